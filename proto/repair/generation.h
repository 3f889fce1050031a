/* One generation's table for marked packets: (topology, target) to next hop. It holds all that it needs, so
 * it outlives its graph. */
#pragma once

#include "proto/repair/survey.h"

/* In the table, beside indices into `hops`. */
#define STEP_NONE 255
#define STEP_ARRIVED 254
#define GENERATION_MAX_HOPS 254

struct generation_hop {
    struct next_hop via;
    bool markable; /* if not, the packet goes on unmarked: only in topology 0 */
};

struct generation {
    uint16_t id;
    uint8_t area; /* the graph's */
    uint64_t digest;
    unsigned topology_count; /* without the normal one */
    uint32_t target_count;
    VEC(struct generation_hop) hops;
    uint8_t *steps;  /* by topology, then by target */
    size_t progress; /* of the filling */

    /* Kept by the RIB: */
    uint64_t serial;   /* from 1, never used again */
    usec since, until; /* when it was the current one; NEVER while it is */
};

static inline uint16_t generation_id(const struct graph *graph)
{
    return graph->digest % (MARK_GENERATIONS / MARK_SPACES) * MARK_SPACES + graph->space;
}

static inline struct mark generation_mark(const struct graph *graph, unsigned topology, uint32_t target)
{
    return (struct mark){true, topology, generation_id(graph), target, graph->area};
}

static inline uint8_t generation_step(const struct generation *generation, unsigned topology, uint32_t target)
{
    return generation->steps[(size_t)topology * generation->target_count + target];
}

/* The survey's topologies must be finished. */
struct generation *generation_new(const struct survey *survey);
/* Fills in a small piece, for one search at most. False once nothing is left. */
bool generation_work(struct generation *generation, struct survey *survey);
/* Takes out the hops that, by a later graph, no longer carry marks. Returns whether there were any. */
bool generation_withdraw_hops(struct generation *generation, const struct graph *graph);
void generation_free(struct generation *generation);
