/* The IGPs' metrics. Their names suit any link-state protocol, and the label `protocol` says which. A
 * family's samples must stand together, so each family goes through both protocols. */
#include "daemon/show/igp.h"

#include "daemon/metrics/collect.h"
#include "daemon/show/isis.h"
#include "proto/ospf/instance.h"

#define OSPF "protocol", "ospf"
#define ISIS "protocol", "isis"

/* Those that run. */
struct igps {
    struct igp_state items[2];
    size_t count;
};

/* OSPF */

static void ospf_adjacencies(struct exposition *out, const struct ospf *ospf)
{
    VEC_EACH (interface, &ospf->interfaces) {
        const struct ospf_interface_settings *settings = &(*interface)->settings;

        if (!settings->passive && settings->type != OSPF_LOOPBACK)
            add_sample(out, LABELS(OSPF, "interface", settings->name), ospf_full_neighbor_count(*interface));
    }
}

static void ospf_neighbors(struct exposition *out, const struct ospf *ospf)
{
    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            add_sample(out,
                       LABELS(OSPF, "interface", (*interface)->settings.name, "neighbor",
                              ipv4_text(neighbor->router_id).s, "address", ipv4_text(neighbor->address).s),
                       neighbor->state == OSPF_NEIGHBOR_FULL);
}

static void ospf_states(struct exposition *out, const struct ospf *ospf)
{
    uint64_t states[OSPF_NEIGHBOR_FULL + 1] = {0};

    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            states[neighbor->state]++;
    for (enum ospf_neighbor_state state = 0; state <= OSPF_NEIGHBOR_FULL; state++)
        add_sample(out, LABELS(OSPF, "state", ospf_neighbor_state_name(state)), states[state]);
}

static void ospf_entries(struct exposition *out, const struct ospf *ospf)
{
    static const char *const types[] = {
        [OSPF_LSA_ROUTER] = "router",           [OSPF_LSA_NETWORK] = "network",
        [OSPF_LSA_SUMMARY] = "summary",         [OSPF_LSA_ASBR_SUMMARY] = "asbr-summary",
        [OSPF_LSA_EXTERNAL] = "external",       [OSPF_LSA_OPAQUE_LINK] = "opaque-link",
        [OSPF_LSA_OPAQUE_AREA] = "opaque-area", [OSPF_LSA_OPAQUE_AS] = "opaque-as",
        [OSPF_LSA_NSSA] = "nssa-external",
    };

    for (size_t type = 0; type < COUNT_OF(types); type++)
        if (types[type])
            add_sample(out, LABELS(OSPF, "type", types[type]), ospf->database.counts[type]);
}

static void ospf_drops(struct exposition *out, const struct ospf *ospf)
{
    for (enum ospf_drop reason = OSPF_ACCEPTED + 1; reason < OSPF_DROP_COUNT; reason++)
        add_sample(out, LABELS(OSPF, "reason", ospf_drop_name(reason)), ospf->drops[reason]);
}

/* IS-IS */

static const char *level_label(unsigned levels)
{
    return levels == ISIS_LEVEL_1 ? "1" : levels == ISIS_LEVEL_2 ? "2" : "1-2";
}

static void isis_adjacencies(struct exposition *out, const struct isis *isis)
{
    VEC_EACH (circuit, &isis->circuits) {
        uint64_t up = 0;

        LIST_EACH (adjacency, &(*circuit)->adjacencies, struct isis_adjacency, link)
            up += adjacency->state == ISIS_UP;
        if (!(*circuit)->settings.passive)
            add_sample(out, LABELS(ISIS, "interface", (*circuit)->settings.name), up);
    }
}

/* The MAC address is what tells the neighbours on a LAN apart. */
static void isis_neighbors(struct exposition *out, const struct isis *isis)
{
    VEC_EACH (circuit, &isis->circuits)
        LIST_EACH (adjacency, &(*circuit)->adjacencies, struct isis_adjacency, link)
            add_sample(out,
                       LABELS(ISIS, "interface", (*circuit)->settings.name, "neighbor",
                              isis_system_text(adjacency->system).s, "address",
                              isis_system_text(adjacency->mac).s, "level", level_label(adjacency->levels)),
                       adjacency->state == ISIS_UP);
}

static void isis_states(struct exposition *out, const struct isis *isis)
{
    uint64_t states[ISIS_DOWN + 1] = {0};

    VEC_EACH (circuit, &isis->circuits)
        LIST_EACH (adjacency, &(*circuit)->adjacencies, struct isis_adjacency, link)
            states[adjacency->state]++;
    for (enum isis_adjacency_state state = 0; state <= ISIS_DOWN; state++)
        add_sample(out, LABELS(ISIS, "state", isis_adjacency_state_name(state)), states[state]);
}

static void isis_entries(struct exposition *out, const struct isis *isis)
{
    ISIS_EACH_LEVEL (level, isis)
        add_sample(out, LABELS(ISIS, "type", level->number == 1 ? "level-1" : "level-2"), level->lsps.count);
}

static void isis_drops(struct exposition *out, const struct isis *isis)
{
    for (enum isis_drop reason = ISIS_ACCEPTED + 1; reason < ISIS_DROP_COUNT; reason++)
        add_sample(out, LABELS(ISIS, "reason", isis_drop_name(reason)), isis->drops[reason]);
}

static void collect_isis(struct exposition *out, const struct isis *isis)
{
    begin_gauge(out, "swerve_isis_fragments", "Fragments of our own LSP, of at most 256.");
    ISIS_EACH_LEVEL (level, isis)
        add_sample(out, LABELS("level", level_label(level->number)), isis_own_fragment_count(level));
    begin_gauge(out, "swerve_isis_left_out_prefixes", "Prefixes that our fragments have no room for.");
    ISIS_EACH_LEVEL (level, isis)
        add_sample(out, LABELS("level", level_label(level->number)),
                   level->left_out_count + level->subnets_left_out);
    begin_gauge(out, "swerve_isis_circuit_faulty",
                "1 if the interface's own settings keep it from forming adjacencies.");
    VEC_EACH (circuit, &isis->circuits)
        if (!(*circuit)->settings.passive)
            add_sample(out, LABELS("interface", (*circuit)->settings.name),
                       (*circuit)->state == ISIS_CIRCUIT_FAULTY);
}

/* Both */

static void collect_protocols(struct exposition *out, const struct daemon *daemon)
{
    static const struct {
        void (*begin)(struct exposition *out, const char *name, const char *help);
        const char *name, *help;
        void (*ospf)(struct exposition *out, const struct ospf *ospf);
        void (*isis)(struct exposition *out, const struct isis *isis);
    } families[] = {
        {begin_gauge, "swerve_adjacencies", "Fully adjacent neighbors on an interface that is not passive.",
         ospf_adjacencies, isis_adjacencies},
        {begin_gauge, "swerve_neighbor_adjacent", "1 if the neighbor is fully adjacent.", ospf_neighbors,
         isis_neighbors},
        {begin_gauge, "swerve_neighbors", "Neighbors, by state.", ospf_states, isis_states},
        {begin_gauge, "swerve_database_entries", "LSAs or LSPs in the link-state database, by type.",
         ospf_entries, isis_entries},
        {begin_counter, "swerve_igp_drops_total",
         "The protocol's packets and LSAs that were dropped, by reason.", ospf_drops, isis_drops},
    };

    for (size_t i = 0; i < COUNT_OF(families); i++) {
        families[i].begin(out, families[i].name, families[i].help);
        if (daemon->ospf)
            families[i].ospf(out, daemon->ospf);
        if (daemon->isis)
            families[i].isis(out, daemon->isis);
    }
}

#define BY_CLASS(out, igps, value)                                                                           \
    VEC_EACH (igp, igps)                                                                                     \
        for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)                                          \
    add_sample(out, LABELS("protocol", igp->protocol, "class", pace_class_name(kind)), value)

static void collect_queues(struct exposition *out, const struct igps *igps)
{
    begin_gauge(out, "swerve_queue_limit_packets", "The depth of the work queue.");
    VEC_EACH (igp, igps)
        add_sample(out, LABELS("protocol", igp->protocol), igp->queue->settings->depth);
    begin_gauge(out, "swerve_queue_packets", "Packets in the work queue.");
    BY_CLASS(out, igps, igp->queue->of[kind].queued);
    begin_counter(out, "swerve_queue_served_packets_total", "Packets that were served from the work queue.");
    BY_CLASS(out, igps, igp->queue->of[kind].served);
    begin_counter(out, "swerve_queue_dropped_packets_total", "Packets that found no room in the work queue.");
    BY_CLASS(out, igps, igp->queue->of[kind].dropped);
    begin_counter(out, "swerve_socket_dropped_packets_total", "Packets that found no room in their socket.");
    BY_CLASS(out, igps, igp->socket_drops[kind]);
}

static void collect_load(struct exposition *out, const struct igps *igps)
{
    begin_counter(out, "swerve_adjacencies_lost_total", "Adjacencies that have ended.");
    VEC_EACH (igp, igps)
        add_sample(out, LABELS("protocol", igp->protocol), igp->adjacencies_lost);
    begin_histogram(out, "swerve_spf_duration_seconds", "Building the graph and finding its shortest paths.");
    VEC_EACH (igp, igps)
        add_histogram(out, LABELS("protocol", igp->protocol), igp->spf_durations);
    begin_gauge(out, "swerve_congestion_level", "0 is none, 1 low and 2 high.");
    VEC_EACH (igp, igps) {
        add_sample(out, LABELS("protocol", igp->protocol, "scope", "local"), igp->congestion->local);
        add_sample(out, LABELS("protocol", igp->protocol, "scope", "overall"), igp->congestion->overall);
    }
    begin_counter(out, "swerve_retransmissions_total", "LSAs or LSPs that were sent again.");
    VEC_EACH (igp, igps)
        add_sample(out, LABELS("protocol", igp->protocol), igp->retransmissions);
}

void collect_igp(struct exposition *out, const struct daemon *daemon)
{
    struct igps igps = {0};

    if (daemon->ospf)
        igps.items[igps.count++] = igp_state_of_ospf(daemon);
    if (daemon->isis)
        igps.items[igps.count++] = igp_state_of_isis(daemon);
    if (!igps.count)
        return;
    collect_protocols(out, daemon);
    collect_queues(out, &igps);
    collect_load(out, &igps);
    if (daemon->isis)
        collect_isis(out, daemon->isis);
}
