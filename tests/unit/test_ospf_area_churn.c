/* History must leave no trace: after random changes to a network of several areas, each router has the
 * routes, the discard routes and the LSAs that it has in the same network started afresh. */
#include "tests/unit/ospf_sim.h"

#include <stdio.h>

#define AREAS 4
#define ROUTERS 7
#define WIRES 12
#define LINKS (WIRES + ROUTERS) /* each router has a LAN to itself */
#define RANGES 2
#define EXTERNALS 5
#define ROUNDS 3

/* What the operator has set up, and what works. */

struct planned_link {
    size_t ends[2];
    uint16_t costs[2];
    uint32_t area;
    bool down;
};

struct planned_router {
    uint32_t loopback_area;
    struct ospf_area_settings areas[AREAS];
    struct ospf_range ranges[AREAS][RANGES];
    enum ospf_border_rule border_rule;
    uint64_t filter;                           /* 0 permits all */
    struct ospf_external externals[EXTERNALS]; /* metric 0 for none */
    bool stopped;
};

struct plan {
    struct planned_link links[LINKS];
    struct planned_router routers[ROUTERS];
    bool capable, rfc1583;
};

struct network {
    struct sim *sim;
    struct plan *plan;
    VEC(struct prefix) discards[ROUTERS];
};

static const struct ospf_prefix external_prefixes[EXTERNALS] = {
    {0, 0}, {IP(172, 16, 0, 0), 24}, {IP(172, 16, 0, 0), 25}, {IP(172, 16, 1, 0), 24}, {IP(10, 0, 3, 0), 24}};

static size_t index_of(const struct sim_router *router)
{
    return router->id - IP(10, 255, 0, 1);
}

/* The host */

static bool permits(void *context, const struct prefix *prefix, uint32_t from, uint32_t into)
{
    const struct sim_router *router = context;
    const struct network *network = router->sim->context;
    uint64_t filter = network->plan->routers[index_of(router)].filter;

    return !filter ||
           mix64(filter + addr_to_ipv4(&prefix->addr) + ((uint64_t)(from * AREAS + into) << 32)) % 3;
}

static void note_discard(void *context, const struct prefix *range, bool needed)
{
    const struct sim_router *router = context;
    __auto_type discards = &((struct network *)router->sim->context)->discards[index_of(router)];

    for (size_t i = discards->count; i--;)
        if (prefix_equal(&discards->items[i], range))
            discards->items[i] = discards->items[--discards->count];
    if (needed)
        VEC_PUSH(discards, *range);
}

static void serve_rib(struct rib *rib)
{
    for (rib_resolve(rib); rib_work(rib);)
        continue;
    while (rib_next_changed_destination(rib))
        continue;
    for (struct rib_route *route; (route = rib_next_changed_route(rib));)
        rib_route_installed(rib, route, rib_wanted(route));
    for (struct rib_destination *unused; (unused = rib_next_unused_destination(rib));)
        rib_destination_free(rib, unused);
}

static void run(struct sim *sim, usec duration)
{
    for (usec end = sim->clock.now + duration; sim->clock.now < end;) {
        sim_run(sim, MIN(end - sim->clock.now, MILLISECONDS(200)));
        VEC_EACH (router, &sim->routers)
            if ((*router)->rib)
                serve_rib((*router)->rib);
    }
}

/* Making the network follow the plan */

static void apply_link(const struct network *network, size_t index)
{
    const struct planned_link *planned = &network->plan->links[index];
    const struct sim_link *link = network->sim->links.items[index];

    for (size_t i = 0; i < link->ports.count; i++) {
        struct sim_port *port = link->ports.items[i];

        port->settings.area_id = planned->area;
        port->settings.cost = planned->costs[i];
        port->settings.up = !planned->down;
        port->settings.markable = network->plan->capable;
        sim_apply(port);
    }
}

static void apply_areas(const struct network *network, size_t index)
{
    const struct planned_router *planned = &network->plan->routers[index];
    struct sim_router *router = network->sim->routers.items[index];

    router->areas =
        (struct ospf_areas_settings){planned->areas, AREAS, planned->border_rule, network->plan->rfc1583};
    if (router->ospf)
        ospf_set_areas(router->ospf, &router->areas);
}

static void apply_externals(const struct network *network, size_t index)
{
    const struct ospf_external *externals = network->plan->routers[index].externals;
    struct sim_router *router = network->sim->routers.items[index];

    for (size_t i = 0; router->ospf && i < EXTERNALS; i++)
        sim_set_external(router, external_prefixes[i].address, external_prefixes[i].length,
                         externals[i].metric ? &externals[i] : NULL);
}

static void start(const struct network *network, size_t index)
{
    struct sim_router *router = network->sim->routers.items[index];

    router->area = network->plan->routers[index].loopback_area;
    apply_areas(network, index);
    sim_start(router);
    router->ospf->host.permits_summary = permits;
    router->ospf->host.discard = note_discard;
    ospf_set_capable(router->ospf, network->plan->capable);
    apply_externals(network, index);
}

static struct network *network_new(struct plan *plan, uint64_t seed)
{
    struct network *network = NEW(struct network);
    struct sim *sim = sim_new(seed);

    *network = (struct network){.sim = sim, .plan = plan};
    sim->context = network;
    for (size_t i = 0; i < ROUTERS; i++)
        sim_add_router(sim);
    for (size_t i = 0; i < LINKS; i++) {
        if (i < WIRES)
            sim_connect(sim->routers.items[plan->links[i].ends[0]],
                        sim->routers.items[plan->links[i].ends[1]]);
        else
            sim_attach(sim->routers.items[i - WIRES], sim_add_link(sim, OSPF_BROADCAST))->settings.passive =
                true;
        apply_link(network, i);
    }
    for (size_t i = 0; i < ROUTERS; i++)
        if (!plan->routers[i].stopped)
            start(network, i);
    return network;
}

static void network_free(struct network *network)
{
    sim_free(network->sim);
    for (size_t i = 0; i < ROUTERS; i++) {
        assert_int_equal(network->discards[i].count, 0);
        VEC_FREE(&network->discards[i]);
    }
    free(network);
}

/* Changes */

static void plan_new(struct plan *plan, uint64_t seed)
{
    uint64_t random = mix64(seed);

    *plan = (struct plan){.capable = seed % 2, .rfc1583 = seed % 5 == 0};
    for (size_t i = 0; i < LINKS; i++) {
        size_t near = (i < WIRES ? i : i - WIRES) % ROUTERS;

        plan->links[i] = (struct planned_link){
            {near, (near + 1 + random_below(&random, ROUTERS - 1)) % ROUTERS},
            {1 + random_below(&random, 9), 1 + random_below(&random, 9)},
            .area = i >= WIRES ? plan->links[near].area : random_below(&random, AREAS + 1) % AREAS};
    }
    for (uint32_t area = 0; area < AREAS; area++) {
        enum ospf_area_type type = area == 1 ? OSPF_AREA_NSSA : random_below(&random, 3);

        for (size_t i = 0; i < ROUTERS; i++) {
            plan->routers[i].areas[area] =
                (struct ospf_area_settings){area, type, .ranges = plan->routers[i].ranges[area]};
            plan->routers[i].loopback_area = plan->links[i].area;
        }
    }
}

static struct ospf_range random_range(struct sim *sim, bool externals)
{
    unsigned length = 20 + sim_random(sim, 4);
    uint32_t address = externals ? IP(172, 16, 0, 0) : IP(10, 0, 0, 0) + 256 * sim_random(sim, LINKS);
    struct ospf_range range = {prefix_from_ipv4(address & ipv4_mask(length), length), .externals = externals};

    if (!externals && !sim_random(sim, 3))
        range.prefix = prefix_from_ipv4(IP(10, 255, 0, 0), 30);
    range.hidden = !sim_random(sim, 4);
    range.has_cost = !sim_random(sim, 4);
    range.cost = sim_random(sim, 50);
    if (!externals && !sim_random(sim, 4))
        range.substitute = prefix_from_ipv4(IP(11, 0, 0, 0), 8 + sim_random(sim, 2));
    return range;
}

static void change_link(struct network *network)
{
    struct sim *sim = network->sim;
    size_t index = sim_random(sim, LINKS);
    struct planned_link *link = &network->plan->links[index];

    switch (sim_random(sim, 3)) {
    case 0:
        link->down = !link->down && sim_random(sim, 2);
        break;
    case 1:
        link->costs[sim_random(sim, 2)] = 1 + sim_random(sim, 9);
        break;
    default:
        link->area = sim_random(sim, AREAS);
    }
    apply_link(network, index);
}

static void change_type(struct network *network)
{
    struct sim *sim = network->sim;
    uint32_t area = 1 + sim_random(sim, AREAS - 1);
    enum ospf_area_type type = sim_random(sim, 4);

    for (size_t i = 0; i < ROUTERS; i++) {
        network->plan->routers[i].areas[area].type = MIN(type, OSPF_AREA_NSSA);
        apply_areas(network, i);
        run(sim, MILLISECONDS(sim_random(sim, 300)));
    }
}

static void change_settings(struct network *network)
{
    struct sim *sim = network->sim;
    size_t index = sim_random(sim, ROUTERS);
    struct planned_router *router = &network->plan->routers[index];
    uint32_t id = sim_random(sim, AREAS);
    struct ospf_area_settings *area = &router->areas[id];
    bool externals_first = sim_random(sim, 2);

    switch (sim_random(sim, 7)) {
    case 0:
        router->filter = sim_random(sim, 3);
        break;
    case 1:
        router->border_rule = sim_random(sim, 3);
        break;
    case 2:
        network->plan->rfc1583 = !network->plan->rfc1583 && sim_random(sim, 2);
        for (size_t i = 0; i < ROUTERS; i++)
            apply_areas(network, i);
        break;
    case 3:
    case 4:
        area->range_count = sim_random(sim, RANGES + 1);
        for (size_t i = 0; i < RANGES; i++)
            router->ranges[id][i] = random_range(sim, i != externals_first);
        break;
    default:
        area->no_summaries = !sim_random(sim, 3);
        area->default_cost = sim_random(sim, 5);
        area->translator = sim_random(sim, 3);
        area->hides_forwarding = !sim_random(sim, 3);
        area->originates_default = sim_random(sim, 2);
        area->default_route = (struct ospf_external){1 + sim_random(sim, 3), .type2 = true};
    }
    apply_areas(network, index);
}

static void change_external(struct network *network)
{
    struct sim *sim = network->sim;
    size_t index = sim_random(sim, ROUTERS);
    struct ospf_external *external = &network->plan->routers[index].externals[sim_random(sim, EXTERNALS)];

    external->metric = sim_random(sim, 4);
    external->type2 = sim_random(sim, 2);
    external->gateway = sim_random(sim, 2) ? sim->links.items[WIRES + index]->subnet + 9 : 0;
    apply_externals(network, index);
}

static void restart(struct network *network)
{
    struct sim *sim = network->sim;
    size_t index = sim_random(sim, ROUTERS);
    struct sim_router *router = sim->routers.items[index];
    bool *stopped = &network->plan->routers[index].stopped;

    *stopped = !*stopped && !sim_random(sim, 5);
    if (router->ospf && !*stopped && sim_random(sim, 2)) {
        ospf_prepare_restart(router->ospf, 20);
        run(sim, SECONDS(1));
        router->grace_left = SECONDS(15);
    }
    sim_stop(router);
    run(sim, MILLISECONDS(sim_random(sim, 3000)));
    if (!*stopped)
        start(network, index);
}

static void churn(struct network *network)
{
    static void (*const changes[])(struct network *) = {
        change_link,     change_link,     change_link,     change_type,     change_settings, change_settings,
        change_settings, change_settings, change_external, change_external, change_external, restart};
    struct sim *sim = network->sim;

    for (size_t left = 1 + sim_random(sim, 30); left; left--) {
        changes[sim_random(sim, COUNT_OF(changes))](network);
        run(sim, MILLISECONDS(sim_random(sim, 2) ? sim_random(sim, 60) : sim_random(sim, 4000)));
    }
}

/* Comparing, a line for each fact */

__attribute__((format(printf, 2, 3))) static void state(sim_log *facts, const char *format, ...)
{
    char line[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    VEC_PUSH(facts, xstrdup(line));
}

static void state_route(sim_log *facts, const struct rib_route *route)
{
    const struct rib_destination *destination = route->destination;

    for (size_t i = 0; destination && destination->state == RIB_REMOTE && i < destination->path_count; i++)
        state(facts, "a route to %s/%u of rank %x and cost %lu through %s",
              ipv4_text(addr_to_ipv4(&route->prefix.addr)).s, route->prefix.length,
              route->base_rank + destination->rank, (unsigned long)(route->base_cost + destination->cost),
              ipv4_text(addr_to_ipv4(&destination->paths[i].primary.gateway)).s);
}

/* Which of a prefix's addresses is its Link State ID may depend on the past. */
static void state_lsa(sim_log *facts, const struct ospf_lsa *lsa)
{
    const struct ospf_lsa_key *key = &lsa->header.key;
    struct reader body = ospf_lsa_body(lsa);
    bool masked = key->type == OSPF_LSA_SUMMARY || ospf_lsa_is_external(key->type);
    uint32_t id = masked ? key->id & read_u32(&(struct reader){body.at, body.left, false}) : key->id;
    char words[900] = "";

    for (size_t used = 0; body.left && used + 10 < sizeof words;)
        used += snprintf(words + used, sizeof words - used, " %x", read_u32(&body));
    state(facts, "an LSA of type %u in area %u for %s with options %x:%s", key->type, key->scope,
          ipv4_text(id).s, lsa->header.options, words);
}

static sim_log facts_of(const struct network *network, size_t index)
{
    const struct sim_router *router = network->sim->routers.items[index];
    sim_log facts = {0};

    TABLE_EACH (route, &router->rib->routes, struct rib_route)
        state_route(&facts, route);
    TABLE_EACH (lsa, &router->ospf->database.lsas, struct ospf_lsa)
        if (lsa->header.key.router == router->id && !ospf_lsa_is_flushed(lsa))
            state_lsa(&facts, lsa);
    VEC_EACH (range, &network->discards[index])
        state(&facts, "a discard route for %s/%u", ipv4_text(addr_to_ipv4(&range->addr)).s, range->length);
    return facts;
}

static size_t count_missing(const sim_log *facts, const sim_log *others, size_t index, const char *when)
{
    size_t count = 0;

    VEC_EACH (fact, facts) {
        bool found = false;

        VEC_EACH (other, others)
            found |= strcmp(*fact, *other) == 0;
        if (!found)
            print_error("router %zu has only %s %s\n", index + 1, when, *fact);
        count += !found;
    }
    return count;
}

/* Among equally good forwarding addresses the one in use stays, on purpose. */
static void share_forwarding_addresses(const struct sim *from, const struct sim *to)
{
    for (size_t i = 0; i < ROUTERS; i++) {
        if (!to->routers.items[i]->ospf)
            continue;
        OSPF_EACH_AREA (area, to->routers.items[i]->ospf) {
            area->forwarding = ospf_area_find(from->routers.items[i]->ospf, area->id)->forwarding;
            ospf_externals_import(area);
        }
    }
}

/* Long enough for a deposed translator to give up. */
static void settle(struct sim *sim)
{
    run(sim, SECONDS(75));
    sim_settle(sim, SECONDS(60));
    run(sim, SECONDS(1));
}

static bool equals_fresh(const struct network *churned)
{
    struct network *fresh = network_new(churned->plan, churned->sim->seed);
    size_t differences = 0;

    share_forwarding_addresses(churned->sim, fresh->sim);
    settle(fresh->sim);
    for (size_t i = 0; i < ROUTERS; i++) {
        if (churned->plan->routers[i].stopped)
            continue;

        sim_log old = facts_of(churned, i), new = facts_of(fresh, i);

        differences +=
            count_missing(&old, &new, i, "after the changes") + count_missing(&new, &old, i, "afresh");
        sim_log_free(&old);
        sim_log_free(&new);
    }
    network_free(fresh);
    return !differences;
}

static bool leaves_no_trace(uint64_t seed)
{
    struct plan plan;
    bool equal = true;

    plan_new(&plan, seed);

    struct network *network = network_new(&plan, seed);

    run(network->sim, SECONDS(5));
    for (int round = 0; equal && round < ROUNDS; round++) {
        churn(network);
        settle(network->sim);
        equal = equals_fresh(network);
    }
    if (!equal)
        print_error("that was seed %lu, at %ld s\n", (unsigned long)seed,
                    (long)(network->sim->clock.now / SECONDS(1)));
    network_free(network);
    return equal;
}

static uint64_t from_environment(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);

    return text ? strtoul(text, NULL, 10) : otherwise;
}

static void changes_leave_no_trace(void **unused)
{
    uint64_t first = from_environment("SIM_FIRST_SEED", 1);
    size_t failures = 0;

    (void)unused;
    for (uint64_t seed = first; seed < first + from_environment("SIM_SEEDS", 20); seed++)
        failures += !leaves_no_trace(seed);
    assert_int_equal(failures, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(changes_leave_no_trace)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
