/* Takes over what an earlier daemon left behind, whether it was stopped for a restart or has crashed. Its
 * routes, groups and programs go on working until we have converged. Then the RIB is written beside them,
 * which fills the new maps; the routes that are left over go; and last the programs are replaced. It borrows
 * the daemon's parts. */
#pragma once

#include "daemon/fib/leftovers.h"

enum adoption_outcome {
    ADOPTION_NEEDLESS, /* nothing was there */
    ADOPTION_PENDING,
    ADOPTION_CONVERGED,
    ADOPTION_TIMED_OUT,
};

struct adoption_status {
    enum adoption_outcome outcome;
    const char *awaited; /* while it is pending */
    usec lasted;
    struct leftover_counts counts;
    size_t interfaces; /* that had the earlier daemon's programs */
};

/* After the FIB and the dataplane have been opened. `done` is not called if there was nothing to adopt. */
struct adoption *adoption_new(struct daemon *daemon, bool planned, usec deadline,
                              void (*done)(struct daemon *daemon));
void adoption_free(struct adoption *adoption);

/* Stands in for fib_work() while it is pending. */
bool adoption_work(struct adoption *adoption);
/* Takes NULL for one that is not. */
bool adoption_is_pending(const struct adoption *adoption);
struct adoption_status adoption_status(const struct adoption *adoption);

bool igps_are_restarting(const struct daemon *daemon);
