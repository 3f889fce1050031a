/* The Router Information LSA: from an interface's settings to every router's graph. */
#include "tests/unit/ospf_sim.h"

static void make_capable(struct sim_router *router)
{
    ospf_set_capable(router->ospf, true);
    VEC_EACH (port, &router->ports) {
        (*port)->settings.markable = true;
        sim_apply(*port);
    }
}

static size_t markable_edges(const struct sim_router *router)
{
    size_t count = 0;

    VEC_EACH (edge, &router->rib->scopes->graph->edges)
        count += edge->markable;
    return count;
}

static void marks_need_both_ends_and_groups_one(void **state)
{
    struct sim *sim = sim_new_chain(1, 3);
    struct sim_router *first = sim_router(sim, 1), *second = sim_router(sim, 2), *stock = sim_router(sim, 3);
    struct sim_link *parallel = sim_connect(first, second);

    (void)state;
    parallel->ports.items[0]->settings.groups = (struct link_groups){2, {7, UINT32_MAX}};
    sim_start_all(sim);
    make_capable(first);
    sim_settle(sim, SECONDS(60));
    assert_int_equal(markable_edges(stock), 0);
    assert_int_equal(stock->rib->scopes->graph->risks.count, 4);
    VEC_EACH (risk, &stock->rib->scopes->graph->risks)
        assert_int_equal(risk->link, parallel->subnet);

    make_capable(second);
    sim_settle(sim, SECONDS(60));
    assert_int_equal(markable_edges(stock), 4);
    assert_int_equal(first->rib->scopes->graph->digest, stock->rib->scopes->graph->digest);

    ospf_set_capable(second->ospf, false);
    sim_settle(sim, SECONDS(60));
    assert_int_equal(markable_edges(first), 0);
    sim_free(sim);
}

static void another_version_is_not_capable(void **state)
{
    (void)state;
    for (unsigned version = RMRC_VERSION; version <= RMRC_VERSION + 1; version++) {
        struct sim *sim = sim_new_chain(2, 2);
        struct sim_router *first = sim_router(sim, 1), *second = sim_router(sim, 2);
        const uint8_t body[] = {0x80, 0x00, 0, 8, 0, 0, 0x7e, 0xd9, version, 0, 0, 0};
        struct ospf_lsa_header header = {.key = {OSPF_LSA_OPAQUE_AREA, OSPF_INFORMATION_ID, second->id, 0},
                                         .sequence = OSPF_INITIAL_SEQUENCE};

        sim_start_all(sim);
        sim_settle(sim, SECONDS(60));
        sim_inject_lsa(sim_port(sim, 2, 1), sim_port(sim, 1, 1), header, body, sizeof body);
        sim_run(sim, SECONDS(6));

        const struct graph *graph = first->rib->scopes->graph;
        assert_int_equal(graph->nodes.items[graph_find(graph, OSPF_ROUTER_NODE(second->id))].capable,
                         version == RMRC_VERSION);
        sim_free(sim);
    }
}

static void foreign_and_truncated_tlvs_count_as_absent(void **state)
{
    /* clang-format off */
    const uint8_t body[] = {
        0x00, 0x07, 0, 3,  'a', 'b', 'c', 0,                          /* a name, padded */
        0x80, 0x00, 0, 8,  0, 0, 0, 9,        5, 0, 0, 0,             /* another enterprise */
        0x80, 0x00, 0, 8,  0, 0, 0x7e, 0xd9,  1, 0, 0, 0,
        0x80, 0x01, 0, 16, 0, 0, 0x7e, 0xd9,  10, 0, 0, 1,  0, 0, 0, 1,  0, 0, 0, 42,
    };
    /* clang-format on */
    const size_t version_ends = 32;

    (void)state;
    for (size_t size = 0; size <= sizeof body; size++) {
        uint8_t *exact = xmemdup(body, size);
        struct ospf_link_information link = ospf_information_link(reader_of(exact, size), IP(10, 0, 0, 1));

        assert_int_equal(ospf_information_version(reader_of(exact, size)), size >= version_ends);
        assert_int_equal(link.markable, size == sizeof body);
        assert_int_equal(read_u32(&link.groups), size == sizeof body ? 42 : 0);
        free(exact);
    }
}

static bool holds(const struct sim_router *router, uint64_t digest)
{
    VEC_EACH (generation, &router->rib->scopes->backups.generations)
        if ((*generation)->digest == digest)
            return true;
    return false;
}

static void run_checking_generations(struct sim *sim, usec duration)
{
    usec deadline = sim->clock.now + duration;

    while (sim_step(sim, deadline)) {
        VEC_EACH (router, &sim->routers)
            while (rib_work((*router)->rib))
                continue;
        VEC_EACH (router, &sim->routers)
            if ((*router)->rib->scopes->backups.marks)
                VEC_EACH (other, &sim->routers)
                    SIM_ASSERT(sim, holds(*other, (*router)->rib->scopes->graph->digest));
    }
    clock_run(&sim->clock, deadline);
}

/* Routers see a change at different moments, so their SPF back-offs drift apart, and each skips other graphs.
 */
static void what_one_router_stamps_all_hold(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 60; seed++) {
        struct sim *sim = sim_new_chain(seed, 5);

        sim->jitter = MILLISECONDS(20);
        sim_start_all(sim);
        VEC_EACH (router, &sim->routers)
            make_capable(*router);
        sim_settle(sim, SECONDS(60));
        VEC_EACH (router, &sim->routers)
            while (rib_work((*router)->rib))
                continue;
        for (int change = 0; change < 40; change++) {
            struct sim_port *port = sim_port(sim, 1 + sim_random(sim, 5), 1);

            port->settings.cost++;
            sim_apply(port);
            run_checking_generations(sim, sim_random(sim, MILLISECONDS(50) << sim_random(sim, 9)));
        }
        run_checking_generations(sim, SECONDS(20));
        VEC_EACH (router, &sim->routers)
            SIM_ASSERT(sim, (*router)->rib->scopes->backups.marks);
        sim_free(sim);
    }
}

static void a_full_lsa_leaves_out_the_last_weights_and_says_so(void **state)
{
    (void)state;
    for (size_t count = 600; count <= 750; count += 150) {
        struct sim *sim = sim_new(1);
        struct sim_router *router = sim_add_router(sim);

        for (size_t i = 0; i < count; i++) {
            struct sim_port *port = sim_attach(router, sim_add_link(sim, OSPF_POINT_TO_POINT));
            struct backup_weights *weights = &port->settings.backup_weights;

            port->settings.markable = true;
            while (weights->count < MAX_BACKUP_WEIGHTS)
                weights->in[weights->count++] = 7;
        }
        sim_start(router);
        ospf_set_capable(router->ospf, true);
        sim_run(sim, SECONDS(6));

        struct reader body =
            ospf_lsa_body(sim_lsa(router, OSPF_LSA_OPAQUE_AREA, OSPF_INFORMATION_ID, router->id));
        uint32_t first = sim_address(sim_port(sim, 1, 1)), last = sim_address(sim_port(sim, 1, count));

        assert_true(ospf_information_link(body, last).markable);
        assert_int_equal(ospf_information_weights(body, first).count, MAX_BACKUP_WEIGHTS);
        assert_int_equal(ospf_information_weights(body, last).count, count == 600 ? MAX_BACKUP_WEIGHTS : 0);
        assert_int_equal(sim_count_logs(router, "holds at most 64 KiB"), count > 600);
        sim_free(sim);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(marks_need_both_ends_and_groups_one),
        cmocka_unit_test(another_version_is_not_capable),
        cmocka_unit_test(foreign_and_truncated_tlvs_count_as_absent),
        cmocka_unit_test(what_one_router_stamps_all_hold),
        cmocka_unit_test(a_full_lsa_leaves_out_the_last_weights_and_says_so),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
