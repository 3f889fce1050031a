#include "planner/capacity/facility.h"

/* A Path and a Resv message for each tunnel and each neighbour on it, without RFC 2961's reduction. */
#define MESSAGES_PER_REFRESH 2
#define REFRESH_SECONDS 30.0

/* One pass over the scenarios. */
struct design {
    struct bypasses bypasses;
    enum te_routing routing;
    double share; /* of a tunnel's rate that a bypass takes */
    double *need; /* by arc */
    double exposed[FAILURE_KINDS], dropped[FAILURE_KINDS];
    VEC(struct bypass *) active; /* in the scenario at hand */
};

/* Loads a path's hops from the arc `index` on, and returns the index at which the first dead one starts, or
 * else the path's length. */
static size_t carry_until_dead(struct mesh *mesh, const struct lsp *path, size_t index, double rate)
{
    while (index < path->arcs.count) {
        struct crossing hop = bypass_hop_at(mesh->study->network, path, index);

        if (mesh->failures.links[hop.arc / 2] ||
            (hop.lan_arc != GRAPH_NONE && mesh->failures.links[hop.lan_arc / 2]))
            break;
        crossing_load(&hop, rate, mesh->loads);
        index += crossing_arc_count(&hop);
    }
    return index;
}

/* Nothing protects a bypass itself. */
static bool is_intact(const struct mesh *mesh, const struct bypass *bypass)
{
    VEC_EACH (arc, &bypass->path.arcs)
        if (mesh->failures.links[*arc / 2])
            return false;
    return true;
}

/* Loads the tunnel's own path, and leaves to each bypass what it is to carry. Returns whether it arrives. */
static bool carry_tunnel(struct design *design, const struct tunnel *tunnel)
{
    struct mesh *mesh = design->bypasses.mesh;
    const struct lsp *path = &tunnel->path;
    double repaired = design->share * tunnel->rate;

    for (size_t at = carry_until_dead(mesh, path, 0, tunnel->rate); at < path->arcs.count;
         at = carry_until_dead(mesh, path, at, repaired)) {
        struct bypass *bypass = bypasses_find(&design->bypasses, tunnel, at);

        if (!bypass)
            return false;
        if (bypass->carried == 0)
            VEC_PUSH(&design->active, bypass);
        bypass->carried += repaired;
        if (!is_intact(mesh, bypass))
            return false;
        while (arc_to(mesh->study->network, path->arcs.items[at++]) != bypass->tail)
            continue;
    }
    return true;
}

static int largest_first(const void *left, const void *right)
{
    const struct bypass *a = *(struct bypass *const *)left, *b = *(struct bypass *const *)right;

    if (a->carried != b->carried)
        return COMPARE(b->carried, a->carried);
    return a->hop.arc != b->hop.arc ? COMPARE(a->hop.arc, b->hop.arc) : COMPARE(a, b);
}

/* CSPF places a bypass once, in the failure that it is made for, and it stays there in all others. */
static bool is_made_for(const struct bypass *bypass, const struct scenario *scenario)
{
    return bypass->kind == BYPASS_LINK
               ? scenario->kind == FAILURE_LINK
               : scenario->kind == FAILURE_NODE && scenario->what == bypass->hop.neighbor;
}

static void try_scenario(struct design *design, const struct scenario *scenario)
{
    struct mesh *mesh = design->bypasses.mesh;

    mesh_fail(mesh, scenario);
    design->active.count = 0;
    VEC_EACH (tunnel, &mesh->broken.all) {
        design->exposed[scenario->kind] += (*tunnel)->rate;
        design->dropped[scenario->kind] += carry_tunnel(design, *tunnel) ? 0 : (*tunnel)->rate;
    }
    VEC_SORT(&design->active, largest_first);
    VEC_EACH (entry, &design->active) {
        struct bypass *bypass = *entry;

        if (design->routing == TE_CSPF && !bypass->placed && is_made_for(bypass, scenario))
            bypasses_place(&design->bypasses, bypass, design->need, mesh->loads);
        carry_until_dead(mesh, &bypass->path, 0, bypass->carried);
        bypass->carried = 0;
    }
    needs_raise(design->need, mesh->study->network, mesh->loads);
}

/* Each bypass must be in its place before a failure of another kind uses it. So router bypasses are placed
 * first, and link bypasses before the failure of a LAN. */
static int stage_of(const struct design *design, const struct scenario *scenario)
{
    const struct network *network = design->bypasses.mesh->study->network;

    if (scenario->kind == FAILURE_NODE && design->bypasses.preferred == BYPASS_ROUTER &&
        !network->nodes.items[scenario->what].lan)
        return 0;
    return scenario->kind == FAILURE_LINK ? 1 : 2;
}

static void try_scenarios(struct design *design)
{
    const struct study *study = design->bypasses.mesh->study;

    for (int stage = 0; stage <= 2; stage++)
        VEC_EACH (scenario, &study->scenarios->all)
            if (stage_of(design, scenario) == stage) {
                try_scenario(design, scenario);
                progress_step(study->progress);
            }
    VEC_FREE(&design->active);
}

/* Signalling */

struct points {
    size_t end, mid;
};

static void count_points(struct points *of_node, const struct network *network, const struct lsp *path)
{
    for (size_t i = 0; i < path->arcs.count; i++) {
        uint32_t arc = path->arcs.items[i];

        of_node[arc_from(network, arc)].end += i == 0;
        of_node[arc_from(network, arc)].mid += i > 0;
        of_node[arc_to(network, arc)].end += i == path->arcs.count - 1;
    }
}

static struct signalling count_signalling(const struct bypasses *bypasses)
{
    const struct network *network = bypasses->mesh->study->network;
    struct points *of_node = NEW_ARRAY(struct points, network->nodes.count);
    struct signalling most = {bypasses->mesh->tunnels.count, .busiest = GRAPH_NONE};

    VEC_EACH (tunnel, &bypasses->mesh->tunnels)
        count_points(of_node, network, &tunnel->path);
    for (size_t arc = 0; arc < network_arc_count(network); arc++)
        VEC_EACH (bypass, &bypasses->of_arc[arc].all) {
            most.bypass += bypass->path.arcs.count > 0;
            count_points(of_node, network, &bypass->path);
        }
    for (uint32_t node = 0; node < network->nodes.count; node++) {
        struct points at = of_node[node];
        double messages = (double)(at.end + 2 * at.mid) * MESSAGES_PER_REFRESH / REFRESH_SECONDS;

        if (!network->nodes.items[node].lan && messages > most.messages_per_second)
            most = (struct signalling){most.primary, most.bypass, node, at.end, at.mid, messages};
    }
    free(of_node);
    return most;
}

struct needs facility_needs(struct mesh *mesh, enum bypass_kind preferred, enum te_routing routing,
                            const double *reconverged, struct signalling *signalling)
{
    struct needs needs = needs_new(mesh->study->network, reconverged);
    struct design all = {bypasses_new(mesh, preferred), routing, 1, .need = needs.of[PROTECT_ALL]};
    struct design part = {bypasses_new(mesh, preferred), routing, PROTECTED_PART,
                          .need = needs.of[PROTECT_PART]};

    try_scenarios(&all);
    try_scenarios(&part);
    memcpy(needs.exposed, all.exposed, sizeof needs.exposed);
    memcpy(needs.dropped, all.dropped, sizeof needs.dropped);
    *signalling = count_signalling(&all.bypasses);
    bypasses_free(&all.bypasses);
    bypasses_free(&part.bypasses);
    return needs;
}
