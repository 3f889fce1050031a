/* Asks Graphviz where to draw a network's nodes. It is told only their numbers, never their names. */
#pragma once

#include "planner/page/layout.h"

/* Fills in `points`, by node, at any scale. If it cannot, it warns and returns false. */
bool graphviz_place(const struct network *network, struct point *points);
