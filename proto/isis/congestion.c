/* What the congestion level changes in IS-IS. */
#include "proto/isis/instance.h"

usec isis_retransmit_interval(const struct isis_circuit *circuit, unsigned retransmissions)
{
    return pace_stretch_retransmission(&circuit->isis->congestion, circuit->settings.retransmit_interval,
                                       retransmissions);
}

void isis_review_waits(struct isis *isis)
{
    ISIS_EACH_LEVEL (level, isis)
        isis_origins_review(level, false);
    VEC_EACH (circuit, &isis->circuits)
        ISIS_EACH_LANE (lane, *circuit)
            isis_flooding_resume(lane);
}

void isis_congestion_changed(struct pace_congestion *congestion, enum pace_level old_local,
                             enum pace_level old_overall)
{
    struct isis *isis = CONTAINER_OF(congestion, struct isis, congestion);

    ISIS_LOG(isis, congestion->local > old_local ? LEVEL_WARNING : LEVEL_INFO,
             "congestion is %s here, and %s overall: %zu of at most %u PDUs wait in the work queue",
             pace_level_name(congestion->local), pace_level_name(congestion->overall), isis->queue.length,
             isis->settings.pace.queue.depth);
    if (congestion->local != old_local)
        VEC_EACH (circuit, &isis->circuits)
            isis_hello_soon(*circuit, isis->level_set);
    if (congestion->overall < old_overall)
        isis_review_waits(isis);
}

void isis_congestion_hear(struct isis_adjacency *adjacency, struct pace_signal signal)
{
    if (pace_signal_hear(&adjacency->circuit->isis->congestion, &adjacency->signal, signal))
        ISIS_EACH_LANE (lane, adjacency->circuit)
            isis_flooding_resume(lane);
}
