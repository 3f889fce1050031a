/* Dispersion: the number of LSAs whose latest instance some router in their part of the network lacks. It
 * owns all that it points to. */
#pragma once

#include "planner/network.h"
#include "proto/base/table.h"

/* For an LSA that is flushed, which is as good as never having had it. */
#define DISPERSION_GONE 0

struct dispersion_key {
    uint64_t origin; /* a node */
    uint64_t name;   /* among its LSAs */
};

struct dispersion {
    size_t count;
    size_t node_count;
    uint32_t *part_of; /* by node; a LAN is in none */
    struct table lsas;
};

struct dispersion dispersion_new(const struct network *network);
void dispersion_free(struct dispersion *dispersion);
/* The router now holds this instance, which may be any number that tells it from the others. */
void dispersion_note(struct dispersion *dispersion, uint32_t node, struct dispersion_key key,
                     uint64_t instance);
