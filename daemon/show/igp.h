/* What OSPF and IS-IS have in common, for the shows and metrics that serve both. It points into the running
 * instance, so it is to be used at once. */
#pragma once

#include "daemon/daemon.h"
#include "proto/pace/gate.h"
#include "proto/pace/pace.h"

struct igp_state {
    const char *protocol; /* "ospf" or "isis" */
    const struct pace_settings *pace;
    const struct pace_queue *queue;
    const struct pace_congestion *congestion;
    const struct pace_gate *gate;
    const struct histogram *spf_durations;
    uint64_t socket_drops[PACE_CLASSES];
    uint64_t retransmissions, adjacencies_lost;
};

/* Each is for a protocol that runs. */
struct igp_state igp_state_of_ospf(const struct daemon *daemon);
struct igp_state igp_state_of_isis(const struct daemon *daemon);
