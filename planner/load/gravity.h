/* Demands for a network that has none: each is in proportion to the product of its routers' masses, and a
 * router's mass is the capacity of its links. */
#pragma once

#include "planner/load/demands.h"

/* Every link needs a capacity. The demands just fill the busiest arc when every metric is 1, so that they do
 * not depend on the weights that are being planned. */
struct demands gravity_demands(const struct network *network);
