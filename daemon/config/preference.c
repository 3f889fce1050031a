/* The commands that rank an IGP's routes, and that limit how many it takes on. */
#include "daemon/config/policy.h"

static struct config_igp_policy *igp_of(void *context, const struct command_line *line)
{
    struct config *config = ((struct config_parser *)context)->config;

    return line->form->command->mode == &config_ospf_mode ? &config->ospf.policy.igp : &config->isis.policy;
}

static uint8_t read_distance(struct config_parser *parser, const struct command_line *line, const char *label)
{
    uint8_t value = command_number(line, label, 0);

    if (value == UINT8_MAX)
        config_report(parser, LEVEL_WARNING,
                      "routes of distance 255 rank last, but unlike in FRR are installed");
    return value;
}

static void set_distance(void *context, const struct command_line *line)
{
    igp_of(context, line)->distance = read_distance(context, line, "value");
}

static void set_ospf_distances(void *context, const struct command_line *line)
{
    struct config_ospf_policy *policy = &config_ospf_of(context)->policy;

    policy->intra_area_distance = read_distance(context, line, "intra-area");
    policy->inter_area_distance = read_distance(context, line, "inter-area");
    policy->external_distance = read_distance(context, line, "external");
}

static void set_most_paths(void *context, const struct command_line *line)
{
    igp_of(context, line)->most_paths = command_number(line, "value", 0);
    if (igp_of(context, line)->most_paths > MAX_PATHS)
        config_report(context, LEVEL_WARNING, "no more than %d paths are used", MAX_PATHS);
}

static void set_most_routes(void *context, const struct command_line *line)
{
    igp_of(context, line)->most_routes = command_number(line, "value", 0);
}

static void set_most_entries(void *context, const struct command_line *line)
{
    igp_of(context, line)->most_entries = command_number(line, "value", 0);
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
    {&config_ospf_mode, "max-lsa ; (1-4294967295)$value", set_most_entries,
     "Cap the database; past that, discard new LSAs and turn transit traffic away\nLSAs"},
    {&config_isis_mode, "max-lsp! ; (1-4294967295)$value", set_most_entries,
     "Cap each level's database; past that, discard new LSPs and set the overload bit\nLSPs"},
};
/* clang-format on */

void config_add_preference_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
