/* The parts of proto/pace, each by itself. */
#include <setjmp.h>
#include <stdarg.h>

#include "proto/pace/gate.h"
#include "proto/pace/pace.h"
#include "proto/pace/window.h"

#include <cmocka.h>

#define SENDERS 4

struct numbered {
    struct pace_item item;
    unsigned number;
};

static unsigned push(struct pace_queue *queue, uint64_t sender, enum pace_class kind, unsigned number)
{
    struct numbered item = {{sender, kind, .size = 100}, number};

    return pace_queue_push(queue, xmemdup(&item, sizeof item));
}

static struct numbered pop(struct pace_queue *queue)
{
    const struct pace_item *next = pace_queue_peek(queue);
    struct pace_item *item = pace_queue_pop(queue);
    struct numbered copy = *CONTAINER_OF(item, struct numbered, item);

    assert_ptr_equal(item, next);
    free(item);
    return copy;
}

static void each_priority_moves_only_its_own_class(void **state)
{
    static const struct {
        struct pace_queue_settings settings;
        unsigned order[3];
    } cases[] = {
        {{.depth = 3}, {0, 1, 2}},
        {{.depth = 3, .hellos_first = true}, {3, 0, 1}},
        {{.depth = 3, .hellos_first = true, .acks_first = true}, {3, 2, 0}},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct pace_queue queue;

        pace_queue_init(&queue, &cases[i].settings);
        push(&queue, 1, PACE_UPDATE, 0);
        push(&queue, 2, PACE_UPDATE, 1);
        assert_int_equal(push(&queue, 1, PACE_ACK, 2), 0);
        assert_int_equal(push(&queue, 1, PACE_HELLO, 3), 1);
        for (size_t at = 0; at < 3; at++)
            assert_int_equal(pop(&queue).number, cases[i].order[at]);
        assert_null(pace_queue_pop(&queue));
        pace_queue_clear(&queue);
    }
}

static void a_flooder_neither_delays_nor_displaces_the_others(void **state)
{
    struct pace_queue queue;

    (void)state;
    pace_queue_init(&queue, &pace_defaults.queue);
    for (unsigned i = 0; i < 5000; i++)
        push(&queue, 1, PACE_UPDATE, i);
    for (unsigned i = 0; i < 10; i++)
        push(&queue, 2, PACE_UPDATE, i);
    assert_int_equal(queue.length, 2000);
    assert_int_equal(queue.of[PACE_UPDATE].dropped, 3010);
    for (unsigned i = 0; i < 20; i++) {
        struct numbered next = pop(&queue);

        assert_int_equal(next.item.sender, 1 + i % 2);
        assert_int_equal(next.number, i / 2);
    }
    pace_queue_clear(&queue);
}

static void made_up_senders_displace_nothing_of_another_link(void **state)
{
    struct pace_queue queue;
    unsigned kept = 0;

    (void)state;
    pace_queue_init(&queue, &pace_defaults.queue);
    for (unsigned i = 0; i < 3 * pace_defaults.queue.depth; i++) {
        struct numbered junk = {.item = {SENDERS + i, PACE_HELLO, .size = 100, .ifindex = 9}};

        pace_queue_push(&queue, xmemdup(&junk, sizeof junk));
        if (i % 100 == 0)
            push(&queue, 1, i % PACE_CLASSES, 1);
    }
    assert_int_equal(queue.length, pace_defaults.queue.depth);
    while (queue.length)
        kept += pop(&queue).number;
    assert_int_equal(kept, 3 * pace_defaults.queue.depth / 100);
    pace_queue_clear(&queue);
}

static void large_packets_take_more_room(void **state)
{
    struct pace_queue queue;

    (void)state;
    pace_queue_init(&queue, &pace_defaults.queue);
    for (unsigned i = 0; i < 2000; i++)
        pace_queue_push(&queue, xmemdup(&(struct pace_item){.kind = PACE_UPDATE, .size = 65000},
                                        sizeof(struct pace_item)));
    assert_in_range(queue.of[PACE_UPDATE].queued * 65000, 15e6, 20e6);
    pace_queue_clear(&queue);
}

static void random_traffic_keeps_order_bounds_and_counts(void **state)
{
    struct pace_queue_settings settings = {20, true, true, true};
    unsigned last[SENDERS][PACE_CLASSES] = {0}, pushed[PACE_CLASSES] = {0};
    struct pace_queue queue;
    uint64_t seed = 1;

    (void)state;
    pace_queue_init(&queue, &settings);
    for (unsigned number = 1; number < 50000; number++) {
        if (random_below(&seed, 100) < (number / 1000 % 2 ? 80 : 40)) {
            enum pace_class kind = random_below(&seed, PACE_CLASSES);
            struct pace_queue before = queue;

            push(&queue, random_below(&seed, SENDERS), kind, number);
            pushed[kind]++;
            for (enum pace_class higher = PACE_HELLO; higher < PACE_UPDATE; higher++)
                if (queue.of[higher].dropped > before.of[higher].dropped)
                    assert_true(!queue.of[PACE_UPDATE].queued && !queue.of[higher + 1].queued);
        } else if (queue.length) {
            struct numbered next = pop(&queue);

            for (enum pace_class higher = PACE_HELLO; higher < next.item.kind; higher++)
                assert_int_equal(queue.of[higher].queued, 0);
            assert_true(next.number > last[next.item.sender][next.item.kind]);
            last[next.item.sender][next.item.kind] = next.number;
        }
        assert_true(queue.length <= settings.depth);
    }
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++) {
        assert_true(queue.of[kind].dropped > 0);
        assert_int_equal(queue.of[kind].queued + queue.of[kind].served + queue.of[kind].dropped,
                         pushed[kind]);
    }
    pace_queue_clear(&queue);
}

/* Levels */

struct levels {
    struct pace_congestion congestion;
    struct clock clock;
    enum pace_level local, overall; /* as reported */
};

static void note_levels(struct pace_congestion *congestion, enum pace_level local, enum pace_level overall)
{
    struct levels *levels = CONTAINER_OF(congestion, struct levels, congestion);

    assert_true(local == levels->local && overall == levels->overall);
    levels->local = congestion->local;
    levels->overall = congestion->overall;
}

static void run_until(struct clock *clock, usec until)
{
    while (clock_deadline(clock) <= until)
        clock_run(clock, clock_deadline(clock));
    clock_run(clock, until);
}

#define EXPECT_AT(levels, time, here, all)                                                                   \
    do {                                                                                                     \
        run_until(&(levels)->clock, time);                                                                   \
        assert_int_equal((levels)->local, here);                                                             \
        assert_int_equal((levels)->overall, all);                                                            \
    } while (0)

static void the_level_rises_by_thirds_and_falls_15_s_later(void **state)
{
    struct levels levels = {0};

    (void)state;
    pace_congestion_init(&levels.congestion, &levels.clock, note_levels);
    pace_congestion_note_queue(&levels.congestion, 666, 2000);
    EXPECT_AT(&levels, 0, PACE_NONE, PACE_NONE);
    pace_congestion_note_queue(&levels.congestion, 667, 2000);
    pace_congestion_note_queue(&levels.congestion, 1333, 2000);
    EXPECT_AT(&levels, 0, PACE_LOW, PACE_LOW);
    assert_int_equal(pace_stretch(&levels.congestion, 5), 10);
    pace_congestion_note_queue(&levels.congestion, 1334, 2000);
    pace_congestion_note_queue(&levels.congestion, 2000, 2000);
    EXPECT_AT(&levels, SECONDS(20), PACE_HIGH, PACE_HIGH);
    assert_int_equal(pace_stretch(&levels.congestion, 5), 20);

    pace_congestion_note_queue(&levels.congestion, 1000, 2000);
    run_until(&levels.clock, SECONDS(21));
    pace_congestion_note_queue(&levels.congestion, 0, 2000);
    EXPECT_AT(&levels, SECONDS(35) - 1, PACE_HIGH, PACE_HIGH);
    EXPECT_AT(&levels, SECONDS(35), PACE_LOW, PACE_LOW);
    EXPECT_AT(&levels, SECONDS(36), PACE_NONE, PACE_LOW);
    EXPECT_AT(&levels, SECONDS(50), PACE_NONE, PACE_NONE);
    assert_int_equal(clock_deadline(&levels.clock), NEVER);
    clock_free(&levels.clock);
}

static void the_highest_neighbor_counts(void **state)
{
    struct levels levels = {0};
    enum pace_level a = PACE_NONE, b = PACE_NONE;

    (void)state;
    pace_congestion_init(&levels.congestion, &levels.clock, note_levels);
    pace_congestion_note_neighbor(&levels.congestion, &a, PACE_HIGH);
    pace_congestion_note_neighbor(&levels.congestion, &b, PACE_LOW);
    EXPECT_AT(&levels, SECONDS(1), PACE_NONE, PACE_HIGH);
    pace_congestion_note_neighbor(&levels.congestion, &a, PACE_NONE);
    EXPECT_AT(&levels, SECONDS(15) - 1, PACE_NONE, PACE_HIGH);
    EXPECT_AT(&levels, SECONDS(100), PACE_NONE, PACE_LOW);
    pace_congestion_note_neighbor(&levels.congestion, &b, PACE_NONE);
    EXPECT_AT(&levels, SECONDS(100), PACE_NONE, PACE_NONE);
    clock_free(&levels.clock);
}

/* The gate */

static void admit(struct pace_ticket *ticket)
{
    assert_true(ticket->inside);
}

static void the_gate_serves_in_order_and_does_not_wait_for_the_stalled(void **state)
{
    const unsigned limit = 2;
    struct pace_ticket tickets[5] = {0};
    struct clock clock = {0};
    struct pace_gate gate;

    (void)state;
    pace_gate_init(&gate, &clock, &limit, admit);
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(pace_gate_enter(&gate, &tickets[i]), i < limit);
    assert_false(pace_gate_enter(&gate, &tickets[2]));
    pace_gate_leave(&gate, &tickets[0]);
    assert_false(pace_gate_enter(&gate, &tickets[4]));
    run_until(&clock, SECONDS(9));
    assert_true(tickets[2].inside && pace_ticket_waits(&tickets[3]));

    tickets[2].progressed = clock.now;
    run_until(&clock, PACE_GATE_PATIENCE);
    assert_true(tickets[2].inside && tickets[3].inside && pace_ticket_waits(&tickets[4]));
    for (size_t i = 0; i < COUNT_OF(tickets); i++)
        pace_gate_leave(&gate, &tickets[i]);
    assert_true(!gate.inside_count && !gate.waiting_count && clock_deadline(&clock) == NEVER);
    clock_free(&clock);
}

/* Timers and windows */

static void spf_follows_rfc_8405(void **state)
{
    const struct pace_spf_settings settings = {
        .use_ietf = true,
        .ietf = {MILLISECONDS(50), MILLISECONDS(200), SECONDS(5), SECONDS(10), MILLISECONDS(500)}};
    /* When a change comes, and what it waits. */
    static const usec changes[][2] = {{0, 50},       {10, 200},   {499, 200},   {500, 5000},
                                      {10499, 5000}, {20499, 50}, {20998, 200}, {20999, 5000}};
    struct pace_spf spf = pace_spf_new();

    (void)state;
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        usec now = MILLISECONDS(changes[i][0]), wait = MILLISECONDS(changes[i][1]);

        assert_int_equal(pace_spf_note_change(&spf, &settings, now), wait);
        assert_true(pace_spf_lag(&spf, now) >= wait);
    }
}

static void retransmissions_double_up_to_40_s(void **state)
{
    static const usec expected[] = {5, 10, 20, 40, 40};

    (void)state;
    for (unsigned i = 0; i < COUNT_OF(expected); i++)
        assert_int_equal(pace_retransmit_interval(SECONDS(5), i), SECONDS(expected[i]));
    assert_int_equal(pace_retransmit_interval(SECONDS(1), 100), SECONDS(40));
    assert_int_equal(pace_retransmit_interval(SECONDS(60), 3), SECONDS(60));
}

static void a_backlog_that_times_out_halves_the_rate(void **state)
{
    struct pace_window window = pace_window_new(0);
    unsigned full = pace_window_bytes_per_second(&window);

    (void)state;
    window.unacknowledged = 1000;
    pace_window_note_retransmission(&window, 0);
    assert_int_equal(pace_window_bytes_per_second(&window), full);
    window.unacknowledged = 500000;
    for (usec now = 0; now < SECONDS(2); now += MILLISECONDS(1))
        pace_window_note_retransmission(&window, now);
    pace_window_wait(&window, PACE_BULK, SECONDS(2));
    assert_int_equal(pace_window_bytes_per_second(&window), full / 4);
    window.unacknowledged = 0;
    pace_window_wait(&window, PACE_BULK, SECONDS(2));
    assert_int_equal(pace_window_bytes_per_second(&window), full / 2);
    pace_window_wait(&window, PACE_BULK, SECONDS(60));
    assert_int_equal(pace_window_bytes_per_second(&window), full);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_priority_moves_only_its_own_class),
        cmocka_unit_test(a_flooder_neither_delays_nor_displaces_the_others),
        cmocka_unit_test(made_up_senders_displace_nothing_of_another_link),
        cmocka_unit_test(large_packets_take_more_room),
        cmocka_unit_test(random_traffic_keeps_order_bounds_and_counts),
        cmocka_unit_test(the_level_rises_by_thirds_and_falls_15_s_later),
        cmocka_unit_test(the_highest_neighbor_counts),
        cmocka_unit_test(the_gate_serves_in_order_and_does_not_wait_for_the_stalled),
        cmocka_unit_test(spf_follows_rfc_8405),
        cmocka_unit_test(retransmissions_double_up_to_40_s),
        cmocka_unit_test(a_backlog_that_times_out_halves_the_rate),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
