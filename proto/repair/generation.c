#include "proto/repair/generation.h"

struct generation *generation_new(const struct survey *survey)
{
    const struct graph *graph = survey->graph;
    struct generation *generation = NEW(struct generation);
    size_t size = (survey->topologies->count + 1) * graph->nodes.count;

    *generation = (struct generation){
        .id = generation_id(graph),
        .area = graph->area,
        .digest = graph->digest,
        .topology_count = survey->topologies->count,
        .target_count = graph->nodes.count,
        .steps = memset(NEW_ARRAY(uint8_t, size), STEP_NONE, size),
    };
    for (size_t i = 0; i < MIN(graph->hops.count, GENERATION_MAX_HOPS); i++)
        VEC_PUSH(&generation->hops, (struct generation_hop){next_hop_of(&graph->hops.items[i], FAMILY_NONE),
                                                            graph->hops.items[i].markable});
    return generation;
}

static bool outranks(const struct graph *graph, const struct graph_hop *a, const struct graph_hop *b)
{
    return a->markable != b->markable ? a->markable : graph_hop_rank(graph, a) < graph_hop_rank(graph, b);
}

/* A step must lie on a shortest path of the shared graph, or it could loop. Where the only such hop is not
 * alive, there is none, and the packet rises to another topology. */
static void add_steps_over(struct generation *generation, struct survey *survey, unsigned topology,
                           size_t index)
{
    const struct graph_hop *hop = &survey->graph->hops.items[index];
    const distance *ours = survey_from(survey, topology, survey->graph->root)->to;
    const distance *theirs = survey_from(survey, topology, hop->neighbor)->to;
    distance weight = survey_hop_weight(survey, topology, hop);
    uint8_t *steps = &generation->steps[(size_t)topology * generation->target_count];

    for (uint32_t target = 0; target < generation->target_count && index < generation->hops.count; target++) {
        bool better = steps[target] == STEP_NONE ||
                      (steps[target] != STEP_ARRIVED &&
                       outranks(survey->graph, hop, &survey->graph->hops.items[steps[target]]));

        if (better && ours[target] < UNREACHABLE && weight + theirs[target] == ours[target])
            steps[target] = index;
    }
}

bool generation_work(struct generation *generation, struct survey *survey)
{
    size_t pieces = survey->graph->hops.count + 1, piece = generation->progress % pieces;
    unsigned topology = generation->progress / pieces;

    if (topology > generation->topology_count)
        return false;
    if (piece == 0) {
        survey_from(survey, topology, survey->graph->root);
        generation->steps[(size_t)topology * generation->target_count + survey->graph->root] = STEP_ARRIVED;
    } else {
        add_steps_over(generation, survey, topology, piece - 1);
    }
    generation->progress++;
    return true;
}

bool generation_withdraw_hops(struct generation *generation, const struct graph *graph)
{
    bool withdrawn[UINT8_MAX + 1] = {false}, any = false;

    VEC_EACH (hop, &generation->hops) {
        const struct graph_hop *now = graph_find_hop(graph, hop->via.ifindex, &hop->via.gateway);

        if (hop->markable && now && !now->markable) {
            hop->markable = false;
            withdrawn[hop - generation->hops.items] = any = true;
        }
    }
    for (size_t i = 0; any && i < (generation->topology_count + 1) * generation->target_count; i++)
        if (withdrawn[generation->steps[i]])
            generation->steps[i] = STEP_NONE;
    return any;
}

void generation_free(struct generation *generation)
{
    if (!generation)
        return;
    VEC_FREE(&generation->hops);
    free(generation->steps);
    free(generation);
}
