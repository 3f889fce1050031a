#include "planner/capacity/mesh.h"

#include "planner/reach.h"

/* What is left of a load below this share is an error of rounding. */
#define RESIDUE 1e-11

static void add_tunnels_to(struct mesh *mesh, uint32_t tail)
{
    const double *rates = demands_to(mesh->study->demands, tail);

    paths_search(&mesh->paths, NULL, tail);
    for (uint32_t head = 0; head < mesh->study->network->nodes.count; head++) {
        struct tunnel tunnel = {head, tail, .rate = rates[head]};

        if (tunnel.rate > 0)
            lsp_shortest(&tunnel.path, &mesh->paths, head);
        if (tunnel.path.arcs.count)
            VEC_PUSH(&mesh->tunnels, tunnel);
    }
}

struct mesh mesh_new(const struct study *study)
{
    const struct network *network = study->network;
    struct mesh mesh = {study,
                        paths_new(network),
                        .on_link = NEW_ARRAY(struct tunnel_list, network->links.count),
                        .normal = NEW_ARRAY(double, network_arc_count(network)),
                        .failures = failures_new(network),
                        .loads = NEW_ARRAY(double, network_arc_count(network))};

    for (uint32_t tail = 0; tail < network->nodes.count; tail++)
        add_tunnels_to(&mesh, tail);
    VEC_EACH (tunnel, &mesh.tunnels) {
        lsp_load(&tunnel->path, tunnel->rate, mesh.normal);
        VEC_EACH (arc, &tunnel->path.arcs)
            VEC_PUSH(&mesh.on_link[*arc / 2].all, tunnel);
    }
    return mesh;
}

void mesh_free(struct mesh *mesh)
{
    VEC_EACH (tunnel, &mesh->tunnels)
        VEC_FREE(&tunnel->path.arcs);
    for (size_t link = 0; link < mesh->study->network->links.count; link++)
        VEC_FREE(&mesh->on_link[link].all);
    VEC_FREE(&mesh->tunnels);
    VEC_FREE(&mesh->broken.all);
    paths_free(&mesh->paths);
    failures_free(&mesh->failures);
    free(mesh->on_link);
    free(mesh->normal);
    free(mesh->loads);
}

void mesh_fail(struct mesh *mesh, const struct scenario *scenario)
{
    const struct network *network = mesh->study->network;
    bool *hit = NEW_ARRAY(bool, mesh->tunnels.count);

    scenario_apply(scenario, network, &mesh->failures);

    struct reach reach = reach_new(network, mesh->failures.links);
    for (size_t link = 0; link < network->links.count; link++)
        for (size_t i = 0; mesh->failures.links[link] && i < mesh->on_link[link].all.count; i++)
            hit[mesh->on_link[link].all.items[i] - mesh->tunnels.items] = true;

    memcpy(mesh->loads, mesh->normal, network_arc_count(network) * sizeof *mesh->loads);
    mesh->broken.all.count = 0;
    VEC_EACH (tunnel, &mesh->tunnels) {
        if (!hit[tunnel - mesh->tunnels.items])
            continue;
        lsp_load(&tunnel->path, -tunnel->rate, mesh->loads);
        if (reach_joins(&reach, tunnel->head, tunnel->tail))
            VEC_PUSH(&mesh->broken.all, tunnel);
    }
    for (size_t arc = 0; arc < network_arc_count(network); arc++)
        if (mesh->loads[arc] <= mesh->normal[arc] * RESIDUE)
            mesh->loads[arc] = 0;
    reach_free(&reach);
    free(hit);
}

static void reroute_shortest(struct mesh *mesh, struct lsp *path)
{
    uint32_t searched = GRAPH_NONE;

    VEC_EACH (tunnel, &mesh->broken.all) {
        if (searched != (*tunnel)->tail)
            paths_search(&mesh->paths, &mesh->failures, searched = (*tunnel)->tail);
        lsp_shortest(path, &mesh->paths, (*tunnel)->head);
        lsp_load(path, (*tunnel)->rate, mesh->loads);
    }
}

static int largest_first(const void *left, const void *right)
{
    const struct tunnel *a = *(const struct tunnel *const *)left, *b = *(const struct tunnel *const *)right;

    return a->rate != b->rate ? COMPARE(b->rate, a->rate) : COMPARE(a, b);
}

/* Capacity that one failure makes us add is spare in the next, which is where CSPF saves. */
static void reroute_constrained(struct mesh *mesh, struct lsp *path, double *need)
{
    VEC_SORT(&mesh->broken.all, largest_first);
    VEC_EACH (entry, &mesh->broken.all) {
        const struct tunnel *tunnel = *entry;
        struct lsp_request request = {tunnel->head,    tunnel->tail, tunnel->rate,
                                      &mesh->failures, need,         mesh->loads};

        lsp_constrained(path, &mesh->paths, &request);
        lsp_load(path, tunnel->rate, mesh->loads);
        VEC_EACH (arc, &path->arcs)
            need[*arc] = MAX(need[*arc], mesh->loads[*arc]);
    }
}

double *mesh_reconvergence(struct mesh *mesh, enum te_routing routing)
{
    const struct study *study = mesh->study;
    double *need = xmemdup(mesh->normal, network_arc_count(study->network) * sizeof *need);
    struct lsp path = {0};

    VEC_EACH (scenario, &study->scenarios->all) {
        mesh_fail(mesh, scenario);
        if (routing == TE_CSPF)
            reroute_constrained(mesh, &path, need);
        else
            reroute_shortest(mesh, &path);
        needs_raise(need, study->network, mesh->loads);
        progress_step(study->progress);
    }
    VEC_FREE(&path.arcs);
    return need;
}
