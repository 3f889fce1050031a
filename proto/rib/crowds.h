/* Prefixes with very many offers. The RIB takes all offers of a prefix together, so to tell it of each change
 * would take time and memory in the square of their number. It hears of these a little later, and of many
 * changes at once. An IGP embeds this, and frees it before it dies. */
#pragma once

#include "proto/rib/rib.h"

#define CROWD 32 /* offers */

struct crowds;
/* Tells the RIB of all the IGP's offers of the prefix. */
typedef void crowds_publish_fn(struct crowds *crowds, const struct prefix *prefix);

struct crowds {
    struct rib *rib;
    crowds_publish_fn *publish;
    struct table by_prefix;
    struct list waiting; /* the oldest first */
    usec rests_until;
    struct timer timer;
};

void crowds_init(struct crowds *crowds, struct clock *clock, struct rib *rib, crowds_publish_fn *publish);
void crowds_free(struct crowds *crowds);
/* Publishes a prefix whose offers have changed: at once, or soon if it is crowded. `count` is of the offers
 * that this would go through, and need not go beyond CROWD. */
void crowds_publish(struct crowds *crowds, const struct prefix *prefix, size_t count);
