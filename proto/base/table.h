/* A hash table of pointers to items that carry their own key, as bytes without padding at a fixed offset.
 * The table owns its slots and none of the items. */
#pragma once

#include "proto/base/util.h"

struct table {
    void **slots;
    size_t capacity, count, tombstones;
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
/* The next item at or after slot `*position`, which it advances; NULL at the end. */
void *table_next(const struct table *table, size_t *position);

/* In no useful order. The body may remove items, and must not insert any. */
#define TABLE_EACH(item, table, type)                                                                        \
    for (size_t item##_at = 0, item##_once = 1; item##_once; item##_once = 0)                                \
        for (type * item; (item = table_next(table, &item##_at));)
