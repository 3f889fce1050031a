/* The commands that bring other routes into OSPF and IS-IS. */
#include "daemon/config/isis.h"
#include "daemon/config/policy.h"

static struct config_redistribute read_rule(struct config_parser *parser, const struct command_line *line,
                                            uint32_t default_metric)
{
    struct config_redistribute rule = {
        .enabled = true,
        .metric = command_number(line, "value", default_metric),
        .metric_given = command_word(line, "value") != NULL,
        .type2 = command_number(line, "type", 2) == 2,
        .line = parser->line,
    };

    config_policy_name(parser, line, "MAP", rule.route_map);
    return rule;
}

static void ignore_source(void *context, const struct command_line *line)
{
    config_report(context, LEVEL_WARNING,
                  "redistributing \"%s\" has no effect: only the kernel's main table is read",
                  command_word(line, "source"));
}

/* OSPF */

static struct config_ospf_policy *policy_of(void *context)
{
    return &config_ospf_of(context)->policy;
}

static void into_ospf(void *context, const struct command_line *line)
{
    config_ospf_of(context)->redistribute[config_route_source(line)] = read_rule(context, line, 0);
}

static void default_into_ospf(void *context, const struct command_line *line)
{
    struct config_ospf *ospf = config_ospf_of(context);

    ospf->default_always = command_word(line, "always") != NULL;
    ospf->default_route = read_rule(context, line, ospf->default_always ? 1 : 10);
}

static void set_default_metric(void *context, const struct command_line *line)
{
    policy_of(context)->default_metric = command_number(line, "value", 0);
}

static void set_distribute_list(void *context, const struct command_line *line)
{
    struct config_distribute_list *list = &policy_of(context)->distribute_lists[config_route_source(line)];

    config_policy_name(context, line, "NAME", list->name);
    list->line = ((struct config_parser *)context)->line;
}

static void add_summary(void *context, const struct command_line *line)
{
    struct export_summary summary = {.values = {.tag = command_number(line, "tag", 0), .type2 = true},
                                     .silent = command_word(line, "no-advertise") != NULL};

    command_prefix(line, "A.B.C.D/M", &summary.prefix);
    if (summary.prefix.length)
        VEC_PUSH(&policy_of(context)->summaries, summary);
    else
        config_report(context, LEVEL_ERROR,
                      "the default route is no summary: use \"default-information originate\"");
}

static void ignore_aggregation_timer(void *context, const struct command_line *line)
{
    (void)line;
    config_report(context, LEVEL_WARNING, "\"aggregation timer\" has no effect: summaries change at once");
}

/* IS-IS */

static struct config_isis_redistribute *externals_of(struct config_parser *parser,
                                                     const struct command_line *line)
{
    unsigned level = config_isis_levels(line);

    parser->isis.external_lines[level - 1] = parser->line;
    return &parser->config->isis.redistribute[command_word(line, "ipv6") != NULL][level - 1];
}

static void into_isis(void *context, const struct command_line *line)
{
    externals_of(context, line)->sources[config_route_source(line)] = read_rule(context, line, 0);
}

static void default_into_isis(void *context, const struct command_line *line)
{
    struct config_isis_redistribute *externals = externals_of(context, line);

    externals->default_route = read_rule(context, line, 0);
    externals->default_always = command_word(line, "always") != NULL;
}

#define ADVERTISE "Advertise other routes\n"
#define SOURCES                                                                                              \
    "kernel$source|connected$source|static$source|babel$source|bgp$source|nhrp$source|openfabric$source|"    \
    "sharp$source"
#define SOURCES_HELP                                                                                         \
    "The kernel's routes, static ones included\nAttached subnets\nStatic routes\nBabel's\nBGP's\nNHRP's\n"   \
    "OpenFabric's\nThose of FRR's sharpd\n"
#define OSPF_SOURCES "<" SOURCES "|eigrp$source|rip$source|isis$source>"
#define OSPF_SOURCES_HELP SOURCES_HELP "EIGRP's\nRIP's\nIS-IS's\n"
#define MAP "route-map MAP"
#define MAP_HELP "Only what a route map permits\nIts name"
#define OSPF_OPTIONS "metric (0-16777214)$value|metric-type (1-2)$type|" MAP
#define OSPF_OPTIONS_HELP                                                                                    \
    "External metric\nMetric\nHow the metric counts\n1 adds the distance to this router, 2 does "            \
    "not\n" MAP_HELP
#define ISIS_OPTIONS "metric (0-16777215)$value|" MAP
#define ISIS_OPTIONS_HELP "Their metric, 0 by default\nMetric\n" MAP_HELP
#define UNREAD "<table$source|table-direct$source|vnc$source|vnc-direct$source"
#define UNREAD_HELP "Another table, ignored\nThe same\nFRR's VNC, ignored\nThe same\n"

/* clang-format off */
static const struct command commands[] = {
    {&config_ospf_mode, "redistribute " OSPF_SOURCES " ; {" OSPF_OPTIONS "}", into_ospf,
     ADVERTISE OSPF_SOURCES_HELP OSPF_OPTIONS_HELP},
    {&config_ospf_mode, "redistribute " UNREAD "|ospf$source> {TEXT...}", ignore_source,
     ADVERTISE UNREAD_HELP "Another instance, ignored\nWhich, and how"},
    {&config_ospf_mode, "default-information originate ; {always|" OSPF_OPTIONS "}", default_into_ospf,
     "The default route\nAdvertise it while the kernel has one\nEven while it has none\n" OSPF_OPTIONS_HELP},
    {&config_ospf_mode, "default-metric ; (0-16777214)$value", set_default_metric,
     "The metric of redistributed routes that are given none\nMetric, 20 by default"},
    {&config_ospf_mode, "distribute-list [NAME] out " OSPF_SOURCES, set_distribute_list,
     "Redistribute only what an access list permits\nIts name\nInto OSPF\n" OSPF_SOURCES_HELP},
    {&config_ospf_mode, "summary-address A.B.C.D/M ; [tag (1-4294967295)$tag|no-advertise]", add_summary,
     "Advertise one external for the redistributed routes inside it\nIts prefix\nWith a tag\nTag\n"
     "Advertise neither it nor them"},
    {&config_ospf_mode, "aggregation timer ; (5-1800)", ignore_aggregation_timer,
     "FRR's handling of summaries\nIts delay, ignored\nSeconds"},

    {&config_isis_mode, "redistribute <ipv4 <" SOURCES "|eigrp$source|rip$source|ospf$source>|"
     "ipv6 <" SOURCES "|ripng$source|ospf6$source>> " LEVEL " ; {" ISIS_OPTIONS "}", into_isis,
     ADVERTISE "IPv4\n" SOURCES_HELP "EIGRP's\nRIP's\nOSPF's\nIPv6\n" SOURCES_HELP "RIPng's\nOSPFv3's\n"
     LEVEL_HELP ISIS_OPTIONS_HELP},
    {&config_isis_mode, "redistribute <ipv4|ipv6> " UNREAD "> TEXT...", ignore_source,
     ADVERTISE "IPv4\nIPv6\n" UNREAD_HELP "Which, and how"},
    {&config_isis_mode, "default-information originate <ipv4|ipv6> " LEVEL " ; {always|" ISIS_OPTIONS "}",
     default_into_isis,
     "The default route\nAdvertise it while the kernel has one\nIPv4\nIPv6\n" LEVEL_HELP
     "Even while it has none\n" ISIS_OPTIONS_HELP},
};
/* clang-format on */

void config_add_redistribution_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}

/* The whole file */

static void check_rule(struct config_parser *parser, const struct config_redistribute *rule,
                       struct config_map_use use)
{
    parser->line = rule->line;
    if (rule->route_map[0])
        config_check_route_map(parser, rule->route_map, use);
}

static void finish_ospf(struct config_parser *parser)
{
    struct config_ospf *ospf = &parser->config->ospf;

    for (enum route_source source = 0; source < SOURCE_COUNT; source++) {
        const struct config_distribute_list *list = &ospf->policy.distribute_lists[source];

        if (!ospf->redistribute[source].metric_given)
            ospf->redistribute[source].metric = ospf->policy.default_metric;
        check_rule(parser, &ospf->redistribute[source],
                   (struct config_map_use){false, source == SOURCE_ISIS});
        parser->line = list->line;
        if (list->line && !policy_filter(parser->config->policy, FILTER_ACCESS_LIST, FAMILY_IPV4, list->name))
            config_report(parser, LEVEL_WARNING, "there is no access list \"%s\", so this filters nothing",
                          list->name);
    }
    check_rule(parser, &ospf->default_route, (struct config_map_use){0});
    VEC_EACH (summary, &ospf->policy.summaries)
        summary->values.metric = ospf->policy.default_metric;
}

static void finish_isis(struct config_parser *parser, const struct config_isis_redistribute *externals)
{
    for (enum route_source source = 0; source < SOURCE_COUNT; source++)
        check_rule(parser, &externals->sources[source], (struct config_map_use){true, source == SOURCE_OSPF});
    check_rule(parser, &externals->default_route, (struct config_map_use){.by_isis = true});
}

void config_finish_redistribution(struct config_parser *parser)
{
    finish_ospf(parser);
    for (unsigned level = 0; level < ISIS_LEVELS; level++) {
        finish_isis(parser, &parser->config->isis.redistribute[0][level]);
        finish_isis(parser, &parser->config->isis.redistribute[1][level]);
    }
}
