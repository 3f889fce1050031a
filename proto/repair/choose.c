/* No rule is trusted to avoid the failure. Each way that is tried is checked against the survey, and the best
 * one is taken. The paper's rules are among them: the topology that isolates the neighbour, and for the last
 * hop the one that isolates the root, left over any link. Another topology often does as well on a shorter
 * path.
 */
#include "proto/repair/choose.h"

#include "proto/repair/generation.h"

/* For one primary, about this many ways are tried: targets times topologies times first hops. */
#define WAYS_TRIED 16384

/* What a repair is worth, from the least to the most important. */
enum merit {
    ENDS_DOWNHILL = 1 << 0, /* nearer to the destination than the root, so no chain of repairs comes back */
    ENDS_AT_EXIT = 1 << 1,
    FOLLOWS_PLAN = 1 << 2,
    NEEDS_NO_TOPOLOGY = 1 << 3,
    AVOIDS_GROUPS = 1 << 4,
    STARTS_CLEAR = 1 << 5, /* its first link is in none of the groups, so the kernel keeps the route */
    AVOIDS_NEIGHBOR = 1 << 6,
    AVOIDS_LINK = 1 << 7,
    SURVIVES_GROUPS = 1 << 8, /* those that a topology covers */
    FULL_PROTECTION = AVOIDS_GROUPS | AVOIDS_NEIGHBOR | AVOIDS_LINK | SURVIVES_GROUPS,
};

struct choice {
    struct repair repair;
    unsigned merit;
    distance cost;
    uint64_t rank; /* of its first hop */
};

/* A router at which a repair could end. */
struct target {
    uint32_t node;
    distance beyond;
    unsigned merit;
    bool delivers;     /* if not, its own way on counts too */
    unsigned prospect; /* the merits that a way there can have at best */
    distance cost;     /* without the failure */
};

struct targets {
    VEC(struct target) all;
};

struct choosing {
    struct repair_query *query;
    const struct graph *graph;
    const struct graph_hop *primary;
    VEC(uint32_t) groups; /* the bits of the primary's */
    uint64_t *meets;      /* on the way under consideration, after its first hop */
    struct choice backup, lan_backup;
    bool costed_out, strays;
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

static void judge_groups(const struct choosing *choosing, const struct graph_hop *hop, struct choice *choice)
{
    const struct survey *survey = choosing->query->survey;
    struct repair *repair = &choice->repair;
    bool stays_marked = repair->mark.set && !bit_is_set(choosing->meets, survey->unmarked_bit);
    unsigned merit = AVOIDS_GROUPS | STARTS_CLEAR | SURVIVES_GROUPS;

    repair->survives_groups = true;
    VEC_EACH (bit, &choosing->groups) {
        bool starts_in_it = survey_hop_in_group(survey, hop, *bit);

        if (!starts_in_it && !bit_is_set(choosing->meets, *bit))
            continue;

        const struct risk_group *group =
            choosing->query->marks ? topologies_group(survey->topologies, survey->groups.items[*bit]) : NULL;
        bool rises = group && stays_marked && group->topology && repair->mark.topology <= group->topology;
        /* A group that no topology covers must not cost us the protection against a router's failure. */
        bool excused = group && group->state != GROUP_PROTECTED;

        repair->survives_groups &= rises;
        merit &= (rises || excused ? SURVIVES_GROUPS : 0) | (starts_in_it ? 0 : STARTS_CLEAR);
    }
    repair->avoids_groups = merit & AVOIDS_GROUPS;
    choice->merit |= merit;
}

static bool is_better(const struct choice *a, const struct choice *b)
{
    if (a->merit != b->merit)
        return a->merit > b->merit;
    return a->cost != b->cost ? a->cost < b->cost : a->rank < b->rank;
}

static void prefer(struct choice *best, const struct choice *other)
{
    if (best->repair.kind == REPAIR_NONE || is_better(other, best))
        *best = *other;
}

/* `choice` has its kind, cost and own merits. A mark keeps a packet from looping whatever else has failed, so
 * a marked repair may stake more on one kind of failure. */
static void consider(struct choosing *choosing, const struct graph_hop *hop, struct choice choice)
{
    const struct graph_hop *primary = choosing->primary;
    struct repair *repair = &choice.repair;

    if (meets(choosing, choosing->graph->root) || !graph_hop_carries(hop, choosing->query->family))
        return;
    repair->via = next_hop_of(hop, choosing->query->family);
    choice.rank = graph_hop_rank(choosing->graph, hop);
    repair->avoids_link = !shares_link(hop, primary) && !meets(choosing, primary->lan); /* RFC 5286 3.3 */
    repair->avoids_neighbor = !meets(choosing, primary->neighbor);
    /* RFC 5286 3.5. An equal-cost path carries the traffic already, costed out or not. */
    if (repair->kind != REPAIR_BY_ECMP &&
        MAX(hop->metric, hop->reverse_metric) >= choosing->graph->max_metric) {
        choosing->costed_out |= repair->avoids_link;
        return;
    }
    judge_groups(choosing, hop, &choice);
    choice.merit |= repair->avoids_neighbor ? AVOIDS_NEIGHBOR : 0;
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
    repair->mark = generation_mark(choosing->graph, topology, target);
    repair->target = choosing->graph->nodes.items[target].id;
}

/* Whether a packet without a mark may be led back through another area. `bits` are what it meets on its way
 * to the exits, which it reaches at `cost` by `tree`. Without a tree, any exit counts. */
static bool may_stray(const struct repair_query *query, const uint64_t *bits, const struct spf_tree *tree,
                      distance cost)
{
    if (!query->may_cross)
        return false;
    VEC_EACH (exit, &query->exits->points)
        if (!exit->originator && query->survey->graph->nodes.items[exit->node].border &&
            (!tree || tree->to[exit->node] + exit->cost == cost))
            return true;
    return bit_is_set(bits, query->survey->border_bit);
}

/* Backup weights are there to steer repairs. So with them, as in the paper, only an equal-cost path comes
 * before the topologies. */
static bool is_planned(const struct choosing *choosing)
{
    return choosing->graph->weights.count && choosing->query->marks;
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
    /* RFC 5286 3.5: an overloaded neighbour takes nothing further. */
    if (least >= UNREACHABLE)
        return;

    struct choice choice = {.merit = NEEDS_NO_TOPOLOGY | ENDS_AT_EXIT, .cost = hop->metric + least};

    /* An equal-cost path leads downhill, and cannot loop without a mark either. */
    choice.repair.kind = choice.cost == query->cost ? REPAIR_BY_ECMP : REPAIR_BY_LFA;
    if (choice.repair.kind == REPAIR_BY_LFA && may_stray(query, choosing->meets, tree, least)) {
        choosing->strays |= !meets(choosing, choosing->graph->root) && !shares_link(hop, choosing->primary);
        return;
    }
    if (choice.repair.kind == REPAIR_BY_LFA && is_planned(choosing))
        choice.merit &= ~NEEDS_NO_TOPOLOGY;
    if (choice.repair.kind == REPAIR_BY_LFA && query->marks && hop->markable)
        put_mark(choosing, &choice.repair, 0, target);
    consider(choosing, hop, choice);
}

/* Every topology and first hop to one target: the normal one will do for an advertiser that is not the
 * nearest. */
static void consider_target(struct choosing *choosing, const struct target *target)
{
    struct survey *survey = choosing->query->survey;
    uint32_t node = target->node;

    for (unsigned topology = 0; topology <= survey->topologies->count; topology++)
        VEC_EACH (hop, &choosing->graph->hops) {
            if (hop == choosing->primary || !hop->markable || !survey_keeps(survey, topology, hop->neighbor))
                continue;

            const struct spf_tree *tree = survey_from(survey, topology, hop->neighbor);
            struct choice choice = {.repair.kind = REPAIR_BY_RMRC, .merit = target->merit};

            if (tree->to[node] >= UNREACHABLE || bit_is_set(spf_bits(tree, node), survey->unmarked_bit))
                continue;
            meet(choosing, tree, node, true);
            if (!target->delivers)
                meet(choosing, &choosing->query->onward, node, false);
            choice.cost = graph_edge_weight(choosing->graph, hop->edge, topology) +
                          tree->to[node] % survey->topologies->restricted + target->beyond;
            if (topology && is_planned(choosing) && target->merit & ENDS_AT_EXIT)
                choice.merit |= FOLLOWS_PLAN;
            put_mark(choosing, &choice.repair, topology, node);
            consider(choosing, hop, choice);
        }
}

static bool can_avoid(const struct choosing *choosing, const struct target *target, uint32_t failed)
{
    struct repair_query *query = choosing->query;

    return survey_marks_reach(query->survey, target->node, failed) &&
           (failed == GRAPH_NONE || target->delivers ||
            !bit_is_set(spf_bits(&query->onward, target->node), query->survey->node_bit[failed]));
}

static void add_target(const struct choosing *choosing, struct targets *targets, struct target target)
{
    if (!can_avoid(choosing, &target, GRAPH_NONE))
        return;
    target.prospect = target.merit |
                      (can_avoid(choosing, &target, choosing->primary->lan) ? AVOIDS_LINK : 0) |
                      (can_avoid(choosing, &target, choosing->primary->neighbor) ? AVOIDS_NEIGHBOR : 0);
    target.cost =
        survey_from(choosing->query->survey, 0, choosing->graph->root)->to[target.node] + target.beyond;
    VEC_PUSH(&targets->all, target);
}

static int compare_targets(const void *left, const void *right)
{
    const struct target *a = left, *b = right;

    if (a->prospect != b->prospect)
        return COMPARE(b->prospect, a->prospect);
    return a->cost != b->cost ? COMPARE(a->cost, b->cost) : COMPARE(a->node, b->node);
}

/* The most promising first, since a slice may not have time for all. Empties the list. */
static void consider_targets(struct choosing *choosing, struct targets *targets)
{
    size_t ways = (choosing->query->survey->topologies->count + 1) * choosing->graph->hops.count;

    VEC_SORT(&targets->all, compare_targets);
    for (size_t i = 0; i < targets->all.count && i * ways < WAYS_TRIED; i++)
        consider_target(choosing, &targets->all.items[i]);
    targets->all.count = 0;
}

static bool leads_away(const struct repair_query *query, uint32_t node)
{
    const uint64_t *bits = spf_bits(&query->onward, node);

    return !bit_is_set(bits, query->survey->node_bit[query->survey->graph->root]) &&
           !may_stray(query, bits, NULL, 0);
}

/* Where marks do not reach an advertiser, the repair may end at any router whose own paths are clear. One
 * that is no nearer than the root is a last resort, for networks in which some links carry no marks. */
static void add_other_targets(const struct choosing *choosing, struct targets *targets)
{
    struct repair_query *query = choosing->query;
    const struct spf_tree *onward = &query->onward;

    if (!onward->to)
        survey_towards(query->survey, query->exits, &query->onward);
    VEC_EACH (exit, &query->exits->points)
        if (!exit->originator && onward->to[exit->node] == exit->cost && leads_away(query, exit->node))
            add_target(choosing, targets, (struct target){exit->node, exit->cost, .merit = ENDS_AT_EXIT});
    for (uint32_t node = 0; query->survey->mixed && node < choosing->graph->nodes.count; node++)
        if (choosing->graph->nodes.items[node].capable && onward->to[node] < UNREACHABLE &&
            leads_away(query, node))
            add_target(choosing, targets,
                       (struct target){node, onward->to[node],
                                       .merit = onward->to[node] < query->cost ? ENDS_DOWNHILL : 0});
}

static void consider_topologies(struct choosing *choosing)
{
    struct targets targets = {0};
    bool all_deliver = true;

    VEC_EACH (exit, &choosing->query->exits->points) {
        if (exit->originator)
            add_target(choosing, &targets,
                       (struct target){exit->node, exit->cost, ENDS_AT_EXIT, .delivers = true});
        all_deliver &= exit->originator;
    }
    consider_targets(choosing, &targets);
    if ((choosing->query->survey->mixed || !all_deliver) &&
        (choosing->backup.merit & FULL_PROTECTION) != FULL_PROTECTION) {
        add_other_targets(choosing, &targets);
        consider_targets(choosing, &targets);
    }
    VEC_FREE(&targets.all);
}

static enum unprotected reason_for_none(const struct choosing *choosing)
{
    const uint32_t *part = choosing->query->survey->part;
    enum unprotected reason = UNPROTECTED_ONLY_LINK;

    if (choosing->costed_out)
        return UNPROTECTED_COSTED_OUT;
    if (choosing->strays)
        return UNPROTECTED_OTHER_AREA;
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

void repair_choose(struct repair_query *query, const struct graph_hop *primary, struct path *path)
{
    struct choosing choosing = {query, query->survey->graph, primary,
                                .meets = NEW_ARRAY(uint64_t, query->survey->words)};

    for (uint32_t bit = 0; bit < query->survey->groups.count; bit++)
        if (survey_hop_in_group(query->survey, primary, bit))
            VEC_PUSH(&choosing.groups, bit);
    VEC_EACH (hop, &choosing.graph->hops)
        if (hop != primary && survey_keeps(query->survey, 0, hop->neighbor))
            consider_alternate(&choosing, hop);
    if (query->marks && (~choosing.backup.merit & (FULL_PROTECTION | NEEDS_NO_TOPOLOGY)))
        consider_topologies(&choosing);

    const struct repair *backup = &choosing.backup.repair, *lan_backup = &choosing.lan_backup.repair;

    path->backup = *backup;
    if (!backup->avoids_neighbor && (lan_backup->avoids_neighbor || !backup->avoids_link))
        path->lan_backup = *lan_backup;
    if (backup->kind == REPAIR_NONE)
        path->reason = reason_for_none(&choosing);
    VEC_FREE(&choosing.groups);
    free(choosing.meets);
}
