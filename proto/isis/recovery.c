/* Whether a restart has brought back the database, and the adjacencies that our old LSPs list. */
#include "proto/isis/instance.h"

/* Without a neighbour's CSNPs, the database is complete once ours have brought nothing new for longer than
 * the usual retransmission interval. */
#define QUIET SECONDS(6)
/* Nobody describes the database to a DIS, so it gives its LAN the time to answer two of its CSNPs. */
#define DIS_QUIET MILLISECONDS(1500)
/* Two of a DIS's usual CSNPs. */
#define PATIENCE SECONDS(21)
#define REQUEST_GAP SECONDS(1)

struct links {
    VEC(struct isis_link) all;
};

/* The database */

static bool lacks(const struct isis_level *level, const struct isis_lsp_entry *entry)
{
    return isis_lsp_compare(entry, isis_lsp_find(level, entry->id)) == ISIS_NEWER;
}

void isis_recovery_note_csnp(struct isis_lane *lane, const struct isis_pdu *csnp)
{
    struct isis_resumption *resumption = &lane->resumption;

    if (!csnp->csnp.first) {
        resumption->awaited.count = 0;
        resumption->described = false;
    } else if (csnp->csnp.first != resumption->next_described) {
        return;
    }
    for (struct reader tlvs = csnp->tlvs, value; isis_tlv_find(&tlvs, ISIS_TLV_LSP_ENTRIES, &value);)
        while (value.left) {
            struct isis_lsp_entry entry = isis_lsp_entry_read(&value);

            if (entry.lifetime && entry.sequence && lacks(lane->level, &entry))
                VEC_PUSH(&resumption->awaited, entry);
        }
    resumption->asked = isis_now(lane->circuit->isis);
    resumption->next_described = csnp->csnp.last + 1;
    resumption->described = !resumption->next_described;
}

static bool has_all_described(struct isis_lane *lane)
{
    struct isis_resumption *resumption = &lane->resumption;

    while (resumption->awaited.count &&
           !lacks(lane->level, &resumption->awaited.items[resumption->awaited.count - 1]))
        resumption->awaited.count--;
    return !resumption->awaited.count;
}

/* On a LAN, a request or an answer that is lost would wait for the DIS's next CSNP. */
static void ask_again(struct isis_lane *lane)
{
    usec now = isis_now(lane->circuit->isis);

    if (now - MAX(lane->resumption.asked, lane->level->last_news) < REQUEST_GAP)
        return;
    lane->resumption.asked = now;
    VEC_EACH (entry, &lane->resumption.awaited)
        if (lacks(lane->level, entry))
            isis_flooding_list(lane,
                               &(struct isis_lsp_entry){entry->id, 0, entry->lifetime, entry->checksum});
}

static bool is_synchronized(const struct isis_level *level)
{
    usec quiet = isis_now(level->isis) - level->last_news;
    bool any = false, all = true;

    VEC_EACH (circuit, &level->isis->circuits) {
        struct isis_lane *lane = isis_lane_at(*circuit, level);

        if (lane->is_dis && quiet < DIS_QUIET)
            return false;
        if (!lane->up_count || lane->is_dis)
            continue;
        if (!has_all_described(lane)) {
            ask_again(lane);
            return quiet >= PATIENCE;
        }
        any |= lane->resumption.described;
        all &= lane->resumption.described;
    }
    return (any && all) || quiet >= QUIET;
}

/* The adjacencies */

/* False if the database has nothing of the node. One that has been purged has no links. */
static bool read_links(const struct isis_level *level, isis_node_id node, struct links *links)
{
    for (unsigned fragment = 0; fragment < ISIS_FRAGMENTS; fragment++) {
        const struct isis_lsp *lsp = isis_lsp_find(level, ISIS_LSP(node, fragment));

        if (!lsp || isis_lsp_is_purge(lsp))
            continue;
        for (struct reader tlvs = lsp->pdu.tlvs, value; isis_tlv_find(&tlvs, ISIS_TLV_NEIGHBORS, &value);)
            for (struct isis_link link; isis_link_next(&value, &level->isis->settings.code_points, &link);)
                VEC_PUSH(&links->all, link);
    }
    return isis_lsp_find(level, ISIS_LSP(node, 0));
}

static bool lists(const struct isis_level *level, isis_node_id node, isis_node_id neighbor)
{
    struct links links = {0};
    bool found = false;

    read_links(level, node, &links);
    VEC_EACH (link, &links.all)
        found |= link->neighbor == neighbor;
    VEC_FREE(&links.all);
    return found;
}

/* `towards` is the node to which the system's own LSP should lead. */
static enum restart_outcome review_neighbor(const struct isis_lane *lane, isis_node_id node,
                                            isis_node_id towards)
{
    LIST_EACH (adjacency, &lane->circuit->adjacencies, struct isis_adjacency, link)
        if (ISIS_NODE(adjacency->system, 0) == node && isis_adjacency_serves(adjacency, lane))
            return RESTART_COMPLETED;
    if (lane->circuit->settings.point_to_point && lane->up_count)
        return RESTART_TOPOLOGY_CHANGED;
    return lists(lane->level, node, towards) ? RESTART_NONE : RESTART_TOPOLOGY_CHANGED;
}

/* A failure outweighs what is still awaited, and that what is complete. */
static enum restart_outcome worse(enum restart_outcome a, enum restart_outcome b)
{
    return MAX(a, b) > RESTART_COMPLETED ? MAX(a, b) : MIN(a, b);
}

static enum restart_outcome review_lan(const struct isis_lane *lane, isis_node_id self,
                                       isis_node_id pseudonode)
{
    enum restart_outcome finding = lane->lan_id == pseudonode ? RESTART_COMPLETED : RESTART_NONE;
    struct links members = {0};

    if (!lists(lane->level, pseudonode, self))
        return RESTART_TOPOLOGY_CHANGED;
    read_links(lane->level, pseudonode, &members);
    VEC_EACH (member, &members.all)
        if (member->neighbor != self)
            finding = worse(finding, review_neighbor(lane, member->neighbor, pseudonode));
    VEC_FREE(&members.all);
    return finding;
}

static enum restart_outcome review_link(const struct isis_level *level, const struct isis_link *link)
{
    struct isis_circuit *circuit = isis_circuit_find(level->isis, (int)link->local_id);
    isis_node_id self = ISIS_NODE(level->isis->system_id, 0);
    bool lan = (uint8_t)link->neighbor;

    if (!circuit || circuit->state != ISIS_CIRCUIT_UP || circuit->settings.point_to_point == lan ||
        !(circuit->settings.levels & level->number))
        return RESTART_LINK_FAILED;

    struct isis_lane *lane = isis_lane_at(circuit, level);

    lane->resumption.markable = link->markable;
    return lan ? review_lan(lane, self, link->neighbor) : review_neighbor(lane, link->neighbor, self);
}

/* Whether the neighbour may yet bring an LSP of ours. One whose database is empty is restarting too. */
static bool may_bring_lsp(const struct isis_lane *lane)
{
    const struct isis_circuit *circuit = lane->circuit;

    if (circuit->state != ISIS_CIRCUIT_UP || !(circuit->settings.levels & isis_lane_level(lane)))
        return false;
    if (lane->up_count)
        return !lane->resumption.described || lane->resumption.awaited.count || !lane->level->lsps.count;
    return !circuit->settings.point_to_point || list_empty(&circuit->adjacencies) ||
           isis_adjacency_find(circuit, 0, 0)->levels & isis_lane_level(lane);
}

/* A level at which we have no neighbour is idle: it has nobody to bring its LSP back. */
static enum restart_outcome review_without_lsp(const struct isis_level *level, bool *idle)
{
    bool hope = !level->isis->circuits.count;

    *idle = true;
    VEC_EACH (circuit, &level->isis->circuits) {
        const struct isis_lane *lane = isis_lane_at(*circuit, level);

        *idle &= !lane->up_count;
        hope |= may_bring_lsp(lane);
        /* A DIS is bound to describe the database, however many of its CSNPs are lost. */
        if (lane->lan_id && lane->up_count && !lane->is_dis && may_bring_lsp(lane))
            return RESTART_NONE;
    }
    if (hope && isis_now(level->isis) - level->last_news < PATIENCE)
        return RESTART_NONE;
    return *idle ? RESTART_COMPLETED : RESTART_FORGOTTEN;
}

static enum restart_outcome review_level(const struct isis_level *level, bool *idle)
{
    enum restart_outcome finding = level->isis->adjacencies_lost ? RESTART_LINK_FAILED : RESTART_COMPLETED;
    struct links links = {0};

    if (!read_links(level, ISIS_NODE(level->isis->system_id, 0), &links))
        finding = review_without_lsp(level, idle);
    VEC_EACH (link, &links.all)
        finding = worse(finding, review_link(level, link));
    VEC_FREE(&links.all);
    return finding;
}

/* Even a contradiction waits for the database: routes from a part of it would be worse than the old ones. */
enum restart_outcome isis_recovery_review(struct isis *isis)
{
    enum restart_outcome finding = RESTART_COMPLETED;
    bool synchronized = true, all_idle = true;

    ISIS_EACH_LEVEL (level, isis) {
        bool idle = false;

        finding = worse(finding, review_level(level, &idle));
        synchronized &= idle || is_synchronized(level);
        all_idle &= idle;
    }
    if (!synchronized)
        return RESTART_NONE;
    return all_idle && finding ? RESTART_FORGOTTEN : finding;
}
