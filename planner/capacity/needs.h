/* The capacity that one method of repair needs. Each array is by arc, and holds its highest load so far. */
#pragma once

#include "planner/load/scenarios.h"

enum protection {
    PROTECT_NOTHING, /* the normal state, and that after reconvergence */
    PROTECT_ALL,     /* those, and the repair */
    PROTECT_PART,
    PROTECTIONS,
};

/* The paper's share of high-priority traffic. The rest is lost where it meets the failure. */
#define PROTECTED_PART 0.6

struct needs {
    double *of[PROTECTIONS];
    /* Summed over the scenarios: the traffic that meets the failure and has a way left, and how much of that
     * PROTECT_ALL does not deliver. */
    double exposed[FAILURE_KINDS], dropped[FAILURE_KINDS];
    /* A loop multiplies its traffic, and can dwarf all else. So this is PROTECT_ALL in the other scenarios.
     */
    double *without_loops;
    size_t looping_scenarios;
};

/* The arrays start as copies of `loads`. */
struct needs needs_new(const struct network *network, const double *loads);
void needs_free(struct needs *needs);
void needs_raise(double *need, const struct network *network, const double *loads);

/* A link has one capacity for both directions. */
static inline double need_of_link(const double *need, size_t link)
{
    return MAX(need[2 * link], need[2 * link + 1]);
}
