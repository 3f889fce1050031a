/* Seeded random networks, with bad links and failures: the databases must end equal, and the routes right. */
#include "tests/unit/ospf_sim.h"

#define MOST_ROUTERS 14
#define EXTERNAL IP(192, 0, 2, 0)

static struct sim *random_network(uint64_t seed)
{
    struct sim *sim = sim_new(seed);
    size_t count = 3 + sim_random(sim, MOST_ROUTERS - 2);

    sim_add_router(sim);
    for (size_t i = 1; i < count; i++) {
        struct sim_router *parent = sim_router(sim, 1 + sim_random(sim, i));

        sim_connect(parent, sim_add_router(sim));
    }
    for (size_t extra = 1 + sim_random(sim, count); extra; extra--) {
        bool lan = sim_random(sim, 2);
        struct sim_link *link = sim_add_link(sim, lan ? OSPF_BROADCAST : OSPF_POINT_TO_POINT);
        size_t first = sim_random(sim, count), members = lan ? 2 + sim_random(sim, MIN(count - 1, 5)) : 2;

        for (size_t i = 0; i < members; i++)
            sim_attach(sim->routers.items[first + i < count ? first + i : first + i - count], link)
                ->settings.priority = (uint8_t)(sim_random(sim, 3) + (i == 0));
    }
    VEC_EACH (router, &sim->routers)
        VEC_EACH (port, &(*router)->ports)
            (*port)->settings.cost = (uint16_t)(1 + sim_random(sim, 4));
    return sim;
}

static size_t index_of(const struct sim_router *router)
{
    return (router->id & 0xff) - 1;
}

/* Floyd and Warshall, on the links as they are rather than on any database. */
static void brute_force(const struct sim *sim, distance best[MOST_ROUTERS][MOST_ROUTERS])
{
    size_t count = sim->routers.count;

    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            best[i][j] = i == j ? 0 : UNREACHABLE;
    VEC_EACH (link, &sim->links) {
        VEC_EACH (from, &(*link)->ports) {
            VEC_EACH (to, &(*link)->ports) {
                distance *cost = &best[index_of((*from)->router)][index_of((*to)->router)];

                if ((*from)->settings.up)
                    *cost = MIN(*cost, (*from)->settings.cost);
            }
        }
    }
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < count; j++)
                best[i][j] = MIN(best[i][j], best[i][k] + best[k][j]);
}

static size_t count_first_hops(const struct sim_router *router, size_t target,
                               distance best[MOST_ROUTERS][MOST_ROUTERS])
{
    size_t count = 0;

    VEC_EACH (port, &router->ports)
        VEC_EACH (next, &(*port)->link->ports)
            count += (*port)->settings.up && *next != *port &&
                     (*port)->settings.cost + best[index_of((*next)->router)][target] ==
                         best[index_of(router)][target];
    return MIN(count, MAX_PATHS);
}

static void check_subnet(const struct sim_router *router, const struct sim_link *link, const distance *best)
{
    distance cost = UNREACHABLE;

    VEC_EACH (port, &link->ports) {
        if ((*port)->router == router || !(*port)->settings.up) {
            cost = UNREACHABLE;
            break;
        }
        cost = MIN(cost, best[index_of((*port)->router)] + (*port)->settings.cost);
    }
    SIM_ASSERT(router->sim, sim_cost(router, link->subnet, 24) == cost);
}

static void check_routes(const struct sim *sim)
{
    distance best[MOST_ROUTERS][MOST_ROUTERS];

    brute_force(sim, best);
    for (size_t i = 0; i < sim->routers.count; i++) {
        const struct sim_router *router = sim->routers.items[i];

        for (size_t j = 0; j < sim->routers.count; j++) {
            uint32_t id = sim->routers.items[j]->id;
            const struct rib_route *route = sim_route(router, id, 32);

            if (i == j)
                continue;
            SIM_ASSERT(sim, sim_cost(router, id, 32) == best[i][j]);
            SIM_ASSERT(sim, sim_cost(router, EXTERNAL + j, 32) == MIN(best[i][j] + 7, UNREACHABLE));
            SIM_ASSERT(sim, !route || route->destination->path_count == count_first_hops(router, j, best));
        }
        VEC_EACH (link, &sim->links)
            check_subnet(router, *link, best[i]);
    }
}

static void boot(struct sim_router *router)
{
    sim_start(router);
    sim_set_external(router, EXTERNAL + index_of(router), 32, &(struct ospf_external){.metric = 7});
    for (uint32_t i = sim_random(router->sim, 4) ? 0 : 150; i; i--)
        sim_set_external(router, IP(100, 64, 0, 0) + sim_random(router->sim, 400), 32,
                         &(struct ospf_external){.metric = i, .type2 = true});
}

static void disturb(struct sim *sim)
{
    struct sim_link *link = sim->links.items[sim_random(sim, sim->links.count)];
    struct sim_port *port = link->ports.items[sim_random(sim, link->ports.count)];

    switch (sim_random(sim, 4)) {
    case 0:
        sim_set_link(link, !port->settings.up);
        break;
    case 1:
        port->settings.cost = (uint16_t)(1 + sim_random(sim, 4));
        sim_apply(port);
        break;
    case 2:
        for (uint32_t i = 0; i < 100; i++)
            sim_set_external(port->router, IP(100, 64, 0, 0) + sim_random(sim, 400), 32,
                             sim_random(sim, 2) ? &(struct ospf_external){.metric = i} : NULL);
        break;
    default:
        if (sim_random(sim, 2))
            ospf_say_goodbye(port->router->ospf);
        sim_stop(port->router);
        sim_run(sim, (usec)sim_random(sim, SECONDS(6)));
        boot(port->router);
        break;
    }
}

/* Hellos are spared at the end, or adjacencies would never all be up at once. */
static bool lose_all_but_hellos(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    return decoded->type == OSPF_HELLO || sim_random(packet->from->router->sim, 100) >= 10;
}

static void exercise(uint64_t seed, bool bad_links)
{
    struct sim *sim = random_network(seed);

    sim->duplication = bad_links ? 5 : 0;
    sim->jitter = bad_links ? MILLISECONDS(30) : 0;
    VEC_EACH (router, &sim->routers)
        boot(*router);
    for (int round = 0; round < 3; round++) {
        sim->filter = NULL;
        sim->loss = bad_links ? 25 : 0;
        for (int i = 0; i < 3 * round; i++) {
            disturb(sim);
            sim_run(sim, (usec)sim_random(sim, SECONDS(3)));
        }
        sim->loss = 0;
        sim->filter = bad_links ? lose_all_but_hellos : NULL;
        sim_settle(sim, SECONDS(bad_links ? 600 : 40));
        check_routes(sim);
    }
    sim_free(sim);
}

/* SIM_SEEDS in the environment asks for a longer search. */
static uint64_t seed_count(void)
{
    const char *text = getenv("SIM_SEEDS");

    return text ? strtoull(text, NULL, 10) : 15;
}

static void converges_on_good_links(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= seed_count(); seed++)
        exercise(seed, false);
}

static void converges_despite_loss_duplication_and_reordering(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= seed_count(); seed++)
        exercise(1000000 + seed, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(converges_on_good_links),
        cmocka_unit_test(converges_despite_loss_duplication_and_reordering),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
