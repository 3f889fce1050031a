/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Whether a next hop is alive, judged for each packet from the link's carrier and the neighbour's BFD
 * packets. */
#pragma once

#include "bpf/maps.h"

#include <bpf/bpf_core_read.h>

/* The fields that we read. libbpf finds them in the running kernel's BTF. */
struct net_device {
    unsigned long state;
    int ifindex;
} __attribute__((preserve_access_index));

struct sk_buff {
    struct net_device *dev;
    unsigned long _skb_refdst;
} __attribute__((preserve_access_index));

struct dst_entry {
    void *lwtstate;
} __attribute__((preserve_access_index));

struct rtable {
    __u8 rt_gw_family;
    __be32 rt_gw4;
} __attribute__((preserve_access_index));

#define LINK_STATE_START (1 << 0)
#define LINK_STATE_NOCARRIER (1 << 2)

#define FOREVER (~0ULL)

/* The driver sets these bits at once, where the kernel's report may come a second later. */
static __always_inline bool has_carrier(unsigned long state)
{
    return (state & (LINK_STATE_START | LINK_STATE_NOCARRIER)) == LINK_STATE_START;
}

/* A state that cannot be read counts as alive: in doubt we do what the kernel would. */
static __always_inline bool device_alive(__u64 device)
{
    unsigned long state;

    if (!device || bpf_core_read(&state, sizeof state, &((struct net_device *)device)->state))
        return true;
    return has_carrier(state);
}

static __always_inline const struct dp_session *session_of(const struct dp_hop *hop)
{
    const struct dp_session *session = bpf_map_lookup_elem(&sessions, hop);
    const struct dp_hop *alias = session ? NULL : bpf_map_lookup_elem(&aliases, hop);

    return alias ? bpf_map_lookup_elem(&sessions, alias) : session;
}

/* In ns, and 0 if it is dead. Death is a comparison with the clock, so it needs no timer and no daemon. */
static __always_inline __u64 neighbor_time_left(const struct dp_port *port, const struct dp_hop *hop)
{
    const struct dp_session *session = port->watched ? session_of(hop) : NULL;

    if (!session || session->watch == DP_WATCH_IDLE)
        return FOREVER;
    if (session->watch != DP_WATCH_UP)
        return 0;

    __u64 deadline = session->deadline;
    if (!deadline)
        return FOREVER;

    __u64 now = bpf_ktime_get_ns();
    return now < deadline ? deadline - now : 0;
}

static __always_inline bool neighbor_alive(const struct dp_port *port, const struct dp_hop *hop)
{
    return neighbor_time_left(port, hop) > 0;
}

/* With no daemon to remove the port, its device may have been freed, and its memory put to another use. */
static __always_inline bool other_port_alive(const struct dp_port *port, __u32 ifindex)
{
    const struct net_device *device = port ? (void *)port->device : NULL;

    return port &&
           (!device || (BPF_CORE_READ(device, ifindex) == (int)ifindex && device_alive((__u64)device)));
}

/* These are global, so that the verifier walks them once and not once per turn of a loop. */

int port_alive(__u32 ifindex);
__noinline int port_alive(__u32 ifindex)
{
    return other_port_alive(find_port(ifindex), ifindex);
}

int hop_alive(const struct dp_hop *hop);
__noinline int hop_alive(const struct dp_hop *hop)
{
    if (!hop)
        return false;

    /* Before Linux 6.2, what a global function is handed cannot serve as a map's key. */
    struct dp_hop key = *hop;
    const struct dp_port *port = find_port(key.ifindex);

    return other_port_alive(port, key.ifindex) && neighbor_alive(port, &key);
}
