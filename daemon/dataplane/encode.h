/* The library's values as the maps hold them. */
#pragma once

#include "bpf/shared.h"
#include "proto/repair/repair.h"

_Static_assert(MAX_PATHS == DP_MAX_PATHS, "a destination fits into the map");
_Static_assert(FAMILY_IPV4 == DP_IPV4 && FAMILY_IPV6 == DP_IPV6, "both sides number the families alike");

static inline struct dp_addr addr_for_map(const struct addr *addr)
{
    struct dp_addr result = {.family = addr->family};

    memcpy(result.words, addr->bytes, sizeof result.words);
    return result;
}

static inline struct addr addr_from_map(const struct dp_addr *addr)
{
    return addr_from_bytes(addr->family == DP_IPV4 ? FAMILY_IPV4 : FAMILY_IPV6, (const uint8_t *)addr->words);
}

static inline struct dp_prefix prefix_for_map(const struct prefix *prefix)
{
    return (struct dp_prefix){32 + prefix->length, addr_for_map(&prefix->addr)};
}

static inline struct dp_hop hop_for_map(const struct next_hop *hop)
{
    return (struct dp_hop){hop->ifindex, addr_for_map(&hop->gateway)};
}

static inline struct dp_mark mark_for_map(struct mark mark)
{
    return (struct dp_mark){mark.generation, mark.target, mark.topology, mark.set, .area = mark.area};
}

static inline struct dp_repair repair_for_map(const struct repair *repair)
{
    return (struct dp_repair){.via = hop_for_map(&repair->via), .mark = mark_for_map(repair->mark)};
}

static inline struct dp_path path_for_map(const struct path *path)
{
    return (struct dp_path){hop_for_map(&path->primary), path->lost, repair_for_map(&path->backup),
                            repair_for_map(&path->lan_backup)};
}
