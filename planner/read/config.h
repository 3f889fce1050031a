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
    unsigned missing_levels; /* the set that `isis circuit-type` leaves out */
    struct link_groups groups;
};

struct config_network {
    struct prefix prefix;
    int64_t area;
};

struct config {
    VEC(struct config_network) networks;
    VEC(struct config_interface) interfaces;
    bool ospf, isis;         /* it has the `router` block */
    unsigned missing_levels; /* the set that `is-type` leaves out */
    struct isis_areas areas;
    bool passive_by_default;
    uint32_t reference_bandwidth; /* Mbit/s, or 0 */
};

/* One end of a link. */
struct config_end {
    bool used;
    uint32_t cost;
    struct link_groups groups;
    int64_t area; /* of OSPF; NO_AREA if the file does not tell */
};

/* From a number or an address. NO_AREA for anything else. */
int64_t config_parse_area(const char *text);
void config_read(struct config *config, const char *path);
void config_free(struct config *config);
/* The defaults for an interface that is not configured. One that lacks the scope's level has the other's
 * cost. */
struct config_end config_end(const struct config *config, const char *name, enum config_scope scope);
