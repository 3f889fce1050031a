/* The commands for OSPF areas. */
#include <stdio.h>

#include "daemon/config/policy.h"

static struct config_areas *areas_of(void *context)
{
    return &config_ospf_of(context)->areas;
}

const struct config_area *config_find_area(const struct config_areas *areas, uint32_t id)
{
    VEC_EACH (area, &areas->named)
        if (area->settings.id == id)
            return area;
    return NULL;
}

static int precedence(const struct config_area_member *member)
{
    return !member ? -1 : (member->interface[0] ? 256 : 0) + member->prefix.length;
}

/* Of two lines for the same thing, the later counts. */
const struct config_area_member *config_area_member(const struct config_areas *areas, const char *interface,
                                                    const struct addr *address)
{
    const struct config_area_member *best = NULL;

    VEC_EACH (member, &areas->members) {
        bool covers = address ? prefix_contains(&member->prefix, address)
                              : member->interface[0] && !member->prefix.length;

        if (covers && precedence(member) >= precedence(best) &&
            (!member->interface[0] || strcmp(member->interface, interface) == 0))
            best = member;
    }
    return best;
}

/* Members */

static void add_member(struct config_parser *parser, const struct command_line *line, const char *interface)
{
    struct config_area_member added = {.area_id = command_number(line, "area-id", 0), .line = parser->line};

    snprintf(added.interface, sizeof added.interface, "%s", interface);
    if (!command_prefix(line, "prefix", &added.prefix))
        prefix_parse("0.0.0.0/0", &added.prefix);
    VEC_EACH (member, &areas_of(parser)->members) {
        if (prefix_equal(&member->prefix, &added.prefix) && strcmp(member->interface, interface) == 0) {
            *member = added;
            return;
        }
    }
    VEC_PUSH(&areas_of(parser)->members, added);
}

static void add_interface(void *context, const struct command_line *line)
{
    add_member(context, line, ((struct config_parser *)context)->interface->name);
}

static void add_network(void *context, const struct command_line *line)
{
    add_member(context, line, "");
}

/* Areas */

/* Finds or adds the line's area. NULL after an error. */
static struct config_area *area_of(struct config_parser *parser, const struct command_line *line)
{
    struct config_areas *areas = areas_of(parser);
    uint32_t id = command_number(line, "area-id", 0);

    if (!config_find_area(areas, id)) {
        if (areas->named.count == CONFIG_MAX_NAMED_AREAS) {
            config_report(parser, LEVEL_ERROR, "more than %d areas have settings", CONFIG_MAX_NAMED_AREAS);
            return NULL;
        }
        VEC_PUSH(&areas->named, (struct config_area){ospf_area_defaults(id), .line = parser->line});
    }
    return (struct config_area *)config_find_area(areas, id);
}

static void set_type(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_area *area = area_of(parser, line);
    enum ospf_area_type type = command_word(line, "stub") ? OSPF_AREA_STUB : OSPF_AREA_NSSA;

    if (!area)
        return;

    struct ospf_area_settings *settings = &area->settings;

    /* FRR too leaves out the line, and runs the rest. */
    if (settings->id == OSPF_BACKBONE) {
        config_report(parser, LEVEL_WARNING,
                      "this has no effect: the backbone cannot be a stub area or an NSSA");
        return;
    }
    area->type_line = parser->line;
    settings->type = type;
    settings->no_summaries = command_word(line, "no-summary");
    settings->hides_forwarding = command_word(line, "suppress-fa");
    settings->translator = command_word(line, "translate-always")  ? OSPF_TRANSLATE_ALWAYS
                           : command_word(line, "translate-never") ? OSPF_TRANSLATE_NEVER
                                                                   : OSPF_TRANSLATE_CANDIDATE;
    settings->originates_default = command_word(line, "default-information-originate");
    settings->default_route = (struct ospf_external){.metric = command_number(line, "value", 1),
                                                     .type2 = command_number(line, "type", 2) == 2,
                                                     .invented = true};
}

static void set_default_cost(void *context, const struct command_line *line)
{
    struct config_area *area = area_of(context, line);

    if (!area)
        return;
    area->settings.default_cost = command_number(line, "value", 0);
    area->default_cost_line = ((struct config_parser *)context)->line;
}

static size_t range_count(const struct config_areas *areas)
{
    size_t count = 0;

    VEC_EACH (area, &areas->named)
        count += area->ranges.count;
    return count;
}

static void set_range(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_area *area = area_of(parser, line);
    struct ospf_range range = {.externals = command_word(line, "nssa"),
                               .hidden = command_word(line, "not-advertise"),
                               .has_cost = command_word(line, "cost"),
                               .cost = command_number(line, "value", 0)};

    if (!area)
        return;
    command_prefix(line, "prefix", &range.prefix);
    command_prefix(line, "instead", &range.substitute);
    if (range.externals)
        area->nssa_range_line = parser->line;
    VEC_EACH (old, &area->ranges) {
        if (old->externals == range.externals && prefix_equal(&old->prefix, &range.prefix)) {
            *old = range;
            return;
        }
    }
    if (range_count(areas_of(parser)) == CONFIG_MAX_RANGES)
        config_report(parser, LEVEL_ERROR, "more than %d ranges", CONFIG_MAX_RANGES);
    else
        VEC_PUSH(&area->ranges, range);
}

static void set_list(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_area *area = area_of(parser, line);
    enum config_area_list list = command_word(line, "import-list")   ? AREA_IMPORTS
                                 : command_word(line, "export-list") ? AREA_EXPORTS
                                 : command_word(line, "in")          ? AREA_PREFIXES_IN
                                                                     : AREA_PREFIXES_OUT;

    if (!command_word(line, "NAME"))
        config_report(parser, LEVEL_ERROR, "the name of the prefix list is missing");
    else if (area && config_policy_name(parser, line, "NAME", area->lists[list].name))
        area->lists[list].line = parser->line;
}

static void set_shortcut(void *context, const struct command_line *line)
{
    if (command_word(line, "enable"))
        config_report(context, LEVEL_WARNING,
                      "this has no effect: traffic between areas takes no shortcut past the backbone");
}

static void set_border_rule(void *context, const struct command_line *line)
{
    areas_of(context)->border_rule = command_word(line, "cisco") ? OSPF_BORDER_CISCO
                                     : command_word(line, "ibm") ? OSPF_BORDER_IBM
                                                                 : OSPF_BORDER_STANDARD;
    if (command_word(line, "shortcut"))
        config_report(context, LEVEL_WARNING, "\"shortcut\" is not supported, and works as \"standard\"");
}

static void set_rfc1583(void *context, const struct command_line *line)
{
    (void)line;
    areas_of(context)->rfc1583 = true;
}

#define ID "<A.B.C.D$area-id|(0-4294967295)$area-id>"
#define ID_HELP "Area id as an address\nArea id as a number"
#define JOIN_HELP "Run OSPF in an area\n" ID_HELP
#define INSTANCE_HELP IP_OSPF "FRR's instance, of which there is one\n"
#define AREA "area " ID
#define AREA_HELP "Settings of an area\n" ID_HELP "\n"
#define COST "cost (0-16777215)$value"
#define COST_HELP "At this cost, and not that of the dearest\nCost"
#define NSSA_HELP "A not-so-stubby area, with externals of its own only\n"
#define NO_SUMMARY_HELP "Send it no summary but a default route"

/* clang-format off */
static const struct command commands[] = {
    {&config_interface_mode, "ip ospf [(1-65535)] area ; " ID, add_interface,
     INSTANCE_HELP JOIN_HELP},
    {&config_interface_mode, "ip ospf [(1-65535)] area " ID " A.B.C.D$prefix", add_interface,
     INSTANCE_HELP JOIN_HELP "\nOnly for this address"},
    {&config_ospf_mode, "ospf abr-type ; <cisco|ibm|shortcut|standard>", set_border_rule,
     "OSPF settings\nWho is an area border router\nWho has an active backbone interface, and another area\n"
     "Who has a backbone interface, and two active areas\nAs standard\nWho has two active areas"},
    {&config_ospf_mode, "<compatible rfc1583|ospf rfc1583compatibility>", set_rfc1583,
     "Work with older routers\nChoose among paths to externals by cost alone\nOSPF settings\n"
     "Choose among paths to externals by cost alone"},
    {&config_ospf_mode, "network A.B.C.D/M$prefix ; area " ID, add_network,
     "Enable the interfaces with an address in a prefix\nPrefix\n" JOIN_HELP},
    {&config_ospf_mode, AREA " <stub ; [no-summary]|nssa ; {<translate-candidate|translate-never|translate-always>|"
     "default-information-originate {metric (0-16777214)$value|metric-type (1-2)$type}|no-summary|suppress-fa}>",
     set_type,
     AREA_HELP "A stub area, with a default route in place of externals\n" NO_SUMMARY_HELP "\n"
     NSSA_HELP "Translate them if elected\nNever translate them\nAlways translate them\n"
     "Send it a default route as an external\nIts metric\nMetric\nIts type\nType\n" NO_SUMMARY_HELP "\n"
     "Translate without the forwarding address"},
    {&config_ospf_mode, AREA " nssa range A.B.C.D/M$prefix ; [not-advertise|" COST "]", set_range,
     AREA_HELP NSSA_HELP "Translate the externals in a prefix as one\nPrefix\nNot at all\n" COST_HELP},
    {&config_ospf_mode, AREA " default-cost ; (0-16777215)$value", set_default_cost,
     AREA_HELP "Cost of the default route into a stub area or NSSA\nCost"},
    {&config_ospf_mode, AREA " range A.B.C.D/M$prefix ; {<advertise|not-advertise>|" COST "|substitute A.B.C.D/M$instead}",
     set_range,
     AREA_HELP "Advertise its networks in a prefix as one\nPrefix\nAs is the default\nNot at all\n" COST_HELP
     "\nAs another prefix\nPrefix"},
    {&config_ospf_mode, AREA " filter-list prefix [NAME] <in|out>", set_list,
     AREA_HELP "Filter summaries\nBy a prefix list\nIts name\nThose sent into the area\nThose of its networks"},
    {&config_ospf_mode, AREA " <export-list|import-list> ; NAME", set_list,
     AREA_HELP "Filter the summaries of its networks\nFilter the summaries sent into it\nAn access list"},
    {&config_ospf_mode, AREA " shortcut ; <default|enable|disable>", set_shortcut,
     AREA_HELP "Shortcuts past the backbone, which are never taken\nNone\nHas no effect\nNone"},
};
/* clang-format on */

void config_add_area_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}

/* The whole file */

static bool has_member(const struct config_area_member *members, size_t count, uint32_t area_id)
{
    for (size_t i = 0; i < count; i++)
        if (members[i].area_id == area_id)
            return true;
    return false;
}

static void check_area_count(struct config_parser *parser)
{
    struct config_area_member firsts[OSPF_MAX_AREAS];
    size_t count = 0;

    VEC_EACH (member, &areas_of(parser)->members) {
        if (has_member(firsts, count, member->area_id))
            continue;
        if (count == OSPF_MAX_AREAS) {
            parser->line = member->line;
            config_report(parser, LEVEL_ERROR, "area %s is one too many: a router can be in %d",
                          ipv4_text(member->area_id).s, OSPF_MAX_AREAS);
            return;
        }
        firsts[count++] = *member;
    }
}

static void check_lists(struct config_parser *parser, const struct config_area *area)
{
    for (enum config_area_list list = 0; list < AREA_LISTS; list++) {
        enum filter_kind kind = config_area_list_kind(list);

        parser->line = area->lists[list].line;
        if (parser->line && !policy_filter(parser->config->policy, kind, FAMILY_IPV4, area->lists[list].name))
            config_report(parser, LEVEL_WARNING, "there is no %s list \"%s\", so nothing is filtered",
                          kind == FILTER_PREFIX_LIST ? "prefix" : "access", area->lists[list].name);
    }
}

static void check_area(struct config_parser *parser, const struct config_area *area)
{
    const struct config_areas *areas = areas_of(parser);
    struct addr_text id = ipv4_text(area->settings.id);

    parser->line = area->line;
    if (!has_member(areas->members.items, areas->members.count, area->settings.id) && !parser->unfinished)
        config_report(parser, LEVEL_WARNING, "this has no effect: no interface or network is in area %s",
                      id.s);
    parser->line = area->default_cost_line;
    if (parser->line && area->settings.type == OSPF_AREA_NORMAL)
        config_report(parser, LEVEL_WARNING, "this has no effect: %s is neither a stub area nor an NSSA",
                      id.s);
    parser->line = area->nssa_range_line;
    if (parser->line && area->settings.type != OSPF_AREA_NSSA)
        config_report(parser, LEVEL_WARNING, "this has no effect: %s is not an NSSA", id.s);
    check_lists(parser, area);
}

void config_finish_areas(struct config_parser *parser)
{
    const struct config_areas *areas = areas_of(parser);

    if (areas->members.count && !parser->config->ospf.enabled) {
        parser->line = areas->members.items[0].line;
        config_report(parser, LEVEL_WARNING, "\"ip ospf area\" has no effect without \"router ospf\"");
    }
    check_area_count(parser);
    VEC_EACH (area, &areas->named)
        check_area(parser, area);
}
