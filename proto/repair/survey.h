/* What a packet can meet once the root has handed it to a neighbour: for each neighbour and topology, the
 * shortest paths from there, with a bit for each thing that can fail beside the root. Those are the root
 * itself, its neighbours, its LANs and the shared risk groups of its links.
 *
 * The bits answer what RFC 5286's inequalities 1, 3 and 4 ask, and its SRLG_set(), in any topology. Trees are
 * computed on first use and belong to the survey, which borrows the graph and the topologies. */
#pragma once

#include "proto/repair/topologies.h"

/* The trees grow as neighbours x topologies x routers. Those of the normal topology may take so many bytes,
 * and those of the others as many again. The neighbours that find no room are not used for backups. */
#define SURVEY_BUDGET ((size_t)128 << 20)
#define SURVEY_LEAST_KEPT 2

struct survey {
    const struct graph *graph;
    const struct topologies *topologies; /* NULL without rMRC */
    size_t words;
    uint32_t *node_bit;    /* by node; GRAPH_NONE for those that are not beside the root */
    VEC(uint32_t) groups;  /* group `i` has bit `i` */
    uint32_t *part;        /* by node: which part of the graph it is in without the root */
    uint32_t unmarked_bit; /* a link that carries no marks */
    bool mixed;            /* there is such a link */
    uint32_t border_bit;   /* a border router that the path goes on from */

    size_t budget;
    uint32_t *turn; /* by a neighbour's bit: its place in the line for the budget */
    uint32_t neighbor_count;

    uint64_t *edge_bits;
    struct spf_tree passing;      /* the last one that is not kept */
    VEC(struct spf_tree *) trees; /* by topology, then by the neighbour's bit */
    uint32_t **marked_parts;      /* by the bit of the node that is left out */
    uint32_t bit_count;
    distance *weights;
    unsigned weighed;
};

struct survey *survey_new(const struct graph *graph, const struct topologies *topologies);
void survey_free(struct survey *survey);

/* For how many neighbours there is room. For a backup topology, the topologies must be finished. */
size_t survey_room(const struct survey *survey, unsigned topology);
bool survey_keeps(const struct survey *survey, unsigned topology, uint32_t node);
/* From the root or from one of its neighbours. It is lent until the survey ends, or if it is not kept, until
 * the next such tree. */
const struct spf_tree *survey_from(struct survey *survey, unsigned topology, uint32_t node);
/* From every node to the nearest of the exits, in the normal topology. The caller frees it. */
void survey_towards(const struct survey *survey, const struct exits *exits, struct spf_tree *tree);

/* Whether links that carry marks lead from the root to `node` without one of its neighbours or LANs, or
 * without GRAPH_NONE. */
bool survey_marks_reach(struct survey *survey, uint32_t node, uint32_t without);

/* The weight of one of the root's hops. */
distance survey_hop_weight(struct survey *survey, unsigned topology, const struct graph_hop *hop);
/* Whether one of the hop's edges is in group `i`. */
bool survey_hop_in_group(const struct survey *survey, const struct graph_hop *hop, size_t group);
