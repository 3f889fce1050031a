/* Graceful restart, RFC 3623: restarting and helping. */
#include "tests/unit/ospf_sim.h"

#define GRACE 120
#define EXTERNALS 50
#define MOST_ROUTERS 8

static struct sim *sim;
static uint64_t digests[MOST_ROUTERS + 1];

static struct ospf *engine(size_t number)
{
    return sim_router(sim, number)->ospf;
}

static void redistribute(size_t number, uint32_t count)
{
    ospf_set_redistributing(engine(number), true);
    for (uint32_t i = 0; i < count; i++)
        sim_set_external(sim_router(sim, number), IP(172, 16, i, 0), 24,
                         &(struct ospf_external){.metric = i + 1});
}

static void set_markable(size_t number, bool markable)
{
    VEC_EACH (port, &sim_router(sim, number)->ports) {
        (*port)->settings.markable = markable;
        sim_apply(*port);
    }
}

static void settle(void)
{
    sim_settle(sim, SECONDS(60));
    sim_run(sim, SECONDS(15));
    for (size_t number = 1; number <= sim->routers.count; number++)
        digests[number] = sim_rib_digest(sim_router(sim, number)->rib);
}

static void start(struct sim *network)
{
    sim = network;
    sim_start_all(sim);
    for (size_t number = 1; number <= sim->routers.count; number++) {
        ospf_set_capable(engine(number), true);
        set_markable(number, true);
    }
    settle();
}

static struct sim *ring(uint64_t seed, size_t count)
{
    struct sim *network = sim_new_chain(seed, count);

    sim_connect(sim_router(network, count), sim_router(network, 1));
    return network;
}

/* Routers 1 to 5 on a LAN, 6 between 1 and 5, and 7 behind 2. */
static struct sim *campus(uint64_t seed)
{
    struct sim *network = sim_new_lan(seed, 5);

    sim_connect(sim_router(network, 1), sim_add_router(network));
    sim_connect(sim_router(network, 5), sim_router(network, 6));
    sim_connect(sim_router(network, 2), sim_add_router(network));
    return network;
}

static int finish(void **state)
{
    (void)state;
    sim_free(sim);
    return 0;
}

/* At every moment, each router that is in charge of its routes has those that it had. */
static void run_unnoticed(usec duration)
{
    for (usec end = sim->clock.now + duration; sim_step(sim, end);)
        for (size_t number = 1; number <= sim->routers.count; number++)
            if (engine(number) && !ospf_is_restarting(engine(number)))
                SIM_ASSERT(sim, sim_rib_digest(sim_router(sim, number)->rib) == digests[number]);
}

static void prepare(size_t number)
{
    ospf_prepare_restart(engine(number), GRACE);
    SIM_ASSERT(sim, !ospf_restart_is_acknowledged(engine(number)));
    SIM_RUN_UNTIL(sim, SECONDS(60), ospf_restart_is_acknowledged(engine(number)));
}

static void leave(size_t number)
{
    prepare(number);
    sim_stop(sim_router(sim, number));
}

/* As the daemon does, it finds out only later that marks cross. */
static void resume(size_t number)
{
    set_markable(number, false);
    sim_router(sim, number)->grace_left = SECONDS(GRACE - 20);
    sim_start(sim_router(sim, number));
    ospf_set_capable(engine(number), true);
}

static void expect_end(size_t number, usec limit, enum restart_outcome outcome)
{
    SIM_RUN_UNTIL(sim, limit, !ospf_is_restarting(engine(number)));
    assert_string_equal(restart_outcome_text(engine(number)->restart.outcome), restart_outcome_text(outcome));
}

static void expect_help_ended(size_t number, enum restart_outcome outcome)
{
    assert_int_equal(engine(number)->helping.count, 0);
    assert_string_equal(restart_outcome_text(engine(number)->helping.outcome), restart_outcome_text(outcome));
}

static void restart_unnoticed(size_t number, usec absence)
{
    leave(number);
    run_unnoticed(absence);
    resume(number);
    run_unnoticed(SECONDS(3));
    set_markable(number, true);
    run_unnoticed(SECONDS(50));
    expect_end(number, 0, RESTART_COMPLETED);
    for (size_t other = 1; other <= sim->routers.count; other++) {
        SIM_ASSERT(sim, !engine(other)->helping.count);
        SIM_ASSERT(sim, !engine(other)->database.counts[OSPF_LSA_OPAQUE_LINK]);
    }
}

static void nobody_notices_a_restart_in_a_ring(void **state)
{
    (void)state;
    start(ring(1, 5));
    restart_unnoticed(3, SECONDS(15));
    restart_unnoticed(3, MILLISECONDS(10));
    expect_help_ended(2, RESTART_COMPLETED);
    assert_int_equal(engine(2)->adjacencies_lost, 0);
}

static void every_router_of_a_lan_keeps_its_office(void **state)
{
    (void)state;
    sim = campus(2);
    /* An election afresh would go another way: the highest comes late, and router 3 may hold no office. */
    sim_port(sim, 3, 1)->settings.priority = 0;
    for (size_t number = 1; number <= 4; number++)
        sim_start(sim_router(sim, number));
    sim_run(sim, SECONDS(10));
    start(sim);
    for (size_t number = 1; number <= 10; number++) {
        restart_unnoticed(1 + number % 5, number > 5 ? SECONDS(10) : MILLISECONDS(100));
        assert_int_equal(sim_interface(sim_port(sim, 4, 1))->state, OSPF_INTERFACE_DR);
        assert_int_equal(sim_interface(sim_port(sim, 2, 1))->state, OSPF_INTERFACE_BACKUP);
    }
}

static void nobody_notices_over_links_that_lose_packets(void **state)
{
    for (uint64_t seed = 1; seed <= 14; seed++) {
        if (seed > 1)
            finish(state);
        sim = campus(seed);
        VEC_EACH (router, &sim->routers)
            VEC_EACH (port, &(*router)->ports) {
                (*port)->settings.dead_interval = 10;
                (*port)->settings.retransmit_interval = 1;
            }
        start(sim);
        /* A copy that comes late would reset an adjacency, with or without a restart. */
        sim->loss = sim->duplication = 10;
        restart_unnoticed(1 + seed % 7, SECONDS(12));
    }
}

static bool lose_hellos(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    return decoded->type != OSPF_HELLO || packet->from->router != sim_router(sim, 1);
}

static void a_neighbor_that_is_back_before_any_of_its_hellos_is_kept(void **state)
{
    (void)state;
    start(sim_new_chain(13, 2));
    leave(1);
    run_unnoticed(SECONDS(10));
    sim->filter = lose_hellos;
    resume(1);
    run_unnoticed(SECONDS(2));
    expect_help_ended(2, RESTART_COMPLETED);
}

static void externals_stand_until_they_are_set_again_or_known_to_be_gone(void **state)
{
    (void)state;
    start(ring(3, 4));
    redistribute(1, EXTERNALS);
    settle();

    const struct ospf_lsa *first =
        sim_lsa(sim_router(sim, 3), OSPF_LSA_EXTERNAL, IP(172, 16, 0, 0), engine(1)->router_id);
    int32_t sequence = first->header.sequence;

    leave(1);
    resume(1);
    redistribute(1, EXTERNALS / 2);
    while (ospf_is_restarting(engine(1))) {
        assert_int_equal(engine(1)->origination.count, 0);
        sim_step(sim, NEVER);
    }
    sim_run(sim, RESTART_SETTLING_TIME - SECONDS(1));
    assert_int_equal(sim_rib_digest(sim_router(sim, 3)->rib), digests[3]);
    redistribute(1, EXTERNALS - 1);
    sim_run(sim, SECONDS(3));
    assert_int_equal(first->header.sequence, sequence);
    assert_non_null(sim_route(sim_router(sim, 3), IP(172, 16, EXTERNALS - 2, 0), 24));
    assert_null(sim_route(sim_router(sim, 3), IP(172, 16, EXTERNALS - 1, 0), 24));
    /* The probes never came through. */
    VEC_EACH (hop, &sim_router(sim, 2)->rib->scopes[0].graph->hops)
        assert_int_equal(hop->markable, hop->neighbor_id != OSPF_ROUTER_NODE(engine(1)->router_id));
    sim_run(sim, SECONDS(OSPF_MAX_AGE));
    assert_non_null(sim_route(sim_router(sim, 3), IP(172, 16, 0, 0), 24));
}

static void two_neighbors_restart_at_once(void **state)
{
    for (uint64_t seed = 1; seed <= 8; seed++) {
        size_t a = seed % 2 ? 2 : 4, b = a + 1;

        if (seed > 1)
            finish(state);
        start(seed % 2 ? ring(seed, 5) : campus(seed));
        prepare(a);
        leave(b);
        sim_stop(sim_router(sim, a));
        run_unnoticed(SECONDS(5));
        resume(a);
        run_unnoticed(seed > 4 ? SECONDS(6) : 0);
        resume(b);
        run_unnoticed(SECONDS(3));
        set_markable(a, true);
        set_markable(b, true);
        run_unnoticed(SECONDS(30));
        expect_end(a, 0, RESTART_COMPLETED);
        expect_end(b, 0, RESTART_COMPLETED);
    }
}

static bool reaches(size_t from, size_t to)
{
    return sim_route(sim_router(sim, from), sim_router(sim, to)->id, 32);
}

static void help_ends_with_the_grace_period_that_the_helper_allows(void **state)
{
    struct ospf_helping_settings settings = ospf_helping_defaults;

    (void)state;
    start(sim_new_chain(4, 3));
    settings.longest_grace = 30;
    ospf_set_helping(engine(1), &settings);
    leave(2);
    run_unnoticed(SECONDS(28));
    sim_run(sim, SECONDS(3));
    expect_help_ended(1, RESTART_EXPIRED);
    assert_false(reaches(1, 2));
    sim_run(sim, SECONDS(GRACE - 33));
    assert_true(reaches(3, 2));
    sim_run(sim, SECONDS(3));
    expect_help_ended(3, RESTART_EXPIRED);
    assert_null(sim_neighbor(sim_port(sim, 3, 1), sim_port(sim, 2, 1)));
}

static void a_request_can_be_renewed_and_called_off_and_lapses(void **state)
{
    (void)state;
    start(sim_new_chain(5, 2));
    prepare(1);
    run_unnoticed(SECONDS(GRACE - 10));
    prepare(1);
    run_unnoticed(SECONDS(GRACE - 10));
    assert_int_equal(engine(2)->helping.count, 1);
    ospf_prepare_restart(engine(1), 0);
    run_unnoticed(SECONDS(2));
    expect_help_ended(2, RESTART_COMPLETED);
    prepare(1);
    run_unnoticed(SECONDS(GRACE + 5));
    assert_false(ospf_restart_is_acknowledged(engine(1)));
    assert_int_equal(engine(2)->database.counts[OSPF_LSA_OPAQUE_LINK], 0);
}

static void a_neighbor_that_comes_after_the_announcement_hears_it_too(void **state)
{
    (void)state;
    sim = sim_new_chain(12, 2);
    sim_start(sim_router(sim, 1));
    ospf_prepare_restart(engine(1), GRACE);
    sim_run(sim, SECONDS(1));
    start(sim);
    assert_true(ospf_restart_is_acknowledged(engine(1)));
    assert_int_equal(engine(2)->database.counts[OSPF_LSA_OPAQUE_LINK], 1);
}

static void a_change_ends_strict_help_and_then_the_restart(void **state)
{
    struct ospf_helping_settings lax = ospf_helping_defaults;

    (void)state;
    start(ring(6, 5));
    lax.strict = false;
    ospf_set_helping(engine(5), &lax);
    leave(1);
    set_markable(3, false);
    sim_run(sim, SECONDS(10));
    assert_int_equal(engine(2)->helping.count, 1);
    sim_port(sim, 3, 1)->settings.cost++;
    sim_apply(sim_port(sim, 3, 1));
    sim_run(sim, SECONDS(1));
    expect_help_ended(2, RESTART_TOPOLOGY_CHANGED);
    assert_int_equal(engine(5)->helping.count, 1);
    assert_int_equal(sim_cost(sim_router(sim, 2), sim_router(sim, 1)->id, 32), 40);
    sim_port(sim, 2, 1)->settings.passive = true;
    sim_apply(sim_port(sim, 2, 1));
    resume(1);
    expect_end(1, SECONDS(2), RESTART_TOPOLOGY_CHANGED);
    sim_run(sim, SECONDS(10));
    expect_help_ended(5, RESTART_COMPLETED);
    assert_true(reaches(1, 2));
}

static bool lose_acks(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    return decoded->type != OSPF_ACK || packet->from->router != sim_router(sim, 1);
}

static void a_change_that_the_neighbor_has_not_acknowledged_rules_help_out(void **state)
{
    (void)state;
    start(sim_new_chain(7, 2));
    sim->filter = lose_acks;
    ospf_refresh(engine(2),
                 sim_lsa(sim_router(sim, 2), OSPF_LSA_ROUTER, engine(2)->router_id, engine(2)->router_id));
    prepare(1);
    assert_int_equal(engine(2)->helping.count, 1);
    redistribute(2, 1);
    sim_run(sim, SECONDS(2));
    prepare(1);
    expect_help_ended(2, RESTART_TOPOLOGY_CHANGED);
    assert_int_equal(sim_count_logs(sim_router(sim, 2), "not helping"), 1);
}

static void inject(uint16_t age, const uint8_t *body, size_t size)
{
    static int32_t sequence;
    struct ospf_lsa_header header = {
        {OSPF_LSA_OPAQUE_LINK, OSPF_GRACE_ID, engine(1)->router_id, 0}, ++sequence, .age = age};

    sim_run(sim, SECONDS(2));
    sim_inject_lsa(sim_port(sim, 1, 1), sim_port(sim, 2, 1), header, body, size);
}

static void requests_are_refused_as_the_settings_and_the_rfc_say(void **state)
{
    uint8_t body[] = {0, 1, 0, 4, 0, 0, 0, 60, 0, 2, 0, 1, 0, 0, 0, 0, 0, 3, 0, 4, 10, 0, 1, 99};
    struct ospf_helping_settings settings = ospf_helping_defaults;

    (void)state;
    start(sim_new_lan(8, 2));
    for (size_t size = 0; size < sizeof body; size += 4) {
        if (size == 16)
            continue;
        inject(0, body, size);
        expect_help_ended(2, RESTART_MALFORMED);
    }
    inject(0, body, sizeof body);
    expect_help_ended(2, RESTART_NOT_ADJACENT);
    body[sizeof body - 1] = 1;
    inject(60, body, sizeof body);
    expect_help_ended(2, RESTART_EXPIRED);
    settings.planned_only = true;
    ospf_set_helping(engine(2), &settings);
    inject(0, body, sizeof body);
    expect_help_ended(2, RESTART_UNPLANNED);
    settings.planned_only = settings.enabled = false;
    ospf_set_helping(engine(2), &settings);
    inject(0, body, sizeof body);
    expect_help_ended(2, RESTART_NOT_ALLOWED);
    settings.routers = &sim_router(sim, 1)->id;
    settings.router_count = 1;
    ospf_set_helping(engine(2), &settings);
    inject(0, body, sizeof body);
    assert_int_equal(engine(2)->helping.count, 1);
    settings.router_count = 0;
    ospf_set_helping(engine(2), &settings);
    expect_help_ended(2, RESTART_NOT_ALLOWED);
}

static void attach(void *context, struct bfd_client *client)
{
    client->session = context;
}

static void detach(struct bfd_client *client)
{
    client->session = NULL;
}

static const struct bfd_client *confirmed;

static void confirm(struct bfd_client *client)
{
    confirmed = client;
}

static void fail_bfd(size_t number, size_t port)
{
    struct ospf_neighbor *neighbor =
        LIST_FRONT(&sim_interface(sim_port(sim, number, port))->neighbors, struct ospf_neighbor, link);

    neighbor->bfd.failed(&neighbor->bfd);
}

static struct ospf_neighbor *start_with_bfd(void)
{
    sim = ring(9, 4);
    sim->bfd = (struct bfd_service){sim, attach, detach, confirm};
    sim_port(sim, 2, 1)->settings.bfd = true;
    start(sim);
    return sim_neighbor(sim_port(sim, 2, 1), sim_port(sim, 1, 1));
}

/* RFC 5882 4.3.2.1. Neither `strict` nor a hold-down keeps the adjacency from coming back. */
static void bfd_that_fails_with_the_restart_changes_nothing(void **state)
{
    struct ospf_neighbor *neighbor = start_with_bfd();

    (void)state;
    sim_port(sim, 2, 1)->settings.bfd_strict = true;
    sim_apply(sim_port(sim, 2, 1));
    leave(1);
    confirmed = NULL;
    fail_bfd(2, 1);
    assert_int_equal(engine(2)->helping.count, 1);
    assert_ptr_equal(confirmed, &neighbor->bfd);
    neighbor->bfd.verdict = BFD_PATH_HELD_DOWN;
    neighbor->bfd.verdict_changed(&neighbor->bfd);
    run_unnoticed(SECONDS(10));
    resume(1);
    run_unnoticed(SECONDS(8));
    expect_end(1, 0, RESTART_COMPLETED);
    expect_help_ended(2, RESTART_COMPLETED);
    fail_bfd(2, 1);
    assert_null(sim_neighbor(sim_port(sim, 2, 1), sim_port(sim, 1, 1)));
}

static void that_failure_counts_once_the_help_is_cut_short(void **state)
{
    (void)state;
    /* The verdict is not announced, as when the session is Up again before its failure is reported. */
    for (enum bfd_verdict verdict = BFD_PATH_UNPROVEN; verdict <= BFD_PATH_EXEMPT; verdict++) {
        bool recovers = verdict == BFD_PATH_UP || verdict == BFD_PATH_EXEMPT;
        struct ospf_neighbor *neighbor = start_with_bfd();

        leave(1);
        fail_bfd(2, 1);
        neighbor->bfd.verdict = verdict;
        ospf_set_helping(engine(2), &(struct ospf_helping_settings){.enabled = false});
        sim_run(sim, MILLISECONDS(1));
        assert_int_equal(sim_state(sim_port(sim, 2, 1), sim_port(sim, 1, 1)),
                         recovers ? OSPF_NEIGHBOR_FULL : OSPF_NEIGHBOR_DOWN);
        sim_free(sim);
    }
}

static void a_failed_link_ends_the_help_and_the_restart_at_once(void **state)
{
    struct ospf_helping_settings lax = {.enabled = true, .longest_grace = GRACE};

    (void)state;
    sim = ring(9, 4);
    sim->bfd = (struct bfd_service){sim, attach, detach, confirm};
    sim_port(sim, 2, 1)->settings.bfd = sim_port(sim, 1, 1)->settings.bfd = true;
    start(sim);
    ospf_set_helping(engine(4), &lax);
    leave(1);
    sim_set_link(sim_port(sim, 4, 2)->link, false);
    expect_help_ended(4, RESTART_LINK_FAILED);
    sim_set_link(sim_port(sim, 4, 2)->link, true);
    sim_start(sim_router(sim, 1));
    settle();

    /* The restarting router sees these for itself, while it waits for router 4. */
    for (int by_bfd = true; by_bfd >= false; by_bfd--) {
        prepare(4);
        leave(1);
        sim_stop(sim_router(sim, 4));
        resume(1);
        sim_run(sim, SECONDS(5));
        assert_true(ospf_is_restarting(engine(1)));
        if (by_bfd)
            fail_bfd(1, 1);
        else
            sim_set_link(sim_port(sim, 4, 2)->link, false);
        expect_end(1, MILLISECONDS(100), RESTART_LINK_FAILED);
        sim_start_all(sim);
        settle();
    }
}

static void a_restart_ends_when_nobody_has_our_lsa_or_a_neighbor_stays_away(void **state)
{
    (void)state;
    start(sim_new_chain(10, 3));
    leave(2);
    sim_stop(sim_router(sim, 3));
    resume(2);
    sim_run(sim, SECONDS(GRACE - 21));
    assert_true(ospf_is_restarting(engine(2)));
    expect_end(2, SECONDS(2), RESTART_EXPIRED);

    leave(2);
    sim_stop(sim_router(sim, 1));
    sim_start(sim_router(sim, 1));
    resume(2);
    expect_end(2, SECONDS(2), RESTART_FORGOTTEN);
    sim_settle(sim, SECONDS(30));
    assert_true(reaches(1, 2));

    leave(2);
    sim_stop(sim_router(sim, 1));
    resume(2);
    expect_end(2, SECONDS(9), RESTART_FORGOTTEN);
}

static void a_router_that_restarts_helps_nobody(void **state)
{
    (void)state;
    start(sim_new_chain(11, 3));
    leave(2);
    sim_stop(sim_router(sim, 3));
    resume(2);
    sim_run(sim, SECONDS(5));
    prepare(1);
    expect_help_ended(2, RESTART_BUSY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(nobody_notices_a_restart_in_a_ring, finish),
        cmocka_unit_test_teardown(every_router_of_a_lan_keeps_its_office, finish),
        cmocka_unit_test_teardown(nobody_notices_over_links_that_lose_packets, finish),
        cmocka_unit_test_teardown(a_neighbor_that_is_back_before_any_of_its_hellos_is_kept, finish),
        cmocka_unit_test_teardown(externals_stand_until_they_are_set_again_or_known_to_be_gone, finish),
        cmocka_unit_test_teardown(two_neighbors_restart_at_once, finish),
        cmocka_unit_test_teardown(help_ends_with_the_grace_period_that_the_helper_allows, finish),
        cmocka_unit_test_teardown(a_request_can_be_renewed_and_called_off_and_lapses, finish),
        cmocka_unit_test_teardown(a_neighbor_that_comes_after_the_announcement_hears_it_too, finish),
        cmocka_unit_test_teardown(a_change_ends_strict_help_and_then_the_restart, finish),
        cmocka_unit_test_teardown(a_change_that_the_neighbor_has_not_acknowledged_rules_help_out, finish),
        cmocka_unit_test_teardown(requests_are_refused_as_the_settings_and_the_rfc_say, finish),
        cmocka_unit_test_teardown(bfd_that_fails_with_the_restart_changes_nothing, finish),
        cmocka_unit_test(that_failure_counts_once_the_help_is_cut_short),
        cmocka_unit_test_teardown(a_failed_link_ends_the_help_and_the_restart_at_once, finish),
        cmocka_unit_test_teardown(a_restart_ends_when_nobody_has_our_lsa_or_a_neighbor_stays_away, finish),
        cmocka_unit_test_teardown(a_router_that_restarts_helps_nobody, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
