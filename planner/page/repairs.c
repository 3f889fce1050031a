#include "planner/page/repairs.h"

#include "planner/page/numbers.h"
#include "planner/reach.h"

#define NUMBERS_BEFORE_ARCS 8

struct detour {
    uint32_t router, destination, flow;
    bool delivered;
    double rate;
};

struct search {
    const struct traffic *traffic;
    const struct network *network;
    const struct failures *failures;
    struct reach reach; /* with the failure */
    struct walk walk;
    VEC(struct detour) detours;
};

/* By node: those that may have lost a next hop. The caller frees the result. */
static bool *beside_failure(const struct network *network, const struct failures *failures)
{
    bool *beside = NEW_ARRAY(bool, network->nodes.count);

    for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
        beside[arc_from(network, arc)] |= failures->links[arc / 2];
    VEC_EACH (link, &network->links)
        beside[link->a] |= network->nodes.items[link->b].lan && beside[link->b];
    return beside;
}

static void follow(struct search *search, const struct detour *detour)
{
    walk_packet(&search->walk, search->traffic->model, search->failures, detour->router,
                (struct packet){detour->destination, .flow = detour->flow});
}

static void find_detours(struct search *search, uint32_t router)
{
    const struct network *network = search->network;

    for (uint32_t destination = 0; destination < network->nodes.count; destination++) {
        const struct model_route *route = &search->traffic->model->routers[router].routes[destination];
        double passing = search->traffic->passing[destination * network->nodes.count + router];

        if (network->nodes.items[destination].lan || !reach_joins(&search->reach, router, destination))
            continue;
        for (uint32_t flow = 0; flow < route->path_count; flow++) {
            struct detour detour = {router, destination, flow, .rate = passing / (double)route->path_count};

            if (failures_spare(search->failures, network, &route->paths[flow].primary))
                continue;
            follow(search, &detour);
            detour.delivered = search->walk.verdict == VERDICT_DELIVERED;
            VEC_PUSH(&search->detours, detour);
        }
    }
}

static int compare_detours(const void *left, const void *right)
{
    const struct detour *a = left, *b = right;

    if (a->delivered != b->delivered)
        return COMPARE(a->delivered, b->delivered);
    if (a->rate != b->rate)
        return COMPARE(b->rate, a->rate);
    if (a->router != b->router)
        return COMPARE(a->router, b->router);
    return a->destination != b->destination ? COMPARE(a->destination, b->destination)
                                            : COMPARE(a->flow, b->flow);
}

/* Returns how many numbers it took. */
static size_t add_path(struct numbers *numbers, struct search *search, const struct detour *detour)
{
    const struct walk *walk = &search->walk;
    VEC(uint32_t) arcs = {0};

    follow(search, detour);
    VEC_EACH (step, &walk->steps) {
        if (step->verdict != VERDICT_FORWARDED)
            break;

        struct crossing crossing = paths_crossing(&search->traffic->paths, step->router, &step->via);
        VEC_PUSH(&arcs, crossing.arc);
        if (crossing.lan_arc != GRAPH_NONE)
            VEC_PUSH(&arcs, crossing.lan_arc);
    }

    const struct step *first = walk->steps.items;
    size_t count = NUMBERS_BEFORE_ARCS + arcs.count;
    long long head[NUMBERS_BEFORE_ARCS] = {detour->router, detour->destination,  detour->flow, walk->verdict,
                                           first->repair,  first->mark.topology, walk->cost,   arcs.count};

    for (size_t i = 0; i < count; i++)
        numbers_add(numbers, i < NUMBERS_BEFORE_ARCS ? head[i] : arcs.items[i - NUMBERS_BEFORE_ARCS]);
    VEC_FREE(&arcs);
    return count;
}

/* A piece of the network with the failure. */
struct remnant {
    uint32_t router, size; /* one of its live routers, and their number */
    uint32_t reached;      /* live routers */
    bool has_last;         /* node of the piece that it was in, which settles a tie */
    bool severed;
};

static bool outranks(const struct remnant *one, const struct remnant *other)
{
    if (one->reached != other->reached)
        return one->reached > other->reached;
    return one->has_last != other->has_last ? one->has_last : one < other;
}

/* Of two routers that are parted, the one that now reaches fewer is cut off. */
static void report_severed(json_object *failure, const struct search *search)
{
    const struct network *network = search->network;
    const struct reach *now = &search->reach;
    struct reach before = reach_new(network, NULL);
    struct remnant *remnants = NEW_ARRAY(struct remnant, now->piece_count),
                   *end = remnants + now->piece_count;
    bool *seen = NEW_ARRAY(bool, before.piece_count);
    struct numbers severed = {0};

    for (uint32_t node = network->nodes.count; node--;) {
        struct remnant *remnant = &remnants[now->piece_of[node]];

        remnant->has_last |= !seen[before.piece_of[node]];
        seen[before.piece_of[node]] = true;
        if (!network->nodes.items[node].lan && !search->failures->nodes[node]) {
            remnant->router = node;
            remnant->size++;
        }
    }
    for (struct remnant *one = remnants; one < end; one++)
        for (const struct remnant *other = remnants; one->size && other < end; other++)
            one->reached += reach_joins(now, one->router, other->router) ? other->size : 0;
    for (struct remnant *one = remnants; one < end; one++)
        for (const struct remnant *other = remnants; one->size && other < end; other++)
            one->severed |= other->size && reach_joins(&before, one->router, other->router) &&
                            !reach_joins(now, one->router, other->router) && outranks(other, one);
    for (uint32_t node = 0; node < network->nodes.count; node++)
        if (!network->nodes.items[node].lan && remnants[now->piece_of[node]].severed)
            numbers_add(&severed, node);
    numbers_report(failure, "severed", &severed);
    reach_free(&before);
    free(remnants);
    free(seen);
}

bool repairs_report(json_object *failure, const struct traffic *traffic, const struct failures *failures,
                    size_t room)
{
    const struct network *network = traffic->model->network;
    struct search search = {traffic, network, failures, .reach = reach_new(network, failures->links)};
    bool *beside = beside_failure(network, failures);
    struct numbers paths = {0};
    size_t kept = 0;

    for (uint32_t node = 0; node < network->nodes.count; node++)
        if (beside[node] && !network->nodes.items[node].lan && !failures->nodes[node])
            find_detours(&search, node);
    VEC_SORT(&search.detours, compare_detours);
    for (size_t used = 0; kept < search.detours.count && used < room; kept++)
        used += add_path(&paths, &search, &search.detours.items[kept]);
    numbers_report(failure, "paths", &paths);
    report_count(failure, "pathCount", search.detours.count);
    report_severed(failure, &search);

    bool whole = kept == search.detours.count;

    VEC_FREE(&search.detours);
    VEC_FREE(&search.walk.steps);
    reach_free(&search.reach);
    free(beside);
    return whole;
}
