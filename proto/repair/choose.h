/* Chooses the repairs of one primary next hop: an equal-cost path, a loop-free alternate (RFC 5286, and RFC
 * 8518 for prefixes with several advertisers), or a backup topology. */
#pragma once

#include "proto/repair/survey.h"

struct repair_query {
    struct survey *survey;
    bool marks; /* every router holds the graph's generation by now */
    const struct exits *exits;
    enum family family;
    distance cost;  /* of the primaries */
    bool may_cross; /* a border router may have a way through another area that leads back to the root */
    struct spf_tree
        onward; /* towards the exits: starts as zeroes, is filled in if needed, and the caller frees it */
};

void repair_choose(struct repair_query *query, const struct graph_hop *primary, struct path *path);
