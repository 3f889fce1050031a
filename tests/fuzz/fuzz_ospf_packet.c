/* One OSPF packet through every decoder. No checksum holds an input back: each part is decoded regardless,
 * and each LSA's body as that of every type. */
#include "proto/ospf/grace.h"
#include "proto/ospf/information.h"
#include "proto/ospf/lls.h"
#include "tests/fuzz/script.h"

static const struct ospf_key key = {1, HASH_MD5, true, true, "secret"};

static void decode_lsa(const struct ospf_lsa_header *header, const uint8_t *bytes)
{
    struct reader body = reader_of(bytes, header->length - OSPF_LSA_HEADER_SIZE);
    struct ospf_lsa_header mended = *header;
    struct ospf_router_lsa router;
    struct ospf_router_link link;
    unsigned links = 0;

    mended.checksum = ospf_lsa_checksum(header, bytes);
    FUZZ_ASSERT(ospf_lsa_check(&mended, bytes) != OSPF_DROP_LSA_CHECKSUM);
    if (ospf_router_lsa_decode(body, &router)) {
        while (ospf_router_link_next(&router.links, &link))
            links++;
        FUZZ_ASSERT(links == router.link_count);
    }
    ospf_grace_decode(body, &(struct ospf_grace){0});
    ospf_information_version(body);
    ospf_information_flags(body);
    ospf_information_weights(body, header->key.id);
    ospf_information_far_end(body, header->key.id);
    for (struct reader groups = ospf_information_link(body, header->key.id).groups; groups.left;)
        read_u32(&groups);
}

static void decode_lls(const struct ospf_packet *packet)
{
    struct reader block = packet->trailer, tlvs;

    read_bytes(&block, packet->digest_size);
    ospf_lls_open(block, packet->digest_size ? &key : NULL, packet->sequence, &tlvs);
    read_u32(&block);
    FUZZ_ASSERT(ospf_lls_read(block).level <= PACE_HIGH);
    ospf_lls_interface_id(block);
}

static void decode(const uint8_t *data, size_t size)
{
    struct ospf_packet packet;
    struct ospf_lsa_header header;

    if (ospf_packet_decode(data, size, &packet))
        return;
    ospf_packet_verify(&(struct ospf_keyring){packet.authentication, &key, 1, NULL}, &packet);
    decode_lls(&packet);
    if (packet.type == OSPF_HELLO)
        FUZZ_ASSERT(packet.hello.neighbors.left % 4 == 0);
    if (packet.type == OSPF_DESCRIPTION)
        FUZZ_ASSERT(packet.description.headers.left % OSPF_LSA_HEADER_SIZE == 0);
    if (packet.type == OSPF_ACK)
        FUZZ_ASSERT(packet.ack.headers.left % OSPF_LSA_HEADER_SIZE == 0);
    while (packet.type == OSPF_REQUEST && packet.request.keys.left) {
        ospf_request_key_read(&packet.request.keys);
        FUZZ_ASSERT(!packet.request.keys.overrun);
    }
    for (const uint8_t *body;
         packet.type == OSPF_UPDATE && (body = ospf_update_next(&packet.update.lsas, &header));)
        decode_lsa(&header, body);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct writer sealed = {xmemdup(data, size), size, .capacity = size};

    decode(data, size);
    if (size >= OSPF_HEADER_SIZE) {
        ospf_packet_seal(&sealed);
        decode(sealed.start, size);
    }
    free(sealed.start);
    return 0;
}

void fuzz_seeds(seed_fn *sow)
{
    script_sow_packets(&ospf_network, sow);
}
