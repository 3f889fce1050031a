/* BFD's metrics: each session, and the packets that belonged to none. */
#include "daemon/bfd/bfd.h"

#include "daemon/metrics/collect.h"

struct session {
    struct addr_text peer, local;
    const char *interface;
    struct bfd_status status;
};

#define LABELS_OF(session)                                                                                   \
    LABELS("peer", (session)->peer.s, "local", (session)->local.s, "interface", (session)->interface)

static void collect_sessions(struct exposition *out, const struct bfd *bfd)
{
    VEC(struct session) sessions = {0};

    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link) {
        const struct bfd_path *path = &peer->order.path;

        if (peer->phase == BFD_PEER_WANTED)
            VEC_PUSH(&sessions,
                     (struct session){addr_text(&path->peer),
                                      path->local.family ? addr_text(&path->local) : (struct addr_text){""},
                                      peer->interface, bfd_peer_latest_report(peer).status});
    }
    begin_gauge(out, "swerve_bfd_session_up", "1 if the session is up.");
    VEC_EACH (session, &sessions)
        add_sample(out, LABELS_OF(session), session->status.state == BFD_UP);
    begin_gauge(out, "swerve_bfd_session_shutdown", "1 if the session is shut down at this end.");
    VEC_EACH (session, &sessions)
        add_sample(out, LABELS_OF(session), session->status.state == BFD_ADMIN_DOWN);
    begin_counter(out, "swerve_bfd_session_downs_total", "Times that the session went down.");
    VEC_EACH (session, &sessions)
        add_sample(out, LABELS_OF(session), session->status.downs);
    begin_counter(out, "swerve_bfd_received_packets_total", "Control packets that the session accepted.");
    VEC_EACH (session, &sessions)
        add_sample(out, LABELS_OF(session), session->status.packets_received);
    begin_counter(out, "swerve_bfd_sent_packets_total", "Control packets that the session sent.");
    VEC_EACH (session, &sessions)
        add_sample(out, LABELS_OF(session), session->status.packets_sent);
    VEC_FREE(&sessions);
}

void collect_bfd(struct exposition *out, const struct daemon *daemon)
{
    collect_sessions(out, daemon->bfd);
    if (!daemon->bfd->thread)
        return;

    struct bfd_thread_info info = bfd_thread_info(daemon->bfd->thread);

    begin_gauge(out, "swerve_bfd_realtime", "1 if BFD's thread has real-time priority.");
    add_sample(out, NULL, info.realtime);
    begin_counter(out, "swerve_bfd_drops_total", "BFD packets that were dropped, by reason.");
    for (enum bfd_drop reason = BFD_ACCEPTED + 1; reason < BFD_DROP_COUNT; reason++)
        add_sample(out, LABELS("reason", bfd_drop_name(reason)), info.drops[reason]);
}
