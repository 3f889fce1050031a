/* A hash table of pointers to items that carry their own key, as bytes without padding at a fixed offset.
 * The table owns its slots and none of the items. */
#pragma once

#include "proto/base/util.h"

struct table_array {
    void **slots;
    uint8_t *tags; /* one for each slot, in the same allocation */
    size_t capacity;
    size_t count, tombstones;
};

struct table {
    struct table_array coming; /* each insertion clears a little of it, so that its pages come one by one */
    size_t cleared;            /* slots of `coming` */
    struct table_array present;
    struct table_array former; /* each insertion moves a few of its items, so that growth causes no pause */
    size_t moved;              /* slots of `former` */
    size_t retired;            /* slots of the arrays before `former` */
    size_t count;
    size_t key_offset, key_size;
};

#define TABLE_OF(type, member)                                                                               \
    ((struct table){.key_offset = offsetof(type, member), .key_size = sizeof(((type *)0)->member)})

uint64_t hash_bytes(const void *data, size_t size);

void *table_find(const struct table *table, const void *key);
/* The item's key must not be in the table yet. */
void table_insert(struct table *table, void *item);
void table_remove(struct table *table, const void *item);
/* Leaves the table empty and usable. */
void table_clear(struct table *table);
/* The next item from `*position` on, which starts at 0 and advances; NULL at the end. The table may change
 * between calls: no item that stays is missed, but insertions can make some come twice. */
void *table_next(const struct table *table, size_t *position);

/* In no useful order. The body may remove items, and must not insert any. */
#define TABLE_EACH(item, table, type)                                                                        \
    for (size_t item##_at = 0, item##_once = 1; item##_once; item##_once = 0)                                \
        for (type * item; (item = table_next(table, &item##_at));)
