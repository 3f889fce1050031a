/* A list may have thousands of entries, and is asked about every route. So its entries are grouped by mask,
 * and a question costs one binary search for each mask in use. */
#include "proto/policy/filter.h"

static void to_words(const struct addr *addr, uint64_t words[2])
{
    words[0] = words[1] = 0;
    for (size_t i = 0; i < sizeof addr->bytes; i++)
        words[i / 8] = words[i / 8] << 8 | addr->bytes[i];
}

struct addr filter_address(enum family family, const uint64_t words[2])
{
    struct addr addr = {.family = family};

    for (size_t i = 0; i < addr_size(&addr); i++)
        addr.bytes[i] = (uint8_t)(words[i / 8] >> (56 - i % 8 * 8));
    return addr;
}

static uint64_t leading_ones(unsigned count)
{
    return count >= 64 ? UINT64_MAX : ~(UINT64_MAX >> count);
}

struct filter_pattern filter_pattern_of(const struct prefix *prefix)
{
    struct filter_pattern pattern = {
        .mask = {leading_ones(prefix->length), leading_ones(MAX(prefix->length, 64) - 64)}};

    to_words(&prefix->addr, pattern.bits);
    pattern.bits[0] &= pattern.mask[0];
    pattern.bits[1] &= pattern.mask[1];
    return pattern;
}

struct filter_pattern filter_wildcard(uint32_t address, uint32_t wildcard)
{
    return (struct filter_pattern){{(uint64_t)~wildcard << 32}, {(uint64_t)(address & ~wildcard) << 32}};
}

void filter_set(struct filter *filter, const struct filter_entry *entry)
{
    size_t at = filter->entries.count;

    while (at && filter->entries.items[at - 1].sequence >= entry->sequence)
        at--;
    if (at == filter->entries.count || filter->entries.items[at].sequence != entry->sequence) {
        VEC_PUSH(&filter->entries, *entry);
        memmove(filter->entries.items + at + 1, filter->entries.items + at,
                (filter->entries.count - 1 - at) * sizeof *entry);
    }
    filter->entries.items[at] = *entry;
}

static int compare_words(const uint64_t a[2], const uint64_t b[2])
{
    return a[0] != b[0] ? COMPARE(a[0], b[0]) : COMPARE(a[1], b[1]);
}

static int compare_entries(const void *left, const void *right)
{
    const struct filter_entry *a = *(const struct filter_entry *const *)left,
                              *b = *(const struct filter_entry *const *)right;
    int order = compare_words(a->address.mask, b->address.mask);

    if (!order)
        order = compare_words(a->address.bits, b->address.bits);
    return order ? order : COMPARE(a->sequence, b->sequence);
}

void filter_finish(struct filter *filter)
{
    filter->index.count = filter->shapes.count = 0;
    VEC_EACH (entry, &filter->entries)
        VEC_PUSH(&filter->index, entry);
    VEC_SORT(&filter->index, compare_entries);
    for (size_t start = 0, end = 0; start < filter->index.count; start = end) {
        while (end < filter->index.count && !compare_words(filter->index.items[start]->address.mask,
                                                           filter->index.items[end]->address.mask))
            end++;
        VEC_PUSH(&filter->shapes, (struct filter_shape){start, end});
    }
}

void filter_free(struct filter *filter)
{
    free(filter->remark);
    VEC_FREE(&filter->entries);
    VEC_FREE(&filter->index);
    VEC_FREE(&filter->shapes);
    free(filter);
}

static bool length_fits(const struct filter_entry *entry, unsigned length)
{
    return length >= entry->shortest && length <= entry->longest &&
           (leading_ones(length) & entry->netmask.mask[0]) == entry->netmask.bits[0];
}

static const struct filter_entry *match_shape(const struct filter *filter, const struct filter_shape *shape,
                                              const uint64_t address[2], unsigned length)
{
    const struct filter_entry *const *index = filter->index.items;
    const uint64_t *mask = index[shape->start]->address.mask;
    const uint64_t bits[2] = {address[0] & mask[0], address[1] & mask[1]};
    size_t low =
        FIRST_NOT_BEFORE(at, shape->start, shape->end, compare_words(index[at]->address.bits, bits) < 0);

    for (; low < shape->end && !compare_words(index[low]->address.bits, bits); low++)
        if (length_fits(index[low], length))
            return index[low];
    return NULL;
}

const struct filter_entry *filter_match(const struct filter *filter, const struct prefix *prefix)
{
    const struct filter_entry *first = NULL;
    uint64_t address[2];

    if (prefix->addr.family != filter->name.family)
        return NULL;
    to_words(&prefix->addr, address);
    VEC_EACH (shape, &filter->shapes) {
        const struct filter_entry *entry = match_shape(filter, shape, address, prefix->length);

        if (entry && (!first || entry->sequence < first->sequence))
            first = entry;
    }
    return first;
}

bool filter_permits(const struct filter *filter, const struct prefix *prefix)
{
    if (!filter || prefix->addr.family != filter->name.family)
        return false;
    if (!filter->entries.count)
        return filter->name.kind == FILTER_PREFIX_LIST;

    const struct filter_entry *entry = filter_match(filter, prefix);

    return entry && entry->permit;
}
