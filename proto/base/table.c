#include "proto/base/table.h"

/* Open addressing with linear probing. Each slot has a tag with a few bits of its item's hash, so a search
 * reads hardly any item but the one that it wants. A removed item leaves a tombstone, so that nothing moves
 * under an iteration. */

#define CLEARED_PER_INSERTION 64
#define MOVES_PER_INSERTION 8

enum {
    TAG_EMPTY,
    TAG_TOMBSTONE,
    TAG_FIRST_ITEM,
};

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

static bool holds_item(const struct table_array *array, size_t slot)
{
    return array->tags[slot] >= TAG_FIRST_ITEM;
}

static const void *key_of(const struct table *table, const void *item)
{
    return (const char *)item + table->key_offset;
}

static uint8_t tag_of(uint64_t hash)
{
    return MAX(hash >> 56, TAG_FIRST_ITEM);
}

/* Salted with the capacity: copying one table into a smaller one in slot order would otherwise pile up. */
static size_t first_slot(const struct table_array *array, uint64_t hash)
{
    return mix64(hash + array->capacity) & (array->capacity - 1);
}

static void **find_slot(const struct table *table, const struct table_array *array, const void *key)
{
    if (!array->count)
        return NULL;

    uint64_t hash = hash_bytes(key, table->key_size);
    uint8_t tag = tag_of(hash);
    size_t at = first_slot(array, hash);

    /* Whoever finds nothing often inserts next. */
    __builtin_prefetch(&array->slots[at]);
    for (; array->tags[at] != TAG_EMPTY; at = (at + 1) & (array->capacity - 1))
        if (array->tags[at] == tag && memcmp(key_of(table, array->slots[at]), key, table->key_size) == 0)
            return &array->slots[at];
    return NULL;
}

void *table_find(const struct table *table, const void *key)
{
    void **slot = find_slot(table, &table->present, key);

    if (!slot)
        slot = find_slot(table, &table->former, key);
    return slot ? *slot : NULL;
}

static void place(struct table *table, void *item)
{
    struct table_array *array = &table->present;
    uint64_t hash = hash_bytes(key_of(table, item), table->key_size);
    size_t at = first_slot(array, hash);

    while (holds_item(array, at))
        at = (at + 1) & (array->capacity - 1);
    if (array->tags[at] == TAG_TOMBSTONE)
        array->tombstones--;
    array->tags[at] = tag_of(hash);
    array->slots[at] = item;
    array->count++;
}

static void vacate(struct table_array *array, void **slot)
{
    array->tags[slot - array->slots] = TAG_TOMBSTONE;
    *slot = NULL;
    array->count--;
    array->tombstones++;
}

static void retire(struct table *table, struct table_array *array)
{
    table->retired += array->capacity;
    table->moved = 0;
    free(array->slots);
    *array = (struct table_array){0};
}

/* At this pace the former array is empty before the present one, about half full at most, has grown by an
 * eighth. */
static void move_some(struct table *table)
{
    struct table_array *former = &table->former;
    size_t end = table->moved + MOVES_PER_INSERTION * MAX(former->capacity / table->present.capacity, 1);

    /* The items lie all over memory, and each one's key is needed. */
    for (size_t next = end; next < MIN(end + MOVES_PER_INSERTION, former->capacity); next++)
        if (holds_item(former, next))
            __builtin_prefetch(key_of(table, former->slots[next]));
    for (; former->count && table->moved < end; table->moved++)
        if (holds_item(former, table->moved)) {
            place(table, former->slots[table->moved]);
            vacate(former, &former->slots[table->moved]);
        }
    if (!former->count)
        retire(table, former);
}

static bool is_crowded(const struct table_array *array)
{
    return 16 * (array->count + array->tombstones + 1) > 13 * array->capacity;
}

static struct table_array uncleared_array(size_t count)
{
    size_t capacity = 8;

    while (capacity < 2 * count)
        capacity *= 2;

    void **slots = xrealloc(NULL, capacity, sizeof(void *) + sizeof(uint8_t));

    return (struct table_array){.slots = slots, .tags = (uint8_t *)(slots + capacity), .capacity = capacity};
}

/* Meanwhile the present array fills by 1/32 at most. */
static void renew_some(struct table *table)
{
    struct table_array *coming = &table->coming;

    if (!coming->slots)
        *coming = uncleared_array(table->count + 1);

    size_t count = MIN(CLEARED_PER_INSERTION, coming->capacity);

    memset(coming->slots + table->cleared, 0, count * sizeof *coming->slots);
    memset(coming->tags + table->cleared, TAG_EMPTY, count);
    table->cleared += count;
    if (table->cleared < coming->capacity)
        return;
    table->former = table->present;
    table->present = *coming;
    *coming = (struct table_array){0};
    table->cleared = 0;
}

void table_insert(struct table *table, void *item)
{
    if (is_crowded(&table->present))
        renew_some(table);
    if (table->former.slots)
        move_some(table);
    place(table, item);
    table->count++;
}

static bool remove_from(struct table *table, struct table_array *array, const void *item)
{
    void **slot = find_slot(table, array, key_of(table, item));

    if (slot)
        vacate(array, slot);
    return slot != NULL;
}

void table_remove(struct table *table, const void *item)
{
    if (remove_from(table, &table->present, item) || remove_from(table, &table->former, item))
        table->count--;
}

void table_clear(struct table *table)
{
    retire(table, &table->former);
    retire(table, &table->present);
    free(table->coming.slots);
    table->coming = (struct table_array){0};
    table->count = table->cleared = 0;
}

/* `start` is the position of the array's first slot. */
static void *next_in(const struct table_array *array, size_t start, size_t *position)
{
    for (*position = MAX(*position, start); *position < start + array->capacity;) {
        size_t slot = (*position)++ - start;

        if (holds_item(array, slot))
            return array->slots[slot];
    }
    return NULL;
}

/* Positions run on through every array that the table has had, and items move only to a later one. */
void *table_next(const struct table *table, size_t *position)
{
    void *item = next_in(&table->former, table->retired, position);

    return item ? item : next_in(&table->present, table->retired + table->former.capacity, position);
}
