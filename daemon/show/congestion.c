/* show congestion: the levels, the work queue, each neighbour's backlog, and the timers now in force.
 * Where both IGPs run, the value is OSPF's, and its member `isis` is the same for IS-IS. */
#include "daemon/show/igp.h"
#include "daemon/show/isis.h"
#include "proto/ospf/instance.h"

static void put_milliseconds(struct json_object *parent, const char *key, usec duration)
{
    put_number(parent, key, duration / MILLISECONDS(1));
}

static void put_queue(struct json_object *value, const struct igp_state *igp)
{
    const struct pace_queue *queue = igp->queue;

    put_number(value, "length", queue->length);
    put_number(value, "longest", queue->longest);
    put_number(value, "depth", queue->settings->depth);
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++) {
        struct json_object *counters = put_object(value, pace_class_name(kind));

        put_number(counters, "queued", queue->of[kind].queued);
        put_number(counters, "served", queue->of[kind].served);
        put_number(counters, "dropped", queue->of[kind].dropped);
        put_number(counters, "socketDrops", igp->socket_drops[kind]);
    }
}

/* All but the neighbours, the SPF timer and the interfaces, for which it leaves places. */
static void put_igp(struct json_object *value, const struct igp_state *igp, usec now)
{
    struct pace_backoff origination = pace_stretch_backoff(igp->congestion, &igp->pace->origination);

    put_string(value, "localLevel", pace_level_name(igp->congestion->local));
    put_string(value, "overallLevel", pace_level_name(igp->congestion->overall));
    put_milliseconds(value, "overallSinceMsecs", now - igp->congestion->overall_since);
    put_queue(put_object(value, "queue"), igp);
    put_array(value, "neighbors");

    struct json_object *synchronizing = put_object(value, "synchronizing");
    put_number(synchronizing, "count", igp->gate->inside_count);
    put_number(synchronizing, "waiting", igp->gate->waiting_count);
    put_number(synchronizing, "limit", igp->pace->most_synchronizing);
    put_number(value, "retransmissions", igp->retransmissions);
    put_number(value, "adjacenciesLost", igp->adjacencies_lost);

    struct json_object *timers = put_object(value, "timers");
    put_milliseconds(timers, "originationDelayMsecs", origination.delay);
    put_milliseconds(timers, "originationHoldMsecs", pace_backoff_hold(&origination, 1));
    put_milliseconds(timers, "originationMaxHoldMsecs", origination.longest_hold);
    put_array(timers, "interfaces");
}

static void put_spf(struct json_object *value, const struct pace_spf *spf,
                    const struct pace_spf_settings *settings, usec now)
{
    struct json_object *timers = member(value, "timers");

    put_milliseconds(timers, "spfDelayMsecs", pace_spf_wait(spf, settings, now));
    if (settings->use_ietf)
        put_string(timers, "spfState", pace_ietf_state_name(pace_spf_ietf_state(spf, &settings->ietf, now)));
}

static void put_interface(struct json_object *value, const char *name, usec first, usec longest)
{
    struct json_object *interface = put_object(member(value, "timers.interfaces"), NULL);

    put_string(interface, "interface", name);
    put_milliseconds(interface, "retransmitMsecs", first);
    put_milliseconds(interface, "maxRetransmitMsecs", longest);
}

static void put_neighbor(struct json_object *value, const struct ospf_neighbor *neighbor)
{
    size_t unacknowledged = neighbor->retransmissions.in_flight.count;

    put_ipv4(value, "routerId", neighbor->router_id);
    put_ipv4(value, "address", neighbor->address);
    put_string(value, "interface", neighbor->interface->settings.name);
    put_string(value, "state", ospf_neighbor_state_name(neighbor->state));
    if (neighbor->signal.heard)
        put_string(value, "level", pace_level_name(neighbor->signal.level));
    put_number(value, "unacknowledged", unacknowledged);
    put_number(value, "waiting", ospf_neighbor_retransmission_count(neighbor) - unacknowledged);
    put_number(value, "retransmitted", neighbor->retransmissions.resent);
    put_flag(value, "waitsToSynchronize", pace_ticket_waits(&neighbor->exchange.ticket));
}

static void put_ospf(struct json_object *value, const struct daemon *daemon)
{
    const struct ospf *ospf = daemon->ospf;
    struct igp_state igp = igp_state_of_ospf(daemon);

    put_igp(value, &igp, ospf_now(ospf));
    put_spf(value, &ospf->routes.spf, &ospf->pace.spf, ospf_now(ospf));
    put_milliseconds(member(value, "timers"), "minArrivalMsecs", ospf->pace.min_arrival);
    VEC_EACH (each, &ospf->interfaces) {
        LIST_EACH (neighbor, &(*each)->neighbors, struct ospf_neighbor, link)
            put_neighbor(put_object(member(value, "neighbors"), NULL), neighbor);
        if (!(*each)->settings.passive && (*each)->settings.type != OSPF_LOOPBACK)
            put_interface(value, (*each)->settings.name, ospf_retransmit_interval(*each, 0),
                          ospf_retransmit_interval(*each, PACE_MOST_DOUBLINGS));
    }
}

/* The backlog is that of its lanes, which the neighbours on a LAN share. */
static void put_adjacency(struct json_object *value, const struct isis_adjacency *adjacency)
{
    uint64_t flagged = 0, unacknowledged = 0, resent = 0;
    bool waits = false;

    ISIS_EACH_LANE (lane, adjacency->circuit) {
        const struct isis_flooding *flooding = &lane->flooding;

        if (!isis_adjacency_serves(adjacency, lane))
            continue;
        flagged += flooding->srm_count;
        unacknowledged += flooding->window.packets_out[PACE_URGENT] + flooding->window.packets_out[PACE_BULK];
        resent += flooding->resent;
        waits |= pace_ticket_waits(&flooding->ticket);
    }
    put_string(value, "routerId", isis_system_text(adjacency->system).s);
    put_string(value, "address", addr_text(adjacency->ipv4.family ? &adjacency->ipv4 : &adjacency->ipv6).s);
    put_string(value, "interface", adjacency->circuit->settings.name);
    put_string(value, "isisLevels", isis_levels_name(adjacency->levels));
    put_string(value, "state", isis_adjacency_state_name(adjacency->state));
    if (adjacency->signal.heard)
        put_string(value, "level", pace_level_name(adjacency->signal.level));
    put_number(value, "unacknowledged", unacknowledged);
    put_number(value, "waiting", flagged - unacknowledged);
    put_number(value, "retransmitted", resent);
    put_flag(value, "waitsToSynchronize", waits);
}

static void put_isis(struct json_object *value, const struct daemon *daemon)
{
    const struct isis *isis = daemon->isis;
    struct igp_state igp = igp_state_of_isis(daemon);
    const struct pace_spf *slowest = NULL;
    usec now = isis_now(isis);

    put_string(value, "protocol", igp.protocol);
    put_igp(value, &igp, now);
    ISIS_EACH_LEVEL (level, isis)
        if (!slowest ||
            pace_spf_wait(&level->spf, &igp.pace->spf, now) > pace_spf_wait(slowest, &igp.pace->spf, now))
            slowest = &level->spf;
    put_spf(value, slowest, &igp.pace->spf, now);
    VEC_EACH (each, &isis->circuits) {
        LIST_EACH (adjacency, &(*each)->adjacencies, struct isis_adjacency, link)
            put_adjacency(put_object(member(value, "neighbors"), NULL), adjacency);
        /* Nothing is acknowledged on a LAN. */
        if (!(*each)->settings.passive && (*each)->settings.point_to_point)
            put_interface(value, (*each)->settings.name, isis_retransmit_interval(*each, 0),
                          isis_retransmit_interval(*each, PACE_MOST_DOUBLINGS));
    }
}

static void neighbors_text(struct printbuf *out, struct json_object *neighbors, const char *units)
{
    struct json_object *neighbor;

    if (element(neighbors, 0))
        sprintbuf(
            out,
            "\nNeighbor ID     Interface       State     Level   %s to send  Unacknowledged  Retransmitted\n",
            units);
    for (size_t i = 0; (neighbor = element(neighbors, i)); i++) {
        render(out, neighbor, "{routerId:-15} {interface:-15} {state:-9} ");
        render(out, neighbor, member(neighbor, "level") ? "{level:-6}" : "unsent");
        render(out, neighbor,
               " {waiting:13} {unacknowledged:15} {retransmitted:14}\n"
               "  Waits for its turn to synchronize{waitsToSynchronize?}\n");
    }
}

static void igp_text(struct reply *reply, struct json_object *value)
{
    const char *units = member_is(value, "protocol", "isis") ? "LSPs" : "LSAs";

    render(reply->text, value,
           "Congestion: {localLevel} here, {overallLevel} overall for {overallSinceMsecs} ms; a level is "
           "held for 15 s\n"
           "Work queue: {queue.length} of {queue.depth} packets, {queue.longest} at most so far\n\n"
           "Class       Queued         Served  Queue drops  Socket drops\n");
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++) {
        render_text(reply->text, pace_class_name(kind), -7);
        render(reply->text, member(member(value, "queue"), pace_class_name(kind)),
               " {queued:10} {served:14} {dropped:12} {socketDrops:13}\n");
    }
    neighbors_text(reply->text, member(value, "neighbors"), units);
    render(reply->text, value,
           "\nSynchronizing: {synchronizing.count} of at most {synchronizing.limit}, {synchronizing.waiting} "
           "waiting\n"
           "Since the start: {retransmissions} ");
    render_text(reply->text, units, 0);
    render(
        reply->text, value,
        " retransmitted, {adjacenciesLost} adjacencies lost\n"
        "Event loop: longest turn {loop.longestTurnMsecs} ms, {loop.longestTurnCpuMsecs} ms of CPU; "
        "{loop.slowTurns} turns above 50 ms of CPU\n"
        "\nTimers in force\n"
        "  SPF: {timers.spfDelayMsecs} ms after a change\n"
        "    RFC 8405 state {timers.spfState}\n"
        "  Origination: {timers.originationDelayMsecs} ms after a change, then {timers.originationHoldMsecs} "
        "to {timers.originationMaxHoldMsecs} ms apart\n"
        "  Minimum arrival: {timers.minArrivalMsecs} ms\n");
    render_each(
        reply->text, member(value, "timers.interfaces"),
        "  Retransmission on {interface}: after {retransmitMsecs} ms, doubling to {maxRetransmitMsecs} ms\n");
}

static void congestion_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value, "OSPF{isis?}\n");
    igp_text(reply, value);
    if (!member(value, "isis"))
        return;
    printbuf_strappend(reply->text, "\nIS-IS\n");
    igp_text(reply, member(value, "isis"));
}

static void idle_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value, "OSPF is not running, and neither is IS-IS\n");
}

void show_congestion(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct daemon *daemon = reply->daemon;

    (void)line;
    if (!daemon->ospf && !daemon->isis) {
        reply_show(reply, json_object_new_object(), idle_text);
        return;
    }

    struct json_object *value = json_object_new_object();
    if (daemon->ospf)
        put_ospf(value, daemon);
    if (daemon->isis)
        put_isis(daemon->ospf ? put_object(value, "isis") : value, daemon);

    struct json_object *loop = put_object(value, "loop");
    put_milliseconds(loop, "longestTurnMsecs", daemon->turns.longest);
    put_milliseconds(loop, "longestTurnCpuMsecs", daemon->turns.longest_cpu);
    put_number(loop, "slowTurns", daemon->turns.slow);
    reply_show(reply, value, congestion_text);
}
