#include "proto/isis/pdu.h"

#include "proto/base/codepoints.h"
#include "proto/base/fletcher.h"

#define DISCRIMINATOR 0x83
#define VERSION 1
#define TYPE_OFFSET 4
#define TYPE_MASK 0x1f
#define LSP_ID_OFFSET 12

static const struct layout {
    uint8_t types[ISIS_LEVELS];
    uint8_t size, length_offset;
    const char *name;
} layouts[ISIS_PDU_KINDS] = {
    [ISIS_LAN_HELLO] = {{15, 16}, 27, 17, "LAN Hello"},
    [ISIS_P2P_HELLO] = {{17, 17}, 20, 17, "point-to-point Hello"},
    [ISIS_LSP_PDU] = {{18, 20}, ISIS_LSP_HEADER_SIZE, 8, "LSP"},
    [ISIS_CSNP] = {{24, 25}, 33, 8, "CSNP"},
    [ISIS_PSNP] = {{26, 27}, 17, 8, "PSNP"},
};

const char *isis_pdu_kind_name(enum isis_pdu_kind kind)
{
    return layouts[kind].name;
}

enum isis_pdu_kind isis_pdu_peek(const uint8_t *bytes, size_t size)
{
    uint8_t type = size > TYPE_OFFSET ? bytes[TYPE_OFFSET] & TYPE_MASK : 0;
    enum isis_pdu_kind kind = 0;

    while (kind < ISIS_PDU_KINDS && layouts[kind].types[0] != type && layouts[kind].types[1] != type)
        kind++;
    return kind;
}

struct isis_lsp_entry isis_lsp_entry_read(struct reader *reader)
{
    struct isis_lsp_entry entry = {.lifetime = read_u16(reader)};

    entry.id = isis_read_id(reader, 8);
    entry.sequence = read_u32(reader);
    entry.checksum = read_u16(reader);
    return entry;
}

void isis_lsp_entry_write(struct writer *writer, const struct isis_lsp_entry *entry)
{
    write_u16(writer, entry->lifetime);
    isis_write_id(writer, entry->id, 8);
    write_u32(writer, entry->sequence);
    write_u16(writer, entry->checksum);
}

/* Returns the PDU Length field. */
static uint16_t read_fixed_part(struct reader *reader, struct isis_pdu *pdu)
{
    if (isis_is_hello(pdu->kind)) {
        pdu->hello.levels = read_u8(reader) & (ISIS_LEVEL_1 | ISIS_LEVEL_2);
        pdu->source = isis_read_id(reader, 6);
        pdu->hello.holding_time = read_u16(reader);
    }

    uint16_t length = read_u16(reader);

    if (pdu->kind == ISIS_LAN_HELLO) {
        pdu->hello.priority = read_u8(reader) & 0x7f;
        pdu->hello.lan_id = isis_read_id(reader, 7);
    } else if (pdu->kind == ISIS_P2P_HELLO) {
        pdu->hello.circuit_id = read_u8(reader);
    } else if (pdu->kind == ISIS_LSP_PDU) {
        pdu->lsp.entry = isis_lsp_entry_read(reader);
        pdu->lsp.bits = read_u8(reader);
    } else {
        pdu->source = isis_read_id(reader, 7) >> 8;
    }
    if (pdu->kind == ISIS_CSNP) {
        pdu->csnp.first = isis_read_id(reader, 8);
        pdu->csnp.last = isis_read_id(reader, 8);
    }
    return length;
}

static struct fletcher sum_lsp(const uint8_t *bytes, size_t size)
{
    struct fletcher sums = {0};

    fletcher_add(&sums, bytes + LSP_ID_OFFSET, size - LSP_ID_OFFSET);
    return sums;
}

/* RFC 1142 7.3.14 (e) and (i) purge an LSP whose checksum is bad or 0. We only drop it, or one link that
 * corrupts frames would keep the whole network flooding. A purge's checksum is not checked (7.3.16.4). Nor is
 * a lifetime above MaxAge an error (7.3.16.3), as each router has its own `max-lsp-lifetime`. */
static enum isis_drop check_lsp(const struct isis_pdu *pdu)
{
    const struct isis_lsp_entry *entry = &pdu->lsp.entry;

    if (entry->lifetime && (!entry->checksum || !fletcher_holds(sum_lsp(pdu->whole.at, pdu->whole.left))))
        return ISIS_DROP_CHECKSUM;
    return entry->lifetime && !entry->sequence ? ISIS_DROP_MALFORMED : ISIS_ACCEPTED;
}

enum isis_drop isis_pdu_decode(const uint8_t *bytes, size_t size, struct isis_pdu *pdu)
{
    struct reader reader = reader_of(bytes, size);
    const uint8_t *common = read_bytes(&reader, 8);

    *pdu = (struct isis_pdu){.kind = isis_pdu_peek(bytes, size)};
    if (!common)
        return ISIS_DROP_TRUNCATED;
    if (common[0] != DISCRIMINATOR || common[2] != VERSION || common[5] != VERSION)
        return ISIS_DROP_VERSION;
    if (common[3] != 0 && common[3] != 6)
        return ISIS_DROP_ID_LENGTH;
    if (pdu->kind == ISIS_PDU_KINDS)
        return ISIS_DROP_PDU_TYPE;

    const struct layout *layout = &layouts[pdu->kind];
    uint16_t length = read_fixed_part(&reader, pdu);

    if (pdu->kind != ISIS_P2P_HELLO)
        pdu->level = (common[TYPE_OFFSET] & TYPE_MASK) == layout->types[0] ? 1 : 2;
    pdu->max_areas = common[7];
    if (reader.overrun || length > size)
        return ISIS_DROP_TRUNCATED;
    if (common[1] != layout->size || length < layout->size)
        return ISIS_DROP_LENGTH;
    pdu->whole = reader_of(bytes, length);
    pdu->tlvs = reader = reader_of(bytes + layout->size, length - layout->size);

    uint8_t type;
    for (struct reader value; isis_tlv_next(&reader, &type, &value);)
        if (type == ISIS_TLV_LSP_ENTRIES && pdu->kind >= ISIS_CSNP && value.left % ISIS_LSP_ENTRY_SIZE)
            return ISIS_DROP_MALFORMED;
    if (reader.overrun || (isis_is_hello(pdu->kind) && (!pdu->hello.levels || !pdu->hello.holding_time)))
        return ISIS_DROP_MALFORMED;
    return pdu->kind == ISIS_LSP_PDU ? check_lsp(pdu) : ISIS_ACCEPTED;
}

void isis_pdu_begin(struct writer *writer, const struct isis_pdu *pdu)
{
    const struct layout *layout = &layouts[pdu->kind];
    const uint8_t common[] = {
        DISCRIMINATOR, layout->size, VERSION, 0, layout->types[pdu->level == 2], VERSION, 0, pdu->max_areas};

    write_bytes(writer, common, sizeof common);
    if (isis_is_hello(pdu->kind)) {
        write_u8(writer, pdu->hello.levels);
        isis_write_id(writer, pdu->source, 6);
        write_u16(writer, pdu->hello.holding_time);
    }
    write_u16(writer, 0);
    if (pdu->kind == ISIS_LAN_HELLO) {
        write_u8(writer, pdu->hello.priority);
        isis_write_id(writer, pdu->hello.lan_id, 7);
    } else if (pdu->kind == ISIS_P2P_HELLO) {
        write_u8(writer, pdu->hello.circuit_id);
    } else if (pdu->kind == ISIS_LSP_PDU) {
        isis_lsp_entry_write(writer, &pdu->lsp.entry);
        write_u8(writer, pdu->lsp.bits);
    } else {
        isis_write_id(writer, ISIS_NODE(pdu->source, 0), 7);
    }
    if (pdu->kind == ISIS_CSNP) {
        isis_write_id(writer, pdu->csnp.first, 8);
        isis_write_id(writer, pdu->csnp.last, 8);
    }
}

void isis_pdu_set_length(struct writer *writer)
{
    rewrite_u16(writer, layouts[isis_pdu_peek(writer->start, writer->used)].length_offset,
                (uint16_t)writer->used);
}

/* RFC 1142 7.3.11 */
void isis_lsp_set_checksum(struct writer *writer)
{
    rewrite_u16(writer, ISIS_LSP_CHECKSUM_OFFSET, 0);
    rewrite_u16(
        writer, ISIS_LSP_CHECKSUM_OFFSET,
        fletcher_checksum(sum_lsp(writer->start, writer->used), writer->used - ISIS_LSP_CHECKSUM_OFFSET - 1));
}

/* TLVs */

bool isis_tlv_next(struct reader *tlvs, uint8_t *type, struct reader *value)
{
    if (!tlvs->left)
        return false;
    *type = read_u8(tlvs);
    *value = read_part(tlvs, read_u8(tlvs));
    return !tlvs->overrun;
}

bool isis_tlv_find(struct reader *tlvs, uint8_t type, struct reader *value)
{
    for (uint8_t found; isis_tlv_next(tlvs, &found, value);)
        if (found == type)
            return true;
    return false;
}

bool isis_tlv_find_own(struct reader tlvs, uint8_t type, struct reader *value)
{
    while (isis_tlv_find(&tlvs, type, value))
        if (read_u32(value) == SWERVE_ENTERPRISE && value->left)
            return true;
    return false;
}

size_t isis_tlv_begin(struct writer *writer, uint8_t type)
{
    write_u8(writer, type);
    write_u8(writer, 0);
    return writer->used;
}

void isis_tlv_end(struct writer *writer, size_t place)
{
    writer->overrun |= writer->used - place > ISIS_MAX_TLV_SIZE;
    if (!writer->overrun)
        writer->start[place - 1] = writer->used - place;
}

bool isis_tlv_append(struct writer *writer, size_t *place, uint8_t type, const struct writer *item)
{
    bool joins = *place && writer->start[*place - 2] == type &&
                 *place + writer->start[*place - 1] == writer->used &&
                 writer->used - *place + item->used <= ISIS_MAX_TLV_SIZE;

    if (writer_room(writer) < item->used + (joins ? 0 : 2))
        return false;
    if (!joins)
        *place = isis_tlv_begin(writer, type);
    write_bytes(writer, item->start, item->used);
    isis_tlv_end(writer, *place);
    return true;
}
