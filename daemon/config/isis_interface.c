/* IS-IS's commands on an interface: a handler each, their table, and the checks against `router isis`. */
#include "daemon/config/isis.h"

static struct config_isis_interface *circuit_of(void *context)
{
    return &((struct config_parser *)context)->interface->isis;
}

static void enable(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_isis_interface *circuit = circuit_of(context);
    bool ipv6 = command_word(line, "ipv6") != NULL;

    if (config_read_name(parser, line, "instance", circuit->instances[ipv6].name))
        circuit->instances[ipv6].line = parser->line;
}

static void set_circuit_type(void *context, const struct command_line *line)
{
    circuit_of(context)->levels = config_isis_levels(line);
}

static void set_point_to_point(void *context, const struct command_line *line)
{
    (void)line;
    circuit_of(context)->network = NETWORK_POINT_TO_POINT;
}

static void set_passive(void *context, const struct command_line *line)
{
    (void)line;
    circuit_of(context)->passive = true;
}

static void set_lanes(void *context, const struct command_line *line)
{
    for (unsigned i = 0; i < ISIS_LEVELS; i++) {
        struct isis_lane_settings *lane = &circuit_of(context)->lanes[i];

        if (!(config_isis_levels(line) & (i + 1)))
            continue;
        lane->metric = command_number(line, "metric", lane->metric);
        lane->priority = command_number(line, "priority", lane->priority);
        lane->hello_interval = command_number(line, "hello-interval", lane->hello_interval);
        lane->hello_multiplier = command_number(line, "hello-multiplier", lane->hello_multiplier);
        lane->csnp_interval = command_number(line, "csnp-interval", lane->csnp_interval);
    }
}

static void set_retransmit_interval(void *context, const struct command_line *line)
{
    circuit_of(context)->retransmit_interval = command_number(line, "seconds", 0);
}

static void set_padding(void *context, const struct command_line *line)
{
    circuit_of(context)->padding = command_word(line, "no")         ? ISIS_PAD_NEVER
                                   : command_word(line, "until-up") ? ISIS_PAD_UNTIL_UP
                                                                    : ISIS_PAD_ALWAYS;
}

static void set_three_way(void *context, const struct command_line *line)
{
    circuit_of(context)->no_three_way = command_word(line, "no") != NULL;
}

static void set_password(void *context, const struct command_line *line)
{
    circuit_of(context)->key = config_isis_key(context, line);
}

static void enable_bfd(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_isis_interface *circuit = circuit_of(context);

    circuit->bfd = true;
    if (command_word(line, "NAME") && config_read_name(parser, line, "profile", circuit->bfd_profile))
        circuit->bfd_profile_line = parser->line;
}

static void ignore_psnp_interval(void *context, const struct command_line *line)
{
    (void)line;
    config_report(context, LEVEL_WARNING,
                  "\"isis psnp-interval\" has no effect: LSPs are acknowledged at once");
}

static void check_lfa(void *context, const struct command_line *line)
{
    if (command_word(line, "exclude"))
        config_report(context, LEVEL_WARNING,
                      "\"exclude\" has no effect: put links that fail together into one \"srlg\"");
    else if (command_word(line, "no"))
        config_report(
            context, LEVEL_WARNING,
            "this has no effect: \"fast-reroute\" at the top level sets protection for all interfaces");
}

static void ignore_tunnels(void *context, const struct command_line *line)
{
    config_report(context, LEVEL_WARNING,
                  "\"%s\" has no effect: it needs MPLS; backup topologies repair what an LFA cannot",
                  command_word(line, "kind"));
}

#define ISIS "IS-IS settings\n"
/* Quagga puts the level last. */
#define LEVEL_AND(value) "<" ANY_LEVEL " ; " value "|<; " value "> " LEVEL ">"
#define LEVEL_AND_HELP(value) LEVEL_HELP value "\n" value "\n" LEVEL_HELP
#define ISIS_FRR ISIS "Protection, which is on by default\n"

/* clang-format off */
static const struct command commands[] = {
    {&config_interface_mode, "<ip|ipv6> router isis ; NAME " DEFAULT_VRF, enable,
     "IP settings\nIPv6 settings\nRoute this family here\nWith IS-IS\nThe name in router isis" DEFAULT_VRF_HELP},
    {&config_interface_mode, "isis circuit-type ; " LEVELS, set_circuit_type,
     ISIS "The levels of adjacencies here\n" LEVELS_HELP},
    {&config_interface_mode, "isis network point-to-point", set_point_to_point,
     ISIS "Network type\nOne neighbor, no election"},
    {&config_interface_mode, "isis passive", set_passive,
     ISIS "Advertise the subnets, and form no adjacency"},
    {&config_interface_mode, "isis metric " LEVEL_AND("(0-16777215)$metric"), set_lanes,
     ISIS "Cost of sending on this interface\n"
     LEVEL_AND_HELP("Metric; the highest keeps the link out of SPF")},
    {&config_interface_mode, "isis priority <; (0-127)$priority> " ANY_LEVEL, set_lanes,
     ISIS "Priority in the election of the DIS\nHighest wins\n" LEVEL_HELP},
    {&config_interface_mode, "isis hello-interval " LEVEL_AND("(1-600)$hello-interval"), set_lanes,
     ISIS "Time between Hellos\n" LEVEL_AND_HELP("Seconds")},
    {&config_interface_mode, "isis hello-multiplier " LEVEL_AND("(2-100)$hello-multiplier"), set_lanes,
     ISIS "The holding time that we ask for\n" LEVEL_AND_HELP("Hello intervals")},
    {&config_interface_mode, "[no] isis hello padding ; [during-adjacency-formation$until-up|sometimes$until-up]",
     set_padding,
     "Negate\n" ISIS "Hellos\nFill them up to the MTU\nOnly until an adjacency is up\nThe same"},
    {&config_interface_mode, "isis csnp-interval <; (1-600)$csnp-interval> " ANY_LEVEL, set_lanes,
     ISIS "Time between the CSNPs of a DIS\nSeconds\n" LEVEL_HELP},
    {&config_interface_mode, "isis psnp-interval <; (1-120)> " ANY_LEVEL, ignore_psnp_interval,
     ISIS "FRR's delay of acknowledgments, ignored\nSeconds\n" LEVEL_HELP},
    {&config_interface_mode, "isis retransmit-interval ; (1-65535)$seconds", set_retransmit_interval,
     ISIS "Time until an LSP is sent again, on a point-to-point link\nSeconds"},
    {&config_interface_mode, "[no] isis three-way-handshake", set_three_way,
     "Negate\n" ISIS "Check that a point-to-point neighbor hears us"},
    {&config_interface_mode, "isis password ; " PASSWORD, set_password,
     ISIS "Authenticate Hellos\n" PASSWORD_HELP},
    {&config_interface_mode, "isis bfd", enable_bfd,
     ISIS "Watch each neighbor with BFD"},
    {&config_interface_mode, "isis bfd profile ; NAME", enable_bfd,
     ISIS "Watch each neighbor with BFD\nThe sessions' settings\nA profile's name"},
    {&config_interface_mode, "[no] isis fast-reroute lfa " ANY_LEVEL, check_lfa,
     "Negate\n" ISIS_FRR "Loop-free alternates\n" LEVEL_HELP},
    {&config_interface_mode, "isis fast-reroute lfa " ANY_LEVEL " exclude interface IFNAME", check_lfa,
     ISIS_FRR "Loop-free alternates\n" LEVEL_HELP "FRR's limit on them, ignored\nAn interface\nIts name"},
    {&config_interface_mode, "isis fast-reroute <ti-lfa$kind|remote-lfa$kind> ; [TEXT...]", ignore_tunnels,
     ISIS_FRR "FRR's repair by segment routing, ignored\nFRR's repair by LDP, ignored\nSettings"},
    {&config_interface_mode, "isis topology TOPOLOGY", config_isis_topology,
     ISIS "FRR's multi-topology routing\nOnly standard"},
};
/* clang-format on */

void config_add_isis_interface_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}

static bool joins(struct config_parser *parser, const struct config_isis_instance *instance,
                  const char *keyword)
{
    const struct config_isis *isis = &parser->config->isis;

    if (!instance->line)
        return false;
    parser->line = instance->line;
    if (isis->enabled && strcmp(instance->name, isis->name) != 0) {
        config_report(parser, parser->unfinished ? LEVEL_WARNING : LEVEL_ERROR,
                      "IS-IS instance \"%s\" is not defined: the only one is \"%s\"", instance->name,
                      isis->name);
        return false;
    }
    /* Once is enough for all interfaces. */
    if (!isis->enabled && !parser->isis.missed)
        config_report(parser, LEVEL_WARNING, "\"%s router isis\" has no effect without \"router isis %s\"",
                      keyword, instance->name);
    parser->isis.missed = !isis->enabled;
    return true;
}

void config_finish_isis_interface(struct config_parser *parser, struct config_interface *interface)
{
    struct config_isis_interface *circuit = &interface->isis;

    if (joins(parser, &circuit->instances[0], "ip"))
        circuit->families |= ISIS_FAMILY(FAMILY_IPV4);
    if (joins(parser, &circuit->instances[1], "ipv6"))
        circuit->families |= ISIS_FAMILY(FAMILY_IPV6);
    if (circuit->families && !(circuit->levels & parser->config->isis.levels))
        config_report(
            parser, LEVEL_WARNING,
            "IS-IS does not run on %s: \"isis circuit-type\" and \"is-type\" have no level in common",
            interface->name);
}
