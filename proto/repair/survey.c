#include "proto/repair/survey.h"

static void give_bit(struct survey *survey, uint32_t node)
{
    if (node != GRAPH_NONE && survey->node_bit[node] == GRAPH_NONE)
        survey->node_bit[node] = survey->bit_count++;
}

static void number_bits(struct survey *survey)
{
    const struct graph *graph = survey->graph;
    bool *beside = NEW_ARRAY(bool, graph->edges.count);

    VEC_EACH (hop, &graph->hops)
        beside[hop->edge] = beside[hop->lan_id ? hop->lan_edge : hop->edge] = true;
    VEC_EACH (risk, &graph->risks)
        if (beside[risk->edge] &&
            (!survey->groups.count || survey->groups.items[survey->groups.count - 1] != risk->group))
            VEC_PUSH(&survey->groups, risk->group);
    free(beside);
    survey->unmarked_bit = survey->groups.count;
    survey->border_bit = survey->unmarked_bit + 1;
    survey->bit_count = survey->border_bit + 1;
    survey->node_bit = NEW_ARRAY(uint32_t, graph->nodes.count);
    memset(survey->node_bit, 0xff, graph->nodes.count * sizeof *survey->node_bit);
    give_bit(survey, graph->root);
    VEC_EACH (hop, &graph->hops) {
        give_bit(survey, hop->neighbor);
        give_bit(survey, hop->lan);
    }
    survey->words = (survey->bit_count + 63) / 64;
}

static void label_edges(struct survey *survey)
{
    const struct graph *graph = survey->graph;
    size_t group = 0;

    survey->edge_bits = NEW_ARRAY(uint64_t, graph->edges.count * survey->words);
    for (size_t edge = 0; edge < graph->edges.count; edge++) {
        uint32_t bit = survey->node_bit[graph->edges.items[edge].to];

        if (bit != GRAPH_NONE)
            set_bit(&survey->edge_bits[edge * survey->words], bit);
        if (!graph->edges.items[edge].markable)
            set_bit(&survey->edge_bits[edge * survey->words], survey->unmarked_bit);
        if (graph->nodes.items[graph->edges.items[edge].from].border)
            set_bit(&survey->edge_bits[edge * survey->words], survey->border_bit);
        survey->mixed |= !graph->edges.items[edge].markable;
    }
    VEC_EACH (risk, &graph->risks) {
        while (group < survey->groups.count && survey->groups.items[group] < risk->group)
            group++;
        if (group < survey->groups.count && survey->groups.items[group] == risk->group)
            set_bit(&survey->edge_bits[risk->edge * survey->words], group);
    }
}

struct applicant {
    const struct graph_hop *hop;
    uint32_t round;
};

static int compare_hops(const struct graph_hop *a, const struct graph_hop *b)
{
    return a->metric != b->metric ? COMPARE(a->metric, b->metric) : COMPARE(a->place, b->place);
}

static int compare_by_interface(const void *left, const void *right)
{
    const struct graph_hop *a = ((const struct applicant *)left)->hop,
                           *b = ((const struct applicant *)right)->hop;

    return a->ifindex != b->ifindex ? COMPARE(a->ifindex, b->ifindex) : compare_hops(a, b);
}

static int compare_by_round(const void *left, const void *right)
{
    const struct applicant *a = left, *b = right;

    return a->round != b->round ? COMPARE(a->round, b->round) : compare_hops(a->hop, b->hop);
}

/* The interfaces take turns, since a backup has to leave through another one. */
static void line_up_neighbors(struct survey *survey)
{
    VEC(struct applicant) line = {0};

    VEC_EACH (hop, &survey->graph->hops)
        VEC_PUSH(&line, (struct applicant){.hop = hop});
    VEC_SORT(&line, compare_by_interface);
    for (size_t i = 1; i < line.count; i++)
        if (line.items[i].hop->ifindex == line.items[i - 1].hop->ifindex)
            line.items[i].round = line.items[i - 1].round + 1;
    VEC_SORT(&line, compare_by_round);
    survey->turn = NEW_ARRAY(uint32_t, survey->bit_count);
    VEC_EACH (applicant, &line) {
        uint32_t *turn = &survey->turn[survey->node_bit[applicant->hop->neighbor]];

        if (!*turn)
            *turn = ++survey->neighbor_count;
    }
    VEC_FREE(&line);
}

struct survey *survey_new(const struct graph *graph, const struct topologies *topologies)
{
    struct survey *survey = NEW(struct survey);

    survey->graph = graph;
    survey->topologies = topologies;
    survey->part = graph_parts(graph, graph->root, NULL);
    survey->weights = NEW_ARRAY(distance, graph->edges.count);
    number_bits(survey);
    label_edges(survey);
    survey->budget = SURVEY_BUDGET;
    line_up_neighbors(survey);
    survey->marked_parts = NEW_ARRAY(uint32_t *, survey->bit_count);
    return survey;
}

void survey_free(struct survey *survey)
{
    if (!survey)
        return;
    VEC_EACH (trees, &survey->trees) {
        for (size_t i = 0; *trees && i < survey->bit_count; i++)
            spf_tree_free(&(*trees)[i]);
        free(*trees);
    }
    for (size_t i = 0; i < survey->bit_count; i++)
        free(survey->marked_parts[i]);
    free(survey->marked_parts);
    VEC_FREE(&survey->trees);
    VEC_FREE(&survey->groups);
    spf_tree_free(&survey->passing);
    free(survey->turn);
    free(survey->node_bit);
    free(survey->part);
    free(survey->edge_bits);
    free(survey->weights);
    free(survey);
}

static const distance *weights_of(struct survey *survey, unsigned topology)
{
    if (topology && survey->weighed != topology) {
        topologies_weigh(survey->topologies, survey->graph, topology, survey->weights);
        survey->weighed = topology;
    }
    return topology ? survey->weights : NULL;
}

size_t survey_room(const struct survey *survey, unsigned topology)
{
    size_t tree = survey->graph->nodes.count * (sizeof(distance) + survey->words * sizeof(uint64_t));
    size_t trees = topology ? survey->topologies->count : 1;

    return MAX(survey->budget / (trees * tree), SURVEY_LEAST_KEPT);
}

/* The root's turn is 0. */
bool survey_keeps(const struct survey *survey, unsigned topology, uint32_t node)
{
    return survey->turn[survey->node_bit[node]] <= survey_room(survey, topology);
}

const struct spf_tree *survey_from(struct survey *survey, unsigned topology, uint32_t node)
{
    while (survey->trees.count <= topology)
        VEC_PUSH(&survey->trees, NEW_ARRAY(struct spf_tree, survey->bit_count));

    struct spf_tree *tree = &survey->trees.items[topology][survey->node_bit[node]];
    if (!tree->to && !survey_keeps(survey, topology, node)) {
        tree = &survey->passing;
        spf_tree_free(tree);
    }
    if (!tree->to) {
        struct spf_search search = spf_begin(tree, survey->graph, survey->words);

        search.weights = weights_of(survey, topology);
        search.edge_bits = survey->edge_bits;
        search.origin = node == survey->graph->root ? node : GRAPH_NONE;
        spf_start_at(&search, node, 0, survey->node_bit[node]);
        spf_finish(&search);
    }
    return tree;
}

void survey_towards(const struct survey *survey, const struct exits *exits, struct spf_tree *tree)
{
    const struct graph *graph = survey->graph;
    struct spf_search search = spf_begin(tree, graph, survey->words);
    distance *backwards = NEW_ARRAY(distance, graph->edges.count);

    for (size_t i = 0; i < graph->edges.count; i++) {
        const struct graph_edge *edge = &graph->edges.items[i];

        backwards[i] = graph_edge_between(graph, edge->to, edge->from, edge->link)->metric;
    }
    search.weights = backwards;
    search.backwards = true;
    search.edge_bits = survey->edge_bits;
    VEC_EACH (exit, &exits->points)
        spf_start_at(&search, exit->node, exit->cost, survey->node_bit[exit->node]);
    spf_finish(&search);
    free(backwards);
}

bool survey_marks_reach(struct survey *survey, uint32_t node, uint32_t without)
{
    const struct graph *graph = survey->graph;
    uint32_t **parts =
        &survey->marked_parts[without == GRAPH_NONE ? survey->unmarked_bit : survey->node_bit[without]];

    if (!*parts) {
        bool *usable = NEW_ARRAY(bool, graph->edges.count);

        for (size_t edge = 0; edge < graph->edges.count; edge++)
            usable[edge] = graph->edges.items[edge].markable;
        *parts = graph_parts(graph, without, usable);
        free(usable);
    }
    return (*parts)[node] == (*parts)[graph->root];
}

distance survey_hop_weight(struct survey *survey, unsigned topology, const struct graph_hop *hop)
{
    const distance *weights = weights_of(survey, topology);

    if (!weights)
        return hop->metric;
    return MIN(weights[hop->edge] + (hop->lan_id ? weights[hop->lan_edge] : 0), UNREACHABLE);
}

bool survey_hop_in_group(const struct survey *survey, const struct graph_hop *hop, size_t group)
{
    return bit_is_set(&survey->edge_bits[hop->edge * survey->words], group) ||
           (hop->lan_id && bit_is_set(&survey->edge_bits[hop->lan_edge * survey->words], group));
}
