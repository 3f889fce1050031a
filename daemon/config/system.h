/* The part of the configuration that is for the kernel rather than for a protocol: forwarding, addresses and
 * static routes. It is a member of struct config, which owns it. */
#pragma once

#include <net/if.h>

#include "proto/base/addr.h"
#include "proto/base/vec.h"

#define CONFIG_MAX_ADDRESSES 8192
#define CONFIG_MAX_STATIC_HOPS 32 /* for one prefix in one table */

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

struct config_system {
    enum config_switch forwarding[FAMILY_IPV6 + 1];
    bool resolve_via_default[FAMILY_IPV6 + 1];
    enum config_switch zebra; /* unset: if it is found */
    VEC(struct config_address) addresses;
    VEC(struct config_link_state) link_states;
    VEC(struct config_static) statics; /* by table, prefix and distance */
};

/* The lines for one prefix, the lowest distance first. */
struct config_statics {
    const struct config_static *items;
    size_t count;
};

struct config_statics config_statics_of(const struct config_system *config, uint32_t table,
                                        const struct prefix *prefix);
