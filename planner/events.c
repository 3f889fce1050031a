#include "planner/events.h"

#include "planner/coverage.h"
#include "planner/names.h"
#include "planner/read/values.h"

#define GROUP_PREFIX "srlg:"

static void fail_group(struct failures *failures, const struct network *network, uint32_t group)
{
    VEC_EACH (link, &network->links)
        VEC_EACH (member, &link->groups)
            if (*member == group) {
                failures_add_group(failures, network, group);
                return;
            }
    give_up(EXIT_BAD_INPUT, "swerve-plan: no link is in shared risk group %u", group);
}

void events_add_failures(struct failures *failures, const struct command_line *line,
                         const struct network *network)
{
    VEC_EACH (option, &line->options) {
        if (strcmp(option->name, "fail-link") == 0)
            named_links(network, option->value, failures->links);
        else if (strcmp(option->name, "fail-router") == 0)
            failures->nodes[named_node(network, option->value)] = true;
        else if (strcmp(option->name, "fail-srlg") == 0)
            fail_group(failures, network, command_number(line, option->name, option->value));
    }
}

/* A router's name comes first, as it may hold a comma or a colon. */
void events_add_named(struct failures *failures, const struct network *network, const char *text)
{
    bool is_group = strncasecmp(text, GROUP_PREFIX, strlen(GROUP_PREFIX)) == 0;
    uint32_t group;

    if (names_node(network, text) || (!is_group && !strchr(text, ',')))
        failures->nodes[named_node(network, text)] = true;
    else if (!is_group)
        named_links(network, text, failures->links);
    else if (parse_whole(text + strlen(GROUP_PREFIX), &group))
        fail_group(failures, network, group);
    else
        give_up(EXIT_BAD_USAGE, "swerve-plan: name a shared risk group by its number, as srlg:7, not \"%s\"",
                text);
}

enum repair_mode events_repair_mode(const struct command_line *line)
{
    const char *name = command_value(line, "fast-reroute");

    if (!name)
        return REPAIR_RMRC;
    for (enum repair_mode mode = REPAIR_OFF; mode <= REPAIR_RMRC; mode++)
        if (strcmp(name, repair_mode_name(mode)) == 0)
            return mode;
    command_misused(line->command, "--fast-reroute takes off, lfa or rmrc, not \"%s\"", name);
}
