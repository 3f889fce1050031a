/* OSPF's authentication: digests, replays, and changes of key. */
#include <stdio.h>

#include "proto/ospf/lls.h"
#include "tests/unit/capture.h"
#include "tests/unit/ospf_sim.h"

#define ROUTERS 3

static struct sim *sim;
static struct ospf_sequences sequences[ROUTERS + 1];
static const struct ospf_external external = {.metric = 20, .type2 = true};

/* What router 1 has sent to router 2 */
static VEC(struct sim_packet) sent;
static bool held_back;

static struct ospf_key key(uint8_t id, enum hash hash, const char *secret)
{
    struct ospf_key made = {id, hash, .sends = true, .accepts = true};

    snprintf(made.secret, sizeof made.secret, "%s", secret);
    return made;
}

static void set_keys(size_t router, enum ospf_authentication type, const struct ospf_key *keys, size_t count)
{
    static struct ospf_key kept[ROUTERS + 1][2];

    for (size_t i = 0; i < count; i++)
        kept[router][i] = keys[i];
    sim_port(sim, router, 1)->settings.keyring =
        (struct ospf_keyring){type, kept[router], count, &sequences[router]};
    sim_apply(sim_port(sim, router, 1));
}

static void give(size_t router, struct ospf_key one)
{
    set_keys(router, one.hash ? OSPF_AUTHENTICATION_CRYPTOGRAPHIC : OSPF_AUTHENTICATION_SIMPLE, &one, 1);
}

static bool record(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    (void)decoded;
    if (packet->from->router != sim_router(sim, 1) || packet->to->router != sim_router(sim, 2))
        return true;
    VEC_PUSH(&sent, *packet);
    sent.items[sent.count - 1].bytes = xmemdup(packet->bytes, packet->size);
    return !held_back;
}

static struct ospf_packet decoded(const struct sim_packet *packet)
{
    struct ospf_packet value;

    assert_int_equal(ospf_packet_decode(packet->bytes, packet->size, &value), OSPF_ACCEPTED);
    return value;
}

static void hand_over(const struct sim_packet *packet)
{
    sim_receive(packet->to, packet->source, packet->destination, packet->bytes, packet->size);
}

static const struct sim_packet *last_sent(enum ospf_packet_type type)
{
    size_t i = sent.count;

    do
        assert_true(i-- > 0);
    while (sent.items[i].bytes[1] != type);
    return &sent.items[i];
}

static void make(struct sim *network, struct ospf_key everybody)
{
    sim = network;
    sim->filter = record;
    for (size_t router = 1; router <= sim->routers.count; router++)
        give(router, everybody);
}

static void start_pair(enum hash hash)
{
    make(sim_new_chain(1, 2), key(1, hash, "secret"));
    sim_start_all(sim);
    sim_settle(sim, SECONDS(30));
}

static int clear(void **state)
{
    (void)state;
    if (sim)
        sim_free(sim);
    sim = NULL;
    VEC_EACH (packet, &sent)
        free(packet->bytes);
    VEC_FREE(&sent);
    memset(sequences, 0, sizeof sequences);
    held_back = false;
    return 0;
}

static uint64_t drops(size_t router, enum ospf_drop reason)
{
    return sim_router(sim, router)->ospf->drops[reason];
}

static struct ospf_neighbor *first_at_second(void)
{
    return sim_neighbor(sim_port(sim, 2, 1), sim_port(sim, 1, 1));
}

static void expect_no_flap(void)
{
    sim_settle(sim, SECONDS(30));
    for (size_t router = 1; router <= sim->routers.count; router++)
        assert_int_equal(sim_router(sim, router)->ospf->adjacencies_lost + drops(router, OSPF_DROP_REPLAY),
                         0);
}

static void add_externals(size_t router, uint32_t first, uint32_t count)
{
    for (uint32_t i = first; i < first + count; i++)
        sim_set_external(sim_router(sim, router), IP(100, 64, 0, 0) + i, 32, &external);
}

static void expect_hex(const uint8_t *bytes, const char *expected)
{
    char text[64];

    for (size_t i = 0; i < strlen(expected) / 2; i++)
        snprintf(text + 2 * i, sizeof text - 2 * i, "%02x", bytes[i]);
    assert_string_equal(text, expected);
}

/* The start of the packet's digest and the end of the LLS block's, by Python's hashlib and hmac. */
static void digests_equal_those_of_another_program(void **state)
{
    static const struct {
        enum hash hash;
        const char *packet, *block;
    } answers[] = {
        {HASH_MD5, "17fb4b7ad556b9e5", "2f880dc9840a7029"},
        {HASH_SHA_1, "b98c67fa821e2efd", "3b3a37aa9e2b9958"},
        {HASH_SHA_224, "5c9ed0d413309e34", "2771e771dbd661e5"},
        {HASH_SHA_256, "e8724e23ee189f95", "bf5468bf53c1c6af"},
        {HASH_SHA_384, "36e71759a83c935f", "e24c1316df046223"},
        {HASH_SHA_512, "5b8529974c258639", "7e253e54c8d31b4d"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(answers); i++) {
        struct ospf_key one = key(7, answers[i].hash, "a key of twenty-four ...");
        uint8_t bytes[256];
        struct writer packet = writer_of(bytes, sizeof bytes);

        ospf_packet_write_header(&packet, OSPF_ACK, IP(10, 255, 0, 1), 0);
        assert_true(ospf_packet_sign(&packet, &one, 1000));
        expect_hex(bytes + OSPF_HEADER_SIZE, answers[i].packet);
        ospf_lls_write(&packet, (struct ospf_lls){.congestion = {true, PACE_HIGH}}, &one, 1000);
        expect_hex(bytes + packet.used - 8, answers[i].block);
    }
}

/* Its key is not known, but its layout can be checked. */
static void a_cisco_capture_is_read_and_refused_for_its_digests_alone(void **state)
{
    struct capture capture = capture_load("OSPFv2_Capture_FINAL.pcapng");
    struct ospf_key wrong = key(1, HASH_MD5, "wrong");
    size_t hellos = 0;

    (void)state;
    VEC_EACH (frame, &capture.frames) {
        struct capture_ipv4 datagram;
        struct ospf_packet packet;
        struct reader tlvs;

        assert_true(capture_frame_ipv4(frame, &datagram));
        assert_int_equal(ospf_packet_decode(datagram.payload.at, datagram.payload.left, &packet),
                         OSPF_ACCEPTED);
        assert_in_range(packet.sequence, 1518551314, 1518609274);
        assert_int_equal(
            ospf_packet_verify(&(struct ospf_keyring){OSPF_AUTHENTICATION_CRYPTOGRAPHIC, &wrong, 1, NULL},
                               &packet),
            OSPF_DROP_DIGEST);
        if (packet.type != OSPF_HELLO)
            continue;
        read_bytes(&packet.trailer, packet.digest_size);
        assert_false(ospf_lls_open(packet.trailer, &wrong, packet.sequence, &tlvs));

        size_t before_digest = packet.trailer.left - digest_size(HASH_MD5);
        struct writer block = {(uint8_t *)packet.trailer.at, before_digest, packet.trailer.left, false};

        assert_true(ospf_digest_append(&wrong, &block, 0));
        hellos += ospf_lls_open(packet.trailer, &wrong, packet.sequence, &tlvs);
    }
    assert_int_equal(hellos, 7);
    capture_free(&capture);
}

/* The simulation fails any packet that exceeds the MTU. */
static void every_algorithm_floods_full_packets_on_a_lan(void **state)
{
    for (enum hash hash = HASH_NONE; hash < HASH_END; hash++) {
        make(sim_new_lan(hash, ROUTERS), key(hash, hash, "secret"));
        sim_start_all(sim);
        add_externals(1, 0, 300);
        sim_settle(sim, SECONDS(30));
        add_externals(1, 300, 300);
        expect_no_flap();
        assert_non_null(sim_route(sim_router(sim, 3), IP(100, 64, 2, 0), 32));
        assert_true(first_at_second()->signal.heard);
        for (size_t i = 1; hash && i < sent.count; i++) {
            assert_true(decoded(&sent.items[i]).sequence > decoded(&sent.items[i - 1]).sequence);
            assert_int_equal(sent.items[i].urgency, PACE_URGENT);
        }
        clear(state);
    }
}

static void each_mismatch_is_counted_and_explained(void **state)
{
    const struct {
        struct ospf_key theirs, ours;
        enum ospf_drop reason;
        const char *text;
    } cases[] = {
        {key(1, HASH_NONE, "secret"), key(1, HASH_MD5, "secret"), OSPF_DROP_AUTHENTICATION,
         "type is 1, ours is 2 (cryptographic, where it has simple)"},
        {key(0, HASH_NONE, "secret"), key(0, HASH_NONE, "secret2"), OSPF_DROP_PASSWORD,
         "password is not ours"},
        {key(2, HASH_MD5, "secret"), key(1, HASH_MD5, "secret"), OSPF_DROP_KEY_ID, "key 2, which we lack"},
        {key(1, HASH_MD5, "secret"),
         {1, HASH_MD5, true, false, "secret"},
         OSPF_DROP_KEY_ID,
         "do not accept now"},
        {key(1, HASH_MD5, "secret"), key(1, HASH_SHA_1, "secret"), OSPF_DROP_DIGEST_SIZE,
         "16 bytes, ours has 20"},
        {key(1, HASH_SHA_1, "secret"), key(1, HASH_SHA_1, "secret2"), OSPF_DROP_DIGEST, "digest is wrong"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        make(sim_new_chain(1, 2), cases[i].theirs);
        give(2, cases[i].ours);
        sim_start_all(sim);
        sim_run(sim, SECONDS(10));
        assert_null(first_at_second());
        assert_true(drops(2, cases[i].reason) >= 10);
        assert_int_equal(sim_count_logs(sim_router(sim, 2), cases[i].text), 1);
        assert_int_equal(sim_count_logs(sim_router(sim, 2), "secret"), 0);
        clear(state);
    }
}

static void without_a_key_nothing_is_sent_or_accepted(void **state)
{
    for (enum ospf_authentication type = OSPF_AUTHENTICATION_SIMPLE;
         type <= OSPF_AUTHENTICATION_CRYPTOGRAPHIC; type++) {
        /* FRR's stand-in for a missing key is all zeroes. */
        make(sim_new_chain(1, 2), key(0, type == OSPF_AUTHENTICATION_SIMPLE ? HASH_NONE : HASH_MD5, ""));
        set_keys(1, type, NULL, 0);
        sim_start_all(sim);
        sim_run(sim, SECONDS(10));
        assert_int_equal(sent.count, 0);
        assert_int_equal(sim_interface(sim_port(sim, 1, 1))->neighbor_count, 0);
        assert_true(drops(1, OSPF_DROP_NO_KEY) >= 10);
        clear(state);
    }
}

static void no_changed_bit_and_no_cut_passes(void **state)
{
    (void)state;
    start_pair(HASH_SHA_256);

    struct sim_packet hello = *last_sent(OSPF_HELLO);
    size_t signed_size = decoded(&hello).whole.left + digest_size(HASH_SHA_256);
    const uint64_t *received = &sim_interface(hello.to)->packets_received[OSPF_HELLO];

    for (size_t bit = 0; bit < 8 * hello.size; bit++) {
        uint64_t before = *received, blocks = drops(2, OSPF_DROP_LLS_DIGEST);
        struct sim_packet cut = hello;
        bool in_block = bit / 8 >= signed_size;

        hello.bytes[bit / 8] ^= 1 << bit % 8;
        hand_over(&hello);
        hello.bytes[bit / 8] ^= 1 << bit % 8;
        cut.size = bit / 8;
        hand_over(&cut);
        assert_int_equal(*received - before, 2 * in_block);
        assert_int_equal(drops(2, OSPF_DROP_LLS_DIGEST) - blocks, 2 * in_block);
        assert_int_equal(first_at_second()->signal.heard, !in_block);
    }
    hand_over(&hello);
    assert_true(first_at_second()->signal.heard);
}

static void an_lls_block_from_another_hello_is_not_heard(void **state)
{
    (void)state;
    start_pair(HASH_MD5);

    const uint8_t *earlier = last_sent(OSPF_HELLO)->bytes;

    sim_run(sim, SECONDS(2));

    const struct sim_packet *hello = last_sent(OSPF_HELLO);
    size_t start = decoded(hello).whole.left + digest_size(HASH_MD5);

    memcpy(hello->bytes + start, earlier + start, hello->size - start);
    hand_over(hello);
    assert_false(first_at_second()->signal.heard);
}

static void every_replay_is_refused_but_an_equal_number_passes(void **state)
{
    (void)state;
    start_pair(HASH_MD5);
    sim_run(sim, SECONDS(5));

    struct sim_packet newest = *last_sent(OSPF_HELLO);
    uint64_t hellos = sim_interface(newest.to)->packets_received[OSPF_HELLO];

    VEC_EACH (packet, &sent)
        hand_over(packet);
    assert_int_equal(drops(2, OSPF_DROP_REPLAY), sent.count - 1);
    assert_int_equal(sim_interface(newest.to)->packets_received[OSPF_HELLO], hellos + 1);
    assert_int_equal(first_at_second()->state, OSPF_NEIGHBOR_FULL);
    assert_int_equal(sim_interface(newest.to)->rejections.count, 0);
}

static void a_forged_number_does_not_lock_the_neighbor_out(void **state)
{
    (void)state;
    start_pair(HASH_MD5);
    last_sent(OSPF_HELLO)->bytes[OSPF_HEADER_SIZE - 4] = 0xff;
    hand_over(last_sent(OSPF_HELLO));
    assert_int_equal(drops(2, OSPF_DROP_DIGEST), 1);
    sim_run(sim, SECONDS(10));
    expect_no_flap();
}

static void a_replay_that_waits_behind_the_first_hello_is_refused(void **state)
{
    (void)state;
    start_pair(HASH_MD5);
    sim_run(sim, SECONDS(2));
    sim_stop(sim_router(sim, 2));
    sim_start(sim_router(sim, 2));
    sim_router(sim, 2)->busy = true;
    hand_over(last_sent(OSPF_HELLO));
    hand_over(last_sent(OSPF_DESCRIPTION));
    sim_serve(sim_router(sim, 2));
    assert_int_equal(drops(2, OSPF_DROP_REPLAY), 1);
}

static void a_packet_that_waits_behind_the_first_hello_may_be_passed_by_a_newer_one(void **state)
{
    (void)state;
    start_pair(HASH_MD5);
    held_back = true;
    sim_stop(sim_router(sim, 2));

    struct sim_packet packets[3] = {*last_sent(OSPF_HELLO)};

    for (uint32_t i = 1; i < COUNT_OF(packets); i++) {
        add_externals(1, i, 1);
        sim_run(sim, MILLISECONDS(100));
        packets[i] = *last_sent(OSPF_UPDATE);
    }
    assert_true(decoded(&packets[0]).sequence < decoded(&packets[1]).sequence &&
                decoded(&packets[1]).sequence < decoded(&packets[2]).sequence);
    sim_start(sim_router(sim, 2));
    sim_router(sim, 2)->busy = true;
    hand_over(&packets[0]);
    hand_over(&packets[1]);
    ospf_serve(sim_router(sim, 2)->ospf);
    hand_over(&packets[2]);
    sim_serve(sim_router(sim, 2));
    assert_int_equal(drops(2, OSPF_DROP_REPLAY), 0);
    assert_int_equal(sim_interface(packets[0].to)->packets_received[OSPF_UPDATE], 2);
}

static void our_sockets_and_our_queue_make_no_replays(void **state)
{
    start_pair(HASH_SHA_256);
    for (int order = 0; order < 2 * PACE_CLASSES; order++) {
        size_t first = sent.count;

        (void)state;
        held_back = true;
        add_externals(1, 200 * order, 200);
        add_externals(2, 10000 + 200 * order, 200);
        sim_run(sim, MILLISECONDS(1500));
        held_back = false;
        sim_router(sim, 2)->busy = true;
        for (int turn = 0; turn < PACE_CLASSES; turn++) {
            enum pace_class kind = (order + (order < PACE_CLASSES ? turn : 2 * turn)) % PACE_CLASSES;
            size_t count = 0;

            for (size_t i = first; i < sent.count; i++)
                if (ospf_class_of(sent.items[i].bytes[1]) == kind && ++count)
                    hand_over(&sent.items[i]);
            assert_true(count > 0);
        }
        sim_router(sim, 2)->busy = false;
        sim_serve(sim_router(sim, 2));
        expect_no_flap();
        sim_run(sim, SECONDS(6));
    }
}

static bool always(void *context, int ifindex)
{
    (void)context, (void)ifindex;
    return true;
}

static void only_the_bulk_waits_for_a_backlogged_link(void **state)
{
    (void)state;
    start_pair(HASH_MD5);
    sim_router(sim, 1)->ospf->host.backlogged = always;
    add_externals(1, 0, 100);
    sim_run(sim, SECONDS(10));

    const struct ospf *second = sim_router(sim, 2)->ospf;

    assert_int_equal(second->database.counts[OSPF_LSA_EXTERNAL], 0);
    assert_int_equal(
        sim_lsa(sim_router(sim, 2), OSPF_LSA_ROUTER, IP(10, 255, 0, 1), IP(10, 255, 0, 1))->header.sequence,
        sim_lsa(sim_router(sim, 1), OSPF_LSA_ROUTER, IP(10, 255, 0, 1), IP(10, 255, 0, 1))->header.sequence);
    sim_router(sim, 1)->ospf->host.backlogged = NULL;
    expect_no_flap();
    assert_int_equal(second->database.counts[OSPF_LSA_EXTERNAL], 100);
}

/* Each router takes each step long after the one before it. */
static void a_key_is_added_and_the_old_one_removed_without_a_flap(void **state)
{
    const struct ospf_key keys[] = {key(1, HASH_MD5, "old"), key(2, HASH_SHA_512, "new")};

    (void)state;
    make(sim_new_lan(1, ROUTERS), keys[0]);
    sim_start_all(sim);
    sim_settle(sim, SECONDS(30));
    for (size_t step = 0; step < 2 * (size_t)ROUTERS; step++) {
        bool adds = step < ROUTERS;

        set_keys(1 + step % ROUTERS, OSPF_AUTHENTICATION_CRYPTOGRAPHIC, adds ? keys : keys + 1, adds ? 2 : 1);
        for (size_t router = 1; router <= ROUTERS; router++)
            add_externals(router, 1000 * router + 100 * step, 100);
        sim_run(sim, SECONDS(20));
        expect_no_flap();
        if (step == ROUTERS - 1)
            for (size_t i = sent.count - 5; i < sent.count; i++)
                assert_int_equal(decoded(&sent.items[i]).key_id, 2);
    }
    for (size_t router = 1; router <= ROUTERS; router++)
        assert_int_equal(sim_count_logs(sim_router(sim, router), "no adjacency"), 0);
}

static void reserve_ten(struct ospf_sequences *these)
{
    these->reserved = these->highest + 10;
}

static void numbers_rise_through_a_restart(void **state)
{
    (void)state;
    sequences[1].reserve = reserve_ten;
    start_pair(HASH_MD5);
    sim_run(sim, SECONDS(30));
    sim_stop(sim_router(sim, 1));
    sequences[1].highest = sequences[1].reserved;
    sim_start(sim_router(sim, 1));
    sim_settle(sim, SECONDS(10));
    assert_int_equal(drops(2, OSPF_DROP_REPLAY), 0);
}

static void a_neighbor_whose_numbers_fall_is_taken_back_after_the_dead_interval(void **state)
{
    for (int helped = 0; helped < 2; helped++) {
        struct sim_router *router;

        start_pair(HASH_MD5);
        router = sim_router(sim, 1);
        sim_run(sim, SECONDS(100));
        if (helped) {
            ospf_prepare_restart(router->ospf, 120);
            SIM_RUN_UNTIL(sim, SECONDS(10), ospf_restart_is_acknowledged(router->ospf));
            router->grace_left = SECONDS(110);
        }
        sim_stop(router);
        sequences[1].highest = 0;
        sim_start(router);
        sim_run(sim, SECONDS(3));
        assert_int_equal(sim_count_logs(sim_router(sim, 2), "sequence numbers have gone back"), 1);
        SIM_RUN_UNTIL(sim, SECONDS(15),
                      sim_state(sim_port(sim, 1, 1), sim_port(sim, 2, 1)) == OSPF_NEIGHBOR_FULL);
        assert_int_equal(first_at_second()->help.active, helped);
        clear(state);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(digests_equal_those_of_another_program, clear),
        cmocka_unit_test_teardown(a_cisco_capture_is_read_and_refused_for_its_digests_alone, clear),
        cmocka_unit_test_teardown(every_algorithm_floods_full_packets_on_a_lan, clear),
        cmocka_unit_test_teardown(each_mismatch_is_counted_and_explained, clear),
        cmocka_unit_test_teardown(without_a_key_nothing_is_sent_or_accepted, clear),
        cmocka_unit_test_teardown(no_changed_bit_and_no_cut_passes, clear),
        cmocka_unit_test_teardown(an_lls_block_from_another_hello_is_not_heard, clear),
        cmocka_unit_test_teardown(every_replay_is_refused_but_an_equal_number_passes, clear),
        cmocka_unit_test_teardown(a_forged_number_does_not_lock_the_neighbor_out, clear),
        cmocka_unit_test_teardown(a_replay_that_waits_behind_the_first_hello_is_refused, clear),
        cmocka_unit_test_teardown(a_packet_that_waits_behind_the_first_hello_may_be_passed_by_a_newer_one,
                                  clear),
        cmocka_unit_test_teardown(our_sockets_and_our_queue_make_no_replays, clear),
        cmocka_unit_test_teardown(only_the_bulk_waits_for_a_backlogged_link, clear),
        cmocka_unit_test_teardown(a_key_is_added_and_the_old_one_removed_without_a_flap, clear),
        cmocka_unit_test_teardown(numbers_rise_through_a_restart, clear),
        cmocka_unit_test_teardown(a_neighbor_whose_numbers_fall_is_taken_back_after_the_dead_interval, clear),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
