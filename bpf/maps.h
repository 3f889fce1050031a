/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The maps. None is pinned: the attached programs keep them alive when the daemon is gone. */
#pragma once

#include <linux/bpf.h>
#include <stdbool.h>

#include <bpf/bpf_helpers.h>

#include "bpf/shared.h"

/* Without preallocation a map costs what it holds, and an update replaces a value in one step. But the
 * kernel may reuse the old one at once, so the programs write only what the next packet puts right. */
#define MAP(name, kind, key_type, value_type, limit)                                                         \
    struct {                                                                                                 \
        __uint(type, BPF_MAP_TYPE_##kind);                                                                   \
        __type(key, key_type);                                                                               \
        __type(value, value_type);                                                                           \
        __uint(max_entries, limit);                                                                          \
        __uint(map_flags, BPF_F_NO_PREALLOC);                                                                \
    } name SEC(".maps")

MAP(ports, HASH, __u32, struct dp_port, DP_MAX_PORTS);
MAP(counters, PERCPU_HASH, __u32, struct port_counters, DP_MAX_PORTS);
MAP(neighbors, HASH, struct dp_hop, struct dp_neighbor, DP_MAX_NEIGHBORS);
MAP(gateways, HASH, struct dp_station, struct dp_addr, DP_MAX_NEIGHBORS);
MAP(sessions, HASH, struct dp_hop, struct dp_session, DP_MAX_NEIGHBORS);
/* From a next hop to the same neighbour's address in the other family, whose session speaks for both. */
MAP(aliases, HASH, struct dp_hop, struct dp_hop, DP_MAX_NEIGHBORS);
MAP(destinations, HASH, __u32, struct dp_destination, DP_MAX_DESTINATIONS);
MAP(prefixes, LPM_TRIE, struct dp_prefix, __u32, DP_MAX_PREFIXES);

MAP(generations, HASH, __u32, struct dp_generation, DP_MAX_GENERATIONS);
MAP(steps, HASH, struct dp_steps_key, struct dp_steps, DP_MAX_STEP_ROWS);

struct {
    __uint(type, BPF_MAP_TYPE_LRU_HASH);
    __type(key, struct dp_station);
    __type(value, __u8);
    __uint(max_entries, DP_MAX_LOOKALIKES);
} lookalikes SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
    __type(key, __u32);
    __type(value, struct dp_lane);
    __uint(max_entries, DP_LANES);
} lanes SEC(".maps");

/* Rises after each change of a port, a gateway or a session. See bpf/lane.h. */
__u64 epoch;
/* A map that repairs rest on lacks entries, so they are left to the kernel's groups. */
bool incomplete;

static __always_inline struct dp_lane *find_lane(__u32 ifindex)
{
    __u32 index = ifindex % DP_LANES;
    struct dp_lane *lane = bpf_map_lookup_elem(&lanes, &index);

    return lane && lane->ifindex == ifindex ? lane : NULL;
}

static __always_inline struct port_counters *find_counters(__u32 ifindex)
{
    struct dp_lane *lane = find_lane(ifindex);

    return lane ? &lane->counters : bpf_map_lookup_elem(&counters, &ifindex);
}

#define COUNT(ifindex, counter)                                                                              \
    do {                                                                                                     \
        struct port_counters *all = find_counters(ifindex);                                                  \
        if (all)                                                                                             \
            all->counter++;                                                                                  \
    } while (0)

static __always_inline struct dp_port *find_port(__u32 ifindex)
{
    return bpf_map_lookup_elem(&ports, &ifindex);
}
