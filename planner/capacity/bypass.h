/* The facility bypass tunnels that a mesh needs (Choudhury, "Models for IP/MPLS Routing Performance", section
 * 4). One bypass serves all tunnels that share a hop, or for a router bypass two hops in a row. They own
 * their paths, and borrow the mesh. */
#pragma once

#include "planner/capacity/mesh.h"

enum bypass_kind {
    BYPASS_LINK,   /* to the next hop */
    BYPASS_ROUTER, /* to the hop after that */
    BYPASS_KINDS,
};

struct bypass {
    enum bypass_kind kind;
    uint32_t head;
    struct crossing hop; /* that it protects */
    uint32_t tail;
    bool avoids_risks; /* the hop's shared risk groups and its LAN */
    struct lsp path;   /* none if there is no way round */
    bool placed;       /* by CSPF */
    double carried;    /* in the scenario at hand */
};

struct bypass_list {
    VEC(struct bypass) all;
};

struct bypasses {
    struct mesh *mesh;
    enum bypass_kind preferred;
    struct bypass_list *of_arc; /* by the hop's first arc */
    struct failures avoided;
};

/* On shortest paths. Where a router bypass is preferred and there is none, a link bypass serves. */
struct bypasses bypasses_new(struct mesh *mesh, enum bypass_kind preferred);
void bypasses_free(struct bypasses *bypasses);

/* The hop that starts with the path's arc of this index. */
struct crossing bypass_hop_at(const struct network *network, const struct lsp *path, size_t index);
/* What protects that hop of one of the mesh's tunnels, or NULL. */
struct bypass *bypasses_find(struct bypasses *bypasses, const struct tunnel *tunnel, size_t index);
/* Moves a bypass to where CSPF finds room for what it carries. Both arrays are by arc. */
void bypasses_place(struct bypasses *bypasses, struct bypass *bypass, const double *capacity,
                    const double *loads);

static inline size_t crossing_arc_count(const struct crossing *crossing)
{
    return crossing->lan_arc == GRAPH_NONE ? 1 : 2;
}
