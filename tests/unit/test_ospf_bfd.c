/* OSPF as a client of a BFD service that the test plays. Only the first of two routers uses it. */
#include "tests/unit/ospf_sim.h"

static struct sim *sim;
static struct sim_port *near, *far;
static struct bfd_client *attached;
static enum bfd_verdict verdict;
static unsigned confirmations;

static void attach(void *context, struct bfd_client *client)
{
    assert_null(attached);
    attached = client;
    client->session = context;
    client->verdict = verdict;
}

static void detach(struct bfd_client *client)
{
    client->session = NULL;
    attached = NULL;
}

static void confirm(struct bfd_client *client)
{
    assert_ptr_equal(client, attached);
    confirmations++;
}

static void announce(enum bfd_verdict news)
{
    attached->verdict = verdict = news;
    attached->verdict_changed(attached);
}

static void start(bool strict)
{
    sim = sim_new_chain(1, 2);
    sim->bfd = (struct bfd_service){sim, attach, detach, confirm};
    near = sim_port(sim, 1, 1);
    far = sim_port(sim, 2, 1);
    near->settings.bfd = true;
    near->settings.bfd_strict = strict;
    verdict = BFD_PATH_UNPROVEN;
    confirmations = 0;
    sim_start_all(sim);
    sim_run(sim, SECONDS(10));
}

static int finish(void **state)
{
    (void)state;
    sim_free(sim);
    return attached != NULL;
}

static void test_strict_waits_but_lets_the_neighbor_reach_two_way(void **state)
{
    (void)state;
    start(true);
    assert_int_equal(sim_state(near, far), OSPF_NEIGHBOR_INIT);
    assert_int_equal(sim_state(far, near), OSPF_NEIGHBOR_EXSTART);
    assert_int_equal(confirmations, 0);
    announce(BFD_PATH_UP);
    sim_settle(sim, SECONDS(10));
    announce(BFD_PATH_UNPROVEN);
    sim_run(sim, SECONDS(10));
    assert_int_equal(sim_state(near, far), OSPF_NEIGHBOR_FULL);
}

static void test_failure_ends_the_adjacency_until_the_hold_is_over(void **state)
{
    (void)state;
    start(false);
    assert_int_equal(sim_state(near, far), OSPF_NEIGHBOR_FULL);
    verdict = BFD_PATH_HELD_DOWN;
    attached->failed(attached);
    assert_int_equal(sim_state(near, far), OSPF_NEIGHBOR_DOWN);
    sim_run(sim, SECONDS(10));
    assert_true(sim_state(near, far) == OSPF_NEIGHBOR_INIT && sim_state(far, near) == OSPF_NEIGHBOR_INIT);
    assert_int_equal(confirmations, 1);
    announce(BFD_PATH_UNPROVEN);
    sim_settle(sim, SECONDS(10));
    assert_int_equal(confirmations, 2);
}

static void test_turning_bfd_off_and_on_keeps_the_adjacency(void **state)
{
    (void)state;
    start(false);

    uint64_t changes = sim_neighbor(near, far)->state_changes;

    for (int on = 0; on <= 1; on++) {
        near->settings.bfd = near->settings.bfd_strict = on;
        sim_apply(near);
        assert_int_equal(attached != NULL, on);
        sim_run(sim, SECONDS(10));
    }
    assert_int_equal(sim_neighbor(near, far)->state_changes, changes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(test_strict_waits_but_lets_the_neighbor_reach_two_way, finish),
        cmocka_unit_test_teardown(test_failure_ends_the_adjacency_until_the_hold_is_over, finish),
        cmocka_unit_test_teardown(test_turning_bfd_off_and_on_keeps_the_adjacency, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
