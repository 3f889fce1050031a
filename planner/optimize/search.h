/* A local search over metrics and backup weights, by annealing, for the lowest peak of load. Its steps
 * follow from the seed alone, and the caller decides how many there are. It borrows the network, and changes
 * its weights as it goes. */
#pragma once

#include "planner/optimize/judge.h"
#include "planner/optimize/moves.h"

struct arc_setting {
    uint32_t metric;
    struct backup_weights weights;
};

struct search {
    struct network *network;
    struct judge judge;
    enum load_state goal; /* whose peak is to fall */
    struct mover mover;
    uint64_t steps, round_steps, round_length;

    struct judgement present;
    struct arc_setting *present_settings, *best_settings; /* by arc */
    double given[LOAD_STATES],
        given_drops; /* the peaks and drops with the weights that the network came with */
    double best_peak, best_merit;
};

struct search *search_new(struct network *network, const struct demands *demands, enum search_scope scope,
                          uint64_t seed);
void search_step(struct search *search);
/* Leaves the best weights in the network: its own, unless others lower the peak and drop no more. Returns
 * whether they do. */
bool search_end(struct search *search);
