/* Writing to the eBPF maps. What a map has no room for waits here, and goes in once there is room. Meanwhile
 * the programs leave to the kernel all that they could get wrong for lack of it. */
#pragma once

#include "bpf/shared.h"
#include "proto/base/log.h"
#include "proto/base/timer.h"

struct bpf_map;
struct swerve_bpf;

union map_key {
    struct dp_hop hop; /* the largest, with the prefix */
    struct dp_prefix prefix;
    struct dp_station station;
    struct dp_steps_key steps;
    uint32_t number;
};

struct map_status {
    const char *name;
    uint32_t limit;
    size_t missing;     /* entries that wait for room */
    const char *effect; /* of that */
};

struct maps *maps_new(struct swerve_bpf *bpf, struct clock *clock, const struct logger *logger);
void maps_free(struct maps *maps);

/* Without a value, it deletes. False if the entry has to wait. */
bool maps_write(struct maps *maps, const struct bpf_map *map, const void *key, const void *value);
void maps_write_prefixes(struct maps *maps, const struct dp_prefix *keys, const uint32_t *values,
                         uint32_t count);

/* False past the last map. `maps` may be NULL, and then there is none. */
bool maps_status(const struct maps *maps, size_t index, struct map_status *status);
