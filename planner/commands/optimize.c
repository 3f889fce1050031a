/* swerve-plan optimize: metrics and backup weights that lower the highest utilisation during repairs. */
#include "planner/load/summary.h"
#include "planner/load/workload.h"
#include "planner/optimize/floor.h"
#include "planner/optimize/lines.h"
#include "planner/optimize/search.h"
#include "planner/read/values.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define DEFAULT_SECONDS 30
#define ROUNDING (1 + 1e-6)
#define BAR_WIDTH 30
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
    double shown; /* when the bar last was */
};

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    (void)number;
    interrupted = true;
}

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static struct budget budget_of(const struct command_line *line)
{
    const char *seconds = command_value(line, "seconds"), *steps = command_value(line, "steps");
    struct budget budget = {now(), steps ? INFINITY : DEFAULT_SECONDS,
                            steps ? command_number(line, "steps", steps) : UINT64_MAX, now()};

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

/* A terminal's bar is drawn over. A log gets a line now and then. */
static void show_progress(struct budget *budget, const struct search *search, double done)
{
    static const char bar[] = "##############################";
    bool terminal = isatty(STDERR_FILENO);

    if (now() - budget->shown < (terminal ? 0.1 : 3))
        return;
    budget->shown = now();
    fprintf(stderr, "[%-*.*s] %3.0f%%  %llu steps, %s %.1f%% -> %.1f%%%s", BAR_WIDTH, (int)(done * BAR_WIDTH),
            bar, 100 * done, (unsigned long long)search->steps, load_state_name(search->goal),
            100 * search->given[search->goal], 100 * search->best_peak, terminal ? "\033[K\r" : "\n");
}

static void search_within(struct budget *budget, struct search *search, double floor)
{
    bool hopeless = search->given[search->goal] <= (search->goal == LOAD_REPAIRED ? floor * ROUNDING : 0);

    sigaction(SIGINT, &(struct sigaction){.sa_handler = interrupt, .sa_flags = SA_RESETHAND | SA_RESTART},
              NULL);
    while (!interrupted && search->steps < budget->steps && now() - budget->started < budget->seconds &&
           !hopeless) {
        show_progress(
            budget, search,
            MAX((now() - budget->started) / budget->seconds, (double)search->steps / (double)budget->steps));
        search_step(search);
    }
    signal(SIGINT, SIG_DFL);
    if (isatty(STDERR_FILENO))
        fputs("\033[K", stderr);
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
    double floor = floor_of(search->judge.model, &demands);

    for (enum load_state state = 0; state < LOAD_STATES; state++)
        report_figure(before, load_state_name(state), search->given[state]);

    search_within(&budget, search, floor);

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
    say("Before: %.1f%% normal, %.1f%% during repair, %.1f%% reconverged. No repair can get below %.1f%%.",
        100 * reported_figure(before, "normal"), 100 * reported_figure(before, "repaired"),
        100 * reported_figure(before, "reconverged"), 100 * floor);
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
