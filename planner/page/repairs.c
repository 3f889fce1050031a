#include "planner/page/repairs.h"

#include "planner/page/numbers.h"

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
    uint32_t *part_of; /* with the failure */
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

        if (network->nodes.items[destination].lan || search->part_of[destination] != search->part_of[router])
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

static void report_severed(json_object *failure, const struct search *search)
{
    const struct network *network = search->network;
    size_t count = network->nodes.count;
    uint32_t *was = NEW_ARRAY(uint32_t, count), *size = NEW_ARRAY(uint32_t, count),
             *largest = NEW_ARRAY(uint32_t, count);
    struct numbers severed = {0};

    network_parts(network, NULL, was);
    for (size_t node = 0; node < count; node++) {
        size[search->part_of[node]] += !network->nodes.items[node].lan && !search->failures->nodes[node];
        largest[was[node]] = search->part_of[node];
    }
    for (size_t node = 0; node < count; node++)
        if (size[search->part_of[node]] > size[largest[was[node]]])
            largest[was[node]] = search->part_of[node];
    for (uint32_t node = 0; node < count; node++)
        if (!network->nodes.items[node].lan && !search->failures->nodes[node] &&
            search->part_of[node] != largest[was[node]])
            numbers_add(&severed, node);
    numbers_report(failure, "severed", &severed);
    free(was);
    free(size);
    free(largest);
}

bool repairs_report(json_object *failure, const struct traffic *traffic, const struct failures *failures,
                    size_t room)
{
    const struct network *network = traffic->model->network;
    struct search search = {traffic, network, failures, .part_of = NEW_ARRAY(uint32_t, network->nodes.count)};
    bool *beside = beside_failure(network, failures);
    struct numbers paths = {0};
    size_t kept = 0;

    network_parts(network, failures->links, search.part_of);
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
    free(search.part_of);
    free(beside);
    return whole;
}
