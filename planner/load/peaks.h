/* Each arc's highest utilisation over all scenarios, as a fraction of its capacity. It owns its arrays, and
 * borrows the scenarios. */
#pragma once

#include "planner/load/scenarios.h"
#include "planner/load/traffic.h"

enum load_state {
    LOAD_NORMAL,
    LOAD_REPAIRED,
    LOAD_RECONVERGED,
    LOAD_STATES,
};

struct peak {
    double utilization;
    const struct scenario *cause; /* NULL if no failure exceeds the normal state */
};

struct peaks {
    struct peak *of_arc;
    uint32_t busiest; /* an arc; 0 if there are none */
    double highest;
    double dropped, most_dropped; /* during repairs: in all scenarios together, and in the worst */
    const struct scenario *most_dropped_by;
};

struct peaks peaks_measure(struct traffic *traffic, const struct scenarios *scenarios, enum load_state state);
/* Of one set of loads, by arc. */
struct peaks peaks_of(const struct network *network, const double *loads);
void peaks_free(struct peaks *peaks);
const char *load_state_name(enum load_state state);
