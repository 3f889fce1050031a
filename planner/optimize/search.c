#include "planner/optimize/search.h"

#include <math.h>

/* A step that raises the strain by this share is taken with a chance of 1/e. It falls to 0 in each round. */
#define HEAT 0.002
#define FIRST_ROUND 400 /* steps; each round is twice as long as the last, and starts from the best */
#define DISTINCT (1 + 1e-6)

static void save(const struct network *network, struct arc_setting *settings)
{
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
        settings[arc] = (struct arc_setting){*arc_metric(network, arc), *arc_weights(network, arc)};
}

static void restore(struct network *network, const struct arc_setting *settings)
{
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
        *arc_metric(network, arc) = settings[arc].metric;
        *arc_weights(network, arc) = settings[arc].weights;
    }
}

static struct judgement judge(struct search *search, double merit_to_beat)
{
    return search->goal == LOAD_NORMAL ? judge_normal(&search->judge)
                                       : judge_weights(&search->judge, merit_to_beat);
}

static void judge_afresh(struct search *search)
{
    judgement_free(&search->present);
    search->present = judge(search, INFINITY);
    save(search->network, search->present_settings);
}

struct search *search_new(struct network *network, const struct demands *demands, enum search_scope scope,
                          uint64_t seed)
{
    struct search *search = NEW(struct search);

    *search = (struct search){network,
                              judge_new(network, demands),
                              .goal = scope == SEARCH_NORMAL ? LOAD_NORMAL : LOAD_REPAIRED,
                              .present_settings = NEW_ARRAY(struct arc_setting, network_arc_count(network)),
                              .best_settings = NEW_ARRAY(struct arc_setting, network_arc_count(network)),
                              .best_merit = INFINITY,
                              .round_length = FIRST_ROUND};
    search->present = judge_weights(&search->judge, INFINITY);
    save(network, search->best_settings);
    for (enum load_state state = 0; state < LOAD_STATES; state++)
        search->given[state] = search->present.peaks[state].highest;
    search->best_peak = search->given[search->goal];
    search->given_drops = search->present.peaks[LOAD_REPAIRED].dropped;
    search->mover = mover_new(network, model_topology_count(search->judge.model), seed, scope);
    judge_afresh(search);
    return search;
}

static void keep_if_best(struct search *search, const struct judgement *judgement)
{
    double peak = judgement->peaks[search->goal].highest;

    if (peak * DISTINCT >= search->given[search->goal] || judgement->merit * DISTINCT >= search->best_merit)
        return;
    search->best_peak = peak;
    search->best_merit = judgement->merit;
    save(search->network, search->best_settings);
}

/* Metropolis's rule. */
static double strain_allowed(struct search *search)
{
    double chance = (double)(1 + random_below(&search->mover.random, UINT32_MAX)) / UINT32_MAX;
    double heat = HEAT * (1 - (double)search->round_steps / (double)search->round_length);

    return search->present.strain * (DISTINCT - heat * log(chance));
}

static void next_round(struct search *search)
{
    search->round_steps = 0;
    search->round_length *= 2;
    if (search->best_merit < INFINITY) {
        restore(search->network, search->best_settings);
        judge_afresh(search);
    }
}

void search_step(struct search *search)
{
    mover_move(&search->mover, &search->present.peaks[search->goal]);

    struct judgement judgement = judge(search, search->best_merit);
    /* Traffic that is dropped loads no link, which must not pass for a gain. */
    bool delivers = judgement.peaks[LOAD_REPAIRED].dropped <= search->given_drops * DISTINCT;

    if (delivers)
        keep_if_best(search, &judgement);
    if (delivers && judgement.strain <= strain_allowed(search)) {
        judgement_free(&search->present);
        search->present = judgement;
        save(search->network, search->present_settings);
    } else {
        judgement_free(&judgement);
        restore(search->network, search->present_settings);
    }
    search->steps++;
    if (++search->round_steps == search->round_length)
        next_round(search);
}

bool search_end(struct search *search)
{
    bool improved = search->best_merit < INFINITY;

    restore(search->network, search->best_settings);
    judgement_free(&search->present);
    judge_free(&search->judge);
    free(search->present_settings);
    free(search->best_settings);
    free(search);
    return improved;
}
