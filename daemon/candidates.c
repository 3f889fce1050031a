#include "daemon/candidates.h"

#include <linux/rtnetlink.h>

#include "daemon/carrier.h"
#include "daemon/fib/fib.h"
#include "daemon/isis/driver.h"
#include "daemon/kernel/plain_routes.h"
#include "daemon/kernel/routes.h"
#include "daemon/ospf/driver.h"
#include "daemon/system/system.h"

/* FRR's numbers. */
#define PROTOCOL_FRR_RIPNG 190
#define PROTOCOL_FRR_NHRP 191
#define PROTOCOL_FRR_SHARP 194
#define PROTOCOL_FRR_OPENFABRIC 197

/* Attached subnets */

static int compare_prefixes(const void *a, const void *b)
{
    return prefix_compare(a, b);
}

static int compare_subnets(const void *left, const void *right)
{
    const struct subnet *a = left, *b = right;
    int order = prefix_compare(&a->prefix, &b->prefix);

    return order ? order : COMPARE(a->ifindex, b->ifindex);
}

static struct subnet subnet_of(const struct config *config, const struct link *link,
                               const struct prefix *address)
{
    return (struct subnet){
        prefix_network(&link_subnet_of(link, address)->addr, address->length),
        link->ifindex,
        {[IGP_OSPF] = ospf_covers_address(config, link, address),
         [IGP_ISIS] = isis_covers_link(config, link) & ISIS_FAMILY(address->addr.family)},
    };
}

subnet_list candidate_subnets(const struct daemon *daemon)
{
    subnet_list subnets = {0};

    VEC_EACH (link, &daemon->links->all) {
        if (!carrier_counts_as_up(daemon->carrier, link))
            continue;
        VEC_EACH (address, &link->addresses)
            VEC_PUSH(&subnets, subnet_of(daemon->config, link, address));
        VEC_EACH (address, &link->addresses6)
            VEC_PUSH(&subnets, subnet_of(daemon->config, link, address));
    }
    VEC_SORT(&subnets, compare_subnets);
    return subnets;
}

/* Of several interfaces in one subnet: the first that the IGP does not have. */
static const struct subnet *find_subnet(const subnet_list *subnets, enum igp igp, const struct prefix *prefix)
{
    const struct subnet *found =
        subnets->count ? bsearch(prefix, subnets->items, subnets->count, sizeof *found, compare_prefixes)
                       : NULL;

    if (!found)
        return NULL;
    while (found > subnets->items && prefix_equal(&found[-1].prefix, prefix))
        found--;
    while (found->inside[igp] && found + 1 < subnets->items + subnets->count &&
           prefix_equal(&found[1].prefix, prefix))
        found++;
    return found;
}

/* Routes */

static const struct kernel_route *working_route(const struct daemon *daemon, const struct prefix *prefix)
{
    const struct kernel_route *route = kernel_routes_find(daemon->kernel_routes, prefix);

    while (route && (route->link_down || route->tos || route->type == RTN_THROW ||
                     route->protocol == PROTOCOL_DISCARD))
        route = route->next;
    return route;
}

/* The kernel's route for a subnet may outlast the subnet for a moment, and so is no source. */
static enum route_source source_of(const struct kernel_route *route, enum family family)
{
    switch (route->protocol) {
    case RTPROT_KERNEL:
        return SOURCE_COUNT;
    case RTPROT_BABEL:
        return SOURCE_BABEL;
    case RTPROT_BGP:
        return SOURCE_BGP;
    case RTPROT_EIGRP:
        return SOURCE_EIGRP;
    case RTPROT_ISIS:
        return SOURCE_ISIS;
    case RTPROT_OSPF:
        return family == FAMILY_IPV6 ? SOURCE_OSPF6 : SOURCE_OSPF;
    case RTPROT_RIP:
    case PROTOCOL_FRR_RIPNG:
        return family == FAMILY_IPV6 ? SOURCE_RIPNG : SOURCE_RIP;
    case PROTOCOL_FRR_NHRP:
        return SOURCE_NHRP;
    case PROTOCOL_FRR_OPENFABRIC:
        return SOURCE_OPENFABRIC;
    case PROTOCOL_FRR_SHARP:
        return SOURCE_SHARP;
    default:
        return kernel_route_source(route);
    }
}

static bool other_igp_wins(const struct daemon *daemon, enum igp igp, const struct prefix *prefix)
{
    bool asked = igp == IGP_OSPF ? daemon->isis != NULL : daemon->ospf != NULL;
    const struct rib_route *route = asked && prefix->length ? rib_find(daemon->rib, prefix) : NULL;
    const struct rib_destination *destination = route ? rib_wanted(route) : NULL;

    return destination && destination->scope->protocol == (igp == IGP_OSPF ? RTPROT_ISIS : RTPROT_OSPF);
}

static const char *interface_name(const struct daemon *daemon, int ifindex)
{
    const struct link *link = links_find(daemon->links, ifindex);

    return link ? link->name : NULL;
}

static void describe_route(const struct daemon *daemon, const struct kernel_route *route,
                           struct candidate *candidate)
{
    struct route_facts *facts = &candidate->facts;

    facts->source = source_of(route, facts->prefix.addr.family);
    facts->blackhole =
        route->type == RTN_BLACKHOLE || route->type == RTN_UNREACHABLE || route->type == RTN_PROHIBIT;
    /* IPv6 puts such routes on the loopback. */
    facts->interface = facts->blackhole ? NULL : interface_name(daemon, route->ifindex);
    facts->gateway = route->gateway;
    /* These go by distance, so the IGP must go on offering its own. Their metric in the kernel is no cost. */
    candidate->yields = kernel_route_is_configured(route);
    facts->metric = candidate->yields ? 0 : route->metric;
    candidate->tag = system_route_tag(daemon, &facts->prefix, route);
}

bool candidate_find(const struct daemon *daemon, const subnet_list *subnets, enum igp igp,
                    const struct prefix *prefix, struct candidate *candidate)
{
    const struct subnet *subnet = prefix->length ? find_subnet(subnets, igp, prefix) : NULL;
    const struct kernel_route *route = working_route(daemon, prefix);

    *candidate = (struct candidate){.facts = {.prefix = *prefix, .source = SOURCE_COUNT}};
    if (prefix->length && !prefix_is_routable(prefix))
        return false;
    if (subnet) {
        candidate->facts.source = SOURCE_CONNECTED;
        candidate->facts.interface = interface_name(daemon, subnet->ifindex);
        candidate->inside = subnet->inside[igp];
    } else if ((!route || route->metric > fib_metric(daemon->fib)) && other_igp_wins(daemon, igp, prefix)) {
        candidate->facts.source = igp == IGP_OSPF ? SOURCE_ISIS : SOURCE_OSPF;
        candidate->facts.prefix_only = candidate->yields = true;
    } else if (route) {
        describe_route(daemon, route, candidate);
    } else {
        return false;
    }
    return true;
}
