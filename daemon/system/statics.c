#include "daemon/system/statics.h"

#include <linux/rtnetlink.h>

#include "daemon/fib/fib.h"
#include "daemon/kernel/links.h"
#include "daemon/kernel/routes.h"
#include "daemon/system/system.h"
#include "daemon/system/zebra.h"

/* Static routes that lead through each other: so deep, and so many in all for one prefix. */
#define MAX_DEPTH 8
#define MAX_LOOKUPS 128
#define NO_DISTANCE 256u
#define UNUSABLE_DISTANCE 255

struct search {
    const struct daemon *daemon;
    const struct prefix *chain[MAX_DEPTH]; /* those being resolved, which cannot serve */
    size_t depth, lookups;
};

void add_working_hop(const struct daemon *daemon, int ifindex, const struct addr *gateway,
                     struct plain_route *route)
{
    const struct link *link = links_find(daemon->links, ifindex);

    if (link && link->up)
        plain_route_add_hop(
            route,
            &(struct plain_hop){ifindex, *gateway, gateway->family && !link_has_subnet_of(link, gateway)});
}

/* A failed primary may stay while the others converge. An alternate needs no mark, so it can stand in. */
void add_igp_hops(const struct daemon *daemon, const struct rib_destination *destination,
                  struct plain_route *route)
{
    const struct path *end = destination->paths + destination->path_count;

    for (const struct path *path = destination->paths; path < end; path++)
        if (!path->lost)
            add_working_hop(daemon, path->primary.ifindex, &path->primary.gateway, route);
    for (const struct path *path = destination->paths; path < end && !route->hop_count; path++)
        if (path->backup.kind == REPAIR_BY_LFA)
            add_working_hop(daemon, path->backup.via.ifindex, &path->backup.via.gateway, route);
}

/* The prefix's other routes */

static const struct rib_route *igp_route(const struct daemon *daemon, const struct prefix *prefix)
{
    const struct rib_route *route = rib_find(daemon->rib, prefix);

    return route && rib_wanted(route) ? route : NULL;
}

static const struct kernel_route *foreign_route(const struct daemon *daemon, const struct prefix *prefix)
{
    const struct kernel_route *route = kernel_routes_find(daemon->kernel_routes, prefix);

    while (route && (route->link_down || route->tos || route->type == RTN_THROW ||
                     route->protocol == PROTOCOL_OWN_STATIC))
        route = route->next;
    return route;
}

/* As in FRR, a kernel route's distance is the top byte of its metric, and so mostly 0. A routing daemon's
 * route is left to the kernel's metrics, and to zebra. */
static unsigned rival_distance(const struct daemon *daemon, const struct prefix *prefix)
{
    const struct rib_route *igp = igp_route(daemon, prefix);
    const struct kernel_route *foreign = foreign_route(daemon, prefix);
    enum route_source source = foreign ? kernel_route_source(foreign) : SOURCE_COUNT;
    bool counts = source != SOURCE_COUNT && !kernel_route_is_configured(foreign);

    return MIN(igp ? rib_administrative_distance(igp->destination) : NO_DISTANCE,
               counts ? foreign->metric >> DISTANCE_SHIFT : NO_DISTANCE);
}

/* Resolving */

static const struct config_static *choose(struct search *search, struct config_statics lines,
                                          struct plain_route *route);

static bool is_being_resolved(const struct search *search, const struct prefix *prefix)
{
    for (size_t i = 0; i < search->depth; i++)
        if (prefix_equal(search->chain[i], prefix))
            return true;
    return false;
}

/* Whether the prefix has a route. A next hop of `way` without a gateway is a link that the prefix is on. */
static bool follow(struct search *search, const struct prefix *prefix, struct plain_route *way)
{
    const struct daemon *daemon = search->daemon;
    struct config_statics lines = config_statics_of(&daemon->config->system, RT_TABLE_MAIN, prefix);
    const struct kernel_route *foreign = foreign_route(daemon, prefix);
    const struct rib_route *igp = igp_route(daemon, prefix);

    if (lines.count && choose(search, lines, way))
        return true;
    way->hop_count = 0;
    way->type = RTN_UNICAST;
    if (foreign && (!igp || foreign->metric <= fib_metric(daemon->fib) ||
                    kernel_route_source(foreign) == SOURCE_CONNECTED)) {
        way->type =
            foreign->type == RTN_UNICAST || foreign->type == RTN_BLACKHOLE ? foreign->type : RTN_UNREACHABLE;
        if (way->type == RTN_UNICAST)
            add_working_hop(daemon, foreign->ifindex, &foreign->gateway, way);
    } else if (igp) {
        add_igp_hops(daemon, igp->destination, way);
    }
    return foreign || igp;
}

/* By the longest match. A route that would hold its own gateway does not resolve, unless an interface or a
 * longer prefix has that: once installed, it would take the gateway's traffic. */
static bool look_up(struct search *search, const struct addr *gateway, struct plain_route *way)
{
    int shortest = !search->daemon->config->system.resolve_via_default[gateway->family];

    if (search->lookups++ >= MAX_LOOKUPS)
        return false;
    for (int length = 8 * (int)addr_size(gateway); length >= shortest; length--) {
        struct prefix prefix = prefix_network(gateway, length);

        if (is_being_resolved(search, &prefix))
            return false;
        if (follow(search, &prefix, way))
            return true;
    }
    return false;
}

static const struct link *link_for(const struct daemon *daemon, const struct config_static *line)
{
    VEC_EACH (link, &daemon->links->all)
        if (line->interface[0] ? strcmp(link->name, line->interface) == 0
                               : link->up && !link->loopback && link_has_subnet_of(link, &line->gateway))
            return link;
    return NULL;
}

/* Adds the line's next hops to `route`. Returns its type, or RTN_UNSPEC if it does not resolve. */
static uint8_t resolve(struct search *search, const struct config_static *line, struct plain_route *route)
{
    const struct daemon *daemon = search->daemon;
    const struct link *link = line->type == RTN_UNICAST ? link_for(daemon, line) : NULL;
    struct plain_route way;
    bool found = false;

    if (line->type != RTN_UNICAST)
        return line->type;
    if (line->interface[0] && (!link || !link->up))
        return RTN_UNSPEC;
    if (link && (!line->gateway.family || line->onlink || link_has_subnet_of(link, &line->gateway))) {
        add_working_hop(daemon, link->ifindex, &line->gateway, route);
        return RTN_UNICAST;
    }
    if (!look_up(search, &line->gateway, &way))
        return RTN_UNSPEC;
    if (way.type != RTN_UNICAST)
        return link ? RTN_UNSPEC : way.type;
    for (const struct plain_hop *hop = way.hops; hop < way.hops + way.hop_count; hop++)
        if (!link || hop->ifindex == link->ifindex) {
            add_working_hop(daemon, hop->ifindex, hop->gateway.family ? &hop->gateway : &line->gateway,
                            route);
            found = true;
        }
    return found ? RTN_UNICAST : RTN_UNSPEC;
}

/* The kernel balances IPv6 only over gateways. */
static void drop_unbalanced_hops(struct plain_route *route)
{
    size_t kept = 0;

    if (route->prefix.addr.family != FAMILY_IPV6 || route->hop_count < 2)
        return;
    for (size_t i = 0; i < route->hop_count; i++)
        if (route->hops[i].gateway.family)
            route->hops[kept++] = route->hops[i];
    route->hop_count = MAX(kept, 1);
}

static void begin_route(const struct config_static *line, struct plain_route *route)
{
    route->prefix = line->prefix;
    route->table = line->table;
    route->metric = 0;
    route->protocol = PROTOCOL_OWN_STATIC;
    route->type = RTN_UNSPEC;
    route->hop_count = 0;
}

/* A static route wins a tie with an IGP. Among those of one distance, any that forwards goes before those
 * that discard. */
static const struct config_static *choose(struct search *search, struct config_statics lines,
                                          struct plain_route *route)
{
    const struct config_static *chosen = NULL, *end = lines.items + lines.count;
    bool in_main = lines.items->table == RT_TABLE_MAIN;
    unsigned most = MIN(in_main ? rival_distance(search->daemon, &lines.items->prefix) : NO_DISTANCE,
                        UNUSABLE_DISTANCE - 1);

    if (search->depth == MAX_DEPTH)
        return NULL;
    begin_route(lines.items, route);
    if (in_main)
        search->chain[search->depth++] = &lines.items->prefix;
    for (const struct config_static *line = lines.items; line < end && line->distance <= most; line++) {
        uint8_t type = resolve(search, line, route);

        if (type == RTN_UNSPEC || (chosen && (route->type == RTN_UNICAST || type != RTN_UNICAST)))
            continue;
        chosen = line;
        route->type = type;
        most = line->distance;
    }
    search->depth -= in_main;
    drop_unbalanced_hops(route);
    return chosen;
}

bool statics_resolve(const struct daemon *daemon, const struct config_static *line, struct plain_route *route)
{
    struct search search = {daemon, {&line->prefix}, line->table == RT_TABLE_MAIN, 0};

    begin_route(line, route);
    route->type = resolve(&search, line, route);
    return route->type != RTN_UNSPEC;
}

/* The distance, but below the metric of an IGP route that it has beaten. Beside zebra, one that should lose
 * to eBGP has its distance where zebra reads it. */
static uint32_t metric_for(const struct daemon *daemon, const struct config_static *line)
{
    if (line->table == RT_TABLE_MAIN && igp_route(daemon, &line->prefix))
        return MIN(line->distance, system_metric_before_igps(daemon));
    if (system_serves_zebra(daemon->system) && line->distance >= EBGP_DISTANCE)
        return (uint32_t)line->distance << DISTANCE_SHIFT;
    return line->distance;
}

const struct config_static *statics_choose(const struct daemon *daemon, struct config_statics lines,
                                           struct plain_route *route)
{
    const struct config_static *chosen = choose(&(struct search){.daemon = daemon}, lines, route);

    if (chosen)
        route->metric = metric_for(daemon, chosen);
    return chosen;
}
