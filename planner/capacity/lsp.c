#include "planner/capacity/lsp.h"

/* CSPF's cost has what an arc lacks in its upper bits, and the metric, whose sum stays below 2^35, in the
 * lower. */
#define METRIC_BITS 35
#define LACKS_ALL 256 /* of the tunnel's bandwidth */
/* Spare room is no reason to use a link that is costed out. */
#define COSTED_OUT (64 * LACKS_ALL)

void lsp_shortest(struct lsp *lsp, const struct paths *paths, uint32_t head)
{
    uint64_t hash = (uint64_t)head << 32 | paths->destination;

    lsp->arcs.count = 0;
    for (uint32_t at = head; at != paths->destination && paths->cost[at] != UNREACHABLE;) {
        struct crossing hops[MAX_PATHS];
        const struct crossing *hop = &hops[random_below(&hash, paths_next_hops(paths, at, hops))];

        VEC_PUSH(&lsp->arcs, hop->arc);
        if (hop->lan_arc != GRAPH_NONE)
            VEC_PUSH(&lsp->arcs, hop->lan_arc);
        at = hop->neighbor;
    }
}

static distance constrained_cost(const struct network *network, const struct lsp_request *request,
                                 uint32_t arc)
{
    uint32_t metric = *arc_metric(network, arc);
    /* A link that is bought for one direction has that capacity in the other too. */
    double room = MAX(request->capacity[arc], request->capacity[arc ^ 1]) - request->loads[arc];
    double lacking = room <= 0 ? 1 : room >= request->bandwidth ? 0 : 1 - room / request->bandwidth;
    distance steps = (distance)(lacking * (2 * LACKS_ALL) + 1) / 2;

    if (network->max_metric && metric >= network->max_metric)
        steps = (distance)COSTED_OUT;
    return (steps << METRIC_BITS) + metric;
}

/* Dijkstra's algorithm from the tail, until the head is reached. Fills in `leaving`, by node. */
static void search(struct paths *paths, const struct lsp_request *request, uint32_t *leaving)
{
    const struct network *network = paths->network;

    for (size_t node = 0; node < network->nodes.count; node++)
        paths->cost[node] = UNREACHABLE;
    paths->cost[request->tail] = 0;
    frontier_push(&paths->frontier, 0, request->tail);
    for (struct frontier_entry next; frontier_pop(&paths->frontier, &next) && next.node != request->head;) {
        if (next.key != paths->cost[next.node] ||
            (network->nodes.items[next.node].overloaded && next.node != request->tail))
            continue;
        for (uint32_t i = paths->first_arc[next.node]; i < paths->first_arc[next.node + 1]; i++) {
            uint32_t arc = paths->arcs[i] ^ 1, from = arc_from(network, arc);

            if (paths->cost[from] <= next.key || request->avoided->links[arc / 2])
                continue;

            distance cost = next.key + constrained_cost(network, request, arc);
            if (cost < paths->cost[from]) {
                paths->cost[from] = cost;
                leaving[from] = arc;
                frontier_push(&paths->frontier, cost, from);
            }
        }
    }
    paths->frontier.heap.count = 0;
}

void lsp_constrained(struct lsp *lsp, struct paths *paths, const struct lsp_request *request)
{
    uint32_t *leaving = NEW_ARRAY(uint32_t, paths->network->nodes.count);

    search(paths, request, leaving);
    lsp->arcs.count = 0;
    for (uint32_t at = request->head; at != request->tail && paths->cost[at] != UNREACHABLE;
         at = arc_to(paths->network, leaving[at]))
        VEC_PUSH(&lsp->arcs, leaving[at]);
    free(leaving);
}

void lsp_load(const struct lsp *lsp, double rate, double *loads)
{
    VEC_EACH (arc, &lsp->arcs)
        loads[*arc] += rate;
}
