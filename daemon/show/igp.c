#include "daemon/show/igp.h"

#include "daemon/isis/driver.h"
#include "daemon/ospf/driver.h"
#include "proto/isis/instance.h"
#include "proto/ospf/instance.h"

struct igp_state igp_state_of_ospf(const struct daemon *daemon)
{
    const struct ospf *ospf = daemon->ospf;
    struct igp_state state = {
        .protocol = "ospf",
        .pace = &ospf->pace,
        .queue = &ospf->queue,
        .congestion = &ospf->congestion,
        .gate = &ospf->gate,
        .spf_durations = &daemon->durations.spf,
        .retransmissions = ospf->retransmissions,
        .adjacencies_lost = ospf->adjacencies_lost,
    };

    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        state.socket_drops[kind] = ospf_driver_socket_drops(daemon->ospf_driver, kind);
    return state;
}

struct igp_state igp_state_of_isis(const struct daemon *daemon)
{
    const struct isis *isis = daemon->isis;
    struct igp_state state = {
        .protocol = "isis",
        .pace = &isis->settings.pace,
        .queue = &isis->queue,
        .congestion = &isis->congestion,
        .gate = &isis->gate,
        .spf_durations = &daemon->durations.isis_spf,
        .retransmissions = isis->retransmissions,
        .adjacencies_lost = isis->adjacencies_lost,
    };

    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        state.socket_drops[kind] = isis_driver_socket_drops(daemon->isis_driver, kind);
    return state;
}
