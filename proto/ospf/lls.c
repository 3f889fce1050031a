#include "proto/ospf/lls.h"

#include "proto/base/codepoints.h"
#include "proto/ospf/tlv.h"

#define BLOCK_HEADER_SIZE 4
#define VALUE_SIZE 8
#define LEVEL_BITS 0x03
#define TLV_AUTHENTICATION 2
#define TLV_INTERFACE_ID 18
#define INTERFACE_ID_SIZE 4
#define SEQUENCE_SIZE 4

size_t ospf_lls_size(struct ospf_lls lls, size_t digest)
{
    return BLOCK_HEADER_SIZE + (lls.congestion.heard ? OSPF_TLV_HEADER_SIZE + VALUE_SIZE : 0) +
           (lls.interface_id ? OSPF_TLV_HEADER_SIZE + INTERFACE_ID_SIZE : 0) +
           (digest ? OSPF_TLV_HEADER_SIZE + SEQUENCE_SIZE + digest : 0);
}

/* RFC 5613 2.2, 2.5 and 2.6 */
void ospf_lls_write(struct writer *packet, struct ospf_lls lls, const struct ospf_key *key, uint32_t sequence)
{
    size_t start = packet->used, digest = key ? digest_size(key->hash) : 0;

    write_u16(packet, 0);
    write_u16(packet, ospf_lls_size(lls, digest) / 4);
    if (lls.congestion.heard) {
        ospf_tlv_begin(packet, OSPF_LLS_CONGESTION, VALUE_SIZE, SWERVE_ENTERPRISE);
        write_u32(packet, lls.congestion.level);
    }
    if (lls.interface_id)
        ospf_tlv_begin(packet, TLV_INTERFACE_ID, INTERFACE_ID_SIZE, lls.interface_id);
    if (key) {
        ospf_tlv_begin(packet, TLV_AUTHENTICATION, SEQUENCE_SIZE + digest, sequence);
        ospf_digest_append(key, packet, start);
    } else {
        rewrite_u16(packet, start, ospf_ip_checksum(packet->start + start, packet->used - start));
    }
}

/* RFC 5613 2.5: the digest covers all before it, so the TLVs end there. */
static bool verify(struct reader block, const struct ospf_key *key, uint32_t sequence, struct reader *tlvs)
{
    for (struct reader rest = *tlvs, value; rest.left;) {
        size_t before = tlvs->left - rest.left;

        if (ospf_tlv_next(&rest, &value) != TLV_AUTHENTICATION)
            continue;
        tlvs->left = before;
        return read_u32(&value) == sequence && !value.overrun &&
               ospf_digest_matches(key, reader_of(block.at, value.at - block.at), value);
    }
    return false;
}

bool ospf_lls_open(struct reader block, const struct ospf_key *key, uint32_t sequence, struct reader *tlvs)
{
    struct reader header = block;

    read_u16(&header);
    block = read_part(&block, 4 * (size_t)read_u16(&header));

    struct reader found = block;
    bool sound = read_bytes(&found, BLOCK_HEADER_SIZE) &&
                 (key ? verify(block, key, sequence, &found) : !ospf_ip_checksum(block.at, block.left));

    *tlvs = sound ? found : (struct reader){0};
    return sound;
}

uint32_t ospf_lls_interface_id(struct reader tlvs)
{
    for (struct reader value; tlvs.left;)
        if (ospf_tlv_next(&tlvs, &value) == TLV_INTERFACE_ID && value.left == INTERFACE_ID_SIZE)
            return read_u32(&value);
    return 0;
}

struct pace_signal ospf_lls_read(struct reader tlvs)
{
    struct reader value;

    if (!ospf_tlv_next_own(&tlvs, OSPF_LLS_CONGESTION, 4, &value))
        return (struct pace_signal){0};

    uint32_t level = read_u32(&value) & LEVEL_BITS;

    return (struct pace_signal){true, MIN(level, PACE_HIGH)};
}
