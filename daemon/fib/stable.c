#include "daemon/fib/stable.h"

#include "daemon/dataplane/tables.h"
#include "daemon/fib/state.h"
#include "daemon/kernel/routes.h"
#include "daemon/kernel/sink.h"
#include "daemon/restart/adoption.h"

const struct table *fib_stable_nexthops(const struct fib *fib)
{
    return &fib->stable.by_id;
}

static struct rib_destination *destination_of(const struct fib *fib, const struct prefix *host)
{
    const struct rib_route *route = rib_find(fib->daemon->rib, host);

    return route ? rib_wanted(route) : NULL;
}

const struct rib_destination *fib_stable_destination(const struct fib *fib,
                                                     const struct stable_nexthop *stable)
{
    return destination_of(fib, &stable->host);
}

/* Which there are */

static void want(struct fib *fib, uint32_t id, const struct prefix *host)
{
    struct stable_nexthop *stable = table_find(&fib->stable.by_id, &id);

    if (!stable && fib->stable.by_id.count == MAX_STABLE_NEXTHOPS) {
        if (!fib->stable.told_of_limit)
            log_to(&fib->daemon->logger, LEVEL_WARNING,
                   "%s gets no nexthop id, nor do further addresses: the limit is %d",
                   addr_text(&host->addr).s, MAX_STABLE_NEXTHOPS);
        fib->stable.told_of_limit = true;
        return;
    }
    if (!stable) {
        stable = xmemdup(&(struct stable_nexthop){.id = id}, sizeof *stable);
        stable->group = group_claim(fib->nexthops, id, fib->protocols[0], stable);
        table_insert(&fib->stable.by_id, stable);
    }
    stable->host = *host;
    stable->wanted = fib->stable.outdated = true;
}

static void forget(struct fib *fib, struct stable_nexthop *stable)
{
    table_remove(&fib->stable.by_id, stable);
    free(stable->paths);
    free(stable);
}

static void retire(struct fib *fib, struct stable_nexthop *stable)
{
    size_t followers = kernel_routes_following(fib->daemon->kernel_routes, stable->id);

    if (followers) {
        log_to(&fib->daemon->logger, LEVEL_WARNING,
               "nexthop id %u goes, and with it %zu routes of other programs", stable->id, followers);
        kernel_routes_refresh(fib->daemon->kernel_routes);
    }
    group_free(fib->nexthops, stable->group);
    tables_remove_destination(fib->daemon->dataplane->tables, stable->id);
    forget(fib, stable);
}

/* An address has its group from its first route on, or if it was named alone from the start. */
static void want_range(struct fib *fib, const struct config_stable_range *range)
{
    uint32_t count = config_stable_count(range);

    for (uint32_t id = range->first_id; id < range->first_id + count; id++) {
        struct prefix host = config_stable_host(range, id);

        if (count == 1 || nexthops_has(fib->nexthops, id) || destination_of(fib, &host))
            want(fib, id, &host);
    }
}

void fib_configure_stable(struct fib *fib)
{
    const struct config_system *config = &fib->daemon->config->system;

    TABLE_EACH (stable, &fib->stable.by_id, struct stable_nexthop)
        stable->wanted = false;
    VEC_EACH (range, &config->stable_ranges)
        want_range(fib, range);
    TABLE_EACH (stable, &fib->stable.by_id, struct stable_nexthop)
        if (!stable->wanted)
            retire(fib, stable);
    nexthops_commit(fib->nexthops);
    fib_doubt_stable(fib);
}

void fib_stable_route_changed(struct fib *fib, const struct prefix *prefix)
{
    uint32_t id = config_stable_id(&fib->daemon->config->system, prefix);

    if (id && (table_find(&fib->stable.by_id, &id) || destination_of(fib, prefix)))
        want(fib, id, prefix);
}

void fib_doubt_stable(struct fib *fib)
{
    TABLE_EACH (stable, &fib->stable.by_id, struct stable_nexthop)
        stable->published = false;
    fib->stable.outdated = true;
    fib->stable.sink_checked = false;
}

void fib_close_stable(struct fib *fib)
{
    TABLE_EACH (stable, &fib->stable.by_id, struct stable_nexthop)
        forget(fib, stable);
    table_clear(&fib->stable.by_id);
    if (fib->nexthops && !fib->daemon->leaving)
        sink_close(fib->netlink, fib->daemon->links);
}

/* Writing them */

static void check_sink(struct fib *fib)
{
    const struct links *links = fib->daemon->links;
    const struct netlink_answer *answer;

    fib->stable.sink_checked = true;
    if (!fib->daemon->config->system.stable_ranges.count) {
        sink_close(fib->netlink, links);
    } else if (!sink_find(links) && (answer = sink_open(fib->netlink, links))->error &&
               !fib->stable.made_sink) {
        log_to(&fib->daemon->logger, LEVEL_WARNING,
               "cannot make the interface " SINK_NAME
               ": %s; a nexthop id will go, with its routes, when all of its links fail",
               answer->text);
    }
    /* Or has said that it cannot. A second try may also come before the news of the first. */
    fib->stable.made_sink = fib->daemon->config->system.stable_ranges.count;
}

static struct members members_of(struct fib *fib, const struct stable_nexthop *stable, int sink)
{
    const struct rib_destination *destination = destination_of(fib, &stable->host);
    struct members members = destination ? fib_choose_members(fib, destination) : (struct members){0};

    members_add_sink(fib->nexthops, fib->protocols[0], &members, sink, stable->host.addr.family);
    return members;
}

static void set_entry(struct fib *fib, const struct stable_nexthop *stable)
{
    struct rib_destination entry = {
        .id = stable->id, .paths = stable->paths, .path_count = stable->path_count, .mark = stable->mark};

    tables_set_destination(fib->daemon->dataplane->tables, &entry);
}

static bool is_published(const struct stable_nexthop *stable, const struct rib_destination *destination)
{
    bool same = stable->published && stable->path_count == destination->path_count &&
                mark_equal(stable->mark, destination->mark);

    for (size_t i = 0; same && i < destination->path_count; i++)
        same = path_equal(&stable->paths[i], &destination->paths[i]);
    return same;
}

/* In the dataplane its id names a destination of its own, so that no follower's prefix need ever change. */
static void publish(struct fib *fib, bool marked)
{
    static const struct rib_destination nowhere;

    TABLE_EACH (stable, &fib->stable.by_id, struct stable_nexthop) {
        const struct rib_destination *found = destination_of(fib, &stable->host),
                                     *destination = found ? found : &nowhere;

        if (destination->mark.set != marked || is_published(stable, destination))
            continue;
        free(stable->paths);
        stable->paths = xmemdup(destination->paths, destination->path_count * sizeof *stable->paths);
        stable->path_count = destination->path_count;
        stable->mark = destination->mark;
        stable->published = true;
        set_entry(fib, stable);
    }
}

/* In the order of fib_write_destinations(). */
void fib_write_stable(struct fib *fib)
{
    if (!fib->stable.outdated)
        return;
    fib->stable.outdated = false;
    if (!fib->stable.sink_checked)
        check_sink(fib);
    if (!fib->stable.by_id.count)
        return;

    int sink = sink_find(fib->daemon->links);
    size_t cost = 0;

    publish(fib, true);
    TABLE_EACH (stable, &fib->stable.by_id, struct stable_nexthop) {
        struct members members = members_of(fib, stable, sink);

        /* As an earlier daemon's routes, its groups stay until we know that the address has gone. */
        if (adoption_is_pending(fib->daemon->adoption) && !destination_of(fib, &stable->host))
            continue;
        if (group_set(fib->nexthops, stable->group, &members))
            cost +=
                fib_replacement_cost(fib, kernel_routes_following(fib->daemon->kernel_routes, stable->id));
    }
    fib_commit_groups(fib, cost);
    publish(fib, false);
}

void fib_compare_stable_groups(struct fib *fib)
{
    int sink = sink_find(fib->daemon->links);

    TABLE_EACH (stable, &fib->stable.by_id, struct stable_nexthop) {
        struct members members = members_of(fib, stable, sink);

        group_compare(fib->nexthops, stable->group, &members, prefix_text(&stable->host).s);
    }
}

void fib_compare_stable_maps(struct fib *fib)
{
    TABLE_EACH (stable, &fib->stable.by_id, struct stable_nexthop)
        if (stable->published)
            set_entry(fib, stable);
}
