/* swerve-plan converge: the traffic that is lost while the routers converge on a change. */
#include "planner/converge/losses.h"
#include "planner/events.h"

#include <stdio.h>

/* Every router's RIB is in memory at once. */
#define MAX_NODES 1000
#define MAX_DETECTION_MS 60000
/* The highest metric that a file may hold. */
#define COSTED_OUT 16777215
#define WORST_FLOWS 10

static const struct command_option options[] = {
    {"fail", "WHAT", "fail a router or LAN, the links A,B, or the shared risk group srlg:N"},
    FAILURE_OPTIONS,
    {"heal", "WHAT", "bring back what --fail would fail"},
    {"cost-out", "WHAT", "give its links the highest metric"},
    {"cost-in", "WHAT", "give them back the file's metrics"},
    {"detection", "MS", "from a failure to the loss of signal (default: 50)"},
    {"seed", "N", "for the times that are drawn (default: 1)"},
    {"all", NULL, "list every flow that loses traffic, not only the worst"},
    {0},
};

static const struct {
    const char *key, *title;
} regimes[REGIMES] = {
    [REGIME_DEFAULT] = {"default", "Default timers"},
    [REGIME_TUNED] = {"tuned", "Tuned timers"},
    [REGIME_REPAIR] = {"repair", "With repair"},
    [REGIME_LOOP_FREE] = {"loopFree", "Loop-free too"},
};

/* The change */

/* A router is costed out on the links that leave it, as by RFC 6987. */
static void cost_out(struct condition *condition, const struct network *network, const char *text)
{
    struct failures named = failures_new(network);
    uint32_t highest = network->max_metric ? network->max_metric : COSTED_OUT;

    events_add_named(&named, network, text);
    for (size_t i = 0; i < network->links.count; i++) {
        const struct network_link *link = &network->links.items[i];
        bool lan = network->nodes.items[link->b].lan;

        if (named.links[i] || named.nodes[link->a] || (lan && named.nodes[link->b]))
            condition->metrics[i][0] = highest;
        if (!lan && (named.links[i] || named.nodes[link->b]))
            condition->metrics[i][1] = highest;
    }
    failures_free(&named);
}

static void read_events(const struct command_line *line, const struct network *network,
                        struct condition *before, struct condition *after)
{
    static const char *const events[] = {"fail", "fail-link", "fail-router", "fail-srlg",
                                         "heal", "cost-out",  "cost-in"};
    bool named = false, changes = false;

    for (size_t i = 0; i < COUNT_OF(events); i++)
        named |= command_value(line, events[i]) != NULL;
    if (!named)
        command_misused(line->command, "say what happens, with --fail, --heal, --cost-out or --cost-in");
    events_add_failures(&after->failures, line, network);
    VEC_EACH (option, &line->options) {
        if (strcmp(option->name, "fail") == 0)
            events_add_named(&after->failures, network, option->value);
        else if (strcmp(option->name, "heal") == 0)
            events_add_named(&before->failures, network, option->value);
        else if (strcmp(option->name, "cost-out") == 0)
            cost_out(after, network, option->value);
        else if (strcmp(option->name, "cost-in") == 0)
            cost_out(before, network, option->value);
    }
    for (uint32_t node = 0; node < network->nodes.count; node++)
        changes |= condition_changes_lsa(before, after, network, node) ||
                   before->failures.nodes[node] != after->failures.nodes[node];
    if (!changes)
        give_up(EXIT_BAD_INPUT, "swerve-plan: the network is the same before and after these events");
}

static uint32_t number_or(const struct command_line *line, const char *name, uint32_t otherwise)
{
    const char *value = command_value(line, name);

    return value ? command_number(line, name, value) : otherwise;
}

/* The result */

struct flow {
    size_t index;
    double lost[REGIMES];
};

/* The worst come first, by the best regime in which they differ. */
static int compare_flows(const void *left, const void *right)
{
    const struct flow *a = left, *b = right;

    for (int regime = REGIMES; regime--;)
        if (a->lost[regime] != b->lost[regime])
            return COMPARE(b->lost[regime], a->lost[regime]);
    return COMPARE(a->index, b->index);
}

/* To a microsecond, so that the order of a sum decides nothing. */
static double total_of(const struct loss *loss)
{
    return (double)(int64_t)((loss->black_hole + loss->loop) * 1e6 + 0.5) / 1e6;
}

static void report_regime(json_object *value, const struct losses *losses, enum regime regime, size_t size,
                          size_t flows)
{
    double black_hole = 0, loop = 0, worst = 0, sum = 0;
    size_t losing = 0, looping = 0;

    for (const struct loss *loss = losses->of[regime]; loss < losses->of[regime] + size; loss++) {
        black_hole = MAX(black_hole, loss->black_hole);
        loop = MAX(loop, loss->loop);
        worst = MAX(worst, total_of(loss));
        sum += total_of(loss);
        losing += total_of(loss) > 0;
        looping += total_of(loss) > 0 && loss->loop > 0;
    }
    report_real(value, "convergence", true, (double)losses->convergence[regime] / SECONDS(1));
    report_count(value, "losingFlows", losing);
    report_count(value, "loopingFlows", looping);
    report_real(value, "worstBlackHole", true, black_hole);
    report_real(value, "worstLoop", true, loop);
    report_real(value, "worstLoss", true, worst);
    report_real(value, "meanLoss", true, flows ? sum / (double)flows : 0);
}

static void report_flow(json_object *value, const struct network *network, const struct losses *losses,
                        size_t index)
{
    report_text(value, "from", network->nodes.items[index / network->nodes.count].name);
    report_text(value, "to", network->nodes.items[index % network->nodes.count].name);
    for (enum regime regime = 0; regime < REGIMES; regime++) {
        json_object *loss = report_add(value, regimes[regime].key, json_object_new_object());

        report_real(loss, "blackHole", true, losses->of[regime][index].black_hole);
        report_real(loss, "loop", true, losses->of[regime][index].loop);
    }
}

static json_object *report(const struct network *network, const struct losses *losses, size_t most_listed)
{
    json_object *result = json_object_new_object();
    size_t size = network->nodes.count * network->nodes.count, flows = 0;
    VEC(struct flow) losing = {0};

    for (size_t i = 0; i < size; i++) {
        struct flow flow = {.index = i};
        bool loses = false;

        for (enum regime regime = 0; regime < REGIMES; regime++) {
            flow.lost[regime] = total_of(&losses->of[regime][i]);
            loses |= flow.lost[regime] > 0;
        }
        flows += losses->flows[i];
        if (loses)
            VEC_PUSH(&losing, flow);
    }
    VEC_SORT(&losing, compare_flows);
    report_count(result, "flows", flows);
    report_count(result, "cutOffFlows", losses->cut_off);
    report_count(result, "losingFlows", losing.count);
    for (enum regime regime = 0; regime < REGIMES; regime++)
        report_regime(report_add(result, regimes[regime].key, json_object_new_object()), losses, regime, size,
                      flows);

    json_object *list = report_add(result, "losses", json_object_new_array());
    for (size_t i = 0; i < losing.count && i < most_listed; i++)
        report_flow(report_add(list, NULL, json_object_new_object()), network, losses, losing.items[i].index);
    VEC_FREE(&losing);
    return result;
}

static json_object *run(const struct command_line *line, struct network *network)
{
    uint32_t detection = number_or(line, "detection", 50), seed = number_or(line, "seed", 1);
    struct condition before = condition_new(network), after = condition_new(network);

    if (detection > MAX_DETECTION_MS)
        command_misused(line->command, "--detection takes at most %d ms", MAX_DETECTION_MS);
    if (network->nodes.count > MAX_NODES)
        give_up(EXIT_BAD_INPUT, "swerve-plan: converge takes at most %d routers and LANs, and there are %zu",
                MAX_NODES, network->nodes.count);
    read_events(line, network, &before, &after);

    struct losses losses =
        losses_measure(network, (struct change){&before, &after, MILLISECONDS(detection), .seed = seed});
    json_object *result = report(
        network, &losses, command_value(line, "all") || command_value(line, "json") ? SIZE_MAX : WORST_FLOWS);

    losses_free(&losses);
    condition_free(&before);
    condition_free(&after);
    return result;
}

/* As text */

static double figure(json_object *parent, enum regime regime, const char *key)
{
    return json_object_get_double(reported(reported(parent, regimes[regime].key), key));
}

static void summary_row(json_object *result, const char *title, const char *key, int decimals)
{
    say("%-24s %15.*f %15.*f %15.*f %15.*f", title, decimals, figure(result, REGIME_DEFAULT, key), decimals,
        figure(result, REGIME_TUNED, key), decimals, figure(result, REGIME_REPAIR, key), decimals,
        figure(result, REGIME_LOOP_FREE, key));
}

static void flow_row(json_object *flow)
{
    char cells[REGIMES][64];

    for (enum regime regime = 0; regime < REGIMES; regime++)
        snprintf(cells[regime], sizeof *cells, "%.3f + %.3f", figure(flow, regime, "blackHole"),
                 figure(flow, regime, "loop"));
    say("%15s %15s %15s %15s  %s -> %s", cells[0], cells[1], cells[2], cells[3], reported_text(flow, "from"),
        reported_text(flow, "to"));
}

static void as_text(json_object *result)
{
    json_object *list = reported(result, "losses");
    unsigned long long flows = reported_count(result, "flows"),
                       cut_off = reported_count(result, "cutOffFlows"),
                       losing = reported_count(result, "losingFlows");
    size_t listed = json_object_array_length(list);

    say("%llu flow%s between routers that stay connected", flows, plural(flows));
    if (cut_off)
        say("%llu more are cut off for good, and left out", cut_off);
    say("%s", "");
    say("%-24s %15s %15s %15s %15s", "", regimes[0].title, regimes[1].title, regimes[2].title,
        regimes[3].title);
    summary_row(result, "Convergence (s)", "convergence", 3);
    summary_row(result, "Flows that lose traffic", "losingFlows", 0);
    summary_row(result, "Flows that loop", "loopingFlows", 0);
    summary_row(result, "Longest black hole (s)", "worstBlackHole", 3);
    summary_row(result, "Longest loop (s)", "worstLoop", 3);
    summary_row(result, "Longest loss (s)", "worstLoss", 3);
    summary_row(result, "Mean loss (s)", "meanLoss", 3);
    if (!listed)
        return;
    say("%s", "");
    say("Seconds of black hole + loop:");
    say("%15s %15s %15s %15s  Flow", regimes[0].title, regimes[1].title, regimes[2].title, regimes[3].title);
    for (size_t i = 0; i < listed; i++)
        flow_row(json_object_array_get_idx(list, i));
    if (listed < losing)
        say("and %llu more, which --all lists", losing - listed);
}

const struct command converge_command = {
    .name = "converge",
    .summary = "Time the black holes and loops while the routers converge on a change",
    .operands = {"FILE"},
    .options = options,
    .run = run,
    .as_text = as_text,
};
