/* Two BFD sessions in virtual time, over a wire that can be cut in either direction. */
#include <setjmp.h>
#include <stdarg.h>

#include "proto/bfd/session.h"

#include <cmocka.h>

#define LATENCY 100

struct end {
    struct bfd_session session;
    struct end *other;
    bool cut, loses_finals, demands;
    unsigned to_lose;
    VEC(struct bfd_packet) in_flight;
    struct timer arrival;
    struct bfd_packet last;
    usec last_sent, last_heard, shortest_gap, longest_gap;
};

static const struct bfd_settings fast = {10000, 10000, 3, false, false};
static struct clock virtual_clock;
static struct end a, b;

static bool send_packet(struct bfd_session *session, const struct bfd_packet *packet)
{
    struct end *end = CONTAINER_OF(session, struct end, session);

    assert_false(packet->poll && packet->final);
    assert_true(packet->state == BFD_UP || packet->desired_min_tx >= SECONDS(1));
    end->last = *packet;
    end->shortest_gap = MIN(end->shortest_gap, virtual_clock.now - end->last_sent);
    end->longest_gap = MAX(end->longest_gap, virtual_clock.now - end->last_sent);
    end->last_sent = virtual_clock.now;
    if (end->to_lose) {
        end->to_lose--;
    } else if (!end->cut && !(end->loses_finals && packet->final)) {
        end->last.demand = end->demands;
        VEC_PUSH(&end->other->in_flight, end->last);
        timer_start_by(&end->other->arrival, LATENCY);
    }
    return true;
}

static void read_arrivals(struct bfd_session *session)
{
    struct end *end = CONTAINER_OF(session, struct end, session);

    VEC_EACH (packet, &end->in_flight) {
        end->last_heard = virtual_clock.now;
        bfd_session_receive(session, packet);
    }
    end->in_flight.count = 0;
}

static void on_arrival(struct timer *timer)
{
    read_arrivals(&CONTAINER_OF(timer, struct end, arrival)->session);
}

static void ignore(struct bfd_session *session)
{
    (void)session;
}

static const struct bfd_host host = {&virtual_clock, send_packet, ignore, read_arrivals};

static void run(usec duration)
{
    usec end = virtual_clock.now + duration;

    while (clock_deadline(&virtual_clock) <= end)
        clock_run(&virtual_clock, clock_deadline(&virtual_clock));
    virtual_clock.now = end;
}

static int clean_up(void **state)
{
    (void)state;
    VEC_FREE(&a.in_flight);
    VEC_FREE(&b.in_flight);
    clock_free(&virtual_clock);
    return 0;
}

static void start(struct bfd_settings first, struct bfd_settings second)
{
    clean_up(NULL);
    a = (struct end){.other = &b};
    b = (struct end){.other = &a};
    timer_init(&a.arrival, &virtual_clock, on_arrival);
    timer_init(&b.arrival, &virtual_clock, on_arrival);
    bfd_session_start(&a.session, &host, 1, &first, 1);
    bfd_session_start(&b.session, &host, 2, &second, 2);
    run(MILLISECONDS(100));
}

#define ASSERT_UP_ALL_ALONG()                                                                                \
    assert_true(a.session.status.state == BFD_UP && b.session.status.state == BFD_UP &&                      \
                a.session.status.downs + b.session.status.downs == 0)

static void test_times_out_at_the_detection_time(void **state)
{
    (void)state;
    start(fast, (struct bfd_settings){20000, 10000, 5, false, false});
    ASSERT_UP_ALL_ALONG();
    b.cut = true;
    run(LATENCY);
    run(a.last_heard + MILLISECONDS(100) - 1 - virtual_clock.now);
    ASSERT_UP_ALL_ALONG();
    run(1 + LATENCY);
    assert_int_equal(a.session.status.last_failure, BFD_DETECTION_TIME_EXPIRED);
    assert_int_equal(a.last.your_discriminator, 0);
    assert_int_equal(b.session.status.last_failure, BFD_NEIGHBOR_SIGNALED_DOWN);
    b.cut = false;
    run(SECONDS(2));
    assert_int_equal(a.session.status.state, BFD_UP);
}

static void test_reads_what_has_arrived_before_timing_out(void **state)
{
    (void)state;
    start(fast, fast);
    timer_stop(&a.arrival);
    b.cut = true;
    VEC_PUSH(&a.in_flight, b.last);
    run(MILLISECONDS(45));
    ASSERT_UP_ALL_ALONG();
}

/* It begins at every moment of an interval, and `b` is heard again 5 ms after `a` has woken. */
static void test_a_pause_of_the_whole_machine_ends_no_session(void **state)
{
    (void)state;
    for (usec pause = MILLISECONDS(15); pause < SECONDS(2); pause += pause / 8)
        for (usec phase = 0; phase < MILLISECONDS(10); phase += 700) {
            start(fast, fast);
            run(phase);
            b.cut = true;
            clock_run(&virtual_clock, virtual_clock.now + pause);
            run(MILLISECONDS(5));
            b.cut = false;
            bfd_session_receive(&a.session, &b.last);
            run(MILLISECONDS(100));
            ASSERT_UP_ALL_ALONG();
        }
}

static void test_pauses_excuse_a_silent_peer_for_one_interval(void **state)
{
    (void)state;
    for (int pauses_again = 0; pauses_again <= 1; pauses_again++) {
        start(fast, fast);
        b.cut = true;
        run(LATENCY);
        clock_run(&virtual_clock, virtual_clock.now + MILLISECONDS(50));
        run(MILLISECONDS(10) - 1);
        ASSERT_UP_ALL_ALONG();
        clock_run(&virtual_clock, virtual_clock.now + (pauses_again ? MILLISECONDS(50) : 1));
        assert_int_equal(a.session.status.last_failure, BFD_DETECTION_TIME_EXPIRED);
    }
}

static void test_jitter(void **state)
{
    static const struct bfd_settings cases[] = {
        {10000, 10000, 3, false, false}, {3300, 3300, 3, false, false}, {3300, 3300, 1, false, false}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        usec interval = cases[i].transmit_interval;

        start(cases[i], cases[i]);
        a.shortest_gap = NEVER;
        a.longest_gap = 0;
        run(SECONDS(10));
        ASSERT_UP_ALL_ALONG();
        assert_in_range(a.shortest_gap, interval * 3 / 4, a.longest_gap - 1);
        assert_in_range(a.longest_gap, 0, cases[i].detect_multiplier == 1 ? interval * 9 / 10 : interval);
    }
}

static void test_risky_changes_wait_for_the_final(void **state)
{
    (void)state;
    start(fast, fast);
    b.loses_finals = true;
    bfd_session_configure(&a.session, &(struct bfd_settings){500000, 5000, 3, false, false});
    a.longest_gap = 0;
    run(SECONDS(1));
    assert_true(a.last.poll && a.longest_gap <= 10000 && a.session.status.detection_rx == 10000);
    b.loses_finals = false;
    run(SECONDS(2));
    assert_true(!a.last.poll && a.longest_gap >= 375000 && a.session.status.detection_rx == 5000);
    ASSERT_UP_ALL_ALONG();
}

static void test_no_change_of_timers_drops_a_session(void **state)
{
    static const uint32_t intervals[] = {3300, 10000, 50000, 300000, 2000000};

    (void)state;
    for (uint64_t seed = 0; seed < 50; seed++) {
        uint64_t random = seed;

        start(fast, fast);
        for (int i = 0; i < 50; i++) {
            struct bfd_settings settings = fast;

            settings.transmit_interval = intervals[random_below(&random, COUNT_OF(intervals))];
            settings.receive_interval = intervals[random_below(&random, COUNT_OF(intervals))];
            settings.detect_multiplier = 2 + random_below(&random, 4);
            bfd_session_configure(random_below(&random, 2) ? &a.session : &b.session, &settings);
            run((usec)random_below(&random, 1u << random_below(&random, 23)));
        }
        if (a.session.status.downs || b.session.status.downs)
            fail_msg("seed %d", (int)seed);
    }
}

static void test_shutdown_is_no_failure_even_if_a_packet_is_lost(void **state)
{
    (void)state;
    start(fast, fast);
    a.to_lose = 1;
    bfd_session_configure(&a.session, &(struct bfd_settings){10000, 10000, 3, false, true});
    run(SECONDS(5));
    assert_true(a.session.status.state == BFD_ADMIN_DOWN && b.session.status.state == BFD_DOWN);
    assert_int_equal(b.session.status.remote.diagnostic, BFD_ADMINISTRATIVELY_DOWN);
    bfd_session_configure(&a.session, &fast);
    run(SECONDS(1));
    assert_int_equal(b.session.status.state, BFD_UP);
    assert_int_equal(a.session.status.failures + b.session.status.failures, 0);
}

static void test_a_shutdown_is_repeated_at_the_rate_that_the_peer_expects(void **state)
{
    (void)state;
    start(fast, fast);
    a.to_lose = 1;
    bfd_session_configure(&a.session, &(struct bfd_settings){300000, 300000, 3, false, true});
    run(SECONDS(1));
    assert_int_equal(b.session.status.state, BFD_DOWN);
    assert_int_equal(b.session.status.failures, 0);
}

/* RFC 5880 6.6 and 6.8.12. The peer never times out, as it would not in Demand mode. */
static void test_a_peer_in_demand_mode_is_polled_with_a_new_multiplier(void **state)
{
    (void)state;
    start((struct bfd_settings){SECONDS(1), 10000, 3, false, false}, fast);
    b.demands = true;
    run(MILLISECONDS(20));
    a.to_lose = 1;
    bfd_session_configure(&a.session, &(struct bfd_settings){SECONDS(1), 10000, 30, false, false});
    run(SECONDS(2));
    assert_int_equal(b.session.status.remote.detect_multiplier, 30);

    uint64_t sent = a.session.status.packets_sent;

    run(SECONDS(10));
    assert_int_equal(a.session.status.packets_sent, sent);
    ASSERT_UP_ALL_ALONG();
}

/* RFC 5880 6.8.7 */
static void test_whatever_changes_is_sent_at_once(void **state)
{
    (void)state;
    start(fast, (struct bfd_settings){10000, 10000, 3, false, true});
    assert_int_equal(b.session.status.remote.your_discriminator, 2);
    bfd_session_configure(&a.session, &(struct bfd_settings){10000, SECONDS(5), 3, false, false});
    run(LATENCY);
    assert_int_equal(b.session.status.remote.required_min_rx, SECONDS(5));
}

static void test_a_resumed_session_stays_up_at_the_peer(void **state)
{
    struct bfd_settings parked = {MILLISECONDS(480), 10000, 255, false, false};

    (void)state;
    start(fast, fast);
    run(SECONDS(3));
    bfd_session_configure(&a.session, &parked);
    assert_int_not_equal(a.session.status.agreed_tx, parked.transmit_interval);
    run(SECONDS(1));
    assert_int_equal(a.session.status.agreed_tx, parked.transmit_interval);

    uint32_t ours = a.session.discriminator, theirs = b.session.discriminator;

    bfd_session_stop(&a.session);
    b.cut = true;
    run(SECONDS(120));
    b.cut = false;
    bfd_session_resume(&a.session, &host, ours, theirs, &fast, 1);
    run(SECONDS(1));
    assert_int_equal(a.session.status.state, BFD_UP);
    assert_int_equal(b.session.status.state, BFD_UP);
    assert_int_equal(b.session.status.downs, 0);
    assert_int_equal(bfd_detection_time(&b.session.status), MILLISECONDS(30));

    bfd_session_stop(&a.session);
    b.cut = true;
    bfd_session_resume(&a.session, &host, ours, theirs, &fast, 1);
    run(BFD_RESUME_TIME + SECONDS(1));
    assert_int_equal(a.session.status.state, BFD_DOWN);
    assert_int_equal(a.session.status.failures, 0);
}

static void test_passive_waits_to_be_spoken_to(void **state)
{
    struct bfd_settings passive = {10000, 10000, 3, true, false};

    (void)state;
    start(passive, passive);
    run(SECONDS(5));
    assert_int_equal(a.session.status.packets_sent + b.session.status.packets_sent, 0);
    bfd_session_configure(&b.session, &fast);
    run(SECONDS(1));
    ASSERT_UP_ALL_ALONG();
}

/* Returns for how long the session was held down. */
static usec flap(void)
{
    a.cut = b.cut = true;
    run(MILLISECONDS(40));
    a.cut = b.cut = false;

    usec until = a.session.status.held_until, hold = until ? until - a.session.status.since : 0;

    run(MAX(until - virtual_clock.now - 1, 0));
    assert_int_equal(a.session.status.state, BFD_DOWN);
    run(SECONDS(2));
    assert_int_equal(a.session.status.state, BFD_UP);
    return hold;
}

static void test_hold_down_doubles_and_is_forgotten(void **state)
{
    static const int holds[] = {0, 1, 2, 4, 8, 16, 30};

    (void)state;
    start(fast, fast);
    for (size_t i = 0; i < 80; i++)
        assert_int_equal(flap(), SECONDS(holds[MIN(i, COUNT_OF(holds) - 1)]));
    run(BFD_STABLE_TIME);
    assert_int_equal(flap(), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_times_out_at_the_detection_time),
        cmocka_unit_test(test_reads_what_has_arrived_before_timing_out),
        cmocka_unit_test(test_a_pause_of_the_whole_machine_ends_no_session),
        cmocka_unit_test(test_pauses_excuse_a_silent_peer_for_one_interval),
        cmocka_unit_test(test_jitter),
        cmocka_unit_test(test_risky_changes_wait_for_the_final),
        cmocka_unit_test(test_no_change_of_timers_drops_a_session),
        cmocka_unit_test(test_shutdown_is_no_failure_even_if_a_packet_is_lost),
        cmocka_unit_test(test_a_shutdown_is_repeated_at_the_rate_that_the_peer_expects),
        cmocka_unit_test(test_a_peer_in_demand_mode_is_polled_with_a_new_multiplier),
        cmocka_unit_test(test_whatever_changes_is_sent_at_once),
        cmocka_unit_test(test_a_resumed_session_stays_up_at_the_peer),
        cmocka_unit_test(test_passive_waits_to_be_spoken_to),
        cmocka_unit_test(test_hold_down_doubles_and_is_forgotten),
    };

    return cmocka_run_group_tests(tests, NULL, clean_up);
}
