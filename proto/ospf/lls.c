#include "proto/ospf/lls.h"

#include "proto/base/codepoints.h"
#include "proto/ospf/packet.h"
#include "proto/ospf/tlv.h"

#define BLOCK_HEADER_SIZE 4
#define VALUE_SIZE 8
#define LEVEL_BITS 0x03

/* RFC 5613 2.2 and 2.6 */
void ospf_lls_write(struct writer *packet, enum pace_level level)
{
    size_t start = packet->used;

    write_u16(packet, 0);
    write_u16(packet, (BLOCK_HEADER_SIZE + OSPF_TLV_HEADER_SIZE + VALUE_SIZE) / 4);
    ospf_tlv_begin(packet, OSPF_LLS_CONGESTION, VALUE_SIZE, SWERVE_ENTERPRISE);
    write_u32(packet, level);
    rewrite_u16(packet, start, ospf_ip_checksum(packet->start + start, packet->used - start));
}

struct pace_signal ospf_lls_read(struct reader trailer)
{
    struct reader header = trailer, value;

    read_u16(&header);

    struct reader block = read_part(&trailer, 4 * (size_t)read_u16(&header));

    if (block.left < BLOCK_HEADER_SIZE || ospf_ip_checksum(block.at, block.left))
        return (struct pace_signal){0};
    read_bytes(&block, BLOCK_HEADER_SIZE);
    if (!ospf_tlv_next_own(&block, OSPF_LLS_CONGESTION, 4, &value))
        return (struct pace_signal){0};

    uint32_t level = read_u32(&value) & LEVEL_BITS;

    return (struct pace_signal){true, MIN(level, PACE_HIGH)};
}
