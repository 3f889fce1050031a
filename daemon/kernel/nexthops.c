#include "daemon/kernel/nexthops.h"

#include <endian.h>
#include <errno.h>
#include <linux/lwtunnel.h>
#include <linux/nexthop.h>
#include <stdio.h>

/* With these weights the backup, last in the group, gets no bucket until every primary is gone. 120 buckets
 * split evenly among up to six primaries. A replace cannot change their number. */
#define PRIMARY_WEIGHT 255
#define BACKUP_WEIGHT 1
#define BUCKETS 120
/* In a comparison, the id of a next hop that we have not made. */
#define NOT_MADE UINT32_MAX
#define DUMP_TRIES 10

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

/* What a dump says of one of ours. */
struct found {
    uint32_t id;
    struct members members;
    struct hop_key key; /* a group's has only the protocol */
    bool misshapen;     /* a group that no replace can turn into one of ours */
    bool slow;          /* a group with an idle timer */
};

struct dump {
    struct findings *findings;
    const struct nexthops *nexthops;
    VEC(struct found) found;
};

static uint32_t next_id(struct nexthops *nexthops)
{
    do
        nexthops->last_id = NEXTHOP_ID_BASE | ((nexthops->last_id + 1) & ~NEXTHOP_ID_MASK);
    while (nexthops_has(nexthops, nexthops->last_id));
    return nexthops->last_id;
}

static void queue_removal(struct nexthops *nexthops, uint32_t id)
{
    VEC_PUSH(&nexthops->writes, (struct write){.id = id});
}

/* Next hops */

static void keep_hop(struct nexthops *nexthops, const struct hop *original)
{
    struct hop *hop = xmemdup(original, sizeof *original);

    table_insert(&nexthops->hops, hop);
    table_insert(&nexthops->hops_by_id, hop);
}

static void forget_hop(struct nexthops *nexthops, struct hop *hop)
{
    table_remove(&nexthops->hops, hop);
    table_remove(&nexthops->hops_by_id, hop);
    free(hop);
}

static const struct netlink_answer *write_hop(struct nexthops *nexthops, const struct link *link,
                                              const struct hop *hop, uint16_t flags)
{
    const struct addr *gateway = &hop->key.gateway;
    struct nhmsg header = {
        .nh_family = netlink_family(gateway),
        .nh_protocol = hop->key.protocol,
        .nh_flags = link_has_subnet_of(link, gateway) ? 0 : RTNH_F_ONLINK,
    };
    struct nlmsghdr *message = netlink_add(nexthops->netlink, RTM_NEWNEXTHOP, flags, &header, sizeof header);

    mnl_attr_put_u32(message, NHA_ID, hop->id);
    mnl_attr_put_u32(message, NHA_OIF, link->ifindex);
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
        answer = write_hop(nexthops, link, &wanted, NLM_F_CREATE | NLM_F_EXCL);
    } while (answer->error == EEXIST);
    nexthops->lacks_tags |= wanted.key.tag && answer->error == EOPNOTSUPP;
    if (answer->error) {
        nexthops->events.refused(nexthops->events.context, addr_text(&via->gateway).s, answer);
        return 0;
    }
    keep_hop(nexthops, &wanted);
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
            queue_removal(nexthops, hop->id);
        forget_hop(nexthops, hop);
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

void group_free(struct nexthops *nexthops, struct group *group)
{
    if (group->members.count)
        queue_removal(nexthops, group->id);
    table_remove(&nexthops->groups, group);
    free(group);
}

static bool add_member(struct members *members, uint32_t id, uint32_t weight)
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
    return add_member(members, hop_id(nexthops, protocol, via, tag), PRIMARY_WEIGHT);
}

bool members_add_backup(struct nexthops *nexthops, uint8_t protocol, struct members *members,
                        const struct next_hop *via, uint32_t tag)
{
    return add_member(members, hop_id(nexthops, protocol, via, tag), BACKUP_WEIGHT);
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

static void set_members(struct nexthops *nexthops, struct group *group, const struct members *members)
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
    mnl_attr_put_u16(message, NHA_RES_GROUP_BUCKETS, BUCKETS);
    mnl_attr_put_u32(message, NHA_RES_GROUP_IDLE_TIMER, 0);
    mnl_attr_nest_end(message, resilient);
}

static void read_answer(struct nexthops *nexthops, const struct write *write,
                        const struct netlink_answer *answer)
{
    if (!answer->error && write->group)
        set_members(nexthops, write->group, &write->members);
    if (!answer->error || (!write->group && answer->error == ENOENT))
        return;
    if (answer->error == EEXIST && write->group) {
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

/* What the kernel holds */

static void read_nested(const struct nlattr *nest, const struct nlattr **found, size_t count)
{
    netlink_attributes(nest ? mnl_attr_get_payload(nest) : "", nest ? mnl_attr_get_payload_len(nest) : 0,
                       found, count);
}

static void read_details(struct found *found, const struct nlattr **attributes)
{
    const struct nlattr *encap[LWTUNNEL_IP_ID + 1], *resilient[NHA_RES_GROUP_IDLE_TIMER + 1];

    read_nested(attributes[NHA_ENCAP], encap, COUNT_OF(encap));
    read_nested(attributes[NHA_RES_GROUP], resilient, COUNT_OF(resilient));
    found->key.ifindex = (int)netlink_u32(attributes[NHA_OIF]);
    found->key.gateway = netlink_addr(attributes[NHA_GATEWAY]);
    if (encap[LWTUNNEL_IP_ID] && mnl_attr_validate(encap[LWTUNNEL_IP_ID], MNL_TYPE_U64) == 0)
        found->key.tag = (uint32_t)be64toh(mnl_attr_get_u64(encap[LWTUNNEL_IP_ID]));
    found->misshapen =
        !resilient[NHA_RES_GROUP_BUCKETS] || mnl_attr_get_u16(resilient[NHA_RES_GROUP_BUCKETS]) != BUCKETS;
    found->slow = netlink_u32(resilient[NHA_RES_GROUP_IDLE_TIMER]) != 0;
}

bool nexthops_owns_protocol(const struct nexthops *nexthops, uint8_t protocol)
{
    return memchr(nexthops->protocols, protocol, OWN_PROTOCOLS) ||
           memchr(nexthops->earlier_protocols, protocol, OWN_PROTOCOLS);
}

static void read_dumped(const struct nlmsghdr *message, void *context)
{
    struct dump *dump = context;
    const struct nlattr *attributes[NHA_RES_GROUP + 1];
    const struct nhmsg *header = netlink_parse(message, sizeof *header, attributes, COUNT_OF(attributes));
    struct found found = {.id = netlink_u32(attributes[NHA_ID])};

    if (!header || !nexthops_owns_protocol(dump->nexthops, header->nh_protocol) ||
        !nexthop_id_is_ours(found.id))
        return;
    found.key.protocol = header->nh_protocol;
    read_details(&found, attributes);
    if (attributes[NHA_GROUP]) {
        const struct nexthop_grp *members = mnl_attr_get_payload(attributes[NHA_GROUP]);
        size_t count = mnl_attr_get_payload_len(attributes[NHA_GROUP]) / sizeof *members;

        for (size_t i = 0; i < MIN(count, COUNT_OF(found.members.items)); i++)
            add_member(&found.members, members[i].id, members[i].weight + 1);
    }
    VEC_PUSH(&dump->found, found);
}

static int compare_found(const void *left, const void *right)
{
    const struct found *a = left, *b = right;

    return COMPARE(a->id, b->id);
}

static bool read_dump(struct nexthops *nexthops, struct dump *dump)
{
    dump->nexthops = nexthops;
    dump->found.count = 0;
    netlink_add(nexthops->netlink, RTM_GETNEXTHOP, NLM_F_DUMP, &(struct nhmsg){0}, sizeof(struct nhmsg));

    bool complete = netlink_dump(nexthops->netlink, read_dumped, dump);

    VEC_SORT(&dump->found, compare_found);
    return complete;
}

static const struct found *find_dumped(const struct dump *dump, uint32_t id)
{
    const struct found key = {.id = id};

    return dump->found.count ? bsearch(&key, dump->found.items, dump->found.count, sizeof key, compare_found)
                             : NULL;
}

static const struct found *find_group(const struct dump *dump, const struct group *group)
{
    const struct found *found = find_dumped(dump, group->id);

    return found && found->members.count && found->misshapen == group->misshapen &&
                   found->key.protocol == group->protocol
               ? found
               : NULL;
}

static const struct found *find_hop(const struct dump *dump, const struct hop *hop)
{
    const struct found *found = find_dumped(dump, hop->id);

    return found && !found->members.count ? found : NULL;
}

static bool is_stray(const struct nexthops *nexthops, const struct dump *dump, const struct found *found)
{
    const struct group *group = table_find(&nexthops->groups, &found->id);

    if (found->members.count)
        return !group || !find_group(dump, group);
    return !table_find(&nexthops->hops_by_id, &found->id);
}

/* One that has been changed is changed back, since its removal could take a group's routes along. */
static void audit_hop(struct nexthops *nexthops, const struct dump *dump, struct hop *hop)
{
    const struct found *found = find_hop(dump, hop);
    const struct link *link = links_find(nexthops->links, hop->key.ifindex);

    if (found && memcmp(&found->key, &hop->key, sizeof hop->key) == 0)
        return;
    nexthops->strayed += !found && link && link->up;
    if (found && link && !write_hop(nexthops, link, hop, NLM_F_REPLACE)->error)
        nexthops->strayed++;
    else
        forget_hop(nexthops, hop);
}

static void audit_group(struct nexthops *nexthops, const struct dump *dump, struct group *group)
{
    const struct found *found = find_group(dump, group);
    struct members members = found ? found->members : (struct members){0};
    bool lost_member = false;

    /* No member of ours has this weight, so the group is written again. */
    if (found && found->slow)
        members.items[0].weight = 0;
    for (size_t i = 0; i < group->members.count; i++)
        lost_member |= !table_find(&nexthops->hops_by_id, &group->members.items[i].id);
    nexthops->strayed += !lost_member && memcmp(&members, &group->members, sizeof members) != 0;
    set_members(nexthops, group, &members);
}

/* The groups go first: a group that loses its members one by one is rebuilt each time. */
static void remove_strays(struct nexthops *nexthops, const struct dump *dump)
{
    for (int groups = 1; groups >= 0; groups--)
        VEC_EACH (found, &dump->found)
            if ((found->members.count > 0) == groups && is_stray(nexthops, dump, found)) {
                queue_removal(nexthops, found->id);
                nexthops->strayed++;
            }
}

static void reconcile(struct nexthops *nexthops, const struct dump *dump)
{
    TABLE_EACH (hop, &nexthops->hops, struct hop)
        audit_hop(nexthops, dump, hop);
    TABLE_EACH (group, &nexthops->groups, struct group)
        audit_group(nexthops, dump, group);
    remove_strays(nexthops, dump);
}

bool nexthops_audit(struct nexthops *nexthops)
{
    struct dump dump = {0};
    bool complete = read_dump(nexthops, &dump);

    if (complete) {
        reconcile(nexthops, &dump);
        nexthops_commit(nexthops);
    }
    VEC_FREE(&dump.found);
    return complete;
}

size_t nexthops_strayed(const struct nexthops *nexthops)
{
    return nexthops->strayed;
}

/* Comparing */

static struct addr_text id_text(uint32_t id)
{
    struct addr_text text;

    snprintf(text.s, sizeof text.s, "id %u", id);
    return text;
}

static void compare_hop(const struct nexthops *nexthops, const struct dump *dump, const struct hop *hop)
{
    const struct found *found = find_hop(dump, hop);

    if (!found || memcmp(&found->key, &hop->key, sizeof hop->key) != 0)
        findings_add(dump->findings, DRIFT_NEXTHOPS, id_text(hop->id).s,
                     "%s, and should lead to %s on %s with protocol %u and tag %u",
                     found ? "differs" : "is missing", addr_text(&hop->key.gateway).s,
                     links_name(nexthops->links, hop->key.ifindex), hop->key.protocol, hop->key.tag);
}

bool nexthops_begin_comparison(struct nexthops *nexthops, struct findings *findings)
{
    struct dump *dump = nexthops->compared = NEW(struct dump);
    bool complete = false;

    dump->findings = findings;
    for (int tries = 0; tries < DUMP_TRIES && !complete; tries++)
        complete = read_dump(nexthops, dump);
    if (!complete) {
        findings_add(findings, DRIFT_NEXTHOPS, "the kernel's nexthops", "cannot be read");
        nexthops_end_comparison(nexthops);
        return false;
    }
    findings->compared[DRIFT_NEXTHOPS] += dump->found.count;
    TABLE_EACH (hop, &nexthops->hops, struct hop)
        compare_hop(nexthops, dump, hop);
    VEC_EACH (found, &dump->found)
        if (is_stray(nexthops, dump, found))
            findings_add(findings, DRIFT_NEXTHOPS, id_text(found->id).s, "should not be there");
    return true;
}

void group_compare(struct nexthops *nexthops, const struct group *group, const struct members *members,
                   const char *user)
{
    const struct found *found = group ? find_group(nexthops->compared, group) : NULL;
    const char *problem = !found ? "is missing"
                          : memcmp(&found->members, members, sizeof *members) != 0
                              ? "has other members or weights"
                          : found->slow ? "has an idle timer"
                                        : NULL;

    /* With no way left, a group stays as it is. */
    if (problem && members->count)
        findings_add(nexthops->compared->findings, DRIFT_NEXTHOPS, id_text(group ? group->id : 0).s,
                     "the group of %s %s", user, problem);
}

void nexthops_end_comparison(struct nexthops *nexthops)
{
    VEC_FREE(&nexthops->compared->found);
    free(nexthops->compared);
    nexthops->compared = NULL;
}

/* An earlier daemon's */

static void inherit_one(struct nexthops *nexthops, const struct found *found)
{
    struct group group = {.id = found->id,
                          .protocol = found->key.protocol,
                          .members = found->members,
                          .misshapen = found->misshapen};
    struct hop hop = {.key = found->key, .id = found->id};

    nexthops->last_id = MAX(nexthops->last_id, found->id);
    if (found->members.count) {
        table_insert(&nexthops->groups, xmemdup(&group, sizeof group));
        return;
    }
    /* A second one of a kind gets a key that nobody asks for, and so goes with its last group. */
    if (table_find(&nexthops->hops, &hop.key))
        hop.key = (struct hop_key){.tag = hop.id};
    keep_hop(nexthops, &hop);
}

static bool inherit(struct nexthops *nexthops)
{
    struct dump dump = {0};
    bool complete = read_dump(nexthops, &dump);

    for (size_t i = 0; complete && i < dump.found.count; i++)
        inherit_one(nexthops, &dump.found.items[i]);
    VEC_FREE(&dump.found);
    return complete;
}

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
        if (inherit(nexthops))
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
