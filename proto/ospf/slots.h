/* A set of database slots, at one bit each, so that a list of every LSA costs a neighbour next to nothing.
 * All zeroes is an empty set. It owns its words. */
#pragma once

#include "proto/base/util.h"

#define OSPF_NO_SLOT UINT32_MAX

struct ospf_slots {
    uint64_t *words;
    size_t word_count, count;
    uint32_t cursor; /* where ospf_slots_pick() goes on */
};

void ospf_slots_add(struct ospf_slots *set, uint32_t slot);
/* Whether it was there. */
bool ospf_slots_remove(struct ospf_slots *set, uint32_t slot);
/* The lowest member from `slot` on, or OSPF_NO_SLOT. */
uint32_t ospf_slots_from(const struct ospf_slots *set, uint32_t slot);
/* A member, going round the set as members are removed, or OSPF_NO_SLOT. */
uint32_t ospf_slots_pick(struct ospf_slots *set);
/* Leaves the set empty and usable. */
void ospf_slots_clear(struct ospf_slots *set);

/* The body may add and remove members. */
#define OSPF_SLOTS_EACH(slot, set)                                                                           \
    for (uint32_t slot = ospf_slots_from(set, 0); slot != OSPF_NO_SLOT; slot = ospf_slots_from(set, slot + 1))
