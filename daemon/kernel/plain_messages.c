#include "daemon/kernel/plain_messages.h"

#include "proto/base/cursor.h"
#include "proto/base/table.h"

void plain_route_add_hop(struct plain_route *route, const struct plain_hop *hop)
{
    for (size_t i = 0; i < route->hop_count; i++)
        if (route->hops[i].ifindex == hop->ifindex && addr_equal(&route->hops[i].gateway, &hop->gateway))
            return;
    if (route->hop_count < PLAIN_MAX_HOPS)
        route->hops[route->hop_count++] = *hop;
}

uint64_t plain_route_digest(const struct plain_route *route)
{
    uint64_t digest = mix64((uint64_t)route->protocol << 8 | route->type);

    for (const struct plain_hop *hop = route->hops; hop < route->hops + route->hop_count; hop++)
        digest +=
            mix64(hash_bytes(&hop->gateway, sizeof hop->gateway) + 2 * (uint64_t)hop->ifindex + hop->onlink);
    return digest | 1;
}

static struct nlmsghdr *begin(struct netlink *netlink, uint16_t type, uint16_t flags, struct rtmsg header,
                              const struct plain_route *route)
{
    header.rtm_family = netlink_family(&route->prefix.addr);
    header.rtm_dst_len = route->prefix.length;
    header.rtm_protocol = route->protocol;

    struct nlmsghdr *message = netlink_add(netlink, type, flags, &header, sizeof header);

    mnl_attr_put(message, RTA_DST, addr_size(&route->prefix.addr), route->prefix.addr.bytes);
    mnl_attr_put_u32(message, RTA_TABLE, route->table);
    mnl_attr_put_u32(message, RTA_PRIORITY, route->metric);
    return message;
}

static void put_gateway(struct nlmsghdr *message, const struct plain_hop *hop)
{
    if (hop->gateway.family)
        mnl_attr_put(message, RTA_GATEWAY, addr_size(&hop->gateway), hop->gateway.bytes);
}

static void put_multipath(struct nlmsghdr *message, const struct plain_route *route)
{
    struct nlattr *nest = mnl_attr_nest_start(message, RTA_MULTIPATH);

    for (const struct plain_hop *hop = route->hops; hop < route->hops + route->hop_count; hop++) {
        struct rtnexthop *header = mnl_nlmsg_put_extra_header(message, sizeof *header);

        header->rtnh_ifindex = hop->ifindex;
        header->rtnh_flags = hop->onlink ? RTNH_F_ONLINK : 0;
        put_gateway(message, hop);
        header->rtnh_len = (char *)mnl_nlmsg_get_payload_tail(message) - (char *)header;
    }
    mnl_attr_nest_end(message, nest);
}

void plain_message_add(struct netlink *netlink, uint16_t flags, const struct plain_route *route)
{
    const struct plain_hop *only = route->hop_count == 1 ? route->hops : NULL;
    struct rtmsg header = {
        .rtm_type = route->type,
        .rtm_scope = only && !only->gateway.family ? RT_SCOPE_LINK : RT_SCOPE_UNIVERSE,
        .rtm_flags = only && only->onlink ? RTNH_F_ONLINK : 0,
    };
    struct nlmsghdr *message = begin(netlink, RTM_NEWROUTE, flags, header, route);

    if (only) {
        mnl_attr_put_u32(message, RTA_OIF, only->ifindex);
        put_gateway(message, only);
    } else if (route->hop_count) {
        put_multipath(message, route);
    }
}

void plain_message_remove(struct netlink *netlink, const struct plain_route *route)
{
    begin(netlink, RTM_DELROUTE, 0, (struct rtmsg){.rtm_scope = RT_SCOPE_NOWHERE}, route);
}

static void read_multipath(const struct nlattr *multipath, struct plain_route *route)
{
    struct reader rest = reader_of(mnl_attr_get_payload(multipath), mnl_attr_get_payload_len(multipath));
    const struct nlattr *found[RTA_GATEWAY + 1];

    for (const struct rtnexthop *hop; (hop = (const void *)read_bytes(&rest, sizeof *hop));) {
        if (hop->rtnh_len < sizeof *hop || !read_bytes(&rest, hop->rtnh_len - sizeof *hop))
            return;
        netlink_attributes(hop + 1, hop->rtnh_len - sizeof *hop, found, COUNT_OF(found));
        plain_route_add_hop(route, &(struct plain_hop){hop->rtnh_ifindex, netlink_addr(found[RTA_GATEWAY]),
                                                       hop->rtnh_flags & RTNH_F_ONLINK});
    }
}

bool plain_message_read(const struct nlmsghdr *message, struct plain_route *route)
{
    const struct nlattr *found[RTA_NH_ID + 1];
    const struct rtmsg *header = netlink_parse(message, sizeof *header, found, COUNT_OF(found));

    if (!header || (header->rtm_family != AF_INET && header->rtm_family != AF_INET6) || header->rtm_src_len ||
        header->rtm_tos || (header->rtm_flags & RTM_F_CLONED))
        return false;
    route->prefix.addr =
        found[RTA_DST] ? netlink_addr(found[RTA_DST])
                       : (struct addr){.family = header->rtm_family == AF_INET ? FAMILY_IPV4 : FAMILY_IPV6};
    route->prefix.length = header->rtm_dst_len;
    route->table = netlink_u32(found[RTA_TABLE]);
    route->metric = netlink_u32(found[RTA_PRIORITY]);
    route->protocol = found[RTA_NH_ID] ? 0 : header->rtm_protocol;
    route->type = header->rtm_type;
    route->hop_count = 0;
    /* In IPv6 a route that discards names the loopback. */
    if (route->type != RTN_UNICAST)
        return true;
    if (found[RTA_MULTIPATH])
        read_multipath(found[RTA_MULTIPATH], route);
    else
        plain_route_add_hop(route, &(struct plain_hop){(int)netlink_u32(found[RTA_OIF]),
                                                       netlink_addr(found[RTA_GATEWAY]),
                                                       header->rtm_flags & RTNH_F_ONLINK});
    return true;
}
