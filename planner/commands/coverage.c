/* swerve-plan coverage: what rMRC repairs, what LFA alone would, and what is left. */
#include "planner/command.h"
#include "planner/gaps.h"

#include <math.h>
#include <stdio.h>

#define GAPS_SHOWN 8 /* of each reason, in text */

static const struct {
    const char *key, *title;
} kinds[FAILURE_KINDS] = {
    [FAILURE_LINK] = {"link", "Link"},
    [FAILURE_NODE] = {"node", "Router"},
    [FAILURE_GROUP] = {"srlg", "Risk group"},
};

static uint32_t count_parts(const struct network *network)
{
    uint32_t *part_of = NEW_ARRAY(uint32_t, network->nodes.count), parts = 0;

    /* Routers come before LANs, and so do their parts. */
    network_parts(network, NULL, part_of);
    for (uint32_t node = 0; node < network->nodes.count; node++)
        if (!network->nodes.items[node].lan)
            parts = MAX(parts, part_of[node] + 1);
    free(part_of);
    return parts;
}

static void report_size(json_object *result, const struct network *network)
{
    size_t lans = 0, stock = 0, overloaded = 0;

    VEC_EACH (node, &network->nodes) {
        lans += node->lan;
        stock += node->stock;
        overloaded += node->overloaded;
    }
    report_count(result, "routers", network->nodes.count - lans);
    report_count(result, "stockRouters", stock);
    report_count(result, "overloadedRouters", overloaded);
    report_count(result, "lans", lans);
    report_count(result, "links", network->links.count);
    report_count(result, "parts", count_parts(network));
}

static void report_coverage(json_object *parent, const struct coverage *coverage)
{
    for (size_t kind = 0; kind < FAILURE_KINDS; kind++) {
        const struct tally *tally = &coverage->of[kind];
        json_object *value = report_add(parent, kinds[kind].key, json_object_new_object());

        report_count(value, "cases", tally->cases);
        report_count(value, "repairable", tally->repairable);
        report_count(value, "repaired", tally->repaired);
        report_real(value, "meanStretch", tally->repaired,
                    tally->stretch_sum / (double)MAX(tally->repaired, 1));
        report_real(value, "worstStretch", tally->repaired, tally->worst_stretch);
    }
}

static void report_gap(json_object *list, const struct network *network, const struct gap *gap)
{
    const struct network_node *nodes = network->nodes.items;
    json_object *value = report_add(list, NULL, json_object_new_object());

    report_text(value, "kind", kinds[gap->kind].key);
    if (gap->kind == FAILURE_LINK) {
        report_text(value, "a", nodes[network->links.items[gap->failed].a].name);
        report_text(value, "b", nodes[network->links.items[gap->failed].b].name);
    } else if (gap->kind == FAILURE_NODE) {
        report_text(value, "router", nodes[gap->failed].name);
    } else {
        report_count(value, "srlg", gap->failed);
    }
    report_text(value, "reason", gap_reason_name(gap->reason));
    report_count(value, "cases", gap->cases);
    report_text(value, "from", nodes[gap->router].name);
    report_text(value, "to", nodes[gap->destination].name);
}

static json_object *run(const struct command_line *line, struct network *network)
{
    json_object *result = json_object_new_object();
    struct gaps gaps = {0};
    struct model *model = model_new(network, REPAIR_RMRC, NULL, 0);
    struct coverage coverage = coverage_measure(model, gaps_add, &gaps);

    (void)line;
    report_size(result, network);
    report_count(result, "topologies", model_topology_count(model));
    report_coverage(result, &coverage);
    model_free(model);

    model = model_new(network, REPAIR_LFA, NULL, 0);
    coverage = coverage_measure(model, NULL, NULL);
    report_coverage(report_add(result, "lfa", json_object_new_object()), &coverage);
    model_free(model);

    json_object *list = report_add(result, "unprotected", json_object_new_array());
    gaps_sort(&gaps);
    VEC_EACH (gap, &gaps.all)
        report_gap(list, network, gap);
    VEC_FREE(&gaps.all);
    return result;
}

static void tally_as_text(json_object *tally, const char *title, const char *method)
{
    unsigned long long repairable = reported_count(tally, "repairable"),
                       repaired = reported_count(tally, "repaired");

    printf("%-10s  %-4s  %9llu  %10llu  %9llu", title, method, reported_count(tally, "cases"), repairable,
           repaired);
    /* Rounded down, so that 100% means all. */
    if (repairable)
        printf("  %7.1f%%", floor(1000.0 * (double)repaired / (double)repairable) / 10);
    if (repaired)
        printf("  %12.3f  %5.2f", json_object_get_double(reported(tally, "meanStretch")),
               json_object_get_double(reported(tally, "worstStretch")));
    putchar('\n');
}

static void gap_as_text(json_object *gap)
{
    unsigned long long cases = reported_count(gap, "cases");
    char *failed = reported(gap, "a")
                       ? text_of("link %s - %s", reported_text(gap, "a"), reported_text(gap, "b"))
                   : reported(gap, "router") ? text_of("router %s", reported_text(gap, "router"))
                                             : text_of("group %s", reported_text(gap, "srlg"));

    say("  %s: %llu case%s, such as %s to %s", failed, cases, plural(cases), reported_text(gap, "from"),
        reported_text(gap, "to"));
    free(failed);
}

static void gaps_as_text(json_object *list, enum gap_reason reason)
{
    size_t count = 0;

    for (size_t i = 0; i < json_object_array_length(list); i++) {
        json_object *gap = json_object_array_get_idx(list, i);

        if (strcmp(reported_text(gap, "reason"), gap_reason_name(reason)) != 0)
            continue;
        if (count++ == 0)
            printf("\nNot protected. %s:\n", gap_reason_text(reason));
        if (count <= GAPS_SHOWN)
            gap_as_text(gap);
    }
    if (count > GAPS_SHOWN)
        say("  and %zu more, which --json lists", count - GAPS_SHOWN);
}

static void as_text(json_object *result)
{
    unsigned long long routers = reported_count(result, "routers"),
                       stock = reported_count(result, "stockRouters"), lans = reported_count(result, "lans"),
                       links = reported_count(result, "links"), parts = reported_count(result, "parts");

    printf("%llu router%s", routers, plural(routers));
    if (stock)
        printf(" (%llu without rMRC)", stock);
    if (lans)
        printf(", %llu LAN%s", lans, plural(lans));
    printf(" and %llu link%s", links, plural(links));
    if (parts > 1)
        printf(", in %llu parts that are not connected", parts);
    if (reported_count(result, "overloadedRouters"))
        printf("\nOverloaded routers, which no path passes through: %llu",
               reported_count(result, "overloadedRouters"));
    printf("\nBackup topologies: %llu\n\n", reported_count(result, "topologies"));
    puts("Failure     With      Cases  Repairable   Repaired  Coverage  Mean stretch  Worst");
    for (size_t kind = 0; kind < FAILURE_KINDS; kind++) {
        json_object *tally = reported(result, kinds[kind].key);

        if (kind == FAILURE_GROUP && !reported_count(tally, "cases"))
            continue;
        tally_as_text(reported(reported(result, "lfa"), kinds[kind].key), kinds[kind].title, "LFA");
        tally_as_text(tally, "", "rMRC");
    }
    for (enum gap_reason reason = 0; reason < GAP_REASONS; reason++)
        gaps_as_text(reported(result, "unprotected"), reason);
}

const struct command coverage_command = {
    .name = "coverage",
    .summary = "Try every single failure, and compare what LFA and rMRC repair",
    .operands = {"FILE"},
    .run = run,
    .as_text = as_text,
};
