/* One storm in virtual time: every router runs the real engine, on a processor that takes the paper's time
 * for each packet. docs/storms.md describes the model. */
#pragma once

#include "planner/storm/burst.h"
#include "planner/storm/protocol.h"

#define STORM_AT_SECONDS 20
#define STORM_END_SECONDS 900

/* Each includes those before it. */
enum storm_protection {
    STORM_UNPROTECTED,
    STORM_HELLO,
    STORM_HELLO_ACK,
    STORM_ALL,
    STORM_PROTECTIONS,
};

/* At the end of a second. */
struct storm_sample {
    unsigned second;
    size_t dispersion, adjacencies_down;
    double cpu, mean_cpu;           /* the share of that second: the highest of any router, and the mean */
    size_t queued;                  /* the longest queue */
    enum pace_level level;          /* the highest */
    struct storm_counters counters; /* of all routers, since the burst */
};

struct storm {
    const struct network *network;
    const struct storm_protocol *protocol;
    enum storm_protection protection;
    uint64_t seed;
    /* Called often; without a sample before the time starts. */
    void (*progress)(const struct burst *burst, const struct storm_sample *sample);
};

/* The caller frees the samples. */
struct storm_outcome {
    bool stable;
    usec settled_after; /* from the burst, if it is stable */
    size_t peak_dispersion;
    uint32_t busiest; /* the node that has used the most processor time */
    VEC(struct storm_sample) samples;
};

struct storm_outcome storm_run(const struct storm *storm, const struct burst *burst);
