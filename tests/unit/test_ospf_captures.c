/* The decoders, on packets of other implementations. */
#include "tests/unit/capture.h"
#include "tests/unit/ospf_sim.h"

#define CISCO "OSPFv2_Capture_FINAL.pcapng"

struct found_lsa {
    struct ospf_lsa_header header;
    struct reader body;
};

static struct ospf_packet packet_at(const struct capture *capture, size_t index)
{
    struct capture_ipv4 datagram;
    struct ospf_packet packet;

    assert_in_range(index, 0, capture->frames.count - 1);
    assert_true(capture_frame_ipv4(&capture->frames.items[index], &datagram));
    assert_int_equal(datagram.protocol, OSPF_IP_PROTOCOL);
    assert_string_equal(
        ospf_drop_name(ospf_packet_decode(datagram.payload.at, datagram.payload.left, &packet)), "accepted");
    return packet;
}

static struct found_lsa lsa_at(const struct capture *capture, size_t packet_index, size_t index)
{
    struct ospf_packet packet = packet_at(capture, packet_index);
    struct found_lsa lsa;

    assert_int_equal(packet.type, OSPF_UPDATE);
    for (size_t i = 0; i <= index; i++) {
        const uint8_t *body = ospf_update_next(&packet.update.lsas, &lsa.header);

        assert_non_null(body);
        lsa.body = reader_of(body, lsa.header.length - OSPF_LSA_HEADER_SIZE);
    }
    return lsa;
}

static void assert_link(struct reader *links, struct ospf_router_link expected)
{
    struct ospf_router_link link;

    assert_true(ospf_router_link_next(links, &link));
    assert_int_equal(link.id, expected.id);
    assert_int_equal(link.data, expected.data);
    assert_int_equal(link.type, expected.type);
    assert_int_equal(link.metric, expected.metric);
}

static void refuse_then_mend(const struct capture_frame *frame)
{
    struct capture_ipv4 datagram;
    struct ospf_packet packet;

    assert_true(capture_frame_ipv4(frame, &datagram));
    assert_int_equal(ospf_packet_decode(datagram.payload.at, datagram.payload.left, &packet),
                     OSPF_DROP_CHECKSUM);
    sim_reseal((uint8_t *)datagram.payload.at, datagram.payload.left);
}

static void every_packet_decodes_and_our_checksums_agree(void **state)
{
    static const struct {
        const char *name;
        size_t packets, lsas;
        bool wrong_checksum; /* of the packet, as it was captured */
    } files[] = {
        {CISCO, 30, 22, false},
        {"ospf-gmpls.pcap", 3, 3, false},
        {"ospf-nssa-bitnt.pcap", 1, 1, false},
        {"ospf-sr.pcapng", 1, 4, true},
        {"ospf-sr2.pcapng", 1, 4, true},
        {"ospf_graceful_restart_rfc3623.pcap", 1, 1, false},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct capture capture = capture_load(files[i].name);
        size_t lsas = 0;

        assert_int_equal(capture.frames.count, files[i].packets);
        if (files[i].wrong_checksum)
            refuse_then_mend(&capture.frames.items[0]);
        for (size_t at = 0; at < capture.frames.count; at++) {
            struct ospf_packet packet = packet_at(&capture, at);

            for (size_t n = 0; packet.type == OSPF_UPDATE && n < packet.update.count; n++, lsas++) {
                struct found_lsa lsa = lsa_at(&capture, at, n);

                assert_int_equal(ospf_lsa_checksum(&lsa.header, lsa.body.at), lsa.header.checksum);
                assert_int_equal(ospf_lsa_check(&lsa.header, lsa.body.at), OSPF_ACCEPTED);
            }
        }
        assert_int_equal(lsas, files[i].lsas);
        capture_free(&capture);
    }
}

static void reads_an_authenticated_exchange_with_lls(void **state)
{
    struct capture capture = capture_load(CISCO);
    struct ospf_packet packet = packet_at(&capture, 0);

    (void)state;
    assert_int_equal(packet.type, OSPF_HELLO);
    assert_int_equal(packet.router_id, IP(192, 168, 255, 15));
    assert_int_equal(packet.authentication, OSPF_AUTHENTICATION_CRYPTOGRAPHIC);
    assert_int_equal(packet.trailer.left, 52);
    assert_int_equal(packet.hello.mask, IP(255, 255, 255, 0));
    assert_int_equal(packet.hello.hello_interval, 10);
    assert_int_equal(packet.hello.dead_interval, 40);
    assert_int_equal(packet.hello.options, 0x12);
    assert_int_equal(packet.hello.priority, 1);
    assert_int_equal(packet.hello.designated, IP(192, 168, 121, 4));
    assert_int_equal(packet.hello.backup, IP(192, 168, 121, 5));
    assert_int_equal(packet.hello.neighbors.left, 8);
    assert_int_equal(read_u32(&packet.hello.neighbors), IP(192, 168, 255, 11));

    packet = packet_at(&capture, 5);
    assert_int_equal(packet.type, OSPF_DESCRIPTION);
    assert_int_equal(packet.description.mtu, 1500);
    assert_int_equal(packet.description.options, 0x52);
    assert_int_equal(packet.description.flags, OSPF_DESCRIPTION_MASTER);
    assert_int_equal(packet.description.sequence, 0x1bfc);
    assert_int_equal(packet.description.headers.left, 10 * OSPF_LSA_HEADER_SIZE);
    assert_int_equal(ospf_lsa_header_read(&packet.description.headers).age, 373);

    packet = packet_at(&capture, 6);
    assert_int_equal(packet.type, OSPF_REQUEST);
    assert_int_equal(ospf_request_key_read(&packet.request.keys).type, OSPF_LSA_ROUTER);
    assert_int_equal(ospf_request_key_read(&packet.request.keys).id, IP(192, 168, 255, 14));

    packet = packet_at(&capture, 23);
    assert_int_equal(packet.type, OSPF_ACK);
    assert_int_equal(packet.ack.headers.left, 6 * OSPF_LSA_HEADER_SIZE);
    assert_int_equal(ospf_lsa_header_read(&packet.ack.headers).checksum, 0x78c2);
    capture_free(&capture);
}

static void reads_router_network_and_external_lsas(void **state)
{
    struct capture capture = capture_load(CISCO);
    struct found_lsa lsa = lsa_at(&capture, 8, 0);
    struct ospf_router_lsa router;
    struct ospf_network_lsa network;
    struct ospf_external_lsa external;

    (void)state;
    assert_int_equal((uint32_t)lsa.header.sequence, 0x800002d8);
    assert_true(ospf_router_lsa_decode(lsa.body, &router));
    assert_int_equal(router.bits, OSPF_ROUTER_BIT_E);
    assert_int_equal(router.link_count, 3);
    assert_link(&router.links,
                (struct ospf_router_link){IP(192, 168, 255, 11), UINT32_MAX, OSPF_LINK_STUB, 1});
    assert_link(&router.links,
                (struct ospf_router_link){IP(192, 168, 122, 0), ipv4_mask(30), OSPF_LINK_STUB, 12});
    assert_link(&router.links, (struct ospf_router_link){IP(192, 168, 121, 4), IP(192, 168, 121, 42),
                                                         OSPF_LINK_TRANSIT, 12});

    assert_true(ospf_network_lsa_decode(lsa_at(&capture, 8, 3).body, &network));
    assert_int_equal(network.mask, ipv4_mask(24));
    assert_int_equal(read_u32(&network.routers), IP(192, 168, 255, 14));
    assert_int_equal(read_u32(&network.routers), IP(192, 168, 255, 15));
    assert_int_equal(network.routers.left, 0);

    assert_true(ospf_external_lsa_decode(lsa_at(&capture, 8, 4).body, &external));
    assert_true(external.type2);
    assert_int_equal(external.mask, 0);
    assert_int_equal(external.metric, 1);
    assert_int_equal(external.tag, 4);
    capture_free(&capture);
}

static void reads_opaque_lsas_and_other_areas(void **state)
{
    struct capture gmpls = capture_load("ospf-gmpls.pcap"), nssa = capture_load("ospf-nssa-bitnt.pcap"),
                   grace = capture_load("ospf_graceful_restart_rfc3623.pcap");
    struct ospf_lsa_header header = lsa_at(&gmpls, 2, 0).header;
    struct ospf_router_lsa router;
    struct ospf_grace request;

    (void)state;
    assert_int_equal(header.key.type, OSPF_LSA_OPAQUE_AREA);
    assert_int_equal(header.key.id, IP(1, 0, 0, 3));
    assert_int_equal(header.key.router, IP(10, 255, 245, 35));
    assert_int_equal(header.length, 164);

    header = lsa_at(&grace, 0, 0).header;
    assert_int_equal(header.key.type, OSPF_LSA_OPAQUE_LINK);
    assert_int_equal(header.key.id, IP(3, 0, 0, 0));
    assert_true(ospf_grace_decode(lsa_at(&grace, 0, 0).body, &request));
    assert_int_equal(request.period, 40);
    assert_int_equal(request.reason, OSPF_REASON_UNKNOWN);
    assert_int_equal(request.address, IP(192, 85, 1, 4));

    assert_int_equal(packet_at(&nssa, 0).area_id, 1);
    assert_true(ospf_router_lsa_decode(lsa_at(&nssa, 0, 0).body, &router));
    assert_int_equal(router.bits, 0x10 | OSPF_ROUTER_BIT_E | OSPF_ROUTER_BIT_B);
    assert_link(&router.links,
                (struct ospf_router_link){IP(10, 0, 34, 4), IP(10, 0, 34, 3), OSPF_LINK_POINT_TO_POINT, 1});
    capture_free(&gmpls);
    capture_free(&nssa);
    capture_free(&grace);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_packet_decodes_and_our_checksums_agree),
        cmocka_unit_test(reads_an_authenticated_exchange_with_lls),
        cmocka_unit_test(reads_router_network_and_external_lsas),
        cmocka_unit_test(reads_opaque_lsas_and_other_areas),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
