#include "proto/ospf/lsa.h"

#include "proto/base/fletcher.h"

#define AGE_SIZE 2
#define CHECKSUM_OFFSET 16
#define DO_NOT_AGE 0x8000 /* for demand circuits, which we do not offer: the LSA ages anyway */
#define TOS_METRIC_SIZE 4
#define EXTERNAL_TOS_SIZE 12
#define EXTERNAL_BIT_E 0x80

enum ospf_scope ospf_lsa_scope(uint32_t type)
{
    switch (type) {
    case OSPF_LSA_OPAQUE_LINK:
        return OSPF_SCOPE_LINK;
    case OSPF_LSA_ROUTER:
    case OSPF_LSA_NETWORK:
    case OSPF_LSA_SUMMARY:
    case OSPF_LSA_ASBR_SUMMARY:
    case OSPF_LSA_NSSA:
    case OSPF_LSA_OPAQUE_AREA:
        return OSPF_SCOPE_AREA;
    case OSPF_LSA_EXTERNAL:
    case OSPF_LSA_OPAQUE_AS:
        return OSPF_SCOPE_AS;
    default:
        return OSPF_SCOPE_UNKNOWN;
    }
}

bool ospf_lsa_is_opaque(uint32_t type)
{
    return type >= OSPF_LSA_OPAQUE_LINK && type <= OSPF_LSA_OPAQUE_AS;
}

bool ospf_lsa_is_external(uint32_t type)
{
    return type == OSPF_LSA_EXTERNAL || type == OSPF_LSA_NSSA;
}

bool ospf_lsa_is_topology(uint32_t type)
{
    return type == OSPF_LSA_ROUTER || type == OSPF_LSA_NETWORK;
}

struct ospf_lsa_header ospf_lsa_header_read(struct reader *reader)
{
    struct ospf_lsa_header header = {0};
    uint16_t age = read_u16(reader) & ~DO_NOT_AGE;

    header.age = MIN(age, OSPF_MAX_AGE);
    header.options = read_u8(reader);
    header.key.type = read_u8(reader);
    header.key.id = read_u32(reader);
    header.key.router = read_u32(reader);
    header.sequence = (int32_t)read_u32(reader);
    header.checksum = read_u16(reader);
    header.length = read_u16(reader);
    return header;
}

void ospf_lsa_header_write(struct writer *writer, const struct ospf_lsa_header *header)
{
    write_u16(writer, header->age);
    write_u8(writer, header->options);
    write_u8(writer, header->key.type);
    write_u32(writer, header->key.id);
    write_u32(writer, header->key.router);
    write_u32(writer, (uint32_t)header->sequence);
    write_u16(writer, header->checksum);
    write_u16(writer, header->length);
}

int ospf_lsa_compare(const struct ospf_lsa_header *a, const struct ospf_lsa_header *b)
{
    if (a->sequence != b->sequence)
        return COMPARE(a->sequence, b->sequence);
    if (a->checksum != b->checksum)
        return COMPARE(a->checksum, b->checksum);
    if (a->age == OSPF_MAX_AGE || b->age == OSPF_MAX_AGE)
        return COMPARE(a->age, b->age);
    return abs(a->age - b->age) > OSPF_MAX_AGE_DIFF ? COMPARE(b->age, a->age) : 0;
}

/* RFC 2328 12.1.7: over all but the age. */
static struct fletcher sum_lsa(const struct ospf_lsa_header *header, const uint8_t *body)
{
    uint8_t bytes[OSPF_LSA_HEADER_SIZE];
    struct writer writer = writer_of(bytes, sizeof bytes);
    struct fletcher sums = {0};

    ospf_lsa_header_write(&writer, header);
    fletcher_add(&sums, bytes + AGE_SIZE, sizeof bytes - AGE_SIZE);
    fletcher_add(&sums, body, header->length - sizeof bytes);
    return sums;
}

uint16_t ospf_lsa_checksum(const struct ospf_lsa_header *header, const uint8_t *body)
{
    struct ospf_lsa_header blank = *header;

    blank.checksum = 0;
    return fletcher_checksum(sum_lsa(&blank, body), header->length - CHECKSUM_OFFSET - 1);
}

static bool is_well_formed(const struct ospf_lsa_header *header, struct reader body)
{
    switch (header->key.type) {
    case OSPF_LSA_ROUTER:
        return header->key.id == header->key.router &&
               ospf_router_lsa_decode(body, &(struct ospf_router_lsa){0});
    case OSPF_LSA_NETWORK:
        return ospf_network_lsa_decode(body, &(struct ospf_network_lsa){0});
    case OSPF_LSA_SUMMARY:
    case OSPF_LSA_ASBR_SUMMARY:
        return ospf_summary_lsa_decode(body, &(struct ospf_summary_lsa){0});
    case OSPF_LSA_EXTERNAL:
    case OSPF_LSA_NSSA:
        return ospf_external_lsa_decode(body, &(struct ospf_external_lsa){0});
    default:
        return body.left % 4 == 0; /* RFC 5250 A.2 */
    }
}

enum ospf_drop ospf_lsa_check(const struct ospf_lsa_header *header, const uint8_t *body)
{
    /* RFC 2328 13 (1) */
    if (!header->checksum || !fletcher_holds(sum_lsa(header, body)))
        return OSPF_DROP_LSA_CHECKSUM;
    /* RFC 2328 13 (2) */
    if (ospf_lsa_scope(header->key.type) == OSPF_SCOPE_UNKNOWN)
        return OSPF_DROP_LSA_TYPE;
    /* RFC 2328 12.1.6 reserves the sequence number 0x80000000, but some routers give it to a grace-LSA. */
    if (!is_well_formed(header, reader_of(body, header->length - OSPF_LSA_HEADER_SIZE)))
        return OSPF_DROP_LSA_MALFORMED;
    return OSPF_ACCEPTED;
}

bool ospf_router_link_next(struct reader *links, struct ospf_router_link *link)
{
    link->id = read_u32(links);
    link->data = read_u32(links);
    link->type = read_u8(links);

    size_t tos_count = read_u8(links);

    link->metric = read_u16(links);
    read_bytes(links, tos_count * TOS_METRIC_SIZE);
    return !links->overrun;
}

/* RFC 2328 A.4.2 */
bool ospf_router_lsa_decode(struct reader body, struct ospf_router_lsa *lsa)
{
    struct ospf_router_link link;

    lsa->bits = read_u8(&body);
    read_u8(&body);
    lsa->link_count = read_u16(&body);
    lsa->links = body;
    for (unsigned i = 0; i < lsa->link_count; i++)
        if (!ospf_router_link_next(&body, &link))
            return false;
    return !body.overrun && !body.left;
}

/* RFC 2328 A.4.3 */
bool ospf_network_lsa_decode(struct reader body, struct ospf_network_lsa *lsa)
{
    lsa->mask = read_u32(&body);
    lsa->routers = body;
    return body.left && body.left % 4 == 0;
}

/* RFC 2328 A.4.4 */
bool ospf_summary_lsa_decode(struct reader body, struct ospf_summary_lsa *lsa)
{
    lsa->mask = read_u32(&body);
    lsa->metric = read_u32(&body) & OSPF_LS_INFINITY;
    return !body.overrun && body.left % TOS_METRIC_SIZE == 0;
}

/* RFC 2328 A.4.5 */
bool ospf_external_lsa_decode(struct reader body, struct ospf_external_lsa *lsa)
{
    lsa->mask = read_u32(&body);
    lsa->type2 = read_u8(&body) & EXTERNAL_BIT_E;
    lsa->metric = read_number(&body, 3);
    lsa->forwarding = read_u32(&body);
    lsa->tag = read_u32(&body);
    return !body.overrun && body.left % EXTERNAL_TOS_SIZE == 0;
}

void ospf_router_link_write(struct writer *writer, const struct ospf_router_link *link)
{
    write_u32(writer, link->id);
    write_u32(writer, link->data);
    write_u8(writer, link->type);
    write_u8(writer, 0);
    write_u16(writer, link->metric);
}

void ospf_external_lsa_write(struct writer *writer, const struct ospf_external_lsa *lsa)
{
    write_u32(writer, lsa->mask);
    write_u8(writer, lsa->type2 ? EXTERNAL_BIT_E : 0);
    write_number(writer, lsa->metric, 3);
    write_u32(writer, lsa->forwarding);
    write_u32(writer, lsa->tag);
}
