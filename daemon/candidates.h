/* For one prefix, the route that an IGP could take over: an attached subnet, another program's route in the
 * kernel, or the other IGP's. It remembers the attached subnets, so that those that go can be withdrawn. */
#pragma once

#include "daemon/daemon.h"

enum igp {
    IGP_OSPF,
    IGP_ISIS,
};

struct candidate {
    struct route_facts facts; /* lent until the next event */
    uint32_t tag;
    bool inside; /* it is a subnet that the IGP has anyway */
    bool yields; /* to the IGP's own route for the prefix, so other routers' offers must still count */
};

struct subnet {
    struct prefix prefix;
    int ifindex;
    bool inside[IGP_ISIS + 1];
};

/* Of working interfaces, sorted. */
typedef VEC(struct subnet) subnet_list;

/* The caller frees it. */
subnet_list candidate_subnets(const struct daemon *daemon);
/* False if there is none. */
bool candidate_find(const struct daemon *daemon, const subnet_list *subnets, enum igp igp,
                    const struct prefix *prefix, struct candidate *candidate);
