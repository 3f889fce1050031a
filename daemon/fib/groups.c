/* Writes each destination's nexthop group, and its entry in the dataplane. */
#include <errno.h>
#include <stdio.h>

#include "daemon/dataplane/tables.h"
#include "daemon/failover.h"
#include "daemon/fib/state.h"
#include "daemon/kernel/routes.h"
#include "daemon/kernel/sysctl.h"

/* With net.ipv4.nexthop_compat_mode=1, the kernel goes through its whole table for each group that is
 * replaced, and announces each of the group's routes again. These are in units of one route passed. */
#define ANNOUNCEMENT_COST 8
#define COST_PER_BATCH 200000

uint8_t fib_protocol_index(const struct fib *fib, const struct rib_destination *destination)
{
    return destination && destination->scope->protocol == fib->protocols[1] &&
           fib->protocols[0] != fib->protocols[1];
}

uint32_t fib_group_id_as(const struct rib_destination *destination, uint8_t as)
{
    const struct placement *placement = destination ? destination->consumer : NULL;
    const struct group *group = placement ? placement->groups[as] : NULL;

    return group && group->members.count ? group->id : 0;
}

uint32_t fib_group_id(const struct fib *fib, const struct rib_destination *destination)
{
    return fib_group_id_as(destination, fib_protocol_index(fib, destination));
}

void fib_group_presence_changed(void *context, struct group *group)
{
    struct fib *fib = context;

    if (!nexthop_id_is_stable(group->id))
        rib_requeue_routes(fib->daemon->rib, group->owner);
}

void fib_drop_groups(struct fib *fib, struct rib_destination *destination)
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
    return members_add_backup(fib->nexthops, fib->protocols[fib_protocol_index(fib, destination)], members,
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
    uint8_t winner = fib_protocol_index(fib, destination);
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

struct members fib_choose_members(struct fib *fib, const struct rib_destination *destination)
{
    const struct path *end = destination->paths + destination->path_count;
    struct members members = {0};

    for (const struct path *path = destination->paths; path < end; path++)
        if (!path->lost && !has_failed(fib, &path->primary))
            members_add_primary(fib->nexthops, fib->protocols[fib_protocol_index(fib, destination)], &members,
                                &path->primary, destination->mark.set ? DP_CONVERGING_TAG : 0);
    for (const struct path *path = destination->paths; path < end; path++)
        if (((path->lost || has_failed(fib, &path->primary)) &&
             add_backup(fib, destination, &path->lan_backup, &members)) ||
            add_backup(fib, destination, &path->backup, &members))
            break;
    return members;
}

/* Returns whether the group changes. */
static bool write_group(struct fib *fib, struct rib_destination *destination)
{
    struct members members = fib_choose_members(fib, destination);

    if (DEBUGS(&fib->daemon->logger, DEBUG_FAST_REROUTE))
        trace_paths(fib, destination);
    return set_groups(fib, destination, &members);
}

void fib_compare_groups(struct fib *fib, struct findings *findings)
{
    if (!nexthops_begin_comparison(fib->nexthops, findings))
        return;
    TABLE_EACH (destination, &fib->daemon->rib->destinations, struct rib_destination) {
        const struct placement *placement = destination->consumer;
        const struct rib_route *route = LIST_FRONT(&destination->routes, struct rib_route, sibling);

        if (destination->state != RIB_REMOTE || !route)
            continue;

        struct members members = fib_choose_members(fib, destination);

        group_compare(fib->nexthops,
                      placement ? placement->groups[fib_protocol_index(fib, destination)] : NULL, &members,
                      prefix_text(&route->prefix).s);
    }
    fib_compare_stable_groups(fib);
    nexthops_end_comparison(fib->nexthops);
}

size_t fib_replacement_cost(const struct fib *fib, size_t routes)
{
    size_t table = fib->daemon->rib->routes.count + fib->daemon->kernel_routes->prefixes.count;

    return routes ? table + ANNOUNCEMENT_COST * routes : 0;
}

static size_t replacement_cost(const struct fib *fib, const struct rib_destination *destination)
{
    const struct placement *placement = destination->consumer;

    return fib_replacement_cost(fib,
                                MAX(destination->installed_count, placement ? placement->adopted_routes : 0));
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

void fib_commit_groups(struct fib *fib, size_t cost)
{
    if (cost > COST_PER_BATCH)
        commit_without_announcements(fib);
    else
        nexthops_commit(fib->nexthops);
}

/* One batch. The kernel goes first: until it has a new primary, the dataplane must still know the dead one.
 * But a mark must be there before the primaries that need it. */
void fib_write_destinations(struct fib *fib)
{
    struct rib *rib = fib->daemon->rib;
    struct rib_destination *batch[NETLINK_BATCH], *next;
    size_t count = 0, cost = 0;

    while (count < COUNT_OF(batch) &&
           (next = LIST_FRONT(&rib->changed_destinations, struct rib_destination, changed)) &&
           (!cost || cost + replacement_cost(fib, next) <= COST_PER_BATCH)) {
        struct rib_destination *destination = rib_next_changed_destination(rib);

        batch[count++] = destination;
        if (destination->mark.set)
            tables_set_destination(fib->daemon->dataplane->tables, destination);
        if (destination->state == RIB_REMOTE)
            cost += write_group(fib, destination) ? replacement_cost(fib, destination) : 0;
        else if (!destination->installed_count)
            fib_drop_groups(fib, destination);
    }
    fib_commit_groups(fib, cost);
    for (size_t i = 0; i < count; i++)
        if (batch[i]->state == RIB_REMOTE && !batch[i]->mark.set)
            tables_set_destination(fib->daemon->dataplane->tables, batch[i]);
}
