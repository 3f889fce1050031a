/* swerve-plan report: a page on which to fail links and routers, and see what follows. */
#include "planner/command.h"
#include "planner/load/workload.h"
#include "planner/page/layout.h"
#include "planner/page/outcomes.h"
#include "planner/page/page.h"

#include <math.h>
#include <sys/stat.h>

/* The time grows with the product of all three. */
#define MOST_NODES 1000
#define MOST_LINKS 2000
#define MOST_FAILURES 4000

static const struct command_option options[] = {
    {"output", "HTML", "write the page to this file"},
    WORKLOAD_OPTIONS,
    {0},
};

static bool is_same_file(const char *a, const char *b)
{
    struct stat first, second;

    return b && stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static const char *output_of(const struct command_line *line)
{
    const char *path = command_value(line, "output");

    if (!path || strcmp(path, "-") == 0)
        command_misused(line->command, "name the page's file, as in -o report.html");
    if (is_same_file(path, line->operands[0]) || is_same_file(path, command_value(line, "demands")))
        command_misused(line->command, "the page would replace its own input, %s", path);
    page_check(path);
    return path;
}

static void check_limit(size_t count, size_t limit, const char *what)
{
    if (count > limit)
        give_up(EXIT_BAD_INPUT, "swerve-plan: a report takes at most %zu %s, and this network has %zu", limit,
                what, count);
}

/* Without its folders, since pages are passed around. */
static void report_file_name(json_object *page, const char *key, const char *path)
{
    const char *slash = strrchr(path, '/');

    report_text(page, key, strcmp(path, "-") == 0 ? "standard input" : slash ? slash + 1 : path);
}

/* By gravity, unless others are given. The page says what was assumed. */
static struct demands demands_of(json_object *page, const struct command_line *line, struct network *network)
{
    struct command_line completed = {line->command, .operands = {line->operands[0]}};
    const struct network_link *lacking = NULL;

    VEC_EACH (link, &network->links)
        lacking = link->capacity == 0 ? link : lacking;
    VEC_EACH (option, &line->options)
        VEC_PUSH(&completed.options, *option);
    if (!workload_is_given(line))
        VEC_PUSH(&completed.options, (struct given_option){"gravity", ""});

    struct demands demands = workload_of(&completed, network, true);

    if (lacking)
        report_add(page, "assumedCapacity", json_object_new_double(lacking->capacity));
    if (command_value(line, "demands"))
        report_file_name(page, "demands", command_value(line, "demands"));
    VEC_FREE(&completed.options);
    return demands;
}

static void report_nodes(json_object *page, const struct network *network)
{
    json_object *list = report_add(page, "nodes", json_object_new_array());
    struct layout layout = layout_of(network);

    for (size_t i = 0; i < network->nodes.count; i++) {
        json_object *node = report_add(list, NULL, json_object_new_object());

        report_text(node, "name", network->nodes.items[i].name);
        report_add(node, "lan", json_object_new_boolean(network->nodes.items[i].lan));
        report_add(node, "stock", json_object_new_boolean(network->nodes.items[i].stock));
        report_add(node, "overloaded", json_object_new_boolean(network->nodes.items[i].overloaded));
        report_real(node, "x", true, layout.points[i].x);
        report_real(node, "y", true, layout.points[i].y);
    }
    report_text(page, "layout", layout.method);
    report_count(page, "unlocated", layout.unlocated);
    free(layout.points);
}

static void report_links(json_object *page, const struct network *network)
{
    json_object *list = report_add(page, "links", json_object_new_array());

    VEC_EACH (link, &network->links) {
        json_object *value = report_add(list, NULL, json_object_new_object());
        json_object *groups = report_add(value, "groups", json_object_new_array());

        report_count(value, "a", link->a);
        report_count(value, "b", link->b);
        report_count(value, "parallel", scenario_parallel_number(network, link - network->links.items));
        report_count(value, "metric", link->metric);
        report_count(value, "metricBack", link->metric_back);
        report_add(value, "capacity", json_object_new_double(link->capacity));
        VEC_EACH (group, &link->groups)
            report_count(groups, NULL, *group);
    }
}

/* What the numbers in a path stand for. */
static void report_vocabulary(json_object *page)
{
    json_object *verdicts = report_add(page, "verdicts", json_object_new_array());
    json_object *repairs = report_add(page, "repairs", json_object_new_array());

    for (enum verdict verdict = 0; verdict <= VERDICT_UNKNOWN_GENERATION; verdict++)
        report_text(verdicts, NULL, verdict_text(verdict));
    for (enum repair_kind kind = 0; kind <= REPAIR_BY_RMRC; kind++)
        report_text(repairs, NULL, repair_kind_name(kind));
}

static struct outcomes report_outcomes(json_object *page, const struct network *network,
                                       const struct demands *demands, const struct scenarios *scenarios)
{
    struct model *model = model_new(network, REPAIR_RMRC, NULL, 0);
    struct traffic *traffic = traffic_new(model, demands);
    struct outcomes outcomes = outcomes_report(page, traffic, scenarios);

    traffic_free(traffic);
    model_free(model);
    return outcomes;
}

static json_object *run(const struct command_line *line, struct network *network)
{
    const char *path = output_of(line);
    struct scenarios scenarios = scenarios_of(network);

    check_limit(network->nodes.count, MOST_NODES, "routers and LANs");
    check_limit(network->links.count, MOST_LINKS, "links");
    check_limit(scenarios.all.count, MOST_FAILURES, "links, routers, LANs and shared risk groups together");

    json_object *page = json_object_new_object(), *result = json_object_new_object();
    struct demands demands = demands_of(page, line, network);

    report_file_name(page, "title", line->operands[0]);
    report_text(page, "version", SWERVE_VERSION);
    report_vocabulary(page);
    report_nodes(page, network);
    report_links(page, network);
    json_object_object_del(report_add(page, "coverage", coverage_command.run(line, network)), "unprotected");

    struct outcomes outcomes = report_outcomes(page, network, &demands, &scenarios);

    report_text(result, "output", path);
    report_count(result, "bytes", page_write(path, page));
    report_text(result, "layout", reported_text(page, "layout"));
    report_count(result, "failures", scenarios.all.count);
    report_count(result, "trimmedFailures", outcomes.trimmed);

    json_object *highest = report_add(result, "max_utilization", json_object_new_object());
    for (enum load_state state = 0; state < LOAD_STATES; state++)
        report_real(highest, load_state_name(state), true, outcomes.highest[state]);
    json_object_put(page);
    demands_free(&demands);
    VEC_FREE(&scenarios.all);
    return result;
}

static void as_text(json_object *result)
{
    unsigned long long failures = reported_count(result, "failures"),
                       trimmed = reported_count(result, "trimmedFailures");

    say("Wrote %s: %llu failure%s, %.0f kB", reported_text(result, "output"), failures, plural(failures),
        ceil((double)reported_count(result, "bytes") / 1000));
    if (trimmed)
        say("To keep it small, the least changes of load or the least busy paths are left out for %llu of "
            "them",
            trimmed);
}

const struct command report_command = {
    .name = "report",
    .summary = "Write a page with the map, on which to fail links and routers",
    .operands = {"FILE"},
    .options = options,
    .letters = "o",
    .run = run,
    .as_text = as_text,
};
