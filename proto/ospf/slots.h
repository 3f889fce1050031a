/* A set of database slots, at one bit each, so that a list of every LSA costs a neighbour next to nothing.
 * All zeroes is an empty set. It owns its words. */
#pragma once

#include "proto/base/util.h"

struct ospf_slots {
    uint64_t *words;
    size_t word_count, count;
    uint32_t cursor; /* where ospf_slots_pick() goes on */
};

void ospf_slots_add(struct ospf_slots *set, uint32_t slot);
/* Whether it was there. */
bool ospf_slots_remove(struct ospf_slots *set, uint32_t slot);
/* Moves `*slot` up to a member, if there is one from there on. */
bool ospf_slots_seek(const struct ospf_slots *set, uint32_t *slot);
/* A member of a set that is not empty, going round it as members are removed. */
uint32_t ospf_slots_pick(struct ospf_slots *set);
/* Leaves the set empty and usable. */
void ospf_slots_clear(struct ospf_slots *set);
