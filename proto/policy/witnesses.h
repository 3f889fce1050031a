/* The routes on whose account a conditional default route is advertised, and what the route map makes of it
 * for each. It copies what it is given. */
#pragma once

#include "proto/base/table.h"
#include "proto/policy/route_map.h"

struct testimony {
    struct route_values values;
    size_t count;
};

struct witnesses {
    struct table routes;
    VEC(struct testimony) testimonies;
};

void witnesses_init(struct witnesses *witnesses);
void witnesses_free(struct witnesses *witnesses);
/* NULL removes the route. Returns whether witnesses_best() may have changed. */
bool witnesses_set(struct witnesses *witnesses, const struct prefix *prefix,
                   const struct route_values *values);
/* The values that other routers would prefer; NULL without a witness. */
const struct route_values *witnesses_best(const struct witnesses *witnesses);
