/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What both hooks need to know of Ethernet and IP. */
#pragma once

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>

#include "bpf/maps.h"

#include <bpf/bpf_endian.h>

#define AF_INET 2
#define IP_FRAGMENT_BITS 0x3fff

static __always_inline struct dp_addr ipv4_addr(__be32 address)
{
    return (struct dp_addr){.family = DP_IPV4, .words = {address}};
}

/* Not in 0/8, 127/8, multicast or above. */
static __always_inline bool ipv4_unicast(__be32 address)
{
    __u32 first = bpf_ntohl(address) >> 24;

    return first != 0 && first != 127 && first < 224;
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
