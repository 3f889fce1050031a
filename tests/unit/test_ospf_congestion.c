/* OSPF under load: the signal, what it changes, and flow control. */
#include "proto/ospf/lls.h"
#include "tests/unit/ospf_sim.h"

#define LIMIT SECONDS(120)
#define FIRST IP(100, 64, 0, 0)

static const struct ospf_external route = {.metric = 20};

static struct sim *settled(struct sim *sim)
{
    sim_start_all(sim);
    VEC_EACH (router, &sim->routers)
        ospf_set_redistributing((*router)->ospf, true);
    sim_settle(sim, LIMIT);
    sim_run(sim, SECONDS(20));
    return sim;
}

static void originate(struct sim_router *router, uint32_t count, const struct ospf_external *external)
{
    for (uint32_t i = 0; i < count; i++)
        sim_set_external(router, FIRST + i, 32, external);
}

/* Fills the queue of `to` with empty updates, and lets it work them off. */
static void overload(const struct sim_port *from, const struct sim_port *to, unsigned packets)
{
    to->router->busy = true;
    while (packets--)
        sim_inject(from, to, OSPF_UPDATE, "\0\0\0", 4);
    to->router->busy = false;
    sim_serve(to->router);
}

static struct pace_signal signal_in(const uint8_t *block, size_t size)
{
    struct reader tlvs;

    ospf_lls_open(reader_of(block, size), NULL, 0, &tlvs);
    return ospf_lls_read(tlvs);
}

static void the_block_is_as_rfc_5613_draws_it(void **state)
{
    static const uint8_t expected[] = {0x01, 0x18, 0, 4, 0x80, 0, 0, 8, 0, 0, 0x7e, 0xd9, 0, 0, 0, 2};
    uint8_t block[sizeof expected];
    struct writer writer = writer_of(block, sizeof block);

    (void)state;
    ospf_lls_write(&writer, (struct ospf_lls){.congestion = {true, PACE_HIGH}}, NULL, 0);
    assert_memory_equal(block, expected, sizeof expected);
    assert_int_equal(signal_in(block, sizeof block).level, PACE_HIGH);
    for (size_t size = 0; size < sizeof block; size++) {
        uint8_t *cut = xmemdup(block, size);

        assert_false(signal_in(cut, size).heard);
        free(cut);
    }
    for (size_t bit = 0; bit < 8 * sizeof block; bit++) {
        block[bit / 8] ^= 1 << bit % 8;
        assert_false(signal_in(block, sizeof block).heard);
        block[bit / 8] ^= 1 << bit % 8;
    }
}

static void the_level_reaches_neighbors_and_no_further(void **state)
{
    struct sim *sim = settled(sim_new_chain(1, 4));
    const struct pace_congestion *near = &sim_router(sim, 2)->ospf->congestion;

    (void)state;
    overload(sim_port(sim, 2, 1), sim_port(sim, 1, 1), 2100);
    assert_int_equal(sim_router(sim, 1)->ospf->drops[OSPF_DROP_QUEUE_FULL], 100);
    SIM_RUN_UNTIL(sim, MILLISECONDS(101), near->overall == PACE_HIGH);
    sim_run(sim, SECONDS(14));
    assert_true(near->overall == PACE_HIGH && near->local == PACE_NONE);
    assert_int_equal(sim_router(sim, 3)->ospf->congestion.overall, PACE_NONE);
    SIM_RUN_UNTIL(sim, MILLISECONDS(1200), near->overall == PACE_NONE);
    sim_free(sim);
}

static void a_neighbor_that_goes_takes_its_level_along(void **state)
{
    struct sim *sim = settled(sim_new_chain(1, 2));
    const struct pace_congestion *near = &sim_router(sim, 2)->ospf->congestion;

    (void)state;
    overload(sim_port(sim, 2, 1), sim_port(sim, 1, 1), 700);
    SIM_RUN_UNTIL(sim, SECONDS(1), near->overall == PACE_LOW);
    sim_stop(sim_router(sim, 1));
    SIM_RUN_UNTIL(sim, SECONDS(16), near->overall == PACE_NONE);
    sim_free(sim);
}

static bool lose_updates(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    (void)packet;
    return decoded->type != OSPF_UPDATE;
}

/* In seconds, while the queue is kept at this many packets. */
static usec time_until_more(struct sim *sim, const uint64_t *counter, unsigned queued)
{
    uint64_t before = *counter;
    usec start = sim->clock.now;

    while (*counter == before) {
        SIM_ASSERT(sim, sim->clock.now - start < SECONDS(200));
        overload(sim_port(sim, 2, 1), sim_port(sim, 1, 1), queued);
        sim_run(sim, SECONDS(1));
    }
    return (sim->clock.now - start) / SECONDS(1);
}

static void intervals_back_off_and_double_with_each_level(void **state)
{
    static const usec retransmissions[] = {5, 10, 20, 40, 40}, holds[] = {1, 2, 4, 5, 5};

    (void)state;
    for (enum pace_level level = PACE_NONE; level < PACE_LEVELS; level++) {
        struct sim *sim = settled(sim_new_chain(1, 2));
        struct sim_router *router = sim_router(sim, 1);

        router->ospf->pace.queue.depth = 30;
        sim->filter = lose_updates;
        originate(router, 1, &route);
        sim_run(sim, MILLISECONDS(20));
        for (size_t i = 0; i < COUNT_OF(retransmissions); i++)
            assert_int_equal(time_until_more(sim, &router->ospf->retransmissions, 10 * level),
                             retransmissions[i] << level);
        sim_run(sim, SECONDS(60));
        originate(router, 1, &(struct ospf_external){.metric = 100});
        sim_run(sim, MILLISECONDS(20));
        for (uint32_t i = 0; i < COUNT_OF(holds); i++) {
            originate(router, 1, &(struct ospf_external){.metric = i});
            assert_int_equal(time_until_more(sim, &router->ospf->origination.count, 10 * level),
                             holds[i] << level);
        }
        sim_free(sim);
    }
}

static void a_busy_neighbor_is_not_overrun(void **state)
{
    struct sim *sim = settled(sim_new_chain(1, 2));
    struct sim_router *slow = sim_router(sim, 2);

    (void)state;
    slow->busy = true;
    originate(sim_router(sim, 1), 20000, &route);
    while (slow->ospf->database.counts[OSPF_LSA_EXTERNAL] < 20000) {
        SIM_ASSERT(sim, sim->clock.now < LIMIT);
        sim_run(sim, MILLISECONDS(20));
        ospf_serve(slow->ospf);
    }
    assert_in_range(slow->ospf->queue.longest, 4, 70);
    assert_int_equal(sim_router(sim, 1)->ospf->retransmissions, 0);
    assert_int_equal(slow->ospf->adjacencies_lost, 0);
    sim_free(sim);
}

static void a_quiet_network_floods_at_once_and_externals_run_no_spf(void **state)
{
    struct sim *sim = settled(sim_new_chain(1, 6));
    struct sim_router *first = sim_router(sim, 1), *last = sim_router(sim, 6);
    uint64_t runs = last->ospf->routes.graph_count;

    (void)state;
    originate(first, 1, &route);
    /* The origination delay, and five links of 0.2 ms. */
    SIM_RUN_UNTIL(sim, MILLISECONDS(11), sim_route(last, FIRST, 32));
    originate(first, 1, NULL);
    sim_settle(sim, LIMIT);
    assert_null(sim_route(last, FIRST, 32));
    assert_int_equal(last->ospf->routes.graph_count, runs);
    sim_free(sim);
}

static void a_full_mesh_synchronizes_two_at_a_time(void **state)
{
    struct sim *sim = sim_new(1);
    size_t most_waiting = 0;

    (void)state;
    for (size_t i = 1; i <= 10; i++) {
        struct sim_router *router = sim_add_router(sim);

        for (size_t j = 1; j < i; j++)
            sim_connect(sim_router(sim, j), router);
        sim_start(router);
        router->ospf->pace.most_synchronizing = 2;
        originate(router, 300, &route);
    }
    while (sim_step(sim, SECONDS(2)))
        VEC_EACH (router, &sim->routers) {
            assert_in_range((*router)->ospf->exchanging, 0, 2);
            most_waiting = MAX(most_waiting, (*router)->ospf->gate.waiting_count);
        }
    assert_true(most_waiting > 2);
    VEC_EACH (link, &sim->links)
        assert_int_equal(sim_state((*link)->ports.items[0], (*link)->ports.items[1]), OSPF_NEIGHBOR_FULL);
    sim_settle(sim, LIMIT);
    sim_free(sim);
}

static void a_goodbye_does_not_overtake_its_flush(void **state)
{
    struct sim *sim = settled(sim_new_chain(1, 2));
    struct sim_router *leaving = sim_router(sim, 1), *busy = sim_router(sim, 2);

    (void)state;
    busy->busy = true;
    ospf_say_goodbye(leaving->ospf);
    sim_stop(leaving);
    sim_run(sim, MILLISECONDS(1));
    sim_serve(busy);
    assert_true(ospf_lsa_is_flushed(sim_lsa(busy, OSPF_LSA_ROUTER, leaving->id, leaving->id)));
    assert_int_equal(busy->ospf->adjacencies_lost, 1);
    sim_free(sim);
}

static bool discard_first_own_lsa(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    bool *discarded = packet->from->router->sim->context;
    struct ospf_lsa_header header;

    if (decoded->type != OSPF_UPDATE || *discarded)
        return true;
    for (struct reader lsas = decoded->update.lsas; ospf_update_next(&lsas, &header);)
        *discarded |= header.key.router == packet->to->router->id;
    return !*discarded;
}

static void a_restarted_router_that_discards_its_old_lsa_gets_it_again_soon(void **state)
{
    struct sim *sim = settled(sim_new_chain(1, 2));
    bool discarded = false;

    (void)state;
    sim->context = &discarded;
    sim->filter = discard_first_own_lsa;
    sim_stop(sim_router(sim, 2));
    sim_start(sim_router(sim, 2));
    SIM_RUN_UNTIL(sim, LIMIT, *(bool *)sim->context);

    const struct ospf_neighbor *asked = sim_neighbor(sim_port(sim, 2, 1), sim_port(sim, 1, 1));
    struct ospf_lsa_key own = ospf_router_lsa_key(asked->interface->ospf, asked->interface->area);

    assert_non_null(ospf_requests_find(asked, &own));
    SIM_RUN_UNTIL(sim, MILLISECONDS(1100), !ospf_requests_find(asked, &own));
    sim_settle(sim, LIMIT);
    sim_free(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_block_is_as_rfc_5613_draws_it),
        cmocka_unit_test(the_level_reaches_neighbors_and_no_further),
        cmocka_unit_test(a_neighbor_that_goes_takes_its_level_along),
        cmocka_unit_test(intervals_back_off_and_double_with_each_level),
        cmocka_unit_test(a_busy_neighbor_is_not_overrun),
        cmocka_unit_test(a_quiet_network_floods_at_once_and_externals_run_no_spf),
        cmocka_unit_test(a_full_mesh_synchronizes_two_at_a_time),
        cmocka_unit_test(a_goodbye_does_not_overtake_its_flush),
        cmocka_unit_test(a_restarted_router_that_discards_its_old_lsa_gets_it_again_soon),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
