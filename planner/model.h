/* Every router's tables, as the daemon's own RIB computes them for a network. The model owns them, and
 * borrows the network. Destination `i` is a prefix of node `i`; further ones may follow. */
#pragma once

#include "planner/network.h"
#include "proto/rib/rib.h"

/* A prefix that is not one router's alone. */
struct model_prefix {
    const struct rib_offer *offers;
    size_t count;
};

struct model_route {
    enum rib_state state;
    distance cost;
    struct path *paths;
    size_t path_count;
    struct mark mark; /* while the routers converge */
};

struct model_router {
    struct model_route *routes;      /* by destination; NULL for a LAN */
    struct generation **generations; /* none unless it takes marks */
    size_t generation_count;
    struct topologies *topologies; /* of its part; may be NULL */
};

struct model {
    const struct network *network;
    const struct model_prefix *extra; /* borrowed too */
    enum repair_mode mode;
    size_t destination_count;
    struct model_router *routers;        /* by node */
    VEC(struct topologies *) topologies; /* one set for each connected part that has any */
};

/* The prefix that stands for a destination. */
struct prefix model_prefix_of(uint32_t destination);

/* Gives a RIB the offers of every destination. */
void model_offer(struct rib *rib, const struct network *network, const struct model_prefix *extra,
                 size_t extra_count);

enum route_change {
    ROUTE_SAME,
    ROUTE_OTHER_REPAIRS,
    ROUTE_OTHER_WAY,
};

/* Brings the copy of a RIB's route up to date. */
enum route_change model_copy_route(struct model_route *copy, const struct rib *rib, uint32_t destination);

/* Runs one router's RIB until it has nothing left to do. Stock routers compute alternates only. */
struct rib *model_run_router(const struct network *network, uint32_t router, enum repair_mode mode,
                             const struct model_prefix *extra, size_t extra_count, struct topologies *shared,
                             struct clock *clock);

struct model *model_new(const struct network *network, enum repair_mode mode,
                        const struct model_prefix *extra, size_t extra_count);
/* Follows a change of the network's metrics and backup weights, which leaves the backup topologies as they
 * are. */
void model_reweigh(struct model *model);
void model_free(struct model *model);

/* The most that any part of the network needs. */
unsigned model_topology_count(const struct model *model);
