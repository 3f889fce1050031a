/* A graph's backup topologies, as in "Relaxed Multiple Routing Configurations" (rMRC and rMRC-SRG). They
 * depend on nothing but what the graph's digest covers, so every router derives the same ones, and one set
 * serves any graph with that digest. A set is counted by reference, and keeps no pointer into a graph.
 *
 * The topologies that isolate routers come first, and those that leave out shared risk groups last. A packet
 * that meets a second link of a failed group rises through them, and cannot miss the one that delivers it. */
#pragma once

#include "proto/repair/isolate.h"

struct risk_group {
    uint32_t id;
    uint32_t first_risk, end_risk; /* in the graph */
    enum {
        GROUP_PROTECTED,
        GROUP_SPLITS_NETWORK, /* the part of it that carries marks */
        GROUP_HAS_NO_ROOM,
    } state;
    uint8_t topology; /* without its links; 0 if none of them carries marks */
};

struct topologies {
    uint64_t digest;
    unsigned count;      /* numbered from 1 */
    unsigned node_count; /* those of them that isolate routers and LANs */
    struct blocks blocks;
    VEC(struct isolation *) isolations; /* by block */
    VEC(struct risk_group) groups;      /* by id */
    distance restricted;                /* the paper's w_r: more than any path of normal links */

    unsigned references;
    size_t packed, rounds, spread, grouped; /* progress */
    uint64_t work;
};

struct topologies *topologies_new(const struct graph *graph);
/* Makes a set serve another graph, which differs from its own in metrics and backup weights alone. */
void topologies_adopt(struct topologies *topologies, const struct graph *graph);
struct topologies *topologies_hold(struct topologies *topologies);
void topologies_release(struct topologies *topologies);

/* Does a small piece of the construction. False once none is left; only then may the rest be used. */
bool topologies_work(struct topologies *topologies, const struct graph *graph);

/* Fills in a weight for each of the graph's edges. */
void topologies_weigh(const struct topologies *topologies, const struct graph *graph, unsigned topology,
                      distance *weights);
const struct risk_group *topologies_group(const struct topologies *topologies, uint32_t id);
const char *risk_group_trouble(const struct risk_group *group);
