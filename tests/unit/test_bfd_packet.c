/* The BFD decoder, on packets of our own making and on captures of other routers. */
#include <netinet/in.h>
#include <setjmp.h>
#include <stdarg.h>

#include "proto/bfd/packet.h"
#include "tests/unit/capture.h"

#include <cmocka.h>

static const uint8_t valid[26] = {0x23, 0xe0, 3, 24, 0,    0,    0, 1, 0,    0,
                                  0,    2,    0, 0,  0x0c, 0xe4, 0, 0, 0x27, 0x10};

static enum bfd_drop decode(const uint8_t *bytes, size_t size, uint16_t port, uint8_t ttl)
{
    return bfd_decode(&(struct bfd_datagram){49152, port, ttl, reader_of(bytes, size)},
                      &(struct bfd_packet){0});
}

static void test_fields(void **state)
{
    struct bfd_packet packet;
    uint8_t bytes[BFD_PACKET_SIZE];
    struct writer writer = writer_of(bytes, sizeof bytes);

    (void)state;
    assert_int_equal(bfd_decode(&(struct bfd_datagram){49152, BFD_PORT, 255, reader_of(valid, 24)}, &packet),
                     BFD_ACCEPTED);
    assert_true(packet.state == BFD_UP && packet.poll && !packet.final && packet.diagnostic == 3);
    assert_true(packet.my_discriminator == 1 && packet.your_discriminator == 2);
    assert_true(packet.desired_min_tx == 3300 && packet.required_min_rx == 10000);
    bfd_encode(&packet, &writer);
    assert_memory_equal(bytes, valid, sizeof bytes);
}

static void test_each_fault_is_named(void **state)
{
    static const struct {
        uint8_t offset, value;
        const char *name;
    } faults[] = {
        {0, 0x40, "version"},       {3, 23, "length"},
        {3, 27, "length"},          {1, 0xc4, "length"},
        {2, 0, "detectMultiplier"}, {1, 0xc1, "multipoint"},
        {7, 0, "myDiscriminator"},  {11, 0, "yourDiscriminator"},
    };
    uint8_t bytes[sizeof valid];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        memcpy(bytes, valid, sizeof valid);
        bytes[faults[i].offset] = faults[i].value;
        assert_string_equal(bfd_drop_name(decode(bytes, sizeof bytes, BFD_PORT, 255)), faults[i].name);
    }
    memcpy(bytes, valid, sizeof valid);
    bytes[1] = 0xc4;
    bytes[3] = 26;
    assert_int_equal(decode(bytes, sizeof bytes, BFD_PORT, 255), BFD_DROP_AUTHENTICATION);
    for (size_t size = 0; size < BFD_PACKET_SIZE; size++)
        assert_int_equal(decode(valid, size, BFD_PORT, 255), BFD_DROP_TRUNCATED);
    assert_int_equal(decode(valid, 24, BFD_PORT, 254), BFD_DROP_TTL);
    assert_int_equal(decode(valid, 24, 3785, 255), BFD_DROP_ECHO);
    assert_int_equal(decode(valid, 24, 4784, 255), BFD_DROP_MULTIHOP);
    assert_int_equal(decode(valid, 24, 6784, 255), BFD_DROP_LAG);
    assert_int_equal(decode(valid, 24, 7784, 255), BFD_DROP_SEAMLESS);
}

/* Every IPv4 datagram is accepted or dropped for `reason`, and at least one is the latter. */
static void check_capture(const char *name, enum bfd_drop reason, bool mixed)
{
    struct capture capture = capture_load(name);
    size_t matches = 0;

    VEC_EACH (frame, &capture.frames) {
        struct capture_ipv4 ip;

        if (!capture_frame_ipv4(frame, &ip) || ip.protocol != IPPROTO_UDP)
            continue;

        struct bfd_datagram datagram = {.ttl = ip.ttl};

        datagram.source_port = read_u16(&ip.payload);
        datagram.destination_port = read_u16(&ip.payload);
        read_u32(&ip.payload);
        datagram.payload = ip.payload;

        enum bfd_drop found = bfd_decode(&datagram, &(struct bfd_packet){0});

        if (found != reason && !(mixed && found == BFD_ACCEPTED))
            fail_msg("%s: %s", name, bfd_drop_name(found));
        matches += found == reason;
    }
    assert_true(matches > 0);
    capture_free(&capture);
}

static void test_captures(void **state)
{
    (void)state;
    check_capture("bfd_source_port_49152.pcap", BFD_ACCEPTED, false);
    check_capture("bfd-raw-auth-simple.pcap", BFD_DROP_AUTHENTICATION, false);
    check_capture("bfd-raw-auth-md5.pcap", BFD_DROP_AUTHENTICATION, false);
    check_capture("bfd-raw-auth-sha1.pcap", BFD_DROP_AUTHENTICATION, false);
    check_capture("bfd-multihop.pcap", BFD_DROP_MULTIHOP, true);
    check_capture("bfd-lag.pcap", BFD_DROP_LAG, false);
    check_capture("bfd-sbfd.pcap", BFD_DROP_SEAMLESS, false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_fields),
        cmocka_unit_test(test_each_fault_is_named),
        cmocka_unit_test(test_captures),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
