#include "proto/repair/repair.h"

struct next_hop next_hop_of(const struct graph_hop *hop, enum family family)
{
    return (struct next_hop){hop->ifindex, family == FAMILY_IPV6 ? hop->gateway6 : hop->gateway,
                             hop->neighbor_id};
}

bool next_hop_equal(const struct next_hop *a, const struct next_hop *b)
{
    return a->ifindex == b->ifindex && addr_equal(&a->gateway, &b->gateway);
}

static bool same_neighbor(const struct next_hop *a, const struct next_hop *b)
{
    return next_hop_equal(a, b) && a->neighbor == b->neighbor;
}

bool mark_equal(struct mark a, struct mark b)
{
    return a.set == b.set && a.generation == b.generation && a.topology == b.topology &&
           a.target == b.target && a.area == b.area;
}

static bool repair_equal(const struct repair *a, const struct repair *b)
{
    return a->kind == b->kind && a->avoids_link == b->avoids_link &&
           a->avoids_neighbor == b->avoids_neighbor && a->avoids_groups == b->avoids_groups &&
           a->survives_groups == b->survives_groups && same_neighbor(&a->via, &b->via) &&
           mark_equal(a->mark, b->mark);
}

bool path_equal(const struct path *a, const struct path *b)
{
    return same_neighbor(&a->primary, &b->primary) && repair_equal(&a->backup, &b->backup) &&
           repair_equal(&a->lan_backup, &b->lan_backup) && a->lost == b->lost && a->reason == b->reason;
}

const char *repair_mode_name(enum repair_mode mode)
{
    static const char *const names[] = {[REPAIR_OFF] = "off", [REPAIR_LFA] = "lfa", [REPAIR_RMRC] = "rmrc"};

    return names[mode];
}

const char *repair_kind_name(enum repair_kind kind)
{
    static const char *const names[] = {[REPAIR_NONE] = "none",
                                        [REPAIR_BY_ECMP] = "ecmp",
                                        [REPAIR_BY_LFA] = "lfa",
                                        [REPAIR_BY_RMRC] = "rmrc"};

    return names[kind];
}

const char *unprotected_text(enum unprotected reason)
{
    static const char *const texts[] = {
        [UNPROTECTED_PENDING] = "not computed yet",
        [UNPROTECTED_NO_OTHER_WAY] = "no other link leads there",
        [UNPROTECTED_NO_TOPOLOGY] = ("no loop-free alternate, and no backup topology: the other ways cross "
                                     "routers or links that take no marks"),
        [UNPROTECTED_DISABLED] = "fast reroute is off",
        [UNPROTECTED_ONLY_LINK] = "no other link has a neighbor",
        [UNPROTECTED_WOULD_LOOP] =
            "no loop-free alternate: the other neighbors route through this router or link",
        [UNPROTECTED_COSTED_OUT] = "the only alternates are costed out",
        [UNPROTECTED_ON_LINK] = "the forwarding address is on an attached subnet",
        [UNPROTECTED_OTHER_AREA] = "an alternate could loop through another area",
    };

    return texts[reason];
}
