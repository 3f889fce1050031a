/* swerve-plan storm: whether a network settles after a burst of LSAs. */
#include "planner/command.h"
#include "planner/read/read.h"
#include "planner/read/values.h"
#include "planner/storm/limit.h"
#include "planner/storm/render.h"
#include "planner/waxman.h"

#include <errno.h>
#include <time.h>

#define MAX_ROUTERS 1000
#define MAX_LINKS 5000
#define MAX_AT_NODE 255 /* links */
#define MAX_SIZE 1000000
#define MAX_GIB 8
#define BYTES_AT_ROUTER 200 /* roughly what an LSA takes in each database */

#define PROGRESS_SECONDS 3

static const char *const protocol_names[] = {"ospf", "isis"};
static const struct storm_protocol *const protocols[] = {&storm_ospf, &storm_isis};
static const char *const protections[STORM_PROTECTIONS] = {"none", "hello", "hello-ack", "all"};
static const char *const causes[BURST_CAUSES] = {"externals", "links"};

static const struct command_option options[] = {
    {"waxman", "ROUTERS,LINKS", "make a random network; 100,1200 is the size of the paper's"},
    {"protocol", "IGP", "ospf (default) or isis"},
    {"size", "N", "the LSAs or LSPs of the first burst"},
    {"cause", "CAUSE", "externals (default), spread over all routers, or links that fail"},
    {"protection", "LEVEL", "none, hello, hello-ack or all (default)"},
    {"seed", "N", "for the network, the burst and the jitter (default: 1)"},
    {"find-limit", NULL, "search for the largest stable storm, from --size (default: 100)"},
    {"resolution", "PERCENT", "how close that search gets (default: 5)"},
    {"svg", "FILE", "also write a plot"},
    {0},
};

struct census {
    uint32_t routers, lans, most_at_router;
    uint64_t neighbors; /* summed over the routers */
};

static uint32_t number_or(const struct command_line *line, const char *name, uint32_t usual)
{
    const char *value = command_value(line, name);

    return value ? command_number(line, name, value) : usual;
}

static size_t choice_or(const struct command_line *line, const char *name, const char *const *choices,
                        size_t count, size_t usual)
{
    const char *value = command_value(line, name);
    char listed[128] = "";

    for (size_t i = 0; value && i < count; i++) {
        size_t used = strlen(listed);

        if (strcmp(value, choices[i]) == 0)
            return i;
        snprintf(listed + used, sizeof listed - used, "%s%s",
                 !i              ? ""
                 : i + 1 < count ? ", "
                                 : " or ",
                 choices[i]);
    }
    if (value)
        command_misused(line->command, "--%s takes %s, not \"%s\"", name, listed, value);
    return usual;
}

static struct network make_waxman(const struct command_line *line, const char *value)
{
    char *first = xstrdup(value), *comma = strchr(first, ',');
    uint32_t routers, links;
    uint64_t random = number_or(line, "seed", 1);

    if (comma)
        *comma = '\0';
    if (!comma || !parse_whole(first, &routers) || !parse_whole(comma + 1, &links))
        command_misused(line->command, "--waxman takes ROUTERS,LINKS, such as 100,1200, not \"%s\"", value);
    free(first);
    if (routers < 3 || routers > MAX_ROUTERS)
        command_misused(line->command, "--waxman takes 3 to %d routers", MAX_ROUTERS);

    uint32_t most = MIN(routers * MIN(routers - 1, WAXMAN_MOST_AT_ROUTER) / 2, MAX_LINKS);

    if (links < routers || links > most)
        command_misused(line->command, "--waxman takes %u to %u links for %u routers", routers, most,
                        routers);

    struct network network = waxman_mesh(&random, routers, links);

    if (network.links.count < links)
        command_misused(line->command,
                        "with this seed and at most %d links at a router, --waxman finds room for only %zu",
                        WAXMAN_MOST_AT_ROUTER, network.links.count);
    return network;
}

static struct network get_network(const struct command_line *line)
{
    const char *file = line->operands[0], *waxman = command_value(line, "waxman");

    if (!file == !waxman)
        command_misused(line->command,
                        file ? "give FILE or --waxman, not both" : "FILE or --waxman is missing");
    if (!command_value(line, "find-limit")) {
        if (!command_value(line, "size"))
            command_misused(line->command, "--size or --find-limit is missing");
        if (command_value(line, "resolution"))
            command_misused(line->command, "--resolution needs --find-limit");
    }
    if (command_value(line, "metric"))
        complain("swerve-plan: warning: --metric has no effect on a storm");
    return waxman ? make_waxman(line, waxman) : read_network(file, NULL, command_value(line, "area"));
}

/* Gives up on a network that is too large. */
static struct census take_census(const struct network *network)
{
    struct census census = {0};
    uint32_t *links_at = NEW_ARRAY(uint32_t, network->nodes.count);

    VEC_EACH (link, &network->links) {
        links_at[link->a]++;
        links_at[link->b]++;
    }
    VEC_EACH (link, &network->links)
        census.neighbors += network->nodes.items[link->b].lan ? links_at[link->b] - 1 : 2;
    VEC_EACH (node, &network->nodes) {
        uint32_t links = links_at[node - network->nodes.items];

        if (links > MAX_AT_NODE)
            give_up(EXIT_BAD_INPUT, "swerve-plan: \"%s\" has %u links; a storm's limit is %d", node->name,
                    links, MAX_AT_NODE);
        census.lans += node->lan;
        census.routers += !node->lan;
        if (!node->lan)
            census.most_at_router = MAX(census.most_at_router, links);
    }
    free(links_at);
    if (!census.routers || census.routers > MAX_ROUTERS || network->links.count > MAX_LINKS)
        give_up(EXIT_BAD_INPUT,
                "swerve-plan: the network has %u routers and %zu links; a storm's limits are 1 to %d and %d",
                census.routers, network->links.count, MAX_ROUTERS, MAX_LINKS);
    return census;
}

static uint32_t size_reached(const struct storm *storm, enum burst_cause cause, uint32_t size)
{
    struct burst burst = burst_new(storm->network, cause, size, storm->seed);

    burst_free(&burst);
    return burst.size;
}

/* Externals are dealt evenly, so the router that has the least room decides. */
static uint32_t room_for_externals(const struct storm *storm, const struct census *census)
{
    const struct storm_protocol *protocol = storm->protocol;

    return protocol->most_externals ? census->routers * protocol->most_externals(census->most_at_router)
                                    : MAX_SIZE;
}

static uint32_t largest_size(const struct storm *storm, const struct census *census, enum burst_cause cause)
{
    if (cause == BURST_LINKS)
        return size_reached(storm, cause, census->routers);

    uint64_t in_flight =
        storm->protection == STORM_ALL && !storm->protocol->flags_each ? 0 : census->neighbors;
    uint64_t bytes =
        (uint64_t)census->routers * BYTES_AT_ROUTER + in_flight * storm->protocol->bytes_in_flight;

    return MIN(((uint64_t)MAX_GIB << 30) / bytes, room_for_externals(storm, census));
}

static void check_size(const struct storm *storm, const struct census *census,
                       const struct limit_range *range)
{
    if (range->cause == BURST_EXTERNALS && range->first > range->largest && storm->protocol->most_externals &&
        range->largest == room_for_externals(storm, census))
        give_up(EXIT_BAD_USAGE,
                "swerve-plan: an IS-IS router has 256 fragments, so each can add %u LSPs here, and the limit "
                "of --size is %u",
                range->largest / census->routers, range->largest);
    if (range->cause == BURST_EXTERNALS && range->first > range->largest)
        give_up(EXIT_BAD_USAGE, "swerve-plan: with this network and protection, the limit of --size is %u",
                range->largest);

    uint32_t reached = size_reached(storm, range->cause, range->first);

    if (reached < range->first)
        give_up(EXIT_BAD_INPUT,
                "swerve-plan: failed links give a burst of %u here, not %u: a link changes the one LSA or "
                "LSP at each end, and the network must stay connected; --cause externals gives any size",
                reached, range->first);
}

static void show_progress(const struct burst *burst, const struct storm_sample *sample)
{
    static time_t shown;
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    if (shown && now.tv_sec - shown < PROGRESS_SECONDS)
        return;
    if (shown && !sample)
        complain("swerve-plan: storm of %u: bringing the adjacencies up", burst->size);
    else if (shown)
        complain(
            "swerve-plan: storm of %u: %u of at most %d s simulated, dispersion %zu, adjacencies down %zu",
            burst->size, sample->second, STORM_END_SECONDS, sample->dispersion, sample->adjacencies_down);
    shown = now.tv_sec;
}

static void report_counters(json_object *parent, const struct storm_counters *counters)
{
    report_count(parent, "adjacenciesLost", counters->adjacencies_lost);
    report_count(parent, "retransmissions", counters->retransmissions);
    report_count(parent, "dropped", counters->dropped);
    report_count(parent, "originated", counters->originated);
}

static void report_sample(json_object *list, const struct storm_sample *sample)
{
    json_object *value = report_add(list, NULL, json_object_new_object());

    report_count(value, "second", sample->second);
    report_count(value, "dispersion", sample->dispersion);
    report_real(value, "cpu", true, sample->cpu);
    report_real(value, "meanCpu", true, sample->mean_cpu);
    report_count(value, "queue", sample->queued);
    report_text(value, "congestionLevel", pace_level_name(sample->level));
    report_count(value, "adjacenciesDown", sample->adjacencies_down);
    report_counters(value, &sample->counters);
}

/* Frees the outcome. */
static void report_outcome(json_object *result, const struct storm *storm, const struct burst *burst,
                           struct storm_outcome *outcome)
{
    report_count(result, "size", burst->size);
    report_count(result, "failedLinks", burst->failed_count);
    report_add(result, "stable", json_object_new_boolean(outcome->stable));
    report_count(result, "stormAtSecs", STORM_AT_SECONDS);
    report_real(result, "settledAfterSecs", outcome->stable, (double)outcome->settled_after / SECONDS(1));
    report_count(result, "simulatedSecs", outcome->samples.count);
    report_count(result, "peakDispersion", outcome->peak_dispersion);
    report_counters(result, &outcome->samples.items[outcome->samples.count - 1].counters);
    report_text(result, "busiestRouter", storm->network->nodes.items[outcome->busiest].name);

    json_object *list = report_add(result, "samples", json_object_new_array());

    VEC_EACH (sample, &outcome->samples)
        report_sample(list, sample);
    VEC_FREE(&outcome->samples);
}

/* Frees the trials. */
static void report_limit(json_object *result, struct limit *limit)
{
    report_count(result, "limit", limit->stable);
    report_add(result, "smallestUnstable", limit->unstable ? json_object_new_uint64(limit->unstable) : NULL);

    json_object *list = report_add(result, "trials", json_object_new_array());

    VEC_EACH (trial, &limit->trials) {
        json_object *value = report_add(list, NULL, json_object_new_object());

        report_count(value, "size", trial->size);
        report_add(value, "stable", json_object_new_boolean(trial->stable));
    }
    VEC_FREE(&limit->trials);
}

static void simulate(json_object *result, const struct storm *storm, const struct limit_range *range,
                     bool search)
{
    struct limit limit = {.stable = range->first};

    if (search) {
        limit = limit_find(storm, range);
        report_limit(result, &limit);
    }

    struct burst burst = burst_new(storm->network, range->cause, limit.stable, storm->seed);

    if (!search)
        limit.outcome = storm_run(storm, &burst);
    report_outcome(result, storm, &burst, &limit.outcome);
    burst_free(&burst);
}

static _Noreturn void cannot_write(const char *path)
{
    give_up(EXIT_BAD_INPUT, "swerve-plan: cannot write %s: %s", path, strerror(errno));
}

static json_object *run(const struct command_line *line, struct network *network)
{
    struct storm storm = {network,
                          protocols[choice_or(line, "protocol", protocol_names, COUNT_OF(protocols), 0)],
                          choice_or(line, "protection", protections, STORM_PROTECTIONS, STORM_ALL),
                          number_or(line, "seed", 1), show_progress};
    struct census census = take_census(network);
    struct limit_range range = {.cause = choice_or(line, "cause", causes, BURST_CAUSES, BURST_EXTERNALS),
                                .first = number_or(line, "size", 100),
                                .percent = number_or(line, "resolution", 5)};
    bool search = command_value(line, "find-limit");

    range.largest = largest_size(&storm, &census, range.cause);
    if (!search)
        check_size(&storm, &census, &range);

    /* Before the run, which may be long. */
    const char *path = command_value(line, "svg");
    FILE *plot = path ? fopen(path, "w") : NULL;

    if (path && !plot)
        cannot_write(path);

    json_object *result = json_object_new_object();

    report_text(result, "protocol", storm.protocol->name);
    report_count(result, "routers", census.routers);
    report_count(result, "lans", census.lans);
    report_count(result, "links", network->links.count);
    report_count(result, "mostLinksAtRouter", census.most_at_router);
    report_count(result, "seed", storm.seed);
    report_text(result, "protection", protections[storm.protection]);
    report_text(result, "cause", causes[range.cause]);
    simulate(result, &storm, &range, search);
    if (plot) {
        storm_as_svg(result, plot);
        if (fflush(plot) || ferror(plot) || fclose(plot))
            cannot_write(path);
    }
    return result;
}

const struct command storm_command = {
    .name = "storm",
    .summary = "Simulate an LSA storm, and show whether the network settles",
    .operands = {"(FILE | --waxman ROUTERS,LINKS)"},
    .options = options,
    .network = get_network,
    .run = run,
    .as_text = storm_as_text,
};
