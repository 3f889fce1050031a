/* A destination's paths: each a primary next hop with its repairs. Plain values, except `struct exits`. */
#pragma once

#include "proto/graph/spf.h"

#define MAX_PATHS 16

/* Routers cooperate only with those of the same version. Whatever changes the backup topologies, the
 * numbering of a graph, its digest or the mark needs a new one. */
#define RMRC_VERSION 1
/* In the byte that follows the version on the wire. */
#define RMRC_CONVERGES_ALONE 0x01
#define RMRC_KNOWS_WEIGHTS 0x02

/* What a mark has room for. Topology 0 is the normal one, and 255 is kept for probes. */
#define MARK_GENERATIONS (1 << 14)
#define MARK_SPACES 3 /* graphs that share a link take their generations from different shares */
#define MAX_TOPOLOGIES 254
#define MAX_TARGETS (1 << 12)

#define MAX_LINK_GROUPS 16

/* The shared risk groups that one end gives a link. */
struct link_groups {
    uint32_t count, ids[MAX_LINK_GROUPS];
};

enum repair_mode {
    REPAIR_OFF,
    REPAIR_LFA,
    REPAIR_RMRC,
};

enum repair_kind {
    REPAIR_NONE,
    REPAIR_BY_ECMP,
    REPAIR_BY_LFA,
    REPAIR_BY_RMRC,
};

/* Why a primary has no backup. */
enum unprotected {
    UNPROTECTED_PENDING,
    UNPROTECTED_DISABLED,
    UNPROTECTED_ONLY_LINK,
    UNPROTECTED_NO_OTHER_WAY,
    UNPROTECTED_WOULD_LOOP,
    UNPROTECTED_NO_TOPOLOGY,
    UNPROTECTED_COSTED_OUT,
    UNPROTECTED_ON_LINK,    /* the next hop is a forwarding address on an attached subnet */
    UNPROTECTED_OTHER_AREA, /* RFC 5286 6.3 */
};

struct next_hop {
    int ifindex;
    struct addr gateway;
    graph_id neighbor; /* 0 for a forwarding address */
};

struct mark {
    bool set;
    uint8_t topology;
    uint16_t generation;
    uint16_t target; /* a node of that generation's graph */
    uint8_t area;    /* the graph's; not on the wire */
};

struct repair {
    enum repair_kind kind;
    bool avoids_link; /* on a LAN: all of it, not our port alone */
    bool avoids_neighbor;
    bool avoids_groups;   /* all the shared risk groups of the link */
    bool survives_groups; /* by avoiding them, or by rising to their topologies on the way */
    struct next_hop via;
    struct mark mark;
    graph_id target; /* with a mark */
};

struct path {
    struct next_hop primary;
    bool lost; /* the primary has failed, and traffic stays on the repair while the others converge */
    /* Leaves through another interface. */
    struct repair backup;
    /* For a neighbour that fails while the LAN stays up, where it does better than `backup`. */
    struct repair lan_backup;
    enum unprotected reason; /* when `backup` is REPAIR_NONE */
};

/* A router at which traffic for a destination leaves the graph, and the cost from there on. */
struct exit_point {
    uint32_t node;
    distance cost;
    bool originator; /* it delivers whatever the costs say: not so on the way to a forwarding address */
};

struct exits {
    VEC(struct exit_point) points;
};

/* With FAMILY_NONE, by whichever address the neighbour has. */
struct next_hop next_hop_of(const struct graph_hop *hop, enum family family);
bool next_hop_equal(const struct next_hop *a, const struct next_hop *b);
bool mark_equal(struct mark a, struct mark b);
bool path_equal(const struct path *a, const struct path *b);

const char *repair_mode_name(enum repair_mode mode);
const char *repair_kind_name(enum repair_kind kind);
const char *unprotected_text(enum unprotected reason);
