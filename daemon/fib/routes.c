/* Writes our routes, and the dataplane's prefixes. */
#include <errno.h>

#include "daemon/dataplane/tables.h"
#include "daemon/fib/state.h"
#include "daemon/kernel/routes.h"
#include "daemon/redistribute.h"
#include "daemon/verify/verifier.h"

/* About 5 ms of the kernel's time, for which a change of groups may have to wait. */
#define ROUTES_PER_BATCH 1024

bool fib_prefix_value(const struct fib *fib, const struct prefix *prefix,
                      const struct rib_destination *installed, uint32_t *value)
{
    const struct kernel_route *foreign = kernel_routes_find(fib->daemon->kernel_routes, prefix);

    if (installed && (!foreign || foreign->metric > fib->metric))
        *value = installed->id;
    else
        *value = foreign && nexthop_id_is_stable(foreign->nexthop_id) ? foreign->nexthop_id : DP_NOT_OURS;
    return installed || foreign;
}

/* Tells the dataplane whose route the kernel uses for a prefix. */
void fib_publish_prefix(struct fib *fib, const struct prefix *prefix, const struct rib_destination *installed)
{
    struct tables *tables = fib->daemon->dataplane->tables;
    uint32_t value;

    if (fib_prefix_value(fib, prefix, installed, &value))
        tables_set_prefix(tables, prefix, value);
    else
        tables_remove_prefix(tables, prefix);
    verifier_prefix_changed(fib->daemon->verifier, prefix);
}

void fib_republish_prefix(struct fib *fib, const struct prefix *prefix)
{
    const struct rib_route *route = table_find(&fib->daemon->rib->routes, prefix);

    fib_publish_prefix(fib, prefix, route ? route->installed : NULL);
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

bool fib_owns_route(const struct fib *fib, const struct kernel_route *found)
{
    return nexthop_id_serves_our_routes(found->nexthop_id) && found->metric == fib->metric && !found->tos &&
           found->type == RTN_UNICAST && memchr(fib->protocols, found->protocol, OWN_PROTOCOLS);
}

uint32_t fib_wanted_group(const struct fib *fib, const struct rib_route *route)
{
    return fib_group_id(fib, wanted(fib, route));
}

bool fib_wants_route(const struct fib *fib, const struct rib_route *route, const struct kernel_route *found)
{
    return found->nexthop_id == fib_wanted_group(fib, route) &&
           found->protocol == fib->protocols[fib_protocol_index(fib, route->destination)];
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

/* It stays on record as installed, since the news may be older than our last write. */
void fib_route_lost(struct fib *fib, const struct prefix *prefix)
{
    struct rib_route *route = rib_find(fib->daemon->rib, prefix);

    if (route)
        rib_requeue_route(fib->daemon->rib, route);
}

static int add_change(struct fib *fib, uint16_t type, const struct prefix *prefix,
                      const struct rib_destination *destination, uint8_t as)
{
    uint32_t group = fib_group_id_as(destination, as);

    if (!group)
        return -1;
    VEC_PUSH(&fib->batch.changes,
             (struct route_change){type, fib->protocols[as], *prefix, group, .metric = fib->metric});
    return (int)fib->batch.changes.count - 1;
}

static bool is_on_record(const struct fib *fib, const struct prefix *prefix, uint32_t group, uint8_t protocol)
{
    const struct rib_route *route = table_find(&fib->daemon->rib->routes, prefix);

    return route && group == fib_group_id_as(route->installed, route->installed_as) &&
           protocol == fib->protocols[route->installed_as];
}

void fib_remove_stray(struct fib *fib, const struct prefix *prefix, uint32_t group, uint8_t protocol)
{
    if (!is_on_record(fib, prefix, group, protocol)) {
        struct route_change removal = {RTM_DELROUTE, protocol, *prefix, group, .metric = fib->metric};

        route_changes_make(fib->netlink, &removal, 1);
        fib->daemon->healed[DRIFT_ROUTES] += !removal.answer.error;
    }
    fib_route_lost(fib, prefix);
}

void fib_own_route_changed(struct fib *fib, const struct prefix *prefix, const struct kernel_route *found,
                           bool present)
{
    if (!present)
        fib_route_lost(fib, prefix);
    else if (!is_on_record(fib, prefix, found->nexthop_id, found->protocol))
        verifier_audit_soon(fib->daemon->verifier);
}

/* A replace would hit whichever route has this prefix and metric, ours or not. So we append the new route,
 * and then delete the old one by its group. A route that seems to be in place is appended too: it was queued
 * because the kernel may have lost it, and the kernel refuses a duplicate. */
static struct move begin_move(struct fib *fib, struct rib_route *route)
{
    struct rib_destination *to = wanted(fib, route);
    struct move move = {route, to, fib_group_id(fib, to) ? to : NULL, fib_protocol_index(fib, to), -1, -1};

    move.addition = add_change(fib, RTM_NEWROUTE, &route->prefix, move.to, move.as);
    if (!is_installed_as(route, move.to, move.as))
        move.removal = add_change(fib, RTM_DELROUTE, &route->prefix, route->installed, route->installed_as);
    return move;
}

static void end_move(struct fib *fib, struct move *move)
{
    const struct route_change *changes = fib->batch.changes.items;
    const struct prefix *prefix = &move->route->prefix;
    int added = move->addition < 0 ? 0 : changes[move->addition].answer.error;
    int removed = move->removal < 0 ? 0 : changes[move->removal].answer.error;

    if (added && added != EEXIST) {
        fib_refused(fib, prefix_text(prefix).s, &changes[move->addition].answer);
        move->to = NULL;
    }
    /* These two say that the route, or its group, has gone already. */
    if (removed && removed != ESRCH && removed != EINVAL) {
        fib_refused(fib, prefix_text(prefix).s, &changes[move->removal].answer);
        move->to = move->route->installed;
        move->as = move->route->installed_as;
    }
    if (move->addition >= 0 && !added && is_installed_as(move->route, move->to, move->as)) {
        fib->daemon->healed[DRIFT_ROUTES]++;
        verifier_prefix_changed(fib->daemon->verifier, prefix);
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
    /* Whoever changed that meanwhile judged by what was installed before. */
    if (wanted(fib, move->route) != move->wanted)
        rib_requeue_route(fib->daemon->rib, move->route);
    note_installed(fib, move->route, move->to, move->as);
}

void fib_begin_routes(struct fib *fib)
{
    struct route_batch *batch = &fib->batch;
    struct rib_route *route;

    while (batch->moves.count < ROUTES_PER_BATCH && (route = rib_next_changed_route(fib->daemon->rib))) {
        redistribute_igp_route(fib->daemon->redistribution, &route->prefix);
        fib_stable_route_changed(fib, &route->prefix);
        VEC_PUSH(&batch->moves, begin_move(fib, route));
    }
    if (batch->changes.count)
        route_writer_begin(fib->writer, batch->changes.items, batch->changes.count);
    else
        fib_end_routes(fib);
}

bool fib_end_routes(struct fib *fib)
{
    struct route_batch *batch = &fib->batch;

    if (fib->writer && !route_writer_is_done(fib->writer))
        return false;
    VEC_EACH (move, &batch->moves)
        end_move(fib, move);
    batch->moves.count = batch->changes.count = 0;
    return true;
}
