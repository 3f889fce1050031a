#include "tests/unit/programs/frames.h"

#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "proto/base/codepoints.h"

uint64_t mac_of(int ifindex, graph_id node)
{
    return 0x020000000000 | ifindex << 8 | node;
}

uint64_t mac_of_mark(struct mark mark)
{
    return (uint64_t)MARK_SIGNATURE << 40 | (uint64_t)SENDER << 34 | (uint64_t)mark.generation << 20 |
           mark.topology << 12 | mark.target;
}

uint32_t address_of(const struct next_hop *hop, uint32_t destination)
{
    return 12 << 24 | hop->ifindex << 16 | hop->neighbor << 8 | destination;
}

struct addr in_family(enum family family, uint32_t address)
{
    struct addr twin = {FAMILY_IPV6,
                        {0x20, 0x01, 0x0d, 0xb8, [12] = address >> 24, address >> 16, address >> 8, address}};

    return family == FAMILY_IPV4 ? addr_from_ipv4(address) : twin;
}

struct addr link_local_of(const struct addr *gateway)
{
    struct addr twin = {FAMILY_IPV6, {0xfe, 0x80}};

    memcpy(twin.bytes + 12, gateway->bytes, 4);
    return twin;
}

uint64_t read_mac(struct reader *reader)
{
    uint64_t high = read_u16(reader);

    return high << 32 | read_u32(reader);
}

void write_mac(struct writer *writer, uint64_t mac)
{
    write_u16(writer, mac >> 32);
    write_u32(writer, mac);
}

uint16_t checksum(const uint8_t *bytes, size_t size, uint32_t sum)
{
    for (struct reader reader = reader_of(bytes, size); reader.left;)
        sum += read_u16(&reader);
    return 0xffff - sum % 0xffff;
}

size_t header_size(enum family family)
{
    return family == FAMILY_IPV4 ? 20 : 40;
}

size_t hop_limit_at(enum family family)
{
    return ETH_HLEN + (family == FAMILY_IPV4 ? 8 : 7);
}

struct frame frame_with(uint64_t to, uint64_t from, struct datagram ip)
{
    struct frame frame = {0};
    struct writer writer = writer_of(frame.bytes, FRAME_SIZE);
    bool ipv4 = ip.source.family == FAMILY_IPV4;

    write_mac(&writer, to);
    write_mac(&writer, from);
    write_u16(&writer, ipv4 ? ETH_P_IP : ETH_P_IPV6);
    write_u32(&writer, ipv4 ? 0x45000014u + ip.length : 0x60012345u);
    write_u32(&writer, ipv4 ? 0 : ip.length << 16 | ip.protocol << 8 | ip.hop_limit);
    if (ipv4)
        write_u32(&writer, (uint32_t)ip.hop_limit << 24 | ip.protocol << 16);
    write_bytes(&writer, ip.source.bytes, addr_size(&ip.source));
    write_bytes(&writer, ip.destination.bytes, addr_size(&ip.destination));
    writer = writer_of(frame.bytes + ETH_HLEN + offsetof(struct iphdr, check), 2);
    if (ipv4)
        write_u16(&writer, checksum(frame.bytes + ETH_HLEN, sizeof(struct iphdr), 0));
    return frame;
}

struct datagram datagram_to(enum family family, uint32_t address)
{
    return (struct datagram){in_family(family, 0x0d000001), in_family(family, address), IPPROTO_UDP,
                             HOP_LIMIT, 32};
}

struct frame with_icmp_type(struct frame frame, uint8_t type)
{
    frame.bytes[ETH_HLEN + offsetof(struct ip6_hdr, ip6_nxt)] = IPPROTO_ICMPV6;
    frame.bytes[hop_limit_at(FAMILY_IPV6)] = 255;
    frame.bytes[ETH_HLEN + header_size(FAMILY_IPV6)] = type;
    return frame;
}

struct frame bfd_frame(struct datagram ip, enum bfd_state state)
{
    struct frame frame = frame_with(0, mac_of(0, 0), ip);
    uint8_t *udp = frame.bytes + ETH_HLEN + header_size(ip.source.family);
    struct writer writer = writer_of(udp, ip.length);
    size_t addresses = 2 * addr_size(&ip.source);

    write_u16(&writer, 49152);
    write_u16(&writer, BFD_PORT);
    write_u32(&writer, ip.length << 16);
    bfd_encode(&(struct bfd_packet){.state = state,
                                    .detect_multiplier = 100,
                                    .my_discriminator = 1,
                                    .your_discriminator = 2,
                                    .desired_min_tx = SECONDS(1)},
               &writer);
    writer = writer_of(udp + 6, 2);
    write_u16(&writer, checksum(udp - addresses, addresses + ip.length, IPPROTO_UDP + ip.length));
    return frame;
}
