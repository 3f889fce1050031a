/* The election of a LAN's Designated Intermediate System, RFC 1142 8.4.4. */
#include "proto/isis/instance.h"

static uint64_t standing_of(const struct isis_adjacency *adjacency)
{
    return (uint64_t)adjacency->priority << 48 | adjacency->mac;
}

static uint64_t own_standing(const struct isis_lane *lane)
{
    return (uint64_t)isis_lane_settings(lane)->priority << 48 | lane->circuit->settings.mac;
}

/* NULL if we win, or are alone. */
static const struct isis_adjacency *best_neighbor(const struct isis_lane *lane)
{
    const struct isis_adjacency *best = NULL;
    uint64_t highest = own_standing(lane);

    LIST_EACH (adjacency, &lane->circuit->adjacencies, struct isis_adjacency, link) {
        uint64_t standing = standing_of(adjacency);

        if (isis_adjacency_serves(adjacency, lane) && standing > highest) {
            highest = standing;
            best = adjacency;
        }
    }
    return best;
}

bool isis_would_be_elected(const struct isis_adjacency *adjacency)
{
    const struct isis_lane *lane = &adjacency->circuit->lanes[adjacency->levels == ISIS_LEVEL_2];
    const struct isis_adjacency *best = best_neighbor(lane);

    return standing_of(adjacency) > (best ? standing_of(best) : own_standing(lane));
}

/* RFC 1142 7.2.3 */
static void purge_pseudonode(struct isis_level *level, isis_node_id node)
{
    for (unsigned fragment = 0; fragment < ISIS_FRAGMENTS; fragment++) {
        const struct isis_lsp *lsp = isis_lsp_find(level, ISIS_LSP(node, fragment));

        if (lsp && !isis_lsp_is_purge(lsp))
            isis_purge(level, lsp->id, lsp->pdu.lsp.entry.sequence);
    }
}

/* The wait keeps us from taking office before we have heard everybody. But once a neighbour has elected us,
 * the former DIS resigns, and the LAN carries nothing until we have a pseudonode. */
static bool may_take_office(const struct isis_lane *lane)
{
    const struct isis_circuit *circuit = lane->circuit;

    if (!lane->up_count || circuit->state != ISIS_CIRCUIT_UP)
        return false;
    LIST_EACH (adjacency, &circuit->adjacencies, struct isis_adjacency, link)
        if (isis_adjacency_serves(adjacency, lane) &&
            adjacency->lan_id == ISIS_NODE(circuit->isis->system_id, circuit->pseudonode))
            return true;
    return lane->is_dis || !timer_running(&circuit->wait_timer);
}

void isis_elect(struct isis_lane *lane)
{
    struct isis_circuit *circuit = lane->circuit;
    struct isis *isis = circuit->isis;
    const struct isis_adjacency *best = best_neighbor(lane);
    bool wins = !best && may_take_office(lane);
    isis_node_id old = lane->lan_id, elected = wins ? ISIS_NODE(isis->system_id, circuit->pseudonode) : 0;

    /* Until the winner has seen that it has won, its Hellos name another pseudonode. */
    if (best && best->lan_id >> 8 == best->system && (uint8_t)best->lan_id)
        elected = best->lan_id;
    else if (best)
        elected = old;
    if (circuit->settings.point_to_point || elected == old || isis_lane_listens(lane))
        return;
    if (lane->is_dis) {
        isis_pseudonode_withdraw(lane);
        timer_stop(&lane->csnp_timer);
    }
    lane->lan_id = elected;
    lane->is_dis = wins;
    lane->dis_changes++;
    if (wins && old && !isis_is_restarting(isis))
        purge_pseudonode(lane->level, old);
    if (wins)
        isis_csnp_soon(lane);
    if (elected)
        ISIS_LOG(isis, LEVEL_INFO, "the level-%u DIS on %s is %s", isis_lane_level(lane),
                 circuit->settings.name, isis_name_of(isis, elected >> 8).s);
    isis_hello_soon(circuit, isis_lane_level(lane));
    isis_head_changed(isis);
}
