#include "planner/coverage.h"

struct measuring {
    const struct model *model;
    struct graph *graph; /* the present router's */
    struct coverage coverage;
    struct walk walk;
    coverage_miss_fn *miss;
    void *context;
};

void failures_add_group(struct failures *failures, const struct network *network, uint32_t group)
{
    for (size_t i = 0; i < network->links.count; i++)
        VEC_EACH (member, &network->links.items[i].groups)
            failures->links[i] |= *member == group;
}

static void search_what_is_left(const struct graph *graph, const struct failures *failures,
                                struct spf_tree *tree)
{
    struct spf_search search = spf_begin(tree, graph, 0);
    distance *weights = NEW_ARRAY(distance, graph->edges.count);

    for (size_t i = 0; i < graph->edges.count; i++) {
        const struct graph_edge *edge = &graph->edges.items[i];
        bool failed = failures->links[network_link_of((int)edge->link)] ||
                      failures->nodes[network_node_of(edge->to_id)];

        weights[i] = failed ? UNREACHABLE : edge->metric;
    }
    search.weights = weights;
    search.origin = graph->root;
    spf_start_at(&search, graph->root, 0, GRAPH_NONE);
    spf_finish(&search);
    free(weights);
}

/* To the nearest advertiser. */
static distance best_left(const struct measuring *measuring, const struct spf_tree *tree,
                          uint32_t destination)
{
    const struct model *model = measuring->model;
    size_t nodes = model->network->nodes.count;
    struct rib_offer own = {.node = network_id(destination)};
    struct model_prefix prefix =
        destination < nodes ? (struct model_prefix){&own, 1} : model->extra[destination - nodes];
    distance best = UNREACHABLE;

    for (size_t i = 0; i < prefix.count; i++) {
        uint32_t node = graph_find(measuring->graph, prefix.offers[i].node);

        best = node == GRAPH_NONE ? best : MIN(best, tree->to[node]);
    }
    return best;
}

static void try_case(struct measuring *measuring, const struct failures *failures,
                     struct coverage_case *attempt, size_t flow, distance best)
{
    struct tally *tally = &measuring->coverage.of[attempt->kind];

    attempt->repairable = best < UNREACHABLE;
    attempt->verdict = VERDICT_NO_REPAIR;
    if (attempt->repairable) {
        walk_packet(&measuring->walk, measuring->model, failures, attempt->router,
                    (struct packet){attempt->destination, .flow = flow});
        attempt->verdict = measuring->walk.verdict;
    }
    tally->cases++;
    tally->repairable += attempt->repairable;
    if (attempt->verdict == VERDICT_DELIVERED) {
        double stretch = (double)measuring->walk.cost / (double)best;

        tally->repaired++;
        tally->stretch_sum += stretch;
        tally->worst_stretch = MAX(tally->worst_stretch, stretch);
    } else if (measuring->miss) {
        measuring->miss(measuring->context, attempt);
    }
}

/* All cases of one next hop and one failure. */
static void try_failure(struct measuring *measuring, const struct graph_hop *hop,
                        struct coverage_case attempt)
{
    const struct model *model = measuring->model;
    const struct network *network = model->network;
    struct failures failures = failures_new(network);
    struct next_hop primary = next_hop_of(hop, FAMILY_NONE);
    struct spf_tree left;

    failures.links[network_link_of(hop->ifindex)] = attempt.kind == FAILURE_LINK;
    failures.nodes[network_node_of(hop->neighbor_id)] = attempt.kind == FAILURE_NODE;
    if (attempt.kind == FAILURE_GROUP)
        failures_add_group(&failures, network, attempt.group);
    search_what_is_left(measuring->graph, &failures, &left);
    for (uint32_t destination = 0; destination < model->destination_count; destination++) {
        const struct model_route *route = &model->routers[attempt.router].routes[destination];

        if (destination < network->nodes.count &&
            (network->nodes.items[destination].lan || failures.nodes[destination]))
            continue;
        for (size_t i = 0; i < route->path_count; i++) {
            attempt.destination = destination;
            attempt.path = &route->paths[i];
            if (next_hop_equal(&attempt.path->primary, &primary))
                try_case(measuring, &failures, &attempt, i, best_left(measuring, &left, destination));
        }
    }
    spf_tree_free(&left);
    failures_free(&failures);
}

struct coverage coverage_measure(const struct model *model, coverage_miss_fn *miss, void *context)
{
    const struct network *network = model->network;
    struct measuring measuring = {.model = model, .miss = miss, .context = context};

    for (uint32_t router = 0; router < network->nodes.count; router++) {
        if (network->nodes.items[router].lan)
            continue;
        measuring.graph = network_graph(network, router);
        VEC_EACH (hop, &measuring.graph->hops) {
            try_failure(&measuring, hop, (struct coverage_case){FAILURE_LINK, .router = router});
            try_failure(&measuring, hop, (struct coverage_case){FAILURE_NODE, .router = router});
            VEC_EACH (group, &network->links.items[network_link_of(hop->ifindex)].groups)
                try_failure(&measuring, hop,
                            (struct coverage_case){FAILURE_GROUP, .router = router, .group = *group});
        }
        graph_free(measuring.graph);
    }
    VEC_FREE(&measuring.walk.steps);
    return measuring.coverage;
}
