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

/* Without `choose`, the repairs are the destination's present ones, as far as they still work. */
void resolve_destination(struct rib *rib, const struct rib_destination *destination, bool choose,
                         struct resolution *result);
/* Whether its next hop is alive and, if it has a mark, still takes marks and knows this one. */
bool repair_still_works(const struct rib *rib, const struct repair *repair);
