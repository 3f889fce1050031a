#include "daemon/dataplane/tables.h"

#include <errno.h>
#include <linux/neighbour.h>

#include <bpf/bpf.h>

#include "daemon/dataplane/comparison.h"
#include "daemon/dataplane/encode.h"
#include "daemon/dataplane/generations.h"
#include "proto/base/codepoints.h"

#include <swerve.skel.h>

#define PREFIX_BATCH 1024
#define PREFIXES_PER_READ 256
/* Well inside the minute after which the kernel may forget a neighbour that it has not used. */
#define RESOLVE_INTERVAL SECONDS(10)
#define RESOLVE_RETRY SECONDS(1)

struct tables {
    struct dataplane *dataplane;
    struct swerve_bpf *bpf;
    struct dp_prefix prefixes[PREFIX_BATCH];
    uint32_t targets[PREFIX_BATCH];
    uint32_t queued;
    VEC(struct next_hop) neighbors;
    struct timer resolve;
    struct published_generations generations[RIB_SCOPES];
    struct comparison *comparison;
};

static void update(struct tables *tables, const struct bpf_map *map, const void *key, const void *value)
{
    if (tables->comparison)
        comparison_expect(tables->comparison, map, key, value);
    else
        maps_write(tables->dataplane->maps, map, key, value);
}

/* Prefixes */

void tables_commit(struct tables *tables)
{
    uint32_t count = tables->queued;

    tables->queued = 0;
    if (count)
        maps_write_prefixes(tables->dataplane->maps, tables->prefixes, tables->targets, count);
}

void tables_set_prefix(struct tables *tables, const struct prefix *prefix, uint32_t destination)
{
    if (!tables->bpf)
        return;
    tables->prefixes[tables->queued] = prefix_for_map(prefix);
    tables->targets[tables->queued] = destination;
    if (++tables->queued == PREFIX_BATCH)
        tables_commit(tables);
}

void tables_remove_prefix(struct tables *tables, const struct prefix *prefix)
{
    struct dp_prefix key = prefix_for_map(prefix);

    if (!tables->bpf)
        return;
    tables_commit(tables);
    update(tables, tables->bpf->maps.prefixes, &key, NULL);
}

bool tables_walk_prefixes(struct tables *tables, struct prefix_walk *walk,
                          void (*visit)(void *context, const struct prefix *prefix, uint32_t destination),
                          void *context)
{
    struct dp_prefix keys[PREFIXES_PER_READ], from = walk->last;
    uint32_t values[PREFIXES_PER_READ], count = PREFIXES_PER_READ;

    if (!tables->bpf)
        return false;
    tables_commit(tables);

    int result = bpf_map_lookup_batch(bpf_map__fd(tables->bpf->maps.prefixes), walk->begun ? &from : NULL,
                                      &walk->last, keys, values, &count, NULL);

    walk->begun = true;
    for (uint32_t i = 0; i < count && (result == 0 || result == -ENOENT); i++) {
        struct prefix prefix = {addr_from_map(&keys[i].addr), keys[i].bits - 32};

        if (keys[i].bits >= 32 && prefix.length <= 8 * addr_size(&prefix.addr))
            visit(context, &prefix, values[i]);
    }
    return result == 0;
}

/* Destinations */

void tables_set_destination(struct tables *tables, const struct rib_destination *destination)
{
    struct dp_destination value = {.path_count = destination->path_count,
                                   .mark = mark_for_map(destination->mark)};

    if (!tables->bpf)
        return;
    for (size_t i = 0; i < destination->path_count; i++)
        value.paths[i] = path_for_map(&destination->paths[i]);
    update(tables, tables->bpf->maps.destinations, &destination->id, &value);
}

void tables_remove_destination(struct tables *tables, uint32_t id)
{
    if (tables->bpf)
        update(tables, tables->bpf->maps.destinations, &id, NULL);
}

void tables_set_generations(struct tables *tables, const struct rib *rib)
{
    for (size_t i = 0; tables->bpf && i < RIB_SCOPES; i++)
        generations_publish(&tables->generations[i], tables->dataplane, &rib->scopes[i].backups);
}

/* Neighbours */

static struct dp_station station_of(const struct dp_hop *hop, const struct dp_neighbor *neighbor)
{
    struct dp_station station = {.ifindex = hop->ifindex, .family = hop->gateway.family};

    memcpy(station.mac, neighbor->mac, sizeof station.mac);
    return station;
}

static void write_gateway(struct tables *tables, const struct dp_hop *hop, const struct dp_neighbor *neighbor,
                          bool present)
{
    struct dp_station station = station_of(hop, neighbor);

    update(tables, tables->bpf->maps.gateways, &station, present ? &hop->gateway : NULL);
}

static void write_neighbor(struct tables *tables, const struct next_hop *hop,
                           const struct dp_neighbor *neighbor)
{
    struct dp_hop key = hop_for_map(hop);
    struct dp_neighbor old;

    if (!tables->bpf)
        return;
    if (bpf_map_lookup_elem(bpf_map__fd(tables->bpf->maps.neighbors), &key, &old) == 0 &&
        (!neighbor || memcmp(&old, neighbor, sizeof old) != 0))
        write_gateway(tables, &key, &old, false);
    if (neighbor)
        write_gateway(tables, &key, neighbor, true);
    update(tables, tables->bpf->maps.neighbors, &key, neighbor);
}

/* Returns whether the kernel has resolved it. If not, the last known address is the best that we have. */
static bool publish_neighbor(struct tables *tables, const struct next_hop *hop)
{
    struct dp_neighbor neighbor;
    bool resolved = links_neighbor_mac(tables->dataplane->links, hop->ifindex, &hop->gateway, neighbor.mac);

    if (resolved)
        write_neighbor(tables, hop, &neighbor);
    return resolved;
}

/* The first packet to an unresolved backup would be lost, so the kernel is told that each one is in use. */
static void resolve_neighbors(struct timer *timer)
{
    struct tables *tables = CONTAINER_OF(timer, struct tables, resolve);

    VEC_EACH (hop, &tables->neighbors)
        links_resolve_neighbor(tables->dataplane->links, tables->dataplane->netlink, hop->ifindex,
                               &hop->gateway);
    if (tables->neighbors.count)
        timer_start(timer, RESOLVE_INTERVAL);
}

/* One that several scopes have comes from the first. */
static void add_neighbors(struct tables *tables, const struct rib *rib, const struct graph *graph)
{
    VEC_EACH (hop, &graph->hops)
        for (enum family family = FAMILY_IPV4; family <= FAMILY_IPV6; family++) {
            struct next_hop via = next_hop_of(hop, family);

            if (graph_hop_carries(hop, family) && rib_find_hop(rib, via.ifindex, &via.gateway) == hop)
                VEC_PUSH(&tables->neighbors, via);
        }
}

void tables_set_neighbors(struct tables *tables, const struct rib *rib)
{
    VEC_EACH (old, &tables->neighbors)
        if (!rib_find_hop(rib, old->ifindex, &old->gateway))
            write_neighbor(tables, old, NULL);
    tables->neighbors.count = 0;
    RIB_EACH_SCOPE (scope, rib)
        if (scope->graph)
            add_neighbors(tables, rib, scope->graph);
    VEC_EACH (hop, &tables->neighbors)
        timer_start_by(&tables->resolve, publish_neighbor(tables, hop) ? RESOLVE_INTERVAL : 0);
}

void tables_neighbor_changed(struct tables *tables, int ifindex, const struct addr *address)
{
    struct dp_station station = {.ifindex = ifindex};

    /* The programs see to those that speak ARP or ND from now on. A full map drops its oldest entry. */
    if (tables->bpf && links_neighbor_mac(tables->dataplane->links, ifindex, address, station.mac) &&
        station.mac[0] == MARK_SIGNATURE)
        bpf_map_update_elem(bpf_map__fd(tables->bpf->maps.lookalikes), &station, &(uint8_t){1}, BPF_ANY);
    VEC_EACH (hop, &tables->neighbors)
        if (hop->ifindex == ifindex && addr_equal(&hop->gateway, address) && !publish_neighbor(tables, hop))
            timer_start_by(&tables->resolve, RESOLVE_RETRY);
}

/* BFD sessions */

void tables_set_session(struct tables *tables, int ifindex, const struct addr *peer, const struct addr *local,
                        struct dp_session *session)
{
    struct dp_hop key = {ifindex, addr_for_map(peer)};
    struct dp_session old = {0};

    if (!tables->bpf)
        return;
    bpf_map_lookup_elem(bpf_map__fd(tables->bpf->maps.sessions), &key, &old);
    session->local = addr_for_map(local);
    /* The last packet was judged by the old interval, and the peer may already send at the new one. */
    session->deadline = session->required_rx > old.required_rx ? 0 : old.deadline;
    if (tables->comparison || memcmp(session, &old, sizeof old) != 0)
        update(tables, tables->bpf->maps.sessions, &key, session);
    dataplane_watch_port(tables->dataplane, ifindex);
}

void tables_remove_session(struct tables *tables, int ifindex, const struct addr *peer)
{
    if (tables->bpf)
        update(tables, tables->bpf->maps.sessions, &(struct dp_hop){ifindex, addr_for_map(peer)}, NULL);
}

void tables_set_alias(struct tables *tables, int ifindex, const struct addr *address, const struct addr *peer)
{
    if (tables->bpf)
        update(tables, tables->bpf->maps.aliases, &(struct dp_hop){ifindex, addr_for_map(address)},
               peer ? &(struct dp_hop){ifindex, addr_for_map(peer)} : NULL);
}

/* Comparing */

void tables_divert(struct tables *tables, struct comparison *comparison)
{
    tables->comparison = comparison;
}

/* What the kernel has resolved, or else the last known address. */
static bool expected_neighbor(const struct tables *tables, const struct next_hop *hop,
                              struct dp_neighbor *neighbor)
{
    struct dp_hop key = hop_for_map(hop);

    return links_neighbor_mac(tables->dataplane->links, hop->ifindex, &hop->gateway, neighbor->mac) ||
           bpf_map_lookup_elem(bpf_map__fd(tables->bpf->maps.neighbors), &key, neighbor) == 0;
}

/* A station with two next hops of one family may be known by either. */
static void compare_neighbor(struct tables *tables, const struct rib *rib, const struct next_hop *hop)
{
    struct dp_hop key = hop_for_map(hop);
    struct dp_neighbor neighbor, twin;
    struct dp_addr known;

    if (!expected_neighbor(tables, hop, &neighbor))
        return;
    update(tables, tables->bpf->maps.neighbors, &key, &neighbor);

    struct dp_station station = station_of(&key, &neighbor);

    if (bpf_map_lookup_elem(bpf_map__fd(tables->bpf->maps.gateways), &station, &known) == 0) {
        struct next_hop other = {.ifindex = hop->ifindex, .gateway = addr_from_map(&known)};

        if (rib_find_hop(rib, other.ifindex, &other.gateway) && expected_neighbor(tables, &other, &twin) &&
            memcmp(&twin, &neighbor, sizeof twin) == 0)
            key.gateway = known;
    }
    write_gateway(tables, &key, &neighbor, true);
}

void tables_compare(struct tables *tables, const struct rib *rib)
{
    TABLE_EACH (destination, &rib->destinations, struct rib_destination)
        if (destination->state == RIB_REMOTE)
            tables_set_destination(tables, destination);
        else if (destination->installed_count)
            update(tables, tables->bpf->maps.destinations, &destination->id, NULL);
    RIB_EACH_SCOPE (scope, rib)
        generations_compare(tables->comparison, tables->dataplane, &scope->backups);
    VEC_EACH (hop, &tables->neighbors)
        compare_neighbor(tables, rib, hop);
}

struct tables *tables_new(struct dataplane *dataplane, struct clock *clock)
{
    struct tables *tables = NEW(struct tables);

    tables->dataplane = dataplane;
    tables->bpf = dataplane->bpf;
    timer_init(&tables->resolve, clock, resolve_neighbors);
    return tables;
}

void tables_free(struct tables *tables)
{
    timer_stop(&tables->resolve);
    VEC_FREE(&tables->neighbors);
    for (size_t i = 0; i < RIB_SCOPES; i++)
        VEC_FREE(&tables->generations[i].all);
    free(tables);
}
