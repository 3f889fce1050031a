#include "proto/base/table.h"

/* Open addressing with linear probing. A removed item leaves the table's own slot array in its slot as a
 * tombstone, so that nothing moves under an iteration. */

uint64_t hash_bytes(const void *data, size_t size)
{
    const uint8_t *bytes = data;
    uint64_t hash = size, word;

    for (; size >= sizeof word; bytes += sizeof word, size -= sizeof word) {
        memcpy(&word, bytes, sizeof word);
        hash = mix64(hash ^ word);
    }
    for (word = 0; size; size--)
        word = word << 8 | *bytes++;
    return mix64(hash ^ word);
}

static bool holds_item(const struct table *table, size_t slot)
{
    return table->slots[slot] && table->slots[slot] != (void *)table->slots;
}

static const void *key_of(const struct table *table, const void *item)
{
    return (const char *)item + table->key_offset;
}

/* Salted with the capacity: copying one table into a smaller one in slot order would otherwise pile up. */
static size_t first_slot(const struct table *table, const void *key)
{
    return mix64(hash_bytes(key, table->key_size) + table->capacity) & (table->capacity - 1);
}

static void **find_slot(const struct table *table, const void *key)
{
    if (!table->count)
        return NULL;
    for (size_t at = first_slot(table, key); table->slots[at]; at = (at + 1) & (table->capacity - 1))
        if (holds_item(table, at) && memcmp(key_of(table, table->slots[at]), key, table->key_size) == 0)
            return &table->slots[at];
    return NULL;
}

void *table_find(const struct table *table, const void *key)
{
    void **slot = find_slot(table, key);

    return slot ? *slot : NULL;
}

static void place(struct table *table, void *item)
{
    size_t at = first_slot(table, key_of(table, item));

    while (holds_item(table, at))
        at = (at + 1) & (table->capacity - 1);
    if (table->slots[at])
        table->tombstones--;
    table->slots[at] = item;
    table->count++;
}

static void rebuild(struct table *table)
{
    struct table old = *table;

    for (table->capacity = 8; table->capacity < 2 * (old.count + 1);)
        table->capacity *= 2;
    table->slots = NEW_ARRAY(void *, table->capacity);
    table->count = table->tombstones = 0;
    TABLE_EACH (item, &old, void)
        place(table, item);
    free(old.slots);
}

void table_insert(struct table *table, void *item)
{
    if (4 * (table->count + table->tombstones + 1) > 3 * table->capacity)
        rebuild(table);
    place(table, item);
}

void table_remove(struct table *table, const void *item)
{
    void **slot = find_slot(table, key_of(table, item));

    if (!slot)
        return;
    *slot = (void *)table->slots;
    table->count--;
    table->tombstones++;
}

void table_clear(struct table *table)
{
    free(table->slots);
    *table = (struct table){.key_offset = table->key_offset, .key_size = table->key_size};
}

void *table_next(const struct table *table, size_t *position)
{
    while (*position < table->capacity)
        if (holds_item(table, (*position)++))
            return table->slots[*position - 1];
    return NULL;
}
