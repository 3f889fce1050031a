/* One random event in one random network, with every router's RIB: what becomes of packets in each state on
 * the way. */
#pragma once

#include "planner/converge/shares.h"
#include "tests/unit/networks.h"

#define SHARED_PREFIXES 3
#define DESTINATIONS (RANDOM_NODES + SHARED_PREFIXES)

enum event {
    LINK_FAILS,
    ROUTER_FAILS,
    GROUP_FAILS,
    LINK_COSTS_OUT,
    LINK_COSTS_OTHERWISE,
    ROUTER_TAKES_MAX_METRIC,
    ROUTER_OVERLOADS,
};

enum course {
    HAPPENS,
    IS_UNDONE,
    FLAPS,
    MEETS_ANOTHER,
};

struct story {
    const char *name;
    enum event event;
    enum course course;
    bool stock; /* router 0 is */
    bool local_delay_only;
};

/* A marked packet that may be on its way to a router. An unmarked one is as one that starts there. */
struct flier {
    uint32_t router, destination;
    struct mark mark;
    usec until; /* NEVER while the tables still send such packets */
};

struct trial {
    const struct story *story;
    uint64_t seed, random;
    struct network network;
    struct rib_offer offers[SHARED_PREFIXES][3];
    struct model_prefix prefixes[SHARED_PREFIXES];
    struct condition conditions[3];
    size_t condition_count;
    struct simulator *simulator;
    struct sharing sharing;
    usec converged; /* when the last router is done with its last graph */

    bool reachable[RANDOM_NODES][DESTINATIONS]; /* all the time */
    bool uncovered[RANDOM_NODES][DESTINATIONS]; /* lost at a failure, before any router has heard of it */
    bool unpromised[DESTINATIONS];
    usec losing_until[DESTINATIONS]; /* NEVER while it is */
    usec covered_losing_until[DESTINATIONS];
    const struct condition *judged;
    VEC(struct flier) fliers;
    bool unrelated, clashed, looped, waited_far_off, lost_in_flight;
};

/* The result holds only what was seen, and owns nothing. */
struct trial trial_run(const struct story *story, uint64_t seed);
/* Fails the test, with the story and the seed, unless it holds. */
void trial_check(const struct trial *trial, bool holds, const char *what);
/* Of one time for each destination. */
usec trial_latest(const usec *times);
