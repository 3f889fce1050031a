/* The header that all packets share, RFC 2328 A.3.1. */
#include "proto/ospf/packet.h"

#include <endian.h>

#define LENGTH_OFFSET 2
#define CHECKSUM_OFFSET 12
#define AUTHENTICATION_TYPE_OFFSET 14
#define AUTHENTICATION_OFFSET 16

/* RFC 1071 2 (C): wider words fold to the same sum. */
static uint64_t sum_words(const uint8_t *bytes, size_t size)
{
    uint64_t sum = 0;

    for (uint64_t words; size >= sizeof words; bytes += sizeof words, size -= sizeof words) {
        memcpy(&words, bytes, sizeof words);
        words = be64toh(words);
        sum += (words >> 32) + (uint32_t)words;
    }
    for (size_t i = 0; i < size; i++)
        sum += i % 2 ? bytes[i] : bytes[i] << 8;
    return sum;
}

static uint16_t fold(uint64_t sum)
{
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)~sum;
}

uint16_t ospf_ip_checksum(const uint8_t *bytes, size_t size)
{
    return fold(sum_words(bytes, size));
}

/* RFC 2328 D.4.1: without the authentication field. */
static uint16_t checksum(const uint8_t *bytes, size_t size)
{
    return fold(sum_words(bytes, AUTHENTICATION_OFFSET) +
                sum_words(bytes + OSPF_HEADER_SIZE, size - OSPF_HEADER_SIZE));
}

enum ospf_authentication ospf_packet_authentication(const uint8_t *bytes)
{
    return bytes[AUTHENTICATION_TYPE_OFFSET + 1];
}

/* RFC 2328 D.3, figure 18 */
static void read_cryptographic_field(struct reader field, struct ospf_packet *packet)
{
    read_u16(&field);
    packet->key_id = read_u8(&field);
    packet->digest_size = read_u8(&field);
    packet->sequence = read_u32(&field);
}

enum ospf_drop ospf_packet_decode(const uint8_t *bytes, size_t size, struct ospf_packet *packet)
{
    struct reader reader = reader_of(bytes, size);
    uint8_t version = read_u8(&reader);

    *packet = (struct ospf_packet){.type = read_u8(&reader)};

    uint16_t length = read_u16(&reader);

    packet->router_id = read_u32(&reader);
    packet->area_id = read_u32(&reader);
    read_u16(&reader);
    packet->authentication = read_u16(&reader);
    packet->password = read_part(&reader, OSPF_AUTHENTICATION_SIZE);
    if (reader.overrun)
        return OSPF_DROP_TRUNCATED;
    if (version != OSPF_VERSION)
        return OSPF_DROP_VERSION;
    if (length < OSPF_HEADER_SIZE)
        return OSPF_DROP_LENGTH;
    if (length > size)
        return OSPF_DROP_TRUNCATED;
    /* RFC 2328 D.4.3: a digest takes the place of the checksum. */
    if (packet->authentication < OSPF_AUTHENTICATION_CRYPTOGRAPHIC && checksum(bytes, length))
        return OSPF_DROP_CHECKSUM;
    if (!packet->router_id)
        return OSPF_DROP_ROUTER_ID;

    struct reader body = read_part(&reader, length - OSPF_HEADER_SIZE);

    packet->whole = reader_of(bytes, length);
    packet->trailer = reader;
    if (packet->authentication == OSPF_AUTHENTICATION_CRYPTOGRAPHIC)
        read_cryptographic_field(packet->password, packet);
    switch (packet->type) {
    case OSPF_HELLO:
        return ospf_hello_decode(body, &packet->hello);
    case OSPF_DESCRIPTION:
        return ospf_description_decode(body, &packet->description);
    case OSPF_REQUEST:
        return ospf_request_decode(body, &packet->request);
    case OSPF_UPDATE:
        return ospf_update_decode(body, &packet->update);
    case OSPF_ACK:
        return ospf_ack_decode(body, &packet->ack);
    default:
        return OSPF_DROP_PACKET_TYPE;
    }
}

void ospf_packet_write_header(struct writer *writer, enum ospf_packet_type type, uint32_t router_id,
                              uint32_t area_id)
{
    write_u8(writer, OSPF_VERSION);
    write_u8(writer, type);
    write_u16(writer, 0);
    write_u32(writer, router_id);
    write_u32(writer, area_id);
    write_u16(writer, 0);
    write_u16(writer, OSPF_AUTHENTICATION_NULL);
    write_bytes(writer, (uint8_t[OSPF_AUTHENTICATION_SIZE]){0}, OSPF_AUTHENTICATION_SIZE);
}

void ospf_packet_seal(struct writer *writer)
{
    rewrite_u16(writer, LENGTH_OFFSET, (uint16_t)writer->used);
    rewrite_u16(writer, CHECKSUM_OFFSET, 0);
    rewrite_u16(writer, CHECKSUM_OFFSET, checksum(writer->start, writer->used));
}

void ospf_packet_seal_as(struct writer *writer, enum ospf_authentication type,
                         const uint8_t field[OSPF_AUTHENTICATION_SIZE])
{
    rewrite_u16(writer, AUTHENTICATION_TYPE_OFFSET, type);
    memcpy(writer->start + AUTHENTICATION_OFFSET, field, OSPF_AUTHENTICATION_SIZE);
    ospf_packet_seal(writer);
    if (type == OSPF_AUTHENTICATION_CRYPTOGRAPHIC)
        rewrite_u16(writer, CHECKSUM_OFFSET, 0);
}
