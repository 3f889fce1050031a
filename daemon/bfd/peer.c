/* The life of one peer: orders to the thread, and what its reports mean to the failover and the clients. */
#include <stdio.h>

#include "daemon/bfd/bfd.h"
#include "daemon/carrier.h"

#define LONGEST_RETIREMENT SECONDS(10)
/* FRR follows its Down with an AdminDown as it deletes the session. That must not send traffic back to a
 * broken link before the routes have left it. */
#define SHORTEST_FAILURE SECONDS(1)

static usec now_of(const struct bfd_peer *peer)
{
    return peer->bfd->daemon->clock.now;
}

static void tell_of_failure(struct timer *hiding)
{
    struct bfd_peer *peer = CONTAINER_OF(hiding, struct bfd_peer, hiding);
    usec until = carrier_hides_bfd_until(peer->bfd->daemon->carrier, peer->order.path.ifindex, peer->failed);

    if (!peer->failed)
        return;
    if (until > now_of(peer)) {
        timer_start(hiding, until - now_of(peer));
        return;
    }
    LIST_EACH (client, &peer->clients, struct bfd_client, link)
        client->failed(client);
}

struct bfd_peer *bfd_peer_new(struct bfd *bfd, int ifindex, const char *interface, const struct addr *address)
{
    struct bfd_peer *peer = NEW(struct bfd_peer);

    peer->bfd = bfd;
    peer->order.path = (struct bfd_path){.ifindex = ifindex, .peer = *address};
    peer->report.status =
        (struct bfd_status){.state = BFD_DOWN, .remote.state = BFD_DOWN, .since = now_of(peer)};
    peer->told = BFD_DOWN;
    snprintf(peer->interface, sizeof peer->interface, "%s", interface);
    list_init(&peer->clients);
    timer_init(&peer->hiding, &bfd->daemon->clock, tell_of_failure);
    list_append(&bfd->peers, &peer->link);
    return peer;
}

void bfd_peer_free(struct bfd_peer *peer)
{
    timer_stop(&peer->hiding);
    bfd_resources_return(peer);
    list_remove(&peer->link);
    free(peer);
}

/* The failover */

static enum watch_state watch_state(const struct bfd_peer *peer)
{
    const struct bfd_status *status = &peer->report.status;

    if (peer->failed)
        return status->last_failure == BFD_DETECTION_TIME_EXPIRED ? WATCH_TIMED_OUT : WATCH_SIGNALED_DOWN;
    return status->state == BFD_UP && !peer->order.settings.shutdown ? WATCH_UP : WATCH_IDLE;
}

/* A failure outlasts the clients, and so must what it covers. */
static struct addr other_address(const struct bfd_peer *peer)
{
    LIST_EACH (client, &peer->clients, struct bfd_client, link)
        if (client->other.family)
            return client->other;
    return peer->failed ? peer->watch.other : (struct addr){0};
}

static void update_watch(struct bfd_peer *peer)
{
    struct failover *failover = peer->bfd->daemon->failover;
    const struct bfd_order *order = &peer->order;
    const struct watch *old = &peer->watch;

    if (!peer->guarding || !bfd_peer_runs(peer)) {
        if (old->discriminator)
            failover_unwatch(failover, old->ifindex, &old->peer);
        peer->watch = (struct watch){0};
        return;
    }

    /* While an order is under way, the thread may use any interval since the last report on one. */
    usec required_rx = MAX(order->settings.receive_interval, peer->report.status.detection_rx);
    struct watch watch = {
        .ifindex = order->path.ifindex,
        .peer = order->path.peer,
        .local = order->path.local,
        .other = other_address(peer),
        .discriminator = order->discriminator,
        .required_rx = peer->report_is_current ? required_rx : MAX(required_rx, old->required_rx),
        .state = watch_state(peer),
    };

    if (old->discriminator && watch.state == old->state && watch.required_rx == old->required_rx &&
        addr_equal(&watch.local, &old->local) && addr_equal(&watch.other, &old->other))
        return;
    peer->watch = watch;
    failover_watch(failover, &watch);
}

/* Orders */

static bool same_order(const struct bfd_order *a, const struct bfd_order *b)
{
    return a->active == b->active && addr_equal(&a->path.local, &b->path.local) &&
           a->settings.transmit_interval == b->settings.transmit_interval &&
           a->settings.receive_interval == b->settings.receive_interval &&
           a->settings.detect_multiplier == b->settings.detect_multiplier &&
           a->settings.passive == b->settings.passive && a->settings.shutdown == b->settings.shutdown;
}

static void plan_session(struct bfd_peer *peer, const char *interface_profile)
{
    const struct bfd_client *client = LIST_FRONT(&peer->clients, struct bfd_client, link);
    struct bfd_order *order = &peer->order;

    peer->phase = BFD_PEER_WANTED;
    order->settings = config_bfd_settings(peer->bfd->daemon->config, peer->configured ? &peer->config : NULL,
                                          interface_profile);
    bfd_peer_plan_restart(peer);
    if (!peer->guarding)
        order->path.local = peer->config.local;
    else if (client)
        order->path.local = client->local;
    order->active = bfd_peer_runs(peer) || bfd_resources_take(peer);
}

/* RFC 5880 6.8.16: AdminDown for as long as the peer's detection time. */
static void plan_retirement(struct bfd_peer *peer)
{
    struct bfd_settings *settings = &peer->order.settings;
    usec interval = MAX(settings->transmit_interval, peer->report.status.remote.required_min_rx);

    if (peer->phase == BFD_PEER_WANTED) {
        peer->phase = BFD_PEER_RETIRING;
        peer->deadline = now_of(peer) + MIN(settings->detect_multiplier * interval, LONGEST_RETIREMENT);
        settings->shutdown = true;
    } else if (now_of(peer) >= peer->deadline && list_empty(&peer->clients)) {
        peer->phase = BFD_PEER_ENDING;
        peer->order.active = false;
    }
}

static void trace_order(const struct bfd_peer *peer)
{
    const struct bfd_settings *settings = &peer->order.settings;

    BFD_PEER_LOG(peer, LEVEL_DEBUG, "session %u %s: transmit %g ms, receive %g ms, multiplier %u",
                 peer->order.discriminator,
                 !peer->order.active  ? "ends"
                 : settings->shutdown ? "is shut down"
                                      : "runs",
                 settings->transmit_interval / 1e3, settings->receive_interval / 1e3,
                 settings->detect_multiplier);
}

void bfd_peer_refresh(struct bfd_peer *peer)
{
    const struct daemon *daemon = peer->bfd->daemon;
    const struct link *link = links_find(daemon->links, peer->order.path.ifindex);
    struct config_interface interface = config_interface_of(daemon->config, link ? link->name : "");
    bool for_ospf =
        interface.bfd && daemon->config->ospf.enabled && peer->order.path.peer.family == FAMILY_IPV4;
    bool for_isis = interface.isis.bfd && daemon->config->isis.enabled;
    /* A session that both share has OSPF's profile, if it names one. */
    const char *profile = for_ospf && (interface.bfd_profile[0] || !for_isis) ? interface.bfd_profile
                                                                              : interface.isis.bfd_profile;
    struct bfd_order before = peer->order;

    if (peer->phase == BFD_PEER_ENDING || daemon->leaving)
        return;
    if (link)
        memcpy(peer->interface, link->name, sizeof peer->interface);
    peer->guarding = (for_ospf || for_isis) &&
                     (!list_empty(&peer->clients) || (peer->guarding && now_of(peer) < peer->deadline));
    if (peer->guarding || peer->configured)
        plan_session(peer, peer->guarding ? profile : "");
    else
        plan_retirement(peer);
    if (!peer->guarding || peer->order.settings.shutdown)
        peer->failed = 0;

    bool changed = bfd_peer_runs(peer) && !same_order(&before, &peer->order);

    /* The dataplane must know of a slower rate, or of a shutdown, before the peer does. */
    peer->report_is_current &= !changed;
    update_watch(peer);
    if (changed && DEBUGS(&daemon->logger, DEBUG_BFD_PEER))
        trace_order(peer);
    if (changed)
        bfd_thread_order(peer->bfd->thread, bfd_peer_slot(peer), &peer->order);
}

/* Reports */

enum bfd_verdict bfd_peer_verdict(const struct bfd_peer *peer)
{
    if (peer->order.settings.shutdown)
        return BFD_PATH_EXEMPT;
    if (peer->report.status.held_until)
        return BFD_PATH_HELD_DOWN;
    return peer->report.status.state == BFD_UP ? BFD_PATH_UP : BFD_PATH_UNPROVEN;
}

static void act_on_failure(struct bfd_peer *peer)
{
    const struct bfd_status *status = &peer->report.status;
    const char *cause = bfd_diagnostic_name(status->last_failure);

    if (peer->guarding && !peer->order.settings.shutdown) {
        peer->failed = now_of(peer);
        peer->peer_disabled = false;
        update_watch(peer);
    }
    peer->told = BFD_DOWN;
    if (status->held_until)
        BFD_PEER_LOG(peer, LEVEL_WARNING, "Down (%s), and held down for %.0f s after %u flaps", cause,
                     (double)(status->held_until - status->since) / SECONDS(1), status->flaps);
    else
        BFD_PEER_LOG(peer, LEVEL_WARNING, "Down (%s)", cause);
    tell_of_failure(&peer->hiding);
}

static void log_state(struct bfd_peer *peer)
{
    enum bfd_state state = peer->report.status.state;

    if (state == peer->told || state == BFD_INIT)
        return;
    BFD_PEER_LOG(peer, LEVEL_INFO, "%s%s", bfd_state_name(state),
                 state == BFD_DOWN && peer->told == BFD_UP ? " (the peer has disabled the session)" : "");
    peer->told = state;
}

static void trace_report(const struct bfd_peer *peer, const struct bfd_status *before)
{
    const struct bfd_status *status = &peer->report.status;
    const struct bfd_packet *remote = &status->remote;

    if (status->state != before->state || remote->state != before->remote.state ||
        remote->desired_min_tx != before->remote.desired_min_tx ||
        remote->required_min_rx != before->remote.required_min_rx ||
        remote->detect_multiplier != before->remote.detect_multiplier)
        BFD_PEER_LOG(peer, LEVEL_DEBUG,
                     "%s here (%s); the peer says %s, transmit %g ms, receive %g ms, multiplier %u",
                     bfd_state_name(status->state), bfd_diagnostic_name(status->diagnostic),
                     bfd_state_name(remote->state), remote->desired_min_tx / 1e3,
                     remote->required_min_rx / 1e3, remote->detect_multiplier);
}

static void tell_clients(struct bfd_peer *peer)
{
    LIST_EACH (client, &peer->clients, struct bfd_client, link) {
        if (client->verdict == bfd_peer_verdict(peer))
            continue;
        client->verdict = bfd_peer_verdict(peer);
        client->verdict_changed(client);
    }
}

void bfd_peer_follow(struct bfd_peer *peer)
{
    const struct bfd_status *status = &peer->report.status, before = *status;

    peer->report_is_current =
        !bfd_peer_runs(peer) || bfd_thread_report(peer->bfd->thread, bfd_peer_slot(peer), &peer->report);
    if (peer->phase == BFD_PEER_ENDING) {
        if (peer->report_is_current)
            bfd_peer_free(peer);
        return;
    }
    if (DEBUGS(&peer->bfd->daemon->logger, DEBUG_BFD_PEER))
        trace_report(peer, &before);
    /* By the count, since the session may be Up again already. */
    if (status->failures != peer->failures) {
        peer->failures = status->failures;
        act_on_failure(peer);
    }
    peer->peer_disabled |= status->remote.state == BFD_ADMIN_DOWN;
    if (status->state == BFD_UP || (peer->peer_disabled && now_of(peer) >= peer->failed + SHORTEST_FAILURE))
        peer->failed = 0;
    update_watch(peer);
    log_state(peer);
    tell_clients(peer);
}

struct bfd_report bfd_peer_latest_report(const struct bfd_peer *peer)
{
    struct bfd_report report = peer->report;

    if (bfd_peer_runs(peer))
        bfd_thread_report(peer->bfd->thread, bfd_peer_slot(peer), &report);
    return report;
}
