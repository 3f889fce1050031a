/* The values of the TLVs that we read and write. A reader stops at what is malformed, and the LSP is flooded
 * all the same. What is decoded points into the PDU. */
#pragma once

#include "proto/isis/pdu.h"

/* RFC 5305 3 and 4: a link at the first, and a prefix above the second, are left out of SPF. */
#define ISIS_UNUSABLE_LINK_METRIC 0xffffffu
#define ISIS_MAX_PATH_METRIC 0xfe000000u

/* Sets of address families. */
#define ISIS_FAMILY(family) (1u << (family))

/* The types of our own additions. Each value starts with SWERVE_ENTERPRISE. */
struct isis_code_points {
    uint8_t capability; /* in the Router CAPABILITY TLV: the version of rMRC, and backup weights */
    uint8_t link;       /* in the extended IS reachability TLV: marks cross */
    uint8_t congestion; /* in a Hello: the level */
};

/* RFC 5305 3, with RFC 5307 1.1. */
struct isis_link {
    isis_node_id neighbor;
    uint32_t metric;
    uint32_t local_id, remote_id; /* 0 if not given */
    uint32_t address;             /* of the IPv4 interface, or 0; read only */
    bool markable;
};

/* RFC 5305 4 and RFC 5308 2 */
struct isis_reach {
    struct prefix prefix;
    bool down, external;
    uint32_t metric;
    uint32_t tag; /* the first administrative tag (RFC 5130), or 0 */
};

/* What a tag adds to an entry. */
#define ISIS_REACH_TAG_SIZE 7

/* RFC 5307 1.4 */
struct isis_srlg {
    isis_node_id neighbor;
    bool numbered;
    uint32_t local, remote; /* addresses or identifiers */
    struct reader groups;
};

/* RFC 5303 3.1, whose numbers these are. */
enum isis_adjacency_state {
    ISIS_UP,
    ISIS_INITIALIZING,
    ISIS_DOWN,
};

struct isis_three_way {
    enum isis_adjacency_state state;
    bool has_id, has_neighbor, has_neighbor_id;
    uint32_t id, neighbor_id;
    isis_system_id neighbor;
};

/* What a router uses, and we do not. */
enum isis_need {
    ISIS_NEEDS_NARROW_METRICS = 1,
    ISIS_NEEDS_MULTI_TOPOLOGY = 2,
    ISIS_NEEDS_SEGMENT_ROUTING = 4,
};

/* Each takes one item off a TLV's value, or writes one. */
bool isis_link_next(struct reader *value, const struct isis_code_points *codes, struct isis_link *link);
void isis_link_write(struct writer *writer, const struct isis_code_points *codes,
                     const struct isis_link *link);
/* `type` is the TLV's; any other than the two for prefixes has none. */
bool isis_reach_next(struct reader *value, uint8_t type, struct isis_reach *reach);
void isis_reach_write(struct writer *writer, const struct isis_reach *reach);

static inline uint8_t isis_reach_type(const struct prefix *prefix)
{
    return prefix->addr.family == FAMILY_IPV4 ? ISIS_TLV_IPV4_PREFIXES : ISIS_TLV_IPV6_PREFIXES;
}

bool isis_srlg_decode(struct reader value, struct isis_srlg *srlg);
bool isis_three_way_decode(struct reader value, struct isis_three_way *three_way);
/* The sub-TLVs in the value of a Router CAPABILITY TLV (RFC 7981 2). */
struct reader isis_capabilities_of(struct reader value);
/* The backup weights in the value of a Router CAPABILITY TLV, and their link's local identifier. False if it
 * has none. */
bool isis_weights_decode(struct reader value, const struct isis_code_points *codes, uint32_t *local_id,
                         struct backup_weights *weights);

/* These look at all of a PDU's TLVs. */

/* False if one is malformed, or there are too many. */
bool isis_areas_decode(struct reader tlvs, struct isis_areas *areas);
unsigned isis_families_decode(struct reader tlvs);
/* 0 for none. */
unsigned isis_rmrc_version(struct reader tlvs, const struct isis_code_points *codes);
unsigned isis_rmrc_flags(struct reader tlvs, const struct isis_code_points *codes);
/* A set of `enum isis_need`. Narrow metrics count only where no wide ones stand beside them. */
unsigned isis_needs_decode(struct reader tlvs);

/* These write whole TLVs. */

void isis_areas_write(struct writer *writer, const struct isis_areas *areas);
void isis_families_write(struct writer *writer, unsigned families);
void isis_three_way_write(struct writer *writer, const struct isis_three_way *three_way);
