/* An area's router-LSAs and network-LSAs as a graph (RFC 2328 16.1), whose shortest paths are the RIB's job.
 */
#include "proto/ospf/instance.h"

/* Link Data in 0/8 is no address, but an interface index. */
#define INDEX_END (1u << 24)
/* Makes an index a name that no other router's index or subnet equals. */
#define UNPAIRED 0xff000000u

/* Both ends of a numbered point-to-point link advertise its subnet, which therefore names it. Failing that, a
 * host route for the router's own end at least tells its parallel links apart. */
static uint32_t numbered_name(const struct ospf_area *area, uint32_t router_id, uint32_t address)
{
    graph_id node = OSPF_ROUTER_NODE(router_id);

    for (unsigned length = 31; length > 0; length--) {
        struct ospf_prefix subnet = {address & ipv4_mask(length), length};

        if (ospf_offers_has_internal(area, subnet, node))
            return subnet.address;
    }
    return ospf_offers_has_internal(area, (struct ospf_prefix){address, 32}, node) ? address : 0;
}

static struct reader information_of(const struct ospf_area *area, uint32_t router_id)
{
    struct ospf_lsa_key key = ospf_information_key(area, router_id);
    const struct ospf_lsa *lsa = ospf_database_find(area->ospf, &key);

    return lsa && !ospf_lsa_is_flushed(lsa) ? ospf_lsa_body(lsa) : (struct reader){0};
}

/* An unnumbered link is named by its index at the higher router, which the lower one repeats if it knows it.
 */
static uint32_t link_name(const struct ospf_area *area, uint32_t router_id, uint32_t neighbor_id,
                          uint32_t data)
{
    if (data >= INDEX_END)
        return numbered_name(area, router_id, data);
    if (router_id > neighbor_id)
        return data;

    uint32_t far_end = ospf_information_far_end(information_of(area, router_id), data);

    return far_end ? far_end : UNPAIRED | data;
}

static void add_edge(struct graph *graph, struct graph_edge edge, struct reader body, uint32_t link_data)
{
    struct ospf_link_information information = ospf_information_link(body, link_data);
    struct backup_weights weights = ospf_information_weights(body, link_data);

    edge.markable = information.markable;
    VEC_PUSH(&graph->edges, edge);
    if (weights.count)
        VEC_PUSH(&graph->weights,
                 (struct graph_weights){edge.from_id, edge.to_id, edge.link, .given = weights});
    while (information.groups.left)
        VEC_PUSH(&graph->risks, (struct graph_risk){edge.from_id, edge.to_id, edge.link,
                                                    .group = read_u32(&information.groups)});
}

static void add_router(struct graph *graph, const struct ospf_area *area, const struct ospf_lsa *lsa)
{
    uint32_t router_id = lsa->header.key.router;
    struct reader information = information_of(area, router_id);
    unsigned flags = ospf_information_flags(information);
    struct ospf_router_lsa router;

    ospf_router_lsa_decode(ospf_lsa_body(lsa), &router);
    VEC_PUSH(&graph->nodes,
             (struct graph_node){.id = OSPF_ROUTER_NODE(router_id),
                                 .capable = ospf_information_version(information) == RMRC_VERSION,
                                 .converges_alone = flags & RMRC_CONVERGES_ALONE,
                                 .ignores_weights = !(flags & RMRC_KNOWS_WEIGHTS),
                                 .border = router.bits & OSPF_ROUTER_BIT_B});
    for (struct ospf_router_link link; ospf_router_link_next(&router.links, &link);) {
        struct graph_edge edge = {.from_id = OSPF_ROUTER_NODE(router_id), .metric = link.metric};

        if (link.type == OSPF_LINK_TRANSIT) {
            edge.to_id = OSPF_NETWORK_NODE(link.id);
        } else if (link.type == OSPF_LINK_POINT_TO_POINT || link.type == OSPF_LINK_VIRTUAL) {
            edge.to_id = OSPF_ROUTER_NODE(link.id);
            edge.link = link_name(area, router_id, link.id, link.data);
        }
        if (edge.to_id)
            add_edge(graph, edge, information, link.data);
    }
}

static void add_network(struct graph *graph, const struct ospf_lsa *lsa)
{
    graph_id id = OSPF_NETWORK_NODE(lsa->header.key.id);
    struct ospf_network_lsa network;

    ospf_network_lsa_decode(ospf_lsa_body(lsa), &network);
    VEC_PUSH(&graph->nodes, (struct graph_node){.id = id, .pseudonode = true});
    while (network.routers.left)
        VEC_PUSH(&graph->edges,
                 (struct graph_edge){.from_id = id, .to_id = OSPF_ROUTER_NODE(read_u32(&network.routers))});
}

/* The network that our router-LSA attaches the interface to, or 0. The LSA may lag behind an election, and
 * the hops must agree with the graph. */
static graph_id transit_network(const struct ospf_interface *interface)
{
    struct ospf_lsa_key key = ospf_router_lsa_key(interface->ospf, interface->area);
    const struct ospf_lsa *lsa = ospf_database_find(interface->ospf, &key);
    struct ospf_router_lsa router;

    if (!lsa)
        return 0;
    ospf_router_lsa_decode(ospf_lsa_body(lsa), &router);
    for (struct ospf_router_link link; ospf_router_link_next(&router.links, &link);)
        if (link.type == OSPF_LINK_TRANSIT && link.data == interface->address)
            return OSPF_NETWORK_NODE(link.id);
    return 0;
}

/* RFC 2328 16.1.1, from the neighbours that are alive now. */
static void add_hops(struct graph *graph, const struct ospf_interface *interface)
{
    struct graph_hop hop = {.ifindex = interface->settings.ifindex, .cost = interface->settings.cost};
    bool lan = interface->settings.type == OSPF_BROADCAST;

    if (lan && !list_empty(&interface->neighbors))
        hop.lan_id = transit_network(interface);
    if (lan && !hop.lan_id)
        return;
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link) {
        hop.neighbor_id = OSPF_ROUTER_NODE(neighbor->router_id);
        if (!lan)
            hop.link = link_name(interface->area, interface->ospf->router_id, neighbor->router_id,
                                 ospf_interface_link_data(interface));
        hop.gateway = addr_from_ipv4(neighbor->address);
        if (!neighbor->ready.held &&
            (lan ? ospf_neighbor_counts_as_two_way(neighbor) : ospf_neighbor_counts_as_full(neighbor)))
            VEC_PUSH(&graph->hops, hop);
    }
}

static struct graph *build_graph(const struct ospf_area *area)
{
    const struct ospf *ospf = area->ospf;
    struct graph *graph = graph_new(OSPF_ROUTER_NODE(ospf->router_id), OSPF_MAX_LINK_METRIC);

    for (uint32_t slot = 0; ospf_slots_seek(&area->topology, &slot); slot++) {
        const struct ospf_lsa *lsa = ospf->database.slots.items[slot];

        if (ospf_lsa_is_flushed(lsa))
            continue;
        if (lsa->header.key.type == OSPF_LSA_ROUTER)
            add_router(graph, area, lsa);
        else
            add_network(graph, lsa);
    }
    VEC_EACH (each, &ospf->interfaces) {
        const struct ospf_interface *interface = *each;

        if (interface->area != area || interface->state == OSPF_INTERFACE_DOWN)
            continue;

        int ifindex =
            interface->settings.annex_of ? interface->settings.annex_of : interface->settings.ifindex;

        add_hops(graph, interface);
        for (size_t i = 0; i < interface->settings.address_count; i++)
            VEC_PUSH(&graph->subnets, (struct graph_subnet){interface->settings.addresses[i], ifindex,
                                                            .peer = i ? (struct prefix){.length = 0}
                                                                      : interface->settings.peer});
    }

    graph_finish(graph);
    return graph;
}

static void compute(struct ospf_area *area)
{
    struct ospf *ospf = area->ospf;
    struct graph *graph = build_graph(area);

    area->changed = false;
    area->graph_count++;
    graph->lag = pace_spf_lag(&ospf->routes.spf, ospf_now(ospf));
    OSPF_DEBUG(ospf, DEBUG_OSPF_EVENT, "SPF runs: nodes %zu, edges %zu, next hops %zu, area %s",
               graph->nodes.count, graph->edges.count, graph->hops.count, ipv4_text(area->id).s);
    rib_set_graph(area->scope, graph);
}

void ospf_routes_follow_graphs(struct ospf *ospf)
{
    if (!ospf->host.rib)
        return;
    ospf_boundaries_update(ospf);
    ospf_summaries_review_all(ospf);
    ospf_nssa_review_all(ospf);
}

void ospf_graph_timer_fired(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, routes.graph_timer);
    struct ospf_routes *routes = &ospf->routes;

    pace_spf_note_run(&routes->spf, &ospf->pace.spf, ospf_now(ospf));
    routes->graph_count++;
    if (ospf->host.computing)
        ospf->host.computing(ospf->host.context, true);
    ospf_areas_review(ospf);
    timer_stop(timer);
    ospf_offers_update_internal(ospf);

    OSPF_EACH_AREA (area, ospf)
        if (area->changed)
            compute(area);
    ospf_routes_follow_graphs(ospf);
    if (ospf->host.computing)
        ospf->host.computing(ospf->host.context, false);
}

void ospf_topology_changed(struct ospf_area *area)
{
    struct ospf *ospf = area->ospf;

    if (!area->scope)
        return;

    usec wait = pace_spf_note_change(&ospf->routes.spf, &ospf->pace.spf, ospf_now(ospf));

    area->changed = true;
    rib_expect_graph(area->scope);
    if (timer_running(&ospf->routes.graph_timer))
        return;
    OSPF_DEBUG(ospf, DEBUG_OSPF_EVENT, "the topology has changed: SPF in %ld ms",
               (long)(wait / MILLISECONDS(1)));
    timer_start(&ospf->routes.graph_timer, wait);
}
