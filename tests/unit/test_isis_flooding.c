/* The update process: synchronising, ageing, purging, fragments, and the pace of it all. */
#include "tests/unit/isis_sim.h"

static struct net *net;
static struct net_router *first, *second, *third;
static unsigned lsps_seen;

static int finish(void **state)
{
    (void)state;
    net_free(net);
    return 0;
}

static void make(struct net *made)
{
    net = made;
    first = net_router(net, 1);
    second = net_router(net, 2);
    third = net_router(net, MIN(net->routers.count, 3));
    lsps_seen = 0;
}

static void start_chain(size_t count)
{
    make(net_new_chain(1, count));
    net_start_all(net);
}

/* To the second router, as if from the first. */
static void inject(struct isis_lsp_entry entry, const void *tlvs, size_t size)
{
    net_inject_lsp(net_port(net, 1, 1), net_port(net, 2, 1), entry, tlvs, size);
}

static uint32_t sequence_at(const struct net_router *router, isis_system_id system, uint8_t fragment)
{
    const struct isis_lsp *lsp = net_lsp(router, 2, system, fragment);

    return lsp && !isis_lsp_is_purge(lsp) ? lsp->pdu.lsp.entry.sequence : 0;
}

static size_t count_externals(const struct net_router *router, uint32_t count, enum family family)
{
    size_t found = 0;

    for (uint32_t i = 0; i < count; i++)
        found += sim_rib_route(router->rib, net_external(i, family)) != NULL;
    return found;
}

/* Each external then has an LSP of its own. */
static void stop_packing(void)
{
    VEC_EACH (router, &net->routers)
        (*router)->settings.pace.packs = false;
}

static void databases_agree_despite_loss_duplication_and_reordering(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 12; seed++) {
        make(net_new_lan(seed, 3));
        net_connect(net, 3, net_add_router(net)->id);
        net_connect(net, 4, net_add_router(net)->id);
        net_connect(net, 5, 1);
        net->loss = 30;
        net->duplication = 20;
        net->jitter = MILLISECONDS(40);
        net->spares_hellos = seed % 2;
        stop_packing();
        VEC_EACH (router, &net->routers) {
            (*router)->settings.lsp_size = ISIS_MIN_LSP_SIZE; /* so that a set has several CSNPs */
            net_start(*router);
            net_set_externals(*router, 20 * ((*router)->id - 1), 20, FAMILY_IPV4, true);
        }
        sim_run(net, SECONDS(10));
        net_set_externals(second, 20, 10, FAMILY_IPV4, false);
        net_stop(third);
        net_start(third);
        sim_run(net, SECONDS(10));
        net->loss = 10;
        net->spares_hellos = true;
        net_settle(net);
        SIM_ASSERT(net, count_externals(first, 100, FAMILY_IPV4) == 50 && net_cost(net, 2, 4) == 20);
        net_free(net);
    }
}

static bool counts_lsps(struct net_frame *frame, const struct isis_pdu *pdu)
{
    (void)frame;
    lsps_seen += pdu->kind == ISIS_LSP_PDU;
    return true;
}

static void a_new_adjacency_gets_only_what_it_lacks(void **state)
{
    (void)state;
    make(net_new_chain(1, 2));
    stop_packing();
    net_start_all(net);
    net_set_externals(first, 0, 200, FAMILY_IPV4, true);
    net_settle(net);
    net->filter = counts_lsps;
    net_connect(net, 1, 2);
    net_settle(net);
    assert_in_range(lsps_seen, 2, 6); /* the two that tell of the new link */
}

static void lsps_are_refreshed_and_those_of_the_dead_expire(void **state)
{
    (void)state;
    make(net_new_chain(1, 3));
    VEC_EACH (router, &net->routers)
        (*router)->settings.levels[1] = (struct isis_level_settings){.lifetime = 100, .refresh_interval = 40};
    net_start_all(net);

    uint64_t graphs = first->isis->levels[1].graph_count;
    uint32_t sequence = sequence_at(first, 3, 0);

    sim_run(net, SECONDS(240));
    assert_in_range(sequence_at(first, 3, 0) - sequence, 6, 8);
    assert_int_equal(first->isis->levels[1].graph_count, graphs);
    net_stop(third);

    usec expiry = net->clock.now + SECONDS(isis_lsp_entry_of(net_lsp(first, 2, 3, 0)).lifetime);

    SIM_RUN_UNTIL(net, SECONDS(100), !sequence_at(first, 3, 0));
    assert_in_range(net->clock.now, expiry - SECONDS(1), expiry);
    assert_int_equal(net_lsp(first, 2, 3, 0)->pdu.tlvs.left, 0);
    sim_run(net, ISIS_ZERO_AGE_LIFETIME - SECONDS(1));
    assert_true(isis_lsp_is_purge(net_lsp(second, 2, 3, 0)));
    sim_run(net, SECONDS(2));
    assert_true(!net_lsp(first, 2, 3, 0) && !net_lsp(second, 2, 3, 0));
}

static void a_restart_overtakes_and_purges_what_is_left(void **state)
{
    (void)state;
    for (int lan = false; lan <= true; lan++) {
        make(lan ? net_new_lan(1, 3) : net_new_chain(1, 3));
        net_start_all(net);
        net_set_externals(third, 0, 400, FAMILY_IPV4, true);
        for (uint32_t metric = 11; metric < 20; metric++) {
            net_set_metric(net_port(net, 3, 1), metric);
            net_settle(net);
        }

        uint32_t sequence = sequence_at(first, 3, 0);

        net_stop(third);
        net_start(third);
        net_set_externals(third, 1, 10, FAMILY_IPV4, true);
        net_settle(net);
        assert_in_range(sequence_at(first, 3, 0), sequence + 1, sequence + 3);
        assert_true(isis_lsp_is_purge(net_lsp(first, 2, 3, 2)));
        assert_int_equal(count_externals(first, 400, FAMILY_IPV4), 10);
        assert_int_equal(sim_count_logs(third, "system id"), 0);
        net_free(net);
    }
}

/* It has the same sequence number and checksum as the one before the restart, which is much older. */
static void an_lsp_that_a_restart_repeats_does_not_expire(void **state)
{
    (void)state;
    for (int lan = false; lan <= true; lan++) {
        make(lan ? net_new_lan(1, 2) : net_new_chain(1, 2));
        first->settings.levels[1] = (struct isis_level_settings){.lifetime = 100, .refresh_interval = 80};
        net_start_all(net);
        net_set_externals(first, 0, 1, FAMILY_IPV4, true);
        sim_run(net, SECONDS(55));
        net_stop(first);
        net_start(first);
        net_set_externals(first, 0, 1, FAMILY_IPV4, true);
        net_settle(net);
        for (usec end = net->clock.now + SECONDS(100); sim_step(net, end);)
            SIM_ASSERT(net, sequence_at(second, 1, 1));
        net_free(net);
    }
}

static void confusion_and_a_purge_make_the_origin_speak_again(void **state)
{
    static const uint8_t hostname[] = {ISIS_TLV_HOSTNAME, 1, 'x'};

    (void)state;
    start_chain(3);
    for (int i = 0; i < 4; i++) {
        isis_system_id system = 2 + i % 2;
        uint32_t sequence = sequence_at(second, system, 0);

        inject((struct isis_lsp_entry){net_lsp_id(system, 0), sequence, i < 2 ? 500 : 0, 0}, hostname,
               sizeof hostname);
        assert_true(system == 2 || isis_lsp_is_purge(net_lsp(second, 2, 3, 0)));
        net_settle(net);
        assert_int_equal(sequence_at(first, system, 0), sequence + 1);
        assert_int_equal(net_cost(net, 1, 3), 20);
    }
}

static void a_distant_router_with_our_system_id_is_named_and_answered_slowly(void **state)
{
    (void)state;
    make(net_new_chain(1, 3));
    third->id = 1;
    VEC_EACH (router, &net->routers)
        net_start(*router);
    sim_run(net, SECONDS(300));
    assert_int_equal(sim_count_logs(first, "does it have our system id?"), 1);
    assert_in_range(first->isis->levels[1].originated, 10, 5 + 300 / 5);
}

static void a_purge_of_nothing_is_acknowledged_and_not_kept(void **state)
{
    (void)state;
    start_chain(2);

    uint64_t before = net_circuit(net_port(net, 2, 1))->sent[ISIS_PSNP];

    inject((struct isis_lsp_entry){.id = net_lsp_id(9, 0), .sequence = 5}, NULL, 0);
    net_settle(net);
    assert_null(net_lsp(second, 2, 9, 0));
    assert_int_equal(net_circuit(net_port(net, 2, 1))->sent[ISIS_PSNP], before + 1);
}

static void the_last_sequence_number_brings_a_pause(void **state)
{
    (void)state;
    make(net_new_chain(1, 3));
    second->settings.levels[1] = (struct isis_level_settings){.lifetime = 100, .refresh_interval = 40};
    net_start_all(net);
    inject((struct isis_lsp_entry){net_lsp_id(2, 0), UINT32_MAX - 1, 100, 0}, NULL, 0);
    net_settle(net);
    assert_int_equal(sequence_at(first, 2, 0), UINT32_MAX);
    SIM_RUN_UNTIL(net, SECONDS(40), !sequence_at(first, 2, 0));
    net_set_metric(net_port(net, 2, 2), 7);
    sim_run(net, SECONDS(159));
    assert_int_equal(net_cost(net, 1, 3), UNREACHABLE);
    assert_int_equal(sim_count_logs(second, "has reached the last sequence number"), 1);
    net_settle(net);
    assert_int_equal(sequence_at(first, 2, 0), 1);
    assert_int_equal(net_cost(net, 1, 3), 17);
}

static void unknown_and_malformed_values_are_flooded_untouched(void **state)
{
    static const uint8_t tlvs[] = {200, 3, 1, 2, 3, ISIS_TLV_IPV4_PREFIXES, 2, 0, 0, 0, 0, ISIS_TLV_NEIGHBORS,
                                   1,   7};

    (void)state;
    start_chain(3);
    inject((struct isis_lsp_entry){net_lsp_id(9, 0), 1, 500, 0}, tlvs, sizeof tlvs);
    sim_run(net, SECONDS(1) / 2);

    const struct isis_lsp *lsp = net_lsp(third, 2, 9, 0);

    assert_int_equal(lsp->pdu.tlvs.left, sizeof tlvs);
    assert_memory_equal(lsp->pdu.tlvs.at, tlvs, sizeof tlvs);
    assert_int_equal(lsp->pdu.lsp.entry.lifetime, 499);
}

static void an_lsp_too_large_for_a_circuit_is_named_and_blocks_nothing(void **state)
{
    (void)state;
    make(net_new_chain(1, 3));
    second->settings.lsp_size = third->settings.lsp_size = 1000;
    net_port(net, 2, 2)->settings.mtu = net_port(net, 3, 1)->settings.mtu = 1000;
    net_start_all(net);
    net_set_externals(first, 0, 150, FAMILY_IPV4, true);
    net_set_metric(net_port(net, 2, 1), 5);
    sim_run(net, SECONDS(30));
    assert_int_equal(second->isis->drops[ISIS_DROP_TOO_LARGE], 1);
    assert_int_equal(sim_count_logs(second, "LSP 0000.0000.0001.00-01 has 1"), 1);
    assert_int_equal(net_cost(net, 3, 1), 15);
}

/* Fragments */

static void a_change_floods_one_fragment_and_a_prefix_runs_no_spf(void **state)
{
    (void)state;
    start_chain(2);

    uint64_t graphs = first->isis->levels[1].graph_count + second->isis->levels[1].graph_count;

    net_set_externals(first, 0, 1000, FAMILY_IPV4, true);
    net_set_externals(first, 0, 500, FAMILY_IPV6, true);
    net_settle(net);
    net->filter = counts_lsps;
    net_set_externals(first, 3, 1, FAMILY_IPV4, false);
    net_settle(net);
    net_set_externals(first, 500, 1, FAMILY_IPV6, true);
    net_settle(net);
    assert_int_equal(lsps_seen, 2);
    assert_int_equal(count_externals(second, 1000, FAMILY_IPV4), 999);
    assert_int_equal(count_externals(second, 1000, FAMILY_IPV6), 501);
    assert_int_equal(first->isis->levels[1].graph_count + second->isis->levels[1].graph_count, graphs);
    net_set_metric(net_port(net, 1, 1), 3);
    net_settle(net);
    assert_int_equal(lsps_seen, 3);
}

#define TOO_MANY 5700 /* IPv6 host routes, for the smallest LSPs */

static size_t left_out(void)
{
    return first->isis->levels[1].left_out_count;
}

static void expect_all_that_fits(void)
{
    net_settle(net);
    assert_int_equal(count_externals(second, TOO_MANY, FAMILY_IPV6), TOO_MANY - left_out());
    assert_int_equal(net_cost(net, 2, 1), 10);
}

static void start_overfull(void)
{
    make(net_new_chain(1, 2));
    first->settings.lsp_size = ISIS_MIN_LSP_SIZE;
    net_start_all(net);
    net_set_externals(first, 0, TOO_MANY, FAMILY_IPV6, true);
    expect_all_that_fits();
}

static void a_burst_that_outlasts_the_delay_waits_for_no_back_off(void **state)
{
    const uint32_t piece = 230, pieces = 8, rest = 3, count = piece * pieces + rest;

    (void)state;
    start_chain(2);

    uint64_t before = first->isis->levels[1].originated;

    for (uint32_t i = 0; i <= pieces; i++) {
        net_set_externals(first, i * piece, i < pieces ? piece : rest, FAMILY_IPV4, true);
        sim_run(net, MILLISECONDS(15));
    }
    sim_run(net, MILLISECONDS(100));
    assert_int_equal(count_externals(second, count, FAMILY_IPV4), count);
    net_settle(net);
    assert_int_equal(first->isis->levels[1].originated - before, 2 * pieces + 1);
}

/* Each for 8 s, in which one LSP may go out at 0, 1, 3 and 7 s. 300 prefixes take two. */
static void prefixes_that_trickle_or_flap_still_back_off(void **state)
{
    (void)state;
    start_chain(2);

    struct isis_level *level = &first->isis->levels[1];
    uint64_t before = level->originated;

    for (uint32_t i = 0; i < 80; i++) {
        net_set_externals(first, i, 1, FAMILY_IPV4, true);
        sim_run(net, MILLISECONDS(100));
    }
    assert_int_equal(level->originated - before, 4);
    net_set_externals(first, 0, 80, FAMILY_IPV4, false);
    sim_run(net, SECONDS(30));
    before = level->originated + level->purged;
    for (uint32_t i = 0; i < 80; i++) {
        net_set_externals(first, 0, 300, FAMILY_IPV4, i % 2 == 0);
        sim_run(net, MILLISECONDS(100));
    }
    assert_in_range(level->originated + level->purged - before, 2, 2 * 4);
}

static void a_large_burst_excuses_only_a_few_stragglers(void **state)
{
    const uint32_t count = 5000;

    (void)state;
    start_chain(2);
    net_set_externals(first, 0, count, FAMILY_IPV4, true);
    sim_run(net, MILLISECONDS(100));

    uint64_t before = first->isis->levels[1].originated;

    for (uint32_t i = 0; i < 8; i++) {
        net_set_externals(first, count + i, 1, FAMILY_IPV4, true);
        sim_run(net, MILLISECONDS(100));
    }
    assert_int_equal(first->isis->levels[1].originated - before, 4);
}

static void what_256_fragments_cannot_hold_is_counted(void **state)
{
    (void)state;
    start_overfull();
    assert_int_equal(left_out(), TOO_MANY - 255 * 21);
    assert_int_equal(sim_count_logs(first, "the limit is 256 fragments of 512 bytes"), 1);

    /* The head takes fragments from the prefixes, and gives them back. */
    net_add_router(net);
    for (int i = 0; i < 20; i++)
        net_connect(net, 1, 3);
    net_start(net_router(net, 3));
    expect_all_that_fits();
    assert_int_equal(left_out(), TOO_MANY - 253 * 21);
    assert_int_equal(sim_rib_cost(second->rib, net_subnet(21, FAMILY_IPV6)), 20);
    for (size_t i = 1; i <= 20; i++)
        net_set_link(net->links.items[i], false);
    expect_all_that_fits();
    assert_int_equal(left_out(), TOO_MANY - 255 * 21);

    net_set_externals(first, 0, left_out(), FAMILY_IPV6, false);
    net_settle(net);
    assert_int_equal(count_externals(second, TOO_MANY, FAMILY_IPV6), 255 * 21);
    assert_int_equal(sim_count_logs(first, "has room for all prefixes again"), 1);
}

static void a_short_prefix_does_not_wait_behind_a_long_one(void **state)
{
    (void)state;
    start_overfull();
    net_set_externals(first, 0, 600, FAMILY_IPV4, true);
    net_settle(net);

    size_t fitting = count_externals(second, 600, FAMILY_IPV4);

    assert_in_range(fitting, 1, 599);
    net_set_externals(first, 0, 1, FAMILY_IPV4, false);
    net_settle(net);
    assert_int_equal(count_externals(second, 600, FAMILY_IPV4), fitting);
}

static bool keeps_to_the_size(struct net_frame *frame, const struct isis_pdu *pdu)
{
    SIM_ASSERT(net, pdu->kind != ISIS_LSP_PDU || frame->size <= frame->from->router->settings.lsp_size);
    return true;
}

static void another_key_or_size_packs_the_fragments_again(void **state)
{
    (void)state;
    for (int delay = 0; delay <= 10; delay += 10) {
        make(net_new_chain(1, 2));
        first->settings.pace.origination.delay = MILLISECONDS(delay);
        for (int i = 0; i < 12; i++)
            net_attach(first, net_add_link(net, false));
        net_start_all(net);
        net_set_externals(first, 0, 1500, FAMILY_IPV6, true);
        net->filter = keeps_to_the_size;
        for (int step = 0; step < 4; step++) {
            sim_run(net, SECONDS(15));
            assert_int_equal(count_externals(second, 1500, FAMILY_IPV6), 1500);
            assert_int_equal(sim_rib_cost(second->rib, net_subnet(13, FAMILY_IPV6)), 20);
            first->settings.lsp_size = step < 2 ? ISIS_MIN_LSP_SIZE : 1497;
            if (step == 1)
                first->settings.levels[1].key = (struct isis_key){ISIS_HMAC_SHA_512, .size = 1};
            net_configure(first);
        }
        net_free(net);
    }
}

/* Pace */

static void hellos_and_acknowledgments_overtake_and_the_level_spreads(void **state)
{
    (void)state;
    make(net_new_chain(1, 3));
    second->settings.pace.queue.depth = 30;
    net_start_all(net);
    second->busy = true;
    for (uint8_t i = 0; i < 40; i++)
        inject((struct isis_lsp_entry){net_lsp_id(9, i), 1, 500, 0}, NULL, 0);
    assert_int_equal(second->isis->drops[ISIS_DROP_QUEUE_FULL], 10);
    net_inject(net_port(net, 1, 1), net_port(net, 2, 1), (struct isis_pdu){ISIS_PSNP, .level = 2}, NULL, 0);
    sim_run(net, SECONDS(1));
    assert_true(first->isis->congestion.local == PACE_NONE && first->isis->congestion.overall == PACE_HIGH);
    assert_int_equal(isis_retransmit_interval(net_circuit(net_port(net, 1, 1)), 0), SECONDS(20));
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++) {
        assert_int_equal(isis_class_of(isis_next_pdu(second->isis)->kind), kind);
        while (isis_serve(second->isis) && second->isis->queue.of[kind].queued)
            continue;
    }
    second->busy = false;
    SIM_RUN_UNTIL(net, 4 * PACE_LEVEL_HOLD, first->isis->congestion.overall == PACE_NONE);
    assert_int_equal(second->isis->adjacencies_lost, 0);
}

static bool loses_psnps(struct net_frame *frame, const struct isis_pdu *pdu)
{
    return counts_lsps(frame, pdu) && pdu->kind != ISIS_PSNP;
}

static void the_window_closes_and_retransmissions_back_off(void **state)
{
    (void)state;
    make(net_new_chain(1, 2));
    stop_packing();
    net_start_all(net);
    net->filter = loses_psnps;
    net_set_externals(first, 0, 100, FAMILY_IPV4, true);
    sim_run(net, SECONDS(1));
    assert_int_equal(lsps_seen, 16);
    /* After 5, 15, 35, 75 and 115 s */
    sim_run(net, SECONDS(120));
    assert_int_equal(lsps_seen, 6 * 16);
    net_set_metric(net_port(net, 1, 1), 3);
    SIM_RUN_UNTIL(net, MILLISECONDS(20), lsps_seen == 6 * 16 + 1);
    net->filter = NULL;
    net_settle(net);
    assert_int_equal(count_externals(second, 100, FAMILY_IPV4), 100);
}

static void the_gate_holds_back_the_bulk_and_not_the_topology(void **state)
{
    (void)state;
    make(net_new_chain(1, 3));
    stop_packing();
    second->settings.pace.most_synchronizing = 1;
    net->filter = loses_psnps;
    net_start(second);
    net_set_externals(second, 0, 100, FAMILY_IPV4, true);
    net_start(first);
    sim_run(net, SECONDS(1));
    net_start(third);
    sim_run(net, SECONDS(4));
    assert_int_equal(second->isis->gate.waiting_count, 1);
    assert_int_equal(net_cost(net, 3, 1), 20);
    assert_int_equal(count_externals(third, 100, FAMILY_IPV4), 0);
    net->filter = NULL;
    net_settle(net);
    assert_int_equal(count_externals(third, 100, FAMILY_IPV4), 100);
    assert_int_equal(second->isis->gate.inside_count + second->isis->gate.waiting_count, 0);
}

static void a_flapping_metric_backs_origination_off(void **state)
{
    (void)state;
    start_chain(2);
    sim_run(net, SECONDS(30));

    uint32_t sequence = sequence_at(second, 1, 0);

    for (uint32_t metric = 101; metric <= 300; metric++) {
        net_set_metric(net_port(net, 1, 1), metric);
        sim_run(net, MILLISECONDS(100));
    }
    /* At once, and after 1, 3, 7, 12 and 17 s */
    assert_int_equal(sequence_at(second, 1, 0) - sequence, 6);
    net_settle(net);
    assert_int_equal(net_cost(net, 1, 2), 300);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(databases_agree_despite_loss_duplication_and_reordering),
        cmocka_unit_test_teardown(a_new_adjacency_gets_only_what_it_lacks, finish),
        cmocka_unit_test_teardown(lsps_are_refreshed_and_those_of_the_dead_expire, finish),
        cmocka_unit_test(a_restart_overtakes_and_purges_what_is_left),
        cmocka_unit_test(an_lsp_that_a_restart_repeats_does_not_expire),
        cmocka_unit_test_teardown(confusion_and_a_purge_make_the_origin_speak_again, finish),
        cmocka_unit_test_teardown(a_distant_router_with_our_system_id_is_named_and_answered_slowly, finish),
        cmocka_unit_test_teardown(a_purge_of_nothing_is_acknowledged_and_not_kept, finish),
        cmocka_unit_test_teardown(the_last_sequence_number_brings_a_pause, finish),
        cmocka_unit_test_teardown(unknown_and_malformed_values_are_flooded_untouched, finish),
        cmocka_unit_test_teardown(an_lsp_too_large_for_a_circuit_is_named_and_blocks_nothing, finish),
        cmocka_unit_test_teardown(a_change_floods_one_fragment_and_a_prefix_runs_no_spf, finish),
        cmocka_unit_test_teardown(a_burst_that_outlasts_the_delay_waits_for_no_back_off, finish),
        cmocka_unit_test_teardown(prefixes_that_trickle_or_flap_still_back_off, finish),
        cmocka_unit_test_teardown(a_large_burst_excuses_only_a_few_stragglers, finish),
        cmocka_unit_test_teardown(what_256_fragments_cannot_hold_is_counted, finish),
        cmocka_unit_test_teardown(a_short_prefix_does_not_wait_behind_a_long_one, finish),
        cmocka_unit_test(another_key_or_size_packs_the_fragments_again),
        cmocka_unit_test_teardown(hellos_and_acknowledgments_overtake_and_the_level_spreads, finish),
        cmocka_unit_test_teardown(the_window_closes_and_retransmissions_back_off, finish),
        cmocka_unit_test_teardown(the_gate_holds_back_the_bulk_and_not_the_topology, finish),
        cmocka_unit_test_teardown(a_flapping_metric_backs_origination_off, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
