#include "planner/read/plan.h"

#include "planner/names.h"
#include "planner/read/draft.h"
#include "planner/read/json_tree.h"

#define MISFIT "the plan is for another network"

struct plan {
    struct json_tree tree;
    struct network *network;
    unsigned *lines; /* by arc: where the plan gives it, or 0 */
};

static const char *name_of(const struct plan *plan, uint32_t node)
{
    return plan->network->nodes.items[node].name;
}

/* Interface names come first, since parallel links are numbered by their metrics, and pasting a plan changes
 * those. */
static uint32_t find_arc(const struct plan *plan, uint32_t from, uint32_t to, json_object *entry)
{
    const struct network *network = plan->network;
    const struct json_tree *tree = &plan->tree;
    const char *interface =
        json_object_object_get(entry, "interface") ? json_tree_text(tree, entry, "interface") : NULL;
    uint32_t parallel = json_tree_number(tree, entry, "parallel", MAX_LINKS, 1), count = 0;
    uint32_t numbered = GRAPH_NONE, named = GRAPH_NONE;

    for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
        if (arc_from(network, arc) != from || arc_to(network, arc) != to)
            continue;

        const char *own = arc_link(network, arc)->interfaces[arc % 2];
        if (++count == parallel)
            numbered = arc;
        if (interface && own && strcmp(interface, own) == 0 && (named == GRAPH_NONE || arc == numbered))
            named = arc;
    }
    if (named != GRAPH_NONE)
        return named;
    if (numbered == GRAPH_NONE)
        source_error(tree->source, json_tree_line(entry),
                     MISFIT ": \"%s\" and \"%s\" have %u link%s between them", name_of(plan, from),
                     name_of(plan, to), count, plural(count));
    if (interface && arc_link(network, numbered)->interfaces[numbered % 2])
        source_error(tree->source, json_tree_line(entry),
                     MISFIT ": \"%s\" has no interface \"%.60s\" to \"%s\"", name_of(plan, from), interface,
                     name_of(plan, to));
    return numbered;
}

static void take_entry(struct plan *plan, json_object *entry)
{
    struct network *network = plan->network;
    const struct json_tree *tree = &plan->tree;
    unsigned line = json_tree_line(entry);
    char *place = text_of("%s:%u: " MISFIT, tree->source->path, line);
    uint32_t from = named_router_at(network, json_tree_text(tree, entry, "router"), place),
             to = named_node_at(network, json_tree_text(tree, entry, "to"), place);
    uint32_t arc = find_arc(plan, from, to, entry);

    free(place);
    if (plan->lines[arc])
        source_error(tree->source, line, "the link from \"%s\" to \"%s\" is already on line %u",
                     name_of(plan, from), name_of(plan, to), plan->lines[arc]);
    plan->lines[arc] = line;
    *arc_metric(network, arc) = json_tree_number(tree, entry, "cost", MAX_METRIC, 0);
    *arc_weights(network, arc) = json_tree_weights(tree, entry, "backupWeights");
}

void read_plan(const char *path, struct network *network)
{
    struct source source = source_load(path);
    struct plan plan = {json_tree_load(&source, "the output of `swerve-plan optimize --json`"), network,
                        NEW_ARRAY(unsigned, network_arc_count(network))};
    json_object *entry;

    for (size_t i = 0; (entry = json_tree_element(&plan.tree, "weights", true, i)); i++)
        take_entry(&plan, entry);
    for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
        if (!plan.lines[arc] && !network->nodes.items[arc_from(network, arc)].lan)
            source_error(&source, json_tree_line(plan.tree.root),
                         MISFIT ": it lacks a link from \"%s\" to \"%s\"",
                         name_of(&plan, arc_from(network, arc)), name_of(&plan, arc_to(network, arc)));
    free(plan.lines);
    json_tree_free(&plan.tree);
    source_free(&source);
}
