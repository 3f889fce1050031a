/* What the congestion level changes in OSPF. */
#include <inttypes.h>

#include "proto/ospf/instance.h"

usec ospf_retransmit_interval(const struct ospf_interface *interface, unsigned retransmissions)
{
    return pace_stretch_retransmission(&interface->ospf->congestion, interface->settings.retransmit_interval,
                                       retransmissions);
}

struct pace_backoff ospf_origination_backoff(const struct ospf *ospf)
{
    return pace_stretch_backoff(&ospf->congestion, &ospf->pace.origination);
}

void ospf_review_waits(struct ospf *ospf)
{
    if (timer_running(&ospf->origination.hold_timer))
        timer_start(&ospf->origination.hold_timer, 0);
    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            if (timer_running(&neighbor->retransmissions.timer))
                timer_start(&neighbor->retransmissions.timer, 0);
}

static void log_rising_neighbor(const struct ospf *ospf)
{
    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            if (neighbor->signal.level == ospf->congestion.overall)
                OSPF_LOG(ospf, LEVEL_INFO, "congestion is %s overall: neighbor %s on %s signals it",
                         pace_level_name(neighbor->signal.level), ipv4_text(neighbor->router_id).s,
                         (*interface)->settings.name);
}

static void log_change(const struct ospf *ospf, enum pace_level old_local, enum pace_level old_overall)
{
    const struct pace_congestion *congestion = &ospf->congestion;

    if (congestion->local > old_local)
        OSPF_LOG(ospf, LEVEL_WARNING,
                 "congestion is %s here: %zu of at most %u packets wait in the work queue",
                 pace_level_name(congestion->local), ospf->queue.length, ospf->pace.queue.depth);
    else if (congestion->overall > old_overall)
        log_rising_neighbor(ospf);
    else
        OSPF_LOG(ospf, LEVEL_INFO,
                 "congestion is %s here, and %s overall; the queue has dropped %" PRIu64 " packets so far",
                 pace_level_name(congestion->local), pace_level_name(congestion->overall),
                 ospf->drops[OSPF_DROP_QUEUE_FULL]);
}

void ospf_congestion_changed(struct pace_congestion *congestion, enum pace_level old_local,
                             enum pace_level old_overall)
{
    struct ospf *ospf = CONTAINER_OF(congestion, struct ospf, congestion);

    log_change(ospf, old_local, old_overall);
    if (congestion->local != old_local)
        VEC_EACH (interface, &ospf->interfaces)
            ospf_hello_soon(*interface);
    if (congestion->overall < old_overall)
        ospf_review_waits(ospf);
}

void ospf_congestion_hear(struct ospf_neighbor *neighbor, struct pace_signal signal)
{
    struct ospf_interface *interface = neighbor->interface;

    if (pace_signal_hear(&interface->ospf->congestion, &neighbor->signal, signal))
        timer_start_by(&interface->flood_timer, 0);
}
