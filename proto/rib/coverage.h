/* How much of the RIB has a backup. Counting takes one pass over the destinations, and none over the routes.
 */
#pragma once

#include "proto/rib/rib.h"

struct rib_share {
    uint64_t total, protected; /* the latter have a backup for every primary path */
};

/* Of what leads through a neighbour. */
struct rib_coverage {
    struct rib_share destinations, prefixes;
    uint64_t path_count;
    uint64_t paths[REPAIR_BY_RMRC + 1][2]; /* by the backup's kind, and whether it avoids the neighbour */
};

static inline bool rib_destination_is_in_use(const struct rib_destination *destination)
{
    return destination->state == RIB_REMOTE && destination->route_count > 0;
}

struct rib_coverage rib_count_coverage(const struct rib *rib);
