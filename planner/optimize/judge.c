#include "planner/optimize/judge.h"

#include <math.h>

/* The repair is what is optimised. The other states count enough that they are not given away for nothing. */
static const double importance[LOAD_STATES] = {
    [LOAD_NORMAL] = 0.15, [LOAD_REPAIRED] = 1, [LOAD_RECONVERGED] = 0.1};

/* Of the norm that stands for the highest utilisation. */
#define STRAIN_POWER 12

struct judge judge_new(const struct network *network, const struct demands *demands)
{
    return (struct judge){network, demands, scenarios_of(network), model_new(network, REPAIR_RMRC, NULL, 0),
                          paths_new(network)};
}

void judge_free(struct judge *judge)
{
    VEC_FREE(&judge->scenarios.all);
    model_free(judge->model);
    paths_free(&judge->paths);
}

static double strain_of(const struct peaks *peaks, const struct network *network)
{
    double sum = 0;

    for (size_t arc = 0; peaks->highest > 0 && arc < network_arc_count(network); arc++)
        sum += pow(peaks->of_arc[arc].utilization / peaks->highest, STRAIN_POWER);
    return peaks->highest * pow(sum, 1.0 / STRAIN_POWER);
}

static void measure(const struct judge *judge, struct traffic *traffic, enum load_state state,
                    struct judgement *judgement)
{
    judgement->peaks[state] = peaks_measure(traffic, &judge->scenarios, state);
    judgement->merit += importance[state] * judgement->peaks[state].highest;
}

struct judgement judge_weights(struct judge *judge, double merit_to_beat)
{
    struct judgement judgement = {0};

    model_reweigh(judge->model);

    struct traffic *traffic = traffic_new(judge->model, judge->demands);
    for (enum load_state state = LOAD_NORMAL; state <= LOAD_REPAIRED; state++) {
        measure(judge, traffic, state, &judgement);
        judgement.strain += importance[state] * strain_of(&judgement.peaks[state], judge->network);
    }
    /* It costs more than all the rest, and its peak is no lower than the normal one. */
    if (judgement.merit + importance[LOAD_RECONVERGED] * judgement.peaks[LOAD_NORMAL].highest < merit_to_beat)
        measure(judge, traffic, LOAD_RECONVERGED, &judgement);
    else
        judgement.merit = INFINITY;
    traffic_free(traffic);
    return judgement;
}

struct judgement judge_normal(struct judge *judge)
{
    const struct network *network = judge->network;
    struct judgement judgement = {0};
    double *loads = NEW_ARRAY(double, network_arc_count(network)),
           *rates = NEW_ARRAY(double, network->nodes.count);

    for (uint32_t destination = 0; destination < network->nodes.count; destination++) {
        memcpy(rates, demands_to(judge->demands, destination), network->nodes.count * sizeof *rates);
        paths_search(&judge->paths, NULL, destination);
        paths_carry(&judge->paths, rates, loads);
    }
    judgement.peaks[LOAD_NORMAL] = peaks_of(network, loads);
    judgement.strain = strain_of(&judgement.peaks[LOAD_NORMAL], network);
    judgement.merit = judgement.peaks[LOAD_NORMAL].highest;
    free(rates);
    free(loads);
    return judgement;
}

void judgement_free(struct judgement *judgement)
{
    for (enum load_state state = 0; state < LOAD_STATES; state++)
        peaks_free(&judgement->peaks[state]);
}
