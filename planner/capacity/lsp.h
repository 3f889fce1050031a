/* Label-switched paths, and the two ways to find one. A tunnel takes a single path: it is never split. */
#pragma once

#include "planner/load/paths.h"

/* Its arcs, from head to tail; none if there is no way. VEC_FREE() them, or use it for another path. */
struct lsp {
    VEC(uint32_t) arcs;
};

/* Follows the last search of `paths`. Among equal-cost next hops a hash of both ends picks one, so that
 * tunnels spread over them. */
void lsp_shortest(struct lsp *lsp, const struct paths *paths, uint32_t head);

/* What CSPF looks for. Both arrays are by arc. */
struct lsp_request {
    uint32_t head, tail;
    double bandwidth;
    const struct failures *avoided; /* a node's links are among them */
    const double *capacity, *loads;
};

/* The shortest path with room for the bandwidth, or else the one to which least capacity must be added. It
 * overwrites the last search of `paths`. */
void lsp_constrained(struct lsp *lsp, struct paths *paths, const struct lsp_request *request);

void lsp_load(const struct lsp *lsp, double rate, double *loads);
