#include "planner/load/peaks.h"

/* Of two failures that differ by less, the first is named: the difference is an error of rounding. */
#define DISTINCT (1 + 1e-9)

static void raise_peaks(struct peaks *peaks, const struct network *network, const double *loads,
                        const struct scenario *cause)
{
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
        double utilization = loads[arc] / arc_link(network, arc)->capacity;

        if (utilization > peaks->of_arc[arc].utilization * DISTINCT)
            peaks->of_arc[arc] = (struct peak){utilization, cause};
        if (utilization > peaks->highest * DISTINCT) {
            peaks->highest = peaks->of_arc[arc].utilization;
            peaks->busiest = arc;
        }
    }
}

static void raise_drops(struct peaks *peaks, struct shortfall shortfall, const struct scenario *cause)
{
    peaks->dropped += shortfall.dropped;
    if (shortfall.dropped > peaks->most_dropped * DISTINCT) {
        peaks->most_dropped = shortfall.dropped;
        peaks->most_dropped_by = cause;
    }
}

struct peaks peaks_of(const struct network *network, const double *loads)
{
    struct peaks peaks = {.of_arc = NEW_ARRAY(struct peak, network_arc_count(network))};

    raise_peaks(&peaks, network, loads, NULL);
    return peaks;
}

struct peaks peaks_measure(struct traffic *traffic, const struct scenarios *scenarios, enum load_state state)
{
    const struct network *network = traffic->model->network;
    struct peaks peaks = peaks_of(network, traffic->normal);
    struct failures failures = failures_new(network);
    double *loads = NEW_ARRAY(double, network_arc_count(network));

    for (size_t i = 0; state != LOAD_NORMAL && i < scenarios->all.count; i++) {
        const struct scenario *scenario = &scenarios->all.items[i];

        scenario_apply(scenario, network, &failures);
        if (state == LOAD_REPAIRED)
            raise_drops(&peaks, traffic_repaired(traffic, &failures, loads), scenario);
        else
            traffic_reconverged(traffic, &failures, loads);
        raise_peaks(&peaks, network, loads, scenario);
    }
    free(loads);
    failures_free(&failures);
    return peaks;
}

void peaks_free(struct peaks *peaks)
{
    free(peaks->of_arc);
}

const char *load_state_name(enum load_state state)
{
    static const char *const names[] = {
        [LOAD_NORMAL] = "normal", [LOAD_REPAIRED] = "repaired", [LOAD_RECONVERGED] = "reconverged"};

    return names[state];
}
