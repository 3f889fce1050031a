#include "proto/ospf/information.h"

#include "proto/base/codepoints.h"
#include "proto/ospf/instance.h"

#define TLV_CAPABILITIES 1
#define TLV_HEADER_SIZE 4
#define LINK_FIXED_SIZE 12
#define LINK_MARKABLE 0x01

/* RFC 7770 2.3. Leaves the value after the enterprise number, which has `least` bytes or more. */
static bool next_tlv(struct reader *body, uint16_t wanted, size_t least, struct reader *value)
{
    while (body->left) {
        uint16_t type = read_u16(body), length = read_u16(body);

        *value = read_part(body, length);
        read_bytes(body, MIN(-(size_t)length % 4, body->left));
        if (type == wanted && read_u32(value) == SWERVE_ENTERPRISE && value->left >= least)
            return true;
    }
    return false;
}

unsigned ospf_information_version(struct reader body)
{
    struct reader value;

    return next_tlv(&body, OSPF_TLV_RMRC, 4, &value) ? read_u8(&value) : 0;
}

struct ospf_link_information ospf_information_link(struct reader body, uint32_t link_data)
{
    for (struct reader value; next_tlv(&body, OSPF_TLV_RMRC_LINK, 8, &value);)
        if (read_u32(&value) == link_data) {
            bool markable = read_u32(&value) & LINK_MARKABLE;

            return (struct ospf_link_information){
                markable, read_part(&value, 4 * MIN(value.left / 4, MAX_LINK_GROUPS))};
        }
    return (struct ospf_link_information){0};
}

struct ospf_lsa_key ospf_information_key(const struct ospf_area *area, uint32_t router_id)
{
    return (struct ospf_lsa_key){OSPF_LSA_OPAQUE_AREA, OSPF_INFORMATION_ID, router_id, area->id};
}

static void begin_tlv(struct writer *body, uint16_t type, size_t length, uint32_t first)
{
    write_u16(body, type);
    write_u16(body, length);
    write_u32(body, first);
}

/* Links are listed whether or not they are up, so that a failure changes the router-LSA alone. */
bool ospf_information_build(const struct ospf *ospf, struct writer *body)
{
    /* RFC 7770 2.4 puts this one first. We have none of its capabilities. */
    begin_tlv(body, TLV_CAPABILITIES, 4, 0);

    size_t bare = body->used;

    if (ospf->capable) {
        begin_tlv(body, OSPF_TLV_RMRC, 8, SWERVE_ENTERPRISE);
        write_u32(body, RMRC_VERSION << 24);
    }
    VEC_EACH (interface, &ospf->interfaces) {
        const struct ospf_interface_settings *settings = &(*interface)->settings;
        size_t length = LINK_FIXED_SIZE + 4 * settings->groups.count;

        if (!settings->address_count || (!settings->markable && !settings->groups.count) ||
            writer_room(body) < TLV_HEADER_SIZE + length)
            continue;
        begin_tlv(body, OSPF_TLV_RMRC_LINK, length, SWERVE_ENTERPRISE);
        write_u32(body, addr_to_ipv4(&settings->addresses[0].addr));
        write_u32(body, settings->markable ? LINK_MARKABLE : 0);
        for (size_t i = 0; i < settings->groups.count; i++)
            write_u32(body, settings->groups.ids[i]);
    }
    return body->used > bare;
}
