/* Carries the RIB's changes into the kernel's table and the dataplane's maps, in batches. It is the RIB's
 * consumer, and borrows the daemon's other parts. */
#pragma once

#include "daemon/daemon.h"

struct fib_status {
    size_t routes, groups; /* installed */
    size_t pending;        /* changes not written yet */
    uint64_t errors;       /* writes that the kernel refused */
};

struct fib_count {
    size_t known, installed; /* routes that lead through a neighbour */
};

/* Removes what an earlier daemon left behind. NULL after logging why. */
struct fib *fib_open(struct daemon *daemon);
/* Removes our routes and nexthops. */
void fib_close(struct fib *fib);
uint32_t fib_netlink_port(const struct fib *fib);

/* Writes for a few milliseconds. Returns whether there is more to write. */
bool fib_work(struct fib *fib);
/* Compares our nexthops with the kernel's, which deletes them silently, and writes what is missing. */
void fib_audit(struct fib *fib);
/* BFD has found a next hop dead, or alive again. */
void fib_next_hops_changed(struct fib *fib);
void fib_route_lost(struct fib *fib, const struct prefix *prefix);
/* Writes every route again. */
void fib_routes_in_doubt(struct fib *fib);
void fib_foreign_route_changed(struct fib *fib, const struct prefix *prefix);
/* Writes everything into a dataplane that has just been opened, in slices. */
void fib_fill_dataplane(struct fib *fib);

struct fib_status fib_status(const struct fib *fib);
/* Of the scopes with this protocol; with FAMILY_NONE, of both families. */
struct fib_count fib_count_routes(const struct fib *fib, uint8_t protocol, enum family family);
/* The kernel's id for the destination's group, or 0 while it has none. */
uint32_t fib_group_id(const struct fib *fib, const struct rib_destination *destination);
/* Of our routes, as configured at the start. */
uint32_t fib_metric(const struct fib *fib);
