#include "daemon/redistribute.h"

#include <linux/rtnetlink.h>

#include "daemon/carrier.h"
#include "daemon/kernel/routes.h"
#include "daemon/ospf_driver.h"
#include "proto/ospf/ospf.h"

struct subnets {
    VEC(struct prefix) sorted;
};

struct redistribution {
    struct daemon *daemon;
    struct subnets connected; /* of working interfaces, and not already inside OSPF */
    struct scan review;       /* of the kernel's routes */
};

static int compare_prefixes(const void *a, const void *b)
{
    return prefix_compare(a, b);
}

static bool has_subnet(const struct subnets *subnets, const struct prefix *prefix)
{
    return subnets->sorted.count &&
           bsearch(prefix, subnets->sorted.items, subnets->sorted.count, sizeof *prefix, compare_prefixes);
}

static const struct kernel_route *working_route(const struct daemon *daemon, const struct prefix *prefix)
{
    const struct kernel_route *route = kernel_routes_find(daemon->kernel_routes, prefix);

    while (route && (route->link_down || route->tos || route->type == RTN_THROW))
        route = route->next;
    return route;
}

/* 127/8, link-local addresses, multicast and above mean nothing to another router. */
static bool is_routable(const struct prefix *prefix)
{
    uint32_t address = addr_to_ipv4(&prefix->addr);

    return address >> 24 != 127 && address >> 16 != 0xa9fe && address >> 24 < 224;
}

static const struct config_redistribute *rule_for(const struct redistribution *redistribution,
                                                  const struct prefix *prefix,
                                                  const struct kernel_route *route)
{
    const struct config_ospf *config = &redistribution->daemon->config->ospf;
    enum route_source source = route ? kernel_route_source(route) : SOURCE_COUNT;

    /* As in FRR, the default route takes a command of its own. */
    if (prefix->length == 0)
        return route || config->default_always ? &config->default_route : NULL;
    if (!is_routable(prefix))
        return NULL;
    if (has_subnet(&redistribution->connected, prefix))
        return &config->redistribute[SOURCE_CONNECTED];
    if (source == SOURCE_STATIC && config->redistribute[SOURCE_STATIC].enabled)
        return &config->redistribute[SOURCE_STATIC];
    return source == SOURCE_STATIC || source == SOURCE_KERNEL ? &config->redistribute[SOURCE_KERNEL] : NULL;
}

void redistribute_prefix(struct redistribution *redistribution, const struct prefix *prefix)
{
    struct daemon *daemon = redistribution->daemon;
    const struct kernel_route *route = working_route(daemon, prefix);
    const struct config_redistribute *rule = rule_for(redistribution, prefix, route);

    if (!daemon->ospf || prefix->addr.family != FAMILY_IPV4)
        return;
    if (!rule || !rule->enabled) {
        ospf_external_set(daemon->ospf, prefix, NULL);
        return;
    }

    struct ospf_external external = {
        .metric = rule->metric, .type2 = rule->type2, .invented = prefix->length == 0 && !route};
    if (route && route->gateway.family == FAMILY_IPV4)
        external.gateway = addr_to_ipv4(&route->gateway);
    ospf_external_set(daemon->ospf, prefix, &external);
}

void redistribute_connected(struct redistribution *redistribution)
{
    const struct daemon *daemon = redistribution->daemon;
    struct subnets old = redistribution->connected, *now = &redistribution->connected;

    *now = (struct subnets){0};
    VEC_EACH (link, &daemon->links->all)
        VEC_EACH (address, &link->addresses)
            if (carrier_counts_as_up(daemon->carrier, link) &&
                !ospf_covers_address(daemon->config, link, address))
                VEC_PUSH(&now->sorted, prefix_network(&address->addr, address->length));
    VEC_SORT(&now->sorted, compare_prefixes);
    VEC_EACH (prefix, &old.sorted)
        redistribute_prefix(redistribution, prefix);
    VEC_EACH (prefix, &now->sorted)
        redistribute_prefix(redistribution, prefix);
    VEC_FREE(&old.sorted);
}

void redistribute_all(struct redistribution *redistribution)
{
    const struct prefix default_route = prefix_from_ipv4(0, 0);

    redistribute_connected(redistribution);
    redistribute_prefix(redistribution, &default_route);
    scan_start(&redistribution->review, &redistribution->daemon->kernel_routes->prefixes);
}

static void review(struct scan *scan, void *item)
{
    const struct kernel_prefix *entry = item;

    redistribute_prefix(CONTAINER_OF(scan, struct redistribution, review), &entry->prefix);
}

struct redistribution *redistribution_new(struct daemon *daemon)
{
    struct redistribution *redistribution = NEW(struct redistribution);

    redistribution->daemon = daemon;
    scan_init(&redistribution->review, &daemon->clock, review, NULL);
    return redistribution;
}

void redistribution_free(struct redistribution *redistribution)
{
    if (!redistribution)
        return;
    scan_stop(&redistribution->review);
    VEC_FREE(&redistribution->connected.sorted);
    free(redistribution);
}
