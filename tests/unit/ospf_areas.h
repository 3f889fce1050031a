/* Small networks of several areas, built from routers that are named by their numbers. */
#pragma once

#include "tests/unit/ospf_sim.h"

#define LOOPBACK(number) (IP(10, 255, 0, 0) + (number))
#define EXTERNAL IP(172, 16, 1, 0)

static const struct ospf_external type2 = {.metric = 20, .type2 = true, .tag = 7};

static inline void join(struct sim *sim, size_t a, size_t b, uint32_t area)
{
    while (sim->routers.count < MAX(a, b))
        sim_add_router(sim);

    struct sim_link *link = sim_connect(sim_router(sim, a), sim_router(sim, b));

    /* A loopback lies in the area of its router's first link. */
    VEC_EACH (port, &link->ports) {
        (*port)->settings.area_id = area;
        if ((*port)->router->ports.count == 1)
            (*port)->router->area = area;
    }
}

static inline void configure(struct sim_router *router, const struct ospf_area_settings *area)
{
    router->areas = (struct ospf_areas_settings){area, .count = 1};
    if (router->ospf)
        ospf_set_areas(router->ospf, &router->areas);
}

static inline void configure_all(struct sim *sim, const struct ospf_area_settings *area)
{
    VEC_EACH (router, &sim->routers)
        configure(*router, area);
}

static inline struct sim *settled(struct sim *sim)
{
    sim_start_all(sim);
    sim_settle(sim, SECONDS(120));
    return sim;
}

/* 1 -0- 2 -1- 3 -1- 4 */
static inline struct sim *row(const struct ospf_area_settings *area)
{
    struct sim *sim = sim_new(1);

    join(sim, 1, 2, 0);
    join(sim, 2, 3, 1);
    join(sim, 3, 4, 1);
    if (area)
        configure_all(sim, area);
    return settled(sim);
}

/* 1 in the backbone, 2 and 3 on the border, and 4 in area 1 */
static inline struct sim *diamond(const struct ospf_area_settings *area)
{
    struct sim *sim = sim_new(1);

    join(sim, 1, 2, 0);
    join(sim, 1, 3, 0);
    join(sim, 2, 4, 1);
    join(sim, 3, 4, 1);
    if (area)
        configure_all(sim, area);
    return settled(sim);
}

static inline distance cost_at(const struct sim *sim, size_t number, uint32_t address, unsigned length)
{
    return sim_cost(sim_router(sim, number), address, length);
}

static inline bool holds(const struct sim *sim, size_t number, enum ospf_lsa_type type, uint32_t id,
                         size_t origin)
{
    const struct ospf_lsa *lsa = sim_lsa(sim_router(sim, number), type, id, LOOPBACK(origin));

    return lsa && !ospf_lsa_is_flushed(lsa);
}

/* As in the daemon, where a slice of work takes time. */
static inline void take_turn(struct sim *sim)
{
    clock_run(&sim->clock, sim->clock.now + MILLISECONDS(20));
}
