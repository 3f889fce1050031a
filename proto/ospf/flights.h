/* The LSAs that one neighbour has been sent and has not acknowledged, by database slot. They lie in small
 * pages, since LSAs that are flooded together have neighbouring slots. All zeroes is an empty set. It owns
 * its pages. */
#pragma once

#include "proto/base/list.h"
#include "proto/base/timer.h"

struct ospf_flight {
    uint32_t slot;
    bool leads; /* it stands for its packet in the window */
    usec sent;
    struct list link;
};

struct ospf_flights {
    size_t count;
    VEC(struct ospf_flight_page) pages;
};

/* For a slot that has none. All but its slot is zero, and it stays where it is until it is removed. */
struct ospf_flight *ospf_flights_add(struct ospf_flights *flights, uint32_t slot);
struct ospf_flight *ospf_flights_find(const struct ospf_flights *flights, uint32_t slot);
void ospf_flights_remove(struct ospf_flights *flights, uint32_t slot);
/* Leaves the set empty and usable. */
void ospf_flights_clear(struct ospf_flights *flights);
