/* Bad packets are survived, and counted by reason. */
#include "tests/unit/ospf_sim.h"

#define LIMIT SECONDS(60)

/* Two adjacent routers, and the longest packet of each type that the first has sent. */
struct fixture {
    struct sim *sim;
    struct sim_port *from, *to;
    struct sample {
        uint8_t bytes[1500];
        size_t size;
    } samples[OSPF_PACKET_TYPE_END];
};

static bool keep_longest(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    struct fixture *fixture = packet->from->router->sim->context;
    struct sample *sample = &fixture->samples[decoded->type];

    size_t size = packet->size - decoded->trailer.left;

    if (packet->from == fixture->from && size > sample->size) {
        memcpy(sample->bytes, packet->bytes, size);
        sample->size = size;
    }
    return true;
}

static int set_up(void **state)
{
    struct fixture *fixture = *state = NEW(struct fixture);
    struct sim *sim = fixture->sim = sim_new_lan(1, 2);

    fixture->from = sim_port(sim, 1, 1);
    fixture->to = sim_port(sim, 2, 1);
    sim->context = fixture;
    sim->filter = keep_longest;
    sim_start_all(sim);
    sim_set_external(fixture->from->router, IP(192, 0, 2, 0), 24, &(struct ospf_external){.metric = 1});
    sim_settle(sim, LIMIT);
    sim->filter = NULL;
    for (int type = OSPF_HELLO; type < OSPF_PACKET_TYPE_END; type++)
        assert_true(fixture->samples[type].size > OSPF_HEADER_SIZE);
    return 0;
}

static int tear_down(void **state)
{
    struct fixture *fixture = *state;

    sim_free(fixture->sim);
    free(fixture);
    return 0;
}

static void forget_drops(const struct fixture *fixture)
{
    memset(fixture->to->router->ospf->drops, 0, sizeof fixture->to->router->ospf->drops);
}

static const char *last_drop(const struct fixture *fixture)
{
    enum ospf_drop reason = OSPF_DROP_COUNT - 1;

    while (reason && !fixture->to->router->ospf->drops[reason])
        reason--;
    return ospf_drop_name(reason);
}

/* From a block of exactly this size, so that reading past it is caught. */
static const char *send_between(const struct fixture *fixture, uint32_t source, uint32_t destination,
                                const uint8_t *bytes, size_t size)
{
    uint8_t *copy = xmemdup(bytes, size);

    forget_drops(fixture);
    sim_receive(fixture->to, source, destination, copy, size);
    free(copy);
    return last_drop(fixture);
}

static const char *send_bytes(const struct fixture *fixture, const uint8_t *bytes, size_t size)
{
    return send_between(fixture, sim_address(fixture->from), OSPF_ALL_SPF_ROUTERS, bytes, size);
}

static bool is_whole(enum ospf_packet_type type, size_t body)
{
    static const struct {
        size_t fixed, item;
    } forms[] = {
        [OSPF_HELLO] = {20, 4}, [OSPF_DESCRIPTION] = {8, 20}, [OSPF_REQUEST] = {0, 12}, [OSPF_ACK] = {0, 20}};

    return forms[type].item && body >= forms[type].fixed &&
           (body - forms[type].fixed) % forms[type].item == 0;
}

static void every_truncation_is_dropped(void **state)
{
    const struct fixture *fixture = *state;
    uint64_t changes = sim_neighbor(fixture->to, fixture->from)->state_changes;

    for (int type = OSPF_HELLO; type < OSPF_PACKET_TYPE_END; type++) {
        for (size_t size = 0; size < fixture->samples[type].size; size++) {
            struct sample sample = fixture->samples[type];

            assert_string_equal(send_bytes(fixture, sample.bytes, size), "truncated");
            if (size < OSPF_HEADER_SIZE || is_whole(type, size - OSPF_HEADER_SIZE))
                continue;
            sim_reseal(sample.bytes, size);
            assert_string_equal(send_bytes(fixture, sample.bytes, size), "length");
        }
    }
    assert_int_equal(sim_neighbor(fixture->to, fixture->from)->state_changes, changes);
}

static void each_bad_header_has_its_reason(void **state)
{
    static const struct {
        size_t offset, size;
        uint8_t value;
        bool reseal;
        const char *reason;
    } cases[] = {
        {0, 1, 3, true, "version"},       {1, 1, 0, true, "packetType"},
        {1, 1, 6, true, "packetType"},    {3, 1, 23, false, "length"},
        {2, 1, 1, false, "truncated"},    {30, 1, 0xee, false, "checksum"},
        {4, 4, 0, true, "routerId"},      {7, 1, 77, true, "unknownNeighbor"},
        {11, 1, 1, true, "area"},         {15, 1, 2, true, "authentication"},
        {16, 8, 0xff, false, "accepted"},
    };
    const struct fixture *fixture = *state;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sample sample = fixture->samples[OSPF_ACK];

        memset(sample.bytes + cases[i].offset, cases[i].value, cases[i].size);
        if (cases[i].reseal)
            sim_reseal(sample.bytes, sample.size);
        assert_string_equal(send_bytes(fixture, sample.bytes, sample.size), cases[i].reason);
    }
}

static void addresses_are_checked_and_trailers_ignored(void **state)
{
    const struct fixture *fixture = *state;
    const struct sample *hello = &fixture->samples[OSPF_HELLO];
    uint32_t from = sim_address(fixture->from), to = sim_address(fixture->to);

    assert_string_equal(send_bytes(fixture, hello->bytes, hello->size + 13), "accepted");
    assert_string_equal(send_between(fixture, from, to + 1, hello->bytes, hello->size), "destination");
    assert_string_equal(send_between(fixture, 0, to, hello->bytes, hello->size), "source");
    assert_string_equal(send_between(fixture, to, to, hello->bytes, hello->size), "source");
    forget_drops(fixture);
    sim_inject(fixture->to, fixture->to, OSPF_ACK, NULL, 0);
    assert_string_equal(last_drop(fixture), "ownPacket");
    sim_set_link(fixture->to->link, false);
    assert_string_equal(send_bytes(fixture, hello->bytes, hello->size), "interfaceDown");
}

static void bad_lsas_are_not_installed(void **state)
{
    static const struct {
        uint32_t type, id;
        uint8_t body[20];
        size_t size;
        const char *reason;
    } cases[] = {
        {7, 1, {0}, 16, "lsaType"},
        {OSPF_LSA_ROUTER, 2, {0}, 4, "lsaMalformed"},
        {OSPF_LSA_ROUTER, 1, {0, 0, 0, 2}, 16, "lsaMalformed"},
        {OSPF_LSA_ROUTER, 1, {0, 0, 0, 1, [13] = 2}, 20, "lsaMalformed"},
        {OSPF_LSA_ROUTER, 1, {0}, 8, "lsaMalformed"},
        {OSPF_LSA_NETWORK, 1, {0}, 4, "lsaMalformed"},
        {OSPF_LSA_SUMMARY, 1, {0}, 4, "lsaMalformed"},
        {OSPF_LSA_EXTERNAL, 1, {0}, 12, "lsaMalformed"},
        {OSPF_LSA_EXTERNAL, 1, {0}, 20, "lsaMalformed"},
        {OSPF_LSA_OPAQUE_AREA, 1, {0}, 3, "lsaMalformed"},
    };
    const struct fixture *fixture = *state;
    const struct table *lsas = &fixture->to->router->ospf->database.lsas;
    struct sample update = fixture->samples[OSPF_UPDATE];
    size_t count = lsas->count;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        forget_drops(fixture);
        sim_inject_lsa(fixture->from, fixture->to,
                       (struct ospf_lsa_header){.key = {cases[i].type, cases[i].id, 1, 0}}, cases[i].body,
                       cases[i].size);
        assert_string_equal(last_drop(fixture), cases[i].reason);
    }
    update.bytes[update.size - 1] ^= 1;
    sim_reseal(update.bytes, update.size);
    assert_string_equal(send_bytes(fixture, update.bytes, update.size), "lsaChecksum");
    assert_int_equal(lsas->count, count);
}

static void errors_restart_the_exchange_but_not_in_a_loop(void **state)
{
    const struct fixture *fixture = *state;
    const struct sample *description = &fixture->samples[OSPF_DESCRIPTION],
                        *ack = &fixture->samples[OSPF_ACK];
    static const uint8_t unknown[12] = {0, 0, 0, 1, 9, 9, 9, 9, 9, 9, 9, 9};

    assert_string_equal(send_bytes(fixture, description->bytes, description->size), "sequenceMismatch");
    assert_string_equal(send_bytes(fixture, ack->bytes, ack->size), "neighborState");
    SIM_RUN_UNTIL(fixture->sim, MILLISECONDS(10),
                  sim_state(fixture->to, fixture->from) == OSPF_NEIGHBOR_FULL);
    forget_drops(fixture);
    sim_inject(fixture->from, fixture->to, OSPF_REQUEST, unknown, sizeof unknown);
    assert_string_equal(last_drop(fixture), "badRequest");
    sim_run(fixture->sim, SECONDS(4));
    assert_int_equal(sim_state(fixture->to, fixture->from), OSPF_NEIGHBOR_EXSTART);
    sim_settle(fixture->sim, LIMIT);
}

/* So that a mutation gets past the checksums, to the code behind them. */
static void mend_lsa_checksums(struct sample *sample)
{
    struct reader lsas = reader_of(sample->bytes + OSPF_HEADER_SIZE + 4, sample->size - OSPF_HEADER_SIZE - 4);
    struct ospf_lsa_header header;

    for (const uint8_t *body; (body = ospf_update_next(&lsas, &header));) {
        struct writer writer = writer_of((uint8_t *)body - OSPF_LSA_HEADER_SIZE, OSPF_LSA_HEADER_SIZE);

        header.checksum = ospf_lsa_checksum(&header, body);
        ospf_lsa_header_write(&writer, &header);
    }
}

static void mutations_are_survived(void **state)
{
    static const enum ospf_drop reachable[] = {
        OSPF_DROP_TRUNCATED, OSPF_DROP_VERSION,           OSPF_DROP_PACKET_TYPE,   OSPF_DROP_LENGTH,
        OSPF_DROP_CHECKSUM,  OSPF_DROP_UNKNOWN_NEIGHBOR,  OSPF_DROP_AREA,          OSPF_DROP_AUTHENTICATION,
        OSPF_DROP_MASK,      OSPF_DROP_HELLO_INTERVAL,    OSPF_DROP_DEAD_INTERVAL, OSPF_DROP_OPTIONS,
        OSPF_DROP_MTU,       OSPF_DROP_SEQUENCE_MISMATCH, OSPF_DROP_BAD_REQUEST,   OSPF_DROP_LSA_CHECKSUM,
        OSPF_DROP_LSA_TYPE,  OSPF_DROP_LSA_MALFORMED,
    };
    const struct fixture *fixture = *state;
    struct sim *sim = fixture->sim;
    uint64_t seen[OSPF_DROP_COUNT] = {0};

    for (int i = 0; i < 30000; i++) {
        enum ospf_packet_type type = OSPF_HELLO + sim_random(sim, 5);
        struct sample sample = fixture->samples[type];
        struct ospf_packet decoded;

        for (uint64_t n = 1 + sim_random(sim, 3); n; n--)
            sample.bytes[sim_random(sim, sample.size)] ^=
                sim_random(sim, 2) ? 1u << sim_random(sim, 8) : sim_random(sim, 256);
        if (type == OSPF_UPDATE && sim_random(sim, 8))
            mend_lsa_checksums(&sample);
        if (sim_random(sim, 8))
            sim_reseal(sample.bytes, sample.size);

        enum ospf_drop expected = ospf_packet_decode(sample.bytes, sample.size, &decoded);
        const char *counted = send_bytes(fixture, sample.bytes, sample.size);

        SIM_ASSERT(sim, !expected || strcmp(counted, ospf_drop_name(expected)) == 0);
        for (int reason = 1; reason < OSPF_DROP_COUNT; reason++)
            seen[reason] += fixture->to->router->ospf->drops[reason];
        sim_run(sim, MILLISECONDS(1));
        /* Mostly to a neighbour that takes part in flooding, and at times to one in any other state. */
        if (i % 1000 > 100)
            SIM_RUN_UNTIL(sim, LIMIT, sim_state(fixture->to, fixture->from) >= OSPF_NEIGHBOR_EXCHANGE);
    }
    for (size_t i = 0; i < COUNT_OF(reachable); i++)
        if (!seen[reachable[i]])
            sim_fail(sim, ospf_drop_name(reachable[i]), __FILE__, __LINE__);

    /* A fresh exchange spreads whatever got in, and the routes are there again. */
    sim_set_link(fixture->to->link, false);
    sim_set_link(fixture->to->link, true);
    sim_settle(sim, LIMIT);
    SIM_ASSERT(sim, sim_cost(fixture->to->router, IP(192, 0, 2, 0), 24) == 11);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(every_truncation_is_dropped, set_up, tear_down),
        cmocka_unit_test_setup_teardown(each_bad_header_has_its_reason, set_up, tear_down),
        cmocka_unit_test_setup_teardown(addresses_are_checked_and_trailers_ignored, set_up, tear_down),
        cmocka_unit_test_setup_teardown(bad_lsas_are_not_installed, set_up, tear_down),
        cmocka_unit_test_setup_teardown(errors_restart_the_exchange_but_not_in_a_loop, set_up, tear_down),
        cmocka_unit_test_setup_teardown(mutations_are_survived, set_up, tear_down),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
