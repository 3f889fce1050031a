/* The part of the configuration that says which routes an IGP takes over, how its own rank, and how many it
 * may hold. */
#pragma once

#include "proto/policy/exports.h"
#include "proto/policy/policy.h"

#define CONFIG_DEFAULT_METRIC 20 /* of OSPF's externals */

struct config_redistribute {
    bool enabled;
    uint32_t metric;
    bool metric_given, type2;
    char route_map[POLICY_NAME_SIZE]; /* empty for none */
    unsigned line;
};

struct config_distribute_list {
    char name[POLICY_NAME_SIZE]; /* of an access list; empty for none */
    unsigned line;
};

/* What both IGPs have. Zero is the default, or no limit. */
struct config_igp_policy {
    uint8_t distance;
    uint16_t most_paths;
    uint32_t most_routes;  /* that are redistributed */
    uint32_t most_entries; /* in the database */
};

struct config_ospf_policy {
    struct config_igp_policy igp;
    uint8_t intra_area_distance, inter_area_distance, external_distance;
    uint32_t default_metric;
    struct config_distribute_list distribute_lists[SOURCE_COUNT];
    VEC(struct export_summary) summaries;
};
