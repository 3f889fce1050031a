/* For how long a change makes each flow's packets vanish or loop, with each of four ways to converge. */
#pragma once

#include "planner/converge/timing.h"

enum regime {
    REGIME_DEFAULT,
    REGIME_TUNED,
    REGIME_REPAIR,    /* tuned, with fast reroute and its local delay */
    REGIME_LOOP_FREE, /* and with loop-free convergence */
    REGIMES,
};

/* In seconds, each moment weighted by the share of the flow that it befalls. */
struct loss {
    double black_hole, loop;
};

/* It owns its arrays, which are by source and then by destination. */
struct losses {
    bool *flows;    /* between routers that the network connects both before and after */
    size_t cut_off; /* pairs that it connects only before */
    struct loss *of[REGIMES];
    usec convergence[REGIMES]; /* until the last router has its last graph, and waits no more */
};

/* `change.changes` is found here. */
struct losses losses_measure(const struct network *network, struct change change);
void losses_free(struct losses *losses);
