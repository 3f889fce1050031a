/* What zebra and staticd do for an FRR user: addresses, forwarding, static routes and discard routes. And
 * where zebra does run, the copies from which it learns the IGPs' routes. It borrows the daemon's other
 * parts. */
#pragma once

#include "daemon/daemon.h"

struct kernel_route;
struct plain_route;

/* Sets addresses and forwarding at once, so that a router id can be chosen from them. NULL after logging why.
 */
struct system *system_open(struct daemon *daemon);
/* Once the FIB is open. False after logging why. */
bool system_open_routes(struct system *system);
/* Removes the routes, unless the daemon is leaving them. */
void system_close(struct system *system);

void system_configure(struct system *system);
void system_links_changed(struct system *system);
/* The RIB or the kernel's table has. */
void system_routes_changed(struct system *system);

/* RFC 2328 11.1: what no longer prefix covers is dropped here. It may be repeated. */
void system_discard(struct system *system, const struct prefix *prefix, bool on);

/* The tag of one of our static routes in the kernel; 0 for any other route. */
uint32_t system_route_tag(const struct daemon *daemon, const struct prefix *prefix,
                          const struct kernel_route *route);
bool system_serves_zebra(const struct system *system);
uint32_t system_metric_before_igps(const struct daemon *daemon);
bool system_has_installed(const struct system *system, const struct plain_route *route);
bool system_is_settled(const struct system *system);
void system_compare(const struct system *system, struct findings *findings);
