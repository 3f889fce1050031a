#include "daemon/show/limits.h"

#include "proto/isis/instance.h"
#include "proto/ospf/instance.h"

static void add(struct igp_limits *all, const struct daemon *daemon, unsigned level,
                const struct overflow *overflow)
{
    all->items[all->count++] =
        (struct igp_limit){redistribution_outlet_name(level), level,
                           redistribution_exports(daemon->redistribution, level), overflow};
}

struct igp_limits igp_limits_of(const struct daemon *daemon)
{
    struct igp_limits all = {0};

    if (daemon->ospf)
        add(&all, daemon, 0, &daemon->ospf->database.overflow);
    if (daemon->isis)
        ISIS_EACH_LEVEL (level, daemon->isis)
            add(&all, daemon, level->number, &level->overflow);
    return all;
}
