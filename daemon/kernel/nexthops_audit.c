/* Reads our nexthops back from the kernel: to follow it, to compare with it, and to inherit from it. */
#include <endian.h>
#include <linux/lwtunnel.h>
#include <linux/nexthop.h>
#include <stdio.h>

#include "daemon/kernel/nexthops_state.h"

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
    found->misshapen = !resilient[NHA_RES_GROUP_BUCKETS] ||
                       mnl_attr_get_u16(resilient[NHA_RES_GROUP_BUCKETS]) != buckets_of(found->id);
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
    if (found.key.ifindex && !found.key.gateway.family)
        found.key.gateway.family = header->nh_family == AF_INET ? FAMILY_IPV4 : FAMILY_IPV6;
    if (attributes[NHA_GROUP]) {
        const struct nexthop_grp *members = mnl_attr_get_payload(attributes[NHA_GROUP]);
        size_t count = mnl_attr_get_payload_len(attributes[NHA_GROUP]) / sizeof *members;

        for (size_t i = 0; i < MIN(count, COUNT_OF(found.members.items)); i++)
            members_add(&found.members, members[i].id, members[i].weight + 1);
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
    if (found && link && !nexthops_write_hop(nexthops, link, hop, NLM_F_REPLACE)->error)
        nexthops->strayed++;
    else
        nexthops_forget_hop(nexthops, hop);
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
    group_note_members(nexthops, group, &members);
}

/* The groups go first: a group that loses its members one by one is rebuilt each time. */
static void remove_strays(struct nexthops *nexthops, const struct dump *dump)
{
    for (int groups = 1; groups >= 0; groups--)
        VEC_EACH (found, &dump->found)
            if ((found->members.count > 0) == groups && is_stray(nexthops, dump, found)) {
                nexthops_queue_removal(nexthops, found->id);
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

    if (!nexthop_id_is_stable(found->id))
        nexthops->last_id = MAX(nexthops->last_id, found->id);
    if (found->members.count) {
        table_insert(&nexthops->groups, xmemdup(&group, sizeof group));
        return;
    }
    /* A second one of a kind gets a key that nobody asks for, and so goes with its last group. */
    if (table_find(&nexthops->hops, &hop.key))
        hop.key = (struct hop_key){.tag = hop.id};
    nexthops_keep_hop(nexthops, &hop);
}

bool nexthops_inherit(struct nexthops *nexthops)
{
    struct dump dump = {0};
    bool complete = read_dump(nexthops, &dump);

    for (size_t i = 0; complete && i < dump.found.count; i++)
        inherit_one(nexthops, &dump.found.items[i]);
    VEC_FREE(&dump.found);
    return complete;
}
