/* Sessions through a planned restart. They go to AdminDown, which by RFC 5882 3.2 ends no adjacency. But FRR
 * 8.4 takes it for a failure. So a session with a stock neighbour is *parked*, as in RFC 5882 4.3.2.2: it
 * stays Up, with a detection time at the peer that outlasts the grace period, and the next daemon resumes it.
 */
#include "daemon/restart/restart.h"

#include "daemon/bfd/bfd.h"

#define PARKED_MULTIPLIER UINT8_MAX
/* Into so many intervals goes the grace period. The others allow for the age of the last packet. */
#define GRACE_INTERVALS 250

static bool runs_swerve(const struct bfd_peer *peer)
{
    const struct bfd_path *path = &peer->order.path;

    RIB_EACH_SCOPE (scope, peer->bfd->daemon->rib) {
        const struct graph_hop *hop =
            scope->graph ? graph_find_hop(scope->graph, path->ifindex, &path->peer) : NULL;

        if (hop && scope->graph->nodes.items[hop->neighbor].capable)
            return true;
    }
    return false;
}

void bfd_peer_plan_restart(struct bfd_peer *peer)
{
    const struct daemon *daemon = peer->bfd->daemon;
    struct bfd_settings *settings = &peer->order.settings;

    if (!restart_is_prepared(daemon) || settings->shutdown) {
        peer->parked = false;
        return;
    }
    peer->parked |= peer->guarding && peer->report.status.state == BFD_UP && !runs_swerve(peer);
    settings->shutdown = !peer->parked;
    if (!peer->parked)
        return;
    /* The interval always changes, so that the peer's Final tells us that it knows. */
    settings->detect_multiplier = PARKED_MULTIPLIER;
    settings->transmit_interval = MAX(settings->transmit_interval + MILLISECONDS(1),
                                      SECONDS(daemon->restart->grace_period) / GRACE_INTERVALS);
}

bool bfd_may_fall_silent(const struct bfd *bfd)
{
    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link) {
        struct bfd_status status = bfd_peer_latest_report(peer).status;

        if (status.remote.state == BFD_UP &&
            !(peer->parked && status.agreed_tx == peer->order.settings.transmit_interval))
            return false;
    }
    return true;
}

void bfd_save(const struct bfd *bfd, struct restart_state *state)
{
    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link) {
        const struct bfd_order *order = &peer->order;
        const struct bfd_status *status = &peer->report.status;

        if (peer->parked && status->state == BFD_UP)
            VEC_PUSH(&state->sessions,
                     (struct restart_session){order->path.ifindex, order->path.peer, order->discriminator,
                                              status->remote.my_discriminator});
    }
}

bool bfd_peer_take_parked(const struct bfd_peer *peer, struct restart_session *parked)
{
    struct restart_state *earlier = &peer->bfd->daemon->restart->earlier;

    VEC_EACH (session, &earlier->sessions)
        if (session->ifindex == peer->order.path.ifindex &&
            addr_equal(&session->peer, &peer->order.path.peer)) {
            *parked = *session;
            *session = earlier->sessions.items[--earlier->sessions.count];
            return true;
        }
    return false;
}

bool bfd_slot_is_parked(const struct bfd *bfd, unsigned slot)
{
    const struct restarter *restart = bfd->daemon->restart;

    VEC_EACH (session, &restart->earlier.sessions)
        if (session->discriminator % BFD_MAX_SESSIONS == slot)
            return bfd->daemon->clock.now < restart->grace_end;
    return false;
}
