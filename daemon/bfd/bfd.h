/* BFD as the main thread sees it: which sessions the configuration and the routing protocols want, and what
 * their fate means to those protocols and to the failover. It owns its peers, their sockets and the thread.
 */
#pragma once

#include "daemon/bfd/thread.h"
#include "daemon/failover.h"
#include "daemon/restart/state.h"
#include "proto/bfd/client.h"

enum bfd_peer_phase {
    BFD_PEER_WANTED,
    BFD_PEER_RETIRING, /* it says AdminDown for a while, and may yet be wanted again */
    BFD_PEER_ENDING,   /* until the thread has let go of it */
};

/* The far end of one session, whether or not that can run yet. */
struct bfd_peer {
    struct list link;
    struct bfd *bfd;
    char interface[IF_NAMESIZE];

    /* Who wants it */
    struct list clients; /* struct bfd_client */
    struct config_bfd_peer config;
    bool configured; /* as a static peer */
    bool guarding;   /* a protocol's next hop, so that the failover hears of it */
    enum bfd_peer_phase phase;
    usec deadline; /* the end of its retirement, or of guarding without a client */

    /* Its session */
    char obstacle[96];      /* why it does not run */
    struct bfd_order order; /* the last one given */
    struct bfd_report report;
    bool report_is_current;
    bool parked; /* it stays Up through our restart */

    /* What has been made of the reports */
    bool peer_disabled;  /* it has said AdminDown since it failed */
    enum bfd_state told; /* the state that was last logged */
    usec failed;         /* when, or 0 while the next hop counts as usable */
    uint64_t failures;   /* those acted on */
    struct watch watch;  /* as the failover last heard */
    struct timer hiding; /* runs while the clients have not been told of the failure */
};

/* Each interface with a session has its own, so that a flood on one fills no other's buffer. The general one,
 * of `ifindex` 0, holds the port and hears the other interfaces. */
struct bfd_listener {
    enum family family;
    int ifindex, fd;
    unsigned users;
};

struct bfd {
    struct daemon *daemon;
    struct list peers;         /* struct bfd_peer, oldest first */
    struct bfd_thread *thread; /* NULL until the configuration uses BFD */
    ev_io news;
    struct timer tick;

    /* What the running sessions hold */
    bool slot_taken[BFD_MAX_SESSIONS];
    VEC(struct bfd_listener) listeners;
    uint16_t last_port;
};

struct bfd *bfd_new(struct daemon *daemon);
/* Says AdminDown to every peer, unless the daemon is leaving. No client may be attached. */
void bfd_free(struct bfd *bfd);

/* Brings the sessions in line with the configuration and the links. */
void bfd_update(struct bfd *bfd);
struct bfd_service bfd_service_of(struct bfd *bfd);

/* peer.c */

struct bfd_peer *bfd_peer_new(struct bfd *bfd, int ifindex, const char *interface,
                              const struct addr *address);
/* The thread must have let go of it, or have stopped. */
void bfd_peer_free(struct bfd_peer *peer);
/* Starts, changes or retires the session, to suit those who want it now. Calls no client. */
void bfd_peer_refresh(struct bfd_peer *peer);
/* Acts on the thread's latest report. It may free the peer. */
void bfd_peer_follow(struct bfd_peer *peer);
enum bfd_verdict bfd_peer_verdict(const struct bfd_peer *peer);
/* The peer's own copy is renewed only when there is news, which counters are not. */
struct bfd_report bfd_peer_latest_report(const struct bfd_peer *peer);

/* restart.c */

/* Changes the settings of the peer's order, while a restart is prepared. */
void bfd_peer_plan_restart(struct bfd_peer *peer);
/* Whether no peer would take that for a failure. */
bool bfd_may_fall_silent(const struct bfd *bfd);
/* Adds the parked sessions. */
void bfd_save(const struct bfd *bfd, struct restart_state *state);
/* Whether the earlier daemon has parked a session with this peer, which only one session may resume. */
bool bfd_peer_take_parked(const struct bfd_peer *peer, struct restart_session *parked);
bool bfd_slot_is_parked(const struct bfd *bfd, unsigned slot);

/* resources.c */

/* Fills in the order's discriminator and sockets, or else the peer's obstacle. */
bool bfd_resources_take(struct bfd_peer *peer);
void bfd_resources_return(struct bfd_peer *peer);

static inline unsigned bfd_peer_slot(const struct bfd_peer *peer)
{
    return peer->order.discriminator % BFD_MAX_SESSIONS;
}

static inline bool bfd_peer_runs(const struct bfd_peer *peer)
{
    return peer->order.discriminator != 0;
}

#define BFD_PEER_LOG(peer, level, format, ...)                                                               \
    log_to(&(peer)->bfd->daemon->logger, level, "bfd: peer %s%s%s: " format,                                 \
           addr_text(&(peer)->order.path.peer).s, (peer)->interface[0] ? " on " : "", (peer)->interface,     \
           __VA_ARGS__)
