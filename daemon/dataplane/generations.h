/* The maps that marked packets are forwarded by: one table for each generation that the RIB holds. */
#pragma once

#include "proto/rib/backups.h"

struct comparison;
struct dataplane;

struct published_generation {
    uint64_t serial;
    uint32_t area, id, topology_count, target_count;
};

/* What is in the maps. All zeroes is nothing; VEC_FREE() it with them. */
struct published_generations {
    VEC(struct published_generation) all;
    uint64_t changes;
};

void generations_publish(struct published_generations *published, struct dataplane *dataplane,
                         const struct backups *backups);
void generations_compare(struct comparison *comparison, struct dataplane *dataplane,
                         const struct backups *backups);
