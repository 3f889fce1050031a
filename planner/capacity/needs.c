#include "planner/capacity/needs.h"

struct needs needs_new(const struct network *network, const double *loads)
{
    struct needs needs = {0};

    for (size_t i = 0; i < PROTECTIONS; i++)
        needs.of[i] = xmemdup(loads, network_arc_count(network) * sizeof *loads);
    return needs;
}

void needs_free(struct needs *needs)
{
    for (size_t i = 0; i < PROTECTIONS; i++)
        free(needs->of[i]);
}

void needs_raise(double *need, const struct network *network, const double *loads)
{
    for (size_t arc = 0; arc < network_arc_count(network); arc++)
        need[arc] = MAX(need[arc], loads[arc]);
}
