/* A planned restart that IS-IS neighbours do not notice. */
#include "tests/unit/isis_sim.h"

#define GRACE 120
#define EXTERNALS 400
#define MOST_ROUTERS 8

static struct net *net;
static uint64_t digests[MOST_ROUTERS + 1];

static struct isis *engine(size_t number)
{
    return net_router(net, number)->isis;
}

static void set_markable(size_t number, bool markable)
{
    VEC_EACH (port, &net_router(net, number)->ports) {
        (*port)->settings.markable = markable;
        net_apply(*port);
    }
}

static void settle(void)
{
    net_start_all(net);
    sim_run(net, SECONDS(15));
    for (size_t number = 1; number <= net->routers.count; number++)
        digests[number] = sim_rib_digest(net_router(net, number)->rib);
}

static void start(struct net *network)
{
    net = network;
    for (size_t number = 1; number <= net->routers.count; number++) {
        net_router(net, number)->settings.capable = true;
        set_markable(number, true);
    }
    settle();
}

static struct net *ring(uint64_t seed, size_t count)
{
    struct net *network = net_new_chain(seed, count);

    net_connect(network, count, 1);
    return network;
}

/* Routers 1 to 4 on a LAN, 5 between 1 and 4, and 6 on a second LAN with 4, which is the DIS of both. */
static struct net *campus(uint64_t seed)
{
    struct net *network = net_new_lan(seed, 4);
    struct net_link *second = net_add_link(network, true);

    net_add_router(network);
    net_connect(network, 1, 5);
    net_attach(net_add_router(network), second);
    net_attach(net_router(network, 4), second);
    net_connect(network, 4, 5);
    return network;
}

static int finish(void **state)
{
    (void)state;
    net_free(net);
    return 0;
}

/* At every moment, each router that is in charge of its routes has those that it had. */
static void run_unnoticed(usec duration)
{
    for (usec end = net->clock.now + duration; sim_step(net, end);)
        for (size_t number = 1; number <= net->routers.count; number++) {
            const struct isis *isis = engine(number);

            if (isis && isis_is_restarting(isis))
                SIM_ASSERT(net, !isis->levels[0].originated && !isis->levels[1].originated);
            else if (isis)
                SIM_ASSERT(net, sim_rib_digest(net_router(net, number)->rib) == digests[number]);
            SIM_ASSERT(net, !isis || !isis->adjacencies_lost);
        }
}

static void prepare(size_t number)
{
    isis_prepare_restart(engine(number), GRACE);
    SIM_ASSERT(net, !isis_restart_is_acknowledged(engine(number)));
    SIM_RUN_UNTIL(net, SECONDS(1), isis_restart_is_acknowledged(engine(number)));
}

static void leave(size_t number)
{
    prepare(number);
    net_stop(net_router(net, number));
}

static void resume(size_t number)
{
    net_router(net, number)->grace_left = SECONDS(GRACE - 20);
    net_start(net_router(net, number));
}

static void expect_end(size_t number, usec limit, enum restart_outcome outcome)
{
    SIM_RUN_UNTIL(net, limit, !isis_is_restarting(engine(number)));
    assert_string_equal(restart_outcome_text(engine(number)->restart.outcome), restart_outcome_text(outcome));
}

/* As the daemon does, it finds out only later that marks cross. */
static void restart_unnoticed(size_t number, usec absence)
{
    leave(number);
    run_unnoticed(absence);
    set_markable(number, false);
    resume(number);
    run_unnoticed(SECONDS(5));
    set_markable(number, true);
    run_unnoticed(SECONDS(60));
    expect_end(number, 0, RESTART_COMPLETED);
}

static void nobody_notices_a_restart_in_a_ring(void **state)
{
    (void)state;
    start(ring(1, 5));

    uint32_t sequence = net_lsp(net_router(net, 1), 2, 3, 0)->pdu.lsp.entry.sequence;

    restart_unnoticed(3, SECONDS(15));
    assert_int_equal(net_lsp(net_router(net, 1), 2, 3, 0)->pdu.lsp.entry.sequence, sequence + 1);
    assert_in_range(engine(3)->restart.ended - engine(3)->restart.began, 0, MILLISECONDS(200));
    restart_unnoticed(3, MILLISECONDS(10));
}

static void a_dis_keeps_its_office_and_its_pseudonode_numbers(void **state)
{
    (void)state;
    net = campus(2);
    /* Its LANs get their numbers in another order than they will after the restart. */
    net_port(net, 4, 1)->settings.up = false;
    net_router(net, 4)->settings.capable = true;
    net_start(net_router(net, 4));
    net_set_link(net_port(net, 4, 1)->link, true);
    start(net);
    assert_int_equal(net_circuit(net_port(net, 4, 1))->pseudonode, 2);
    for (size_t number = 1; number <= 6; number++)
        restart_unnoticed(number, SECONDS(10));
    assert_int_equal(net_circuit(net_port(net, 1, 1))->lanes[1].lan_id, ISIS_NODE(4, 2));
}

static void nobody_notices_over_links_that_lose_pdus(void **state)
{
    for (uint64_t seed = 1; seed <= 12; seed++) {
        if (seed > 1)
            finish(state);
        net = campus(seed);
        VEC_EACH (router, &net->routers)
            VEC_EACH (port, &(*router)->ports)
                (*port)->settings.lanes[1].hello_multiplier = 10;
        start(net);
        net->loss = net->duplication = 10;
        net->jitter = MILLISECONDS(2);
        restart_unnoticed(1 + seed % 6, SECONDS(12));
    }
}

static bool lose_csnps(struct net_frame *frame, const struct isis_pdu *pdu)
{
    return pdu->kind != ISIS_CSNP || frame->from->router->id == 2;
}

static void neighbors_need_neither_csnps_nor_the_handshake(void **state)
{
    (void)state;
    net = ring(3, 4);
    net_port(net, 1, 1)->settings.no_three_way = true;
    start(net);
    net->filter = lose_csnps;
    restart_unnoticed(2, SECONDS(10));
}

static void leaked_prefixes_and_the_attached_bit_stay(void **state)
{
    (void)state;
    net = net_new_chain(4, 4);
    net_place(net_router(net, 1), ISIS_LEVEL_1, 1);
    net_place(net_router(net, 2), BOTH_LEVELS, 1);
    net_place(net_router(net, 3), BOTH_LEVELS, 2);
    net_place(net_router(net, 4), ISIS_LEVEL_2, 3);
    net_router(net, 2)->settings.leak_down = ISIS_FAMILY(FAMILY_IPV4);
    start(net);
    restart_unnoticed(2, SECONDS(10));
    /* It has nobody at level 1, and that does not hold it up. */
    restart_unnoticed(3, SECONDS(10));
    assert_in_range(engine(3)->restart.ended - engine(3)->restart.began, 0, SECONDS(1));
}

static void prefixes_keep_their_fragments_until_they_are_known_to_be_gone(void **state)
{
    uint64_t bodies[3];

    (void)state;
    start(net_new_chain(5, 2));

    struct net_router *router = net_router(net, 1), *other = net_router(net, 2);

    net_set_externals(router, 0, EXTERNALS, FAMILY_IPV4, true);
    settle();
    for (size_t i = 0; i < COUNT_OF(bodies); i++)
        bodies[i] =
            hash_bytes(net_lsp(other, 2, 1, i + 1)->pdu.tlvs.at, net_lsp(other, 2, 1, i + 1)->pdu.tlvs.left);
    leave(1);
    resume(1);
    net_set_externals(router, EXTERNALS / 2, EXTERNALS / 2, FAMILY_IPV4, true);
    run_unnoticed(SECONDS(5));
    expect_end(1, 0, RESTART_COMPLETED);
    net_set_externals(router, 1, EXTERNALS / 2, FAMILY_IPV4, true);
    run_unnoticed(SECONDS(4));
    for (size_t i = 0; i < COUNT_OF(bodies); i++)
        assert_int_equal(bodies[i], hash_bytes(net_lsp(other, 2, 1, i + 1)->pdu.tlvs.at,
                                               net_lsp(other, 2, 1, i + 1)->pdu.tlvs.left));
    sim_run(net, SECONDS(3));
    for (uint32_t i = 0; i < EXTERNALS; i++)
        assert_int_equal(sim_rib_route(other->rib, net_external(i, FAMILY_IPV4)) != NULL, i > 0);
}

static void two_neighbors_restart_at_once(void **state)
{
    for (uint64_t seed = 1; seed <= 12; seed++) {
        size_t a = seed % 4 == 2 ? 4 : 3, b = 7 - a;

        if (seed > 1)
            finish(state);
        start(seed % 2 ? ring(seed, 5) : campus(seed));
        prepare(a);
        leave(b);
        net_stop(net_router(net, a));
        run_unnoticed(SECONDS(5));
        resume(a);
        run_unnoticed(SECONDS(7) * (usec)((seed - 1) / 4));
        resume(b);
        run_unnoticed(SECONDS(60));
        expect_end(a, 0, RESTART_COMPLETED);
        expect_end(b, 0, RESTART_COMPLETED);
    }
}

static void the_holding_time_ends_with_the_grace_period_or_when_it_is_called_off(void **state)
{
    (void)state;
    start(net_new_chain(6, 3));
    prepare(1);
    isis_prepare_restart(engine(1), 0);
    run_unnoticed(SECONDS(1));
    net_stop(net_router(net, 1));
    prepare(3);
    sim_run(net, SECONDS(5));
    assert_int_equal(net_cost(net, 2, 1), UNREACHABLE);
    net_stop(net_router(net, 3));
    sim_run(net, SECONDS(GRACE - 7));
    assert_int_equal(net_cost(net, 2, 3), 10);
    sim_run(net, SECONDS(4));
    assert_int_equal(net_cost(net, 2, 3), UNREACHABLE);
}

static void lsps_that_would_expire_meanwhile_are_refreshed_first(void **state)
{
    (void)state;
    net = net_new_chain(7, 2);
    net_router(net, 1)->settings.levels[1].lifetime = 350;
    net_router(net, 1)->settings.levels[1].refresh_interval = 340;
    start(net);
    SIM_RUN_UNTIL(net, SECONDS(3600), isis_lsp_entry_of(net_lsp(net_router(net, 2), 2, 1, 0)).lifetime < 80);
    restart_unnoticed(1, SECONDS(90));
}

static void a_contradiction_ends_the_restart(void **state)
{
    (void)state;
    start(campus(8));
    leave(5);
    net_set_link(net_port(net, 5, 1)->link, false);
    resume(5);
    expect_end(5, SECONDS(1), RESTART_LINK_FAILED);
    net_set_link(net_port(net, 5, 1)->link, true);
    settle();

    /* Only the far end knows. */
    leave(5);
    net_port(net, 1, 2)->settings.up = false;
    net_apply(net_port(net, 1, 2));
    sim_run(net, SECONDS(5));
    resume(5);
    expect_end(5, SECONDS(1), RESTART_TOPOLOGY_CHANGED);
    settle();
    assert_int_equal(net_cost(net, 5, 1), 20);
    net_set_link(net_port(net, 1, 2)->link, true);
    settle();

    /* The LAN has gone on without its DIS. */
    leave(4);
    sim_run(net, SECONDS(1));
    for (size_t number = 1; number <= 3; number++)
        isis_clear_adjacencies(engine(number), &net_router(net, 4)->id);
    sim_run(net, SECONDS(5));
    resume(4);
    expect_end(4, SECONDS(10), RESTART_TOPOLOGY_CHANGED);
    settle();
    assert_int_equal(net_cost(net, 1, 6), 20);
}

static void a_restart_ends_when_nobody_has_our_lsp_or_a_neighbor_stays_away(void **state)
{
    (void)state;
    start(net_new_chain(9, 3));
    leave(2);
    net_stop(net_router(net, 3));
    resume(2);
    sim_run(net, SECONDS(GRACE - 21));
    assert_true(isis_is_restarting(engine(2)));
    expect_end(2, SECONDS(2), RESTART_EXPIRED);

    leave(2);
    net_stop(net_router(net, 1));
    net_start(net_router(net, 1));
    net_set_link(net_port(net, 3, 1)->link, false);
    resume(2);
    expect_end(2, SECONDS(2), RESTART_FORGOTTEN);
    net_settle(net);
    assert_int_equal(net_cost(net, 1, 2), 10);

    leave(2);
    net_stop(net_router(net, 1));
    resume(2);
    expect_end(2, SECONDS(22), RESTART_FORGOTTEN);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(nobody_notices_a_restart_in_a_ring, finish),
        cmocka_unit_test_teardown(a_dis_keeps_its_office_and_its_pseudonode_numbers, finish),
        cmocka_unit_test_teardown(nobody_notices_over_links_that_lose_pdus, finish),
        cmocka_unit_test_teardown(neighbors_need_neither_csnps_nor_the_handshake, finish),
        cmocka_unit_test_teardown(leaked_prefixes_and_the_attached_bit_stay, finish),
        cmocka_unit_test_teardown(prefixes_keep_their_fragments_until_they_are_known_to_be_gone, finish),
        cmocka_unit_test_teardown(two_neighbors_restart_at_once, finish),
        cmocka_unit_test_teardown(the_holding_time_ends_with_the_grace_period_or_when_it_is_called_off,
                                  finish),
        cmocka_unit_test_teardown(lsps_that_would_expire_meanwhile_are_refreshed_first, finish),
        cmocka_unit_test_teardown(a_contradiction_ends_the_restart, finish),
        cmocka_unit_test_teardown(a_restart_ends_when_nobody_has_our_lsp_or_a_neighbor_stays_away, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
