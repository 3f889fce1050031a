/* The commands for the OSPF router and its interfaces. */
#include "daemon/config/parser.h"

static struct config_interface *interface_of(void *context)
{
    return ((struct config_parser *)context)->interface;
}

static void set_cost(void *context, const struct command_line *line)
{
    interface_of(context)->cost = (uint16_t)command_number(line, "value", 0);
    interface_of(context)->cost_given = true;
}

static void set_priority(void *context, const struct command_line *line)
{
    interface_of(context)->priority = (uint8_t)command_number(line, "value", 0);
}

static void set_hello_interval(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_interface *interface = parser->interface;

    interface->hello_interval = (uint16_t)command_number(line, "seconds", 0);
    interface->timers_line = parser->line;
    if (!interface->dead_interval_given)
        interface->dead_interval = 4u * interface->hello_interval;
}

static void set_dead_interval(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    parser->interface->dead_interval = command_number(line, "seconds", 0);
    parser->interface->dead_interval_given = true;
    parser->interface->timers_line = parser->line;
}

static void set_retransmit_interval(void *context, const struct command_line *line)
{
    interface_of(context)->retransmit_interval = (uint16_t)command_number(line, "seconds", 0);
}

static void set_transmit_delay(void *context, const struct command_line *line)
{
    interface_of(context)->transmit_delay = (uint16_t)command_number(line, "seconds", 0);
}

static void set_passive(void *context, const struct command_line *line)
{
    (void)line;
    interface_of(context)->passive = true;
}

static void set_network_type(void *context, const struct command_line *line)
{
    interface_of(context)->network =
        command_word(line, "broadcast") ? NETWORK_BROADCAST : NETWORK_POINT_TO_POINT;
}

static void enter_ospf(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    (void)line;
    if (parser->config->ospf.enabled)
        config_report(parser, LEVEL_ERROR, "only one OSPF instance is supported, and there is one already");
    parser->config->ospf.enabled = true;
    parser->pace = &parser->config->ospf.pace;
}

static void set_router_id(void *context, const struct command_line *line)
{
    config_ospf_of(context)->router_id = command_number(line, "A.B.C.D", 0);
    if (!config_ospf_of(context)->router_id)
        config_report(context, LEVEL_ERROR, "0.0.0.0 is not a valid router id");
}

static void set_passive_interface(void *context, const struct command_line *line)
{
    /* FRR's keyword, which must not pass for a name. */
    if (strcmp(command_word(line, "IFNAME"), "default") == 0)
        config_report(context, LEVEL_ERROR,
                      "\"passive-interface default\" is not supported: name each interface");
    else
        config_named_interface(context, command_word(line, "IFNAME"))->passive = true;
}

/* clang-format off */
static const struct command commands[] = {
    {&config_interface_mode, "ip ospf cost ; (1-65535)$value", set_cost,
     IP_OSPF "Cost of sending on this interface\nCost"},
    {&config_interface_mode, "ip ospf priority ; (0-255)$value", set_priority,
     IP_OSPF "Priority in the Designated Router election\nHighest wins; 0 never stands"},
    {&config_interface_mode, "ip ospf hello-interval ; (1-65535)$seconds", set_hello_interval,
     IP_OSPF "Time between Hellos\nSeconds"},
    {&config_interface_mode, "ip ospf dead-interval ; (1-65535)$seconds", set_dead_interval,
     IP_OSPF "Silence after which a neighbor is down\nSeconds"},
    {&config_interface_mode, "ip ospf retransmit-interval ; (1-65535)$seconds", set_retransmit_interval,
     IP_OSPF "Time between retransmissions\nSeconds"},
    {&config_interface_mode, "ip ospf transmit-delay ; (1-65535)$seconds", set_transmit_delay,
     IP_OSPF "Age added to each LSA that is sent\nSeconds"},
    {&config_interface_mode, "ip ospf passive", set_passive,
     IP_OSPF "Advertise the subnets, and form no adjacency"},
    {&config_interface_mode, "ip ospf network ; <broadcast|point-to-point>", set_network_type,
     IP_OSPF "Network type\nElect a Designated Router\nOne neighbor, no election"},

    {&config_top_mode, "router ospf {(1-65535)} " DEFAULT_VRF, enter_ospf,
     "Run a routing protocol\nOSPF version 2\nFRR's instance, of which there is one" DEFAULT_VRF_HELP},
    CONFIG_LEAVE(&config_ospf_mode),
    {&config_ospf_mode, "[ospf] router-id ; A.B.C.D", set_router_id,
     "OSPF settings\nIdentify this router\nRouter id"},
    {&config_ospf_mode, "passive-interface IFNAME", set_passive_interface,
     "Form no adjacency on an interface\nIts name"},
    {&config_ospf_mode, "[no] log-adjacency-changes [detail$log-adjacency-changes]", config_keep_on,
     "Negate\nLog them, as is always done\nThe same"},
    {&config_ospf_mode, "[no] <capability opaque|ospf opaque-lsa>", config_keep_on,
     "Negate\nOptional features\nOpaque LSAs, which are always on\nOSPF settings\nThe same"},
};
/* clang-format on */

void config_add_ospf_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}

void config_finish_ospf(struct config_parser *parser)
{
    VEC_EACH (interface, &parser->config->interfaces) {
        parser->line = interface->timers_line;
        if (interface->dead_interval <= interface->hello_interval)
            config_report(parser, LEVEL_WARNING,
                          "dead-interval %u is not above hello-interval %u: adjacencies on %s will not last",
                          interface->dead_interval, interface->hello_interval, interface->name);
    }
}
