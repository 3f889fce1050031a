#include "daemon/failover.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "daemon/carrier.h"
#include "daemon/dataplane/tables.h"
#include "daemon/fib/fib.h"

struct watch_entry {
    struct watch_key {
        int ifindex;
        struct addr peer;
        uint8_t zero[3];
    } key;
    struct watch watch;
};

/* A watch's `other` address. */
struct alias {
    struct watch_key key;
    const struct watch *watch;
};

/* A link that has, or since it came up has had, a next hop. */
struct used_link {
    int ifindex;
    char name[IF_NAMESIZE];
    bool in_use;
    uint64_t accounted; /* the port's count of repaired packets, as far as switchovers explain it */
};

struct failover {
    struct daemon *daemon;
    struct table watches, aliases, links;
    struct switchover switchovers[MAX_SWITCHOVERS];
    size_t count; /* of all time */
    uint64_t totals[CAUSE_COUNT];
};

static bool is_failure(enum watch_state state)
{
    return state == WATCH_TIMED_OUT || state == WATCH_SIGNALED_DOWN;
}

static struct watch_entry *find_watch(const struct failover *failover, int ifindex, const struct addr *peer)
{
    return table_find(&failover->watches, &(struct watch_key){.ifindex = ifindex, .peer = *peer});
}

static const struct watch *watch_over(const struct failover *failover, int ifindex,
                                      const struct addr *gateway)
{
    const struct watch_key key = {.ifindex = ifindex, .peer = *gateway};
    const struct watch_entry *entry = table_find(&failover->watches, &key);
    const struct alias *alias = table_find(&failover->aliases, &key);

    return entry ? &entry->watch : alias ? alias->watch : NULL;
}

/* The same neighbour's session in the other family, as when both IGPs run. */
static const struct watch *twin_of(const struct failover *failover, const struct watch *watch)
{
    const struct watch_entry *entry = find_watch(failover, watch->ifindex, &watch->other);
    const struct alias *alias =
        table_find(&failover->aliases, &(struct watch_key){.ifindex = watch->ifindex, .peer = watch->peer});

    return entry ? &entry->watch : alias ? alias->watch : NULL;
}

bool failover_has_failed(const struct failover *failover, int ifindex, const struct addr *gateway)
{
    const struct watch *watch = watch_over(failover, ifindex, gateway);

    return (watch && is_failure(watch->state)) ||
           carrier_awaits_neighbor(failover->daemon->carrier, ifindex, gateway);
}

/* The record */

/* The dataplane repairs before the daemon knows, so all since the link's last switchover belongs to this one.
 */
static void count_repairs(struct failover *failover, struct switchover *switchover)
{
    struct used_link *link = table_find(&failover->links, &switchover->ifindex);
    uint64_t repaired = dataplane_counters(failover->daemon->dataplane, switchover->ifindex).repaired;

    if (!link)
        return;
    /* A new dataplane counts from 0. */
    switchover->repaired += repaired - (repaired < link->accounted ? 0 : link->accounted);
    link->accounted = repaired;
}

static void record(struct failover *failover, const struct used_link *link, enum switchover_cause cause,
                   const struct watch *watch)
{
    struct switchover *switchover = &failover->switchovers[failover->count++ % MAX_SWITCHOVERS];
    const struct watch *twin = watch ? twin_of(failover, watch) : NULL;
    struct timespec wall;

    failover->totals[cause]++;
    clock_gettime(CLOCK_REALTIME, &wall);
    *switchover = (struct switchover){
        .time = failover->daemon->clock.now,
        .wall_time = SECONDS(wall.tv_sec) + wall.tv_nsec / 1000,
        .cause = cause,
        .ifindex = link->ifindex,
        .neighbor = watch ? watch->peer : (struct addr){0},
        .other = twin    ? twin->peer
                 : watch ? watch->other
                         : (struct addr){0},
        .convergence = NEVER,
    };
    memcpy(switchover->interface, link->name, sizeof link->name);
    count_repairs(failover, switchover);
    DEBUG_TO(&failover->daemon->logger, DEBUG_FAST_REROUTE, "fast-reroute: switchover on %s: %s", link->name,
             cause == CAUSE_CARRIER ? "carrier is lost" : "BFD is down");
}

static bool concerns(const struct switchover *switchover, const struct next_hop *hop)
{
    return hop->ifindex == switchover->ifindex &&
           (!switchover->neighbor.family || addr_equal(&hop->gateway, &switchover->neighbor) ||
            addr_equal(&hop->gateway, &switchover->other));
}

static bool still_failed(const struct failover *failover, const struct switchover *switchover,
                         const struct next_hop *hop)
{
    const struct link *link = links_find(failover->daemon->links, switchover->ifindex);
    const struct addr *neighbor = switchover->neighbor.family ? &hop->gateway : &switchover->neighbor;

    return !link || !link->up || failover_has_failed(failover, switchover->ifindex, neighbor);
}

static bool has_converged(const struct failover *failover, const struct switchover *switchover)
{
    TABLE_EACH (destination, &failover->daemon->rib->destinations, struct rib_destination)
        for (size_t i = 0; i < destination->path_count; i++)
            if (concerns(switchover, &destination->paths[i].primary) &&
                still_failed(failover, switchover, &destination->paths[i].primary))
                return false;
    return true;
}

static void note_used_links(struct failover *failover, const struct graph *graph)
{
    VEC_EACH (hop, &graph->hops) {
        const struct link *link = links_find(failover->daemon->links, hop->ifindex);
        struct used_link *used = table_find(&failover->links, &hop->ifindex);

        if (!link || !link->up)
            continue;
        if (!used) {
            used = xmemdup(&(struct used_link){.ifindex = hop->ifindex}, sizeof *used);
            table_insert(&failover->links, used);
        }
        used->in_use = true;
        memcpy(used->name, link->name, sizeof used->name);
    }
}

void failover_fib_idle(struct failover *failover)
{
    RIB_EACH_SCOPE (scope, failover->daemon->rib)
        if (scope->graph)
            note_used_links(failover, scope->graph);
    for (size_t i = 0; i < MIN(failover->count, MAX_SWITCHOVERS); i++) {
        struct switchover *switchover = &failover->switchovers[i];

        if (switchover->convergence == NEVER && has_converged(failover, switchover)) {
            switchover->convergence = monotonic_now() - switchover->time;
            histogram_add(&failover->daemon->durations.convergence, switchover->convergence);
            count_repairs(failover, switchover);
            DEBUG_TO(&failover->daemon->logger, DEBUG_FAST_REROUTE,
                     "fast-reroute: converged %ld ms after the switchover on %s, with %" PRIu64
                     " packets repaired",
                     (long)(switchover->convergence / MILLISECONDS(1)), switchover->interface,
                     switchover->repaired);
        }
    }
}

void failover_links_changed(struct failover *failover)
{
    TABLE_EACH (used, &failover->links, struct used_link) {
        const struct link *link = links_find(failover->daemon->links, used->ifindex);

        if (used->in_use && (!link || !link->up)) {
            record(failover, used, CAUSE_CARRIER, NULL);
            used->in_use = false;
        }
        if (!link) {
            table_remove(&failover->links, used);
            free(used);
        }
    }
}

size_t failover_switchovers(struct failover *failover, struct switchover out[MAX_SWITCHOVERS])
{
    size_t count = MIN(failover->count, MAX_SWITCHOVERS);

    for (size_t i = 0; i < count; i++) {
        struct switchover *switchover =
            &failover->switchovers[(failover->count - count + i) % MAX_SWITCHOVERS];

        if (switchover->convergence == NEVER)
            count_repairs(failover, switchover);
        out[i] = *switchover;
    }
    return count;
}

uint64_t failover_total(const struct failover *failover, enum switchover_cause cause)
{
    return failover->totals[cause];
}

const char *switchover_cause_name(enum switchover_cause cause)
{
    static const char *const names[CAUSE_COUNT] = {
        [CAUSE_CARRIER] = "carrier",
        [CAUSE_BFD_TIMEOUT] = "bfd-timeout",
        [CAUSE_BFD_NEIGHBOR_DOWN] = "bfd-neighbor-down",
    };

    return names[cause];
}

/* BFD */

static void publish(struct failover *failover, const struct watch *watch)
{
    struct dp_session session = {
        .discriminator = watch->discriminator,
        .required_rx = watch->required_rx,
        .watch = is_failure(watch->state)   ? DP_WATCH_FAILED
                 : watch->state == WATCH_UP ? DP_WATCH_UP
                                            : DP_WATCH_IDLE,
    };

    tables_set_session(failover->daemon->dataplane->tables, watch->ifindex, &watch->peer, &watch->local,
                       &session);
}

/* Two sessions claim an address when it has passed to another router. The one that works speaks for it. */
static const struct watch *best_claim(const struct failover *failover, const struct watch_key *key)
{
    const struct watch *best = NULL;

    TABLE_EACH (entry, &failover->watches, struct watch_entry)
        if (entry->watch.ifindex == key->ifindex && addr_equal(&entry->watch.other, &key->peer) &&
            (!best || is_failure(best->state) || entry->watch.state == WATCH_UP))
            best = &entry->watch;
    return best;
}

static void update_alias(struct failover *failover, int ifindex, const struct addr *address)
{
    if (!address->family)
        return;

    struct alias wanted = {.key = {.ifindex = ifindex, .peer = *address}};
    struct alias *old = table_find(&failover->aliases, &wanted.key);

    wanted.watch = best_claim(failover, &wanted.key);
    if ((old ? old->watch : NULL) == wanted.watch)
        return;
    if (old)
        table_remove(&failover->aliases, old);
    free(old);
    if (wanted.watch)
        table_insert(&failover->aliases, xmemdup(&wanted, sizeof wanted));
    tables_set_alias(failover->daemon->dataplane->tables, ifindex, address,
                     wanted.watch ? &wanted.watch->peer : NULL);
}

/* Whether this watch's coming, going or change can alter the verdict on a next hop that is not its peer. */
static bool sways_others(const struct failover *failover, const struct watch *watch)
{
    return watch->other.family || twin_of(failover, watch);
}

void failover_watch(struct failover *failover, const struct watch *watch)
{
    struct watch_entry *entry = find_watch(failover, watch->ifindex, &watch->peer);
    const struct used_link *link = table_find(&failover->links, &watch->ifindex);
    const struct watch *twin = twin_of(failover, watch);

    if (entry ? !addr_equal(&entry->watch.other, &watch->other) : sways_others(failover, watch))
        fib_next_hops_changed(failover->daemon->fib);
    if (!entry) {
        entry = NEW(struct watch_entry);
        entry->key = (struct watch_key){.ifindex = watch->ifindex, .peer = watch->peer};
        table_insert(&failover->watches, entry);
    }
    if (is_failure(watch->state) != is_failure(entry->watch.state)) {
        fib_next_hops_changed(failover->daemon->fib);
        /* A neighbour with two sessions fails once. */
        if (is_failure(watch->state) && link && link->in_use && !(twin && is_failure(twin->state)))
            record(failover, link,
                   watch->state == WATCH_TIMED_OUT ? CAUSE_BFD_TIMEOUT : CAUSE_BFD_NEIGHBOR_DOWN, watch);
    }

    struct addr former = entry->watch.other;

    entry->watch = *watch;
    publish(failover, watch);
    update_alias(failover, watch->ifindex, &watch->other);
    if (!addr_equal(&former, &watch->other))
        update_alias(failover, watch->ifindex, &former);
}

void failover_unwatch(struct failover *failover, int ifindex, const struct addr *peer)
{
    struct watch_entry *entry = find_watch(failover, ifindex, peer);

    if (!entry)
        return;
    if (is_failure(entry->watch.state) || sways_others(failover, &entry->watch))
        fib_next_hops_changed(failover->daemon->fib);
    tables_remove_session(failover->daemon->dataplane->tables, ifindex, peer);
    table_remove(&failover->watches, entry);
    update_alias(failover, ifindex, &entry->watch.other);
    free(entry);
}

void failover_fill_dataplane(struct failover *failover)
{
    TABLE_EACH (entry, &failover->watches, struct watch_entry)
        publish(failover, &entry->watch);
    TABLE_EACH (alias, &failover->aliases, struct alias)
        tables_set_alias(failover->daemon->dataplane->tables, alias->key.ifindex, &alias->key.peer,
                         &alias->watch->peer);
}

struct failover *failover_new(struct daemon *daemon)
{
    struct failover *failover = NEW(struct failover);

    failover->daemon = daemon;
    failover->watches = TABLE_OF(struct watch_entry, key);
    failover->aliases = TABLE_OF(struct alias, key);
    failover->links = TABLE_OF(struct used_link, ifindex);
    return failover;
}

void failover_free(struct failover *failover)
{
    if (!failover)
        return;
    TABLE_EACH (entry, &failover->watches, struct watch_entry)
        free(entry);
    TABLE_EACH (alias, &failover->aliases, struct alias)
        free(alias);
    TABLE_EACH (link, &failover->links, struct used_link)
        free(link);
    table_clear(&failover->aliases);
    table_clear(&failover->watches);
    table_clear(&failover->links);
    free(failover);
}
