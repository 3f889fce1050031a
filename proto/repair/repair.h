/* What a repair is, and how one is chosen for each primary next hop of a destination. */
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
};

const char *unprotected_text(enum unprotected reason);
