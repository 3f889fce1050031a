/* The one added link that does most against single points of failure. */
#pragma once

#include "planner/suggest/splits.h"

struct suggestion {
    uint32_t a, b;    /* routers */
    uint32_t removed; /* the failures that then part nobody */
    uint32_t eased;   /* those, and the ones that then part fewer routers */
    double traffic;   /* no longer cut off, summed over the failures */
    double km;        /* along a great circle; INFINITY unless both are located */
};

/* Tries every pair of routers that is at most `max_km` apart. The best has the most traffic, then the most
 * removed, then the most eased, and then is the shortest. Returns false if none helps. */
bool suggestion_choose(struct suggestion *best, const struct network *network,
                       const struct scenarios *scenarios, const struct demands *demands, double max_km);
