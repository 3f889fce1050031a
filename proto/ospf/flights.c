#include "proto/ospf/flights.h"

#define PAGE_SLOTS 16

struct ospf_flight_page {
    struct ospf_flight *flights; /* NULL while none is used */
    uint32_t used;               /* a bit for each */
};

static uint32_t bit_of(uint32_t slot)
{
    return 1u << slot % PAGE_SLOTS;
}

struct ospf_flight *ospf_flights_add(struct ospf_flights *flights, uint32_t slot)
{
    while (flights->pages.count <= slot / PAGE_SLOTS)
        VEC_PUSH(&flights->pages, (struct ospf_flight_page){0});

    struct ospf_flight_page *page = &flights->pages.items[slot / PAGE_SLOTS];

    if (!page->used)
        page->flights = xrealloc(NULL, PAGE_SLOTS, sizeof *page->flights);
    page->used |= bit_of(slot);
    page->flights[slot % PAGE_SLOTS] = (struct ospf_flight){.slot = slot};
    flights->count++;
    return &page->flights[slot % PAGE_SLOTS];
}

struct ospf_flight *ospf_flights_find(const struct ospf_flights *flights, uint32_t slot)
{
    if (slot / PAGE_SLOTS >= flights->pages.count)
        return NULL;

    const struct ospf_flight_page *page = &flights->pages.items[slot / PAGE_SLOTS];

    return page->used & bit_of(slot) ? &page->flights[slot % PAGE_SLOTS] : NULL;
}

void ospf_flights_remove(struct ospf_flights *flights, uint32_t slot)
{
    struct ospf_flight_page *page = &flights->pages.items[slot / PAGE_SLOTS];

    flights->count--;
    page->used &= ~bit_of(slot);
    if (!page->used) {
        free(page->flights);
        page->flights = NULL;
    }
}

void ospf_flights_clear(struct ospf_flights *flights)
{
    VEC_EACH (page, &flights->pages)
        free(page->flights);
    VEC_FREE(&flights->pages);
    flights->count = 0;
}
