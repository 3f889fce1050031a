/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The decision that both hooks share: which way does a packet go whose next hop is dead?
 * planner/walk.c takes the same one. */
#pragma once

#include "bpf/mark.h"

/* What the kernel would do with the packet. */
struct routed {
    struct dp_hop hop; /* either part may be unknown, and then is 0 */
    bool to_backup;    /* it has given up the primaries itself */
};

static __always_inline const struct dp_destination *find_destination(const struct dp_addr *addr)
{
    struct dp_prefix key = {.bits = 8 * sizeof *addr, .addr = *addr};
    const __u32 *id = incomplete ? NULL : bpf_map_lookup_elem(&prefixes, &key);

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
    if (hop->ifindex)
        return path->backup.via.ifindex == hop->ifindex || path->lan_backup.via.ifindex == hop->ifindex;
    return path->lost || !hop_alive(&path->primary);
}

static __always_inline bool take(const struct dp_repair *repair, struct decision *decision)
{
    if (!hop_alive(&repair->via))
        return false;
    decision->way = *repair;
    return true;
}

static __always_inline bool take_own_repair(const struct dp_path *path, struct decision *decision)
{
    if (port_alive(path->primary.ifindex) && take(&path->lan_backup, decision))
        return true;
    return take(&path->backup, decision) || take(&path->lan_backup, decision);
}

/* After a second failure any of the destination's ways is better than none. The last of them is any topology,
 * to the target in `decision`. */
static __always_inline bool take_any(const struct dp_destination *destination, struct decision *decision)
{
    for (__u32 i = 0; i < DP_MAX_PATHS && i < destination->path_count; i++)
        if (!destination->paths[i].lost && hop_alive(&destination->paths[i].primary)) {
            decision->way = (struct dp_repair){.via = destination->paths[i].primary};
            return true;
        }
    for (__u32 i = 0; i < DP_MAX_PATHS && i < destination->path_count; i++)
        if (take(&destination->paths[i].backup, decision))
            return true;
    decision->way.mark.topology = 0;
    return decision->way.mark.set && follow_mark(&decision->way) == OUTCOME_ONWARD;
}

/* False leaves the packet to the kernel. So it does where the next hop is not our route's: a policy rule has
 * chosen it. */
static __always_inline bool choose_repair(const struct dp_addr *addr, const struct routed *routed,
                                          struct decision *decision)
{
    const struct dp_destination *destination = find_destination(addr);

    if (!destination)
        return false;
    for (__u32 i = 0; i < DP_MAX_PATHS && i < destination->path_count; i++) {
        const struct dp_path *path = &destination->paths[i];

        if (!path_failed(path, routed))
            continue;
        decision->failed_port = path->primary.ifindex;
        decision->way.mark = path->backup.mark;
        if (take_own_repair(path, decision))
            return true;
    }
    return decision->failed_port && take_any(destination, decision);
}

/* While the routers converge, a packet on a changed path is marked, so that those that have not switched yet
 * cannot send it back. False leaves it to the kernel. */
static __always_inline bool choose_converging(const struct dp_addr *addr, struct dp_repair *way)
{
    const struct dp_destination *destination = find_destination(addr);

    if (!destination || !destination->mark.set)
        return false;
    way->mark = destination->mark;
    return follow_mark(way) == OUTCOME_ONWARD;
}
