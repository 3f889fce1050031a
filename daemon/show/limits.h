/* The caps of OSPF and of each level of IS-IS, as far as they run: for `show limits` and the metrics. All is
 * lent. */
#pragma once

#include "daemon/redistribute.h"
#include "proto/pace/overflow.h"

struct igp_limit {
    const char *name;
    unsigned level; /* 0 for OSPF */
    const struct exports *exports;
    const struct overflow *overflow;
};

struct igp_limits {
    struct igp_limit items[REDISTRIBUTION_OUTLETS];
    size_t count;
};

struct igp_limits igp_limits_of(const struct daemon *daemon);
