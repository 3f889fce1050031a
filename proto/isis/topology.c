/* A level's LSPs as a graph (RFC 1142 7.2), whose shortest paths are the RIB's job. */
#include "proto/isis/instance.h"

/* The LSPs of one node, the first of which is number 0. */
struct node {
    isis_node_id id;
    const struct isis_place *places;
    size_t count;
};

struct links {
    VEC(struct isis_link) all;
};

static struct reader tlvs_of(const struct isis_lsp *lsp)
{
    return isis_lsp_is_purge(lsp) ? (struct reader){0} : lsp->pdu.tlvs;
}

/* RFC 1142 7.2.5: without its LSP number 0, a node's others do not count. */
static bool next_node(const struct isis_level *level, size_t *position, struct node *node)
{
    while (*position < level->sorted.count) {
        *node = (struct node){level->sorted.items[*position].id >> 8, level->sorted.items + *position, 0};
        for (; *position < level->sorted.count && level->sorted.items[*position].id >> 8 == node->id;
             ++*position)
            node->count++;
        if (!(uint8_t)node->places[0].lsp->id && !isis_lsp_is_purge(node->places[0].lsp))
            return true;
    }
    return false;
}

static void read_links(const struct isis *isis, const struct node *node, struct links *links)
{
    links->all.count = 0;
    for (size_t i = 0; i < node->count; i++)
        for (struct reader tlvs = tlvs_of(node->places[i].lsp), value;
             isis_tlv_find(&tlvs, ISIS_TLV_NEIGHBORS, &value);)
            for (struct isis_link link; isis_link_next(&value, &isis->settings.code_points, &link);)
                if (link.metric != ISIS_UNUSABLE_LINK_METRIC &&
                    !((uint8_t)node->id && (uint8_t)link.neighbor))
                    VEC_PUSH(&links->all, link);
}

/* Both ends of a point-to-point link know the identifier that the lower system gives it. Without
 * the handshake the higher one does not, and its own identifier could be another link's at the far end. */
static uint32_t link_name(isis_node_id from, const struct isis_link *link)
{
    if ((uint8_t)from || (uint8_t)link->neighbor)
        return 0;
    if (from < link->neighbor)
        return link->local_id;
    return link->remote_id ? link->remote_id : -link->local_id;
}

static void add_risks(struct graph *graph, const struct node *node, const struct links *links,
                      struct isis_srlg srlg)
{
    VEC_EACH (link, &links->all) {
        struct reader groups = srlg.groups;

        if (link->neighbor != srlg.neighbor || (srlg.numbered ? link->address : link->local_id) != srlg.local)
            continue;
        for (size_t i = 0; groups.left && i < MAX_LINK_GROUPS; i++)
            VEC_PUSH(&graph->risks,
                     (struct graph_risk){ISIS_GRAPH_NODE(node->id), ISIS_GRAPH_NODE(link->neighbor),
                                         link_name(node->id, link), .group = read_u32(&groups)});
        return;
    }
}

static void add_weights(struct graph *graph, const struct isis *isis, const struct node *node,
                        const struct links *links, struct reader tlvs)
{
    struct backup_weights weights;
    uint32_t local_id;

    for (struct reader value; isis_tlv_find(&tlvs, ISIS_TLV_CAPABILITY, &value);) {
        if (!isis_weights_decode(value, &isis->settings.code_points, &local_id, &weights))
            continue;
        VEC_EACH (link, &links->all)
            if (link->local_id == local_id) {
                VEC_PUSH(&graph->weights,
                         (struct graph_weights){ISIS_GRAPH_NODE(node->id), ISIS_GRAPH_NODE(link->neighbor),
                                                link_name(node->id, link), .given = weights});
                break;
            }
    }
}

static void add_node(struct graph *graph, const struct isis *isis, const struct node *node,
                     const struct links *links)
{
    struct graph_node added = {.id = ISIS_GRAPH_NODE(node->id), .pseudonode = (uint8_t)node->id};
    struct isis_srlg srlg;
    unsigned flags = 0;

    added.overloaded = !added.pseudonode && node->places[0].lsp->pdu.lsp.bits & ISIS_LSP_OVERLOAD;
    VEC_EACH (link, &links->all)
        VEC_PUSH(&graph->edges,
                 (struct graph_edge){added.id, ISIS_GRAPH_NODE(link->neighbor), link_name(node->id, link),
                                     added.pseudonode ? 0 : link->metric, .markable = link->markable});
    for (size_t i = 0; i < node->count && !added.pseudonode; i++) {
        added.capable |=
            isis_rmrc_version(tlvs_of(node->places[i].lsp), &isis->settings.code_points) == RMRC_VERSION;
        flags |= isis_rmrc_flags(tlvs_of(node->places[i].lsp), &isis->settings.code_points);
        add_weights(graph, isis, node, links, tlvs_of(node->places[i].lsp));
        for (struct reader tlvs = tlvs_of(node->places[i].lsp), value;
             isis_tlv_find(&tlvs, ISIS_TLV_SRLG, &value);)
            if (isis_srlg_decode(value, &srlg))
                add_risks(graph, node, links, srlg);
    }
    added.converges_alone = flags & RMRC_CONVERGES_ALONE;
    added.ignores_weights = !(flags & RMRC_KNOWS_WEIGHTS);
    VEC_PUSH(&graph->nodes, added);
}

/* The neighbours that are alive now, over the link as our LSP has it: that may lag behind an election. */
static void add_hops(struct graph *graph, const struct isis_level *level, const struct isis_link *link)
{
    struct isis_circuit *circuit = isis_circuit_find(level->isis, (int)link->local_id);

    if (!circuit)
        return;
    LIST_EACH (adjacency, &circuit->adjacencies, struct isis_adjacency, link)
        if (isis_adjacency_serves(adjacency, isis_lane_at(circuit, level)) && !adjacency->ready.held)
            VEC_PUSH(&graph->hops,
                     (struct graph_hop){
                         .neighbor_id = ISIS_GRAPH_NODE(ISIS_NODE(adjacency->system, 0)),
                         .lan_id = (uint8_t)link->neighbor ? ISIS_GRAPH_NODE(link->neighbor) : 0,
                         .link = link_name(ISIS_NODE(level->isis->system_id, 0), link),
                         .ifindex = circuit->settings.ifindex,
                         .gateway = adjacency->ipv4.family ? adjacency->ipv4 : adjacency->ipv6,
                         .gateway6 = adjacency->ipv6,
                     });
}

static struct graph *build_graph(const struct isis_level *level)
{
    isis_node_id root = ISIS_NODE(level->isis->system_id, 0);
    struct graph *graph = graph_new(ISIS_GRAPH_NODE(root), ISIS_UNUSABLE_LINK_METRIC - 1);
    struct links links = {0};
    struct node node;

    for (size_t position = 0; next_node(level, &position, &node);) {
        read_links(level->isis, &node, &links);
        add_node(graph, level->isis, &node, &links);
        if (node.id == root)
            VEC_EACH (link, &links.all)
                add_hops(graph, level, link);
    }
    VEC_FREE(&links.all);
    graph_finish(graph);
    return graph;
}

void isis_graph_timer_fired(struct timer *timer)
{
    struct isis_level *level = CONTAINER_OF(timer, struct isis_level, graph_timer);
    struct isis *isis = level->isis;

    pace_spf_note_run(&level->spf, &isis->settings.pace.spf, isis_now(isis));
    level->graph_count++;
    if (isis->host.computing)
        isis->host.computing(isis->host.context, true);
    isis_database_sort(level);

    struct graph *graph = build_graph(level);

    graph->lag = pace_spf_lag(&level->spf, isis_now(isis));
    ISIS_DEBUG(isis, DEBUG_ISIS_SPF, "level-%u SPF runs: nodes %zu, edges %zu, next hops %zu", level->number,
               graph->nodes.count, graph->edges.count, graph->hops.count);
    rib_set_graph(isis_level_scope(level), graph);
    isis_areas_review(level);
    isis_leaks_review(isis);
    if (isis->host.computing)
        isis->host.computing(isis->host.context, false);
}

void isis_topology_changed(struct isis_level *level)
{
    if (!isis_level_scope(level))
        return;

    usec wait = pace_spf_note_change(&level->spf, &level->isis->settings.pace.spf, isis_now(level->isis));

    rib_expect_graph(isis_level_scope(level));
    if (!timer_running(&level->graph_timer))
        timer_start(&level->graph_timer, wait);
}
