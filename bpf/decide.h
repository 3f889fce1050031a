/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The decision that both hooks share: which way does a packet go whose next hop is dead? */
#pragma once

#include "bpf/alive.h"
#include "bpf/packet.h"

/* What the kernel would do with the packet. */
struct routed {
    struct dp_hop hop; /* either part may be unknown, and then is 0 */
    bool to_backup;    /* it has given up the primaries itself */
};

struct decision {
    struct dp_hop via;
    __u32 failed_port;
};

static __always_inline const struct dp_destination *find_destination(const struct dp_addr *addr)
{
    struct dp_prefix key = {.bits = 8 * sizeof *addr, .addr = *addr};
    const __u32 *id = bpf_map_lookup_elem(&prefixes, &key);

    return id && *id != DP_NOT_OURS ? bpf_map_lookup_elem(&destinations, id) : NULL;
}

/* Whether this path's primary is the one that has failed the packet. */
int path_failed(const struct dp_path *path, const struct routed *routed);
__noinline int path_failed(const struct dp_path *path, const struct routed *routed)
{
    if (!path || !routed)
        return false;

    const struct dp_hop *hop = &routed->hop;
    if (!routed->to_backup)
        return path->primary.ifindex == hop->ifindex &&
               (!hop->gateway.family || addr_equal(&path->primary.gateway, &hop->gateway));
    return hop->ifindex ? path->backup.ifindex == hop->ifindex || path->lan_backup.ifindex == hop->ifindex
                        : !hop_alive(&path->primary);
}

static __always_inline bool take(const struct dp_hop *hop, struct decision *decision)
{
    if (!hop_alive(hop))
        return false;
    decision->via = *hop;
    return true;
}

static __always_inline bool take_own_repair(const struct dp_path *path, struct decision *decision)
{
    if (port_alive(path->primary.ifindex) && take(&path->lan_backup, decision))
        return true;
    return take(&path->backup, decision) || take(&path->lan_backup, decision);
}

/* After a second failure any of the destination's ways is better than none. */
static __always_inline bool take_any(const struct dp_destination *destination, struct decision *decision)
{
    for (__u32 i = 0; i < DP_MAX_PATHS && i < destination->path_count; i++)
        if (take(&destination->paths[i].primary, decision))
            return true;
    for (__u32 i = 0; i < DP_MAX_PATHS && i < destination->path_count; i++)
        if (take(&destination->paths[i].backup, decision))
            return true;
    return false;
}

/* False leaves the packet to the kernel. So it does where the next hop is not our route's: a policy rule has
 * chosen it. What is addressed to the neighbour itself stays too, or its sessions could not come back. */
static __always_inline bool choose_repair(const struct dp_addr *addr, const struct routed *routed,
                                          struct decision *decision)
{
    const struct dp_destination *destination = find_destination(addr);

    if (!destination || addr_equal(addr, &routed->hop.gateway))
        return false;
    for (__u32 i = 0; i < DP_MAX_PATHS && i < destination->path_count; i++) {
        const struct dp_path *path = &destination->paths[i];

        if (!path_failed(path, routed))
            continue;
        decision->failed_port = path->primary.ifindex;
        if (take_own_repair(path, decision))
            return true;
    }
    return decision->failed_port && take_any(destination, decision);
}
