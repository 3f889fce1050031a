/* show congestion: the levels, the work queue, each neighbour's backlog, and the timers now in force. */
#include "daemon/ospf_driver.h"
#include "daemon/show/show.h"
#include "proto/ospf/instance.h"

static void put_milliseconds(struct json_object *parent, const char *key, usec duration)
{
    put_number(parent, key, duration / MILLISECONDS(1));
}

static void put_queue(struct json_object *value, const struct daemon *daemon)
{
    const struct pace_queue *queue = &daemon->ospf->queue;

    put_number(value, "length", queue->length);
    put_number(value, "longest", queue->longest);
    put_number(value, "depth", queue->settings->depth);
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++) {
        struct json_object *counters = put_object(value, pace_class_name(kind));

        put_number(counters, "queued", queue->of[kind].queued);
        put_number(counters, "served", queue->of[kind].served);
        put_number(counters, "dropped", queue->of[kind].dropped);
        put_number(counters, "socketDrops", ospf_driver_socket_drops(daemon->ospf_driver, kind));
    }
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

static void put_timers(struct json_object *value, const struct ospf *ospf)
{
    const struct pace_spf_settings *spf = &ospf->pace.spf;
    struct pace_backoff origination = ospf_origination_backoff(ospf);

    put_milliseconds(value, "spfDelayMsecs", pace_spf_wait(&ospf->routes.spf, spf, ospf_now(ospf)));
    if (spf->use_ietf)
        put_string(value, "spfState",
                   pace_ietf_state_name(pace_spf_ietf_state(&ospf->routes.spf, &spf->ietf, ospf_now(ospf))));
    put_milliseconds(value, "originationDelayMsecs", origination.delay);
    put_milliseconds(value, "originationHoldMsecs", pace_backoff_hold(&origination, 1));
    put_milliseconds(value, "originationMaxHoldMsecs", origination.longest_hold);
    put_milliseconds(value, "minArrivalMsecs", ospf->pace.min_arrival);

    struct json_object *interfaces = put_array(value, "interfaces");
    VEC_EACH (each, &ospf->interfaces) {
        if ((*each)->settings.passive || (*each)->settings.type == OSPF_LOOPBACK)
            continue;

        struct json_object *interface = put_object(interfaces, NULL);

        put_string(interface, "interface", (*each)->settings.name);
        put_milliseconds(interface, "retransmitMsecs", ospf_retransmit_interval(*each, 0));
        put_milliseconds(interface, "maxRetransmitMsecs",
                         ospf_retransmit_interval(*each, PACE_MOST_DOUBLINGS));
    }
}

static void neighbors_text(struct printbuf *out, struct json_object *neighbors)
{
    struct json_object *neighbor;

    if (element(neighbors, 0))
        printbuf_strappend(out, "\nNeighbor ID     Interface       State     Level   LSAs to send  "
                                "Unacknowledged  Retransmitted\n");
    for (size_t i = 0; (neighbor = element(neighbors, i)); i++) {
        render(out, neighbor, "{routerId:-15} {interface:-15} {state:-9} ");
        render(out, neighbor, member(neighbor, "level") ? "{level:-6}" : "unsent");
        render(out, neighbor,
               " {waiting:13} {unacknowledged:15} {retransmitted:14}\n"
               "  Waits for its turn to synchronize{waitsToSynchronize?}\n");
    }
}

static void congestion_text(struct reply *reply, struct json_object *value)
{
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
    neighbors_text(reply->text, member(value, "neighbors"));
    render(
        reply->text, value,
        "\nSynchronizing: {synchronizing.count} of at most {synchronizing.limit}, {synchronizing.waiting} "
        "waiting\n"
        "Since the start: {retransmissions} LSAs retransmitted, {adjacenciesLost} adjacencies lost\n"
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

void show_congestion(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct ospf *ospf = show_ospf_instance(reply);

    (void)line;
    if (!ospf)
        return;

    struct json_object *value = json_object_new_object();
    put_string(value, "localLevel", pace_level_name(ospf->congestion.local));
    put_string(value, "overallLevel", pace_level_name(ospf->congestion.overall));
    put_milliseconds(value, "overallSinceMsecs", ospf_now(ospf) - ospf->congestion.overall_since);
    put_queue(put_object(value, "queue"), reply->daemon);

    struct json_object *neighbors = put_array(value, "neighbors");
    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            put_neighbor(put_object(neighbors, NULL), neighbor);

    struct json_object *synchronizing = put_object(value, "synchronizing");
    put_number(synchronizing, "count", ospf->gate.inside_count);
    put_number(synchronizing, "waiting", ospf->gate.waiting_count);
    put_number(synchronizing, "limit", ospf->pace.most_synchronizing);
    put_number(value, "retransmissions", ospf->retransmissions);
    put_number(value, "adjacenciesLost", ospf->adjacencies_lost);
    put_timers(put_object(value, "timers"), ospf);

    struct json_object *loop = put_object(value, "loop");
    put_milliseconds(loop, "longestTurnMsecs", reply->daemon->turns.longest);
    put_milliseconds(loop, "longestTurnCpuMsecs", reply->daemon->turns.longest_cpu);
    put_number(loop, "slowTurns", reply->daemon->turns.slow);
    reply_show(reply, value, congestion_text);
}
