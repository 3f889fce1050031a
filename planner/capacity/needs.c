#include "planner/capacity/needs.h"

struct needs needs_new(const struct network *network, const double *loads)
{
    size_t size = network_arc_count(network) * sizeof *loads;
    struct needs needs = {.without_loops = xmemdup(loads, size)};

    for (size_t i = 0; i < PROTECTIONS; i++)
        needs.of[i] = xmemdup(loads, size);
    return needs;
}

void needs_free(struct needs *needs)
{
    for (size_t i = 0; i < PROTECTIONS; i++)
        free(needs->of[i]);
    free(needs->without_loops);
}

void needs_raise(double *need, const struct network *network, const double *loads)
{
    for (size_t arc = 0; arc < network_arc_count(network); arc++)
        need[arc] = MAX(need[arc], loads[arc]);
}
