/* swerve-plan load: how full each link gets, with nothing failed and at the worst single failure. */
#include "planner/events.h"
#include "planner/load/summary.h"
#include "planner/load/workload.h"

static const struct command_option options[] = {
    WORKLOAD_OPTIONS,
    REPAIR_MODE_OPTION,
    {0},
};

static json_object *run(const struct command_line *line, struct network *network)
{
    enum repair_mode mode = events_repair_mode(line);
    struct demands demands = workload_of(line, network, true);
    json_object *result = summary_report(network, &demands, mode);

    demands_free(&demands);
    return result;
}

static void as_text(json_object *result)
{
    summary_as_text(result);
    say("%s", "");
    summary_links_as_text(result);
}

const struct command load_command = {
    .name = "load",
    .summary = "Show each link's utilisation, and its worst during repairs and after reconvergence",
    .operands = {"FILE"},
    .options = options,
    .run = run,
    .as_text = as_text,
};
