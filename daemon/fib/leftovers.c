#include "daemon/fib/leftovers.h"

#include <errno.h>

#include "daemon/fib/state.h"

#define DUMP_TRIES 10

struct leftover {
    struct prefix prefix;
    uint8_t protocol;
    uint32_t metric, group;
};

/* Who wants one group's routes. */
struct claim {
    uint32_t group;
    struct rib_destination *heir; /* the FIB frees none before its first write */
    size_t routes;
    bool disputed;
};

struct leftovers {
    struct fib *fib;
    VEC(struct leftover) routes;
    VEC(struct next_hop) next_hops;
    struct table claims;
    size_t wanted;         /* so many at the front of `routes` */
    size_t position, left; /* of the present pass, and how many it has left in the list */
    struct leftover_counts counts;
};

static void read_route(const struct nlmsghdr *message, void *context)
{
    struct leftovers *leftovers = context;
    const struct nlattr *found[RTA_NH_ID + 1];
    const struct rtmsg *header = netlink_parse(message, sizeof *header, found, COUNT_OF(found));
    uint32_t group = netlink_u32(found[RTA_NH_ID]);

    if (!header || header->rtm_table != RT_TABLE_MAIN || nexthop_id_is_stable(group) ||
        !nexthops_has(leftovers->fib->nexthops, group) ||
        !nexthops_owns_protocol(leftovers->fib->nexthops, header->rtm_protocol))
        return;

    struct addr network =
        found[RTA_DST] ? netlink_addr(found[RTA_DST])
                       : (struct addr){.family = header->rtm_family == AF_INET ? FAMILY_IPV4 : FAMILY_IPV6};

    VEC_PUSH(&leftovers->routes,
             (struct leftover){prefix_network(&network, header->rtm_dst_len), header->rtm_protocol,
                               netlink_u32(found[RTA_PRIORITY]), group});
}

static void add_next_hop(void *context, const struct next_hop *hop)
{
    struct leftovers *leftovers = context;

    VEC_PUSH(&leftovers->next_hops, *hop);
}

struct leftovers *leftovers_open(struct fib *fib)
{
    struct leftovers *leftovers = NEW(struct leftovers);
    struct rtmsg header = {.rtm_family = AF_UNSPEC};

    leftovers->fib = fib;
    leftovers->claims = TABLE_OF(struct claim, group);
    nexthops_each_hop(fib->nexthops, add_next_hop, leftovers);
    /* Another program's change interrupts a dump. */
    for (int tries = 0; leftovers->next_hops.count && tries < DUMP_TRIES; tries++) {
        leftovers->routes.count = 0;
        netlink_add(fib->netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof header);
        if (netlink_dump(fib->netlink, read_route, leftovers))
            break;
    }
    leftovers->counts = (struct leftover_counts){.routes = leftovers->routes.count,
                                                 .groups = nexthops_group_count(fib->nexthops)};
    return leftovers;
}

static void drop_claims(struct leftovers *leftovers)
{
    TABLE_EACH (claim, &leftovers->claims, struct claim)
        free(claim);
    table_clear(&leftovers->claims);
}

void leftovers_free(struct leftovers *leftovers)
{
    if (!leftovers)
        return;
    drop_claims(leftovers);
    VEC_FREE(&leftovers->routes);
    VEC_FREE(&leftovers->next_hops);
    free(leftovers);
}

struct leftover_counts leftovers_counts(const struct leftovers *leftovers)
{
    return leftovers->counts;
}

const struct next_hop *leftovers_next_hop(const struct leftovers *leftovers, size_t index)
{
    return index < leftovers->next_hops.count ? &leftovers->next_hops.items[index] : NULL;
}

static struct rib_destination *wanted_by(const struct leftovers *leftovers, const struct leftover *leftover)
{
    const struct rib_route *route = rib_find(leftovers->fib->daemon->rib, &leftover->prefix);

    return route ? rib_wanted(route) : NULL;
}

static size_t slice_end(const struct leftovers *leftovers, size_t start, size_t size)
{
    return MIN(start + size, leftovers->routes.count);
}

bool leftovers_are_wanted(struct leftovers *leftovers, bool *more)
{
    size_t end = slice_end(leftovers, leftovers->wanted, SCAN_SLICE);

    while (leftovers->wanted < end && wanted_by(leftovers, &leftovers->routes.items[leftovers->wanted]))
        leftovers->wanted++;
    *more = leftovers->wanted == end && end < leftovers->routes.count;
    return leftovers->wanted >= leftovers->routes.count;
}

/* Matching. A group's new members serve all of its routes at once, so these must agree on them. */

static void note_claim(struct leftovers *leftovers, const struct leftover *leftover, bool final)
{
    struct rib_destination *destination = wanted_by(leftovers, leftover);
    struct claim *claim = table_find(&leftovers->claims, &leftover->group);

    if (!claim) {
        claim = xmemdup(&(struct claim){.group = leftover->group}, sizeof *claim);
        table_insert(&leftovers->claims, claim);
    }
    claim->routes++;
    claim->disputed |= destination ? claim->heir && claim->heir != destination : !final;
    claim->heir = destination ? destination : claim->heir;
}

static void grant(struct leftovers *leftovers, const struct claim *claim)
{
    struct fib *fib = leftovers->fib;
    struct rib_destination *heir = claim->heir;

    if (!heir || claim->disputed || heir->consumer || heir->state != RIB_REMOTE)
        return;

    uint8_t as = fib_protocol_index(fib, heir);
    struct group *group = group_adopt(fib->nexthops, claim->group, fib->protocols[as], heir);

    if (!group)
        return;

    struct placement *placement = heir->consumer = NEW(struct placement);

    placement->groups[as] = group;
    placement->adopted_routes = claim->routes;
    leftovers->counts.groups_kept++;
}

bool leftovers_match(struct leftovers *leftovers, bool final)
{
    for (size_t end = slice_end(leftovers, leftovers->position, SCAN_SLICE); leftovers->position < end;)
        note_claim(leftovers, &leftovers->routes.items[leftovers->position++], final);
    if (leftovers->position < leftovers->routes.count)
        return true;
    TABLE_EACH (claim, &leftovers->claims, struct claim)
        grant(leftovers, claim);
    drop_claims(leftovers);
    leftovers->position = 0;
    return false;
}

/* Sweeping */

static void queue_removal(struct fib *fib, const struct leftover *leftover)
{
    const struct addr *network = &leftover->prefix.addr;
    struct rtmsg header = {
        .rtm_family = netlink_family(network),
        .rtm_dst_len = leftover->prefix.length,
        .rtm_table = RT_TABLE_MAIN,
        .rtm_protocol = leftover->protocol,
    };
    struct nlmsghdr *message = netlink_add(fib->netlink, RTM_DELROUTE, 0, &header, sizeof header);

    mnl_attr_put(message, RTA_DST, addr_size(network), network->bytes);
    mnl_attr_put_u32(message, RTA_PRIORITY, leftover->metric);
    mnl_attr_put_u32(message, RTA_NH_ID, leftover->group);
}

static void commit_removals(struct fib *fib)
{
    size_t count = fib->netlink->count;
    const struct netlink_answer *answers = netlink_commit(fib->netlink);

    /* These two say that the route, or its group, has gone already. */
    for (size_t i = 0; i < count; i++)
        if (answers[i].error && answers[i].error != ESRCH && answers[i].error != EINVAL)
            fib_refused(fib, "the removal of an earlier daemon's route", &answers[i]);
}

static void sweep_route(struct leftovers *leftovers, const struct leftover *leftover, bool final)
{
    struct fib *fib = leftovers->fib;
    const struct rib_route *route = table_find(&fib->daemon->rib->routes, &leftover->prefix);
    uint32_t group = route ? fib_group_id_as(route->installed, route->installed_as) : 0;

    if (!group && !final) {
        leftovers->routes.items[leftovers->left++] = *leftover;
    } else if (group == leftover->group && leftover->metric == fib->metric) {
        leftovers->counts.routes_kept++;
    } else {
        ++*(group ? &leftovers->counts.routes_moved : &leftovers->counts.routes_removed);
        queue_removal(fib, leftover);
    }
}

bool leftovers_sweep(struct leftovers *leftovers, bool final)
{
    struct fib *fib = leftovers->fib;

    for (size_t end = slice_end(leftovers, leftovers->position, SCAN_SLICE);
         leftovers->position < end && fib->netlink->count < NETLINK_BATCH;)
        sweep_route(leftovers, &leftovers->routes.items[leftovers->position++], final);
    commit_removals(fib);
    if (leftovers->position < leftovers->routes.count)
        return true;
    leftovers->routes.count = leftovers->left;
    leftovers->position = leftovers->left = leftovers->wanted = 0;
    if (final)
        nexthops_drop_ownerless(fib->nexthops);
    return false;
}
