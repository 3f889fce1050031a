/* show fast-reroute topologies and show topology: the backup topologies, and the graph that they come from.
 */
#include <linux/rtnetlink.h>

#include "daemon/daemon.h"
#include "daemon/marking.h"
#include "daemon/show/show.h"

/* With a graph before without, OSPF before IS-IS, and then the lowest area or level. */
static bool comes_before(const struct rib_scope *a, const struct rib_scope *b)
{
    if (!a->graph != !b->graph)
        return a->graph;
    if (rib_is_area(a) != rib_is_area(b))
        return rib_is_area(a);
    return rib_is_area(a) && a->area.id < b->area.id;
}

static bool is_asked_for(const struct rib_scope *scope, const struct command_line *line)
{
    if (command_word(line, "area"))
        return rib_is_area(scope) && scope->graph && scope->area.id == command_number(line, "area-id", 0);
    if (command_word(line, "level-1") || command_word(line, "level-2"))
        return rib_scope_index(scope) == (command_word(line, "level-1") ? SCOPE_ISIS_1 : SCOPE_ISIS_2);
    return rib_is_area(scope) || !command_word(line, "ospf");
}

/* The first of those that the line asks for. NULL after failing the reply. */
static const struct rib_scope *choose_scope(struct reply *reply, const struct command_line *line)
{
    const struct rib_scope *chosen = NULL;

    RIB_EACH_SCOPE (scope, reply->daemon->rib)
        if (is_asked_for(scope, line) && (!chosen || comes_before(scope, chosen)))
            chosen = scope;
    if (!chosen)
        reply_fail(reply, "This router is not in area %s", ipv4_text(command_number(line, "area-id", 0)).s);
    return chosen;
}

/* Says which it is, and what others there are. */
static struct json_object *new_answer(const struct rib_scope *chosen)
{
    struct json_object *value = json_object_new_object();

    put_string(value, "scope", chosen->name);
    if (rib_is_area(chosen) && chosen->graph)
        put_ipv4(value, "area", chosen->area.id);

    struct json_object *others = put_array(value, "otherScopes");
    RIB_EACH_SCOPE (scope, chosen->rib) {
        if (!scope->graph || scope == chosen)
            continue;
        if (show_has_areas(scope))
            put_printf(others, NULL, "area %s", ipv4_text(scope->area.id).s);
        else
            put_string(others, NULL, scope->name);
    }
    return value;
}

static void scope_text(struct printbuf *out, struct json_object *value)
{
    if (!element(member(value, "otherScopes"), 0))
        return;
    render(out, value, "This is {scope}");
    render(out, value, ", area {area}");
    render_each(out, member(value, "otherScopes"), "; there is also {}");
    printbuf_strappend(out, "\n\n");
}

/* The graph */

static int compare_weights(const void *edge, const void *weights)
{
    return COMPARE(*(const uint32_t *)edge, ((const struct graph_weights *)weights)->edge);
}

static void put_weights(struct json_object *link, const char *key, const struct graph *graph,
                        const struct graph_edge *edge)
{
    uint32_t index = edge - graph->edges.items;
    const struct graph_weights *weights =
        graph->weights.count
            ? bsearch(&index, graph->weights.items, graph->weights.count, sizeof *weights, compare_weights)
            : NULL;
    struct json_object *list = weights ? put_array(link, key) : NULL;

    for (size_t i = 0; list && i < weights->given.count; i++)
        put_number(list, NULL, weights->given.in[i]);
}

static void put_link(struct json_object *links, const struct rib_scope *scope, const struct graph_edge *edge,
                     const uint32_t *risks)
{
    const struct graph *graph = scope->graph;
    const struct graph_edge *back = graph_edge_between(graph, edge->to, edge->from, edge->link);
    struct json_object *value = put_object(links, NULL);

    put_string(value, "a", show_node_id(scope, edge->from_id).s);
    put_string(value, "b", show_node_id(scope, edge->to_id).s);
    put_number(value, "metric", edge->metric);
    if (!graph->nodes.items[edge->to].pseudonode)
        put_number(value, "metricBack", back->metric);
    put_bool(value, "marks", edge->markable);
    put_weights(value, "backupWeights", graph, edge);
    put_weights(value, "backupWeightsBack", graph, back);

    struct json_object *groups = put_array(value, "srlg");
    for (size_t i = 0; risks[edge - graph->edges.items] && i < graph->risks.count; i++)
        if (&graph->edges.items[graph->risks.items[i].edge] == edge)
            put_number(groups, NULL, graph->risks.items[i].group);
}

static const char *yes_or_no(struct json_object *value, const char *key)
{
    return json_object_get_boolean(member(value, key)) ? "yes" : "no";
}

static void list_text(struct printbuf *out, const char *title, struct json_object *list, const char *template)
{
    if (!element(list, 0))
        return;
    sprintbuf(out, "%s:", title);
    render_each(out, list, template);
    printbuf_strappend(out, "\n");
}

static void link_text(struct printbuf *out, struct json_object *link)
{
    render(out, link, "{a:-15}  {b:-19}  {metric:6}  ");
    render(out, link, member(link, "metricBack") ? "{metricBack:6}" : "     -");
    sprintbuf(out, element(member(link, "srlg"), 0) ? "  %-6s" : "  %s", yes_or_no(link, "marks"));
    render_each(out, member(link, "srlg"), " {}");
    printbuf_strappend(out, "\n");
    list_text(out, "  Backup weights", member(link, "backupWeights"), " {}");
    list_text(out, "  Backup weights back", member(link, "backupWeightsBack"), " {}");
}

static void topology_text(struct reply *reply, struct json_object *value)
{
    struct printbuf *out = reply->text;
    struct json_object *row;

    scope_text(out, value);
    render(out, value, "Topology as {root} sees it\n\nRouter           rMRC  Overloaded\n");
    for (size_t i = 0; (row = element(member(value, "routers"), i)); i++) {
        render(out, row, "{id:-15}");
        sprintbuf(out, "  %-4s  %s\n", yes_or_no(row, "rmrc"), yes_or_no(row, "overloaded"));
    }
    printbuf_strappend(out,
                       "\nFrom             To                   Metric    Back  Marks  Shared risk groups\n");
    for (size_t i = 0; (row = element(member(value, "links"), i)); i++)
        link_text(out, row);
}

static void put_graph(struct json_object *value, const struct rib_scope *scope)
{
    const struct graph *graph = scope->graph;
    uint32_t *risks = NEW_ARRAY(uint32_t, graph->edges.count);

    put_string(value, "root", show_node_id(scope, graph->root_id).s);
    put_number(value, "maxMetric", graph->max_metric);
    VEC_EACH (risk, &graph->risks)
        risks[risk->edge]++;
    VEC_EACH (node, &graph->nodes) {
        struct json_object *entry = put_object(member(value, node->pseudonode ? "lans" : "routers"), NULL);

        put_string(entry, "id", show_node_id(scope, node->id).s);
        if (node->pseudonode)
            continue;
        put_bool(entry, "rmrc", node->capable);
        put_bool(entry, "overloaded", node->overloaded);
    }
    VEC_EACH (edge, &graph->edges)
        if (!graph->nodes.items[edge->from].pseudonode &&
            (graph->nodes.items[edge->to].pseudonode || edge->from < edge->to))
            put_link(member(value, "links"), scope, edge, risks);
    free(risks);
}

void show_topology(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct rib_scope *scope = choose_scope(reply, line);

    if (!scope)
        return;

    struct json_object *value = new_answer(scope);
    put_array(value, "routers");
    put_array(value, "lans");
    put_array(value, "links");
    if (scope->graph)
        put_graph(value, scope);
    reply_show(reply, value, topology_text);
}

/* The backup topologies */

static void put_isolated(struct json_object *value, const struct rib_scope *scope,
                         const struct topologies *topologies)
{
    const struct graph *graph = scope->graph;
    struct json_object *list = member(value, "topologies");

    for (unsigned topology = 1; topology <= topologies->count; topology++) {
        struct json_object *entry = put_object(list, NULL);

        put_number(entry, "id", topology);
        put_array(entry, "isolated");
        put_array(entry, "srlg");
    }
    for (size_t i = 0; i < topologies->blocks.all.count; i++) {
        const struct block *block = &topologies->blocks.all.items[i];

        for (size_t vertex = 0; vertex < block->nodes.count; vertex++) {
            unsigned topology = topologies->isolations.items[i]->topology[vertex];

            put_string(topology ? member(element(list, topology - 1), "isolated")
                                : member(value, "notIsolated"),
                       NULL, show_node_name(scope, graph->nodes.items[block->nodes.items[vertex]].id).s);
        }
    }
    VEC_EACH (group, &topologies->groups) {
        if (group->topology)
            put_number(member(element(list, group->topology - 1), "srlg"), NULL, group->id);
        if (group->state == GROUP_PROTECTED)
            continue;

        struct json_object *entry = put_object(member(value, "unprotectedGroups"), NULL);
        put_number(entry, "srlg", group->id);
        put_string(entry, "reason", risk_group_trouble(group));
    }
}

static void put_left_out(struct json_object *value, const struct rib_scope *scope)
{
    const struct graph *graph = scope->graph;

    VEC_EACH (node, &graph->nodes)
        if (!node->pseudonode && !node->capable)
            put_string(member(value, "routersWithoutRmrc"), NULL, show_node_name(scope, node->id).s);
        else if (node->converges_alone)
            put_string(member(value, "routersConvergingAlone"), NULL, show_node_name(scope, node->id).s);
    VEC_EACH (edge, &graph->edges) {
        const struct graph_node *from = &graph->nodes.items[edge->from], *to = &graph->nodes.items[edge->to];

        if (edge->markable || !from->capable || !(to->pseudonode || (to->capable && edge->from < edge->to)))
            continue;

        struct json_object *entry = put_object(member(value, "linksWithoutMarks"), NULL);
        put_string(entry, "a", show_node_name(scope, from->id).s);
        put_string(entry, "b", show_node_name(scope, to->id).s);
    }
}

static void put_use_of_weights(struct json_object *value, const struct rib_scope *scope)
{
    struct json_object *older = member(value, "routersWithoutBackupWeights");

    VEC_EACH (node, &scope->graph->nodes)
        if (node->capable && node->ignores_weights)
            put_string(older, NULL, show_node_name(scope, node->id).s);
    put_string(value, "backupWeights",
               scope->graph->weights.count ? "in use"
               : element(older, 0)         ? "off"
                                           : "none");
}

static const char *why_off(const struct daemon *daemon, const struct rib_scope *scope)
{
    if (daemon->rib->mode != REPAIR_RMRC)
        return "`fast-reroute rmrc` is not configured";
    if (!marking_is_on(daemon->marking))
        return "it needs the tc or xdp dataplane";
    if (!scope->graph && scope->protocol == RTPROT_ISIS)
        return "IS-IS does not run at this level";
    return scope->graph && scope->graph->nodes.count > MAX_TARGETS
               ? "the area has more than 4096 routers and LANs"
               : NULL;
}

static void topologies_text(struct reply *reply, struct json_object *value)
{
    struct printbuf *out = reply->text;
    struct json_object *topology;

    scope_text(out, value);
    render(out, value, "rMRC version {version}: {state}\n  Reason: {reason}\n");
    if (member_is(value, "state", "waiting"))
        printbuf_strappend(out,
                           "  Repairs use the generation once all routers have had time to compute it\n");
    render(out, value,
           json_object_get_boolean(member(value, "loopFreeConvergence"))
               ? "Convergence: {convergence}; loop-free, {loopFreeSwitches} times so far, and "
                 "{waitsCutShort} cut short\n"
               : "Convergence: {convergence}; not loop-free, which takes every router and link\n");
    render(out, value, "Generation: {generation}\n");
    list_text(out, "Generations held", member(value, "generationsHeld"), " {}");
    render(out, value, "Backup weights: {backupWeights}\n");
    list_text(out, "  These routers run a Swerve that knows none",
              member(value, "routersWithoutBackupWeights"), " {}");
    for (size_t i = 0; (topology = element(member(value, "topologies"), i)); i++) {
        render(out, topology, "\nTopology {id}\n");
        list_text(out, "  Isolates", member(topology, "isolated"), " {}");
        list_text(out, "  Leaves out shared risk groups", member(topology, "srlg"), " {}");
    }
    render_each(out, member(value, "unprotectedGroups"),
                "\nShared risk group {srlg} cannot be protected: {reason}\n");
    list_text(out, "\nIn no topology, as all 254 are in use", member(value, "notIsolated"), " {}");
    list_text(out, "\nRouters without rMRC", member(value, "routersWithoutRmrc"), " {}");
    list_text(out, "\nRouters with `no loop-free-convergence`", member(value, "routersConvergingAlone"),
              " {}");
    list_text(out, "\nLinks that marks have not crossed", member(value, "linksWithoutMarks"), " {a}-{b}");
}

void show_fast_reroute_topologies(void *context, const struct command_line *line)
{
    static const char *const lists[] = {"generationsHeld",
                                        "topologies",
                                        "notIsolated",
                                        "unprotectedGroups",
                                        "routersWithoutRmrc",
                                        "linksWithoutMarks",
                                        "routersConvergingAlone",
                                        "routersWithoutBackupWeights"};
    struct reply *reply = context;
    const struct rib *rib = reply->daemon->rib;
    const struct rib_scope *scope = choose_scope(reply, line);

    if (!scope)
        return;

    struct json_object *value = new_answer(scope);
    const struct backups *backups = &scope->backups;
    const char *reason = why_off(reply->daemon, scope);
    bool built = backups->topologies && backups->stage == STAGE_DONE;

    put_number(value, "version", RMRC_VERSION);
    put_string(value, "state",
               reason                                ? "off"
               : !built                              ? "computing"
               : backups->marks && !rib_is_busy(rib) ? "active"
                                                     : "waiting");
    if (reason)
        put_string(value, "reason", reason);
    put_bool(value, "loopFreeConvergence", scope->graph && transition_is_possible(scope->graph));
    put_string(value, "convergence", transition_state_name(&scope->transition));
    put_number(value, "loopFreeSwitches", scope->transition.shared_count);
    put_number(value, "waitsCutShort", scope->transition.abandoned_count);
    if (backups->topologies && scope->graph)
        put_number(value, "generation", generation_id(scope->graph));
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        put_array(value, lists[i]);
    VEC_EACH (held, &backups->generations)
        put_number(member(value, "generationsHeld"), NULL, (*held)->id);
    if (built)
        put_isolated(value, scope, backups->topologies);
    if (scope->graph && !reason) {
        put_left_out(value, scope);
        put_use_of_weights(value, scope);
    }
    reply_show(reply, value, topologies_text);
}
