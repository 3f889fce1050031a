/* The IGP's metrics. Their names suit any link-state protocol, and the label `protocol` says which. */
#include "daemon/metrics/collect.h"
#include "daemon/ospf_driver.h"
#include "proto/ospf/instance.h"

#define OSPF "protocol", "ospf"

static void collect_neighbors(struct exposition *out, const struct ospf *ospf)
{
    uint64_t states[OSPF_NEIGHBOR_FULL + 1] = {0};

    begin_gauge(out, "swerve_adjacencies", "Fully adjacent neighbors on an interface that is not passive.");
    VEC_EACH (interface, &ospf->interfaces) {
        const struct ospf_interface_settings *settings = &(*interface)->settings;

        if (!settings->passive && settings->type != OSPF_LOOPBACK)
            add_sample(out, LABELS(OSPF, "interface", settings->name), ospf_full_neighbor_count(*interface));
    }
    begin_gauge(out, "swerve_neighbor_adjacent", "1 if the neighbor is fully adjacent.");
    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link) {
            add_sample(out,
                       LABELS(OSPF, "interface", (*interface)->settings.name, "neighbor",
                              ipv4_text(neighbor->router_id).s, "address", ipv4_text(neighbor->address).s),
                       neighbor->state == OSPF_NEIGHBOR_FULL);
            states[neighbor->state]++;
        }
    begin_gauge(out, "swerve_neighbors", "Neighbors, by state.");
    for (enum ospf_neighbor_state state = 0; state <= OSPF_NEIGHBOR_FULL; state++)
        add_sample(out, LABELS(OSPF, "state", ospf_neighbor_state_name(state)), states[state]);
    begin_counter(out, "swerve_adjacencies_lost_total", "Adjacencies that have ended.");
    add_sample(out, LABELS(OSPF), ospf->adjacencies_lost);
}

static void collect_database(struct exposition *out, const struct daemon *daemon)
{
    static const char *const types[] = {
        [OSPF_LSA_ROUTER] = "router",           [OSPF_LSA_NETWORK] = "network",
        [OSPF_LSA_SUMMARY] = "summary",         [OSPF_LSA_ASBR_SUMMARY] = "asbr-summary",
        [OSPF_LSA_EXTERNAL] = "external",       [OSPF_LSA_OPAQUE_LINK] = "opaque-link",
        [OSPF_LSA_OPAQUE_AREA] = "opaque-area", [OSPF_LSA_OPAQUE_AS] = "opaque-as",
    };

    begin_gauge(out, "swerve_database_entries", "LSAs in the link-state database, by type.");
    for (size_t type = 0; type < COUNT_OF(types); type++)
        if (types[type])
            add_sample(out, LABELS(OSPF, "type", types[type]), daemon->ospf->database.counts[type]);
    begin_histogram(out, "swerve_spf_duration_seconds", "Building the graph and finding its shortest paths.");
    add_histogram(out, LABELS(OSPF), &daemon->durations.spf);
    begin_counter(out, "swerve_igp_drops_total",
                  "The protocol's packets and LSAs that were dropped, by reason.");
    for (enum ospf_drop reason = OSPF_ACCEPTED + 1; reason < OSPF_DROP_COUNT; reason++)
        add_sample(out, LABELS(OSPF, "reason", ospf_drop_name(reason)), daemon->ospf->drops[reason]);
}

static void collect_queue(struct exposition *out, const struct daemon *daemon)
{
    const struct pace_queue *queue = &daemon->ospf->queue;

    begin_gauge(out, "swerve_queue_limit_packets", "The depth of the work queue.");
    add_sample(out, LABELS(OSPF), queue->settings->depth);
    begin_gauge(out, "swerve_queue_packets", "Packets in the work queue.");
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        add_sample(out, LABELS(OSPF, "class", pace_class_name(kind)), queue->of[kind].queued);
    begin_counter(out, "swerve_queue_served_packets_total", "Packets that were served from the work queue.");
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        add_sample(out, LABELS(OSPF, "class", pace_class_name(kind)), queue->of[kind].served);
    begin_counter(out, "swerve_queue_dropped_packets_total", "Packets that found no room in the work queue.");
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        add_sample(out, LABELS(OSPF, "class", pace_class_name(kind)), queue->of[kind].dropped);
    begin_counter(out, "swerve_socket_dropped_packets_total", "Packets that found no room in their socket.");
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        add_sample(out, LABELS(OSPF, "class", pace_class_name(kind)),
                   ospf_driver_socket_drops(daemon->ospf_driver, kind));
}

static void collect_congestion(struct exposition *out, const struct ospf *ospf)
{
    begin_gauge(out, "swerve_congestion_level", "0 is none, 1 low and 2 high.");
    add_sample(out, LABELS(OSPF, "scope", "local"), ospf->congestion.local);
    add_sample(out, LABELS(OSPF, "scope", "overall"), ospf->congestion.overall);
    begin_counter(out, "swerve_retransmissions_total", "LSAs that were sent again.");
    add_sample(out, LABELS(OSPF), ospf->retransmissions);
}

void collect_igp(struct exposition *out, const struct daemon *daemon)
{
    if (!daemon->ospf)
        return;
    collect_neighbors(out, daemon->ospf);
    collect_database(out, daemon);
    collect_queue(out, daemon);
    collect_congestion(out, daemon->ospf);
}
