/* Backups at and just past their limits: on memory, on routers and on neighbours. */
#include <setjmp.h>
#include <stdarg.h>

#include "tests/unit/networks.h"

#include <cmocka.h>

#define ROUTERS 24
#define ON_LAN 12
#define ROOM 3

/* A ring, of which every other router is on one LAN too. */
static struct network ring_with_lan(void)
{
    struct network network = network_ring(ROUTERS);
    uint32_t lan = network_add_node(&network, "lan", true);

    for (uint32_t i = 0; i < ON_LAN; i++)
        network_add_link(&network, 2 * i, lan, 1, 0);
    return network;
}

static size_t tree_size(const struct survey *survey)
{
    return survey->graph->nodes.count * (1 + survey->words) * sizeof(uint64_t);
}

static size_t trees_held(const struct survey *survey)
{
    size_t count = 0;

    VEC_EACH (trees, &survey->trees)
        for (size_t bit = 0; bit < survey->bit_count; bit++)
            count += (*trees)[bit].to != NULL;
    return count;
}

static void compute(struct backups *backups, struct clock *clock, const struct graph *graph, size_t trees)
{
    backups_init(backups, clock);
    backups_restart(backups, graph, REPAIR_RMRC, NULL);
    if (trees)
        backups->survey->budget = trees * tree_size(backups->survey);
    while (backups_work(backups))
        continue;
}

static struct path backup_of(struct survey *survey, const struct graph_hop *primary)
{
    struct exits exits = {0};
    struct repair_query query = {
        .survey = survey, .exits = &exits, .cost = primary->metric, .family = FAMILY_IPV4, .marks = true};
    struct path path = {0};

    VEC_PUSH(&exits.points, (struct exit_point){primary->neighbor, .originator = true});
    repair_choose(&query, primary, &path);
    spf_tree_free(&query.onward);
    VEC_FREE(&exits.points);
    return path;
}

static void past_the_budget_marks_are_relayed_and_links_protected(void **state)
{
    struct network network = ring_with_lan();
    struct graph *graph = network_graph(&network, 0);
    struct clock clock = {0};
    struct backups ample, tight;

    (void)state;
    compute(&ample, &clock, graph, 0);
    compute(&tight, &clock, graph, ROOM);

    unsigned topologies = tight.topologies->count;

    assert_true(topologies >= 2);
    assert_int_equal(backups_neighbors_left_out(&ample), 0);
    assert_int_equal(backups_neighbors_left_out(&tight), graph->hops.count - SURVEY_LEAST_KEPT);
    assert_memory_equal(tight.generations.items[0]->steps, ample.generations.items[0]->steps,
                        (topologies + 1) * graph->nodes.count);
    VEC_EACH (hop, &graph->hops)
        assert_true(backup_of(tight.survey, hop).backup.avoids_link);
    /* Each topology has the root's tree besides. */
    assert_int_equal(trees_held(tight.survey), ROOM + 1 + topologies * (SURVEY_LEAST_KEPT + 1));
    assert_int_equal(trees_held(ample.survey), (topologies + 1) * (graph->hops.count + 1));
    backups_free(&ample);
    backups_free(&tight);
    VEC_FREE(&clock.heap);
    graph_free(graph);
    network_free(&network);
}

static void one_router_too_many_leaves_only_alternates(void **state)
{
    (void)state;
    for (uint32_t count = MAX_TARGETS; count <= MAX_TARGETS + 1; count++) {
        struct network network = network_ring(count);
        struct graph *graph = network_graph(&network, 0);
        struct clock clock = {0};
        struct backups backups;

        backups_init(&backups, &clock);
        backups_restart(&backups, graph, REPAIR_RMRC, NULL);
        assert_non_null(backups.survey);
        assert_int_equal(backups.topologies != NULL, count == MAX_TARGETS);
        backups_free(&backups);
        VEC_FREE(&clock.heap);
        graph_free(graph);
        network_free(&network);
    }
}

static void marks_are_relayed_to_the_first_neighbors_only(void **state)
{
    struct network network = {0};
    struct clock clock = {0};
    struct backups backups;

    (void)state;
    network_add_routers(&network, GENERATION_MAX_HOPS + 2);
    for (uint32_t leaf = 1; leaf <= GENERATION_MAX_HOPS + 1; leaf++)
        network_add_link(&network, 0, leaf, 1, 1);

    struct graph *graph = network_graph(&network, 0);

    compute(&backups, &clock, graph, 0);
    assert_int_equal(generation_step(backups.generations.items[0], 0, GENERATION_MAX_HOPS),
                     GENERATION_MAX_HOPS - 1);
    assert_int_equal(generation_step(backups.generations.items[0], 0, GENERATION_MAX_HOPS + 1), STEP_NONE);
    backups_free(&backups);
    VEC_FREE(&clock.heap);
    graph_free(graph);
    network_free(&network);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(past_the_budget_marks_are_relayed_and_links_protected),
        cmocka_unit_test(one_router_too_many_leaves_only_alternates),
        cmocka_unit_test(marks_are_relayed_to_the_first_neighbors_only),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
