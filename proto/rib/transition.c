#include "proto/rib/transition.h"

#include "proto/rib/resolve.h"

/* Inside the time for which the generation of the old marks may be stamped. */
#define LONGEST_WAIT SECONDS(7)

/* Phases */

static void stop_waiting(struct rib_transition *transition)
{
    graph_free(transition->before);
    transition->before = NULL;
    transition->shared = false;
}

void transition_end(struct rib_transition *transition)
{
    timer_stop(&transition->timer);
    transition->abandoned_count += transition->shared;
    transition->marking = false;
    stop_waiting(transition);
}

static void on_timer(struct timer *timer)
{
    struct rib_scope *scope = CONTAINER_OF(timer, struct rib_scope, transition.timer);

    transition_end(&scope->transition);
    scope->rib->stale = true;
}

void transition_init(struct rib_transition *transition, struct clock *clock)
{
    timer_init(&transition->timer, clock, on_timer);
}

static bool all_take_part(const struct graph *graph)
{
    VEC_EACH (node, &graph->nodes)
        if (!node->pseudonode && (!node->capable || node->converges_alone))
            return false;
    return graph->nodes.count <= MAX_TARGETS;
}

bool transition_is_possible(const struct graph *graph)
{
    VEC_EACH (edge, &graph->edges)
        if (!edge->markable)
            return false;
    return all_take_part(graph);
}

/* Each router decides for itself whether the wait is shared, but by the graphs alone, so all decide alike. */
void transition_follow(struct rib_scope *scope, struct graph *old, bool settled)
{
    struct rib_transition *transition = &scope->transition;
    const struct graph *graph = scope->graph;
    usec now = transition->timer.clock->now;

    if (transition->before) {
        graph_free(old);
    } else {
        transition->before = old;
        transition->began = now;
        transition->shared = old && settled && transition_is_possible(old);
    }
    if (!transition->before || !graph || scope->rib->mode == REPAIR_OFF) {
        transition_end(transition);
        return;
    }
    if (transition->shared &&
        !(all_take_part(graph) && graph_differs_by_one_event(transition->before, graph))) {
        transition->shared = false;
        transition->abandoned_count++;
    }
    transition->marking &= transition->shared;
    transition->event = graph_event_between(transition->before, graph, &transition->neighbor);

    usec left = transition->began + LONGEST_WAIT - now;

    /* RFC 8333 5.4: any other change ends the local delay at once. */
    if (transition->shared)
        timer_start(&transition->timer, left);
    else if (transition->event != EVENT_NONE)
        timer_start(&transition->timer, MIN(backups_spread_time(graph), left));
    else
        transition_end(transition);
}

/* It goes on waiting for a new link's probe, and for the flooding of a failure that only the root knows of.
 */
void transition_advance(struct rib_scope *scope)
{
    struct rib_transition *transition = &scope->transition;

    if (!transition->shared || !scope->backups.marks || !transition_is_possible(scope->graph) ||
        (transition->event != EVENT_NONE && transition->before->digest == scope->graph->digest))
        return;
    stop_waiting(transition);
    transition->marking = true;
    transition->shared_count++;
    /* Once for the last router to switch, and once for us to get the graph that has prolonged its wait. */
    timer_start(&transition->timer, 2 * backups_spread_time(scope->graph));
}

const char *transition_state_name(const struct rib_transition *transition)
{
    if (transition->before)
        return transition->shared ? "waiting" : "local delay";
    return transition->marking ? "marking" : "settled";
}

/* Destinations */

static bool is_alive(const struct rib_scope *scope, const struct path *path)
{
    return !path->lost && graph_find_hop(scope->graph, path->primary.ifindex, &path->primary.gateway);
}

/* Whether another neighbour still answers on the primary's interface. */
static bool lan_lives(const struct rib_scope *scope, const struct path *path)
{
    VEC_EACH (hop, &scope->graph->hops)
        if (hop->ifindex == path->primary.ifindex && hop->neighbor_id != path->primary.neighbor)
            return true;
    return false;
}

static bool outlasts_event(const struct rib_scope *scope, const struct path *path,
                           const struct repair *repair)
{
    /* An alternate without a mark was chosen during the wait, by paths that the neighbour does not take yet.
     */
    if (!repair_still_works(scope, repair) ||
        (scope->transition.shared && repair->kind == REPAIR_BY_LFA && !repair->mark.set))
        return false;
    switch (scope->transition.event) {
    case EVENT_LINK:
        return true;
    case EVENT_LAN:
        return repair->avoids_link || (repair->avoids_neighbor && lan_lives(scope, path));
    case EVENT_GROUP:
        return repair->survives_groups;
    case EVENT_ROUTER:
        return path->primary.neighbor == scope->transition.neighbor && repair->avoids_neighbor &&
               (repair->avoids_link || lan_lives(scope, path));
    default:
        /* A link that is back already still has to wait for the others. */
        return path->lost && graph_find_hop(scope->graph, path->primary.ifindex, &path->primary.gateway);
    }
}

static bool lan_backup_outlasts_event(const struct rib_scope *scope, const struct path *path)
{
    return lan_lives(scope, path) && outlasts_event(scope, path, &path->lan_backup);
}

static bool stays_repaired(const struct rib_scope *scope, const struct path *path)
{
    return outlasts_event(scope, path, &path->backup) || lan_backup_outlasts_event(scope, path);
}

static bool becomes_primary(const struct path *path, const struct resolution *fresh)
{
    return path->backup.kind != REPAIR_BY_RMRC && fresh->path_count == 1 &&
           next_hop_equal(&path->backup.via, &fresh->paths[0].primary);
}

static struct path as_lost(const struct rib_scope *scope, struct path path)
{
    /* The dataplane would prefer it. */
    if (!lan_backup_outlasts_event(scope, &path))
        path.lan_backup = (struct repair){0};
    path.lost = true;
    return path;
}

/* Waiting must never prolong an outage, and is needless where an alternate becomes the primary. */
static bool delay_locally(const struct rib_scope *scope, const struct rib_destination *destination,
                          struct resolution *fresh)
{
    const struct path *end = destination->paths + destination->path_count;

    for (const struct path *path = destination->paths; path < end; path++)
        if (graph_find_hop(scope->graph, path->primary.ifindex, &path->primary.gateway) ||
            !stays_repaired(scope, path) || becomes_primary(path, fresh))
            return false;
    fresh->path_count = 0;
    for (const struct path *path = destination->paths; path < end; path++)
        fresh->paths[fresh->path_count++] = as_lost(scope, *path);
    return true;
}

/* A packet without a mark is right by both graphs if each next hop was one before. */
static bool has_no_new_hop(const struct rib_destination *destination, const struct resolution *fresh)
{
    size_t kept = 0;

    for (const struct path *path = destination->paths; path < destination->paths + destination->path_count;
         path++)
        for (size_t i = 0; !path->lost && i < fresh->path_count; i++)
            kept += next_hop_equal(&path->primary, &fresh->paths[i].primary);
    return kept == fresh->path_count;
}

/* So it is on an alternate that stays one should the failure turn out to be the whole neighbour's. */
static const struct repair *safe_alternate(const struct rib_scope *scope,
                                           const struct rib_destination *destination,
                                           const struct resolution *fresh)
{
    for (const struct path *path = destination->paths; path < destination->paths + destination->path_count;
         path++) {
        bool only_exit =
            destination->offer_count == 1 && destination->offers[0].node == path->primary.neighbor;

        if (!is_alive(scope, path) && outlasts_event(scope, path, &path->backup) &&
            becomes_primary(path, fresh) && (path->backup.avoids_neighbor || only_exit) &&
            path->backup.avoids_groups)
            return &path->backup;
    }
    return NULL;
}

static bool is_on_lan(const struct graph *graph, graph_id router, graph_id lan)
{
    uint32_t from = graph_find(graph, router), to = graph_find(graph, lan);

    return from != GRAPH_NONE && to != GRAPH_NONE && graph->nodes.items[to].pseudonode &&
           graph_edge_between(graph, from, to, 0);
}

/* A target that has left the destination's LAN would send the packet on without a mark. */
static bool target_has_left(const struct rib_scope *scope, const struct rib_destination *destination,
                            const struct repair *repair)
{
    for (size_t i = 0; repair->mark.set && i < destination->offer_count; i++)
        if (is_on_lan(scope->transition.before, repair->target, destination->offers[i].node) &&
            !is_on_lan(scope->graph, repair->target, destination->offers[i].node))
            return true;
    return false;
}

/* False if none of the old paths can carry traffic. */
static bool hold(const struct rib_scope *scope, const struct rib_destination *destination,
                 struct resolution *fresh)
{
    size_t count = 0;

    if (destination->mark.set && !backups_mark_is_live(&scope->backups, destination->mark))
        return false;
    for (const struct path *path = destination->paths; path < destination->paths + destination->path_count;
         path++)
        if (is_alive(scope, path))
            fresh->paths[count++] = *path;
        else if (stays_repaired(scope, path) &&
                 !target_has_left(scope, destination,
                                  lan_backup_outlasts_event(scope, path) ? &path->lan_backup : &path->backup))
            fresh->paths[count++] = as_lost(scope, *path);
    if (count) {
        fresh->path_count = count;
        fresh->mark = destination->mark;
    }
    return count;
}

static void put_mark(const struct rib_scope *scope, struct resolution *fresh)
{
    if (fresh->exit != GRAPH_NONE)
        fresh->mark = generation_mark(scope->graph, 0, fresh->exit);
}

/* A router that switches early loses its packets until those on the way have the table, which is as long as
 * they would take to converge. Without the mark they would send them back for the whole of their wait. */
static enum transition_role wait_with_others(const struct rib_scope *scope,
                                             const struct rib_destination *destination,
                                             struct resolution *fresh)
{
    if (destination->role == TRANSITION_NEW)
        return TRANSITION_NEW;
    if (destination->role != TRANSITION_EARLY) {
        bool detours = destination->role == TRANSITION_DETOUR;
        const struct repair *alternate = safe_alternate(scope, destination, fresh);

        if (!destination->mark.set && has_no_new_hop(destination, fresh))
            return detours ? TRANSITION_DETOUR : TRANSITION_UNCHANGED;
        if (!destination->mark.set && !detours && alternate)
            return alternate->avoids_neighbor ? TRANSITION_UNCHANGED : TRANSITION_DETOUR;
        /* If the exit has lost a further link, the router on our detour may have taken us for its own. */
        if (!(detours && scope->transition.event != EVENT_NONE) && hold(scope, destination, fresh))
            return TRANSITION_HELD;
    }
    put_mark(scope, fresh);
    return TRANSITION_EARLY;
}

bool transition_apply(const struct rib_scope *scope, struct rib_destination *destination,
                      struct resolution *fresh)
{
    const struct rib_transition *transition = &scope->transition;
    enum transition_role role = destination->role;

    /* A mark belongs to one area, and would be put on every path. */
    bool in_one_area = fresh->scopes == rib_scope_bit(scope);

    /* The others go on sending us what is for a LAN that we have left. */
    if (transition->shared && in_one_area && fresh->state == RIB_REMOTE && destination->state == RIB_LOCAL) {
        destination->role = TRANSITION_EARLY;
        put_mark(scope, fresh);
        return false;
    }
    if (!in_one_area || destination->state != RIB_REMOTE || destination->scopes != fresh->scopes) {
        destination->role = transition->shared ? TRANSITION_NEW : TRANSITION_UNCHANGED;
        return false;
    }
    if (transition->shared) {
        destination->role = wait_with_others(scope, destination, fresh);
        return destination->role == TRANSITION_HELD;
    }
    destination->role = TRANSITION_UNCHANGED;
    if (transition->marking && (role == TRANSITION_HELD || destination->mark.set))
        put_mark(scope, fresh);
    return transition->before && delay_locally(scope, destination, fresh);
}

/* When a border router fails, the others' summaries change too. With one of them left, that changes no path.
 */
bool transition_postpones_costs(const struct rib_destination *destination)
{
    const struct rib_scope *scope = destination->scope;
    size_t reachable = 0;

    if (destination->state != RIB_REMOTE || destination->kind != RIB_SUMMARY)
        return false;
    for (const struct rib_offer *offer = destination->offers;
         offer < destination->offers + destination->offer_count; offer++)
        reachable += offer->kind == RIB_SUMMARY &&
                     rib_cost(&scope->rib->scopes[offer->scope], offer->node, RIB_SUMMARY) < UNREACHABLE;
    return scope->backups.outdated ||
           (reachable == 1 && (scope->transition.before || scope->transition.marking));
}
