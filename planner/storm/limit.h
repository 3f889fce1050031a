/* The search for the largest stable storm. It takes it that what is larger than an unstable storm is
 * unstable, which holds but for chance near the limit. */
#pragma once

#include "planner/storm/storm.h"

struct limit_range {
    enum burst_cause cause;
    uint32_t first, largest;
    uint32_t percent; /* of the limit, by which the smallest unstable size may exceed it */
};

struct limit_trial {
    uint32_t size;
    bool stable;
};

/* The caller frees the trials, and the outcome's samples. */
struct limit {
    uint32_t stable, unstable;    /* the latter is 0 if even the largest is stable */
    struct storm_outcome outcome; /* of the former */
    VEC(struct limit_trial) trials;
};

struct limit limit_find(const struct storm *storm, const struct limit_range *range);
