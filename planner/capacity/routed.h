/* The capacity that traffic needs when it is routed hop by hop, as Swerve routes it. */
#pragma once

#include "planner/capacity/study.h"
#include "planner/load/traffic.h"

/* With reconvergence alone, in one pass. The caller frees the result, which is by arc. */
double *routed_reconvergence(const struct study *study, struct traffic *traffic);

/* With the repairs of the traffic's model too, in one pass. Unless it is NULL, `saved` gains what the repairs
 * of each router deliver, by node. */
struct needs routed_repair(const struct study *study, struct traffic *traffic, const double *reconverged,
                           double *saved);
