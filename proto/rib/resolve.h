/* From a destination's offers to its next hops. For the RIB, and for showing one scope's view. */
#pragma once

#include "proto/rib/rib.h"

struct resolution {
    enum rib_state state;
    struct rib_scope *scope; /* NULL if it is unreachable */
    rib_scopes scopes;
    struct rib_scope *unprotected; /* one of those in which the repairs are still to be chosen, or NULL */
    enum rib_kind kind;
    uint32_t rank;
    distance cost;
    graph_id advertiser;
    struct path paths[MAX_PATHS];
    size_t path_count;
    uint32_t exit; /* a node at which the paths end, or GRAPH_NONE for a forwarding address on a link */
    struct mark mark;
};

/* Without `choose`, the repairs are the destination's present ones, as far as they still work. */
void resolve_destination(struct rib *rib, const struct rib_destination *destination, bool choose,
                         struct resolution *result);
/* Whether its next hop is alive and, if it has a mark, still takes marks and knows this one. */
bool repair_still_works(const struct rib_scope *scope, const struct repair *repair);

struct rib_view {
    struct rib_route route;
    struct rib_destination destination;
    struct resolution resolution;
};

/* The route as it would be with only this scope and its peers, or NULL if they do not reach it. Where they do
 * not win, the result lies in `view`, and has no repairs. */
const struct rib_route *rib_view_route(struct rib_scope *scope, const struct rib_route *route,
                                       struct rib_view *view);
