/* The part of the configuration that is for the kernel rather than for a protocol: forwarding, addresses and
 * static routes. It is a member of struct config, which owns it. */
#pragma once

#include <net/if.h>

#include "proto/base/addr.h"
#include "proto/base/vec.h"

#define CONFIG_MAX_ADDRESSES 8192
#define CONFIG_MAX_STATIC_HOPS 32 /* for one prefix in one table */
#define CONFIG_MAX_STABLE_RANGES 256
#define CONFIG_MAX_STABLE_BITS 16 /* of one range's addresses */

/* The part of our nexthop ids that the configuration gives out. */
#define STABLE_ID_FIRST 1400000000u
#define STABLE_ID_LAST 1400199999u

static inline bool nexthop_id_is_stable(uint32_t id)
{
    return id >= STABLE_ID_FIRST && id <= STABLE_ID_LAST;
}

enum config_switch {
    SWITCH_UNSET,
    SWITCH_OFF,
    SWITCH_ON,
};

struct config_address {
    char interface[IF_NAMESIZE];
    struct prefix local;     /* with host bits; with a peer, the length is the peer's */
    struct addr peer;        /* may have no family */
    char label[IF_NAMESIZE]; /* may be empty */
};

/* `[no] shutdown` */
struct config_link_state {
    char interface[IF_NAMESIZE];
    bool shutdown;
};

/* One line: a prefix and one of its next hops. */
struct config_static {
    struct prefix prefix;
    uint32_t table;
    uint8_t type;                /* RTN_UNICAST, RTN_BLACKHOLE or RTN_UNREACHABLE */
    struct addr gateway;         /* may have no family */
    char interface[IF_NAMESIZE]; /* may be empty */
    bool onlink;
    uint8_t distance;
    uint32_t tag;
    unsigned line;
};

/* `kernel nexthops` */
struct config_stable_range {
    struct prefix addresses;
    uint32_t first_id;
};

struct config_system {
    enum config_switch forwarding[FAMILY_IPV6 + 1];
    bool resolve_via_default[FAMILY_IPV6 + 1];
    enum config_switch zebra; /* unset: if it is found */
    VEC(struct config_address) addresses;
    VEC(struct config_link_state) link_states;
    VEC(struct config_static) statics; /* by table, prefix and distance */
    VEC(struct config_stable_range) stable_ranges;
};

/* The lines for one prefix, the lowest distance first. */
struct config_statics {
    const struct config_static *items;
    size_t count;
};

struct config_statics config_statics_of(const struct config_system *config, uint32_t table,
                                        const struct prefix *prefix);

uint32_t config_stable_count(const struct config_stable_range *range);
/* The host route that one of the range's ids follows. */
struct prefix config_stable_host(const struct config_stable_range *range, uint32_t id);
/* 0 unless the prefix is a host route in one of the ranges. */
uint32_t config_stable_id(const struct config_system *config, const struct prefix *host);
