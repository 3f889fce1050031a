/* What the congestion level changes in OSPF. */
#include "proto/ospf/instance.h"

usec ospf_retransmit_interval(const struct ospf_interface *interface, unsigned retransmissions)
{
    usec first = SECONDS(MAX(interface->settings.retransmit_interval, 1));

    return pace_stretch(&interface->ospf->congestion, pace_retransmit_interval(first, retransmissions));
}

struct pace_backoff ospf_origination_backoff(const struct ospf *ospf)
{
    const struct pace_backoff *usual = &ospf->pace.origination;

    return (struct pace_backoff){usual->delay, pace_stretch(&ospf->congestion, usual->hold),
                                 pace_stretch(&ospf->congestion, usual->longest_hold)};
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

void ospf_congestion_changed(struct pace_congestion *congestion, enum pace_level old_local,
                             enum pace_level old_overall)
{
    struct ospf *ospf = CONTAINER_OF(congestion, struct ospf, congestion);

    OSPF_LOG(ospf, congestion->local > old_local ? LEVEL_WARNING : LEVEL_INFO,
             "congestion is %s here, and %s overall", pace_level_name(congestion->local),
             pace_level_name(congestion->overall));
    if (congestion->local != old_local)
        VEC_EACH (interface, &ospf->interfaces)
            ospf_hello_soon(*interface);
    if (congestion->overall < old_overall)
        ospf_review_waits(ospf);
}

void ospf_congestion_hear(struct ospf_neighbor *neighbor, struct pace_signal signal)
{
    struct ospf_interface *interface = neighbor->interface;

    /* Its window may have widened. */
    if (signal.level < neighbor->signal.level || signal.heard < neighbor->signal.heard)
        timer_start_by(&interface->flood_timer, 0);
    neighbor->signal.heard = signal.heard;
    pace_congestion_note_neighbor(&interface->ospf->congestion, &neighbor->signal.level, signal.level);
}
