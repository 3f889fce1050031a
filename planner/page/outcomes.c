#include "planner/page/outcomes.h"

#include "planner/page/numbers.h"
#include "planner/page/repairs.h"
#include "planner/progress.h"

#include <math.h>

#define UNITS 10000     /* in a full link */
#define MOST_UNITS 1e15 /* which a script still counts exactly */
#define NO_CAUSE (-1)

struct measuring {
    struct traffic *traffic;
    const struct network *network;
    struct failures failures;
    size_t arc_count, room; /* for the changes of one failure in one state */
    double offered;
    double *loads;
    struct worst {
        long long units, cause;
    } * worst[LOAD_STATES]; /* by arc */
};

static long long units_of(const struct network *network, const double *loads, uint32_t arc)
{
    return llround(fmin(loads[arc] / arc_link(network, arc)->capacity * UNITS, MOST_UNITS));
}

static int compare_sizes(const void *left, const void *right)
{
    return COMPARE(llabs(*(const long long *)right), llabs(*(const long long *)left));
}

/* The size up to which changes are left out, so that the others fit. */
static long long negligible(const long long *changes, size_t count, size_t room)
{
    if (count <= room)
        return 0;

    long long *sorted = xmemdup(changes, count * sizeof *changes);

    qsort(sorted, count, sizeof *sorted, compare_sizes);

    long long size = llabs(sorted[room]);

    free(sorted);
    return size;
}

/* `changes` are pairs: the step from the last arc, and the difference from its normal load. The busiest arc
 * is never left out. Returns whether nothing is. */
static bool report_loads(json_object *failure, struct measuring *measuring, enum load_state state,
                         size_t cause)
{
    json_object *value = report_add(failure, load_state_name(state), json_object_new_object());
    long long *changes = NEW_ARRAY(long long, measuring->arc_count), highest = 0;
    uint32_t busiest = 0;
    struct numbers kept = {0};

    for (uint32_t arc = 0; arc < measuring->arc_count; arc++) {
        long long units = units_of(measuring->network, measuring->loads, arc);

        changes[arc] = units - measuring->worst[LOAD_NORMAL][arc].units;
        if (units > measuring->worst[state][arc].units)
            measuring->worst[state][arc] = (struct worst){units, (long long)cause};
        if (units > highest) {
            highest = units;
            busiest = arc;
        }
    }

    long long left_out = negligible(changes, measuring->arc_count, measuring->room);

    for (uint32_t arc = 0, last = 0; arc < measuring->arc_count; arc++)
        if (llabs(changes[arc]) > (arc == busiest ? 0 : left_out)) {
            numbers_add(&kept, arc - last);
            numbers_add(&kept, changes[arc]);
            last = arc;
        }
    report_count(value, "highest", highest);
    report_count(value, "leftOut", left_out);
    numbers_report(value, "changes", &kept);
    free(changes);
    return !left_out;
}

static void report_share(json_object *failure, const char *key, double rate, double offered)
{
    /* Some is never shown as none. */
    report_real(failure, key, true, rate > offered * 1e-9 ? fmax(rate / offered, 1.0 / UNITS) : 0);
}

/* Returns whether nothing is left out. */
static bool report_failure(json_object *list, struct measuring *measuring, const struct scenarios *scenarios,
                           size_t index)
{
    static const char *const kinds[FAILURE_KINDS] = {
        [FAILURE_LINK] = "link", [FAILURE_NODE] = "node", [FAILURE_GROUP] = "srlg"};
    const struct scenario *scenario = &scenarios->all.items[index];
    json_object *failure = report_add(list, NULL, json_object_new_object());

    scenario_apply(scenario, measuring->network, &measuring->failures);
    report_text(failure, "kind", kinds[scenario->kind]);
    report_count(failure, "what", scenario->what);

    struct shortfall shortfall = traffic_repaired(measuring->traffic, &measuring->failures, measuring->loads);
    bool whole = report_loads(failure, measuring, LOAD_REPAIRED, index);

    report_share(failure, "cutOff", shortfall.cut_off, measuring->offered);
    report_share(failure, "dropped", shortfall.dropped, measuring->offered);
    traffic_reconverged(measuring->traffic, &measuring->failures, measuring->loads);
    whole &= report_loads(failure, measuring, LOAD_RECONVERGED, index);
    whole &= repairs_report(failure, measuring->traffic, &measuring->failures,
                            MOST_PATH_NUMBERS / scenarios->all.count);
    return whole;
}

/* Returns the highest utilisation. */
static double report_state(json_object *states, const struct measuring *measuring, enum load_state state)
{
    json_object *value = report_add(states, load_state_name(state), json_object_new_object());
    struct numbers loads = {0}, causes = {0};
    long long highest = 0;

    for (size_t arc = 0; arc < measuring->arc_count; arc++) {
        const struct worst *worst = &measuring->worst[state][arc];

        numbers_add(&loads, worst->units);
        numbers_add(&causes, worst->cause);
        highest = MAX(highest, worst->units);
    }
    report_count(value, "highest", highest);
    numbers_report(value, "loads", &loads);
    numbers_report(value, "causes", &causes);
    return (double)highest / UNITS;
}

struct outcomes outcomes_report(json_object *page, struct traffic *traffic, const struct scenarios *scenarios)
{
    const struct network *network = traffic->model->network;
    struct measuring measuring = {
        traffic,
        network,
        failures_new(network),
        .arc_count = network_arc_count(network),
        .room = MOST_LOAD_CHANGES / 2 / MAX(scenarios->all.count, 1),
        .loads = NEW_ARRAY(double, network_arc_count(network)),
    };
    json_object *failures = report_add(page, "failures", json_object_new_array());
    json_object *states = report_add(page, "states", json_object_new_object());
    struct outcomes outcomes = {0};

    for (size_t i = 0; i < network->nodes.count * network->nodes.count; i++)
        measuring.offered += traffic->demands->rates[i];
    for (enum load_state state = 0; state < LOAD_STATES; state++) {
        measuring.worst[state] = NEW_ARRAY(struct worst, measuring.arc_count);
        for (uint32_t arc = 0; arc < measuring.arc_count; arc++)
            measuring.worst[state][arc] = (struct worst){units_of(network, traffic->normal, arc), NO_CAUSE};
    }

    struct progress progress = progress_begin("Trying failures", (double)scenarios->all.count);

    for (size_t i = 0; i < scenarios->all.count; i++) {
        outcomes.trimmed += !report_failure(failures, &measuring, scenarios, i);
        progress_step(&progress);
    }
    progress_end(&progress);
    for (enum load_state state = 0; state < LOAD_STATES; state++) {
        outcomes.highest[state] = report_state(states, &measuring, state);
        free(measuring.worst[state]);
    }
    failures_free(&measuring.failures);
    free(measuring.loads);
    return outcomes;
}
