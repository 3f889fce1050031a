/* Repairs beside overloaded routers, judged by packets that walk through every router's tables. */
#include "planner/walk.h"
#include "tests/unit/networks.h"
#include "tests/unit/simulation.h"

struct trial {
    uint64_t seed;
    struct network network;
    struct model *model;
    struct failures failures;
    struct walk walk;
    size_t repaired[REPAIR_BY_RMRC + 1];
};

#define CHECK(trial, condition)                                                                              \
    ((condition) ? (void)0 : simulation_fail((trial)->seed, 0, #condition, __FILE__, __LINE__))

/* Those that a path from the router can end at, as bits. */
static uint64_t reachable_from(const struct trial *trial, uint32_t from)
{
    const struct failures *failures = &trial->failures;
    uint64_t reached = (uint64_t)1 << from, before = 0;

    while (reached != before) {
        before = reached;
        VEC_EACH (link, &trial->network.links)
            for (int end = 0; end < 2 && !failures->links[link - trial->network.links.items]; end++) {
                uint32_t a = end ? link->a : link->b, b = end ? link->b : link->a;

                if (reached >> a & 1 && !failures->nodes[b] &&
                    (a == from || !trial->network.nodes.items[a].overloaded))
                    reached |= (uint64_t)1 << b;
            }
    }
    return reached;
}

static bool delivers(struct trial *trial, uint32_t from, uint32_t to)
{
    walk_packet(&trial->walk, trial->model, &trial->failures, from, (struct packet){to, .flow = 0});
    VEC_EACH (step, &trial->walk.steps) {
        CHECK(trial, !trial->network.nodes.items[step->router].overloaded ||
                         step == trial->walk.steps.items || step->router == to);
        trial->repaired[step->repair]++;
    }
    return trial->walk.verdict == VERDICT_DELIVERED;
}

/* The router's first path to each destination meets the failure of its link, and then of its neighbour. */
static void fail_beside(struct trial *trial, uint32_t from, bool complete)
{
    for (uint32_t to = 0; to < trial->network.nodes.count; to++) {
        const struct model_route *route = &trial->model->routers[from].routes[to];

        if (!route->path_count || trial->network.nodes.items[to].lan)
            continue;

        const struct path *path = route->paths;
        bool *failed[] = {&trial->failures.links[network_link_of(path->primary.ifindex)],
                          &trial->failures.nodes[network_node_of(path->primary.neighbor)]};
        bool claimed[] = {path->backup.kind != REPAIR_NONE, path->backup.avoids_neighbor};

        for (size_t i = 0; i < COUNT_OF(failed); i++) {
            *failed[i] = true;

            bool possible = reachable_from(trial, from) >> to & 1, delivered = delivers(trial, from, to);

            CHECK(trial, delivered || !claimed[i]);
            CHECK(trial, trial->walk.verdict != VERDICT_LOOP || !complete);
            CHECK(trial, delivered == possible || !complete || trial->network.nodes.items[to].overloaded);
            *failed[i] = false;
        }
    }
}

static void fail_groups(struct trial *trial)
{
    VEC_EACH (group, &trial->model->topologies.items[0]->groups) {
        VEC_EACH (link, &trial->network.links)
            VEC_EACH (id, &link->groups)
                trial->failures.links[link - trial->network.links.items] |= *id == group->id;
        for (uint32_t from = 0; from < trial->network.nodes.count; from++)
            for (uint32_t to = 0; to < trial->network.nodes.count; to++) {
                const struct network_node *a = &trial->network.nodes.items[from],
                                          *b = &trial->network.nodes.items[to];

                if (!a->lan && !b->lan && !delivers(trial, from, to))
                    CHECK(trial, group->state != GROUP_PROTECTED || a->overloaded || b->overloaded ||
                                     !trial->model->routers[from].routes[to].path_count);
            }
        memset(trial->failures.links, 0, trial->network.links.count * sizeof(bool));
    }
}

static void no_repair_passes_through_and_what_can_be_repaired_is(void **state)
{
    struct trial trial = {0};

    (void)state;
    for (trial.seed = 1; trial.seed <= 300; trial.seed++) {
        enum repair_mode mode = trial.seed % 4 ? REPAIR_RMRC : REPAIR_LFA;
        unsigned features = trial.seed % 4 == 1 ? WITH_GROUPS : trial.seed % 4 == 2 ? WITH_STOCK : 0;

        trial.network = network_random(trial.seed, WITH_OVERLOAD | features);
        trial.model = model_new(&trial.network, mode, NULL, 0);
        trial.failures = failures_new(&trial.network);
        for (uint32_t from = 0; from < trial.network.nodes.count; from++)
            if (!trial.network.nodes.items[from].lan)
                fail_beside(&trial, from, mode == REPAIR_RMRC && features != WITH_STOCK);
        if (features == WITH_GROUPS)
            fail_groups(&trial);
        failures_free(&trial.failures);
        model_free(trial.model);
        network_free(&trial.network);
    }
    VEC_FREE(&trial.walk.steps);
    assert_true(trial.repaired[REPAIR_BY_LFA] > 1000 && trial.repaired[REPAIR_BY_RMRC] > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_repair_passes_through_and_what_can_be_repaired_is),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
