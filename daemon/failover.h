/* What the router knows of failures beside it: which next hops BFD watches and which have failed, and the
 * record of switchovers. It passes this on to the dataplane and the kernel's groups, and owns what it keeps.
 */
#pragma once

#include "daemon/daemon.h"

enum watch_state {
    WATCH_IDLE,      /* the session says nothing of the neighbour: it never came up, or is AdminDown */
    WATCH_UP,        /* the dataplane judges the neighbour by its BFD packets */
    WATCH_TIMED_OUT, /* failed: no traffic goes to it */
    WATCH_SIGNALED_DOWN,
};

/* A BFD session that guards an IGP's next hop. */
struct watch {
    int ifindex;
    struct addr peer, local;
    struct addr other;      /* the neighbour in the other family, if any, which shares the session's fate */
    uint32_t discriminator; /* ours */
    usec required_rx;       /* as it enters the detection time; raise it here before the peer is told */
    enum watch_state state;
};

enum switchover_cause {
    CAUSE_CARRIER,
    CAUSE_BFD_TIMEOUT,
    CAUSE_BFD_NEIGHBOR_DOWN,
    CAUSE_COUNT,
};

struct switchover {
    usec time, wall_time; /* when the daemon learnt of it */
    enum switchover_cause cause;
    int ifindex;
    char interface[IF_NAMESIZE];
    struct addr neighbor; /* without a family for a whole link */
    struct addr other;    /* the same neighbour in the other family, if any */
    uint64_t repaired;
    usec convergence; /* NEVER until no route leads there any more */
};

#define MAX_SWITCHOVERS 64

struct failover *failover_new(struct daemon *daemon);
void failover_free(struct failover *failover);

/* Adds or updates, by interface and peer. */
void failover_watch(struct failover *failover, const struct watch *watch);
void failover_unwatch(struct failover *failover, int ifindex, const struct addr *peer);

/* Whether BFD has found this next hop dead, or it has not answered since a hidden flap. One without a session
 * of its own goes by that of the same neighbour in the other family. */
bool failover_has_failed(const struct failover *failover, int ifindex, const struct addr *gateway);
void failover_links_changed(struct failover *failover);
/* The kernel holds all that the RIB wants. */
void failover_fib_idle(struct failover *failover);
/* Writes every watch into a dataplane that has just been opened. */
void failover_fill_dataplane(struct failover *failover);

/* Copies the last switchovers, the oldest first, and returns their number. */
size_t failover_switchovers(struct failover *failover, struct switchover out[MAX_SWITCHOVERS]);
/* Since the daemon started. */
uint64_t failover_total(const struct failover *failover, enum switchover_cause cause);
const char *switchover_cause_name(enum switchover_cause cause);
