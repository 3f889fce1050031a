/* What the files behind daemon/kernel/nexthops.h share. */
#pragma once

#include "daemon/kernel/nexthops.h"

/* With these weights the backup, last in the group, gets no bucket until every primary is gone. 120 buckets
 * split evenly among up to six primaries. A replace cannot change their number. */
#define PRIMARY_WEIGHT 255
#define BACKUP_WEIGHT 1
#define BUCKETS 120
#define DUMP_TRIES 10

/* A stable group has a third rank, the sink. The kernel rounds each share to whole buckets, and weights end
 * at 256, so no more buckets than these leave both of the lower ranks without one. */
#define STABLE_BACKUP_WEIGHT 15
#define SINK_WEIGHT 1
#define STABLE_BUCKETS 8

static inline uint16_t buckets_of(uint32_t id)
{
    return nexthop_id_is_stable(id) ? STABLE_BUCKETS : BUCKETS;
}

struct hop {
    struct hop_key {
        int ifindex;
        uint32_t tag;
        struct addr gateway;
        uint8_t protocol, zero[2];
    } key;
    uint32_t id;
    bool marked;
};

struct write {
    struct group *group; /* NULL for a removal */
    uint32_t id;
    struct members members;
};

struct nexthops {
    struct netlink *netlink;
    const struct links *links;
    struct nexthops_events events;
    uint8_t protocols[OWN_PROTOCOLS], earlier_protocols[OWN_PROTOCOLS];
    uint32_t last_id;
    struct table hops, hops_by_id, groups; /* a hop is here only while the kernel has it */
    VEC(struct write) writes;
    size_t strayed;
    struct dump *compared; /* during a comparison */
    bool may_prune;
    bool lacks_tags; /* a kernel without CONFIG_LWTUNNEL */
};

/* nexthops.c */

void nexthops_keep_hop(struct nexthops *nexthops, const struct hop *original);
void nexthops_forget_hop(struct nexthops *nexthops, struct hop *hop);
const struct netlink_answer *nexthops_write_hop(struct nexthops *nexthops, const struct link *link,
                                                const struct hop *hop, uint16_t flags);
void nexthops_queue_removal(struct nexthops *nexthops, uint32_t id);
/* False if the id is 0, or is there already. */
bool members_add(struct members *members, uint32_t id, uint32_t weight);
/* Records what the kernel holds. */
void group_note_members(struct nexthops *nexthops, struct group *group, const struct members *members);

/* nexthops_audit.c */

/* Takes in what an earlier daemon left. False if it could not be read. */
bool nexthops_inherit(struct nexthops *nexthops);
