#include "proto/rib/crowds.h"

#define GATHERING MILLISECONDS(20)
/* In microseconds. At a fixed rate, a crowd that keeps growing would come to take all of our time. */
#define REST_PER_OFFER_SEEN 2

struct crowd {
    struct prefix prefix;
    struct list link;
};

/* The RIB goes through the other scopes' offers too, and through those that have just been withdrawn. */
static bool is_crowded_in_rib(const struct rib *rib, const struct prefix *prefix)
{
    const struct rib_route *route = rib_find(rib, prefix);

    return route && route->destination->offer_count >= CROWD;
}

void crowds_publish(struct crowds *crowds, const struct prefix *prefix, size_t count)
{
    if (table_find(&crowds->by_prefix, prefix))
        return;
    if (count < CROWD && !is_crowded_in_rib(crowds->rib, prefix)) {
        crowds->publish(crowds, prefix);
        return;
    }

    struct crowd *crowd = NEW(struct crowd);

    crowd->prefix = *prefix;
    table_insert(&crowds->by_prefix, crowd);
    list_append(&crowds->waiting, &crowd->link);
    timer_start_by(&crowds->timer, MAX(GATHERING, crowds->rests_until - crowds->timer.clock->now));
}

static void publish_some(struct timer *timer)
{
    struct crowds *crowds = CONTAINER_OF(timer, struct crowds, timer);
    uint64_t spent = 0;
    usec rest = 0;

    LIST_EACH (crowd, &crowds->waiting, struct crowd, link) {
        uint64_t before = crowds->rib->offers_seen;

        crowds->publish(crowds, &crowd->prefix);
        table_remove(&crowds->by_prefix, crowd);
        list_remove(&crowd->link);
        free(crowd);

        uint64_t seen = MAX(crowds->rib->offers_seen - before, CROWD);

        rest = MAX(rest, (usec)seen * REST_PER_OFFER_SEEN);
        spent += seen;
        if (spent >= SCAN_METERED_SLICE)
            break;
    }
    crowds->rests_until = timer->clock->now + rest;
    if (!list_empty(&crowds->waiting))
        timer_start(timer, rest);
}

void crowds_init(struct crowds *crowds, struct clock *clock, struct rib *rib, crowds_publish_fn *publish)
{
    *crowds = (struct crowds){rib, publish, TABLE_OF(struct crowd, prefix), .rests_until = LONG_AGO};
    list_init(&crowds->waiting);
    timer_init(&crowds->timer, clock, publish_some);
}

void crowds_free(struct crowds *crowds)
{
    timer_stop(&crowds->timer);
    LIST_EACH (crowd, &crowds->waiting, struct crowd, link)
        free(crowd);
    table_clear(&crowds->by_prefix);
}
