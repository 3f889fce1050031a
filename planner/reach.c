#include "planner/reach.h"

/* Marks the pieces that each overloaded router's paths enter next: first from the router itself, and then
 * from the pieces beside it, which only other overloaded routers border on. */
static void spread(struct reach *reach, const struct network *network, const uint32_t *arcs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        reach->reached[reach->piece_of[arc_from(network, arcs[i])]]
                      [reach->piece_of[arc_to(network, arcs[i])]] = true;
    for (uint32_t piece = 0; piece < reach->piece_count; piece++) {
        bool *reached = reach->reached[piece];

        for (size_t i = 0; reached && i < count; i++) {
            uint32_t between = reach->piece_of[arc_to(network, arcs[i])];

            if (!reach->reached[between] && reached[between])
                reached[reach->piece_of[arc_from(network, arcs[i])]] = true;
        }
    }
}

struct reach reach_new(const struct network *network, const bool *failed)
{
    const struct network_node *nodes = network->nodes.items;
    struct reach reach = {.piece_of = NEW_ARRAY(uint32_t, network->nodes.count)};
    bool *no_transit = NEW_ARRAY(bool, network->links.count);
    VEC(uint32_t) leaving = {0}; /* the live arcs out of overloaded routers */

    for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
        bool down = failed && failed[arc / 2], overloaded = nodes[arc_from(network, arc)].overloaded;

        no_transit[arc / 2] |= down || overloaded;
        if (overloaded && !down)
            VEC_PUSH(&leaving, arc);
    }
    reach.piece_count = network_parts(network, no_transit, reach.piece_of);
    reach.reached = NEW_ARRAY(bool *, reach.piece_count);
    for (uint32_t node = 0; node < network->nodes.count; node++) {
        uint32_t piece = reach.piece_of[node];

        if (!nodes[node].overloaded)
            continue;
        reach.reached[piece] = NEW_ARRAY(bool, reach.piece_count);
        reach.reached[piece][piece] = true;
    }
    spread(&reach, network, leaving.items, leaving.count);
    VEC_FREE(&leaving);
    free(no_transit);
    return reach;
}

void reach_free(struct reach *reach)
{
    for (uint32_t piece = 0; piece < reach->piece_count; piece++)
        free(reach->reached[piece]);
    free(reach->reached);
    free(reach->piece_of);
}
