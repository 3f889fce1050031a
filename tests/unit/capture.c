#include "tests/unit/capture.h"

#include <net/ethernet.h>
#include <pcap/pcap.h>
#include <setjmp.h>
#include <stdarg.h>
#include <unistd.h>

#include <cmocka.h>

#define DIRECTORY "../shared/data/captures"
#define IPV4_HEADER_SIZE 20
#define IPV4_FRAGMENT_BITS 0x3fff
#define OSI_SAPS 0xfefe

struct capture capture_load(const char *name)
{
    struct capture capture = {0};
    char path[256], error[PCAP_ERRBUF_SIZE];
    struct pcap_pkthdr *header;
    const u_char *bytes;

    if (access(DIRECTORY, R_OK) != 0) {
        print_message("%s is absent\n", DIRECTORY);
        skip();
    }
    snprintf(path, sizeof path, "%s/%s", DIRECTORY, name);

    pcap_t *file = pcap_open_offline(path, error);

    if (!file)
        fail_msg("%s", error);
    while (pcap_next_ex(file, &header, &bytes) == 1)
        VEC_PUSH(&capture.frames,
                 (struct capture_frame){pcap_datalink(file), xmemdup(bytes, header->caplen), header->caplen});
    pcap_close(file);
    return capture;
}

void capture_free(struct capture *capture)
{
    VEC_EACH (frame, &capture->frames)
        free(frame->bytes);
    VEC_FREE(&capture->frames);
}

/* Returns the type or length. */
static uint16_t skip_ethernet(struct reader *reader)
{
    uint16_t type;

    read_bytes(reader, (size_t)2 * ETHER_ADDR_LEN);
    while ((type = read_u16(reader)) == ETHERTYPE_VLAN)
        read_u16(reader);
    return type;
}

bool capture_frame_osi(const struct capture_frame *frame, struct reader *pdu)
{
    *pdu = reader_of(frame->bytes, frame->size);
    if (frame->link_type == DLT_C_HDLC) {
        read_u16(pdu);
        return read_number(pdu, 3) >> 8 == OSI_SAPS; /* a byte of padding follows */
    }
    if (frame->link_type == DLT_JUNIPER_ETHER) {
        read_u32(pdu);
        read_bytes(pdu, read_u16(pdu));
    }
    return skip_ethernet(pdu) <= ETHERMTU && read_number(pdu, 3) >> 8 == OSI_SAPS;
}

static bool skip_to_ipv4(struct reader *reader, int link_type)
{
    uint32_t type;

    switch (link_type) {
    case DLT_EN10MB:
        return skip_ethernet(reader) == ETHERTYPE_IP;
    case DLT_C_HDLC:
        read_u16(reader);
        return read_u16(reader) == ETHERTYPE_IP;
    case DLT_NULL:
        /* The address family, in the byte order of the machine that captured it. */
        type = read_u32(reader);
        return type == AF_INET || type == AF_INET << 24;
    default:
        return false;
    }
}

bool capture_frame_ipv4(const struct capture_frame *frame, struct capture_ipv4 *datagram)
{
    struct reader reader = reader_of(frame->bytes, frame->size);

    if (!skip_to_ipv4(&reader, frame->link_type))
        return false;

    size_t header_size = (size_t)4 * (read_u16(&reader) >> 8 & 0xf), length = read_u16(&reader);
    bool fragment = read_u32(&reader) & IPV4_FRAGMENT_BITS;

    datagram->ttl = read_u8(&reader);
    datagram->protocol = read_u8(&reader);
    read_u16(&reader);
    datagram->source = read_u32(&reader);
    datagram->destination = read_u32(&reader);
    if (fragment || header_size < IPV4_HEADER_SIZE || length < header_size)
        return false;
    read_bytes(&reader, header_size - IPV4_HEADER_SIZE);
    datagram->payload = read_part(&reader, length - header_size);
    return !reader.overrun;
}
