/* The copies from which FRR's zebra learns the IGPs' routes.
 *
 * zebra takes our nexthop ids for EVPN's, and so sees neither them nor their routes. That is as well: it
 * would use a backup as a primary, and undo each change of a group. A copy has the primaries alone, and a
 * metric that loses in the kernel and gives zebra the distance and the cost. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/kernel/plain_routes.h"

/* zebra takes the top byte of a kernel route's metric for its distance. */
#define DISTANCE_SHIFT 24
#define EBGP_DISTANCE 20

/* It lives in its owner. All zeroes is an empty one. */
struct zebra_links {
    VEC(struct zebra_link {
        int ifindex;
        uint32_t carrier_changes;
        usec avoided_until;
    })
    up;
};

/* For each change of the links. Returns until when the copies avoid one of them, or LONG_AGO. */
usec zebra_follow_links(struct zebra_links *links, const struct daemon *daemon);
/* False if the route is to have no copy. */
bool zebra_copy(const struct zebra_links *links, const struct daemon *daemon,
                const struct rib_route *original, struct plain_route *copy);
