/* What the files behind daemon/fib/fib.h share. */
#pragma once

#include "daemon/fib/fib.h"
#include "daemon/kernel/nexthops.h"
#include "daemon/kernel/route_writer.h"

struct stable_nexthops {
    struct table by_id;
    bool outdated; /* a group or a destination may have to change */
    bool sink_checked, made_sink, told_of_limit;
};

/* One route's part in a batch: the places of its changes, or -1. */
struct move {
    struct rib_route *route;
    struct rib_destination *wanted, *to; /* they differ while there is no group */
    uint8_t as;
    int addition, removal;
};

/* The routes that the kernel is being given. The RIB frees a route or a destination only when we say so, and
 * we do not meanwhile. */
struct route_batch {
    VEC(struct move) moves;
    VEC(struct route_change) changes;
};

struct fib {
    struct daemon *daemon;
    struct netlink *netlink;
    struct nexthops *nexthops;
    struct route_writer *writer; /* NULL once finished */
    struct route_batch batch;
    uint8_t protocols[OWN_PROTOCOLS];
    uint32_t metric;
    struct stable_nexthops stable;
    uint64_t errors;
    bool neighbors_outdated, told_of_compat_mode;
    struct timer audit;
    struct scan check, rewrite;         /* of our routes: they queue those that are wrong, and all */
    struct scan fill_foreign, fill_own; /* of a new dataplane */
    struct timer retry;
    unsigned refused_rounds; /* in a row */
    usec writing_since;      /* 0 while nothing is queued */
};

/* What the kernel has of a destination. A group keeps its protocol for life, so when another IGP wins, the
 * routes move to a second group. The index is that of the protocol, and a route's `installed_as`. */
struct placement {
    struct group *groups[OWN_PROTOCOLS];
    size_t routes[OWN_PROTOCOLS];
    size_t adopted_routes; /* that came with an earlier daemon's group */
};

/* fib.c */

void fib_refused(void *context, const char *what, const struct netlink_answer *answer);

/* groups.c */

uint8_t fib_protocol_index(const struct fib *fib, const struct rib_destination *destination);
/* 0 while the kernel lacks the group of that protocol. */
uint32_t fib_group_id_as(const struct rib_destination *destination, uint8_t as);
void fib_group_presence_changed(void *context, struct group *group);
void fib_drop_groups(struct fib *fib, struct rib_destination *destination);
/* What BFD has found dead is left out, which is the whole switchover in kernel mode. */
struct members fib_choose_members(struct fib *fib, const struct rib_destination *destination);
/* What it costs the kernel to replace a group that so many routes use. */
size_t fib_replacement_cost(const struct fib *fib, size_t routes);
/* Writes the queued groups, whose replacement has this cost in all. */
void fib_commit_groups(struct fib *fib, size_t cost);
void fib_write_destinations(struct fib *fib);

/* stable.c */

void fib_stable_route_changed(struct fib *fib, const struct prefix *prefix);
/* The kernel or the dataplane may have lost something. */
void fib_doubt_stable(struct fib *fib);
void fib_write_stable(struct fib *fib);
void fib_compare_stable_groups(struct fib *fib);
/* After the nexthops have been closed. */
void fib_close_stable(struct fib *fib);

/* routes.c */

void fib_publish_prefix(struct fib *fib, const struct prefix *prefix,
                        const struct rib_destination *installed);
bool fib_route_is_in_place(const struct fib *fib, const struct rib_route *route);
/* Hands the writer the next batch, if any route has changed. */
void fib_begin_routes(struct fib *fib);
/* Takes the kernel's answers to it. False if they are not in yet. */
bool fib_end_routes(struct fib *fib);
