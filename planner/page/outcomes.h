/* What each single failure does to the traffic, in the form that the page reads. */
#pragma once

#include "planner/load/peaks.h"

/* All failures share these equally, which bounds the size of a page. */
#define MOST_LOAD_CHANGES 1200000
#define MOST_PATH_NUMBERS 1200000

struct outcomes {
    double highest[LOAD_STATES];
    size_t trimmed; /* failures of which loads or paths were left out */
};

/* Adds `failures`, and under `states` each arc's highest utilisation and its cause. Utilisation is in
 * hundredths of a percent, and `cutOff` and `dropped` are fractions of all traffic. */
struct outcomes outcomes_report(json_object *page, struct traffic *traffic,
                                const struct scenarios *scenarios);
