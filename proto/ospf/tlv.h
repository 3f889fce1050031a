/* TLVs as Router Information (RFC 7770 2.3), link-local signalling (RFC 5613 2.3) and grace-LSAs have them.
 */
#pragma once

#include "proto/base/codepoints.h"
#include "proto/base/cursor.h"

#define OSPF_TLV_HEADER_SIZE 4

/* Returns the type. One that runs past the end leaves `tlvs` overrun. */
static inline uint16_t ospf_tlv_next(struct reader *tlvs, struct reader *value)
{
    uint16_t type = read_u16(tlvs), length = read_u16(tlvs);

    *value = read_part(tlvs, length);
    read_bytes(tlvs, MIN(-(size_t)length % 4, tlvs->left));
    return type;
}

/* Finds the next one of ours. Leaves the value after the enterprise number, which has `least` bytes or more.
 */
static inline bool ospf_tlv_next_own(struct reader *tlvs, uint16_t wanted, size_t least, struct reader *value)
{
    while (tlvs->left)
        if (ospf_tlv_next(tlvs, value) == wanted && read_u32(value) == SWERVE_ENTERPRISE &&
            value->left >= least)
            return true;
    return false;
}

/* Writes the header, and the first word of the value. */
static inline void ospf_tlv_begin(struct writer *tlvs, uint16_t type, size_t length, uint32_t first)
{
    write_u16(tlvs, type);
    write_u16(tlvs, length);
    write_u32(tlvs, first);
}
