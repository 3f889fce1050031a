/* Where the map draws each node. No two are in one place. */
#pragma once

#include "planner/network.h"

#define LAYOUT_SIZE 1000 /* about the longer side */

/* `y` grows downwards. */
struct point {
    double x, y;
};

/* free() its points. */
struct layout {
    struct point *points; /* by node */
    const char *method;   /* "coordinates", "graphviz" or "circle" */
    size_t unlocated;     /* routers that a map by coordinates puts beside their neighbours */
};

struct layout layout_of(const struct network *network);
