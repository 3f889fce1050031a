/* How low any routing could bring the busiest link, whatever its weights or repairs. */
#pragma once

#include "planner/load/demands.h"
#include "planner/model.h"

/* A lower bound, from cuts: all that one side of a cut sends to the other must share the links that cross it
 * and survive. The cuts tried are those around the routers nearest to each router, and the links that a
 * failure leaves as bridges. */
double floor_of(const struct model *model, const struct demands *demands);
