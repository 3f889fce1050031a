#include "proto/base/table.h"

/* Open addressing with linear probing. A removed item leaves the address of the slot array in its slot as a
 * tombstone, so that nothing moves under an iteration. */

#define MOVES_PER_INSERTION 8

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
    return array->slots[slot] && array->slots[slot] != (void *)array->slots;
}

static const void *key_of(const struct table *table, const void *item)
{
    return (const char *)item + table->key_offset;
}

/* Salted with the capacity: copying one table into a smaller one in slot order would otherwise pile up. */
static size_t first_slot(const struct table *table, const struct table_array *array, const void *key)
{
    return mix64(hash_bytes(key, table->key_size) + array->capacity) & (array->capacity - 1);
}

static void **find_slot(const struct table *table, const struct table_array *array, const void *key)
{
    if (!array->count)
        return NULL;
    for (size_t at = first_slot(table, array, key); array->slots[at]; at = (at + 1) & (array->capacity - 1))
        if (holds_item(array, at) && memcmp(key_of(table, array->slots[at]), key, table->key_size) == 0)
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
    size_t at = first_slot(table, array, key_of(table, item));

    while (holds_item(array, at))
        at = (at + 1) & (array->capacity - 1);
    if (array->slots[at])
        array->tombstones--;
    array->slots[at] = item;
    array->count++;
}

static void vacate(struct table_array *array, void **slot)
{
    *slot = (void *)array->slots;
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

/* At this pace the former array is empty before the present one, half full at most, has grown by an eighth.
 */
static void move_some(struct table *table)
{
    struct table_array *former = &table->former;
    size_t end = table->moved + MOVES_PER_INSERTION * MAX(former->capacity / table->present.capacity, 1);

    for (; former->count && table->moved < end; table->moved++)
        if (holds_item(former, table->moved)) {
            place(table, former->slots[table->moved]);
            vacate(former, &former->slots[table->moved]);
        }
    if (!former->count)
        retire(table, former);
}

static void renew(struct table *table)
{
    size_t capacity = 8;

    while (capacity < 2 * (table->count + 1))
        capacity *= 2;
    table->former = table->present;
    table->present = (struct table_array){.slots = NEW_ARRAY(void *, capacity), .capacity = capacity};
}

void table_insert(struct table *table, void *item)
{
    if (4 * (table->present.count + table->present.tombstones + 1) > 3 * table->present.capacity)
        renew(table);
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
    table->count = 0;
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
