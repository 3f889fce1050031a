/* Which nodes have a path to each other. That is mutual, but not transitive: an overloaded router reaches
 * parts of the network that do not reach each other (RFC 1142 7.2.8.1). It owns its arrays. */
#pragma once

#include "planner/network.h"

/* The nodes of one *piece* reach each other, and the same others. An overloaded router is a piece by itself.
 * Without any, the pieces are those of network_parts(). */
struct reach {
    uint32_t piece_count;
    uint32_t *piece_of; /* by node */
    bool **reached;     /* by piece: for an overloaded router the pieces that it reaches, and else NULL */
};

/* Links that are `failed`, if that is not NULL, carry nothing. */
struct reach reach_new(const struct network *network, const bool *failed);
void reach_free(struct reach *reach);

static inline bool reach_joins(const struct reach *reach, uint32_t a, uint32_t b)
{
    uint32_t one = reach->piece_of[a], other = reach->piece_of[b];

    if (reach->reached[one])
        return reach->reached[one][other];
    return reach->reached[other] ? reach->reached[other][one] : one == other;
}

/* Whether a path that has one end at `end` could go on over a further link of the node `at`. */
static inline bool reach_goes_on(const struct reach *reach, uint32_t end, uint32_t at)
{
    return end == at || (!reach->reached[reach->piece_of[at]] && reach_joins(reach, end, at));
}
