/* swerve-plan suggest: the few added links that remove most single points of failure. */
#include "planner/load/workload.h"
#include "planner/progress.h"
#include "planner/rate.h"
#include "planner/read/values.h"
#include "planner/suggest/choose.h"

#include <math.h>
#include <stdio.h>

#define DEFAULT_LINKS 3
#define POINTS_SHOWN 8 /* of each list, in text */

static const struct command_option options[] = {
    {"links", "N", "suggest at most so many (default: 3)"},
    {"max-km", "KM", "suggest no longer link, by the file's coordinates"},
    WORKLOAD_OPTIONS,
    {0},
};

static const struct {
    const char *key, *name;
} kinds[FAILURE_KINDS] = {
    [FAILURE_LINK] = {"bridges", "bridge"},
    [FAILURE_NODE] = {"cutRouters", "cut router"},
    [FAILURE_GROUP] = {"splittingGroups", "splitting group"},
};

static double max_km_of(const struct command_line *line, const struct network *network)
{
    const char *given = command_value(line, "max-km");
    double km;

    if (!given)
        return INFINITY;
    if (!parse_real(given, &km))
        command_misused(line->command, "--max-km takes a number, not \"%s\"", given);
    VEC_EACH (node, &network->nodes)
        if (node->on_globe)
            return km;
    give_up(EXIT_BAD_INPUT, "swerve-plan: --max-km needs coordinates, and the file gives none");
}

static int worst_first(const void *left, const void *right)
{
    const struct split *a = left, *b = right;

    if (a->traffic != b->traffic)
        return COMPARE(b->traffic, a->traffic);
    if (a->pairs != b->pairs)
        return COMPARE(b->pairs, a->pairs);
    return a->cause.kind != b->cause.kind ? COMPARE(a->cause.kind, b->cause.kind)
                                          : COMPARE(a->cause.what, b->cause.what);
}

static struct splits sorted_splits(const struct network *network, const struct scenarios *scenarios,
                                   const struct demands *demands)
{
    struct splits splits = splits_find(network, scenarios, demands, NULL, NULL);

    VEC_SORT(&splits.all, worst_first);
    return splits;
}

static bool is_among(const struct splits *splits, const struct scenario *cause)
{
    VEC_EACH (split, &splits->all)
        if (split->cause.kind == cause->kind && split->cause.what == cause->what)
            return true;
    return false;
}

/* Lists those of `splits` that are not among the `excepted`. */
static void report_splits(json_object *parent, const char *key, const struct network *network,
                          const struct splits *splits, const struct splits *excepted)
{
    json_object *list = report_add(parent, key, json_object_new_array());

    VEC_EACH (split, &splits->all)
        if (!is_among(excepted, &split->cause))
            report_count(report_add(list, NULL, scenario_report(&split->cause, network)), "pairs",
                         split->pairs);
}

static void report_tally(json_object *parent, const char *key, const struct splits *splits, bool weighed)
{
    json_object *tally = report_add(parent, key, json_object_new_object());
    uint64_t counts[FAILURE_KINDS] = {0};
    double traffic = 0;

    VEC_EACH (split, &splits->all) {
        counts[split->cause.kind]++;
        traffic += split->traffic;
    }
    report_count(tally, "total", splits->all.count);
    for (size_t kind = 0; kind < FAILURE_KINDS; kind++)
        report_count(tally, kinds[kind].key, counts[kind]);
    if (weighed)
        report_figure(tally, "trafficCutOff", traffic);
}

/* Adds the links to the network one by one. An added link is no bridge, so the scenarios stay the same. */
static void suggest(json_object *result, struct network *network, const struct demands *demands,
                    uint32_t wanted, double max_km)
{
    struct scenarios scenarios = scenarios_of(network);
    size_t own_links = network->links.count;
    struct splits splits = sorted_splits(network, &scenarios, demands);
    struct progress progress = progress_begin("Trying links", MIN(wanted, splits.all.count));
    struct suggestion best;

    report_tally(result, "before", &splits, demands);

    json_object *links = report_add(result, "links", json_object_new_array());
    for (; wanted && suggestion_choose(&best, network, &scenarios, demands, max_km); wanted--) {
        json_object *link = report_add(links, NULL, json_object_new_object());

        network_add_link(network, best.a, best.b, 1, 1);

        struct splits left = sorted_splits(network, &scenarios, demands);
        struct network named = *network; /* without the added links, which would renumber parallel ones */

        named.links.count = own_links;
        report_text(link, "a", network->nodes.items[best.a].name);
        report_text(link, "b", network->nodes.items[best.b].name);
        report_real(link, "km", isfinite(best.km), best.km);
        report_splits(link, "removes", &named, &splits, &left);
        report_count(link, "eases", best.eased - best.removed);
        report_tally(link, "left", &left, demands);
        VEC_FREE(&splits.all);
        splits = left;
        progress_step(&progress);
    }
    progress_end(&progress);
    network->links.count = own_links;
    report_tally(result, "after", &splits, demands);
    report_splits(result, "remaining", network, &splits, &(struct splits){0});
    VEC_FREE(&splits.all);
    VEC_FREE(&scenarios.all);
}

static json_object *run(const struct command_line *line, struct network *network)
{
    const char *links = command_value(line, "links");
    uint32_t wanted = links ? command_number(line, "links", links) : DEFAULT_LINKS;
    double max_km = max_km_of(line, network);
    bool weighed = workload_is_given(line) || command_value(line, "capacity");
    struct demands demands = weighed ? workload_of(line, network, false) : (struct demands){0};
    json_object *result = json_object_new_object();
    uint32_t *part_of = NEW_ARRAY(uint32_t, network->nodes.count);

    report_count(result, "parts", network_parts(network, NULL, part_of));
    suggest(result, network, weighed ? &demands : NULL, wanted, max_km);
    demands_free(&demands);
    free(part_of);
    return result;
}

static void tally_as_text(const char *title, json_object *tally)
{
    unsigned long long total = reported_count(tally, "total");
    const char *separator = ": ";

    if (!total) {
        say("%sno single point of failure", title);
        return;
    }
    printf("%s%llu single point%s of failure", title, total, plural(total));
    for (size_t kind = 0; kind < FAILURE_KINDS; kind++) {
        unsigned long long count = reported_count(tally, kinds[kind].key);

        if (count) {
            printf("%s%llu %s%s", separator, count, kinds[kind].name, plural(count));
            separator = ", ";
        }
    }
    if (reported(tally, "trafficCutOff"))
        printf("; traffic cut off, summed over them: %s",
               rate_text(reported_figure(tally, "trafficCutOff")).text);
    putchar('\n');
}

static void splits_as_text(const char *title, json_object *list)
{
    size_t count = json_object_array_length(list);

    for (size_t i = 0; i < MIN(count, POINTS_SHOWN); i++) {
        json_object *split = json_object_array_get_idx(list, i);
        char *cause = scenario_text(split);
        unsigned long long pairs = reported_count(split, "pairs");

        say("%s%s, which parts %llu pair%s of routers", title, cause, pairs, plural(pairs));
        free(cause);
    }
    if (count > POINTS_SHOWN)
        say("%s%zu more, which --json lists", title, count - POINTS_SHOWN);
}

static void link_as_text(json_object *link, size_t number)
{
    char length[32] = "";
    unsigned long long eases = reported_count(link, "eases");

    if (reported(link, "km"))
        snprintf(length, sizeof length, " (%.0f km)", reported_figure(link, "km"));
    putchar('\n');
    say("%zu. Add %s - %s%s", number, reported_text(link, "a"), reported_text(link, "b"), length);
    splits_as_text("   Removes ", reported(link, "removes"));
    if (eases)
        say("   Eases %llu that need%s a further link", eases, eases == 1 ? "s" : "");
    tally_as_text("   Leaves ", reported(link, "left"));
}

static void as_text(json_object *result)
{
    json_object *links = reported(result, "links"), *remaining = reported(result, "remaining");

    if (reported_count(result, "parts") > 1)
        say("The network is in %llu parts that are not connected. Each is taken by itself.",
            reported_count(result, "parts"));
    if (!reported_count(reported(result, "before"), "total")) {
        say("No single link, router or shared risk group splits the network: no link is needed.");
        return;
    }
    tally_as_text("", reported(result, "before"));
    for (size_t i = 0; i < json_object_array_length(links); i++)
        link_as_text(json_object_array_get_idx(links, i), i + 1);
    if (!json_object_array_length(links))
        say("No link within the limits that were given helps.");
    if (json_object_array_length(remaining))
        puts("\nStill a single point of failure:");
    splits_as_text("   ", remaining);
}

const struct command suggest_command = {
    .name = "suggest",
    .summary = "Find the few added links that remove most single points of failure",
    .operands = {"FILE"},
    .options = options,
    .run = run,
    .as_text = as_text,
};
