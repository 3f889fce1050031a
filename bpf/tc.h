/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* tc egress: the kernel has routed and filtered the packet, and we step in only if its port is dead. */
#pragma once

#include <linux/pkt_cls.h>

#include "bpf/decide.h"
#include "bpf/packet.h"

/* Unlike TC_ACT_OK, this lets other programs' filters run after ours. */
#define TC_NEXT TC_ACT_UNSPEC

static __always_inline int tc_send(struct __sk_buff *skb, const struct dp_hop *hop)
{
    const struct dp_neighbor *neighbor = bpf_map_lookup_elem(&neighbors, hop);
    const struct dp_port *port = find_port(hop->ifindex);
    struct ethhdr ethernet;
    __u32 mtu = 0;

    if (!port || bpf_check_mtu(skb, hop->ifindex, &mtu, 0, BPF_MTU_CHK_SEGS))
        return TC_ACT_SHOT;
    if (!neighbor) {
        struct bpf_redir_neigh unresolved = {.nh_family = AF_INET, .ipv4_nh = hop->gateway.words[0]};

        return (int)bpf_redirect_neigh(hop->ifindex, &unresolved, sizeof unresolved, 0);
    }
    set_macs(&ethernet, neighbor->mac, port->mac);
    if (bpf_skb_store_bytes(skb, 0, &ethernet, 2 * ETH_ALEN, 0))
        return TC_ACT_SHOT;
    return (int)bpf_redirect(hop->ifindex, 0);
}

static __always_inline int tc_repair(struct __sk_buff *skb)
{
    struct iphdr ip;

    if (skb->protocol != bpf_htons(ETH_P_IP) || bpf_skb_load_bytes(skb, ETH_HLEN, &ip, sizeof ip) ||
        !ipv4_unicast(ip.daddr))
        return TC_NEXT;

    /* What is addressed to the neighbour itself matches the link's connected route, which is not ours. */
    struct dp_addr addr = ipv4_addr(ip.daddr);
    const struct dp_hop *repair = choose_repair(&addr, skb->ifindex);

    return repair ? tc_send(skb, repair) : TC_NEXT;
}

int swerve_egress(struct __sk_buff *skb);
SEC("tc") int swerve_egress(struct __sk_buff *skb)
{
    __u32 ifindex = skb->ifindex;
    struct dp_port *port = find_port(ifindex);
    __u64 device = (__u64)BPF_CORE_READ((struct sk_buff *)skb, dev);

    if (!port)
        return TC_NEXT;
    /* Only a packet that leaves through a device leads us to it. Hellos see to that. */
    if (port->device != device)
        port->device = device;

    int verdict = device_alive(device) ? TC_NEXT : tc_repair(skb);

    if (verdict == TC_NEXT)
        COUNT(ifindex, passed);
    else if (verdict == TC_ACT_REDIRECT)
        COUNT(ifindex, repaired);
    else
        COUNT(ifindex, dropped);
    return verdict;
}
