/* When a new neighbour, and the link that it is on, begin to carry traffic. The test plays the host. */
#include <setjmp.h>
#include <stdarg.h>

#include "proto/ready/ready.h"

#include <cmocka.h>

#define NEIGHBORS 3

static struct world {
    struct clock clock;
    struct ready_link link;
    struct ready_neighbor neighbors[NEIGHBORS];
    struct ready_facts facts[NEIGHBORS];
    struct bfd_client bfd[NEIGHBORS];
    bool resolved[NEIGHBORS], bfd_heard, resuming;
    unsigned asked, changes, warnings;
} world;

static bool resolve(void *context, int ifindex, const struct addr *address)
{
    (void)context, (void)ifindex;
    world.asked++;
    return world.resolved[addr_to_ipv4(address)];
}

static bool bfd_is_heard(const struct bfd_client *client)
{
    (void)client;
    return world.bfd_heard;
}

static bool is_resuming(void *context)
{
    (void)context;
    return world.resuming;
}

static void changed(struct ready_link *link)
{
    (void)link;
    world.changes++;
}

static void count_warning(void *context, enum log_level level, const char *line)
{
    (void)context, (void)line;
    world.warnings += level == LEVEL_WARNING;
}

static int start(void **state)
{
    static const struct ready_service service = {NULL, resolve, bfd_is_heard, is_resuming};
    static const struct logger logger = {.write = count_warning};

    (void)state;
    world = (struct world){.link = {&service, &world.clock, &logger, "igp", "e1", .changed = changed}};
    ready_link_init(&world.link);
    for (uint32_t i = 0; i < NEIGHBORS; i++)
        world.facts[i] = (struct ready_facts){.addresses = {addr_from_ipv4(i)}, .bfd = &world.bfd[i]};
    return 0;
}

static int finish(void **state)
{
    (void)state;
    for (size_t i = 0; i < NEIGHBORS; i++)
        ready_forget(&world.neighbors[i]);

    bool idle = clock_deadline(&world.clock) == NEVER;

    clock_free(&world.clock);
    return !idle;
}

static void run(usec duration)
{
    usec end = world.clock.now + duration;

    while (clock_deadline(&world.clock) < end)
        clock_run(&world.clock, clock_deadline(&world.clock));
    clock_run(&world.clock, end);
}

static const struct ready_neighbor *hear(size_t index, bool two_way)
{
    world.facts[index].two_way = two_way;
    ready_follow(&world.link, &world.neighbors[index], &world.facts[index]);
    return &world.neighbors[index];
}

static void use_bfd(void)
{
    world.resolved[0] = true;
    world.bfd[0].session = (struct bfd_peer *)&world;
}

static void test_resolution_begins_at_the_first_hello_and_nothing_waits(void **state)
{
    (void)state;
    assert_true(hear(0, false)->held && world.asked);
    world.resolved[0] = true;
    assert_false(hear(0, true)->held || ready_link_is_held(&world.link));
    assert_int_equal(world.changes, 1);
}

static void test_unresolved_neighbor_stays_out_with_one_warning(void **state)
{
    const struct ready_neighbor *neighbor = hear(0, true);

    (void)state;
    run(SECONDS(100));
    assert_true(neighbor->held && neighbor->wait == READY_RESOLUTION && ready_link_is_held(&world.link));
    assert_true(world.warnings == 1 && !world.changes);
    world.resolved[0] = true;
    run(SECONDS(1));
    assert_false(neighbor->held || ready_link_is_held(&world.link));
    world.resolved[0] = false;
    assert_false(hear(0, true)->held);
    hear(0, false);
    assert_true(hear(0, true)->held && ready_link_is_held(&world.link));
}

static void test_bfd_is_awaited_for_as_long_as_it_is_heard(void **state)
{
    (void)state;
    use_bfd();
    world.bfd_heard = true;
    hear(0, true);
    run(SECONDS(100));
    assert_true(world.neighbors[0].held && world.neighbors[0].wait == READY_BFD);
    world.bfd[0].verdict = BFD_PATH_UP;
    assert_false(hear(0, true)->held);
}

static void test_silence_in_bfd_counts_from_two_way(void **state)
{
    (void)state;
    use_bfd();
    hear(0, false);
    run(SECONDS(100));
    hear(0, true);
    run(READY_PATIENCE - 1);
    assert_true(world.neighbors[0].held && !world.warnings);
    run(1);
    assert_true(!world.neighbors[0].held && world.warnings == 1);
}

static void test_silence_in_bfd_counts_from_resolution(void **state)
{
    (void)state;
    use_bfd();
    world.resolved[0] = false;
    hear(0, true);
    run(SECONDS(100));
    world.resolved[0] = true;
    run(SECONDS(2));
    assert_true(world.neighbors[0].held && world.neighbors[0].wait == READY_BFD);
    run(SECONDS(2));
    assert_false(world.neighbors[0].held);
}

static void test_missing_address_is_awaited_for_a_while(void **state)
{
    (void)state;
    world.resolved[0] = world.facts[0].lacks_address = true;
    assert_int_equal(hear(0, true)->wait, READY_ADDRESS);
    run(READY_PATIENCE);
    assert_false(world.neighbors[0].held);
}

static void test_lan_opens_despite_a_bad_neighbor_and_no_newcomer_closes_it(void **state)
{
    const struct ready_neighbor *bad = hear(1, true);

    (void)state;
    world.resolved[0] = true;
    assert_true(!hear(0, true)->held && ready_link_is_held(&world.link));
    run(READY_PATIENCE);
    assert_true(!ready_link_is_held(&world.link) && bad->held && !ready_is_unlisted(bad));
    assert_true(ready_is_unlisted(hear(2, true)) && !ready_link_is_held(&world.link));
    hear(0, false);
    assert_true(ready_link_is_held(&world.link));
}

static void test_nothing_is_held_when_resuming(void **state)
{
    (void)state;
    world.resuming = true;
    hear(1, false);
    assert_false(hear(0, true)->held || ready_link_is_held(&world.link));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_resolution_begins_at_the_first_hello_and_nothing_waits),
        TEST(test_unresolved_neighbor_stays_out_with_one_warning),
        TEST(test_bfd_is_awaited_for_as_long_as_it_is_heard),
        TEST(test_silence_in_bfd_counts_from_two_way),
        TEST(test_silence_in_bfd_counts_from_resolution),
        TEST(test_missing_address_is_awaited_for_a_while),
        TEST(test_lan_opens_despite_a_bad_neighbor_and_no_newcomer_closes_it),
        TEST(test_nothing_is_held_when_resuming),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
