/* How a storm arises: the seeded choice of what originates its first LSAs. A burst owns its arrays. */
#pragma once

#include "planner/network.h"

enum burst_cause {
    BURST_EXTERNALS,
    BURST_LINKS,
    BURST_CAUSES,
};

struct burst {
    uint32_t size;       /* LSAs */
    uint32_t *externals; /* by node */
    bool *failed;        /* by link */
    uint32_t failed_count;
};

/* Failed links may fall short of `size`: each router has one LSA for all its links, and the network has to
 * stay connected. */
struct burst burst_new(const struct network *network, enum burst_cause cause, uint32_t size, uint64_t seed);
void burst_free(struct burst *burst);
