/* No rule is trusted to avoid the failure. Every way on offer is checked against the survey, and the best one
 * is taken. The paper's rules are among them: the topology that isolates the neighbour, and for the last hop
 * the one that isolates the root, left over any link. Another topology often does as well on a shorter path.
 */
#include "proto/repair/choose.h"

#include "proto/repair/generation.h"

/* What a repair is worth, from the least to the most important. */
enum merit {
    ENDS_AT_EXIT = 1 << 0,
    NEEDS_NO_TOPOLOGY = 1 << 1,
    AVOIDS_GROUPS = 1 << 2,
    STARTS_CLEAR = 1 << 3, /* its first link is in none of the groups, so the kernel keeps the route */
    AVOIDS_NEIGHBOR = 1 << 4,
    AVOIDS_LINK = 1 << 5,
    SURVIVES_GROUPS = 1 << 6, /* by avoiding them, or by rising to their topologies on the way */
    FULL_PROTECTION = AVOIDS_GROUPS | AVOIDS_NEIGHBOR | AVOIDS_LINK | SURVIVES_GROUPS,
};

struct choice {
    struct repair repair;
    unsigned merit;
    distance cost;
};

struct choosing {
    const struct repair_query *query;
    const struct graph *graph;
    const struct graph_hop *primary;
    uint64_t *meets; /* on the way under consideration, after its first hop */
    struct choice backup, lan_backup;
    bool costed_out;
};

static bool meets(const struct choosing *choosing, uint32_t node)
{
    return node != GRAPH_NONE && bit_is_set(choosing->meets, choosing->query->survey->node_bit[node]);
}

static void meet(struct choosing *choosing, const struct spf_tree *tree, uint32_t node, bool afresh)
{
    for (size_t word = 0; word < tree->words; word++)
        choosing->meets[word] = (afresh ? 0 : choosing->meets[word]) | spf_bits(tree, node)[word];
}

static bool shares_link(const struct graph_hop *a, const struct graph_hop *b)
{
    return a->ifindex == b->ifindex || (a->lan_id && a->lan == b->lan);
}

static unsigned merit_for_groups(const struct choosing *choosing, const struct graph_hop *hop,
                                 struct mark mark)
{
    const struct survey *survey = choosing->query->survey;
    unsigned merit = AVOIDS_GROUPS | STARTS_CLEAR | SURVIVES_GROUPS;

    for (size_t i = 0; i < survey->groups.count; i++) {
        if (!survey_hop_in_group(survey, choosing->primary, i) ||
            !(bit_is_set(choosing->meets, i) || survey_hop_in_group(survey, hop, i)))
            continue;

        const struct risk_group *group =
            choosing->query->marks ? topologies_group(survey->topologies, survey->groups.items[i]) : NULL;
        /* A group that no topology covers must not cost us the protection against a router's failure. */
        bool survives = group && (group->state != GROUP_PROTECTED ||
                                  (mark.set && group->topology && mark.topology <= group->topology));

        merit &= (survives ? SURVIVES_GROUPS : 0) | (survey_hop_in_group(survey, hop, i) ? 0 : STARTS_CLEAR);
    }
    return merit;
}

static void prefer(struct choice *best, const struct choice *other)
{
    if (best->repair.kind == REPAIR_NONE || other->merit > best->merit)
        *best = *other;
    else if (other->merit == best->merit &&
             (other->cost < best->cost ||
              (other->cost == best->cost && other->repair.via.ifindex < best->repair.via.ifindex)))
        *best = *other;
}

/* `choice` has its kind, cost and own merits. A mark keeps a packet from looping whatever else has failed, so
 * a marked repair may stake more on one kind of failure. */
static void consider(struct choosing *choosing, const struct graph_hop *hop, struct choice choice)
{
    const struct graph_hop *primary = choosing->primary;
    struct repair *repair = &choice.repair;

    if (meets(choosing, choosing->graph->root))
        return;
    repair->via = next_hop_of(hop);
    repair->avoids_link = !shares_link(hop, primary) && !meets(choosing, primary->lan); /* RFC 5286 3.3 */
    repair->avoids_neighbor = !meets(choosing, primary->neighbor);
    /* RFC 5286 3.5. An equal-cost path carries the traffic already, costed out or not. */
    if (repair->kind != REPAIR_BY_ECMP &&
        MAX(hop->metric, hop->reverse_metric) >= choosing->graph->max_metric) {
        choosing->costed_out |= repair->avoids_link;
        return;
    }
    choice.merit |=
        merit_for_groups(choosing, hop, repair->mark) | (repair->avoids_neighbor ? AVOIDS_NEIGHBOR : 0);
    repair->avoids_groups = choice.merit & AVOIDS_GROUPS;
    if (primary->lan_id && (repair->mark.set ? repair->avoids_neighbor || !meets(choosing, primary->lan)
                                             : repair->avoids_neighbor && hop->ifindex == primary->ifindex))
        prefer(&choosing->lan_backup, &choice);
    choice.merit |= repair->avoids_link ? AVOIDS_LINK : 0;
    if (repair->avoids_link || (repair->mark.set && hop->ifindex != primary->ifindex))
        prefer(&choosing->backup, &choice);
}

static void put_mark(const struct choosing *choosing, struct repair *repair, unsigned topology,
                     uint32_t target)
{
    repair->mark = (struct mark){true, topology, generation_id(choosing->graph), target};
    repair->target = choosing->graph->nodes.items[target].id;
}

static void consider_alternate(struct choosing *choosing, const struct graph_hop *hop)
{
    const struct repair_query *query = choosing->query;
    const struct spf_tree *tree = survey_from(query->survey, 0, hop->neighbor);
    distance least = UNREACHABLE;
    uint32_t target = GRAPH_NONE;

    /* RFC 8518 2: the distance to a prefix is the least over its advertisers. */
    VEC_EACH (exit, &query->exits->points) {
        distance cost = tree->to[exit->node] + exit->cost;

        if (cost <= least)
            meet(choosing, tree, exit->node, cost < least);
        target = cost < least ? exit->node : target;
        least = MIN(least, cost);
    }
    /* RFC 8518 3: a neighbour that advertises the prefix delivers it. */
    VEC_EACH (exit, &query->exits->points)
        if (exit->node == hop->neighbor && exit->originator) {
            meet(choosing, tree, exit->node, true);
            target = exit->node;
        }

    struct choice choice = {.merit = NEEDS_NO_TOPOLOGY | ENDS_AT_EXIT, .cost = hop->metric + least};

    /* An equal-cost path leads downhill, and cannot loop without a mark either. */
    choice.repair.kind = choice.cost == query->cost ? REPAIR_BY_ECMP : REPAIR_BY_LFA;
    if (choice.repair.kind == REPAIR_BY_LFA && query->marks && hop->markable)
        put_mark(choosing, &choice.repair, 0, target);
    consider(choosing, hop, choice);
}

/* Every topology and first hop to one target: the normal one will do for an advertiser that is not the
 * nearest. `onward`, unless the target is an exit, is its own way on. */
static void consider_target(struct choosing *choosing, uint32_t target, distance beyond,
                            const struct spf_tree *onward)
{
    struct survey *survey = choosing->query->survey;

    for (unsigned topology = 0; topology <= survey->topologies->count; topology++)
        VEC_EACH (hop, &choosing->graph->hops) {
            if (hop == choosing->primary || !hop->markable)
                continue;

            const struct spf_tree *tree = survey_from(survey, topology, hop->neighbor);
            struct choice choice = {.repair.kind = REPAIR_BY_RMRC, .merit = onward ? 0 : ENDS_AT_EXIT};

            if (tree->to[target] >= UNREACHABLE || bit_is_set(spf_bits(tree, target), survey->unmarked_bit))
                continue;
            meet(choosing, tree, target, true);
            if (onward)
                meet(choosing, onward, target, false);
            choice.cost = hop->metric + tree->to[target] % survey->topologies->restricted + beyond;
            put_mark(choosing, &choice.repair, topology, target);
            consider(choosing, hop, choice);
        }
}

/* Where marks do not reach an advertiser, the repair may end at any router whose own paths are clear. */
static void consider_other_targets(struct choosing *choosing)
{
    const struct survey *survey = choosing->query->survey;
    struct spf_tree onward;

    survey_towards(survey, choosing->query->exits, &onward);
    for (uint32_t node = 0; node < choosing->graph->nodes.count; node++)
        if (choosing->graph->nodes.items[node].capable &&
            !bit_is_set(spf_bits(&onward, node), survey->node_bit[choosing->graph->root]))
            consider_target(choosing, node, onward.to[node], &onward);
    spf_tree_free(&onward);
}

static void consider_topologies(struct choosing *choosing)
{
    bool all_deliver = true;

    VEC_EACH (exit, &choosing->query->exits->points) {
        if (exit->originator)
            consider_target(choosing, exit->node, exit->cost, NULL);
        all_deliver &= exit->originator;
    }
    if ((choosing->query->survey->mixed || !all_deliver) &&
        (choosing->backup.merit & FULL_PROTECTION) != FULL_PROTECTION)
        consider_other_targets(choosing);
}

static enum unprotected reason_for_none(const struct choosing *choosing)
{
    const uint32_t *part = choosing->query->survey->part;
    enum unprotected reason = UNPROTECTED_ONLY_LINK;

    if (choosing->costed_out)
        return UNPROTECTED_COSTED_OUT;
    VEC_EACH (hop, &choosing->graph->hops) {
        if (hop->ifindex == choosing->primary->ifindex)
            continue;
        reason = UNPROTECTED_NO_OTHER_WAY;
        VEC_EACH (exit, &choosing->query->exits->points)
            if (part[exit->node] == part[hop->neighbor])
                return choosing->query->marks ? UNPROTECTED_NO_TOPOLOGY : UNPROTECTED_WOULD_LOOP;
    }
    return reason;
}

void repair_choose(const struct repair_query *query, const struct graph_hop *primary, struct path *path)
{
    struct choosing choosing = {query, query->survey->graph, primary,
                                .meets = NEW_ARRAY(uint64_t, query->survey->words)};

    VEC_EACH (hop, &choosing.graph->hops)
        if (hop != primary)
            consider_alternate(&choosing, hop);
    if (query->marks && (choosing.backup.merit & FULL_PROTECTION) != FULL_PROTECTION)
        consider_topologies(&choosing);

    const struct repair *backup = &choosing.backup.repair, *lan_backup = &choosing.lan_backup.repair;

    path->backup = *backup;
    if (!backup->avoids_neighbor && (lan_backup->avoids_neighbor || !backup->avoids_link))
        path->lan_backup = *lan_backup;
    if (backup->kind == REPAIR_NONE)
        path->reason = reason_for_none(&choosing);
    free(choosing.meets);
}
