/* What every method is measured against. It borrows all that it points to. */
#pragma once

#include "planner/capacity/needs.h"
#include "planner/load/demands.h"
#include "planner/progress.h"

struct study {
    const struct network *network;
    const struct demands *demands;
    const struct scenarios *scenarios;
    struct progress *progress; /* a step for each scenario of each pass over them */
};
