#include "daemon/kernel/route_messages.h"

#include "daemon/kernel/nexthops.h"
#include "daemon/kernel/plain_routes.h"
#include "proto/base/cursor.h"

/* Takes the first next hop off `rest`, a part of RTA_MULTIPATH. */
static bool read_next_hop(struct reader *rest, struct kernel_route *route, bool *link_down)
{
    const struct rtnexthop *hop = (const void *)read_bytes(rest, sizeof *hop);
    const struct nlattr *found[RTA_GATEWAY + 1];

    if (!hop || hop->rtnh_len < sizeof *hop || !read_bytes(rest, hop->rtnh_len - sizeof *hop))
        return false;
    netlink_attributes(hop + 1, hop->rtnh_len - sizeof *hop, found, COUNT_OF(found));
    route->ifindex = hop->rtnh_ifindex;
    route->gateway = netlink_addr(found[RTA_GATEWAY]);
    *link_down = hop->rtnh_flags & (RTNH_F_LINKDOWN | RTNH_F_DEAD);
    return true;
}

/* False for what is not in the main table, or not for a destination alone, or for every link alike. */
static bool read_prefix(const struct rtmsg *header, const struct nlattr *destination, struct prefix *prefix)
{
    struct addr network = {.family = header->rtm_family == AF_INET ? FAMILY_IPV4 : FAMILY_IPV6};

    if ((header->rtm_family != AF_INET && header->rtm_family != AF_INET6) ||
        header->rtm_table != RT_TABLE_MAIN || header->rtm_src_len || (header->rtm_flags & RTM_F_CLONED))
        return false;
    if (destination)
        network = netlink_addr(destination);
    if (!network.family || header->rtm_dst_len > 8 * addr_size(&network) || addr_is_link_local(&network))
        return false;
    *prefix = prefix_network(&network, header->rtm_dst_len);
    return true;
}

void kernel_routes_parse(const struct nlmsghdr *message, kernel_route_fn *visit, void *context)
{
    const struct nlattr *found[RTA_NH_ID + 1];
    const struct rtmsg *header = netlink_parse(message, sizeof *header, found, COUNT_OF(found));
    struct prefix prefix;

    if (!header || !read_prefix(header, found[RTA_DST], &prefix))
        return;
    /* It carries no traffic, and says nothing that the RIB does not. */
    if (header->rtm_protocol == PROTOCOL_ZEBRA_COPY && !found[RTA_NH_ID])
        return;

    struct kernel_route route = {
        .metric = netlink_u32(found[RTA_PRIORITY]),
        .nexthop_id = netlink_u32(found[RTA_NH_ID]),
        .ifindex = (int)netlink_u32(found[RTA_OIF]),
        .gateway = netlink_addr(found[RTA_GATEWAY]),
        .protocol = header->rtm_protocol,
        .type = header->rtm_type,
        .tos = header->rtm_tos,
        .link_down = header->rtm_flags & (RTNH_F_LINKDOWN | RTNH_F_DEAD),
    };

    /* Its next hops are ours to change, which must not look like a change of each such route. */
    if (nexthop_id_is_stable(route.nexthop_id)) {
        route = (struct kernel_route){.metric = route.metric,
                                      .nexthop_id = route.nexthop_id,
                                      .protocol = route.protocol,
                                      .type = route.type,
                                      .tos = route.tos};
        found[RTA_MULTIPATH] = NULL;
    }

    const struct nlattr *multipath = found[RTA_MULTIPATH];
    struct reader hops = multipath
                             ? reader_of(mnl_attr_get_payload(multipath), mnl_attr_get_payload_len(multipath))
                             : reader_of(NULL, 0);
    /* In IPv6 each next hop is a route of its own, which comes and goes alone. */
    bool separate = prefix.addr.family == FAMILY_IPV6 && !route.nexthop_id, link_down;

    if (multipath)
        read_next_hop(&hops, &route, separate ? &route.link_down : &link_down);
    do
        visit(context, &prefix, &route);
    while (multipath && separate && read_next_hop(&hops, &route, &route.link_down));
}
