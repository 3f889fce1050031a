/* What a router's configuration, Swerve's or FRR's, says about its links. All other lines are passed over:
 * `swerved --check` is what validates a file. A config owns its interfaces; all zeroes is an empty one. */
#pragma once

#include "proto/isis/tlv.h"
#include "proto/repair/repair.h"

#define DEFAULT_COST 10
#define MAX_COST 65535
#define NO_AREA (-1)

/* The graph that a network is planned in. The levels have their own numbers. */
enum config_scope {
    SCOPE_OSPF,
    SCOPE_LEVEL_1,
    SCOPE_LEVEL_2,
    SCOPE_COUNT,
};

struct config_interface {
    char *name;
    uint32_t costs[SCOPE_COUNT];
    int64_t area;        /* by `ip ospf area` */
    struct addr address; /* its first, if the file gives it */
    uint32_t bandwidth;  /* Mbit/s, or 0 */
    bool ospf_passive, ospf_active;
    bool isis, isis_passive;
    unsigned missing_levels;          /* the set that `isis circuit-type` leaves out */
    uint32_t priorities[SCOPE_COUNT]; /* in IS-IS's elections */
    struct link_groups groups;
    struct backup_weights weights;
};

struct config_address {
    char *interface;
    struct prefix prefix;
};

struct config_network {
    struct prefix prefix;
    int64_t area;
};

struct config {
    VEC(struct config_network) networks;
    VEC(struct config_interface) interfaces;
    VEC(struct config_address) addresses; /* IPv4 */
    uint32_t router_id, shared_router_id; /* OSPF's and the top level's, or 0 */
    isis_system_id system;
    bool ospf, isis;         /* it has the `router` block */
    unsigned missing_levels; /* the set that `is-type` leaves out */
    struct isis_areas areas;
    bool max_metric, overloaded; /* it drains for good: in OSPF, and in IS-IS */
    bool passive_by_default;
    uint32_t reference_bandwidth; /* Mbit/s, or 0 */
};

/* One end of a link. */
struct config_end {
    bool used;
    uint32_t cost;
    struct link_groups groups;
    int64_t area; /* of OSPF; NO_AREA if the file does not tell */
    struct backup_weights weights;
    uint32_t priority; /* of IS-IS */
};

/* From a number or an address. NO_AREA for anything else. */
int64_t config_parse_area(const char *text);
void config_read(struct config *config, const char *path);
/* Notes an address that an interface gets. Text that is no IPv4 address with a length is passed over. */
void config_add_address(struct config *config, const char *interface, const char *text);
/* In bit/s, by `bandwidth`; 0 without it. */
double config_capacity_of(const struct config *config, const char *name);
/* The first of an interface's, or NULL. */
const struct prefix *config_address_of(const struct config *config, const char *interface);
/* The router's id in that graph, or 0 if it cannot be told. */
graph_id config_node_id(const struct config *config, enum config_scope scope);
void config_free(struct config *config);
/* The defaults for an interface that is not configured. One that lacks the scope's level has the other's
 * cost. */
struct config_end config_end(const struct config *config, const char *name, enum config_scope scope);
