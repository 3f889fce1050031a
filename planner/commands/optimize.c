/* swerve-plan optimize: metrics and backup weights that lower the highest utilisation during repairs. */
#include "planner/load/summary.h"
#include "planner/load/workload.h"
#include "planner/optimize/floor.h"
#include "planner/optimize/lines.h"
#include "planner/optimize/search.h"
#include "planner/progress.h"
#include "planner/read/values.h"

#include <math.h>
#include <signal.h>

#define DEFAULT_SECONDS 30
#define ROUNDING (1 + 1e-6)

#define OSPF_HIGHEST_COST 0xffff

static const struct command_option options[] = {
    WORKLOAD_OPTIONS,
    {"seconds", "N", "search for this long (default: 30); Ctrl-C ends the search, and keeps its result"},
    {"steps", "N", "search for this many steps instead, which repeats an earlier run exactly"},
    {"only", "WHAT", "normal: costs alone, for the state without failures; backups: keep the costs"},
    {"seed", "N", "for the search (default: 1)"},
    {"protocol", "NAME", "write the lines for ospf or isis (default: as the file, else ospf)"},
    {0},
};

struct budget {
    double started, seconds; /* INFINITY for no limit */
    uint64_t steps;
};

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    (void)number;
    interrupted = true;
}

static struct budget budget_of(const struct command_line *line)
{
    const char *seconds = command_value(line, "seconds"), *steps = command_value(line, "steps");
    struct budget budget = {progress_clock(), steps ? INFINITY : DEFAULT_SECONDS,
                            steps ? command_number(line, "steps", steps) : UINT64_MAX};

    if (seconds && !parse_real(seconds, &budget.seconds))
        command_misused(line->command, "--seconds takes a number, not \"%s\"", seconds);
    return budget;
}

static enum search_scope scope_of(const struct command_line *line)
{
    const char *only = command_value(line, "only");

    if (only && strcmp(only, "normal") != 0 && strcmp(only, "backups") != 0)
        command_misused(line->command, "--only takes normal or backups, not \"%s\"", only);
    return !only ? SEARCH_ALL : strcmp(only, "normal") == 0 ? SEARCH_NORMAL : SEARCH_BACKUPS;
}

static bool writes_isis(const struct command_line *line, const struct network *network)
{
    const char *name = command_value(line, "protocol");

    if (name && strcmp(name, "ospf") != 0 && strcmp(name, "isis") != 0)
        command_misused(line->command, "--protocol takes ospf or isis, not \"%s\"", name);

    bool isis = name ? strcmp(name, "isis") == 0 : network->runs_isis;
    VEC_EACH (link, &network->links)
        if (!isis && MAX(link->metric, link->metric_back) > OSPF_HIGHEST_COST)
            give_up(EXIT_BAD_INPUT,
                    "%s:%u: OSPF's highest cost is %d; lower the metrics, or use --protocol isis",
                    line->operands[0], link->line, OSPF_HIGHEST_COST);
    return isis;
}

static void search_within(const struct budget *budget, struct search *search)
{
    struct progress progress = progress_begin("Searching", 0);

    sigaction(SIGINT, &(struct sigaction){.sa_handler = interrupt, .sa_flags = SA_RESETHAND | SA_RESTART},
              NULL);
    while (!interrupted && search->steps < budget->steps &&
           progress_clock() - budget->started < budget->seconds) {
        search_step(search);
        if (!progress_is_due(&progress))
            continue;

        char *note = text_of("  %s %.1f%% -> %.1f%%", load_state_name(search->goal),
                             100 * search->given[search->goal], 100 * search->best_peak);
        progress_draw(&progress,
                      MAX((progress_clock() - budget->started) / budget->seconds,
                          (double)search->steps / (double)budget->steps),
                      note);
        free(note);
    }
    signal(SIGINT, SIG_DFL);
    progress_end(&progress);
}

static json_object *run(const struct command_line *line, struct network *network)
{
    struct budget budget = budget_of(line);
    const char *given_seed = command_value(line, "seed");
    uint32_t seed = given_seed ? command_number(line, "seed", given_seed) : 1;
    enum search_scope scope = scope_of(line);
    bool isis = writes_isis(line, network);
    struct demands demands = workload_of(line, network, true);
    struct search *search = search_new(network, &demands, scope, seed);
    json_object *before = json_object_new_object();
    /* Repairs that drop traffic can get below any bound. */
    double floor = search->given_drops > 0 ? 0 : floor_of(search->judge.model, &demands);

    for (enum load_state state = 0; state < LOAD_STATES; state++)
        report_figure(before, load_state_name(state), search->given[state]);

    if (search->given[search->goal] > (search->goal == LOAD_REPAIRED ? floor * ROUNDING : 0))
        search_within(&budget, search);

    uint64_t steps = search->steps;
    bool improved = search_end(search);
    json_object *result = summary_report(network, &demands, REPAIR_RMRC);

    report_add(result, "before", before);
    report_add(result, "improved", json_object_new_boolean(improved));
    report_figure(result, "floor", floor);
    report_count(result, "seed", seed);
    report_count(result, "steps", steps);
    lines_report(result, network, isis);
    demands_free(&demands);
    return result;
}

static void as_text(json_object *result)
{
    json_object *before = reported(result, "before");
    double peak = reported_figure(reported(result, "max_utilization"), "repaired"),
           floor = reported_figure(result, "floor");

    summary_as_text(result);
    say("Before: %.1f%% normal, %.1f%% during repair, %.1f%% reconverged",
        100 * reported_figure(before, "normal"), 100 * reported_figure(before, "repaired"),
        100 * reported_figure(before, "reconverged"));
    if (floor > 0)
        say("No repair, however it is routed, gets below %.1f%%.", 100 * floor);
    if (!json_object_get_boolean(reported(result, "improved"))) {
        say("%s", peak <= floor * ROUNDING
                      ? "So no weights can help: it takes more capacity, or another link."
                      : "The search found no better weights. Nothing needs changing.");
        return;
    }
    say("--seed %llu --steps %llu repeats this search.", reported_count(result, "seed"),
        reported_count(result, "steps"));
    lines_as_text(result);
}

const struct command optimize_command = {
    .name = "optimize",
    .summary = "Search for metrics and backup weights that lower the load during repairs",
    .operands = {"FILE"},
    .options = options,
    .run = run,
    .as_text = as_text,
};
