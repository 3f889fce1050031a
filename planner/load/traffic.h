/* The load that demands put on each arc: with nothing failed, during a repair, and after reconvergence.
 * Each router splits equally over its equal-cost next hops. As in the rMRC paper, the demands that a failure
 * cuts off are taken out, and nothing is dropped for congestion. It borrows the model and the demands. */
#pragma once

#include "planner/load/demands.h"
#include "planner/load/paths.h"

struct traffic {
    const struct model *model;
    const struct demands *demands;
    double *normal; /* by arc */

    double *passing; /* by destination, then by router: what it sends and forwards with nothing failed */
    uint32_t *order; /* by destination: the routers that have a route, the farthest first, then GRAPH_NONE */
    struct paths paths;
};

/* What does not arrive. */
struct shortfall {
    double cut_off; /* no way is left, or an end has failed */
    double dropped; /* a way is left, and the repair does not find it */
};

struct traffic *traffic_new(const struct model *model, const struct demands *demands);
void traffic_free(struct traffic *traffic);

/* Both fill in `loads`, by arc. */
struct shortfall traffic_repaired(struct traffic *traffic, const struct failures *failures, double *loads);
void traffic_reconverged(struct traffic *traffic, const struct failures *failures, double *loads);
