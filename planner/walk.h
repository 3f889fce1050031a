/* Follows one packet through the model's tables while parts of the network are down, and no router has heard
 * of it. Each step is the decision of bpf/decide.h; a test holds the two together. */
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
};

/* VEC_FREE() its steps, or use it for another walk. The last step has the verdict. */
struct walk {
    VEC(struct step) steps;
    enum verdict verdict;
    distance cost;
};

struct step walk_step(const struct model *model, const struct failures *failures, uint32_t router,
                      const struct packet *packet);
void walk_packet(struct walk *walk, const struct model *model, const struct failures *failures, uint32_t from,
                 struct packet packet);
const char *verdict_text(enum verdict verdict);
