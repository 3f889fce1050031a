/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* tc egress: the kernel has routed and filtered the packet, and we step in only if its next hop is dead
 * or it carries a mark. */
#pragma once

#include <stddef.h>

#include "bpf/decide.h"
#include "bpf/handle.h"
#include "bpf/lane.h"
#include "bpf/redirects.h"

/* The kernel takes an Ethernet header off by itself, but counts it against the MTU. */
static __always_inline int send_bare(struct __sk_buff *skb, __u32 ifindex)
{
    __u32 mtu = 0;

    if (ifindex == skb->ifindex)
        return TC_NEXT;
    if (skb->gso_size ? bpf_check_mtu(skb, ifindex, &mtu, 0, BPF_MTU_CHK_SEGS)
                      : bpf_check_mtu(skb, ifindex, &mtu, -(__s32)ip_offset(skb), 0))
        return TC_ACT_SHOT;
    skb->tc_index = HANDLE_DECIDED;
    return (int)bpf_redirect(ifindex, 0);
}

/* Gives a bare packet an Ethernet header, with the addresses yet to come. */
static __always_inline bool make_frame(struct __sk_buff *skb)
{
    __be16 type = (__be16)skb->protocol;

    return ip_offset(skb) ||
           (!bpf_skb_change_head(skb, ETH_HLEN, 0) &&
            !bpf_skb_store_bytes(skb, offsetof(struct ethhdr, h_proto), &type, sizeof type, 0));
}

static __always_inline int tc_send(struct __sk_buff *skb, const struct dp_repair *way)
{
    const struct dp_hop *hop = &way->via;
    const struct dp_neighbor *neighbor = bpf_map_lookup_elem(&neighbors, hop);
    const struct dp_port *port = find_port(hop->ifindex);
    struct ethhdr ethernet;
    __u32 mtu = 0;

    if (port && port->bare)
        return send_bare(skb, hop->ifindex);
    /* The kernel would resolve the neighbour, but wipe out the mark. */
    if (!port || (!neighbor && way->mark.set) || !make_frame(skb) ||
        bpf_check_mtu(skb, hop->ifindex, &mtu, 0, BPF_MTU_CHK_SEGS))
        return TC_ACT_SHOT;
    if (!neighbor) {
        struct bpf_redir_neigh unresolved = {.nh_family =
                                                 hop->gateway.family == DP_IPV6 ? AF_INET6 : AF_INET};

        __builtin_memcpy(unresolved.ipv6_nh, hop->gateway.words, sizeof unresolved.ipv6_nh);
        skb->tc_index = HANDLE_DECIDED;
        return (int)bpf_redirect_neigh(hop->ifindex, &unresolved, sizeof unresolved, 0);
    }
    address_frame(&ethernet, neighbor->mac, port, &way->mark);
    if (bpf_skb_store_bytes(skb, 0, &ethernet, 2 * ETH_ALEN, 0))
        return TC_ACT_SHOT;
    if (hop->ifindex == skb->ifindex)
        return TC_NEXT;
    skb->tc_index = HANDLE_DECIDED;
    return (int)bpf_redirect(hop->ifindex, 0);
}

static __always_inline __u32 tag_of(struct __sk_buff *skb)
{
    struct bpf_tunnel_key key = {0};

    /* Every kernel takes the structure at this, its first size. */
    return bpf_skb_get_tunnel_key(skb, &key, offsetof(struct bpf_tunnel_key, tunnel_label), 0)
               ? 0
               : key.tunnel_id;
}

/* The kernel's next hop has left no trace but the frame's destination. */
static __always_inline void find_gateway(struct __sk_buff *skb, struct dp_hop *hop)
{
    struct dp_station station = {.ifindex = hop->ifindex,
                                 .family = skb->protocol == bpf_htons(ETH_P_IPV6) ? DP_IPV6 : DP_IPV4};
    const struct dp_addr *gateway;

    if (!bpf_skb_load_bytes(skb, 0, station.mac, ETH_ALEN) &&
        (gateway = bpf_map_lookup_elem(&gateways, &station)))
        hop->gateway = *gateway;
}

/* A bare packet has no such address, so its route is asked. Only OSPF runs on those links. */
static __always_inline void find_bare_gateway(struct __sk_buff *skb, struct dp_hop *hop)
{
    /* The lowest bit says who holds a reference. */
    const struct rtable *route = (void *)(BPF_CORE_READ((struct sk_buff *)skb, _skb_refdst) & ~1UL);

    if (skb->protocol == bpf_htons(ETH_P_IP) && BPF_CORE_READ(route, rt_gw_family) == AF_INET)
        hop->gateway = ipv4_addr(BPF_CORE_READ(route, rt_gw4));
}

static __always_inline bool needs_repair(struct __sk_buff *skb, const struct dp_port *port,
                                         struct routed *routed)
{
    routed->hop.ifindex = skb->ifindex;
    if (routed->to_backup)
        return true;

    bool port_dead = !device_alive(port->device);

    if ((port_dead || port->watched) && port->bare)
        find_bare_gateway(skb, &routed->hop);
    else if (port_dead || port->watched)
        find_gateway(skb, &routed->hop);
    if (port_dead)
        return true;

    __u64 time_left = routed->hop.gateway.family ? neighbor_time_left(port, &routed->hop) : FOREVER;

    open_lane(skb, port, time_left);
    return !time_left;
}

static __always_inline bool tc_decide(struct __sk_buff *skb, const struct dp_port *port, __u32 tag,
                                      struct decision *decision)
{
    struct routed routed = {.to_backup = tag == DP_BACKUP_TAG || tag == DP_TOPOLOGY_TAG};

    if (!needs_repair(skb, port, &routed))
        return false;

    struct dp_addr addr = destination_of(skb);
    bool for_neighbor = !routed.hop.gateway.family || addr_equal(&addr, &routed.hop.gateway);

    /* The neighbour's sessions stay, or they could not come back. All else for its address is repaired, since
     * on an unnumbered link that is its loopback's. */
    if (!routed.to_backup && for_neighbor && tests_link(skb))
        return false;
    return addr.family && choose_repair(&addr, &routed, decision);
}

/* Any of our tags will do, as the map has the mark a moment before the group has its new members. */
static __always_inline bool tc_converges(struct __sk_buff *skb, __u32 tag, struct dp_repair *way)
{
    if (tag < DP_BACKUP_TAG || tag > DP_CONVERGING_TAG)
        return false;

    struct dp_addr addr = destination_of(skb);
    return addr.family && choose_converging(&addr, way);
}

static __always_inline int relay_marked(struct __sk_buff *skb, __u32 handle)
{
    struct dp_repair way = {0};
    bool onward = fetch_mark(skb, handle, &way.mark) && follow_mark(&way) == OUTCOME_ONWARD;
    int verdict = onward ? tc_send(skb, &way) : TC_ACT_SHOT;

    if (verdict == TC_ACT_SHOT)
        COUNT(skb->ifindex, dropped);
    return verdict;
}

/* A route leads through each area once, so a border router starts afresh. It has to: its own way on may well
 * lead to the failed border router that the repair went round. */
static __always_inline bool has_had_repair(const struct __sk_buff *skb, const struct dp_port *out,
                                           __u32 handle)
{
    if (handle != HANDLE_ARRIVED_IN_AREA)
        return handle == HANDLE_ARRIVED;

    const struct dp_port *in = find_port(skb->ingress_ifindex);
    return !in || in->area == out->area;
}

static __noinline int decide_in_full(struct __sk_buff *skb)
{
    renew_lane(find_lane(skb->ifindex));

    struct dp_port *port = find_port(skb->ifindex);
    __u64 device = (__u64)BPF_CORE_READ((struct sk_buff *)skb, dev);
    struct decision decision = {0};

    if (!port)
        return TC_NEXT;
    /* Only a packet that leaves through a device leads us to it. Hellos see to that. */
    if (port->device != device)
        port->device = device;

    __u32 handle = take_handle(skb);

    if (handle == HANDLE_DECIDED)
        return TC_NEXT;
    if (handle >= HANDLE_PARKED)
        return relay_marked(skb, handle);
    if (is_silenced_redirect(skb))
        return TC_ACT_SHOT;

    __u32 tag = tag_of(skb);
    bool repaired = has_had_repair(skb, port, handle);

    if (!tc_decide(skb, port, tag, &decision)) {
        bool converges = !repaired && tc_converges(skb, tag, &decision.way);
        int verdict = converges                ? tc_send(skb, &decision.way)
                      : tag == DP_TOPOLOGY_TAG ? TC_ACT_SHOT
                                               : TC_NEXT;

        if (verdict == TC_ACT_SHOT)
            COUNT(skb->ifindex, dropped);
        else
            COUNT(skb->ifindex, passed);
        return verdict;
    }

    int verdict = repaired ? TC_ACT_SHOT : tc_send(skb, &decision.way);
    if (verdict == TC_ACT_SHOT)
        COUNT(decision.failed_port, dropped);
    else
        COUNT(decision.failed_port, repaired);
    return verdict;
}

static __always_inline bool is_plain(struct __sk_buff *skb, const struct dp_lane *lane)
{
#ifdef WITHOUT_CASTS
    return device_alive(lane->device) && !tag_of(skb);
#else
    (void)lane;
    return is_plain_by_loads(skb);
#endif
}

int swerve_egress(struct __sk_buff *skb);
SEC("tc") int swerve_egress(struct __sk_buff *skb)
{
    struct dp_lane *lane = find_lane(skb->ifindex);

    if (!lane || !may_use_lane(skb, lane) || !is_plain(skb, lane))
        return decide_in_full(skb);
    lane->counters.passed++;
    return TC_NEXT;
}
