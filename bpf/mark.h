/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The mark of a repaired frame, in its source address, and the way that it names.
 *
 *   signature 8 | sender 6 | generation 14 | topology 8 | target 12 */
#pragma once

#include "bpf/alive.h"
#include "bpf/packet.h"
#include "proto/base/codepoints.h"

struct decision {
    struct dp_repair way;
    __u32 failed_port;
};

enum outcome {
    OUTCOME_ONWARD,
    OUTCOME_ARRIVED,
    OUTCOME_STRANDED, /* of an unknown generation, or without a live way in any topology that is left */
};

static __always_inline struct dp_station station_of(__u32 ifindex, const __u8 *mac)
{
    struct dp_station station = {.ifindex = ifindex};

    __builtin_memcpy(station.mac, mac, ETH_ALEN);
    return station;
}

static __always_inline bool mark_is_of_area(const struct dp_mark *mark)
{
    return mark->generation % DP_MARK_SPACES == 0;
}

static __always_inline bool read_mark(const struct ethhdr *ethernet, __u32 ifindex,
                                      const struct dp_port *port, struct dp_mark *mark)
{
    const __u8 *mac = ethernet->h_source;

    if (mac[0] != MARK_SIGNATURE || !port->marks || !is_ip(ethernet->h_proto) ||
        !mac_equal(ethernet->h_dest, port->mac))
        return false;

    struct dp_station station = station_of(ifindex, mac);
    *mark = (struct dp_mark){
        .set = true,
        .generation = (mac[1] & 0x03) << 12 | mac[2] << 4 | mac[3] >> 4,
        .topology = mac[3] << 4 | mac[4] >> 4,
        .target = (mac[4] & 0x0f) << 8 | mac[5],
    };
    mark->area = mark_is_of_area(mark) ? port->area : 0;
    return !bpf_map_lookup_elem(&lookalikes, &station);
}

/* A station whose own address starts with the signature gives itself away by what no repair carries:
 * ARP, Neighbour Discovery, all else that is link-local, and its Hellos. */
static __always_inline void note_lookalike(struct __sk_buff *skb, const struct ethhdr *ethernet)
{
    if (ethernet->h_source[0] != MARK_SIGNATURE)
        return;
    if (ethernet->h_proto != bpf_htons(ETH_P_ARP) && !(ethernet->h_dest[0] & 1) &&
        (ethernet->h_proto != bpf_htons(ETH_P_IPV6) || destination_of(skb).family))
        return;

    struct dp_station station = station_of(skb->ifindex, ethernet->h_source);
    __u8 present = 1;

    bpf_map_update_elem(&lookalikes, &station, &present, BPF_ANY);
}

static __always_inline void address_frame(struct ethhdr *ethernet, const __u8 *destination,
                                          const struct dp_port *port, const struct dp_mark *mark)
{
    const __u8 marked[ETH_ALEN] = {
        MARK_SIGNATURE,
        port->sender << 2 | mark->generation >> 12,
        mark->generation >> 4,
        mark->generation << 4 | mark->topology >> 4,
        mark->topology << 4 | mark->target >> 8,
        mark->target,
    };

    if (mark->set)
        set_macs(ethernet, destination, marked);
    else
        set_macs(ethernet, destination, port->mac);
}

static __always_inline bool can_address(const struct dp_hop *hop)
{
    if (bpf_map_lookup_elem(&neighbors, hop))
        return true;

    const struct dp_port *port = find_port(hop->ifindex);
    return port && port->bare;
}

/* Takes the lowest topology, from the mark's own up, whose next hop is alive. A topology never falls, and has
 * no loop of its own, so every walk ends. */
int follow_mark(struct dp_repair *way);
__noinline int follow_mark(struct dp_repair *way)
{
    if (!way)
        return OUTCOME_STRANDED;

    __u32 id = DP_GENERATION_KEY(way->mark.area, way->mark.generation);
    const struct dp_generation *generation = bpf_map_lookup_elem(&generations, &id);

    for (__u32 rise = 0; generation && rise <= DP_MAX_TOPOLOGIES; rise++) {
        struct dp_steps_key key = {generation->serial, way->mark.topology + rise,
                                   way->mark.target / DP_STEPS};
        const struct dp_steps *row = bpf_map_lookup_elem(&steps, &key);

        if (!row)
            break;

        __u64 step = row->to[way->mark.target % DP_STEPS];
        if (step == DP_STEP_ARRIVED)
            return OUTCOME_ARRIVED;
        if (step >= DP_GENERATION_HOPS)
            continue;

        const struct dp_generation_hop *hop = &generation->hops[step];
        if (hop_alive(&hop->via) && can_address(&hop->via)) {
            way->via = hop->via;
            way->mark.topology = key.topology;
            way->mark.set = hop->markable;
            return OUTCOME_ONWARD;
        }
    }
    return OUTCOME_STRANDED;
}
