#include "daemon/redistribute.h"

#include <linux/rtnetlink.h>

#include "daemon/carrier.h"
#include "daemon/isis_driver.h"
#include "daemon/kernel/routes.h"
#include "daemon/ospf_driver.h"
#include "proto/ospf/ospf.h"

struct subnets {
    VEC(struct prefix) sorted;
};

struct redistribution {
    struct daemon *daemon;
    /* Of working interfaces, and not already inside that IGP. */
    struct subnets outside_ospf, outside_isis;
    struct scan review; /* of the kernel's routes */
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

/* The rule that covers a prefix, or NULL. `route` may be NULL. */
static const struct config_redistribute *rule_for(const struct config_redistribute rules[SOURCE_COUNT],
                                                  const struct subnets *connected,
                                                  const struct prefix *prefix,
                                                  const struct kernel_route *route)
{
    enum route_source source = route ? kernel_route_source(route) : SOURCE_COUNT;

    if (!prefix_is_routable(prefix))
        return NULL;
    if (has_subnet(connected, prefix))
        return &rules[SOURCE_CONNECTED];
    if (source == SOURCE_STATIC && rules[SOURCE_STATIC].enabled)
        return &rules[SOURCE_STATIC];
    return source == SOURCE_STATIC || source == SOURCE_KERNEL ? &rules[SOURCE_KERNEL] : NULL;
}

/* As in FRR, the default route takes a command of its own. */
static void into_ospf(const struct redistribution *redistribution, const struct prefix *prefix,
                      const struct kernel_route *route)
{
    const struct daemon *daemon = redistribution->daemon;
    const struct config_ospf *config = &daemon->config->ospf;
    const struct config_redistribute *rule =
        prefix->length ? rule_for(config->redistribute, &redistribution->outside_ospf, prefix, route)
        : route || config->default_always ? &config->default_route
                                          : NULL;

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

static void into_isis(const struct redistribution *redistribution, unsigned level,
                      const struct prefix *prefix, const struct kernel_route *route)
{
    const struct daemon *daemon = redistribution->daemon;
    const struct config_isis_redistribute *config =
        &daemon->config->isis.redistribute[prefix->addr.family == FAMILY_IPV6][level - 1];
    const struct config_redistribute *rule =
        prefix->length ? rule_for(config->sources, &redistribution->outside_isis, prefix, route)
        : route || config->default_always ? &config->default_route
                                          : NULL;

    isis_external_set(daemon->isis, level, prefix,
                      rule && rule->enabled ? &(struct isis_external){rule->metric, !prefix->length && !route}
                                            : NULL);
}

void redistribute_prefix(struct redistribution *redistribution, const struct prefix *prefix)
{
    const struct daemon *daemon = redistribution->daemon;
    const struct kernel_route *route = working_route(daemon, prefix);

    if (daemon->ospf && prefix->addr.family == FAMILY_IPV4)
        into_ospf(redistribution, prefix, route);
    for (unsigned level = 1; daemon->isis && level <= ISIS_LEVELS; level++)
        into_isis(redistribution, level, prefix, route);
}

static void add_subnet(struct redistribution *redistribution, const struct link *link,
                       const struct prefix *address)
{
    const struct config *config = redistribution->daemon->config;
    struct prefix subnet = prefix_network(&address->addr, address->length);

    if (!ospf_covers_address(config, link, address))
        VEC_PUSH(&redistribution->outside_ospf.sorted, subnet);
    if (!(isis_covers_link(config, link) & ISIS_FAMILY(address->addr.family)))
        VEC_PUSH(&redistribution->outside_isis.sorted, subnet);
}

static void review_subnets(struct redistribution *redistribution, const struct subnets *subnets)
{
    VEC_EACH (prefix, &subnets->sorted)
        redistribute_prefix(redistribution, prefix);
}

void redistribute_connected(struct redistribution *redistribution)
{
    const struct daemon *daemon = redistribution->daemon;
    struct subnets old[] = {redistribution->outside_ospf, redistribution->outside_isis};

    redistribution->outside_ospf = redistribution->outside_isis = (struct subnets){0};
    VEC_EACH (link, &daemon->links->all) {
        if (!carrier_counts_as_up(daemon->carrier, link))
            continue;
        VEC_EACH (address, &link->addresses)
            add_subnet(redistribution, link, address);
        VEC_EACH (address, &link->addresses6)
            add_subnet(redistribution, link, address);
    }
    VEC_SORT(&redistribution->outside_ospf.sorted, compare_prefixes);
    VEC_SORT(&redistribution->outside_isis.sorted, compare_prefixes);
    for (size_t i = 0; i < COUNT_OF(old); i++) {
        review_subnets(redistribution, &old[i]);
        VEC_FREE(&old[i].sorted);
    }
    review_subnets(redistribution, &redistribution->outside_ospf);
    review_subnets(redistribution, &redistribution->outside_isis);
}

void redistribute_all(struct redistribution *redistribution)
{
    redistribute_connected(redistribution);
    for (enum family family = FAMILY_IPV4; family <= FAMILY_IPV6; family++)
        redistribute_prefix(redistribution, &(struct prefix){.addr.family = family});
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
    VEC_FREE(&redistribution->outside_ospf.sorted);
    VEC_FREE(&redistribution->outside_isis.sorted);
    free(redistribution);
}
