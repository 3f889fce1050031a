/* The capacity that MPLS-TE needs with facility backup, and the signalling that it costs. */
#pragma once

#include "planner/capacity/bypass.h"

#define FACILITY_PASSES 2

/* Counts of tunnels. All but the first two are of the router with the most RSVP messages. */
struct signalling {
    size_t primary, bypass;
    uint32_t busiest; /* GRAPH_NONE if there are no tunnels */
    size_t end_points, mid_points;
    double messages_per_second;
};

/* `reconverged` is by arc, from mesh_reconvergence() with the same routing. The signalling is that for
 * PROTECT_ALL. */
struct needs facility_needs(struct mesh *mesh, enum bypass_kind preferred, enum te_routing routing,
                            const double *reconverged, struct signalling *signalling);
