#include "planner/optimize/lines.h"

#include "planner/load/paths.h"
#include "planner/load/scenarios.h"

#include <ctype.h>
#include <stdio.h>

static json_object *report_arc(json_object *all, const struct network *network, uint32_t arc)
{
    json_object *object = report_add(all, NULL, json_object_new_object());
    const char *interface = arc_link(network, arc)->interfaces[arc % 2];
    unsigned parallel = scenario_parallel_number(network, arc / 2);

    report_text(object, "router", network->nodes.items[arc_from(network, arc)].name);
    report_text(object, "to", network->nodes.items[arc_to(network, arc)].name);
    if (parallel)
        report_count(object, "parallel", parallel);
    if (interface)
        report_text(object, "interface", interface);
    report_count(object, "cost", *arc_metric(network, arc));

    json_object *weights = report_add(object, "backupWeights", json_object_new_array());
    for (unsigned i = 0; i < arc_weights(network, arc)->count; i++)
        report_count(weights, NULL, arc_weights(network, arc)->in[i]);
    return object;
}

/* So that no name can end its line or its word, and start a command. */
static void write_word(FILE *text, const char *name)
{
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        putc(*at >= 0x80 || isalnum(*at) || strchr("-_.@+", *at) ? *at : '_', text);
}

static void write_interface(FILE *text, json_object *arc, bool isis, const struct network_node *router)
{
    const char *interface = reported_text(arc, "interface"), *parallel = reported_text(arc, "parallel");
    json_object *weights = reported(arc, "backupWeights");
    bool stock = router->stock;

    fputs(interface ? "interface " : "interface <to-", text);
    write_word(text, interface ? interface : reported_text(arc, "to"));
    if (!interface)
        fprintf(text, "%s%s>", parallel ? "-" : "", parallel ? parallel : "");
    putc('\n', text);
    /* As an interface's cost, the highest metric would outlast the drain. */
    if (!router->max_metric)
        fprintf(text, " %s %llu\n", isis ? "isis metric" : "ip ospf cost", reported_count(arc, "cost"));
    if (!stock)
        fputs(json_object_array_length(weights) ? " backup-weights" : " no backup-weights", text);
    for (size_t i = 0; !stock && i < json_object_array_length(weights); i++)
        fprintf(text, " %s", json_object_get_string(json_object_array_get_idx(weights, i)));
    fputs(stock ? "exit\n" : "\nexit\n", text);
}

void lines_report(json_object *result, const struct network *network, bool isis)
{
    json_object *weights = report_add(result, "weights", json_object_new_array());
    json_object *config = report_add(result, "config", json_object_new_object());
    struct paths paths = paths_new(network);

    VEC_EACH (router, &network->nodes) {
        size_t node = router - network->nodes.items, size;
        char *lines = NULL;

        if (router->lan)
            continue;

        FILE *text = open_memstream(&lines, &size);
        if (!text)
            abort();
        for (uint32_t i = paths.first_arc[node]; i < paths.first_arc[node + 1]; i++)
            write_interface(text, report_arc(weights, network, paths.arcs[i]), isis, router);
        if (fclose(text))
            abort();
        report_text(config, router->name, lines);
        free(lines);
    }
    paths_free(&paths);
}

void lines_as_text(json_object *result)
{
    json_object_object_foreach (reported(result, "config"), router, lines) {
        say("%s", "");
        say("! %s", router);
        for (const char *line = json_object_get_string(lines); *line; line = strchr(line, '\n') + 1)
            say("%.*s", (int)strcspn(line, "\n"), line);
    }
}
