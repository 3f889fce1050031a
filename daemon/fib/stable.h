/* Stable nexthops: a group with a configured id for an address, which follows the IGP's host route to it,
 * repairs and all. Other programs point their routes at the id, and a failure then costs no work for any of
 * them. The group outlasts the host route, and drops traffic meanwhile. They belong to the FIB. */
#pragma once

#include "daemon/fib/fib.h"

#define MAX_STABLE_NEXTHOPS 4096

struct stable_nexthop {
    uint32_t id;
    struct prefix host;
    struct group *group;
    bool wanted; /* while the configuration is being followed */

    /* What the dataplane was last given: */
    bool published;
    struct path *paths;
    size_t path_count;
    struct mark mark;
};

/* Follows `kernel nexthops`. An id that it no longer gives goes, and with it the routes that use it. */
void fib_configure_stable(struct fib *fib);
/* struct stable_nexthop, by id. */
const struct table *fib_stable_nexthops(const struct fib *fib);
/* What it leads to, or NULL while the IGP has no route. */
const struct rib_destination *fib_stable_destination(const struct fib *fib,
                                                     const struct stable_nexthop *stable);
/* Gives the dataplane's entries to a comparison. */
void fib_compare_stable_maps(struct fib *fib);
