#include "daemon/fib/fib.h"

#include <errno.h>

#include "daemon/dataplane/tables.h"
#include "daemon/fib/stable.h"
#include "daemon/fib/state.h"
#include "daemon/kernel/routes.h"
#include "daemon/restart/adoption.h"

/* Of a turn of the loop, for the backups. */
#define SLICE MILLISECONDS(5)
#define FIRST_RETRY MILLISECONDS(50)
#define LAST_RETRY SECONDS(5)
#define MAX_DOUBLINGS 7
/* Of refusals in a row that count as races. */
#define FORGIVEN_ROUNDS 2

uint32_t fib_metric(const struct fib *fib)
{
    return fib->metric;
}

/* Most refusals are races with a link that went down, and do not come again once we have read the kernel's
 * news. That of a lost carrier can be a second late. */
void fib_refused(void *context, const char *what, const struct netlink_answer *answer)
{
    struct fib *fib = context;
    bool first_of_round = !timer_running(&fib->retry);

    if (first_of_round)
        timer_start(&fib->retry, MIN(FIRST_RETRY << MIN(fib->refused_rounds, MAX_DOUBLINGS), LAST_RETRY));
    fib->refused_rounds += first_of_round;

    bool race = fib->refused_rounds <= FORGIVEN_ROUNDS || answer->error == ENETDOWN;

    fib->errors += !race;
    if (first_of_round && race)
        DEBUG_TO(&fib->daemon->logger, DEBUG_KERNEL, "kernel: refused %s: %s", what, answer->text);
    else if (first_of_round)
        log_to(&fib->daemon->logger, LEVEL_WARNING, "the kernel refused %s: %s; trying again", what,
               answer->text);
}

bool fib_is_waiting(const struct fib *fib)
{
    return fib->batch.moves.count;
}

static bool has_changes(const struct fib *fib)
{
    const struct rib *rib = fib->daemon->rib;

    return !list_empty(&rib->changed_destinations) || !list_empty(&rib->changed_routes) ||
           !list_empty(&rib->requeued) || fib_is_waiting(fib);
}

static void resolve(struct fib *fib)
{
    fib->neighbors_outdated |= fib->daemon->rib->stale;
    rib_resolve(fib->daemon->rib);
}

/* Only when the groups can follow at once: the dataplane repairs no packet for a neighbour that it has
 * forgotten. */
static void write_neighbors(struct fib *fib)
{
    if (fib->neighbors_outdated)
        tables_set_neighbors(fib->daemon->dataplane->tables, fib->daemon->rib);
    fib->neighbors_outdated = false;
}

static void choose_backups(struct rib *rib)
{
    for (usec end = monotonic_now() + SLICE; rib_work(rib) && monotonic_now() < end;)
        continue;
}

bool fib_work(struct fib *fib)
{
    struct rib *rib = fib->daemon->rib;
    struct tables *tables = fib->daemon->dataplane->tables;
    usec began = monotonic_now();

    resolve(fib);
    if (!fib_end_routes(fib))
        return true;
    write_neighbors(fib);
    if (!fib->writing_since && has_changes(fib))
        fib->writing_since = began;
    fib->stable.outdated |= !list_empty(&rib->changed_destinations);
    fib_write_stable(fib);
    fib_write_destinations(fib);
    if (list_empty(&rib->changed_destinations))
        fib_begin_routes(fib);
    tables_commit(tables);
    if (fib->writing_since && !has_changes(fib)) {
        histogram_add(&fib->daemon->durations.install, monotonic_now() - fib->writing_since);
        fib->writing_since = 0;
    }
    /* Backups come after the primaries' groups, but need not wait for a long queue of routes. */
    if (list_empty(&rib->changed_destinations))
        choose_backups(rib);
    tables_set_generations(tables, rib);
    if (has_changes(fib) || fib->stable.outdated || rib_is_busy(rib))
        return true;
    for (struct rib_destination *unused; (unused = rib_next_unused_destination(rib));) {
        fib_drop_groups(fib, unused);
        rib_destination_free(rib, unused);
    }
    nexthops_prune(fib->nexthops);
    if (!timer_running(&fib->retry) && !timer_running(&fib->audit) && !scan_running(&fib->check))
        fib->refused_rounds = 0;
    return false;
}

bool fib_compute(struct fib *fib)
{
    resolve(fib);
    write_neighbors(fib);
    choose_backups(fib->daemon->rib);
    return rib_is_busy(fib->daemon->rib);
}

void fib_next_hops_changed(struct fib *fib)
{
    TABLE_EACH (destination, &fib->daemon->rib->destinations, struct rib_destination)
        rib_requeue_destination(fib->daemon->rib, destination);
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

static void check_route(struct scan *scan, void *item)
{
    struct fib *fib = CONTAINER_OF(scan, struct fib, check);
    struct rib_route *route = item;

    if (!fib_route_is_in_place(fib, route) || !route->destination)
        rib_requeue_route(fib->daemon->rib, route);
}

static void audit(struct timer *timer)
{
    struct fib *fib = CONTAINER_OF(timer, struct fib, audit);
    size_t strayed = nexthops_strayed(fib->nexthops);

    if (!nexthops_audit(fib->nexthops))
        timer_start(&fib->audit, FIRST_RETRY);
    fib->daemon->healed[DRIFT_NEXTHOPS] += nexthops_strayed(fib->nexthops) - strayed;
    fib_next_hops_changed(fib);
    fib_doubt_stable(fib);
    scan_start(&fib->check, &fib->daemon->rib->routes);
}

static void retry(struct timer *timer)
{
    audit(&CONTAINER_OF(timer, struct fib, retry)->audit);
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

    fib_publish_prefix(fib, &entry->prefix, route ? route->installed : NULL);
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
        fib_publish_prefix(CONTAINER_OF(scan, struct fib, fill_own), &route->prefix, route->installed);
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
        .pending = (rib_is_busy(rib) || scanning || fib->stable.outdated ||
                    adoption_is_pending(fib->daemon->adoption)) +
                   rib_queued_changes(rib) + fib->batch.moves.count,
        .errors = fib->errors,
    };

    TABLE_EACH (destination, &rib->destinations, struct rib_destination)
        status.routes += destination->installed_count;
    return status;
}

/* What the kernel keeps refusing is a difference, not a change under way. */
bool fib_is_settled(const struct fib *fib)
{
    return !fib->daemon->rib->stale && !timer_running(&fib->audit) && !fib_status(fib).pending &&
           (!timer_running(&fib->retry) || fib->refused_rounds > FORGIVEN_ROUNDS);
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

struct netlink_ports fib_netlink_ports(const struct fib *fib)
{
    return (struct netlink_ports){2, {netlink_port(fib->netlink), route_writer_port(fib->writer)}};
}

static void set_protocols(uint8_t protocols[OWN_PROTOCOLS], uint8_t configured)
{
    protocols[0] = configured ? configured : RTPROT_OSPF;
    protocols[1] = configured ? configured : RTPROT_ISIS;
}

struct fib *fib_open(struct daemon *daemon, uint8_t earlier_protocol)
{
    struct fib *fib = NEW(struct fib);
    uint8_t earlier[OWN_PROTOCOLS];

    fib->daemon = daemon;
    fib->stable.by_id = TABLE_OF(struct stable_nexthop, id);
    set_protocols(fib->protocols, daemon->config->kernel_protocol);
    set_protocols(earlier, earlier_protocol);
    fib->metric = daemon->config->kernel_metric;
    timer_init(&fib->retry, &daemon->clock, retry);
    timer_init(&fib->audit, &daemon->clock, audit);
    scan_init(&fib->check, &daemon->clock, check_route, NULL);
    scan_init(&fib->rewrite, &daemon->clock, rewrite_route, NULL);
    scan_init(&fib->fill_foreign, &daemon->clock, fill_foreign, begin_own);
    scan_init(&fib->fill_own, &daemon->clock, fill_own, NULL);
    fib->netlink = netlink_open(&daemon->logger);
    if (fib->netlink)
        fib->writer = route_writer_open(daemon->loop, &daemon->logger);
    if (fib->writer)
        fib->nexthops = nexthops_open(fib->netlink, daemon->links, fib->protocols, earlier, &daemon->logger,
                                      (struct nexthops_events){fib, fib_group_presence_changed, fib_refused});
    if (fib->nexthops)
        return fib;
    fib_close(fib);
    return NULL;
}

void fib_finish(struct fib *fib)
{
    route_writer_close(fib->writer);
    fib->writer = NULL;
    fib_end_routes(fib);
    tables_commit(fib->daemon->dataplane->tables);
}

void fib_close(struct fib *fib)
{
    if (!fib)
        return;
    route_writer_close(fib->writer);
    VEC_FREE(&fib->batch.moves);
    VEC_FREE(&fib->batch.changes);
    TABLE_EACH (destination, &fib->daemon->rib->destinations, struct rib_destination) {
        free(destination->consumer);
        destination->consumer = NULL;
    }
    nexthops_close(fib->nexthops, fib->daemon->leaving);
    fib_close_stable(fib);
    netlink_close(fib->netlink);
    timer_stop(&fib->audit);
    timer_stop(&fib->retry);
    scan_stop(&fib->check);
    scan_stop(&fib->rewrite);
    scan_stop(&fib->fill_foreign);
    scan_stop(&fib->fill_own);
    free(fib);
}
