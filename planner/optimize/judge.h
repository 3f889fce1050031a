/* Judges the weights that a network has at the moment, by the tables that the daemon's RIB computes for them.
 * It borrows the network and the demands. */
#pragma once

#include "planner/load/peaks.h"

struct judge {
    const struct network *network;
    const struct demands *demands;
    struct scenarios scenarios;
    struct model *model; /* of the weights last judged; its backup topologies serve all */
    struct paths paths;
};

/* It owns its peaks. */
struct judgement {
    struct peaks peaks[LOAD_STATES];
    /* Less is better. `merit` weighs the busiest links of the three states together. `strain` leaves out
     * reconvergence, and also falls when one of the next busiest is relieved, which leads a search across
     * plateaus. */
    double merit, strain;
};

struct judge judge_new(const struct network *network, const struct demands *demands);
void judge_free(struct judge *judge);

/* Where the merit cannot be below `merit_to_beat` it is infinite, and reconvergence is not measured. */
struct judgement judge_weights(struct judge *judge, double merit_to_beat);
/* By the normal state alone, which takes a hundredth of the time.  */
struct judgement judge_normal(struct judge *judge);
void judgement_free(struct judgement *judgement);
