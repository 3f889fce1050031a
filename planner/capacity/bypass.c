#include "planner/capacity/bypass.h"

static void avoid_node(struct bypasses *bypasses, uint32_t node)
{
    const struct paths *paths = &bypasses->mesh->paths;

    for (uint32_t i = paths->first_arc[node]; i < paths->first_arc[node + 1]; i++)
        bypasses->avoided.links[paths->arcs[i] / 2] = true;
}

static void avoid_arc(struct bypasses *bypasses, uint32_t arc, bool with_risks)
{
    const struct network *network = bypasses->mesh->study->network;
    const struct network_link *link = arc_link(network, arc);

    bypasses->avoided.links[arc / 2] = true;
    if (!with_risks)
        return;
    VEC_EACH (group, &link->groups)
        failures_add_group(&bypasses->avoided, network, *group);
    if (network->nodes.items[link->b].lan)
        avoid_node(bypasses, link->b);
}

static const struct failures *avoided_by(struct bypasses *bypasses, const struct bypass *bypass)
{
    memset(bypasses->avoided.links, 0, bypasses->mesh->study->network->links.count * sizeof(bool));
    avoid_arc(bypasses, bypass->hop.arc, bypass->avoids_risks);
    if (bypass->hop.lan_arc != GRAPH_NONE)
        avoid_arc(bypasses, bypass->hop.lan_arc, bypass->avoids_risks);
    if (bypass->kind == BYPASS_ROUTER)
        avoid_node(bypasses, bypass->hop.neighbor);
    return &bypasses->avoided;
}

static bool route(struct bypasses *bypasses, struct bypass *bypass, bool avoids_risks)
{
    bypass->avoids_risks = avoids_risks;
    paths_search(&bypasses->mesh->paths, avoided_by(bypasses, bypass), bypass->tail);
    lsp_shortest(&bypass->path, &bypasses->mesh->paths, bypass->head);
    return bypass->path.arcs.count;
}

/* Makes it when it is first asked for. NULL if there is no way round. */
static struct bypass *bypass_to(struct bypasses *bypasses, const struct crossing *hop, uint32_t tail)
{
    struct bypass_list *list = &bypasses->of_arc[hop->arc];

    VEC_EACH (known, &list->all)
        if (known->hop.neighbor == hop->neighbor && known->tail == tail)
            return known->path.arcs.count ? known : NULL;

    struct bypass added = {tail == hop->neighbor ? BYPASS_LINK : BYPASS_ROUTER,
                           arc_from(bypasses->mesh->study->network, hop->arc), *hop, .tail = tail};
    bool found = route(bypasses, &added, true) || route(bypasses, &added, false);

    VEC_PUSH(&list->all, added);
    return found ? &list->all.items[list->all.count - 1] : NULL;
}

struct crossing bypass_hop_at(const struct network *network, const struct lsp *path, size_t index)
{
    const uint32_t *arcs = &path->arcs.items[index];

    if (network->nodes.items[arc_to(network, arcs[0])].lan)
        return (struct crossing){arc_to(network, arcs[1]), arcs[0], arcs[1]};
    return (struct crossing){arc_to(network, arcs[0]), arcs[0], GRAPH_NONE};
}

struct bypass *bypasses_find(struct bypasses *bypasses, const struct tunnel *tunnel, size_t index)
{
    const struct network *network = bypasses->mesh->study->network;
    struct crossing hop = bypass_hop_at(network, &tunnel->path, index);
    struct bypass *found = NULL;

    if (bypasses->preferred == BYPASS_ROUTER && hop.neighbor != tunnel->tail)
        found = bypass_to(bypasses, &hop,
                          bypass_hop_at(network, &tunnel->path, index + crossing_arc_count(&hop)).neighbor);
    return found ? found : bypass_to(bypasses, &hop, hop.neighbor);
}

struct bypasses bypasses_new(struct mesh *mesh, enum bypass_kind preferred)
{
    const struct network *network = mesh->study->network;
    struct bypasses bypasses = {mesh, preferred, NEW_ARRAY(struct bypass_list, network_arc_count(network)),
                                failures_new(network)};

    /* Once all are made, none moves in memory. */
    VEC_EACH (tunnel, &mesh->tunnels)
        for (size_t i = 0; i < tunnel->path.arcs.count; i++)
            if (!network->nodes.items[arc_from(network, tunnel->path.arcs.items[i])].lan)
                bypasses_find(&bypasses, tunnel, i);
    return bypasses;
}

void bypasses_free(struct bypasses *bypasses)
{
    for (size_t arc = 0; arc < network_arc_count(bypasses->mesh->study->network); arc++) {
        VEC_EACH (bypass, &bypasses->of_arc[arc].all)
            VEC_FREE(&bypass->path.arcs);
        VEC_FREE(&bypasses->of_arc[arc].all);
    }
    free(bypasses->of_arc);
    failures_free(&bypasses->avoided);
}

void bypasses_place(struct bypasses *bypasses, struct bypass *bypass, const double *capacity,
                    const double *loads)
{
    struct lsp_request request = {bypass->head, bypass->tail, bypass->carried, avoided_by(bypasses, bypass),
                                  capacity,     loads};

    lsp_constrained(&bypass->path, &bypasses->mesh->paths, &request);
    bypass->placed = true;
}
