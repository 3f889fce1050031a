/* The cases that are not repaired, gathered by what failed and why. All zeroes is none; VEC_FREE() the
 * list. */
#pragma once

#include "planner/coverage.h"

enum gap_reason {
    GAP_BRIDGE,
    GAP_CUT_ROUTER,
    GAP_SPLITTING_GROUP,
    /* The network is still connected: */
    GAP_NO_BACKUP,
    GAP_COSTED_OUT,
    GAP_BACKUP_FAILS,
    GAP_LOOP,
    GAP_REASONS,
};

struct gap {
    enum gap_reason reason;
    enum failure_kind kind;
    uint32_t failed; /* a link, a node or a group */
    uint64_t cases;
    uint32_t router, destination; /* of the first case */
};

struct gaps {
    VEC(struct gap) all;
};

/* A coverage_miss_fn, whose context is a `struct gaps`. */
void gaps_add(void *context, const struct coverage_case *miss);
/* By reason, and then those with the most cases first. */
void gaps_sort(struct gaps *gaps);

/* A word for programs, and a sentence for people. */
const char *gap_reason_name(enum gap_reason reason);
const char *gap_reason_text(enum gap_reason reason);
