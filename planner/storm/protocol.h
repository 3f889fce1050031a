/* The seam between the storm simulator and a protocol engine. The simulator knows ports, bytes and processor
 * time; all that is particular to an IGP is behind `struct storm_protocol`. */
#pragma once

#include "planner/storm/dispersion.h"
#include "planner/storm/wire.h"
#include "proto/pace/congestion.h"
#include "proto/pace/pace.h"

/* The timers and costs of section 3 of G. Choudhury, "Models for IP/MPLS Routing Performance". */
#define STORM_HELLO_SECONDS 10
#define STORM_DEAD_SECONDS 40
#define STORM_RETRANSMIT_SECONDS 10
#define STORM_HELLO_COST MILLISECONDS(1)
#define STORM_LSA_COST MILLISECONDS(1)
#define STORM_ACK_COST (MILLISECONDS(1) / 4)

/* What an engine is given. All of it outlives the engine. */
struct storm_host {
    uint32_t node;
    uint64_t seed;
    struct clock *clock;
    struct wire *wire;
    struct dispersion *dispersion;
};

static inline const struct wire_port *storm_port(const struct storm_host *host, uint32_t port)
{
    return &host->wire->nodes[host->node].ports.items[port];
}

static inline const struct wire_segment *storm_segment(const struct storm_host *host, uint32_t port)
{
    return &host->wire->segments[storm_port(host, port)->segment];
}

/* The paper has no cost for a database exchange. Each LSA that it names is looked up, as for an
 * acknowledgment. */
static inline usec storm_exchange_cost(size_t lsas)
{
    return STORM_LSA_COST + (usec)lsas * STORM_ACK_COST;
}

struct storm_counters {
    uint64_t originated, retransmissions, adjacencies_lost, dropped;
};

struct storm_state {
    struct storm_counters counters;
    size_t adjacencies_down; /* on ports that are up */
    size_t queued;
    enum pace_level level;
    bool at_rest; /* nothing but Hellos is queued, and nothing waits to be originated or acknowledged */
};

struct storm_protocol {
    const char *name;
    unsigned bytes_in_flight; /* roughly what an LSA takes until one neighbour has acknowledged it */
    bool flags_each; /* an LSA takes memory for each neighbour also while flow control holds it back */
    /* With all ports down. */
    void *(*start)(const struct storm_host *host);
    void (*stop)(void *engine);
    void (*set_pace)(void *engine, const struct pace_settings *settings);
    void (*set_port)(void *engine, uint32_t port, bool up);
    /* Originates one LSA. No two routers are given the same number. */
    void (*add_external)(void *engine, uint32_t number);
    /* How many of those a router with so many links can have. NULL for any number. */
    uint32_t (*most_externals)(uint32_t links);
    void (*receive)(void *engine, uint32_t port, const struct wire_packet *packet);
    /* The processor time for the packet whose turn it is; 0 if there is none. */
    usec (*next_cost)(const void *engine);
    void (*serve)(void *engine);
    struct storm_state (*state)(const void *engine);
};

extern const struct storm_protocol storm_ospf, storm_isis;
