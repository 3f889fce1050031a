/* Carries the RIB's changes into the kernel's table and the dataplane's maps, in batches. It is the RIB's
 * consumer, and borrows the daemon's other parts. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/kernel/netlink.h"

struct kernel_route;

struct fib_status {
    size_t routes, groups; /* installed */
    size_t pending;        /* changes not written yet */
    uint64_t errors;       /* writes that the kernel refused, and not for a race */
};

struct fib_count {
    size_t known, installed; /* routes that lead through a neighbour */
};

/* What an earlier daemon left behind stays, for daemon/restart/adoption.h. `earlier_protocol` is its `kernel
 * protocol`, as in the configuration. NULL after logging why. */
struct fib *fib_open(struct daemon *daemon, uint8_t earlier_protocol);
/* Waits for the routes under way, so that a next daemon finds the dataplane agreeing with the kernel. There
 * is no fib_work() after it. */
void fib_finish(struct fib *fib);
/* Removes our routes and nexthops, unless the daemon is leaving them. */
void fib_close(struct fib *fib);
struct netlink_ports fib_netlink_ports(const struct fib *fib);

/* Writes for a few milliseconds. Returns whether there is more to write. */
bool fib_work(struct fib *fib);
/* Whether that rest must wait for the kernel, which will wake the loop. */
bool fib_is_waiting(const struct fib *fib);
/* As fib_work(), but the changes of routes and groups stay queued. */
bool fib_compute(struct fib *fib);
/* Compares our nexthops with the kernel's, which deletes them silently, and writes what is missing. */
void fib_audit(struct fib *fib);
/* BFD has found a next hop dead, or alive again. */
void fib_next_hops_changed(struct fib *fib);
void fib_route_lost(struct fib *fib, const struct prefix *prefix);
/* Another program has added or removed a route that is ours by its looks. */
void fib_own_route_changed(struct fib *fib, const struct prefix *prefix, const struct kernel_route *found,
                           bool present);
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

/* For comparing with the kernel */

/* Nothing is queued, and no reading of the nexthops is due. */
bool fib_is_settled(const struct fib *fib);
/* By its group, its protocol and its metric. */
bool fib_owns_route(const struct fib *fib, const struct kernel_route *found);
/* The group that the route should use, or 0 if the kernel should not have the route. */
uint32_t fib_wanted_group(const struct fib *fib, const struct rib_route *route);
bool fib_wants_route(const struct fib *fib, const struct rib_route *route, const struct kernel_route *found);
/* What the dataplane should have for a prefix whose route of ours is `installed`. False if nothing. */
bool fib_prefix_value(const struct fib *fib, const struct prefix *prefix,
                      const struct rib_destination *installed, uint32_t *value);
void fib_compare_groups(struct fib *fib, struct findings *findings);
void fib_republish_prefix(struct fib *fib, const struct prefix *prefix);
/* Deletes a route of ours, unless it is the one that we have installed. */
void fib_remove_stray(struct fib *fib, const struct prefix *prefix, uint32_t group, uint8_t protocol);
