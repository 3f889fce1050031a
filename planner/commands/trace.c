/* swerve-plan trace: one packet's walk past failures that no router has heard of yet. */
#include "planner/events.h"
#include "planner/names.h"

static const struct command_option options[] = {
    FAILURE_OPTIONS,
    REPAIR_MODE_OPTION,
    {"flow", "N", "take path N, modulo their number, among equal-cost paths (default: 0)"},
    {0},
};

static void report_failures(json_object *result, const struct network *network,
                            const struct failures *failures)
{
    json_object *links = report_add(result, "failedLinks", json_object_new_array());
    json_object *routers = report_add(result, "failedRouters", json_object_new_array());

    for (size_t i = 0; i < network->links.count; i++) {
        if (!failures->links[i])
            continue;

        json_object *link = report_add(links, NULL, json_object_new_object());
        report_text(link, "a", network->nodes.items[network->links.items[i].a].name);
        report_text(link, "b", network->nodes.items[network->links.items[i].b].name);
    }
    for (size_t i = 0; i < network->nodes.count; i++)
        if (failures->nodes[i])
            report_text(routers, NULL, network->nodes.items[i].name);
}

static void report_hop(json_object *hops, const struct network *network, const struct step *step)
{
    const struct network_node *nodes = network->nodes.items;
    const struct network_link *link = &network->links.items[network_link_of(step->via.ifindex)];
    json_object *hop = report_add(hops, NULL, json_object_new_object());

    report_text(hop, "from", nodes[step->router].name);
    report_text(hop, "to", nodes[network_node_of(step->via.neighbor)].name);
    if (nodes[link->b].lan)
        report_text(hop, "lan", nodes[link->b].name);
    report_count(hop, "metric", link->a == step->router ? link->metric : link->metric_back);
    if (step->repair != REPAIR_NONE)
        report_text(hop, "repair", repair_kind_name(step->repair));
    if (step->mark.set)
        report_count(hop, "topology", step->mark.topology);
}

static json_object *run(const struct command_line *line, struct network *network)
{
    uint32_t from = named_router(network, line->operands[1]), to = named_router(network, line->operands[2]);
    const char *flow = command_value(line, "flow");
    struct packet packet = {to, .flow = flow ? command_number(line, "flow", flow) : 0};
    struct failures failures = failures_new(network);

    events_add_failures(&failures, line, network);

    struct model *model = model_new(network, events_repair_mode(line), NULL, 0);
    struct walk walk = {0};

    if (failures.nodes[from])
        VEC_PUSH(&walk.steps, (struct step){from, .verdict = VERDICT_NO_ROUTE});
    else
        walk_packet(&walk, model, &failures, from, packet);

    json_object *result = json_object_new_object();
    report_add(result, "delivered", json_object_new_boolean(walk.verdict == VERDICT_DELIVERED));
    report_text(result, "verdict", failures.nodes[from] ? "source failed" : verdict_text(walk.verdict));
    report_count(result, "cost", walk.cost);

    json_object *path = report_add(result, "path", json_object_new_array());
    json_object *hops = report_add(result, "hops", json_object_new_array());
    VEC_EACH (step, &walk.steps) {
        report_text(path, NULL, network->nodes.items[step->router].name);
        if (step->verdict == VERDICT_FORWARDED)
            report_hop(hops, network, step);
    }
    report_failures(result, network, &failures);
    VEC_FREE(&walk.steps);
    failures_free(&failures);
    model_free(model);
    return result;
}

static void hop_as_text(json_object *hop)
{
    const char *lan = reported_text(hop, "lan"), *repair = reported_text(hop, "repair"),
               *topology = reported_text(hop, "topology");

    say("%s -> %s%s%s, metric %llu%s%s%s%s", reported_text(hop, "from"), reported_text(hop, "to"),
        lan ? " over " : "", lan ? lan : "", reported_count(hop, "metric"), repair ? ", repaired by " : "",
        repair ? repair : "", topology ? ", marked for topology " : "", topology ? topology : "");
}

static void as_text(json_object *result)
{
    json_object *links = reported(result, "failedLinks"), *routers = reported(result, "failedRouters"),
                *hops = reported(result, "hops");
    size_t count = json_object_array_length(hops);
    const char *last = json_object_get_string(json_object_array_get_idx(reported(result, "path"), count));

    for (size_t i = 0; i < json_object_array_length(links); i++)
        say("Failed: link %s - %s", reported_text(json_object_array_get_idx(links, i), "a"),
            reported_text(json_object_array_get_idx(links, i), "b"));
    for (size_t i = 0; i < json_object_array_length(routers); i++)
        say("Failed: %s", json_object_get_string(json_object_array_get_idx(routers, i)));
    for (size_t i = 0; i < count; i++)
        hop_as_text(json_object_array_get_idx(hops, i));
    if (json_object_get_boolean(reported(result, "delivered")))
        say("Delivered to %s in %zu hop%s, at cost %llu", last, count, plural(count),
            reported_count(result, "cost"));
    else
        say("Not delivered: %s at %s", reported_text(result, "verdict"), last);
}

const struct command trace_command = {
    .name = "trace",
    .summary = "Follow one packet, before any router has converged on the failures",
    .operands = {"FILE", "FROM", "TO"},
    .options = options,
    .run = run,
    .as_text = as_text,
};
