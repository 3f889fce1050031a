#include "daemon/kernel/nexthops_state.h"

#include <endian.h>
#include <errno.h>
#include <linux/lwtunnel.h>
#include <linux/nexthop.h>

/* In a comparison, the id of a next hop that we have not made. */
#define NOT_MADE UINT32_MAX

static uint32_t next_id(struct nexthops *nexthops)
{
    do
        nexthops->last_id = NEXTHOP_ID_BASE | ((nexthops->last_id + 1) & ~NEXTHOP_ID_MASK);
    while (nexthops_has(nexthops, nexthops->last_id) || nexthop_id_is_stable(nexthops->last_id));
    return nexthops->last_id;
}

void nexthops_queue_removal(struct nexthops *nexthops, uint32_t id)
{
    VEC_PUSH(&nexthops->writes, (struct write){.id = id});
}

/* Next hops */

void nexthops_keep_hop(struct nexthops *nexthops, const struct hop *original)
{
    struct hop *hop = xmemdup(original, sizeof *original);

    table_insert(&nexthops->hops, hop);
    table_insert(&nexthops->hops_by_id, hop);
}

void nexthops_forget_hop(struct nexthops *nexthops, struct hop *hop)
{
    table_remove(&nexthops->hops, hop);
    table_remove(&nexthops->hops_by_id, hop);
    free(hop);
}

const struct netlink_answer *nexthops_write_hop(struct nexthops *nexthops, const struct link *link,
                                                const struct hop *hop, uint16_t flags)
{
    const struct addr *gateway = &hop->key.gateway;
    bool direct = addr_equal(gateway, &(struct addr){.family = gateway->family});
    struct nhmsg header = {
        .nh_family = netlink_family(gateway),
        .nh_protocol = hop->key.protocol,
        .nh_flags = direct || link_has_subnet_of(link, gateway) ? 0 : RTNH_F_ONLINK,
    };
    struct nlmsghdr *message = netlink_add(nexthops->netlink, RTM_NEWNEXTHOP, flags, &header, sizeof header);

    mnl_attr_put_u32(message, NHA_ID, hop->id);
    mnl_attr_put_u32(message, NHA_OIF, link->ifindex);
    if (!direct)
        mnl_attr_put(message, NHA_GATEWAY, addr_size(gateway), gateway->bytes);
    if (hop->key.tag) {
        mnl_attr_put_u16(message, NHA_ENCAP_TYPE, LWTUNNEL_ENCAP_IP);

        struct nlattr *encap = mnl_attr_nest_start(message, NHA_ENCAP);
        mnl_attr_put_u64(message, LWTUNNEL_IP_ID, htobe64(hop->key.tag));
        mnl_attr_nest_end(message, encap);
    }
    return netlink_commit(nexthops->netlink);
}

/* 0 for a next hop that cannot be used now. */
static uint32_t hop_id(struct nexthops *nexthops, uint8_t protocol, const struct next_hop *via, uint32_t tag)
{
    const struct link *link = links_find(nexthops->links, via->ifindex);
    struct hop wanted = {.key = {.ifindex = via->ifindex,
                                 .tag = nexthops->lacks_tags ? 0 : tag,
                                 .gateway = via->gateway,
                                 .protocol = protocol}};
    struct hop *hop = table_find(&nexthops->hops, &wanted.key);
    const struct netlink_answer *answer;

    if (!link || !link->up)
        return 0;
    if (hop)
        return hop->id;
    if (nexthops->compared)
        return NOT_MADE;
    do {
        wanted.id = next_id(nexthops);
        answer = nexthops_write_hop(nexthops, link, &wanted, NLM_F_CREATE | NLM_F_EXCL);
    } while (answer->error == EEXIST);
    nexthops->lacks_tags |= wanted.key.tag && answer->error == EOPNOTSUPP;
    if (answer->error) {
        nexthops->events.refused(nexthops->events.context, addr_text(&via->gateway).s, answer);
        return 0;
    }
    nexthops_keep_hop(nexthops, &wanted);
    return wanted.id;
}

static void mark_hop(struct nexthops *nexthops, uint32_t id)
{
    struct hop *hop = table_find(&nexthops->hops_by_id, &id);

    if (hop)
        hop->marked = true;
}

static void sweep_hops(struct nexthops *nexthops, bool from_kernel)
{
    TABLE_EACH (hop, &nexthops->hops, struct hop) {
        if (hop->marked) {
            hop->marked = false;
            continue;
        }
        if (from_kernel)
            nexthops_queue_removal(nexthops, hop->id);
        nexthops_forget_hop(nexthops, hop);
    }
}

void nexthops_prune(struct nexthops *nexthops)
{
    nexthops_commit(nexthops);
    if (!nexthops->may_prune)
        return;
    TABLE_EACH (group, &nexthops->groups, struct group)
        for (size_t i = 0; i < group->members.count; i++)
            mark_hop(nexthops, group->members.items[i].id);
    sweep_hops(nexthops, true);
    nexthops_commit(nexthops);
    nexthops->may_prune = false;
}

/* Groups */

struct group *group_new(struct nexthops *nexthops, uint8_t protocol, void *owner)
{
    struct group *group = NEW(struct group);

    group->id = next_id(nexthops);
    group->protocol = protocol;
    group->owner = owner;
    table_insert(&nexthops->groups, group);
    return group;
}

struct group *group_claim(struct nexthops *nexthops, uint32_t id, uint8_t protocol, void *owner)
{
    struct group *group = table_find(&nexthops->groups, &id);

    /* Whatever its protocol, since making it anew would cost its routes. */
    if (group && group_adopt(nexthops, id, group->protocol, owner))
        return group;
    if (group)
        group_free(nexthops, group);
    group = xmemdup(&(struct group){.id = id, .protocol = protocol, .owner = owner}, sizeof *group);
    table_insert(&nexthops->groups, group);
    return group;
}

void group_free(struct nexthops *nexthops, struct group *group)
{
    if (group->members.count)
        nexthops_queue_removal(nexthops, group->id);
    table_remove(&nexthops->groups, group);
    free(group);
}

bool members_add(struct members *members, uint32_t id, uint32_t weight)
{
    for (size_t i = 0; i < members->count; i++)
        if (members->items[i].id == id)
            return false;
    if (id)
        members->items[members->count++] = (struct member){id, weight};
    return id != 0;
}

bool members_add_primary(struct nexthops *nexthops, uint8_t protocol, struct members *members,
                         const struct next_hop *via, uint32_t tag)
{
    return members_add(members, hop_id(nexthops, protocol, via, tag), PRIMARY_WEIGHT);
}

bool members_add_backup(struct nexthops *nexthops, uint8_t protocol, struct members *members,
                        const struct next_hop *via, uint32_t tag)
{
    return members_add(members, hop_id(nexthops, protocol, via, tag), BACKUP_WEIGHT);
}

void members_add_sink(struct nexthops *nexthops, uint8_t protocol, struct members *members, int ifindex,
                      enum family family)
{
    if (members->count && members->items[members->count - 1].weight == BACKUP_WEIGHT)
        members->items[members->count - 1].weight = STABLE_BACKUP_WEIGHT;
    members_add(members, hop_id(nexthops, protocol, &(struct next_hop){ifindex, .gateway.family = family}, 0),
                SINK_WEIGHT);
}

bool group_set(struct nexthops *nexthops, struct group *group, const struct members *members)
{
    struct write write = {group, group->id, *members};

    /* A group cannot be empty. The kernel deletes it with its last member's link. */
    if (!write.members.count || memcmp(&write.members, &group->members, sizeof write.members) == 0)
        return false;
    VEC_PUSH(&nexthops->writes, write);
    return true;
}

void group_note_members(struct nexthops *nexthops, struct group *group, const struct members *members)
{
    bool was_present = group->members.count;

    group->members = *members;
    if (group->owner && was_present != (members->count > 0))
        nexthops->events.presence_changed(nexthops->events.context, group);
}

static void encode_write(struct nexthops *nexthops, const struct write *write)
{
    struct nhmsg header = {.nh_protocol = write->group ? write->group->protocol : 0};
    struct nexthop_grp members[COUNT_OF(write->members.items)] = {0};

    if (!write->group) {
        mnl_attr_put_u32(netlink_add(nexthops->netlink, RTM_DELNEXTHOP, 0, &header, sizeof header), NHA_ID,
                         write->id);
        return;
    }

    uint16_t flags = write->group->members.count ? NLM_F_REPLACE : NLM_F_CREATE | NLM_F_EXCL;
    struct nlmsghdr *message = netlink_add(nexthops->netlink, RTM_NEWNEXTHOP, flags, &header, sizeof header);

    for (size_t i = 0; i < write->members.count; i++) {
        members[i].id = write->members.items[i].id;
        members[i].weight = write->members.items[i].weight - 1;
    }
    mnl_attr_put_u32(message, NHA_ID, write->id);
    mnl_attr_put(message, NHA_GROUP, write->members.count * sizeof *members, members);
    mnl_attr_put_u16(message, NHA_GROUP_TYPE, NEXTHOP_GRP_TYPE_RES);

    struct nlattr *resilient = mnl_attr_nest_start(message, NHA_RES_GROUP);
    mnl_attr_put_u16(message, NHA_RES_GROUP_BUCKETS, buckets_of(write->id));
    mnl_attr_put_u32(message, NHA_RES_GROUP_IDLE_TIMER, 0);
    mnl_attr_nest_end(message, resilient);
}

static void read_answer(struct nexthops *nexthops, const struct write *write,
                        const struct netlink_answer *answer)
{
    if (!answer->error && write->group)
        group_note_members(nexthops, write->group, &write->members);
    if (!answer->error || (!write->group && answer->error == ENOENT))
        return;
    if (answer->error == EEXIST && write->group && !nexthop_id_is_stable(write->id)) {
        /* Another program has that id. */
        table_remove(&nexthops->groups, write->group);
        write->group->id = next_id(nexthops);
        table_insert(&nexthops->groups, write->group);
    }
    nexthops->events.refused(nexthops->events.context, "a nexthop group", answer);
}

void nexthops_commit(struct nexthops *nexthops)
{
    for (size_t done = 0, count; (count = MIN(nexthops->writes.count - done, NETLINK_BATCH)); done += count) {
        for (size_t i = 0; i < count; i++)
            encode_write(nexthops, &nexthops->writes.items[done + i]);

        const struct netlink_answer *answers = netlink_commit(nexthops->netlink);
        for (size_t i = 0; i < count; i++)
            read_answer(nexthops, &nexthops->writes.items[done + i], &answers[i]);
        nexthops->may_prune = true;
    }
    VEC_FREE(&nexthops->writes);
}

bool nexthops_have_tags(const struct nexthops *nexthops)
{
    return !nexthops->lacks_tags;
}

size_t nexthops_group_count(const struct nexthops *nexthops)
{
    size_t count = 0;

    TABLE_EACH (group, &nexthops->groups, struct group)
        count += group->members.count > 0;
    return count;
}

/* An earlier daemon's */

bool nexthops_has(const struct nexthops *nexthops, uint32_t id)
{
    return table_find(&nexthops->groups, &id) || table_find(&nexthops->hops_by_id, &id);
}

void nexthops_each_hop(const struct nexthops *nexthops,
                       void (*visit)(void *context, const struct next_hop *hop), void *context)
{
    TABLE_EACH (hop, &nexthops->hops, struct hop)
        visit(context, &(struct next_hop){.ifindex = hop->key.ifindex, .gateway = hop->key.gateway});
}

struct group *group_adopt(struct nexthops *nexthops, uint32_t id, uint8_t protocol, void *owner)
{
    struct group *group = table_find(&nexthops->groups, &id);

    if (!group || group->owner || !group->members.count || group->protocol != protocol || group->misshapen)
        return NULL;
    group->owner = owner;
    return group;
}

void nexthops_drop_ownerless(struct nexthops *nexthops)
{
    TABLE_EACH (group, &nexthops->groups, struct group)
        if (!group->owner)
            group_free(nexthops, group);
    nexthops->may_prune = true;
    nexthops_prune(nexthops);
}

struct nexthops *nexthops_open(struct netlink *netlink, const struct links *links,
                               const uint8_t protocols[OWN_PROTOCOLS],
                               const uint8_t earlier_protocols[OWN_PROTOCOLS], const struct logger *logger,
                               struct nexthops_events events)
{
    struct nexthops *nexthops = NEW(struct nexthops);

    *nexthops = (struct nexthops){
        .netlink = netlink,
        .links = links,
        .events = events,
        .hops = TABLE_OF(struct hop, key),
        .hops_by_id = TABLE_OF(struct hop, id),
        .groups = TABLE_OF(struct group, id),
    };
    memcpy(nexthops->protocols, protocols, OWN_PROTOCOLS);
    memcpy(nexthops->earlier_protocols, earlier_protocols, OWN_PROTOCOLS);
    /* Another program's change interrupts a dump. */
    for (int tries = 0; tries < DUMP_TRIES; tries++)
        if (nexthops_inherit(nexthops))
            return nexthops;
    log_to(logger, LEVEL_ERROR, "cannot read the kernel's nexthops: Swerve needs Linux 5.15 or later");
    free(nexthops);
    return NULL;
}

void nexthops_close(struct nexthops *nexthops, bool leave)
{
    if (!nexthops)
        return;
    TABLE_EACH (group, &nexthops->groups, struct group)
        group_free(nexthops, group);
    sweep_hops(nexthops, true);
    if (leave)
        VEC_FREE(&nexthops->writes);
    nexthops_commit(nexthops);
    table_clear(&nexthops->hops);
    table_clear(&nexthops->hops_by_id);
    table_clear(&nexthops->groups);
    free(nexthops);
}
