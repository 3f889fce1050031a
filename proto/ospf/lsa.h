/* LSAs on the wire (RFC 2328 12.1 and A.4, RFC 3101, RFC 5250). The decoders stand alone and allocate
 * nothing: what they return points into the bytes that they were given. */
#pragma once

#include "proto/base/cursor.h"
#include "proto/ospf/drop.h"

#define OSPF_LSA_HEADER_SIZE 20
#define OSPF_ROUTER_LINK_SIZE 12
#define OSPF_EXTERNAL_BODY_SIZE 16

/* RFC 2328 B and 12.1.6. Ages are in seconds. */
#define OSPF_MAX_AGE 3600
#define OSPF_MAX_AGE_DIFF 900
#define OSPF_REFRESH_AGE 1800
#define OSPF_LS_INFINITY 0xffffffu
#define OSPF_INITIAL_SEQUENCE (INT32_MIN + 1)
#define OSPF_MAX_SEQUENCE INT32_MAX

#define OSPF_OPTION_E 0x02
#define OSPF_OPTION_N 0x08 /* in Hellos */
#define OSPF_OPTION_P 0x08 /* in NSSA-LSAs */
#define OSPF_OPTION_L 0x10
#define OSPF_OPTION_O 0x40

#define OSPF_ROUTER_BIT_B 0x01
#define OSPF_ROUTER_BIT_E 0x02
#define OSPF_ROUTER_BIT_NT 0x10

enum ospf_lsa_type {
    OSPF_LSA_ROUTER = 1,
    OSPF_LSA_NETWORK = 2,
    OSPF_LSA_SUMMARY = 3,
    OSPF_LSA_ASBR_SUMMARY = 4,
    OSPF_LSA_EXTERNAL = 5,
    OSPF_LSA_NSSA = 7,
    OSPF_LSA_OPAQUE_LINK = 9,
    OSPF_LSA_OPAQUE_AREA = 10,
    OSPF_LSA_OPAQUE_AS = 11,
};

enum ospf_scope {
    OSPF_SCOPE_UNKNOWN,
    OSPF_SCOPE_LINK,
    OSPF_SCOPE_AREA,
    OSPF_SCOPE_AS,
};

struct ospf_lsa_key {
    uint32_t type, id, router;
    uint32_t scope; /* not on the wire: the interface index, the area id or 0, as the type's scope is */
};

struct ospf_lsa_header {
    struct ospf_lsa_key key;
    int32_t sequence;
    uint16_t age, checksum, length;
    uint8_t options;
};

enum ospf_link_type {
    OSPF_LINK_POINT_TO_POINT = 1,
    OSPF_LINK_TRANSIT = 2,
    OSPF_LINK_STUB = 3,
    OSPF_LINK_VIRTUAL = 4,
};

struct ospf_router_link {
    uint32_t id, data;
    uint8_t type;
    uint16_t metric;
};

struct ospf_router_lsa {
    uint8_t bits;
    uint16_t link_count;
    struct reader links; /* for ospf_router_link_next() */
};

struct ospf_network_lsa {
    uint32_t mask;
    struct reader routers; /* read_u32() while any is left */
};

struct ospf_summary_lsa {
    uint32_t mask, metric;
};

struct ospf_external_lsa {
    uint32_t mask, metric, forwarding, tag;
    bool type2;
};

enum ospf_scope ospf_lsa_scope(uint32_t type);
bool ospf_lsa_is_opaque(uint32_t type);
/* AS-external-LSAs and NSSA-LSAs, which have the same body. */
bool ospf_lsa_is_external(uint32_t type);
/* Router-LSAs and network-LSAs, which make the graph and go ahead of all others. */
bool ospf_lsa_is_topology(uint32_t type);

struct ospf_lsa_header ospf_lsa_header_read(struct reader *reader);
void ospf_lsa_header_write(struct writer *writer, const struct ospf_lsa_header *header);
/* RFC 2328 13.1: positive if `a` is the more recent instance, 0 if they are the same. */
int ospf_lsa_compare(const struct ospf_lsa_header *a, const struct ospf_lsa_header *b);

/* The body is what follows the header, up to the header's length. */
uint16_t ospf_lsa_checksum(const struct ospf_lsa_header *header, const uint8_t *body);
/* Checks the checksum, the type and the form of the body. */
enum ospf_drop ospf_lsa_check(const struct ospf_lsa_header *header, const uint8_t *body);

/* False for a malformed body, which an LSA in the database never has. Metrics for other TOS are skipped. */
bool ospf_router_lsa_decode(struct reader body, struct ospf_router_lsa *lsa);
bool ospf_network_lsa_decode(struct reader body, struct ospf_network_lsa *lsa);
bool ospf_summary_lsa_decode(struct reader body, struct ospf_summary_lsa *lsa);
bool ospf_external_lsa_decode(struct reader body, struct ospf_external_lsa *lsa);
/* False after the last. */
bool ospf_router_link_next(struct reader *links, struct ospf_router_link *link);

void ospf_router_link_write(struct writer *writer, const struct ospf_router_link *link);
void ospf_external_lsa_write(struct writer *writer, const struct ospf_external_lsa *lsa);
