#include "planner/load/scenarios.h"

#include "planner/report.h"

static int compare_groups(const void *left, const void *right)
{
    return COMPARE(*(const uint32_t *)left, *(const uint32_t *)right);
}

struct scenarios scenarios_of(const struct network *network)
{
    struct scenarios scenarios = {0};
    VEC(uint32_t) groups = {0};

    for (uint32_t link = 0; link < network->links.count; link++) {
        VEC_PUSH(&scenarios.all, (struct scenario){FAILURE_LINK, link});
        VEC_EACH (group, &network->links.items[link].groups)
            VEC_PUSH(&groups, *group);
    }
    for (uint32_t node = 0; node < network->nodes.count; node++)
        VEC_PUSH(&scenarios.all, (struct scenario){FAILURE_NODE, node});
    VEC_SORT(&groups, compare_groups);
    VEC_EACH (group, &groups)
        if (group == groups.items || *group != group[-1])
            VEC_PUSH(&scenarios.all, (struct scenario){FAILURE_GROUP, *group});
    VEC_FREE(&groups);
    return scenarios;
}

void scenario_apply(const struct scenario *scenario, const struct network *network, struct failures *failures)
{
    memset(failures->links, 0, network->links.count * sizeof *failures->links);
    memset(failures->nodes, 0, network->nodes.count * sizeof *failures->nodes);
    if (scenario->kind == FAILURE_LINK) {
        failures->links[scenario->what] = true;
    } else if (scenario->kind == FAILURE_GROUP) {
        failures_add_group(failures, network, scenario->what);
    } else {
        failures->nodes[scenario->what] = true;
        VEC_EACH (link, &network->links)
            failures->links[link - network->links.items] =
                link->a == scenario->what || link->b == scenario->what;
    }
}

unsigned scenario_parallel_number(const struct network *network, uint32_t index)
{
    const struct network_link *link = &network->links.items[index];
    unsigned number = 0, count = 0;

    VEC_EACH (other, &network->links)
        if ((other->a == link->a && other->b == link->b) || (other->a == link->b && other->b == link->a)) {
            count++;
            number += other <= link;
        }
    return count > 1 ? number : 0;
}

void scenario_report_link(json_object *object, const struct network *network, uint32_t link)
{
    unsigned number = scenario_parallel_number(network, link);

    report_text(object, "a", network->nodes.items[network->links.items[link].a].name);
    report_text(object, "b", network->nodes.items[network->links.items[link].b].name);
    if (number)
        report_count(object, "parallel", number);
}

json_object *scenario_report(const struct scenario *scenario, const struct network *network)
{
    static const char *const kinds[] = {
        [FAILURE_LINK] = "link", [FAILURE_NODE] = "node", [FAILURE_GROUP] = "srlg"};

    if (!scenario)
        return NULL;

    json_object *object = json_object_new_object();
    report_text(object, "kind", kinds[scenario->kind]);
    if (scenario->kind == FAILURE_LINK)
        scenario_report_link(object, network, scenario->what);
    else if (scenario->kind == FAILURE_GROUP)
        report_count(object, "srlg", scenario->what);
    else
        report_text(object, network->nodes.items[scenario->what].lan ? "lan" : "router",
                    network->nodes.items[scenario->what].name);
    return object;
}

char *scenario_link_text(json_object *link)
{
    const char *a = reported_text(link, "a"), *b = reported_text(link, "b"),
               *parallel = reported_text(link, "parallel");

    return parallel ? text_of("%s - %s #%s", a, b, parallel) : text_of("%s - %s", a, b);
}

char *scenario_text(json_object *scenario)
{
    static const char *const keys[] = {"router", "lan", "srlg"};

    if (!scenario)
        return xstrdup("none");
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (reported(scenario, keys[i]))
            return text_of("%s %s", keys[i], reported_text(scenario, keys[i]));

    char *link = scenario_link_text(scenario), *text = text_of("link %s", link);
    free(link);
    return text;
}
