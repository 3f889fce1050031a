/* Where a file puts its nodes: on the globe, or else on a drawing. It borrows the nodes; all zeroes is empty.
 */
#pragma once

#include "planner/network.h"

enum coordinate {
    LONGITUDE,
    LATITUDE,
    DRAWN_X,
    DRAWN_Y, /* downwards */
    COORDINATES,
};

struct place {
    struct network_node *node;
    bool has[COORDINATES];
    double at[COORDINATES];
};

struct places {
    VEC(struct place) all;
};

/* Keeps an attribute of a node if it is a coordinate. A node's attributes come together. Only the map needs
 * them, so one that is not a number is passed over. */
void places_take(struct places *places, struct network_node *node, const char *name, const char *value);
/* Locates the nodes, and frees the rest. */
void places_finish(struct places *places);
