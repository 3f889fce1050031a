/* From a destination's offers to its next hops. Private to the RIB. */
#pragma once

#include "proto/rib/rib.h"

struct resolution {
    enum rib_state state;
    uint32_t rank;
    distance cost;
    graph_id advertiser;
    struct path paths[MAX_PATHS];
    size_t path_count;
};

void resolve_destination(struct rib *rib, const struct rib_destination *destination,
                         struct resolution *result);
