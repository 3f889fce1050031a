/* Writes our routes, and the dataplane's prefixes. */
#include <errno.h>

#include "daemon/dataplane/tables.h"
#include "daemon/fib_state.h"
#include "daemon/kernel/routes.h"

/* A route that moves takes two messages. */
#define ROUTES_PER_BATCH (NETLINK_BATCH / 2)

/* One route's part in a batch: the places of its messages, or -1. */
struct move {
    struct rib_route *route;
    struct rib_destination *to;
    uint8_t as;
    int addition, removal;
};

/* Tells the dataplane whose route the kernel uses for a prefix. */
void fib_publish_prefix(struct fib *fib, const struct prefix *prefix, const struct rib_destination *installed)
{
    const struct kernel_route *foreign = kernel_routes_find(fib->daemon->kernel_routes, prefix);
    struct tables *tables = fib->daemon->dataplane->tables;

    if (installed && (!foreign || foreign->metric > fib->metric))
        tables_set_prefix(tables, prefix, installed->id);
    else if (foreign)
        tables_set_prefix(tables, prefix, DP_NOT_OURS);
    else
        tables_remove_prefix(tables, prefix);
}

/* The kernel gives an attached IPv6 subnet the metric 256, so ours would take its traffic away. */
static struct rib_destination *wanted(const struct fib *fib, const struct rib_route *route)
{
    if (route->prefix.addr.family == FAMILY_IPV6)
        for (const struct kernel_route *foreign =
                 kernel_routes_find(fib->daemon->kernel_routes, &route->prefix);
             foreign; foreign = foreign->next)
            if (kernel_route_source(foreign) == SOURCE_CONNECTED && !foreign->link_down)
                return NULL;
    return rib_wanted(route);
}

static bool is_installed_as(const struct rib_route *route, const struct rib_destination *destination,
                            uint8_t as)
{
    return route->installed == destination && (!destination || route->installed_as == as);
}

bool fib_route_is_in_place(const struct fib *fib, const struct rib_route *route)
{
    const struct rib_destination *destination = wanted(fib, route);

    return is_installed_as(route, destination, fib_protocol_index(fib, destination));
}

/* It may free the route. */
static void note_installed(struct fib *fib, struct rib_route *route, struct rib_destination *destination,
                           uint8_t as)
{
    struct rib_destination *old = route->installed;

    if (destination)
        ((struct placement *)destination->consumer)->routes[as]++;
    /* The former winner's group goes with its last route. */
    if (old && !--((struct placement *)old->consumer)->routes[route->installed_as] &&
        route->installed_as != fib_protocol_index(fib, old))
        rib_requeue_destination(fib->daemon->rib, old);
    route->installed_as = as;
    rib_route_installed(fib->daemon->rib, route, destination);
}

void fib_foreign_route_changed(struct fib *fib, const struct prefix *prefix)
{
    const struct kernel_route *foreign = kernel_routes_find(fib->daemon->kernel_routes, prefix);
    struct rib_route *route = table_find(&fib->daemon->rib->routes, prefix);

    fib_publish_prefix(fib, prefix, route ? route->installed : NULL);
    if (route && !fib_route_is_in_place(fib, route))
        rib_requeue_route(fib->daemon->rib, route);
    /* It may have replaced ours. */
    for (; foreign; foreign = foreign->next)
        if (foreign->metric == fib->metric)
            fib_route_lost(fib, prefix);
}

static void forget_route(struct fib *fib, struct rib_route *route)
{
    rib_requeue_route(fib->daemon->rib, route);
    fib_publish_prefix(fib, &route->prefix, NULL);
    note_installed(fib, route, NULL, 0);
}

void fib_route_lost(struct fib *fib, const struct prefix *prefix)
{
    struct rib_route *route = rib_find(fib->daemon->rib, prefix);

    if (route && route->installed && fib_route_is_in_place(fib, route))
        forget_route(fib, route);
}

static int encode_route(struct fib *fib, uint16_t type, const struct prefix *prefix,
                        const struct rib_destination *destination, uint8_t as)
{
    uint32_t group = fib_group_id_as(destination, as);
    struct rtmsg header = {
        .rtm_family = netlink_family(&prefix->addr),
        .rtm_dst_len = prefix->length,
        .rtm_table = RT_TABLE_MAIN,
        .rtm_protocol = fib->protocols[as],
        .rtm_type = RTN_UNICAST,
    };
    uint16_t flags = type == RTM_NEWROUTE ? NLM_F_CREATE | NLM_F_APPEND : 0;

    if (!group)
        return -1;

    struct nlmsghdr *message = netlink_add(fib->netlink, type, flags, &header, sizeof header);
    mnl_attr_put(message, RTA_DST, addr_size(&prefix->addr), prefix->addr.bytes);
    mnl_attr_put_u32(message, RTA_PRIORITY, fib->metric);
    mnl_attr_put_u32(message, RTA_NH_ID, group);
    return (int)fib->netlink->count - 1;
}

/* A replace would hit whichever route has this prefix and metric, ours or not. So we append the new route,
 * and then delete the old one by its group. A route that seems to be in place is appended too: it was queued
 * because the kernel may have lost it, and the kernel refuses a duplicate. */
static struct move begin_move(struct fib *fib, struct rib_route *route)
{
    struct rib_destination *to = wanted(fib, route);
    struct move move = {route, fib_group_id(fib, to) ? to : NULL, fib_protocol_index(fib, to), -1, -1};

    move.addition = encode_route(fib, RTM_NEWROUTE, &route->prefix, move.to, move.as);
    if (!is_installed_as(route, move.to, move.as))
        move.removal = encode_route(fib, RTM_DELROUTE, &route->prefix, route->installed, route->installed_as);
    return move;
}

static void end_move(struct fib *fib, struct move *move, const struct netlink_answer *answers)
{
    const struct prefix *prefix = &move->route->prefix;
    int added = move->addition < 0 ? 0 : answers[move->addition].error;
    int removed = move->removal < 0 ? 0 : answers[move->removal].error;

    if (added && added != EEXIST) {
        fib_refused(fib, prefix_text(prefix).s, &answers[move->addition]);
        move->to = NULL;
    }
    /* These two say that the route, or its group, has gone already. */
    if (removed && removed != ESRCH && removed != EINVAL) {
        fib_refused(fib, prefix_text(prefix).s, &answers[move->removal]);
        move->to = move->route->installed;
        move->as = move->route->installed_as;
    }
    if (!is_installed_as(move->route, move->to, move->as)) {
        if (move->to)
            DEBUG_TO(&fib->daemon->logger, DEBUG_KERNEL, "kernel: route %s uses group %u",
                     prefix_text(prefix).s, fib_group_id_as(move->to, move->as));
        else
            DEBUG_TO(&fib->daemon->logger, DEBUG_KERNEL, "kernel: route %s is removed",
                     prefix_text(prefix).s);
        fib_publish_prefix(fib, prefix, move->to);
    }
    note_installed(fib, move->route, move->to, move->as);
}

bool fib_write_routes(struct fib *fib)
{
    struct move moves[ROUTES_PER_BATCH];
    struct rib_route *route;
    size_t count = 0;

    while (count < COUNT_OF(moves) && (route = rib_next_changed_route(fib->daemon->rib)))
        moves[count++] = begin_move(fib, route);

    const struct netlink_answer *answers = netlink_commit(fib->netlink);
    for (size_t i = 0; i < count; i++)
        end_move(fib, &moves[i], answers);
    return count > 0;
}
