#include "planner/load/workload.h"

#include "planner/load/gravity.h"
#include "planner/read/amount.h"
#include "planner/read/demands.h"
#include "planner/read/source.h"

/* Gravity demands grow with the capacities, so the utilisation is the same whatever this is. */
#define ASSUMED_CAPACITY 1e9

/* The links that have no capacity. */
struct lack {
    size_t count;
    const struct network_link *first; /* in the file */
};

static struct lack lack_in(const struct network *network)
{
    struct lack lack = {0};

    VEC_EACH (link, &network->links)
        if (link->capacity == 0 && (!lack.count++ || link->line < lack.first->line))
            lack.first = link;
    return lack;
}

static void give_the_rest(struct network *network, double capacity)
{
    VEC_EACH (link, &network->links)
        if (link->capacity == 0)
            link->capacity = capacity;
}

static int compare_reals(const void *left, const void *right)
{
    return COMPARE(*(const double *)left, *(const double *)right);
}

/* Of two in the middle the lower, so that it is a speed that some link has. */
static double median_capacity(const struct network *network)
{
    VEC(double) known = {0};

    VEC_EACH (link, &network->links)
        if (link->capacity > 0)
            VEC_PUSH(&known, link->capacity);
    VEC_SORT(&known, compare_reals);

    double median = known.count ? known.items[(known.count - 1) / 2] : ASSUMED_CAPACITY;
    VEC_FREE(&known);
    return median;
}

static void complete_capacities(const struct command_line *line, struct network *network)
{
    const char *path = line->operands[0];
    const struct source file = {.path = path && strcmp(path, "-") != 0 ? path : "(standard input)"};
    struct lack lack = lack_in(network);
    bool lack_all = lack.count == network->links.count;

    if (!lack.count)
        return;

    const char *a = network->nodes.items[lack.first->a].name, *b = network->nodes.items[lack.first->b].name;
    unsigned at = MAX(lack.first->line, 1);
    double median = median_capacity(network);

    if (!command_value(line, "gravity") || !(lack_all || network->is_drawing))
        source_error(
            &file, at,
            "the link between \"%s\" and \"%s\" has no capacity; give it one, or use --capacity RATE "
            "for the %zu link%s without",
            a, b, lack.count, plural(lack.count));
    if (lack_all)
        source_warning(&file, at, "no link has a capacity, so all are taken as equal, at 1G");
    else
        source_warning(&file, at,
                       "the link between \"%s\" and \"%s\" has no capacity; the median, %.15g, is taken for "
                       "the %zu link%s without, unless you give --capacity RATE",
                       a, b, median, lack.count, plural(lack.count));
    give_the_rest(network, median);
}

static void take_capacity_option(const struct command_line *line, struct network *network)
{
    const char *given = command_value(line, "capacity");
    double capacity;

    if (!given)
        return;
    if (strchr(given, ',') || !parse_amount(given, '.', &capacity) || capacity == 0)
        command_misused(line->command, "--capacity takes a rate above 0, such as 2500 or 2.5G, not \"%s\"",
                        given);
    give_the_rest(network, capacity);
}

bool workload_is_given(const struct command_line *line)
{
    return command_value(line, "demands") || command_value(line, "gravity");
}

struct demands workload_of(const struct command_line *line, struct network *network, bool needs_capacities)
{
    const char *path = command_value(line, "demands");

    if (!workload_is_given(line))
        command_misused(line->command,
                        "give the traffic with --demands CSV, or have it made up with --gravity");
    if (path && command_value(line, "gravity"))
        command_misused(line->command, "give either --demands or --gravity, not both");
    take_capacity_option(line, network);
    if (needs_capacities || !path)
        complete_capacities(line, network);
    return path ? read_demands(path, network) : gravity_demands(network);
}
