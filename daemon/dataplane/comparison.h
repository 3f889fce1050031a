/* Holds the maps against what the daemon would write into them. The code that writes a map runs as always,
 * but hands its entries to a comparison; whatever else the map has is a stray. */
#pragma once

#include "daemon/dataplane/dataplane.h"
#include "daemon/verify/findings.h"

struct bpf_map;
struct comparison;

/* With `heal`, it also corrects each difference. The dataplane must have maps. */
struct comparison *comparison_begin(struct dataplane *dataplane, struct findings *findings, bool heal);
/* With a NULL value, the entry may be there or not. */
void comparison_expect(struct comparison *comparison, const struct bpf_map *map, const void *key,
                       const void *value);
/* Looks for strays in all maps but those of prefixes, counters and lookalikes, and frees the comparison. */
void comparison_end(struct comparison *comparison);
