/* swerve-plan capacity: what each link must carry with reconvergence alone, with Swerve's repairs, and with
 * MPLS-TE's. */
#include "planner/capacity/facility.h"
#include "planner/capacity/routed.h"
#include "planner/capacity/text.h"
#include "planner/load/workload.h"

/* CSPF runs a search for each tunnel in each failure that breaks it. */
#define MAX_CSPF_TUNNELS 50000

static const struct command_option options[] = {
    WORKLOAD_OPTIONS,
    {"protect", "N", "name the N routers whose repairs save most traffic"},
    {0},
};

static const char *const protection_keys[PROTECTIONS] = {
    [PROTECT_NOTHING] = "reconverged", [PROTECT_ALL] = "protect100", [PROTECT_PART] = "protect60"};

/* Gives each link its own figure and `total` their sum, both under `key`; with a `method`, one level down. */
static void report_need(json_object *links, json_object *total, const char *method, const char *key,
                        const double *need)
{
    double sum = 0;

    for (size_t i = 0; i < json_object_array_length(links); i++) {
        json_object *link = json_object_array_get_idx(links, i);

        if (method && !reported(link, method))
            report_add(link, method, json_object_new_object());
        report_figure(method ? reported(link, method) : link, key, need_of_link(need, i));
        sum += need_of_link(need, i);
    }
    report_figure(total, key, sum);
}

static void report_share(json_object *parent, const char *key, double part, double whole)
{
    if (whole > 0)
        report_figure(parent, key, MAX(part, 0) / whole);
    else
        report_add(parent, key, NULL);
}

static double sum_of_kinds(const double of_kind[FAILURE_KINDS])
{
    return of_kind[FAILURE_LINK] + of_kind[FAILURE_NODE] + of_kind[FAILURE_GROUP];
}

/* The methods are reported in the order of their names. */
static json_object *report_method(json_object *result, const struct needs *needs)
{
    json_object *methods = reported(result, "methods");
    const char *key = method_names[json_object_object_length(methods)].key;
    json_object *method = report_add(methods, key, json_object_new_object());

    for (size_t i = 0; i < PROTECTIONS; i++)
        report_need(reported(result, "links"), method, key, protection_keys[i], needs->of[i]);

    json_object *shares = report_add(method, "unprotected", json_object_new_object());
    report_share(shares, "link", needs->dropped[FAILURE_LINK], needs->exposed[FAILURE_LINK]);
    report_share(shares, "node", needs->dropped[FAILURE_NODE], needs->exposed[FAILURE_NODE]);
    report_share(shares, "srlg", needs->dropped[FAILURE_GROUP], needs->exposed[FAILURE_GROUP]);
    report_share(shares, "all", sum_of_kinds(needs->dropped), sum_of_kinds(needs->exposed));
    report_count(method, "loopingFailures", needs->looping_scenarios);
    if (needs->looping_scenarios)
        report_need(reported(result, "links"), method, key, "withoutLoops", needs->without_loops);
    return method;
}

/* What one router saves does not depend on the others, so the best N are those that save most. It uses
 * `saved` up. */
static void report_protectors(json_object *result, const struct network *network, double *saved,
                              double exposed, uint32_t wanted)
{
    json_object *list = report_add(result, "protect", json_object_new_array());

    for (; wanted; wanted--) {
        uint32_t best = 0;

        for (uint32_t node = 1; node < network->nodes.count; node++)
            best = saved[node] > saved[best] ? node : best;
        if (saved[best] == 0)
            return;

        json_object *router = report_add(list, NULL, json_object_new_object());
        report_text(router, "router", network->nodes.items[best].name);
        report_figure(router, "saved", saved[best]);
        report_share(router, "share", saved[best], exposed);
        saved[best] = 0;
    }
}

static void study_routed(json_object *result, const struct study *study, uint32_t protectors)
{
    double *reconverged = NULL;

    for (enum repair_mode mode = REPAIR_LFA; mode <= REPAIR_RMRC; mode++) {
        struct model *model = model_new(study->network, mode, NULL, 0);
        struct traffic *traffic = traffic_new(model, study->demands);
        double *saved =
            protectors && mode == REPAIR_RMRC ? NEW_ARRAY(double, study->network->nodes.count) : NULL;

        if (!reconverged) {
            reconverged = routed_reconvergence(study, traffic);
            report_need(reported(result, "links"), result, NULL, "normal", traffic->normal);
            report_need(reported(result, "links"), result, NULL, "reconverged", reconverged);
        }

        struct needs needs = routed_repair(study, traffic, reconverged, saved);
        report_method(result, &needs);
        if (saved)
            report_protectors(result, study->network, saved, sum_of_kinds(needs.exposed), protectors);
        needs_free(&needs);
        free(saved);
        traffic_free(traffic);
        model_free(model);
    }
    free(reconverged);
}

static void report_signalling(json_object *method, const struct network *network,
                              const struct signalling *signalling)
{
    json_object *tunnels = report_add(method, "tunnels", json_object_new_object());
    json_object *busiest =
        report_add(method, "busiestRouter", signalling->primary ? json_object_new_object() : NULL);

    report_count(tunnels, "primary", signalling->primary);
    report_count(tunnels, "bypass", signalling->bypass);
    if (!busiest)
        return;
    report_text(busiest, "router", network->nodes.items[signalling->busiest].name);
    report_count(busiest, "endPoints", signalling->end_points);
    report_count(busiest, "midPoints", signalling->mid_points);
    report_figure(busiest, "messagesPerSecond", signalling->messages_per_second);
}

static void study_tunnels(json_object *result, struct mesh *mesh, enum te_routing routing)
{
    double *reconverged = mesh_reconvergence(mesh, routing);

    for (enum bypass_kind kind = 0; kind < BYPASS_KINDS; kind++) {
        struct signalling signalling;
        struct needs needs = facility_needs(mesh, kind, routing, reconverged, &signalling);

        report_signalling(report_method(result, &needs), mesh->study->network, &signalling);
        needs_free(&needs);
    }
    free(reconverged);
}

static void report_links(json_object *result, const struct network *network)
{
    json_object *links = report_add(result, "links", json_object_new_array());

    for (uint32_t i = 0; i < network->links.count; i++) {
        json_object *link = report_add(links, NULL, json_object_new_object());

        scenario_report_link(link, network, i);
        if (network->links.items[i].capacity > 0)
            report_figure(link, "capacity", network->links.items[i].capacity);
        else
            report_add(link, "capacity", NULL);
    }
}

static uint32_t protectors_of(const struct command_line *line)
{
    const char *given = command_value(line, "protect");
    uint32_t count = given ? command_number(line, "protect", given) : 0;

    if (given && !count)
        command_misused(line->command, "--protect takes 1 or more routers");
    return count;
}

static json_object *run(const struct command_line *line, struct network *network)
{
    uint32_t protectors = protectors_of(line);
    struct demands demands = workload_of(line, network, false);
    struct scenarios scenarios = scenarios_of(network);
    struct progress progress;
    const struct study study = {network, &demands, &scenarios, &progress};
    struct mesh mesh = mesh_new(&study);
    size_t routings = mesh.tunnels.count <= MAX_CSPF_TUNNELS ? TE_ROUTINGS : TE_CSPF;
    size_t passes = 1 + ROUTED_METHODS + routings * (1 + BYPASS_KINDS * FACILITY_PASSES);
    json_object *result = json_object_new_object();

    if (routings < TE_ROUTINGS)
        complain("swerve-plan: warning: CSPF is left out: its limit is %d tunnels, and the demands need %zu",
                 MAX_CSPF_TUNNELS, mesh.tunnels.count);
    progress = progress_begin("Trying failures", (double)(passes * scenarios.all.count));
    report_add(result, "methods", json_object_new_object());
    report_links(result, network);
    study_routed(result, &study, protectors);
    for (enum te_routing routing = 0; routing < routings; routing++)
        study_tunnels(result, &mesh, routing);
    progress_end(&progress);
    mesh_free(&mesh);
    VEC_FREE(&scenarios.all);
    demands_free(&demands);
    return result;
}

const struct command capacity_command = {
    .name = "capacity",
    .summary = "Find the capacity that each link needs with LFA, rMRC and MPLS-TE bypass",
    .operands = {"FILE"},
    .options = options,
    .run = run,
    .as_text = capacity_as_text,
};
