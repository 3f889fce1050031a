/* A destination's paths: each a primary next hop with its repair. Plain values, except `struct exits`. */
#pragma once

#include "proto/graph/spf.h"

#define MAX_PATHS 16

enum repair_mode {
    REPAIR_OFF,
    REPAIR_LFA,
};

enum repair_kind {
    REPAIR_NONE,
    REPAIR_BY_ECMP,
    REPAIR_BY_LFA,
};

/* Why a primary has no backup. */
enum unprotected {
    UNPROTECTED_DISABLED,
    UNPROTECTED_ONLY_LINK,
    UNPROTECTED_WOULD_LOOP,
    UNPROTECTED_COSTED_OUT,
    UNPROTECTED_ON_LINK, /* the next hop is a forwarding address on an attached subnet */
};

struct next_hop {
    int ifindex;
    struct addr gateway;
    graph_id neighbor; /* 0 for a forwarding address */
};

struct repair {
    enum repair_kind kind;
    bool avoids_link, avoids_neighbor;
    struct next_hop via;
};

struct path {
    struct next_hop primary;
    /* Avoids the link, and the neighbour too if it can. */
    struct repair backup;
    /* Where `backup` does not avoid the neighbour: another router on the primary's LAN that does. */
    struct repair lan_backup;
    enum unprotected reason; /* when `backup` is REPAIR_NONE */
};

/* A node at which traffic for a destination leaves the graph, and the cost from there on. */
struct exit_point {
    uint32_t node;
    distance cost;
    bool originator; /* it delivers whatever the costs say: not so on the way to a forwarding address */
};

struct exits {
    VEC(struct exit_point) points;
};

struct next_hop next_hop_of(const struct graph_hop *hop);
bool next_hop_equal(const struct next_hop *a, const struct next_hop *b);
bool path_equal(const struct path *a, const struct path *b);
const char *unprotected_text(enum unprotected reason);
