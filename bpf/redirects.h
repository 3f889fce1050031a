/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* A repair often sends a packet back the way it came, and the kernel then tells the sender to go to the dead
 * next hop directly. It does so even if the sender is on another link, and a TCP connection believes it.
 * IPv6 has no setting against that, so its Redirects are dropped while marked packets pass. */
#pragma once

#include "bpf/packet.h"

#define ND_REDIRECT 137
/* In ns. A Redirect may wait three seconds for its neighbour's address. */
#define REDIRECT_SILENCE 4000000000ULL

__u64 no_redirects_until;

static __always_inline void silence_redirects(const struct __sk_buff *skb)
{
    if (skb->protocol == bpf_htons(ETH_P_IPV6))
        no_redirects_until = bpf_ktime_get_coarse_ns() + REDIRECT_SILENCE;
}

static __always_inline bool is_silenced_redirect(struct __sk_buff *skb)
{
    struct ipv6_head head;

    return skb->protocol == bpf_htons(ETH_P_IPV6) && bpf_ktime_get_coarse_ns() < no_redirects_until &&
           !bpf_skb_load_bytes(skb, ip_offset(skb), &head, sizeof head) &&
           head.ip.nexthdr == IPPROTO_ICMPV6 && head.icmp_type == ND_REDIRECT;
}
