#include "proto/ospf/information.h"

#include "proto/ospf/instance.h"
#include "proto/ospf/tlv.h"
#include "proto/repair/weights.h"

#define TLV_CAPABILITIES 1
#define LINK_FIXED_SIZE 12
#define FAR_END_SIZE 12
#define WEIGHTS_FIXED_SIZE 8
#define LINK_MARKABLE 0x01

unsigned ospf_information_version(struct reader body)
{
    struct reader value;

    return ospf_tlv_next_own(&body, OSPF_TLV_RMRC, 4, &value) ? read_u8(&value) : 0;
}

unsigned ospf_information_flags(struct reader body)
{
    struct reader value;

    return ospf_tlv_next_own(&body, OSPF_TLV_RMRC, 4, &value) ? (uint8_t)read_u16(&value) : 0;
}

struct ospf_link_information ospf_information_link(struct reader body, uint32_t link_data)
{
    for (struct reader value; ospf_tlv_next_own(&body, OSPF_TLV_RMRC_LINK, 8, &value);)
        if (read_u32(&value) == link_data) {
            bool markable = read_u32(&value) & LINK_MARKABLE;

            return (struct ospf_link_information){
                markable, read_part(&value, 4 * MIN(value.left / 4, MAX_LINK_GROUPS))};
        }
    return (struct ospf_link_information){0};
}

struct backup_weights ospf_information_weights(struct reader body, uint32_t link_data)
{
    for (struct reader value; ospf_tlv_next_own(&body, OSPF_TLV_BACKUP_WEIGHTS, 4, &value);)
        if (read_u32(&value) == link_data)
            return backup_weights_decode(value);
    return (struct backup_weights){0};
}

uint32_t ospf_information_far_end(struct reader body, uint32_t link_data)
{
    for (struct reader value; ospf_tlv_next_own(&body, OSPF_TLV_FAR_END, 8, &value);)
        if (read_u32(&value) == link_data)
            return read_u32(&value);
    return 0;
}

struct ospf_lsa_key ospf_information_key(const struct ospf_area *area, uint32_t router_id)
{
    return (struct ospf_lsa_key){OSPF_LSA_OPAQUE_AREA, OSPF_INFORMATION_ID, router_id, area->id};
}

static bool fits(const struct writer *body, size_t length, size_t *left_out)
{
    bool has_room = writer_room(body) >= OSPF_TLV_HEADER_SIZE + length;

    *left_out += !has_room;
    return has_room;
}

static void write_far_end(struct writer *body, const struct ospf_interface *interface, size_t *left_out)
{
    if (!interface->far_end || !ospf_interface_is_unnumbered(interface) ||
        !fits(body, FAR_END_SIZE, left_out))
        return;
    ospf_tlv_begin(body, OSPF_TLV_FAR_END, FAR_END_SIZE, SWERVE_ENTERPRISE);
    write_u32(body, ospf_interface_link_data(interface));
    write_u32(body, interface->far_end);
}

static void write_weights(struct writer *body, const struct ospf_interface *interface, size_t *left_out)
{
    const struct backup_weights *weights = &interface->settings.backup_weights;
    size_t length = WEIGHTS_FIXED_SIZE + backup_weights_size(weights), padding = length % 4;

    if (!weights->count || !interface->settings.address_count || !fits(body, length + padding, left_out))
        return;
    ospf_tlv_begin(body, OSPF_TLV_BACKUP_WEIGHTS, length, SWERVE_ENTERPRISE);
    write_u32(body, ospf_interface_link_data(interface));
    backup_weights_write(body, weights);
    if (padding)
        write_u16(body, 0);
}

/* Links are listed whether or not they are up, so that a failure changes the router-LSA alone. */
bool ospf_information_build(struct ospf_area *area, struct writer *body)
{
    const struct ospf *ospf = area->ospf;

    /* RFC 7770 2.4 puts this one first. We have none of its capabilities. */
    ospf_tlv_begin(body, TLV_CAPABILITIES, 4, 0);

    size_t bare = body->used, left_out = 0;

    if (ospf->capable) {
        unsigned flags = RMRC_KNOWS_WEIGHTS | (ospf->converges_alone ? RMRC_CONVERGES_ALONE : 0);

        ospf_tlv_begin(body, OSPF_TLV_RMRC, 8, SWERVE_ENTERPRISE);
        write_u32(body, RMRC_VERSION << 24 | flags << 16);
    }
    VEC_EACH (interface, &ospf->interfaces) {
        const struct ospf_interface_settings *settings = &(*interface)->settings;
        size_t length = LINK_FIXED_SIZE + 4 * settings->groups.count;
        bool markable = settings->markable || ospf_restart_keeps_markable(*interface);

        if ((*interface)->area != area || !settings->address_count ||
            (!markable && !settings->groups.count) || !fits(body, length, &left_out))
            continue;
        ospf_tlv_begin(body, OSPF_TLV_RMRC_LINK, length, SWERVE_ENTERPRISE);
        write_u32(body, ospf_interface_link_data(*interface));
        write_u32(body, markable ? LINK_MARKABLE : 0);
        for (size_t i = 0; i < settings->groups.count; i++)
            write_u32(body, settings->groups.ids[i]);
    }
    VEC_EACH (interface, &ospf->interfaces)
        if ((*interface)->area == area)
            write_far_end(body, *interface, &left_out);
    /* These come last, so that a full LSA loses nothing that protection depends on. */
    VEC_EACH (interface, &ospf->interfaces)
        if (ospf->capable && (*interface)->area == area)
            write_weights(body, *interface, &left_out);
    if (left_out && !area->information_is_full)
        OSPF_LOG(ospf, LEVEL_WARNING,
                 "a Router Information LSA holds at most 64 KiB: in area %s, %zu interfaces' backup weights, "
                 "shared risk groups or support for marks are not advertised",
                 ipv4_text(area->id).s, left_out);
    area->information_is_full = left_out;
    return body->used > bare;
}
