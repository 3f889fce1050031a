/* When each router takes a change into its forwarding table, by the model and the timers of section 2 of
 * Choudhury, "Models for IP/MPLS Routing Performance" (SPIE 5598, 2004). */
#pragma once

#include "planner/converge/simulator.h"

/* A time is drawn evenly from these. */
struct span {
    usec least, most;
};

struct timing {
    struct span router_detection; /* of a neighbour that has failed as a whole, beside that of the signal */
    usec carrier_delay, origination_delay;
    struct span busy;      /* with other work, before each LSA and each SPF run */
    struct span spf_delay; /* after the change that calls for a run */
    usec spf_hold;         /* from the start of the first run to that of the second */
    usec longest_spf_hold; /* to which that doubles */
    struct span install;   /* not drawn: from no route changing to all */
};

extern const struct timing default_timing, tuned_timing;

/* It borrows all. */
struct change {
    const struct condition *before, *after;
    usec detection;        /* of a link's loss of signal */
    const double *changes; /* by node: the share of its routes that get other next hops */
    uint64_t seed;
};

/* Schedules the change for time 0, and all that the IGP does about it. */
void timing_schedule(const struct timing *timing, const struct change *change, struct simulator *simulator);
