/* The cap on OSPF's database. Router 1 has the externals, and router 2 the cap. */
#include "tests/unit/ospf_sim.h"

#define LIMIT SECONDS(60)
#define FIRST IP(100, 64, 0, 0)
#define MOST 50

static void set_externals(struct sim *sim, uint32_t first, uint32_t count, bool wanted)
{
    for (uint32_t i = first; i < first + count; i++)
        sim_set_external(sim_router(sim, 1), FIRST + i, 32,
                         wanted ? &(struct ospf_external){.metric = 1} : NULL);
}

static struct ospf_database *capped(const struct sim *sim)
{
    return &sim_router(sim, 2)->ospf->database;
}

static void assert_recovers(struct sim *sim, size_t externals)
{
    SIM_RUN_UNTIL(sim, LIMIT, !overflow_is_on(&capped(sim)->overflow));
    sim_settle(sim, LIMIT);
    assert_int_equal(sim_router(sim, 3)->ospf->database.counts[OSPF_LSA_EXTERNAL], externals);
    assert_true(sim_cost(sim_router(sim, 1), sim_router(sim, 3)->id, 32) < 100);
}

static void overflows_and_recovers(struct sim *sim)
{
    sim_start_all(sim);
    sim_settle(sim, LIMIT);
    capped(sim)->overflow.most = MOST;
    set_externals(sim, 0, 100, true);
    sim_run(sim, SECONDS(10));
    set_externals(sim, 100, 20, true);
    sim_run(sim, LIMIT);
    assert_int_equal(capped(sim)->lsas.count, MOST);
    assert_int_equal(sim_count_logs(sim_router(sim, 2), "has reached \"max-lsa 50\""), 1);
    assert_int_equal(sim_router(sim, 2)->ospf->adjacencies_lost, 0);
    assert_true(sim_router(sim, 1)->ospf->retransmissions < 20);

    /* What is left was all discarded. */
    set_externals(sim, 0, 100, false);
    assert_recovers(sim, 20);
    assert_int_equal(sim_count_logs(sim_router(sim, 2), "complete again"), 1);
    sim_free(sim);
}

static void a_leak_is_outlasted(void **state)
{
    (void)state;
    overflows_and_recovers(sim_new_chain(1, 3));
    overflows_and_recovers(sim_new_lan(2, 3));
}

static void a_full_database_forms_adjacencies_but_turns_transit_away(void **state)
{
    struct sim *sim = sim_new_chain(3, 3);

    (void)state;
    sim_start(sim_router(sim, 1));
    set_externals(sim, 0, 500, true);
    sim_start(sim_router(sim, 2));
    capped(sim)->overflow.most = MOST;
    sim_run(sim, SECONDS(20));
    sim_start(sim_router(sim, 3));
    sim_run(sim, SECONDS(20));
    assert_int_equal(sim_state(sim_port(sim, 2, 1), sim_port(sim, 1, 1)), OSPF_NEIGHBOR_FULL);
    assert_true(capped(sim)->counts[OSPF_LSA_EXTERNAL] < MOST);
    assert_non_null(sim_route(sim_router(sim, 2), sim_router(sim, 3)->id, 32));
    assert_in_range(sim_cost(sim_router(sim, 1), sim_router(sim, 3)->id, 32), 0xffff, 0xffff + 20);

    /* Too little room brings one fetch, and no more. */
    capped(sim)->overflow.most = 2 * MOST;
    sim_run(sim, SECONDS(200));
    assert_int_equal(sim_count_logs(sim_router(sim, 2), "the rest is fetched"), 1);
    assert_int_equal(sim_count_logs(sim_router(sim, 2), "complete again"), 0);

    capped(sim)->overflow.most = 0;
    assert_recovers(sim, 500);
    sim_free(sim);
}

static void send_opaque(struct sim *sim, uint32_t id, int32_t sequence, size_t size)
{
    static const uint8_t body[1000];
    struct ospf_lsa_header header = {
        .key = {.type = OSPF_LSA_OPAQUE_AREA, .id = 200u << 24 | id, .router = FIRST}, .sequence = sequence};

    sim_inject_lsa(sim_port(sim, 1, 1), sim_port(sim, 2, 1), header, body, size);
    sim_run(sim, SECONDS(1));
}

/* The count of bytes starts just under its limit, as if the database were that large. */
static void bytes_and_routes_are_capped_too(void **state)
{
    struct sim *sim = sim_new_chain(4, 3);
    size_t routes = 0, bytes = 0;

    (void)state;
    sim_start_all(sim);
    sim_settle(sim, LIMIT);

    struct overflow *overflow = &capped(sim)->overflow;

    overflow->most = OVERFLOW_USUAL_MOST;
    overflow->routes = &routes;
    send_opaque(sim, 1, 1, 500);
    send_opaque(sim, 1, 2, 100);
    TABLE_EACH (lsa, &capped(sim)->lsas, struct ospf_lsa)
        bytes += lsa->header.length;
    assert_int_equal(overflow->bytes, bytes);

    size_t pretended = overflow_most_bytes(overflow) - 1 - bytes;

    overflow->bytes += pretended;
    send_opaque(sim, 2, 1, 100);
    assert_int_equal(overflow->refused, 0);
    send_opaque(sim, 3, 1, 100);
    send_opaque(sim, 1, 3, 1000);
    send_opaque(sim, 2, 2, 100);
    assert_int_equal(overflow->refused, 2);
    assert_int_equal(overflow->bytes, pretended + bytes + 120);
    assert_int_equal(sim_count_logs(sim_router(sim, 2), "the 128000000 bytes that go with \"max-lsa 2000000"),
                     1);
    overflow->bytes -= pretended;
    assert_recovers(sim, 0);

    routes = overflow_most_routes(overflow);
    set_externals(sim, 0, 1, true);
    sim_run(sim, SECONDS(5));
    assert_int_equal(capped(sim)->counts[OSPF_LSA_EXTERNAL], 0);
    assert_int_equal(sim_count_logs(sim_router(sim, 2), "the 4000000 routes"), 1);
    routes--;
    assert_recovers(sim, 1);
    sim_free(sim);
}

static bool lose_requests(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    (void)packet;
    return decoded->type != OSPF_REQUEST;
}

static void a_request_list_is_no_longer_than_the_cap(void **state)
{
    struct sim *sim = sim_new_chain(5, 2);

    (void)state;
    sim->filter = lose_requests;
    sim_start(sim_router(sim, 1));
    set_externals(sim, 0, 500, true);
    sim_run(sim, SECONDS(1));
    sim_start(sim_router(sim, 2));
    capped(sim)->overflow.most = MOST;
    sim_run(sim, SECONDS(8));
    assert_in_range(sim_neighbor(sim_port(sim, 2, 1), sim_port(sim, 1, 1))->requests.entries.count, MOST - 2,
                    MOST + 2);
    assert_int_equal(sim_count_logs(sim_router(sim, 2), "has reached \"max-lsa 50\""), 1);
    sim_free(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_leak_is_outlasted),
        cmocka_unit_test(a_full_database_forms_adjacencies_but_turns_transit_away),
        cmocka_unit_test(bytes_and_routes_are_capped_too),
        cmocka_unit_test(a_request_list_is_no_longer_than_the_cap),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
