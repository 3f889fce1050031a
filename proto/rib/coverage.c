#include "proto/rib/coverage.h"

struct rib_coverage rib_count_coverage(const struct rib *rib)
{
    struct rib_coverage coverage = {0};

    TABLE_EACH (destination, &rib->destinations, struct rib_destination) {
        bool protected = true;

        if (!rib_destination_is_in_use(destination))
            continue;
        for (size_t i = 0; i < destination->path_count; i++) {
            const struct repair *backup = &destination->paths[i].backup;

            coverage.paths[backup->kind][backup->avoids_neighbor]++;
            protected &= backup->kind != REPAIR_NONE;
        }
        coverage.path_count += destination->path_count;
        coverage.destinations.total++;
        coverage.destinations.protected += protected;
        coverage.prefixes.total += destination->route_count;
        coverage.prefixes.protected += protected ? destination->route_count : 0;
    }
    return coverage;
}
