/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The decision that both hooks share: is the next hop dead, and which way then? */
#pragma once

#include "bpf/maps.h"

#include <bpf/bpf_core_read.h>

/* The two fields that we read. libbpf finds them in the running kernel's BTF. */
struct net_device {
    unsigned long state;
} __attribute__((preserve_access_index));

struct sk_buff {
    struct net_device *dev;
} __attribute__((preserve_access_index));

#define LINK_STATE_START (1 << 0)
#define LINK_STATE_NOCARRIER (1 << 2)

/* The driver sets these bits at once, where the kernel's report may come a second later. A state that cannot
 * be read counts as alive: in doubt we do what the kernel would. */
static __always_inline bool device_alive(__u64 device)
{
    unsigned long state;

    if (!device || bpf_core_read(&state, sizeof state, &((struct net_device *)device)->state))
        return true;
    return (state & (LINK_STATE_START | LINK_STATE_NOCARRIER)) == LINK_STATE_START;
}

/* Global, so that the verifier walks it once and not once per turn of the loops below. */
int hop_alive(const struct dp_hop *hop);
__noinline int hop_alive(const struct dp_hop *hop)
{
    const struct dp_port *port = hop ? find_port(hop->ifindex) : NULL;

    return port && device_alive(port->device);
}

static __always_inline const struct dp_destination *find_destination(const struct dp_addr *addr)
{
    struct dp_prefix key = {.bits = 8 * sizeof *addr, .addr = *addr};
    const __u32 *id = bpf_map_lookup_elem(&prefixes, &key);

    return id && *id != DP_NOT_OURS ? bpf_map_lookup_elem(&destinations, id) : NULL;
}

/* The way for a packet to `addr` that the kernel has routed to the dead port, or NULL to leave it there. */
static __always_inline const struct dp_hop *choose_repair(const struct dp_addr *addr, __u32 dead)
{
    const struct dp_destination *destination = find_destination(addr);
    bool routed_by_us = false;

    if (!destination)
        return NULL;
    for (__u32 i = 0; i < DP_MAX_PATHS && i < destination->path_count; i++) {
        const struct dp_path *path = &destination->paths[i];

        routed_by_us |= path->primary.ifindex == dead || path->repairs[1].ifindex == dead;
        if (path->primary.ifindex != dead)
            continue;
        if (hop_alive(&path->repairs[0]))
            return &path->repairs[0];
        if (hop_alive(&path->repairs[1]))
            return &path->repairs[1];
    }
    /* A policy rule chose the port, and its traffic is not ours to send elsewhere. */
    if (!routed_by_us)
        return NULL;
    /* A second failure: any of the destination's ways is better than none. */
    for (__u32 i = 0; i < DP_MAX_PATHS && i < destination->path_count; i++) {
        const struct dp_path *path = &destination->paths[i];

        if (hop_alive(&path->primary))
            return &path->primary;
        if (hop_alive(&path->repairs[1]))
            return &path->repairs[1];
    }
    return NULL;
}
