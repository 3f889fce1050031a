#include "proto/repair/topologies.h"

/* The search for fewer topologies ends after this much work in all, or this many rounds in a block. */
#define SEARCH_WORK 20000000
#define SEARCH_ROUNDS 300
#define FEWEST_POSSIBLE 2

void topologies_adopt(struct topologies *topologies, const struct graph *graph)
{
    topologies->digest = graph->digest;
    topologies->restricted = 1 + (distance)graph->weights.count * UINT16_MAX;
    VEC_EACH (edge, &graph->edges)
        topologies->restricted += edge->metric;
}

struct topologies *topologies_new(const struct graph *graph)
{
    struct topologies *topologies = NEW(struct topologies);

    topologies->references = 1;
    topologies_adopt(topologies, graph);
    blocks_find(&topologies->blocks, graph);
    VEC_EACH (block, &topologies->blocks.all)
        VEC_PUSH(&topologies->isolations, isolation_new(&block->adjacency));
    for (uint32_t i = 0; i < graph->risks.count; i++) {
        if (!i || graph->risks.items[i].group != graph->risks.items[i - 1].group)
            VEC_PUSH(&topologies->groups,
                     (struct risk_group){.id = graph->risks.items[i].group, .first_risk = i});
        topologies->groups.items[topologies->groups.count - 1].end_risk = i + 1;
    }
    return topologies;
}

struct topologies *topologies_hold(struct topologies *topologies)
{
    topologies->references++;
    return topologies;
}

void topologies_release(struct topologies *topologies)
{
    if (!topologies || --topologies->references)
        return;
    VEC_EACH (isolation, &topologies->isolations)
        isolation_free(*isolation);
    VEC_FREE(&topologies->isolations);
    VEC_FREE(&topologies->groups);
    blocks_free(&topologies->blocks);
    free(topologies);
}

/* Routers */

/* The largest block comes first, so the others need only get down to its number. */
static void pack(struct topologies *topologies)
{
    struct isolation *isolation = topologies->isolations.items[topologies->packed];

    if (isolation_pack(isolation))
        return;
    if (isolation->count > MAX(topologies->count, FEWEST_POSSIBLE) && ++topologies->rounds < SEARCH_ROUNDS &&
        topologies->work + isolation->work < SEARCH_WORK) {
        isolation_shuffle(isolation);
        return;
    }
    topologies->count = topologies->node_count = MAX(topologies->count, isolation->count);
    topologies->work += isolation->work;
    topologies->rounds = 0;
    topologies->packed++;
}

/* Shared risk groups */

static void leave_out(const struct risk_group *group, const struct graph *graph, bool *usable)
{
    for (uint32_t i = group->first_risk; i < group->end_risk; i++)
        usable[graph->risks.items[i].edge] = false;
}

/* Whether the routers hang together as before, without this group and those that `topology` has so far. An
 * overloaded router holds nothing together. */
static bool group_fits(const struct topologies *topologies, const struct graph *graph,
                       const struct risk_group *group, unsigned topology)
{
    bool *usable = NEW_ARRAY(bool, graph->edges.count), fits = true;
    uint32_t *became = NEW_ARRAY(uint32_t, graph->nodes.count + 1);

    VEC_EACH (edge, &graph->edges)
        usable[edge - graph->edges.items] = edge->markable && !graph->nodes.items[edge->from].overloaded &&
                                            !graph->nodes.items[edge->to].overloaded;

    uint32_t *before = graph_parts(graph, GRAPH_NONE, usable);
    VEC_EACH (other, &topologies->groups)
        if (other == group || other->topology == topology)
            leave_out(other, graph, usable);

    uint32_t *after = graph_parts(graph, GRAPH_NONE, usable);
    for (size_t node = 0; node < graph->nodes.count; node++) {
        if (graph->nodes.items[node].pseudonode)
            continue;
        fits &= !became[before[node]] || became[before[node]] == after[node];
        became[before[node]] = after[node];
    }
    free(usable);
    free(became);
    free(before);
    free(after);
    return fits;
}

static bool carries_marks(const struct risk_group *group, const struct graph *graph)
{
    for (uint32_t i = group->first_risk; i < group->end_risk; i++)
        if (graph->edges.items[graph->risks.items[i].edge].markable)
            return true;
    return false;
}

/* Tries one topology for the present group; `rounds` counts those tried. Returns whether the group is
 * settled. */
static bool place_group(struct topologies *topologies, const struct graph *graph, struct risk_group *group)
{
    unsigned topology = topologies->node_count + ++topologies->rounds;

    if (!carries_marks(group, graph))
        return true;
    if (topology > MAX_TOPOLOGIES) {
        group->state = GROUP_HAS_NO_ROOM;
    } else if (group_fits(topologies, graph, group, topology)) {
        group->topology = topology;
        topologies->count = MAX(topologies->count, topology);
    } else if (topology > topologies->count) {
        group->state = GROUP_SPLITS_NETWORK;
    }
    return group->topology || group->state != GROUP_PROTECTED;
}

bool topologies_work(struct topologies *topologies, const struct graph *graph)
{
    if (topologies->packed < topologies->isolations.count) {
        pack(topologies);
    } else if (topologies->spread < topologies->isolations.count) {
        topologies->spread +=
            !isolation_spread(topologies->isolations.items[topologies->spread], topologies->node_count);
    } else if (topologies->grouped == topologies->groups.count) {
        return false;
    } else if (place_group(topologies, graph, &topologies->groups.items[topologies->grouped])) {
        topologies->grouped++;
        topologies->rounds = 0;
    }
    return true;
}

/* The paper's isolate(). A restricted link keeps its metric on top, so that the cheapest of them is taken. */
void topologies_weigh(const struct topologies *topologies, const struct graph *graph, unsigned topology,
                      distance *weights)
{
    for (size_t edge = 0; edge < graph->edges.count; edge++)
        weights[edge] =
            !topology || graph->edges.items[edge].markable ? graph->edges.items[edge].metric : UNREACHABLE;
    VEC_EACH (backup, &graph->weights)
        if (backup_weight_in(&backup->given, topology) && weights[backup->edge] < UNREACHABLE)
            weights[backup->edge] = backup_weight_in(&backup->given, topology);
    for (size_t i = 0; topology && i < topologies->blocks.all.count; i++) {
        const uint8_t *isolated_in = topologies->isolations.items[i]->topology;

        VEC_EACH (link, &topologies->blocks.all.items[i].links) {
            int isolated =
                (isolated_in[link->ends[0]] == topology) + (isolated_in[link->ends[1]] == topology);

            for (int end = 0; end < 2 && isolated; end++)
                weights[link->edges[end]] =
                    isolated == 2 ? UNREACHABLE : weights[link->edges[end]] + topologies->restricted;
        }
    }
    VEC_EACH (group, &topologies->groups)
        for (uint32_t i = group->first_risk; topology && group->topology == topology && i < group->end_risk;
             i++)
            weights[graph->risks.items[i].edge] = UNREACHABLE;
}

static int compare_groups(const void *left, const void *right)
{
    const struct risk_group *a = left, *b = right;

    return COMPARE(a->id, b->id);
}

const struct risk_group *topologies_group(const struct topologies *topologies, uint32_t id)
{
    const struct risk_group key = {.id = id};

    return topologies->groups.count
               ? bsearch(&key, topologies->groups.items, topologies->groups.count, sizeof key, compare_groups)
               : NULL;
}

const char *risk_group_trouble(const struct risk_group *group)
{
    static const char *const texts[] = {
        [GROUP_SPLITS_NETWORK] = "without its links, the routers that take marks are not connected",
        [GROUP_HAS_NO_ROOM] = "all 254 topologies are in use",
    };

    return texts[group->state];
}
