#include "planner/load/summary.h"

#include "planner/rate.h"
#include "planner/report.h"

static void report_arc(json_object *object, const struct network *network, uint32_t arc)
{
    unsigned parallel = scenario_parallel_number(network, arc / 2);

    report_text(object, "from", network->nodes.items[arc_from(network, arc)].name);
    report_text(object, "to", network->nodes.items[arc_to(network, arc)].name);
    if (parallel)
        report_count(object, "parallel", parallel);
}

static void report_totals(json_object *result, const struct traffic *traffic)
{
    const struct network *network = traffic->model->network;
    double total = 0, unroutable = 0;
    size_t count = 0;

    for (uint32_t to = 0; to < network->nodes.count; to++)
        for (uint32_t from = 0; from < network->nodes.count; from++) {
            double rate = demands_to(traffic->demands, to)[from];

            if (rate == 0)
                continue;
            count++;
            total += rate;
            unroutable += traffic->model->routers[from].routes[to].state == RIB_REMOTE ? 0 : rate;
        }
    report_count(result, "demands", count);
    report_figure(result, "totalRate", total);
    report_figure(result, "unroutableRate", unroutable);
}

static void report_highest(json_object *result, const struct network *network, const struct peaks *peaks)
{
    json_object *highest = report_add(result, "max_utilization", json_object_new_object());
    json_object *busiest = report_add(result, "busiest", json_object_new_object());

    for (enum load_state state = 0; state < LOAD_STATES; state++) {
        json_object *link = report_add(busiest, load_state_name(state),
                                       peaks[state].highest > 0 ? json_object_new_object() : NULL);

        report_figure(highest, load_state_name(state), peaks[state].highest);
        if (link) {
            report_arc(link, network, peaks[state].busiest);
            report_add(link, "failure",
                       scenario_report(peaks[state].of_arc[peaks[state].busiest].cause, network));
        }
    }

    json_object *dropped = report_add(result, "mostDropped", json_object_new_object());
    report_figure(dropped, "rate", peaks[LOAD_REPAIRED].most_dropped);
    report_add(dropped, "failure", scenario_report(peaks[LOAD_REPAIRED].most_dropped_by, network));
}

static void report_links(json_object *result, const struct network *network, const struct peaks *peaks)
{
    json_object *links = report_add(result, "links", json_object_new_array());

    for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
        json_object *link = report_add(links, NULL, json_object_new_object());

        report_arc(link, network, arc);
        report_figure(link, "capacity", arc_link(network, arc)->capacity);
        for (enum load_state state = 0; state < LOAD_STATES; state++)
            report_figure(link, load_state_name(state), peaks[state].of_arc[arc].utilization);
        report_add(link, "repairedFailure", scenario_report(peaks[LOAD_REPAIRED].of_arc[arc].cause, network));
        report_add(link, "reconvergedFailure",
                   scenario_report(peaks[LOAD_RECONVERGED].of_arc[arc].cause, network));
    }
}

json_object *summary_report(const struct network *network, const struct demands *demands,
                            enum repair_mode mode)
{
    struct model *model = model_new(network, mode, NULL, 0);
    struct traffic *traffic = traffic_new(model, demands);
    struct scenarios scenarios = scenarios_of(network);
    struct peaks peaks[LOAD_STATES];
    json_object *result = json_object_new_object();

    for (enum load_state state = 0; state < LOAD_STATES; state++)
        peaks[state] = peaks_measure(traffic, &scenarios, state);
    report_totals(result, traffic);
    report_count(result, "failures", scenarios.all.count);
    report_highest(result, network, peaks);
    report_links(result, network, peaks);
    for (enum load_state state = 0; state < LOAD_STATES; state++)
        peaks_free(&peaks[state]);
    VEC_FREE(&scenarios.all);
    traffic_free(traffic);
    model_free(model);
    return result;
}

/* Text */

static char *arc_text(json_object *arc)
{
    const char *parallel = reported_text(arc, "parallel");

    return text_of("%s -> %s%s%s", reported_text(arc, "from"), reported_text(arc, "to"), parallel ? " #" : "",
                   parallel ? parallel : "");
}

static void highest_as_text(json_object *summary, enum load_state state, const char *title)
{
    json_object *link = reported(reported(summary, "busiest"), load_state_name(state)),
                *failure = reported(link, "failure");
    char *name = link ? arc_text(link) : xstrdup("no link"), *cause = scenario_text(failure);

    say("  %-14s %7.1f%%  on %s%s%s%s", title,
        100 * reported_figure(reported(summary, "max_utilization"), load_state_name(state)), name,
        failure ? ", when " : "", failure ? cause : "", failure ? " fails" : "");
    free(name);
    free(cause);
}

void summary_as_text(json_object *summary)
{
    json_object *dropped = reported(summary, "mostDropped");
    double total = reported_figure(summary, "totalRate");

    say("%llu demand%s of %s in all, and %llu single failures", reported_count(summary, "demands"),
        plural(reported_count(summary, "demands")), rate_text(total).text,
        reported_count(summary, "failures"));
    if (reported_figure(summary, "unroutableRate") > 0)
        say("%.1f%% of the traffic has no route, even with nothing failed",
            100 * reported_figure(summary, "unroutableRate") / total);
    say("Highest utilisation:");
    highest_as_text(summary, LOAD_NORMAL, "Normal");
    highest_as_text(summary, LOAD_REPAIRED, "During repair");
    highest_as_text(summary, LOAD_RECONVERGED, "Reconverged");
    if (reported(dropped, "failure")) {
        char *cause = scenario_text(reported(dropped, "failure"));

        say("Up to %.1f%% of the traffic finds no repair, when %s fails: see `swerve-plan coverage`",
            100 * reported_figure(dropped, "rate") / total, cause);
        free(cause);
    }
}

static double worst_of(json_object *link)
{
    return MAX(reported_figure(link, "repaired"), reported_figure(link, "reconverged"));
}

static int compare_links(const void *left, const void *right)
{
    json_object *a = *(json_object *const *)left, *b = *(json_object *const *)right;
    int by_from = strcmp(reported_text(a, "from"), reported_text(b, "from"));

    if (worst_of(a) != worst_of(b))
        return COMPARE(worst_of(b), worst_of(a));
    return by_from ? by_from : strcmp(reported_text(a, "to"), reported_text(b, "to"));
}

void summary_links_as_text(json_object *summary)
{
    json_object *links = reported(summary, "links");
    size_t count = json_object_array_length(links);

    json_object_array_sort(links, compare_links);
    say("%8s %9s %12s  %s", "Normal", "Repaired", "Reconverged", "Link, and its worst failures");
    for (size_t i = 0; i < count; i++) {
        json_object *link = json_object_array_get_idx(links, i);
        char *name = arc_text(link), *repaired = scenario_text(reported(link, "repairedFailure")),
             *reconverged = scenario_text(reported(link, "reconvergedFailure"));
        bool same = strcmp(repaired, reconverged) == 0;

        say("%7.1f%% %8.1f%% %11.1f%%  %s: %s%s%s", 100 * reported_figure(link, "normal"),
            100 * reported_figure(link, "repaired"), 100 * reported_figure(link, "reconverged"), name,
            repaired, same ? "" : "; reconverged, ", same ? "" : reconverged);
        free(name);
        free(repaired);
        free(reconverged);
    }
}
