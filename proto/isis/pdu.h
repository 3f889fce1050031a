/* The fixed parts of the PDUs (RFC 1142 9), and the framing of their TLVs. A decoded PDU points into the
 * bytes that it was read from. */
#pragma once

#include "proto/isis/drop.h"
#include "proto/isis/id.h"

#define ISIS_MAX_PDU_SIZE 65535
#define ISIS_LSP_HEADER_SIZE 27
#define ISIS_LSP_ENTRY_SIZE 16
#define ISIS_LSP_LIFETIME_OFFSET 10
#define ISIS_LSP_CHECKSUM_OFFSET 24
#define ISIS_MAX_TLV_SIZE 255

/* Sets of levels, as in the Circuit Type field. */
#define ISIS_LEVEL_1 1
#define ISIS_LEVEL_2 2
#define ISIS_LEVELS 2

/* In an LSP's last header byte. */
#define ISIS_LSP_TYPE_MASK 0x03
#define ISIS_LSP_OVERLOAD 0x04
#define ISIS_LSP_ATTACHED 0x08 /* by the default metric */
#define ISIS_LSP_PARTITION 0x80

enum isis_pdu_kind {
    ISIS_LAN_HELLO,
    ISIS_P2P_HELLO,
    ISIS_LSP_PDU,
    ISIS_CSNP,
    ISIS_PSNP,
    ISIS_PDU_KINDS,
};

enum isis_tlv_type {
    ISIS_TLV_AREAS = 1,
    ISIS_TLV_NARROW_NEIGHBORS = 2,
    ISIS_TLV_LAN_NEIGHBORS = 6,
    ISIS_TLV_PADDING = 8,
    ISIS_TLV_LSP_ENTRIES = 9,
    ISIS_TLV_AUTHENTICATION = 10,
    ISIS_TLV_PURGE_ORIGINATOR = 13,
    ISIS_TLV_NEIGHBORS = 22,
    ISIS_TLV_NARROW_INTERNAL = 128,
    ISIS_TLV_PROTOCOLS = 129,
    ISIS_TLV_NARROW_EXTERNAL = 130,
    ISIS_TLV_IPV4_ADDRESSES = 132,
    ISIS_TLV_TE_ROUTER_ID = 134,
    ISIS_TLV_IPV4_PREFIXES = 135,
    ISIS_TLV_HOSTNAME = 137,
    ISIS_TLV_SRLG = 138,
    ISIS_TLV_TOPOLOGIES = 229,
    ISIS_TLV_IPV6_ADDRESSES = 232,
    ISIS_TLV_IPV6_PREFIXES = 236,
    ISIS_TLV_THREE_WAY = 240,
    ISIS_TLV_CAPABILITY = 242,
};

/* What tells the instances of an LSP apart, as in a sequence numbers PDU. */
struct isis_lsp_entry {
    isis_lsp_id id;
    uint32_t sequence;
    uint16_t lifetime, checksum;
};

struct isis_pdu {
    enum isis_pdu_kind kind;
    uint8_t level;         /* 1 or 2; 0 in a point-to-point Hello */
    uint8_t max_areas;     /* 0 stands for 3 */
    isis_system_id source; /* not in an LSP */
    union {
        struct {
            uint8_t levels;
            uint16_t holding_time;
            uint8_t priority;    /* on a LAN */
            isis_node_id lan_id; /* on a LAN */
            uint8_t circuit_id;  /* point-to-point */
        } hello;
        struct {
            struct isis_lsp_entry entry;
            uint8_t bits;
        } lsp;
        struct {
            isis_lsp_id first, last;
        } csnp;
    };
    struct reader tlvs;  /* their framing has been checked */
    struct reader whole; /* without what the link has added after it */
};

/* Checks all but the values of the TLVs. */
enum isis_drop isis_pdu_decode(const uint8_t *bytes, size_t size, struct isis_pdu *pdu);
/* The kind of a PDU that has not been checked, or ISIS_PDU_KINDS. */
enum isis_pdu_kind isis_pdu_peek(const uint8_t *bytes, size_t size);
/* Writes the fixed part. The TLVs follow, and then the length, any signature, and an LSP's checksum. */
void isis_pdu_begin(struct writer *writer, const struct isis_pdu *pdu);
void isis_pdu_set_length(struct writer *writer);
void isis_lsp_set_checksum(struct writer *writer);
/* "LAN Hello", "point-to-point Hello", "LSP", "CSNP" or "PSNP". */
const char *isis_pdu_kind_name(enum isis_pdu_kind kind);

static inline bool isis_is_hello(enum isis_pdu_kind kind)
{
    return kind == ISIS_LAN_HELLO || kind == ISIS_P2P_HELLO;
}

struct isis_lsp_entry isis_lsp_entry_read(struct reader *reader);
void isis_lsp_entry_write(struct writer *writer, const struct isis_lsp_entry *entry);

/* These serve sub-TLVs too. They are false at the end, and at a TLV that runs past it. */
bool isis_tlv_next(struct reader *tlvs, uint8_t *type, struct reader *value);
bool isis_tlv_find(struct reader *tlvs, uint8_t type, struct reader *value);
/* The same for one of our own, whose value then follows the enterprise number. */
bool isis_tlv_find_own(struct reader tlvs, uint8_t type, struct reader *value);

/* Returns its place, for isis_tlv_end(), which fills in the length. */
size_t isis_tlv_begin(struct writer *writer, uint8_t type);
void isis_tlv_end(struct writer *writer, size_t place);
/* Adds an item to the TLV at `*place` if that is the last one, of this type and has room, and else to a new
 * one. `*place` starts at 0. False, with nothing written, if the writer has no room. */
bool isis_tlv_append(struct writer *writer, size_t *place, uint8_t type, const struct writer *item);
