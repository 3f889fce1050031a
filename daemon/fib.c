#include "daemon/fib.h"

#include <errno.h>
#include <stdio.h>

#include "daemon/dataplane/tables.h"
#include "daemon/failover.h"
#include "daemon/kernel/nexthops.h"
#include "daemon/kernel/routes.h"
#include "daemon/kernel/sysctl.h"

/* Of a turn of the loop: one for the kernel, and one for the backups. */
#define SLICE MILLISECONDS(5)
#define FIRST_RETRY MILLISECONDS(50)
#define LAST_RETRY SECONDS(5)
/* A route that moves takes two messages. */
#define ROUTES_PER_BATCH (NETLINK_BATCH / 2)
/* With net.ipv4.nexthop_compat_mode=1, the kernel goes through its whole table for each group that is
 * replaced, and announces each of the group's routes again. These are in units of one route passed. */
#define ANNOUNCEMENT_COST 8
#define COST_PER_BATCH 200000

struct fib {
    struct daemon *daemon;
    struct netlink *netlink;
    struct nexthops *nexthops;
    uint8_t protocols[OWN_PROTOCOLS];
    uint32_t metric;
    uint64_t errors;
    bool told_of_compat_mode;
    struct timer audit;
    struct scan check, rewrite;         /* of our routes: they queue those that are wrong, and all */
    struct scan fill_foreign, fill_own; /* of a new dataplane */
    usec retry_delay, last_refusal;
    usec writing_since; /* 0 while nothing is queued */
};

/* What the kernel has of a destination. A group keeps its protocol for life, so when another IGP wins, the
 * routes move to a second group. The index is that of the protocol, and a route's `installed_as`. */
struct placement {
    struct group *groups[OWN_PROTOCOLS];
    size_t routes[OWN_PROTOCOLS];
};

/* One route's part in a batch: the places of its messages, or -1. */
struct move {
    struct rib_route *route;
    struct rib_destination *to;
    uint8_t as;
    int addition, removal;
};

uint32_t fib_metric(const struct fib *fib)
{
    return fib->metric;
}

static uint8_t protocol_index(const struct fib *fib, const struct rib_destination *destination)
{
    return destination && destination->scope->protocol == fib->protocols[1] &&
           fib->protocols[0] != fib->protocols[1];
}

static uint32_t group_id(const struct rib_destination *destination, uint8_t as)
{
    const struct placement *placement = destination ? destination->consumer : NULL;
    const struct group *group = placement ? placement->groups[as] : NULL;

    return group && group->members.count ? group->id : 0;
}

uint32_t fib_group_id(const struct fib *fib, const struct rib_destination *destination)
{
    return group_id(destination, protocol_index(fib, destination));
}

/* Most refusals are races with a link that went down. The audit finds out, and writes again. */
static void on_refused(void *context, const char *what, const struct netlink_answer *answer)
{
    struct fib *fib = context;
    usec now = fib->daemon->clock.now;

    fib->errors++;
    if (timer_running(&fib->audit))
        return;
    fib->retry_delay =
        now - fib->last_refusal > 2 * LAST_RETRY ? FIRST_RETRY : MIN(2 * fib->retry_delay, LAST_RETRY);
    fib->last_refusal = now;
    log_to(&fib->daemon->logger, LEVEL_WARNING, "the kernel refused %s: %s; trying again", what,
           answer->text);
    timer_start(&fib->audit, fib->retry_delay);
}

/* Routes */

/* Tells the dataplane whose route the kernel uses for a prefix. */
static void publish_prefix(struct fib *fib, const struct prefix *prefix,
                           const struct rib_destination *installed)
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

static bool is_in_place(const struct fib *fib, const struct rib_route *route)
{
    const struct rib_destination *destination = wanted(fib, route);

    return is_installed_as(route, destination, protocol_index(fib, destination));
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
        route->installed_as != protocol_index(fib, old))
        rib_requeue_destination(fib->daemon->rib, old);
    route->installed_as = as;
    rib_route_installed(fib->daemon->rib, route, destination);
}

void fib_foreign_route_changed(struct fib *fib, const struct prefix *prefix)
{
    const struct kernel_route *foreign = kernel_routes_find(fib->daemon->kernel_routes, prefix);
    struct rib_route *route = table_find(&fib->daemon->rib->routes, prefix);

    publish_prefix(fib, prefix, route ? route->installed : NULL);
    if (route && !is_in_place(fib, route))
        rib_requeue_route(fib->daemon->rib, route);
    /* It may have replaced ours. */
    for (; foreign; foreign = foreign->next)
        if (foreign->metric == fib->metric)
            fib_route_lost(fib, prefix);
}

static void forget_route(struct fib *fib, struct rib_route *route)
{
    rib_requeue_route(fib->daemon->rib, route);
    publish_prefix(fib, &route->prefix, NULL);
    note_installed(fib, route, NULL, 0);
}

void fib_route_lost(struct fib *fib, const struct prefix *prefix)
{
    struct rib_route *route = rib_find(fib->daemon->rib, prefix);

    if (route && route->installed && is_in_place(fib, route))
        forget_route(fib, route);
}

static void rewrite_route(struct scan *scan, void *route)
{
    rib_requeue_route(CONTAINER_OF(scan, struct fib, rewrite)->daemon->rib, route);
}

void fib_routes_in_doubt(struct fib *fib)
{
    scan_start(&fib->rewrite, &fib->daemon->rib->routes);
    fib_audit(fib);
}

static int encode_route(struct fib *fib, uint16_t type, const struct prefix *prefix,
                        const struct rib_destination *destination, uint8_t as)
{
    uint32_t group = group_id(destination, as);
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
    struct move move = {route, fib_group_id(fib, to) ? to : NULL, protocol_index(fib, to), -1, -1};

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
        on_refused(fib, prefix_text(prefix).s, &answers[move->addition]);
        move->to = NULL;
    }
    /* These two say that the route, or its group, has gone already. */
    if (removed && removed != ESRCH && removed != EINVAL) {
        on_refused(fib, prefix_text(prefix).s, &answers[move->removal]);
        move->to = move->route->installed;
        move->as = move->route->installed_as;
    }
    if (!is_installed_as(move->route, move->to, move->as)) {
        if (move->to)
            DEBUG_TO(&fib->daemon->logger, DEBUG_KERNEL, "kernel: route %s uses group %u",
                     prefix_text(prefix).s, group_id(move->to, move->as));
        else
            DEBUG_TO(&fib->daemon->logger, DEBUG_KERNEL, "kernel: route %s is removed",
                     prefix_text(prefix).s);
        publish_prefix(fib, prefix, move->to);
    }
    note_installed(fib, move->route, move->to, move->as);
}

static bool write_routes(struct fib *fib)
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

/* Destinations */

static void on_group_presence(void *context, struct group *group)
{
    struct fib *fib = context;

    rib_requeue_routes(fib->daemon->rib, group->owner);
}

static void drop_groups(struct fib *fib, struct rib_destination *destination)
{
    struct placement *placement = destination->consumer;

    if (!placement)
        return;
    for (size_t as = 0; as < OWN_PROTOCOLS; as++)
        if (placement->groups[as])
            group_free(fib->nexthops, placement->groups[as]);
    free(placement);
    tables_remove_destination(fib->daemon->dataplane->tables, destination->id);
    destination->consumer = NULL;
}

static bool has_failed(const struct fib *fib, const struct next_hop *hop)
{
    return failover_has_failed(fib->daemon->failover, hop->ifindex, &hop->gateway);
}

static bool add_backup(struct fib *fib, const struct rib_destination *destination,
                       const struct repair *repair, struct members *members)
{
    const struct port *port = table_find(&fib->daemon->dataplane->ports, &repair->via.ifindex);
    bool tagged = port && port->mode != DATAPLANE_KERNEL;
    uint32_t tag = repair->kind == REPAIR_BY_RMRC ? DP_TOPOLOGY_TAG : DP_BACKUP_TAG;

    /* Without its mark, a backup topology's first hop would send the packet back. */
    if (repair->kind == REPAIR_NONE || has_failed(fib, &repair->via) ||
        (repair->kind == REPAIR_BY_RMRC && !(tagged && nexthops_have_tags(fib->nexthops))))
        return false;
    for (size_t i = 0; i < destination->path_count; i++)
        if (next_hop_equal(&destination->paths[i].primary, &repair->via))
            return false;
    return members_add_backup(fib->nexthops, fib->protocols[protocol_index(fib, destination)], members,
                              &repair->via, tagged ? tag : 0);
}

static void trace_paths(const struct fib *fib, const struct rib_destination *destination)
{
    const struct daemon *daemon = fib->daemon;
    const struct rib_route *route = LIST_FRONT(&destination->routes, struct rib_route, sibling);

    for (size_t i = 0; route && i < destination->path_count; i++) {
        const struct path *path = &destination->paths[i];
        const struct repair *backup = &path->backup;
        char protection[160];

        if (backup->kind == REPAIR_NONE)
            snprintf(protection, sizeof protection, "no backup: %s", unprotected_text(path->reason));
        else
            snprintf(protection, sizeof protection, "backup by %s via %s on %s",
                     repair_kind_name(backup->kind), addr_text(&backup->via.gateway).s,
                     links_name(daemon->links, backup->via.ifindex));
        log_to(&daemon->logger, LEVEL_DEBUG, "fast-reroute: %s and %zu more via %s on %s%s: %s",
               prefix_text(&route->prefix).s, destination->route_count - 1,
               addr_text(&path->primary.gateway).s, links_name(daemon->links, path->primary.ifindex),
               path->lost || has_failed(fib, &path->primary) ? ", which has failed" : "", protection);
    }
}

/* The former winner's group follows too, for as long as it has routes. Returns whether any group changes. */
static bool set_groups(struct fib *fib, struct rib_destination *destination, const struct members *members)
{
    uint8_t winner = protocol_index(fib, destination);
    bool changes = false;

    if (!destination->consumer)
        destination->consumer = NEW(struct placement);

    struct placement *placement = destination->consumer;

    if (!placement->groups[winner])
        placement->groups[winner] = group_new(fib->nexthops, fib->protocols[winner], destination);
    for (size_t as = 0; as < OWN_PROTOCOLS; as++) {
        struct group *group = placement->groups[as];

        if (group && as != winner && !placement->routes[as]) {
            group_free(fib->nexthops, group);
            placement->groups[as] = NULL;
        } else if (group && group_set(fib->nexthops, group, members)) {
            changes = true;
            DEBUG_TO(&fib->daemon->logger, DEBUG_KERNEL,
                     "kernel: group %u changes: next hops %zu, routes %zu", group->id, (size_t)members->count,
                     placement->routes[as]);
        }
    }
    return changes;
}

/* What BFD has found dead is left out, which is the whole switchover in kernel mode. Returns whether the
 * group changes. */
static bool write_group(struct fib *fib, struct rib_destination *destination)
{
    const struct path *end = destination->paths + destination->path_count;
    struct members members = {0};

    for (const struct path *path = destination->paths; path < end; path++)
        if (!path->lost && !has_failed(fib, &path->primary))
            members_add_primary(fib->nexthops, fib->protocols[protocol_index(fib, destination)], &members,
                                &path->primary);
    for (const struct path *path = destination->paths; path < end; path++)
        if ((has_failed(fib, &path->primary) && add_backup(fib, destination, &path->lan_backup, &members)) ||
            add_backup(fib, destination, &path->backup, &members))
            break;
    if (DEBUGS(&fib->daemon->logger, DEBUG_FAST_REROUTE))
        trace_paths(fib, destination);
    return set_groups(fib, destination, &members);
}

static size_t replacement_cost(const struct fib *fib, const struct rib_destination *destination)
{
    size_t table = fib->daemon->rib->routes.count + fib->daemon->kernel_routes->prefixes.count;

    return destination->installed_count ? table + ANNOUNCEMENT_COST * destination->installed_count : 0;
}

/* The kernel cannot be preempted in that work, so it would hold up BFD as well as the loop. And no listener's
 * socket would take so many announcements. */
static void commit_without_announcements(struct fib *fib)
{
    bool switched = sysctl_switch_nexthop_compat(false);
    int error = switched ? 0 : errno;

    nexthops_commit(fib->nexthops);
    if (switched)
        sysctl_switch_nexthop_compat(true);
    if (fib->told_of_compat_mode || (!switched && !error))
        return;
    fib->told_of_compat_mode = true;
    if (switched)
        log_to(
            &fib->daemon->logger, LEVEL_INFO,
            "the table is large: net.ipv4.nexthop_compat_mode is 0 for the moment that a group is replaced");
    else
        log_to(&fib->daemon->logger, LEVEL_WARNING,
               "cannot set net.ipv4.nexthop_compat_mode=0: %s; with so many routes, each change of next hops "
               "stalls a core, and BFD sessions may drop",
               strerror(error));
}

/* One batch. The kernel goes first: until it has a new primary, the dataplane must still know the dead one.
 */
static void write_destinations(struct fib *fib)
{
    struct rib *rib = fib->daemon->rib;
    struct rib_destination *batch[NETLINK_BATCH], *next;
    size_t count = 0, cost = 0;

    while (count < COUNT_OF(batch) &&
           (next = LIST_FRONT(&rib->changed_destinations, struct rib_destination, changed)) &&
           (!cost || cost + replacement_cost(fib, next) <= COST_PER_BATCH)) {
        struct rib_destination *destination = rib_next_changed_destination(rib);

        batch[count++] = destination;
        if (destination->state == RIB_REMOTE)
            cost += write_group(fib, destination) ? replacement_cost(fib, destination) : 0;
        else if (!destination->installed_count)
            drop_groups(fib, destination);
    }
    if (cost > COST_PER_BATCH)
        commit_without_announcements(fib);
    else
        nexthops_commit(fib->nexthops);
    for (size_t i = 0; i < count; i++)
        if (batch[i]->state == RIB_REMOTE)
            tables_set_destination(fib->daemon->dataplane->tables, batch[i]);
}

static bool has_changes(const struct rib *rib)
{
    return !list_empty(&rib->changed_destinations) || !list_empty(&rib->changed_routes) ||
           !list_empty(&rib->requeued);
}

bool fib_work(struct fib *fib)
{
    struct rib *rib = fib->daemon->rib;
    struct tables *tables = fib->daemon->dataplane->tables;
    usec began = monotonic_now(), end = began + SLICE;
    bool more = true;

    if (rib->stale)
        tables_set_neighbors(tables, rib);
    rib_resolve(rib);
    if (!fib->writing_since && has_changes(rib))
        fib->writing_since = began;
    write_destinations(fib);
    while (more && list_empty(&rib->changed_destinations) && monotonic_now() < end)
        more = write_routes(fib);
    tables_commit(tables);
    if (fib->writing_since && !has_changes(rib)) {
        histogram_add(&fib->daemon->durations.install, monotonic_now() - fib->writing_since);
        fib->writing_since = 0;
    }
    /* Backups come after the primaries' groups, but need not wait for a long queue of routes. */
    end = monotonic_now() + SLICE;
    if (list_empty(&rib->changed_destinations))
        while (rib_work(rib) && monotonic_now() < end)
            continue;
    tables_set_generations(tables, rib);
    more = more || rib_is_busy(rib) || !list_empty(&rib->changed_destinations);
    if (more)
        return true;
    for (struct rib_destination *unused; (unused = rib_next_unused_destination(rib));) {
        drop_groups(fib, unused);
        rib_destination_free(rib, unused);
    }
    nexthops_prune(fib->nexthops);
    return false;
}

void fib_next_hops_changed(struct fib *fib)
{
    TABLE_EACH (destination, &fib->daemon->rib->destinations, struct rib_destination)
        rib_requeue_destination(fib->daemon->rib, destination);
}

static void check_route(struct scan *scan, void *item)
{
    struct fib *fib = CONTAINER_OF(scan, struct fib, check);
    struct rib_route *route = item;

    if (!is_in_place(fib, route) || !route->destination)
        rib_requeue_route(fib->daemon->rib, route);
}

static void audit(struct timer *timer)
{
    struct fib *fib = CONTAINER_OF(timer, struct fib, audit);

    if (!nexthops_audit(fib->nexthops))
        timer_start(&fib->audit, FIRST_RETRY);
    fib_next_hops_changed(fib);
    scan_start(&fib->check, &fib->daemon->rib->routes);
}

void fib_audit(struct fib *fib)
{
    timer_start(&fib->audit, 0);
}

/* Filling a new dataplane. Other programs' prefixes go first, or ours would claim their traffic meanwhile. */

static void fill_foreign(struct scan *scan, void *item)
{
    struct fib *fib = CONTAINER_OF(scan, struct fib, fill_foreign);
    const struct kernel_prefix *entry = item;
    const struct rib_route *route = table_find(&fib->daemon->rib->routes, &entry->prefix);

    publish_prefix(fib, &entry->prefix, route ? route->installed : NULL);
}

static void begin_own(struct scan *scan)
{
    struct fib *fib = CONTAINER_OF(scan, struct fib, fill_foreign);

    scan_start(&fib->fill_own, &fib->daemon->rib->routes);
}

static void fill_own(struct scan *scan, void *item)
{
    const struct rib_route *route = item;

    if (route->installed)
        publish_prefix(CONTAINER_OF(scan, struct fib, fill_own), &route->prefix, route->installed);
}

void fib_fill_dataplane(struct fib *fib)
{
    scan_stop(&fib->fill_own);
    scan_start(&fib->fill_foreign, &fib->daemon->kernel_routes->prefixes);
    fib->daemon->rib->stale = true;
    fib_audit(fib);
}

struct fib_status fib_status(const struct fib *fib)
{
    const struct rib *rib = fib->daemon->rib;
    bool scanning = scan_running(&fib->check) || scan_running(&fib->rewrite) ||
                    scan_running(&fib->fill_foreign) || scan_running(&fib->fill_own) ||
                    scan_running(&rib->withdrawal);
    struct fib_status status = {
        .groups = nexthops_group_count(fib->nexthops),
        .pending = (rib_is_busy(rib) || scanning) + rib_queued_changes(rib),
        .errors = fib->errors,
    };

    TABLE_EACH (destination, &rib->destinations, struct rib_destination)
        status.routes += destination->installed_count;
    return status;
}

struct fib_count fib_count_routes(const struct fib *fib, uint8_t protocol, enum family family)
{
    struct fib_count count = {0};

    TABLE_EACH (destination, &fib->daemon->rib->destinations, struct rib_destination)
        if (destination->scope->protocol == protocol && (!family || destination->family == family)) {
            count.known += destination->state == RIB_REMOTE ? destination->route_count : 0;
            count.installed += destination->installed_count;
        }
    return count;
}

uint32_t fib_netlink_port(const struct fib *fib)
{
    return mnl_socket_get_portid(fib->netlink->socket);
}

struct fib *fib_open(struct daemon *daemon)
{
    struct fib *fib = NEW(struct fib);
    uint8_t configured = daemon->config->kernel_protocol;

    fib->daemon = daemon;
    fib->protocols[0] = configured ? configured : RTPROT_OSPF;
    fib->protocols[1] = configured ? configured : RTPROT_ISIS;
    fib->metric = daemon->config->kernel_metric;
    fib->retry_delay = FIRST_RETRY;
    timer_init(&fib->audit, &daemon->clock, audit);
    scan_init(&fib->check, &daemon->clock, check_route, NULL);
    scan_init(&fib->rewrite, &daemon->clock, rewrite_route, NULL);
    scan_init(&fib->fill_foreign, &daemon->clock, fill_foreign, begin_own);
    scan_init(&fib->fill_own, &daemon->clock, fill_own, NULL);
    fib->netlink = netlink_open(&daemon->logger);
    if (fib->netlink)
        fib->nexthops = nexthops_open(fib->netlink, daemon->links, fib->protocols, &daemon->logger,
                                      (struct nexthops_events){fib, on_group_presence, on_refused});
    if (fib->nexthops)
        return fib;
    fib_close(fib);
    return NULL;
}

void fib_close(struct fib *fib)
{
    if (!fib)
        return;
    TABLE_EACH (destination, &fib->daemon->rib->destinations, struct rib_destination) {
        free(destination->consumer);
        destination->consumer = NULL;
    }
    nexthops_close(fib->nexthops);
    netlink_close(fib->netlink);
    timer_stop(&fib->audit);
    scan_stop(&fib->check);
    scan_stop(&fib->rewrite);
    scan_stop(&fib->fill_foreign);
    scan_stop(&fib->fill_own);
    free(fib);
}
