#include "proto/ospf/slots.h"

static uint64_t bit_of(uint32_t slot)
{
    return (uint64_t)1 << slot % 64;
}

void ospf_slots_add(struct ospf_slots *set, uint32_t slot)
{
    size_t word = slot / 64;

    if (word >= set->word_count) {
        size_t count = MAX(word + 1, 2 * set->word_count);

        set->words = xrealloc(set->words, count, sizeof *set->words);
        memset(set->words + set->word_count, 0, (count - set->word_count) * sizeof *set->words);
        set->word_count = count;
    }
    set->count += !(set->words[word] & bit_of(slot));
    set->words[word] |= bit_of(slot);
}

bool ospf_slots_remove(struct ospf_slots *set, uint32_t slot)
{
    if (!set->count || slot / 64 >= set->word_count || !(set->words[slot / 64] & bit_of(slot)))
        return false;
    set->words[slot / 64] &= ~bit_of(slot);
    set->count--;
    return true;
}

bool ospf_slots_seek(const struct ospf_slots *set, uint32_t *slot)
{
    uint64_t wanted = ~(bit_of(*slot) - 1);

    for (size_t word = *slot / 64; set->count && word < set->word_count; word++, wanted = UINT64_MAX) {
        if (set->words[word] & wanted) {
            *slot = (uint32_t)(64 * word + __builtin_ctzll(set->words[word] & wanted));
            return true;
        }
    }
    return false;
}

uint32_t ospf_slots_pick(struct ospf_slots *set)
{
    if (!ospf_slots_seek(set, &set->cursor)) {
        set->cursor = 0;
        ospf_slots_seek(set, &set->cursor);
    }
    return set->cursor;
}

void ospf_slots_clear(struct ospf_slots *set)
{
    free(set->words);
    *set = (struct ospf_slots){0};
}
