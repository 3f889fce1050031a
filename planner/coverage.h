/* How many failures a model repairs. A case is a router, a destination and one of its primary next hops, with
 * that link, that neighbour, or one of the link's shared risk groups failed. Each is tried with a packet. */
#pragma once

#include "planner/walk.h"

enum failure_kind {
    FAILURE_LINK, /* on a LAN, the router's own link to it */
    FAILURE_NODE, /* left out where the neighbour is the destination */
    FAILURE_GROUP,
    FAILURE_KINDS,
};

struct coverage_case {
    enum failure_kind kind;
    uint32_t router, destination;
    const struct path *path;
    uint32_t group;
    bool repairable; /* a path is left, through no overloaded router */
    enum verdict verdict;
};

struct tally {
    uint64_t cases, repairable, repaired;
    double stretch_sum, worst_stretch; /* of the repaired: the walk's cost over the best that is left */
};

struct coverage {
    struct tally of[FAILURE_KINDS];
};

/* Called for each case that is not repaired. */
typedef void coverage_miss_fn(void *context, const struct coverage_case *miss);

/* `miss` may be NULL. */
struct coverage coverage_measure(const struct model *model, coverage_miss_fn *miss, void *context);

void failures_add_group(struct failures *failures, const struct network *network, uint32_t group);
