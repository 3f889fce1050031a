/* The commands that rank an IGP's routes, and that limit how many it takes on. */
#include "daemon/config/policy.h"

static struct config_igp_policy *igp_of(void *context, const struct command_line *line)
{
    struct config *config = ((struct config_parser *)context)->config;

    return line->form->command->mode == &config_ospf_mode ? &config->ospf.policy.igp : &config->isis.policy;
}

static void set_distance(void *context, const struct command_line *line)
{
    igp_of(context, line)->distance = command_number(line, "value", 0);
}

static void set_ospf_distances(void *context, const struct command_line *line)
{
    struct config_ospf_policy *policy = &config_ospf_of(context)->policy;

    policy->intra_area_distance = command_number(line, "intra-area", 0);
    policy->inter_area_distance = command_number(line, "inter-area", 0);
    policy->external_distance = command_number(line, "external", 0);
}

static void set_most_paths(void *context, const struct command_line *line)
{
    igp_of(context, line)->most_paths = command_number(line, "value", 0);
}

static void set_most_routes(void *context, const struct command_line *line)
{
    igp_of(context, line)->most_routes = command_number(line, "value", 0);
}

/* A last `;` keeps `no distance` from taking `distance ospf` along. */
/* clang-format off */
#define IGP_COMMANDS(mode)                                                                                   \
    {mode, "distance ; (1-255)$value ;", set_distance,                                                       \
     "How its routes rank against the other IGP's and static ones\nThe lowest wins"},                        \
    {mode, "maximum-paths ; (1-512)$value", set_most_paths,                                                  \
     "How many paths of equal cost share the traffic\nPaths"},                                               \
    {mode, "redistribute maximum-prefix ; (1-4294967295)$value", set_most_routes,                            \
     "Advertise other routes\nNo more than so many; the rest wait for room\nRoutes"}

static const struct command commands[] = {
    IGP_COMMANDS(&config_ospf_mode),
    IGP_COMMANDS(&config_isis_mode),
    {&config_ospf_mode, "distance ospf ; {intra-area (1-255)$intra-area|inter-area (1-255)$inter-area|"
     "external (1-255)$external}", set_ospf_distances,
     "How its routes rank against the other IGP's and static ones\nBy kind of route\nWithin an area\nDistance\n"
     "To another area\nDistance\nExternals\nDistance"},
};
/* clang-format on */

void config_add_preference_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
