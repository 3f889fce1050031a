#include "proto/rib/delay.h"

#include "proto/rib/resolve.h"

/* Inside the time for which the generation of the repairs may be stamped. */
#define LONGEST_DELAY SECONDS(7)

void local_delay_end(struct local_delay *delay)
{
    timer_stop(&delay->timer);
    graph_free(delay->before);
    delay->before = NULL;
}

static void on_timer(struct timer *timer)
{
    struct rib_scope *scope = CONTAINER_OF(timer, struct rib_scope, delay.timer);

    local_delay_end(&scope->delay);
    scope->rib->stale = true;
}

void local_delay_init(struct local_delay *delay, struct clock *clock)
{
    timer_init(&delay->timer, clock, on_timer);
}

void local_delay_follow(struct rib_scope *scope, struct graph *old)
{
    struct local_delay *delay = &scope->delay;
    usec now = delay->timer.clock->now;

    if (delay->before) {
        graph_free(old);
    } else {
        delay->before = old;
        delay->began = now;
    }
    /* RFC 8333 5.4: any other change ends it at once. */
    delay->event = delay->before && scope->graph && scope->rib->mode != REPAIR_OFF
                       ? graph_event_between(delay->before, scope->graph, &delay->neighbor)
                       : EVENT_NONE;
    if (delay->event == EVENT_NONE)
        local_delay_end(delay);
    else
        timer_start(&delay->timer,
                    MIN(backups_spread_time(scope->graph), delay->began + LONGEST_DELAY - now));
}

static bool outlasts_event(const struct rib_scope *scope, const struct path *path)
{
    const struct repair *repair = &path->backup;

    if (!repair_still_works(scope, repair))
        return false;
    switch (scope->delay.event) {
    case EVENT_LAN:
        return repair->avoids_link;
    case EVENT_GROUP:
        return repair->survives_groups;
    case EVENT_ROUTER:
        return path->primary.neighbor == scope->delay.neighbor && repair->avoids_neighbor &&
               repair->avoids_link;
    default:
        return true;
    }
}

/* Waiting must never prolong an outage, and is needless where an alternate becomes the primary. */
bool local_delay_holds(const struct rib_scope *scope, const struct rib_destination *destination,
                       const struct resolution *fresh)
{
    if (!scope->delay.before || destination->scope != scope || destination->state != RIB_REMOTE ||
        fresh->state != RIB_REMOTE)
        return false;
    for (size_t i = 0; i < destination->path_count; i++) {
        const struct path *path = &destination->paths[i];

        if (graph_find_hop(scope->graph, path->primary.ifindex, &path->primary.gateway) ||
            !outlasts_event(scope, path))
            return false;
        if (path->backup.kind != REPAIR_BY_RMRC && fresh->path_count == 1 &&
            next_hop_equal(&path->backup.via, &fresh->paths[0].primary))
            return false;
    }
    return true;
}
