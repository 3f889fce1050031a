/* show bfd, and show bfd peers. */
#include <stdio.h>

#include "daemon/bfd/bfd.h"
#include "daemon/show/show.h"

static bool is_shown(const struct bfd_peer *peer)
{
    return peer->phase == BFD_PEER_WANTED;
}

/* A whole number where it is one, as in FRR. */
static void put_milliseconds(struct json_object *parent, const char *key, usec interval)
{
    char text[32];

    snprintf(text, sizeof text, "%.15g", (double)interval / 1000);
    if (interval % 1000)
        put(parent, key, json_object_new_double_s((double)interval / 1000, text));
    else
        put_number(parent, key, interval / 1000);
}

static void put_identity(struct json_object *value, const struct bfd_peer *peer)
{
    put_bool(value, "multihop", false);
    put_string(value, "peer", addr_text(&peer->order.path.peer).s);
    if (peer->order.path.local.family)
        put_string(value, "local", addr_text(&peer->order.path.local).s);
    put_string(value, "vrf", "default");
    if (peer->interface[0])
        put_string(value, "interface", peer->interface);
}

static void put_state(struct json_object *value, const struct bfd_peer *peer, const struct bfd_report *report)
{
    static const char *const names[] = {
        [BFD_ADMIN_DOWN] = "shutdown", [BFD_DOWN] = "down", [BFD_INIT] = "init", [BFD_UP] = "up"};
    const struct bfd_status *status = &report->status;
    usec now = monotonic_now();

    put_number(value, "id", peer->order.discriminator);
    put_number(value, "remote-id", status->remote.my_discriminator);
    put_bool(value, "passive-mode", peer->order.settings.passive);
    put_string(value, "status", names[status->state]);
    if (status->state == BFD_UP || status->state == BFD_DOWN)
        put_number(value, status->state == BFD_UP ? "uptime" : "downtime",
                   (now - status->since) / SECONDS(1));
    if (status->held_until)
        put_number(value, "held-down-ms", MAX(status->held_until - now, 1000) / 1000);
    put_number(value, "flaps", status->flaps);
    if (peer->obstacle[0])
        put_string(value, "problem", peer->obstacle);
    else if (report->send_error)
        put_printf(value, "problem", "cannot send: %s", strerror(report->send_error));
    put_string(value, "diagnostic", bfd_diagnostic_name(status->diagnostic));
    put_string(value, "remote-diagnostic", bfd_diagnostic_name(status->remote.diagnostic));
    put_string(value, "type", peer->configured ? "configured" : "dynamic");
}

static void put_timers(struct json_object *value, const struct bfd_settings *settings,
                       const struct bfd_status *status)
{
    const struct bfd_packet *remote = &status->remote;

    put_milliseconds(value, "receive-interval", settings->receive_interval);
    put_milliseconds(value, "transmit-interval", settings->transmit_interval);
    put_number(value, "echo-receive-interval", 0);
    put_number(value, "echo-transmit-interval", 0);
    put_number(value, "detect-multiplier", settings->detect_multiplier);
    put_milliseconds(value, "remote-receive-interval",
                     remote->detect_multiplier ? remote->required_min_rx : 0);
    put_milliseconds(value, "remote-transmit-interval", remote->desired_min_tx);
    put_milliseconds(value, "remote-echo-receive-interval", remote->required_min_echo_rx);
    put_number(value, "remote-detect-multiplier", remote->detect_multiplier);
    if (status->state == BFD_UP)
        put_milliseconds(value, "detection-time-ms", bfd_detection_time(status));
}

static void put_counters(struct json_object *value, const struct bfd_status *status)
{
    put_number(value, "control-packet-input", status->packets_received);
    put_number(value, "control-packet-output", status->packets_sent);
    put_number(value, "echo-packet-input", 0);
    put_number(value, "echo-packet-output", 0);
    put_number(value, "session-up", status->ups);
    put_number(value, "session-down", status->downs);
}

static void heading_text(struct printbuf *out, struct json_object *peer)
{
    render(out, peer, "\tpeer {peer}");
    render(out, peer, " local-address {local}");
    render(out, peer, " vrf {vrf}");
    render(out, peer, " interface {interface}");
    sprintbuf(out, "\n");
}

static void peers_text(struct reply *reply, struct json_object *peers)
{
    struct json_object *peer;

    sprintbuf(reply->text, "BFD Peers:\n");
    for (size_t i = 0; (peer = element(peers, i)); i++) {
        heading_text(reply->text, peer);
        render(reply->text, peer, "\t\tID: {id}\n\t\tRemote ID: {remote-id}\n");
        sprintbuf(reply->text, "\t\t%s mode\n", member_number(peer, "passive-mode") ? "Passive" : "Active");
        render(reply->text, peer,
               "\t\tStatus: {status}\n"
               "\t\tUptime: {uptime} second(s)\n"
               "\t\tDowntime: {downtime} second(s)\n"
               "\t\tHeld down: {held-down-ms}ms more\n"
               "\t\tRecent flaps: {flaps}\n"
               "\t\tProblem: {problem}\n"
               "\t\tDiagnostics: {diagnostic}\n"
               "\t\tRemote diagnostics: {remote-diagnostic}\n"
               "\t\tPeer Type: {type}\n"
               "\t\tDetection time: {detection-time-ms}ms\n"
               "\t\tLocal timers:\n"
               "\t\t\tDetect-multiplier: {detect-multiplier}\n"
               "\t\t\tReceive interval: {receive-interval}ms\n"
               "\t\t\tTransmission interval: {transmit-interval}ms\n"
               "\t\tRemote timers:\n"
               "\t\t\tDetect-multiplier: {remote-detect-multiplier}\n"
               "\t\t\tReceive interval: {remote-receive-interval}ms\n"
               "\t\t\tTransmission interval: {remote-transmit-interval}ms\n\n");
    }
}

static void counters_text(struct reply *reply, struct json_object *peers)
{
    struct json_object *peer;

    sprintbuf(reply->text, "BFD Peers:\n");
    for (size_t i = 0; (peer = element(peers, i)); i++) {
        heading_text(reply->text, peer);
        render(reply->text, peer,
               "\t\tControl packet input: {control-packet-input} packets\n"
               "\t\tControl packet output: {control-packet-output} packets\n"
               "\t\tSession up events: {session-up}\n"
               "\t\tSession down events: {session-down}\n\n");
    }
}

static void brief_text(struct reply *reply, struct json_object *peers)
{
    struct json_object *peer;

    sprintbuf(reply->text, "Session count: %zu\n", json_object_array_length(peers));
    sprintbuf(reply->text, "%-10s %-40s %-39s %s\n", "SessionId", "LocalAddress", "PeerAddress", "Status");
    sprintbuf(reply->text, "%-10s %-40s %-39s %s\n", "=========", "============", "===========", "======");
    for (size_t i = 0; (peer = element(peers, i)); i++) {
        render(reply->text, peer, "{id:-10} ");
        render_text(reply->text,
                    member(peer, "local") ? json_object_get_string(member(peer, "local")) : "any", -40);
        render(reply->text, peer, " {peer:-39} {status}");
        render(reply->text, peer, " (held down for {held-down-ms}ms more)");
        render(reply->text, peer, " ({problem})");
        sprintbuf(reply->text, "\n");
    }
}

void show_bfd_peers(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct json_object *peers = json_object_new_array();

    LIST_EACH (peer, &reply->daemon->bfd->peers, struct bfd_peer, link) {
        if (!is_shown(peer))
            continue;

        struct json_object *value = put_object(peers, NULL);
        struct bfd_report report = bfd_peer_latest_report(peer);

        put_identity(value, peer);
        put_state(value, peer, &report);
        put_timers(value, &peer->order.settings, &report.status);
        put_counters(value, &report.status);
    }
    reply_show(reply, peers,
               command_word(line, "brief")      ? brief_text
               : command_word(line, "counters") ? counters_text
                                                : peers_text);
}

static void summary_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value, "Sessions: {sessions}, of which {sessionsUp} up\n");
    if (member_number(value, "running"))
        sprintbuf(reply->text, "Thread: %s priority, memory %s\n",
                  member_number(value, "realtime") ? "real-time" : "ordinary",
                  member_number(value, "memoryLocked") ? "locked" : "not locked");
    else
        sprintbuf(reply->text, "Thread: not running\n");
    json_object_object_foreach (member(value, "drops"), reason, count)
        sprintbuf(reply->text, "Dropped, %s: %s\n", reason, json_object_get_string(count));
}

void show_bfd(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct bfd *bfd = reply->daemon->bfd;
    struct bfd_thread_info info = bfd->thread ? bfd_thread_info(bfd->thread) : (struct bfd_thread_info){0};
    struct json_object *value = json_object_new_object();
    size_t sessions = 0, up = 0;

    (void)line;
    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link) {
        sessions += is_shown(peer);
        up += is_shown(peer) && peer->report.status.state == BFD_UP;
    }
    put_bool(value, "running", bfd->thread != NULL);
    put_bool(value, "realtime", info.realtime);
    put_bool(value, "memoryLocked", info.memory_locked);
    put_number(value, "sessions", sessions);
    put_number(value, "sessionsUp", up);

    struct json_object *drops = put_object(value, "drops");
    for (enum bfd_drop reason = BFD_ACCEPTED + 1; reason < BFD_DROP_COUNT; reason++)
        if (info.drops[reason])
            put_number(drops, bfd_drop_name(reason), info.drops[reason]);
    reply_show(reply, value, summary_text);
}
