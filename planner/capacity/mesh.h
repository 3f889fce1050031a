/* The primary MPLS-TE tunnels: one for each demand, on a shortest path. It owns them, and borrows the study.
 */
#pragma once

#include "planner/capacity/lsp.h"
#include "planner/capacity/study.h"

enum te_routing {
    TE_SHORTEST, /* tunnels of zero bandwidth */
    TE_CSPF,
    TE_ROUTINGS,
};

struct tunnel {
    uint32_t head, tail;
    double rate;
    struct lsp path;
};

struct tunnel_list {
    VEC(const struct tunnel *) all;
};

struct mesh {
    const struct study *study;
    struct paths paths;
    VEC(struct tunnel) tunnels;  /* by tail */
    struct tunnel_list *on_link; /* by link */
    double *normal;              /* by arc */

    /* Of the last mesh_fail(): */
    struct failures failures;
    struct tunnel_list broken; /* by tail; without those that are cut off */
    double *loads;             /* by arc, of the tunnels that the failure spares */
};

struct mesh mesh_new(const struct study *study);
void mesh_free(struct mesh *mesh);

void mesh_fail(struct mesh *mesh, const struct scenario *scenario);

/* The capacity with which the heads can signal their tunnels anew after any failure, in one pass. The caller
 * frees the result, which is by arc. */
double *mesh_reconvergence(struct mesh *mesh, enum te_routing routing);
