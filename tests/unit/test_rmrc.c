/* Backup topologies, judged by packets that walk through every router's tables. */
#include <setjmp.h>
#include <stdarg.h>

#include "planner/coverage.h"
#include "tests/unit/networks.h"

#include <cmocka.h>

#define SHARED_PREFIXES 3

struct trial {
    uint64_t seed, random;
    struct network network;
    struct rib_offer offers[SHARED_PREFIXES][3];
    struct model_prefix prefixes[SHARED_PREFIXES];
    struct model *model;
};

#define CHECK(trial, condition)                                                                              \
    do {                                                                                                     \
        if (!(condition))                                                                                    \
            fail_msg("seed %lu: %s", (unsigned long)(trial)->seed, #condition);                              \
    } while (0)

static uint32_t random_router(struct trial *trial)
{
    for (;;) {
        uint32_t node = random_below(&trial->random, trial->network.nodes.count);

        if (!trial->network.nodes.items[node].lan)
            return node;
    }
}

static void trial_begin(struct trial *trial, uint64_t seed, unsigned features)
{
    *trial = (struct trial){seed, ~seed, .network = network_random(seed, features)};
    for (size_t i = 0; i < SHARED_PREFIXES; i++) {
        trial->prefixes[i] = (struct model_prefix){trial->offers[i], 2 + i % 2};
        for (size_t j = 0; j < trial->prefixes[i].count; j++)
            trial->offers[i][j] = (struct rib_offer){.node = network_id(random_router(trial)),
                                                     .cost = random_below(&trial->random, 6)};
    }
    trial->model = model_new(&trial->network, REPAIR_RMRC, trial->prefixes, SHARED_PREFIXES);
}

static void trial_end(struct trial *trial)
{
    model_free(trial->model);
    network_free(&trial->network);
}

static void excuse_miss(void *context, const struct coverage_case *miss)
{
    struct trial *trial = context;

    if (miss->repairable &&
        (miss->kind != FAILURE_GROUP ||
         topologies_group(trial->model->topologies.items[0], miss->group)->state == GROUP_PROTECTED))
        fail_msg("seed %lu: failure of kind %d, from %u to %u over link %d: %s", (unsigned long)trial->seed,
                 miss->kind, miss->router, miss->destination, miss->path->primary.ifindex - 1,
                 verdict_text(miss->verdict));
}

static void every_repairable_failure_is_repaired(void **state)
{
    uint64_t repaired[FAILURE_KINDS] = {0};

    (void)state;
    for (uint64_t seed = 1; seed <= 450; seed++) {
        struct trial trial;

        trial_begin(&trial, seed, (seed % 2 ? WITH_GROUPS : 0) | (seed > 300 ? WITH_WEIGHTS : 0));

        struct coverage coverage = coverage_measure(trial.model, excuse_miss, &trial);
        for (size_t kind = 0; kind < FAILURE_KINDS; kind++)
            repaired[kind] += coverage.of[kind].repaired;
        trial_end(&trial);
    }
    for (size_t kind = 0; kind < FAILURE_KINDS; kind++)
        assert_true(repaired[kind] > 2000);
}

static bool connected_without(const struct trial *trial, const struct failures *failures, uint32_t from,
                              uint32_t to)
{
    uint64_t reached = (uint64_t)1 << from;

    for (size_t round = 0; round < trial->network.nodes.count; round++)
        VEC_EACH (link, &trial->network.links)
            if (!failures->links[link - trial->network.links.items] && !failures->nodes[link->a] &&
                !failures->nodes[link->b] && (reached >> link->a & 1 || reached >> link->b & 1))
                reached |= (uint64_t)1 << link->a | (uint64_t)1 << link->b;
    return reached >> to & 1;
}

/* From every router, not the failure's neighbours alone. Returns how many packets were lost. */
static size_t walk_all_pairs(struct trial *trial, const struct failures *failures, bool must_deliver)
{
    const struct network *network = &trial->network;
    struct walk walk = {0};
    size_t lost = 0;

    for (uint32_t from = 0; from < network->nodes.count; from++)
        for (uint32_t to = 0; to < trial->model->destination_count && !network->nodes.items[from].lan &&
                              !failures->nodes[from];
             to++) {
            walk_packet(&walk, trial->model, failures, from, (struct packet){to, .flow = from + to});
            CHECK(trial, walk.verdict != VERDICT_LOOP);
            if (must_deliver && to < network->nodes.count && !network->nodes.items[to].lan)
                CHECK(trial,
                      (walk.verdict == VERDICT_DELIVERED) == connected_without(trial, failures, from, to));
            lost += walk.verdict == VERDICT_NO_REPAIR;
        }
    VEC_FREE(&walk.steps);
    return lost;
}

/* This takes in a whole LAN, and a neighbour's link to a LAN. */
static void any_single_failure_is_survived_from_everywhere(void **state)
{
    (void)state;
    for (uint64_t seed = 1001; seed <= 1160; seed++) {
        struct trial trial;

        trial_begin(&trial, seed, (seed % 2 ? WITH_GROUPS : 0) | (seed > 1100 ? WITH_WEIGHTS : 0));
        for (size_t i = 0, links = trial.network.links.count; i < links + trial.network.nodes.count; i++) {
            struct failures failures = failures_new(&trial.network);

            *(i < links ? &failures.links[i] : &failures.nodes[i - links]) = true;
            walk_all_pairs(&trial, &failures, true);
            failures_free(&failures);
        }
        trial_end(&trial);
    }
}

static void no_packet_loops_after_two_or_three_failures(void **state)
{
    size_t lost = 0;

    (void)state;
    for (uint64_t seed = 2001; seed <= 2220; seed++) {
        struct trial trial;

        trial_begin(&trial, seed, WITH_GROUPS | (seed > 2150 ? WITH_WEIGHTS : 0));
        for (int round = 0; round < 20; round++) {
            struct failures failures = failures_new(&trial.network);

            for (int i = 0; i < 2 + round % 2; i++)
                if (random_below(&trial.random, 3))
                    failures.links[random_below(&trial.random, trial.network.links.count)] = true;
                else
                    failures.nodes[random_below(&trial.random, trial.network.nodes.count)] = true;
            lost += walk_all_pairs(&trial, &failures, false);
            failures_free(&failures);
        }
        trial_end(&trial);
    }
    assert_true(lost > 1000);
}

static void check_claim(void *context, const struct coverage_case *miss)
{
    const struct repair *backup = &miss->path->backup;

    if (miss->kind == FAILURE_LINK)
        CHECK((struct trial *)context, backup->kind == REPAIR_NONE);
    if (miss->kind == FAILURE_NODE)
        CHECK((struct trial *)context, !backup->avoids_neighbor);
}

static void check_marks_reach_no_stock_router(struct trial *trial, uint32_t router, uint32_t destination)
{
    const struct network *network = &trial->network;
    const struct model_route *route = &trial->model->routers[router].routes[destination];
    struct failures failures = failures_new(network);
    struct walk walk = {0};

    failures.links[network_link_of(route->paths[0].primary.ifindex)] = true;
    walk_packet(&walk, trial->model, &failures, router, (struct packet){.destination = destination});
    VEC_EACH (step, &walk.steps)
        if (step->mark.set)
            CHECK(trial, !network->nodes.items[network_node_of(step->via.neighbor)].stock &&
                             !network->links.items[network_link_of(step->via.ifindex)].drops_marks);
    VEC_FREE(&walk.steps);
    failures_free(&failures);
}

static void beside_stock_routers_what_is_claimed_holds(void **state)
{
    uint64_t gained = 0;

    (void)state;
    for (uint64_t seed = 3001; seed <= 3200; seed++) {
        struct trial trial;

        trial_begin(&trial, seed, WITH_STOCK);

        struct model *alternates = model_new(&trial.network, REPAIR_LFA, trial.prefixes, SHARED_PREFIXES);
        uint64_t with_rmrc = coverage_measure(trial.model, check_claim, &trial).of[FAILURE_LINK].repaired;
        uint64_t with_lfa = coverage_measure(alternates, NULL, NULL).of[FAILURE_LINK].repaired;

        CHECK(&trial, with_rmrc >= with_lfa);
        gained += with_rmrc - with_lfa;
        for (uint32_t to = 0; to < trial.model->destination_count; to++)
            if (trial.model->routers[0].routes[to].path_count)
                check_marks_reach_no_stock_router(&trial, 0, to);
        model_free(alternates);
        trial_end(&trial);
    }
    assert_true(gained > 500);
}

static struct topologies *finished(const struct graph *graph)
{
    struct topologies *topologies = topologies_new(graph);

    while (topologies_work(topologies, graph))
        continue;
    return topologies;
}

/* The same database, learnt in another order by another router, and with a dead router's remains in it. */
static struct graph *relearn(const struct graph *graph, uint64_t *random)
{
    struct graph *other = graph_new(network_id(1), graph->max_metric);

    for (size_t i = graph->nodes.count; i--;)
        VEC_PUSH(&other->nodes, graph->nodes.items[i]);
    VEC_PUSH(&other->nodes, (struct graph_node){.id = 1000});
    VEC_PUSH(&other->edges, (struct graph_edge){.from_id = 1000, .to_id = 1, .metric = 1});
    VEC_EACH (edge, &graph->edges) {
        size_t place = random_below(random, other->edges.count);

        VEC_PUSH(&other->edges, other->edges.items[place]);
        other->edges.items[place] = *edge;
    }
    for (size_t i = graph->risks.count; i--;)
        VEC_PUSH(&other->risks, graph->risks.items[i]);
    graph_finish(other);
    return other;
}

static void every_router_derives_the_same_topologies(void **state)
{
    (void)state;
    for (uint64_t seed = 4001; seed <= 4100; seed++) {
        struct trial trial = {seed, seed, .network = network_random(seed, WITH_GROUPS | WITH_STOCK)};
        struct graph *ours = network_graph(&trial.network, 0), *theirs = relearn(ours, &trial.random);
        struct topologies *a = finished(ours), *b = finished(theirs);

        CHECK(&trial, ours->digest == theirs->digest && a->count == b->count);
        for (unsigned topology = 0; topology <= a->count; topology++) {
            distance weights[2][RANDOM_NODES * 4] = {0};

            topologies_weigh(a, ours, topology, weights[0]);
            topologies_weigh(b, theirs, topology, weights[1]);
            CHECK(&trial, memcmp(weights[0], weights[1], sizeof weights[0]) == 0);
        }
        topologies_release(a);
        topologies_release(b);
        graph_free(ours);
        graph_free(theirs);
        network_free(&trial.network);
    }
}

static void a_ring_takes_half_as_many_topologies_as_routers(void **state)
{
    static const uint32_t sizes[] = {3, 4, 8, 9, 40, 600};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        struct network network = network_ring(sizes[i]);
        struct graph *graph = network_graph(&network, 0);
        struct topologies *topologies = finished(graph);

        assert_int_equal(topologies->count, MIN((sizes[i] + 1) / 2, MAX_TOPOLOGIES));
        topologies_release(topologies);
        graph_free(graph);
        network_free(&network);
    }
}

static void a_group_that_splits_the_network_is_named(void **state)
{
    struct network network = network_ring(6);

    (void)state;
    VEC_PUSH(&network.links.items[0].groups, 7);
    VEC_PUSH(&network.links.items[3].groups, 7);
    VEC_PUSH(&network.links.items[3].groups, 9);

    struct model *model = model_new(&network, REPAIR_RMRC, NULL, 0);
    assert_int_equal(topologies_group(model->topologies.items[0], 7)->state, GROUP_SPLITS_NETWORK);
    assert_int_equal(topologies_group(model->topologies.items[0], 9)->state, GROUP_PROTECTED);
    model_free(model);
    network_free(&network);
}

/* Router 0 reaches 1 directly; 2 and 3 are both alternates, and 2 is the cheaper. */
static void an_alternate_in_the_same_group_is_passed_over(void **state)
{
    struct network network = {0};

    (void)state;
    network_add_routers(&network, 4);
    network_add_link(&network, 0, 1, 1, 1);
    for (uint32_t other = 2; other <= 3; other++) {
        network_add_link(&network, 0, other, other, other);
        network_add_link(&network, other, 1, 1, 1);
    }
    for (int shared = 0; shared <= 1; shared++) {
        struct model *model = model_new(&network, REPAIR_LFA, NULL, 0);

        assert_int_equal(network_node_of(model->routers[0].routes[1].paths[0].backup.via.neighbor),
                         shared ? 3 : 2);
        model_free(model);
        VEC_PUSH(&network.links.items[0].groups, 5);
        VEC_PUSH(&network.links.items[2].groups, 5);
    }
    network_free(&network);
}

/* Router 0's backup for one more prefix. */
static struct repair backup_for(const struct network *network, const struct rib_offer *offers, size_t count)
{
    struct clock clock = {0};
    struct rib *rib =
        model_run_router(network, 0, REPAIR_RMRC, &(struct model_prefix){offers, count}, 1, NULL, &clock);
    struct prefix prefix = model_prefix_of(network->nodes.count);
    struct repair backup = rib_find(rib, &prefix)->destination->paths[0].backup;

    rib_free(rib);
    clock_free(&clock);
    return backup;
}

/* Two repairs that each end farther away than they began could hand a packet back and forth. */
static void a_repair_ends_nearer_to_the_destination_than_it_began(void **state)
{
    struct network network = network_ring(8);
    struct rib_offer forwarded = {network_id(4), .rank = 1, .forwarding = model_prefix_of(7).addr};

    (void)state;
    assert_int_equal(backup_for(&network, &forwarded, 1).target, network_id(7));

    struct rib_offer beyond = {.node = network_id(network_add_node(&network, "stock", false))};
    network.nodes.items[8].stock = true;
    network_add_link(&network, 7, 8, 10, 10);
    assert_int_equal(backup_for(&network, &beyond, 1).target, network_id(7));
    network_free(&network);
}

/* There are too many advertisers to try them all, and all but the farthest hang on router 1. */
static void among_many_advertisers_one_clear_of_the_failure_is_found(void **state)
{
    struct network network = network_ring(200);
    struct rib_offer offers[300] = {{.node = network_id(50)}};

    (void)state;
    for (size_t i = 1; i < COUNT_OF(offers); i++) {
        uint32_t leaf = network_add_node(&network, "leaf", false);

        network_add_link(&network, 1, leaf, 1, 1);
        offers[i].node = network_id(leaf);
    }

    struct repair backup = backup_for(&network, offers, COUNT_OF(offers));
    assert_true(backup.avoids_neighbor && backup.target == network_id(50));
    network_free(&network);
}

/* So it is where each end borrows its loopback's address. */
static void the_only_link_between_two_routers_needs_no_common_name(void **state)
{
    struct graph *graph = graph_new(1, UINT32_MAX);

    (void)state;
    for (graph_id id = 1; id <= 2; id++) {
        VEC_PUSH(&graph->nodes, (struct graph_node){.id = id, .capable = true});
        VEC_PUSH(&graph->edges, (struct graph_edge){id, 3 - id, .link = id, .metric = 1, .markable = true});
    }
    VEC_PUSH(&graph->risks, (struct graph_risk){1, 2, .link = 1, .group = 7});
    graph_finish(graph);
    assert_true(graph->edges.items[0].markable && graph->edges.items[1].markable);
    assert_int_equal(graph->risks.count, 2);
    graph_free(graph);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_repairable_failure_is_repaired),
        cmocka_unit_test(any_single_failure_is_survived_from_everywhere),
        cmocka_unit_test(no_packet_loops_after_two_or_three_failures),
        cmocka_unit_test(beside_stock_routers_what_is_claimed_holds),
        cmocka_unit_test(every_router_derives_the_same_topologies),
        cmocka_unit_test(a_ring_takes_half_as_many_topologies_as_routers),
        cmocka_unit_test(a_group_that_splits_the_network_is_named),
        cmocka_unit_test(an_alternate_in_the_same_group_is_passed_over),
        cmocka_unit_test(a_repair_ends_nearer_to_the_destination_than_it_began),
        cmocka_unit_test(among_many_advertisers_one_clear_of_the_failure_is_found),
        cmocka_unit_test(the_only_link_between_two_routers_needs_no_common_name),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
