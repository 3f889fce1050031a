/* Follows one packet through the model's tables while parts of the network are down.
 * Each step is the decision of bpf/decide.h; a test holds the two together. */
#pragma once

#include "planner/model.h"

/* It owns its arrays. */
struct failures {
    bool *links, *nodes;
};

struct failures failures_new(const struct network *network);
void failures_free(struct failures *failures);

enum verdict {
    VERDICT_FORWARDED,
    VERDICT_DELIVERED,
    VERDICT_NO_ROUTE,
    VERDICT_NO_REPAIR,
    VERDICT_LOOP,
    VERDICT_UNKNOWN_GENERATION,
};

struct packet {
    uint32_t destination;
    size_t flow; /* picks among equal-cost paths */
    struct mark mark;
};

struct step {
    uint32_t router;
    enum verdict verdict;
    struct next_hop via;
    struct mark mark;        /* as it leaves */
    enum repair_kind repair; /* if this router repaired it */
    bool relayed;            /* by the mark that it came with, whatever its flow */
};

/* VEC_FREE() its steps, or use it for another walk. The last step has the verdict. */
struct walk {
    VEC(struct step) steps;
    enum verdict verdict;
    distance cost;
};

bool failures_spare(const struct failures *failures, const struct network *network,
                    const struct next_hop *hop);
/* So many flows, counted from 0, take a route's paths in equal shares. At least 1. */
size_t walk_flow_count(const struct model_route *route);

struct step walk_step(const struct model *model, const struct failures *failures, uint32_t router,
                      const struct packet *packet);
void walk_packet(struct walk *walk, const struct model *model, const struct failures *failures, uint32_t from,
                 struct packet packet);
const char *verdict_text(enum verdict verdict);
