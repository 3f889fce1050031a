/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The short way through tc egress. Where the full decision has found a next hop alive, the packets that
 * follow on the same processor are spared its hash lookups and its clock: they test the carrier, and go.
 *
 * That holds until the kernel's next tick, or until `epoch` rises, which it does at every change that could
 * alter the finding. */
#pragma once

#include "bpf/alive.h"
#include "bpf/handle.h"

/* The length of a jiffy, in ns. */
const volatile __u64 tick;

/* Both only rise, so the sum stays only while both do. */
static __always_inline __u64 stamp_now(void)
{
    return bpf_jiffies64() + *(volatile __u64 *)&epoch;
}

/* All that `find_gateway` goes by. The top bit keeps it from 0, which is none. */
static __always_inline __u64 station_key(const struct __sk_buff *skb, const struct ethhdr *ethernet)
{
    const __u16 *mac = (const __u16 *)ethernet->h_dest;

    return 1ULL << 63 | (__u64)(skb->protocol == bpf_htons(ETH_P_IPV6)) << 48 | (__u64)mac[0] << 32 |
           (__u64)mac[1] << 16 | mac[2];
}

/* A station's two families have a place each. */
static __always_inline __u64 *place_of(struct dp_lane *lane, __u64 station)
{
    return &lane->stations[((station >> 8) << 1 | (station >> 48 & 1)) % DP_LANE_STATIONS];
}

/* Comes before the decision reads any map, so that a change meanwhile voids what it finds. */
static __always_inline void renew_lane(struct dp_lane *lane)
{
    __u64 stamp = stamp_now();

    if (lane && lane->stamp != stamp) {
        lane->stamp = stamp;
        lane->open_to_all = false;
        __builtin_memset(lane->stations, 0, sizeof lane->stations);
    }
}

/* The frame's next hop is alive for `time_left`. Near its deadline each packet looks at the clock itself. One
 * tick is the lane's life, and the second allows for a late one. */
static __always_inline void open_lane(const struct __sk_buff *skb, const struct dp_port *port,
                                      __u64 time_left)
{
    struct dp_lane *lane = find_lane(skb->ifindex);
    const struct ethhdr *ethernet = frame_of(skb);

    if (!lane || !ethernet || port->bare || time_left < 2 * tick)
        return;

    __u64 station = station_key(skb, ethernet);

    lane->device = port->device;
    lane->open_to_all = !port->watched;
    *place_of(lane, station) = station;
}

/* ICMPv6 may be a Redirect that is to be dropped. */
static __always_inline bool may_use_lane(const struct __sk_buff *skb, struct dp_lane *lane)
{
    const struct ethhdr *ethernet = frame_of(skb);

    if (!ethernet || lane->stamp != stamp_now() || is_handle(skb->tc_index))
        return false;
    if (skb->protocol == bpf_htons(ETH_P_IPV6) &&
        ((const struct ipv6hdr *)(ethernet + 1))->nexthdr == IPPROTO_ICMPV6)
        return false;
    if (lane->open_to_all)
        return true;

    __u64 station = station_key(skb, ethernet);
    return *place_of(lane, station) == station;
}

#ifndef WITHOUT_CASTS
/* Linux 6.2. With these, the kernel's structures are read by plain loads, and not by calls. An older kernel
 * needs an object that never names them: libbpf would search its modules, which takes CAP_SYS_ADMIN. */
extern void *bpf_cast_to_kern_ctx(void *context) __ksym;
extern void *bpf_rdonly_cast(void *object, __u32 type) __ksym;

/* Whether the link has carrier, and the route no encapsulation that could be a tag. */
static __always_inline bool is_plain_by_loads(struct __sk_buff *skb)
{
    const struct sk_buff *kernels = bpf_cast_to_kern_ctx(skb);
    /* The lowest bit says who holds a reference. */
    void *route = (void *)(kernels->_skb_refdst & ~1UL);

    return has_carrier(kernels->dev->state) &&
           (!route || !((struct dst_entry *)bpf_rdonly_cast(route, bpf_core_type_id_kernel(struct dst_entry)))
                           ->lwtstate);
}
#endif
