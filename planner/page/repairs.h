/* The paths that a page shows for a failure: from each router that has lost a next hop, to each destination
 * that it served and that can still be reached. */
#pragma once

#include "planner/load/traffic.h"

#include <json-c/json.h>

/* Adds `pathCount`; `paths`, as many as fit into `room` numbers, those that fail first and then those with
 * the most traffic; and `severed`, the routers that lose their way to a better connected one.
 *
 * A path is its router, destination, flow, verdict, kind of repair, topology, cost and number of arcs, and
 * then those arcs. Returns whether all paths fit. */
bool repairs_report(json_object *failure, const struct traffic *traffic, const struct failures *failures,
                    size_t room);
