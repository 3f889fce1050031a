/* Every router's own RIB in virtual time. The caller says what happens when, and is called back after each
 * change of the tables. The simulator owns the RIBs and the tables, and borrows the network and the
 * conditions. */
#pragma once

#include "planner/converge/condition.h"

enum happening_kind {
    NETWORK_CHANGES,   /* to `condition`; a router that returns has no graph */
    DATAPLANES_NOTICE, /* the failures of `condition` */
    ROUTER_SEES,       /* its neighbours as in `condition` */
    ROUTER_HEARS,      /* the LSA of `origin` that describes `condition` */
    ROUTER_COMPUTES,   /* a graph from what it knows now */
};

struct happening {
    usec at;
    enum happening_kind kind;
    uint32_t router, origin;
    const struct condition *condition;
    usec install; /* from the computation until the graph's primaries are in use */
    usec work;    /* from then until it has backups, and a table for marked packets */
};

struct simulated_router {
    struct rib *rib; /* NULL for a LAN, and while the router is down */
    struct database database;
    bool outdated;          /* it has learnt something since it last computed */
    unsigned graphs_ahead;  /* computed, and not in use yet */
    uint64_t latest_digest; /* of the last of those */
    bool waits;             /* as last seen */
    usec busy_until;
    uint64_t generation_changes; /* as last seen */
};

struct simulator {
    struct clock clock;
    struct model tables;
    const struct condition *actual;
    const struct failures *noticed;
    usec lag;       /* of every graph; for the caller to set */
    usec converged; /* when a router last took another graph into use, or ended a wait */

    /* Since the last call back: */
    bool *changed;                /* by destination */
    uint32_t changed_router;      /* if one alone has changed them, or GRAPH_NONE */
    uint64_t generations_changed; /* by generation_bit() */

    enum repair_mode mode;
    struct simulated_router *routers; /* by node */
    VEC(struct appointment *) appointments;
};

/* Several share each. */
static inline uint64_t generation_bit(uint16_t id)
{
    return (uint64_t)1 << id % 64;
}

typedef void simulator_watch_fn(void *context, const struct simulator *simulator);

struct simulator *simulator_new(const struct network *network, enum repair_mode mode,
                                const struct model_prefix *extra, size_t extra_count,
                                const struct condition *start);
void simulator_free(struct simulator *simulator);

/* Counted, as a happening's time is, from when the routers had settled. */
usec simulator_now(const struct simulator *simulator);
/* What is due at the same time happens in the order of these calls. */
void simulator_schedule(struct simulator *simulator, struct happening happening);
/* Until nothing is left to happen. `watch` may be NULL. */
void simulator_run(struct simulator *simulator, simulator_watch_fn *watch, void *context);
