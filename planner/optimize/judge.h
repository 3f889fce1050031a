/* Judges the weights that a network has at the moment, by the tables that the daemon's RIB computes for them.
 * It borrows the network and the demands. */
#pragma once

#include "planner/load/peaks.h"

struct judge {
    const struct network *network;
    const struct demands *demands;
    struct scenarios scenarios;
    struct model *model; /* of the weights last judged; its backup topologies serve all */
};

/* It owns its peaks. */
struct judgement {
    struct peaks peaks[LOAD_STATES];
    /* Both weigh the three states together, and less is better. `merit` takes the busiest links alone.
     * `strain` also falls when one of the next busiest is relieved, which leads a search across plateaus. */
    double merit, strain;
};

struct judge judge_new(const struct network *network, const struct demands *demands);
void judge_free(struct judge *judge);

/* Gives up early, and returns false, where the strain is bound to exceed `limit`. */
bool judge_weights(struct judge *judge, double limit, struct judgement *judgement);
void judgement_free(struct judgement *judgement);
