#include "planner/optimize/judge.h"

#include <math.h>

/* The repair is what is optimised. The other states count enough that they are not given away for nothing. */
static const double importance[LOAD_STATES] = {
    [LOAD_NORMAL] = 0.15, [LOAD_REPAIRED] = 1, [LOAD_RECONVERGED] = 0.15};

/* Of the norm that stands for the highest utilisation. */
#define STRAIN_POWER 12

struct judge judge_new(const struct network *network, const struct demands *demands)
{
    return (struct judge){network, demands, scenarios_of(network), model_new(network, REPAIR_RMRC, NULL, 0)};
}

void judge_free(struct judge *judge)
{
    VEC_FREE(&judge->scenarios.all);
    model_free(judge->model);
}

static double strain_of(const struct peaks *peaks, const struct network *network)
{
    double sum = 0;

    for (size_t arc = 0; peaks->highest > 0 && arc < network_arc_count(network); arc++)
        sum += pow(peaks->of_arc[arc].utilization / peaks->highest, STRAIN_POWER);
    return peaks->highest * pow(sum, 1.0 / STRAIN_POWER);
}

bool judge_weights(struct judge *judge, double limit, struct judgement *judgement)
{
    model_reweigh(judge->model);

    struct traffic *traffic = traffic_new(judge->model, judge->demands);

    *judgement = (struct judgement){0};
    for (enum load_state state = 0; state < LOAD_STATES && judgement->strain <= limit; state++) {
        struct peaks *peaks = &judgement->peaks[state];

        *peaks = peaks_measure(traffic, &judge->scenarios, state);
        judgement->merit += importance[state] * peaks->highest;
        judgement->strain += importance[state] * strain_of(peaks, judge->network);
        /* Reconvergence costs the most to judge, and leaves no link's peak below its normal load. */
        if (state == LOAD_REPAIRED &&
            judgement->strain +
                    importance[LOAD_RECONVERGED] * strain_of(&judgement->peaks[LOAD_NORMAL], judge->network) >
                limit)
            judgement->strain = INFINITY;
    }
    traffic_free(traffic);
    if (judgement->strain > limit)
        judgement_free(judgement);
    return judgement->strain <= limit;
}

void judgement_free(struct judgement *judgement)
{
    for (enum load_state state = 0; state < LOAD_STATES; state++)
        peaks_free(&judgement->peaks[state]);
}
