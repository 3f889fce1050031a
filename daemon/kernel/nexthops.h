/* Our nexthop objects in the kernel: one for each next hop, and resilient groups of them. It keeps what it
 * believes the kernel to hold, writes only differences, and owns the groups that it hands out. */
#pragma once

#include "daemon/config/system.h"
#include "daemon/kernel/links.h"
#include "daemon/kernel/netlink.h"
#include "daemon/verify/findings.h"
#include "proto/base/table.h"
#include "proto/repair/repair.h"

/* A nexthop has no metric, so we know ours by their protocol and by this range of ids. */
#define NEXTHOP_ID_BASE 0x53000000u
#define NEXTHOP_ID_MASK 0xff000000u

static inline bool nexthop_id_is_ours(uint32_t id)
{
    return (id & NEXTHOP_ID_MASK) == NEXTHOP_ID_BASE;
}

/* The routes that use a stable id are other programs'. */
static inline bool nexthop_id_serves_our_routes(uint32_t id)
{
    return nexthop_id_is_ours(id) && !nexthop_id_is_stable(id);
}

/* The protocols that ours may carry. They need not differ. */
#define OWN_PROTOCOLS 2

struct members {
    struct member {
        uint32_t id, weight;
    } items[MAX_PATHS + 2];
    uint32_t count;
};

struct group {
    uint32_t id;
    uint8_t protocol;       /* a replace cannot change it */
    struct members members; /* none while the kernel lacks the group */
    void *owner;            /* NULL for an earlier daemon's */
    bool misshapen;         /* not of our type and size, which a replace cannot change */
};

struct nexthops_events {
    void *context;
    /* The kernel has gained the group, or has lost it and with it all its routes. */
    void (*presence_changed)(void *context, struct group *group);
    void (*refused)(void *context, const char *what, const struct netlink_answer *answer);
};

struct nexthops;

/* Keeps an earlier daemon's groups, without an owner. Those may also carry `earlier_protocols`. NULL after
 * logging why. */
struct nexthops *nexthops_open(struct netlink *netlink, const struct links *links,
                               const uint8_t protocols[OWN_PROTOCOLS],
                               const uint8_t earlier_protocols[OWN_PROTOCOLS], const struct logger *logger,
                               struct nexthops_events events);
/* Removes all of ours, and so our routes, unless told to leave them. */
void nexthops_close(struct nexthops *nexthops, bool leave);

bool nexthops_has(const struct nexthops *nexthops, uint32_t id);
/* Now, or in the earlier daemon. */
bool nexthops_owns_protocol(const struct nexthops *nexthops, uint8_t protocol);
void nexthops_each_hop(const struct nexthops *nexthops,
                       void (*visit)(void *context, const struct next_hop *hop), void *context);
/* Gives an earlier daemon's group an owner. NULL if it has gone, or could not serve as a new one. */
struct group *group_adopt(struct nexthops *nexthops, uint32_t id, uint8_t protocol, void *owner);
/* Removes the groups that have found none. */
void nexthops_drop_ownerless(struct nexthops *nexthops);

struct group *group_new(struct nexthops *nexthops, uint8_t protocol, void *owner);
/* A group with a stable id: the earlier daemon's, or else a new one. */
struct group *group_claim(struct nexthops *nexthops, uint32_t id, uint8_t protocol, void *owner);
/* Adds a next hop to what a group should hold, unless it is there already or its link is down. The primaries
 * come first, and then one backup. A tag other than 0 becomes the member's `encap ip id`. */
bool members_add_primary(struct nexthops *nexthops, uint8_t protocol, struct members *members,
                         const struct next_hop *via, uint32_t tag);
bool members_add_backup(struct nexthops *nexthops, uint8_t protocol, struct members *members,
                        const struct next_hop *via, uint32_t tag);
/* For a stable group, last: daemon/kernel/sink.h. */
void members_add_sink(struct nexthops *nexthops, uint8_t protocol, struct members *members, int ifindex,
                      enum family family);
/* Queues a write, if there is a change. Returns whether it did. */
bool group_set(struct nexthops *nexthops, struct group *group, const struct members *members);
/* Queues its removal from the kernel, and frees it. */
void group_free(struct nexthops *nexthops, struct group *group);
/* Writes what is queued. */
void nexthops_commit(struct nexthops *nexthops);
/* Removes the next hops that are in no group. */
void nexthops_prune(struct nexthops *nexthops);

/* Learns what the kernel really holds. The groups then need setting again. False if it could not be read. */
bool nexthops_audit(struct nexthops *nexthops);
/* How many all audits have found changed, added or removed, other than by a link that is down. */
size_t nexthops_strayed(const struct nexthops *nexthops);
size_t nexthops_group_count(const struct nexthops *nexthops);
/* False once the kernel has refused a tag. */
bool nexthops_have_tags(const struct nexthops *nexthops);

/* Reads the kernel's nexthops, and holds them against those that we know. Until the end, adding to members
 * creates nothing. False, with a finding and no need for an end, if they could not be read. */
bool nexthops_begin_comparison(struct nexthops *nexthops, struct findings *findings);
/* `group` may be NULL. `user` names a route that needs it. */
void group_compare(struct nexthops *nexthops, const struct group *group, const struct members *members,
                   const char *user);
void nexthops_end_comparison(struct nexthops *nexthops);
