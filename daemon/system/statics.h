/* Chooses among a prefix's static routes: finds the way to each gateway, and holds the distances against
 * those of the prefix's other routes. It keeps no state. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/kernel/plain_routes.h"

/* The line's own next hops, without a metric. False if there are none now. */
bool statics_resolve(const struct daemon *daemon, const struct config_static *line,
                     struct plain_route *route);
/* The route that the kernel should have, and the first line that has a part in it. NULL if there is none. */
const struct config_static *statics_choose(const struct daemon *daemon, struct config_statics lines,
                                           struct plain_route *route);

/* Unless its link is down. */
void add_working_hop(const struct daemon *daemon, int ifindex, const struct addr *gateway,
                     struct plain_route *route);
/* Gives `route` the next hops by which an IGP's route leaves now. */
void add_igp_hops(const struct daemon *daemon, const struct rib_destination *destination,
                  struct plain_route *route);
