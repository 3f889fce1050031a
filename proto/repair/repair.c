#include "proto/repair/repair.h"

struct next_hop next_hop_of(const struct graph_hop *hop)
{
    return (struct next_hop){hop->ifindex, hop->gateway, hop->neighbor_id};
}

bool next_hop_equal(const struct next_hop *a, const struct next_hop *b)
{
    return a->ifindex == b->ifindex && addr_equal(&a->gateway, &b->gateway);
}

static bool same_neighbor(const struct next_hop *a, const struct next_hop *b)
{
    return next_hop_equal(a, b) && a->neighbor == b->neighbor;
}

static bool repair_equal(const struct repair *a, const struct repair *b)
{
    return a->kind == b->kind && a->avoids_link == b->avoids_link &&
           a->avoids_neighbor == b->avoids_neighbor && same_neighbor(&a->via, &b->via);
}

bool path_equal(const struct path *a, const struct path *b)
{
    return same_neighbor(&a->primary, &b->primary) && repair_equal(&a->backup, &b->backup) &&
           repair_equal(&a->lan_backup, &b->lan_backup) && a->reason == b->reason;
}

const char *unprotected_text(enum unprotected reason)
{
    static const char *const texts[] = {
        [UNPROTECTED_DISABLED] = "fast reroute is off",
        [UNPROTECTED_ONLY_LINK] = "no other link has a neighbor",
        [UNPROTECTED_WOULD_LOOP] =
            "no loop-free alternate: the other neighbors route through this router or link",
        [UNPROTECTED_COSTED_OUT] = "the only alternates are costed out",
        [UNPROTECTED_ON_LINK] = "the forwarding address is on an attached subnet",
    };

    return texts[reason];
}
