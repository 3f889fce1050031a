/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What both hooks need to know of Ethernet and IP. */
#pragma once

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <stddef.h>

#include "bpf/maps.h"

#include <bpf/bpf_endian.h>

#define AF_INET 2
#define AF_INET6 10
#define IP_FRAGMENT_BITS 0x3fff
#define IPV6_FLOW_BITS 0x0fffffff /* of the first word: the traffic class and the flow label */
#define PROTOCOL_OSPF 89
#define BFD_PORT 3784
#define ND_HOP_LIMIT 255
#define ND_FIRST_TYPE 133
#define ND_LAST_TYPE 137

/* An IP header without options or extensions, and the first word behind it. */
struct ipv4_head {
    struct iphdr ip;
    __be16 ports[2];
} __attribute__((packed, aligned(2)));

struct ipv6_head {
    struct ipv6hdr ip;
    union {
        __be16 ports[2];
        __u8 icmp_type;
    };
} __attribute__((packed, aligned(2)));

static __always_inline bool is_ip(__be16 ethertype)
{
    return ethertype == bpf_htons(ETH_P_IP) || ethertype == bpf_htons(ETH_P_IPV6);
}

static __always_inline struct dp_addr ipv4_addr(__be32 address)
{
    return (struct dp_addr){.family = DP_IPV4, .words = {address}};
}

static __always_inline struct dp_addr ipv6_addr(struct in6_addr address)
{
    const __be32 *words = address.in6_u.u6_addr32;

    return (struct dp_addr){DP_IPV6, {words[0], words[1], words[2], words[3]}};
}

/* Not in 0/8, 127/8, multicast or above. */
static __always_inline bool ipv4_unicast(__be32 address)
{
    __u32 first = bpf_ntohl(address) >> 24;

    return first != 0 && first != 127 && first < 224;
}

/* Not in ::/64, which has the unspecified, loopback and mapped addresses, nor link-local or multicast. */
static __always_inline bool ipv6_unicast(struct in6_addr address)
{
    __u32 first = bpf_ntohl(address.in6_u.u6_addr32[0]);

    return (first || address.in6_u.u6_addr32[1]) && first >> 22 != 0xfe80 >> 6 && first >> 24 != 0xff;
}

/* Whether it may leave its link. Neighbour Discovery may not, whatever its addresses (RFC 4861). */
static __always_inline bool ipv6_routable(const struct ipv6_head *head)
{
    return ipv6_unicast(head->ip.saddr) && ipv6_unicast(head->ip.daddr) &&
           !(head->ip.nexthdr == IPPROTO_ICMPV6 && head->ip.hop_limit == ND_HOP_LIMIT &&
             head->icmp_type >= ND_FIRST_TYPE && head->icmp_type <= ND_LAST_TYPE);
}

/* NULL unless the 20 bytes behind it can be read in place too. */
static __always_inline const struct ethhdr *frame_of(const struct __sk_buff *skb)
{
    const struct ethhdr *ethernet = (void *)(long)skb->data;

    return (void *)(ethernet + 1) + sizeof(struct iphdr) <= (void *)(long)skb->data_end ? ethernet : NULL;
}

/* Where the IP header begins. */
static __always_inline __u32 ip_offset(const struct __sk_buff *skb)
{
    const struct dp_port *port = find_port(skb->ifindex);

    return port && port->bare ? 0 : ETH_HLEN;
}

/* Without a family for what no repair may carry: it is not IP, or is for this link alone. */
static __always_inline struct dp_addr destination_of(struct __sk_buff *skb)
{
    struct ipv6_head head __attribute__((aligned(4))) = {0};
    __u32 offset = ip_offset(skb);
    __be32 address;

    if (skb->protocol == bpf_htons(ETH_P_IP) &&
        !bpf_skb_load_bytes(skb, offset + offsetof(struct iphdr, daddr), &address, sizeof address) &&
        ipv4_unicast(address))
        return ipv4_addr(address);
    if (skb->protocol != bpf_htons(ETH_P_IPV6) || bpf_skb_load_bytes(skb, offset, &head.ip, sizeof head.ip))
        return (struct dp_addr){0};
    if (head.ip.nexthdr == IPPROTO_ICMPV6)
        bpf_skb_load_bytes(skb, offset + sizeof head.ip, &head.icmp_type, sizeof head.icmp_type);
    return ipv6_routable(&head) ? ipv6_addr(head.ip.daddr) : (struct dp_addr){0};
}

/* Whether it is OSPF or BFD over IPv4, which tell whether their own link works. */
static __always_inline bool tests_link(struct __sk_buff *skb)
{
    struct ipv4_head head;

    return skb->protocol == bpf_htons(ETH_P_IP) &&
           !bpf_skb_load_bytes(skb, ip_offset(skb), &head, sizeof head) &&
           (head.ip.protocol == PROTOCOL_OSPF ||
            (head.ip.protocol == IPPROTO_UDP && head.ports[1] == bpf_htons(BFD_PORT)));
}

static __always_inline bool addr_equal(const struct dp_addr *a, const struct dp_addr *b)
{
    return ((a->family ^ b->family) | (a->words[0] ^ b->words[0]) | (a->words[1] ^ b->words[1]) |
            (a->words[2] ^ b->words[2]) | (a->words[3] ^ b->words[3])) == 0;
}

/* RFC 1071 */
static __always_inline __u16 sum_words(const void *data, unsigned size, __u32 sum)
{
    for (unsigned i = 0; i < size / 2; i++)
        sum += ((const __u16 *)data)[i];
    sum = (sum & 0xffff) + (sum >> 16);
    return sum + (sum >> 16);
}

static __always_inline bool mac_equal(const __u8 *a, const __u8 *b)
{
    const __u16 *x = (const __u16 *)a, *y = (const __u16 *)b;

    return ((x[0] ^ y[0]) | (x[1] ^ y[1]) | (x[2] ^ y[2])) == 0;
}

static __always_inline void set_macs(struct ethhdr *ethernet, const __u8 *destination, const __u8 *source)
{
    __builtin_memcpy(ethernet->h_dest, destination, ETH_ALEN);
    __builtin_memcpy(ethernet->h_source, source, ETH_ALEN);
}
