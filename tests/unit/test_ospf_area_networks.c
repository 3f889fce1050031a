/* Random networks of several areas: costs against a brute-force model, and packets walked through each single
 * failure. Every area is a ring with chords, so that any failure leaves a way. */
#include "tests/unit/ospf_sim.h"

#define AREAS 4
#define MOST_ROUTERS 24
#define EXTERNALS 5
#define LAST_AREA (AREAS - 1) /* a stub area or an NSSA */
#define FLOWS 2
#define FAR 1000000u

struct external {
    size_t routers[2];
    struct ospf_external routes[2];
};

struct world {
    struct sim *sim;
    bool capable, rfc1583;
    struct ospf_area_settings areas[AREAS];
    bool member[AREAS][MOST_ROUTERS];
    unsigned inside[AREAS][MOST_ROUTERS][MOST_ROUTERS];
    struct external externals[EXTERNALS];
    size_t lost;
};

static size_t index_of(const struct sim_router *router)
{
    return router->id - IP(10, 255, 0, 1);
}

static uint32_t external_address(size_t number)
{
    return IP(172, 16, 0, 0) + 256 * (uint32_t)number;
}

/* The network */

static void join(struct world *world, uint32_t area, size_t a, size_t b)
{
    struct sim *sim = world->sim;
    uint16_t cost = 1 + sim_random(sim, sim_random(sim, 2) ? 3 : 30);
    struct sim_link *link = sim_connect(sim->routers.items[a], sim->routers.items[b]);

    VEC_EACH (port, &link->ports) {
        (*port)->settings.area_id = area;
        (*port)->settings.cost = cost;
        (*port)->settings.markable = world->capable;
    }
    world->inside[area][a][b] = world->inside[area][b][a] = MIN(world->inside[area][a][b], cost);
}

static void add_area(struct world *world, uint32_t area, size_t backbone)
{
    struct sim *sim = world->sim;
    size_t members[MOST_ROUTERS], count = 0;

    for (size_t first = area ? sim_random(sim, backbone) : 0, borders = area ? 2 + sim_random(sim, 2) : 0;
         count < borders; count++)
        members[count] = first + count < backbone ? first + count : first + count - backbone;
    for (size_t own = area ? 2 + sim_random(sim, 3) : backbone; own; own--) {
        members[count++] = sim->routers.count;
        sim_add_router(sim)->area = area;
    }
    for (size_t i = 0; i < count; i++) {
        size_t other = sim_random(sim, i + 1), member = members[i];

        members[i] = members[other];
        members[other] = member;
        world->member[area][member] = true;
        for (size_t j = 0; j < MOST_ROUTERS; j++)
            world->inside[area][member][j] = j == member ? 0 : FAR;
    }
    for (size_t i = 0; i < count; i++) {
        join(world, area, members[i], members[(i + 1) % count]);
        if (i + 2 < count && sim_random(sim, 3) == 0)
            join(world, area, members[i], members[i + 2]);
    }
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < count; j++) {
                unsigned *direct = &world->inside[area][members[i]][members[j]];

                *direct = MIN(*direct, world->inside[area][members[i]][members[k]] +
                                           world->inside[area][members[k]][members[j]]);
            }
}

static bool is_normal(const struct world *world, uint32_t area)
{
    return world->areas[area].type == OSPF_AREA_NORMAL;
}

/* Each has two advertisers, which may be the same. The last comes from within the NSSA, if there is one. */
static void add_externals(struct world *world)
{
    struct sim *sim = world->sim;

    for (size_t number = 0; number < EXTERNALS; number++) {
        struct external *external = &world->externals[number];

        for (size_t i = 0; i < 2; i++) {
            do
                external->routers[i] = sim_random(sim, sim->routers.count);
            while (!is_normal(world, sim->routers.items[external->routers[i]]->area));
            if (number == EXTERNALS - 1 && world->areas[LAST_AREA].type == OSPF_AREA_NSSA)
                external->routers[i] = sim->routers.count - 1;
            external->routes[i] =
                (struct ospf_external){1 + sim_random(sim, 2) * (number % 2), .type2 = number / 2};
            if (i && external->routers[1] == external->routers[0])
                external->routes[1] = external->routes[0];
            sim_set_external(sim->routers.items[external->routers[i]], external_address(number), 24,
                             &external->routes[i]);
        }
    }
}

static void work(struct sim *sim)
{
    for (int second = 0; second < 50; second++) {
        VEC_EACH (router, &sim->routers) {
            rib_resolve((*router)->rib);
            while (rib_work((*router)->rib))
                continue;
        }
        sim_run(sim, SECONDS(1));
    }
}

static struct world *world_new(uint64_t seed, bool capable)
{
    struct world *world = NEW(struct world);
    struct sim *sim = world->sim = sim_new(seed);
    size_t backbone = 4 + sim_random(sim, 3);

    world->capable = capable;
    for (uint32_t area = 0; area < AREAS; area++) {
        world->areas[area] = ospf_area_defaults(area);
        world->areas[area].type = area == LAST_AREA ? OSPF_AREA_STUB + sim_random(sim, 2) : OSPF_AREA_NORMAL;
        add_area(world, area, backbone);
    }
    world->rfc1583 = seed % 4 == 0;
    VEC_EACH (router, &sim->routers) {
        (*router)->areas = (struct ospf_areas_settings){world->areas, AREAS, .rfc1583 = world->rfc1583};
        sim_start(*router);
        ospf_set_capable((*router)->ospf, capable);
        rib_set_mode((*router)->rib, capable ? REPAIR_RMRC : REPAIR_LFA);
    }
    add_externals(world);
    sim_settle(sim, SECONDS(120));
    work(sim);
    return world;
}

static void world_free(struct world *world)
{
    sim_free(world->sim);
    free(world);
}

/* The model. A border router's loopback is in the backbone. */

static unsigned inside(const struct world *world, uint32_t area, size_t from, size_t to)
{
    return world->member[area][from] && world->member[area][to] ? world->inside[area][from][to] : FAR;
}

static unsigned from_backbone(const struct world *world, size_t from, size_t to)
{
    uint32_t area = world->sim->routers.items[to]->area;
    unsigned best = inside(world, area, from, to);

    for (size_t border = 0; !world->member[area][from] && border < MOST_ROUTERS; border++)
        best = MIN(best, inside(world, 0, from, border) + inside(world, area, border, to));
    return best;
}

static unsigned to_loopback(const struct world *world, size_t from, size_t to)
{
    uint32_t own = world->sim->routers.items[from]->area;
    unsigned best = FAR;

    if (!own || own == world->sim->routers.items[to]->area)
        return from_backbone(world, from, to);
    for (size_t border = 0; border < MOST_ROUTERS; border++)
        if (world->member[0][border])
            best = MIN(best, inside(world, own, from, border) + from_backbone(world, border, to));
    return best;
}

struct reach {
    unsigned cost;
    bool direct; /* inside the area */
    uint32_t area;
};

static bool is_preferred(const struct world *world, struct reach reach)
{
    return !world->rfc1583 && reach.direct && reach.area;
}

static struct reach better(const struct world *world, struct reach a, struct reach b)
{
    if (b.cost >= FAR || a.cost >= FAR)
        return b.cost < a.cost ? b : a;
    if (is_preferred(world, a) != is_preferred(world, b))
        return is_preferred(world, a) ? a : b;
    return b.cost <= a.cost ? b : a;
}

static struct reach directly(const struct world *world, size_t from, size_t to, struct reach backbone)
{
    for (uint32_t area = 1; area < AREAS; area++)
        if (is_normal(world, area))
            backbone = better(world, backbone, (struct reach){inside(world, area, from, to), true, area});
    return backbone;
}

static struct reach border_to_boundary(const struct world *world, size_t from, size_t to)
{
    struct reach backbone = {inside(world, 0, from, to), true, 0};

    for (size_t border = 0; !world->member[0][to] && border < MOST_ROUTERS; border++) {
        unsigned cost =
            inside(world, 0, from, border) + directly(world, border, to, (struct reach){.cost = FAR}).cost;

        if (border != from && cost < backbone.cost)
            backbone = (struct reach){.cost = cost};
    }
    return directly(world, from, to, backbone);
}

static struct reach to_boundary(const struct world *world, size_t from, size_t to)
{
    uint32_t own = world->sim->routers.items[from]->area;
    struct reach best = {inside(world, own, from, to), world->member[own][to], own};

    if (!own)
        return border_to_boundary(world, from, to);
    for (size_t border = 0; !best.direct && border < MOST_ROUTERS; border++)
        if (world->member[0][border])
            best.cost =
                MIN(best.cost, inside(world, own, from, border) + border_to_boundary(world, border, to).cost);
    return best;
}

/* A translation has the advertiser's loopback for its forwarding address. */
static struct reach to_advertiser(const struct world *world, size_t from, size_t to)
{
    struct reach transit = {.cost = FAR}, nssa = {inside(world, LAST_AREA, from, to), true, LAST_AREA};

    if (is_normal(world, world->sim->routers.items[from]->area))
        transit = world->sim->routers.items[to]->area != LAST_AREA
                      ? to_boundary(world, from, to)
                      : (struct reach){.cost = to_loopback(world, from, to)};
    return world->areas[LAST_AREA].type == OSPF_AREA_NSSA ? better(world, transit, nssa) : transit;
}

static unsigned to_external(const struct world *world, size_t from, const struct external *external)
{
    struct reach ways[2];

    if (from == external->routers[0] || from == external->routers[1])
        return FAR;
    for (size_t i = 0; i < 2; i++) {
        ways[i] = to_advertiser(world, from, external->routers[i]);
        ways[i].cost += external->routes[i].type2 ? 0 : external->routes[i].metric;
    }
    for (size_t i = 0; i < 2; i++)
        if (external->routes[i].type2 && external->routes[i].metric < external->routes[!i].metric &&
            ways[i].cost < FAR)
            return ways[i].cost;
    return MIN(better(world, ways[0], ways[1]).cost, FAR);
}

static void check_costs(const struct world *world)
{
    const struct sim *sim = world->sim;

    VEC_EACH (each, &sim->routers) {
        size_t from = index_of(*each);

        VEC_EACH (to, &sim->routers)
            SIM_ASSERT(sim, to == each ||
                                sim_cost(*each, (*to)->id, 32) == to_loopback(world, from, index_of(*to)));
        for (size_t number = 0; number < EXTERNALS; number++)
            SIM_ASSERT(sim, MIN(sim_cost(*each, external_address(number), 24), FAR) ==
                                to_external(world, from, &world->externals[number]));
    }
}

/* Packets, as bpf/ forwards them */

struct failure {
    const struct sim_link *link;
    const struct sim_router *router;
};

struct packet {
    const struct sim_router *at;
    uint32_t area; /* of the link that it came over */
    struct mark mark;
    bool staked; /* on an unmarked alternate that does not avoid the neighbour */
};

enum fate {
    ONWARD,
    DELIVERED,
    DROPPED,
    LOOPED,
};

static bool cross(struct packet *packet, struct failure failure, const struct next_hop *hop, struct mark mark)
{
    VEC_EACH (port, &packet->at->ports) {
        const struct sim_link *link = (*port)->link;
        const struct sim_router *far = link->ports.items[link->ports.items[0] == *port]->router;

        if ((*port)->settings.ifindex == hop->ifindex && link != failure.link && far != failure.router) {
            *packet = (struct packet){far, (*port)->settings.area_id, mark, packet->staked};
            return true;
        }
    }
    return false;
}

static enum fate follow_mark(struct packet *packet, struct failure failure)
{
    struct mark mark = packet->mark;

    VEC_EACH (held, &ospf_area_find(packet->at->ospf, packet->area)->scope->backups.generations)
        for (; (*held)->id == mark.generation && mark.topology <= (*held)->topology_count; mark.topology++) {
            uint8_t step = generation_step(*held, mark.topology, mark.target);

            if (step == STEP_ARRIVED)
                return DELIVERED;
            if (step != STEP_NONE && cross(packet, failure, &(*held)->hops.items[step].via, mark))
                return ONWARD;
        }
    return DROPPED;
}

static enum fate step(struct packet *packet, struct failure failure, uint32_t address, size_t flow)
{
    enum fate fate = packet->mark.set ? follow_mark(packet, failure) : DELIVERED;
    struct addr addr = addr_from_ipv4(address);
    const struct rib_route *route = fate == DELIVERED ? rib_match(packet->at->rib, &addr) : NULL;

    if (!route || route->destination->state == RIB_LOCAL)
        return fate != DELIVERED ? fate : route ? DELIVERED : DROPPED;

    const struct path *path = &route->destination->paths[flow % route->destination->path_count];

    if (cross(packet, failure, &path->primary, (struct mark){0}))
        return ONWARD;
    if (packet->mark.set &&
        ospf_interface_find(packet->at->ospf, path->primary.ifindex)->area->id == packet->area)
        return DROPPED;
    packet->staked |=
        path->backup.kind != REPAIR_NONE && !path->backup.mark.set && !path->backup.avoids_neighbor;
    if (cross(packet, failure, &path->backup.via, path->backup.mark))
        return ONWARD;
    for (size_t i = 0; i < route->destination->path_count; i++)
        if (cross(packet, failure, &route->destination->paths[i].primary, (struct mark){0}))
            return ONWARD;
    return DROPPED;
}

static enum fate walk(struct packet *packet, struct failure failure, uint32_t address, size_t flow)
{
    enum fate fate = ONWARD;

    for (int hops = 0; fate == ONWARD; hops++)
        fate = hops < 255 ? step(packet, failure, address, flow) : LOOPED;
    return fate;
}

static void check_walk(struct world *world, struct failure failure, const struct sim_router *from,
                       uint32_t address, bool survives)
{
    for (size_t flow = 0; flow < FLOWS; flow++) {
        struct packet packet = {.at = from};
        enum fate fate = walk(&packet, failure, address, flow);

        if ((fate == LOOPED && !(failure.router && packet.staked)) ||
            (fate != DELIVERED && survives && world->capable))
            fail_msg("seed %lu: from %s to %s without link %x or router %x: fate %d at %s",
                     (unsigned long)world->sim->seed, ipv4_text(from->id).s, ipv4_text(address).s,
                     failure.link ? failure.link->subnet : 0, failure.router ? failure.router->id : 0, fate,
                     ipv4_text(packet.at->id).s);
        world->lost += fate != DELIVERED;
    }
}

static void check_failure(struct world *world, struct failure failure)
{
    const struct sim *sim = world->sim;

    VEC_EACH (from, &sim->routers) {
        if (failure.router && *from == failure.router)
            continue;
        VEC_EACH (to, &sim->routers)
            check_walk(world, failure, *from, (*to)->id, !failure.router || *to != failure.router);
        for (size_t number = 0; number < EXTERNALS; number++) {
            const size_t *routers = world->externals[number].routers;

            /* By cost alone, some border routers cannot be trusted with a repair. */

            check_walk(world, failure, *from, external_address(number),
                       !world->rfc1583 && (!failure.router || (index_of(failure.router) != routers[0] &&
                                                               index_of(failure.router) != routers[1])));
        }
    }
}

/* As RFC 2328 16.4.1 was written to prevent. */
static bool loops_without_failure(const struct world *world)
{
    VEC_EACH (from, &world->sim->routers)
        for (size_t flow = 0; flow < (size_t)FLOWS * EXTERNALS; flow++)
            if (walk(&(struct packet){.at = *from}, (struct failure){0}, external_address(flow / FLOWS),
                     flow % FLOWS) == LOOPED)
                return true;
    return false;
}

static void check_failures(struct world *world)
{
    check_failure(world, (struct failure){0});
    assert_int_equal(world->lost, 0);
    VEC_EACH (link, &world->sim->links)
        check_failure(world, (struct failure){.link = *link});
    VEC_EACH (router, &world->sim->routers)
        check_failure(world, (struct failure){.router = *router});
}

static void check_seeds(bool capable)
{
    const char *wanted = getenv("SIM_SEEDS");

    for (uint64_t seed = 1; seed <= (wanted ? strtoul(wanted, NULL, 10) : 12); seed++) {
        struct world *world = world_new(seed, capable);

        check_costs(world);
        if (!world->rfc1583 || !loops_without_failure(world))
            check_failures(world);
        world_free(world);
    }
}

static void with_marks_every_single_failure_is_repaired(void **state)
{
    (void)state;
    check_seeds(true);
}

static void without_marks_no_alternate_loops_through_another_area(void **state)
{
    (void)state;
    check_seeds(false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_marks_every_single_failure_is_repaired),
        cmocka_unit_test(without_marks_no_alternate_loops_through_another_area),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
