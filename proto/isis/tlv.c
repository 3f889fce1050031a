#include "proto/isis/tlv.h"

#include "proto/base/codepoints.h"
#include "proto/repair/weights.h"

#define NLPID_IPV4 0xcc
#define NLPID_IPV6 0x8e

#define SUB_LINK_IDS 4
#define SUB_IPV4_ADDRESS 6
#define LINK_MARKABLE 0x01

#define REACH_DOWN 0x80
#define IPV4_HAS_SUB_TLVS 0x40
#define IPV4_LENGTH_MASK 0x3f
#define IPV6_EXTERNAL 0x40
#define IPV6_HAS_SUB_TLVS 0x20
#define SUB_TAGS 1

#define CAPABILITY_FIXED_SIZE 5
#define CAPABILITY_LEAKS 0x01
#define SUB_SEGMENT_ROUTING 2
#define TOPOLOGY_MASK 0x0fff

bool isis_link_next(struct reader *value, const struct isis_code_points *codes, struct isis_link *link)
{
    *link = (struct isis_link){.neighbor = isis_read_id(value, 7)};
    link->metric = read_number(value, 3);

    struct reader subs = read_part(value, read_u8(value)), sub;

    link->markable = isis_tlv_find_own(subs, codes->link, &sub) && read_u8(&sub) & LINK_MARKABLE;
    for (uint8_t type; isis_tlv_next(&subs, &type, &sub);) {
        if (type == SUB_LINK_IDS && sub.left == 8) {
            link->local_id = read_u32(&sub);
            link->remote_id = read_u32(&sub);
        } else if (type == SUB_IPV4_ADDRESS && sub.left == 4 && !link->address) {
            link->address = read_u32(&sub);
        }
    }
    return !value->overrun;
}

void isis_link_write(struct writer *writer, const struct isis_code_points *codes,
                     const struct isis_link *link)
{
    isis_write_id(writer, link->neighbor, 7);
    write_number(writer, link->metric, 3);
    write_u8(writer, 0);

    size_t subs = writer->used;

    if (link->local_id) {
        size_t place = isis_tlv_begin(writer, SUB_LINK_IDS);

        write_u32(writer, link->local_id);
        write_u32(writer, link->remote_id);
        isis_tlv_end(writer, place);
    }
    if (link->markable) {
        size_t place = isis_tlv_begin(writer, codes->link);

        write_u32(writer, SWERVE_ENTERPRISE);
        write_u8(writer, LINK_MARKABLE);
        isis_tlv_end(writer, place);
    }
    isis_tlv_end(writer, subs);
}

bool isis_reach_next(struct reader *value, uint8_t type, struct isis_reach *reach)
{
    bool ipv4 = type == ISIS_TLV_IPV4_PREFIXES;
    struct addr addr = {.family = ipv4 ? FAMILY_IPV4 : FAMILY_IPV6};

    if (!ipv4 && type != ISIS_TLV_IPV6_PREFIXES)
        return false;

    uint32_t metric = read_u32(value);
    uint8_t control = read_u8(value), length = ipv4 ? control & IPV4_LENGTH_MASK : read_u8(value);
    const uint8_t *bytes = read_bytes(value, (length + 7) / 8);
    bool has_subs = control & (ipv4 ? IPV4_HAS_SUB_TLVS : IPV6_HAS_SUB_TLVS);
    struct reader subs = read_part(value, has_subs ? read_u8(value) : 0), tags;

    if (value->overrun || !bytes || length > 8 * addr_size(&addr))
        return false;
    memcpy(addr.bytes, bytes, (length + 7) / 8);
    *reach = (struct isis_reach){prefix_network(&addr, length), control & REACH_DOWN,
                                 !ipv4 && control & IPV6_EXTERNAL, metric,
                                 isis_tlv_find(&subs, SUB_TAGS, &tags) ? read_u32(&tags) : 0};
    return true;
}

void isis_reach_write(struct writer *writer, const struct isis_reach *reach)
{
    uint8_t control = reach->down ? REACH_DOWN : 0;

    write_u32(writer, reach->metric);
    if (reach->prefix.addr.family == FAMILY_IPV4) {
        write_u8(writer, control | (reach->tag ? IPV4_HAS_SUB_TLVS : 0) | reach->prefix.length);
    } else {
        write_u8(writer,
                 control | (reach->external ? IPV6_EXTERNAL : 0) | (reach->tag ? IPV6_HAS_SUB_TLVS : 0));
        write_u8(writer, reach->prefix.length);
    }
    write_bytes(writer, reach->prefix.addr.bytes, (reach->prefix.length + 7) / 8);
    if (reach->tag) {
        write_u8(writer, ISIS_REACH_TAG_SIZE - 1);

        size_t place = isis_tlv_begin(writer, SUB_TAGS);

        write_u32(writer, reach->tag);
        isis_tlv_end(writer, place);
    }
}

bool isis_srlg_decode(struct reader value, struct isis_srlg *srlg)
{
    srlg->neighbor = isis_read_id(&value, 7);
    srlg->numbered = read_u8(&value) & 1;
    srlg->local = read_u32(&value);
    srlg->remote = read_u32(&value);
    srlg->groups = value;
    return !value.overrun && value.left % 4 == 0;
}

bool isis_three_way_decode(struct reader value, struct isis_three_way *three_way)
{
    *three_way = (struct isis_three_way){.state = read_u8(&value)};
    three_way->has_id = value.left;
    if (three_way->has_id)
        three_way->id = read_u32(&value);
    three_way->has_neighbor = value.left;
    if (three_way->has_neighbor)
        three_way->neighbor = isis_read_id(&value, 6);
    three_way->has_neighbor_id = value.left;
    if (three_way->has_neighbor_id)
        three_way->neighbor_id = read_u32(&value);
    return !value.overrun && three_way->state <= ISIS_DOWN;
}

void isis_three_way_write(struct writer *writer, const struct isis_three_way *three_way)
{
    size_t place = isis_tlv_begin(writer, ISIS_TLV_THREE_WAY);

    write_u8(writer, three_way->state);
    write_u32(writer, three_way->id);
    if (three_way->has_neighbor)
        isis_write_id(writer, three_way->neighbor, 6);
    if (three_way->has_neighbor && three_way->has_neighbor_id)
        write_u32(writer, three_way->neighbor_id);
    isis_tlv_end(writer, place);
}

struct reader isis_capabilities_of(struct reader value)
{
    const uint8_t *fixed = read_bytes(&value, CAPABILITY_FIXED_SIZE);

    /* One that may have been leaked can be another router's. */
    return fixed && !(fixed[CAPABILITY_FIXED_SIZE - 1] & CAPABILITY_LEAKS) ? value : (struct reader){0};
}

bool isis_weights_decode(struct reader value, const struct isis_code_points *codes, uint32_t *local_id,
                         struct backup_weights *weights)
{
    struct reader own;

    if (!isis_tlv_find_own(isis_capabilities_of(value), codes->capability, &own))
        return false;
    read_u16(&own); /* the version and the flags */
    *local_id = read_u32(&own);
    *weights = backup_weights_decode(own);
    return !own.overrun && weights->count;
}

bool isis_areas_decode(struct reader tlvs, struct isis_areas *areas)
{
    *areas = (struct isis_areas){0};
    for (struct reader value; isis_tlv_find(&tlvs, ISIS_TLV_AREAS, &value);)
        while (value.left) {
            uint8_t size = read_u8(&value);
            const uint8_t *bytes = read_bytes(&value, size);

            if (!bytes || !size || size > ISIS_MAX_AREA_SIZE || areas->count == ISIS_MAX_AREAS)
                return false;
            areas->items[areas->count].size = size;
            memcpy(areas->items[areas->count++].bytes, bytes, size);
        }
    return true;
}

void isis_areas_write(struct writer *writer, const struct isis_areas *areas)
{
    size_t place = isis_tlv_begin(writer, ISIS_TLV_AREAS);

    for (size_t i = 0; i < areas->count; i++) {
        write_u8(writer, areas->items[i].size);
        write_bytes(writer, areas->items[i].bytes, areas->items[i].size);
    }
    isis_tlv_end(writer, place);
}

unsigned isis_families_decode(struct reader tlvs)
{
    unsigned families = 0;

    for (struct reader value; isis_tlv_find(&tlvs, ISIS_TLV_PROTOCOLS, &value);)
        while (value.left) {
            uint8_t nlpid = read_u8(&value);

            families |= nlpid == NLPID_IPV4 ? ISIS_FAMILY(FAMILY_IPV4) : 0;
            families |= nlpid == NLPID_IPV6 ? ISIS_FAMILY(FAMILY_IPV6) : 0;
        }
    return families;
}

void isis_families_write(struct writer *writer, unsigned families)
{
    if (!families)
        return;

    size_t place = isis_tlv_begin(writer, ISIS_TLV_PROTOCOLS);

    if (families & ISIS_FAMILY(FAMILY_IPV4))
        write_u8(writer, NLPID_IPV4);
    if (families & ISIS_FAMILY(FAMILY_IPV6))
        write_u8(writer, NLPID_IPV6);
    isis_tlv_end(writer, place);
}

static struct reader rmrc_capability(struct reader tlvs, const struct isis_code_points *codes)
{
    for (struct reader value, own; isis_tlv_find(&tlvs, ISIS_TLV_CAPABILITY, &value);)
        if (isis_tlv_find_own(isis_capabilities_of(value), codes->capability, &own))
            return own;
    return (struct reader){0};
}

unsigned isis_rmrc_version(struct reader tlvs, const struct isis_code_points *codes)
{
    struct reader value = rmrc_capability(tlvs, codes);

    return read_u8(&value);
}

unsigned isis_rmrc_flags(struct reader tlvs, const struct isis_code_points *codes)
{
    struct reader value = rmrc_capability(tlvs, codes);

    return (uint8_t)read_u16(&value);
}

unsigned isis_needs_decode(struct reader tlvs)
{
    bool narrow = false, wide = false;
    unsigned needs = 0;
    uint8_t type;

    for (struct reader value; isis_tlv_next(&tlvs, &type, &value);) {
        struct reader subs = type == ISIS_TLV_CAPABILITY ? isis_capabilities_of(value) : (struct reader){0},
                      sub;

        narrow |= type == ISIS_TLV_NARROW_NEIGHBORS || type == ISIS_TLV_NARROW_INTERNAL ||
                  type == ISIS_TLV_NARROW_EXTERNAL;
        wide |= type == ISIS_TLV_NEIGHBORS || type == ISIS_TLV_IPV4_PREFIXES;
        needs |= isis_tlv_find(&subs, SUB_SEGMENT_ROUTING, &sub) ? ISIS_NEEDS_SEGMENT_ROUTING : 0;
        /* RFC 5120 7.1: topology 0 is the one that we have. */
        while (type == ISIS_TLV_TOPOLOGIES && value.left)
            needs |= read_u16(&value) & TOPOLOGY_MASK ? ISIS_NEEDS_MULTI_TOPOLOGY : 0;
    }
    return needs | (narrow && !wide ? ISIS_NEEDS_NARROW_METRICS : 0);
}
