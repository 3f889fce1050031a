/* The ways out of the graphs that a destination's offers amount to, once boundary routers and forwarding
 * addresses have been looked up, and which of them are best. */
#pragma once

#include "proto/rib/rib.h"

struct way {
    struct rib_scope *scope;
    const struct rib_offer *offer;
    struct exit_point exit; /* its node may be a LAN */
    int ifindex;            /* instead of an exit: the forwarding address lies on this interface */
    bool inside; /* the destination, or what leads to it, lies in the scope and not beyond a border router */
    bool preferred; /* RFC 2328 16.4.1 */
    distance cost;
};

struct ways {
    enum rib_state state;
    struct way best;
    /* Those that only their cost tells from the best. RFC 8518 4.2.1: the rest are no alternates either. They
     * are in the order of their offers. */
    VEC(struct way) all;
};

/* Among the scopes that are compared with this one as equals: see rib_peers(). The caller frees `all`. */
struct ways ways_find(struct rib_scope *scope, const struct rib_destination *destination);
/* Whether this offer of the destination, which may be NULL, has a way at the least cost. */
bool ways_is_best(const struct ways *ways, const struct rib_offer *offer);
/* RFC 5286 6.3 (c) and (d): whether a border router may prefer a way through another area that leads back. */
bool ways_may_cross(const struct ways *ways, const struct rib_scope *scope,
                    const struct rib_destination *destination);
