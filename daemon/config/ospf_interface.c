/* The commands for OSPF's interfaces, and the settings that they add up to. */
#include <stdio.h>

#include "daemon/config/parser.h"

/* The most that FRR takes. Quagga's numbers are kbit/s, and go higher. */
#define HIGHEST_BANDWIDTH 1000000

static void apply(struct config_interface *interface, enum config_ospf_setting setting, uint32_t value)
{
    switch (setting) {
    case SETTING_COST:
        interface->cost = (uint16_t)value;
        interface->cost_given = true;
        break;
    case SETTING_PRIORITY:
        interface->priority = (uint8_t)value;
        break;
    case SETTING_HELLO_INTERVAL:
        interface->hello_interval = (uint16_t)value;
        if (!interface->dead_interval_given)
            interface->dead_interval = 4 * value;
        break;
    case SETTING_DEAD_INTERVAL:
    case SETTING_HELLO_MULTIPLIER:
        interface->dead_interval = setting == SETTING_DEAD_INTERVAL ? value : 1;
        interface->hello_multiplier = setting == SETTING_DEAD_INTERVAL ? 0 : (uint8_t)value;
        interface->dead_interval_given = true;
        break;
    case SETTING_RETRANSMIT_INTERVAL:
        interface->retransmit_interval = (uint16_t)value;
        break;
    case SETTING_TRANSMIT_DELAY:
        interface->transmit_delay = (uint16_t)value;
        break;
    case SETTING_PASSIVE:
        interface->passive = value;
        break;
    case SETTING_MTU_IGNORE:
        interface->ignores_mtu = value;
        break;
    }
}

static uint16_t derived_cost(const struct config_ospf_interfaces *all, uint32_t bandwidth, uint32_t speed)
{
    uint64_t reference = all->reference_bandwidth ? all->reference_bandwidth : DEFAULT_REFERENCE_BANDWIDTH;

    if (!bandwidth)
        bandwidth = all->by_speed && speed ? speed : DEFAULT_BANDWIDTH;
    return (uint16_t)MIN(MAX((reference + bandwidth / 2) / bandwidth, 1), UINT16_MAX);
}

struct config_interface config_ospf_interface(const struct config *config, const char *name, uint32_t address,
                                              uint32_t speed)
{
    const struct config_ospf_interfaces *all = &config->ospf.interfaces;
    struct config_interface interface = config_interface_of(config, name);

    interface.passive |= all->passive_by_default && !interface.active;
    VEC_EACH (line, &all->by_address)
        if (line->address == address && strcmp(line->interface, name) == 0)
            apply(&interface, line->setting, line->value);
    if (!interface.cost_given)
        interface.cost = derived_cost(all, interface.bandwidth, speed);
    if (interface.hello_multiplier)
        interface.hello_interval = 0;
    return interface;
}

/* Commands */

static bool set_for_address(struct config_parser *parser, const struct config_interface *interface,
                            const struct command_line *line, enum config_ospf_setting setting, uint32_t value)
{
    struct config_address_setting added = {"", command_number(line, "A.B.C.D", 0), setting, value};

    if (!command_word(line, "A.B.C.D"))
        return false;
    snprintf(added.interface, sizeof added.interface, "%s", interface->name);
    VEC_PUSH(&parser->config->ospf.interfaces.by_address, added);
    return true;
}

/* The label of the number says what it is. */
static void set_number(void *context, const struct command_line *line)
{
    static const char *const labels[] = {
        [SETTING_COST] = "value",
        [SETTING_PRIORITY] = "rank",
        [SETTING_HELLO_INTERVAL] = "hello",
        [SETTING_DEAD_INTERVAL] = "dead",
        [SETTING_HELLO_MULTIPLIER] = "count",
        [SETTING_RETRANSMIT_INTERVAL] = "retransmit",
        [SETTING_TRANSMIT_DELAY] = "delay",
    };
    struct config_parser *parser = context;

    for (enum config_ospf_setting setting = 0; setting < COUNT_OF(labels); setting++) {
        uint32_t value = command_number(line, labels[setting], 0);

        if (!command_word(line, labels[setting]) ||
            set_for_address(parser, parser->interface, line, setting, value))
            continue;
        apply(parser->interface, setting, value);
        if (setting == SETTING_HELLO_INTERVAL || setting == SETTING_DEAD_INTERVAL)
            parser->interface->timers_line = parser->line;
    }
}

static void ignore_mtu(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    if (!set_for_address(parser, parser->interface, line, SETTING_MTU_IGNORE, true))
        apply(parser->interface, SETTING_MTU_IGNORE, true);
}

/* Either block can say it, and they are written in another order than they are typed. So each has its own
 * word, and config_finish_ospf_interfaces() adds them up. */
static void set_passive(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    const char *name = command_word(line, "IFNAME");
    struct config_interface *interface = name ? config_named_interface(parser, name) : parser->interface;
    bool passive = !command_word(line, "no");

    if (!set_for_address(parser, interface, line, SETTING_PASSIVE, passive))
        interface->passive_lines[name != NULL] = passive ? SWITCH_ON : SWITCH_OFF;
}

static void set_passive_default(void *context, const struct command_line *line)
{
    config_ospf_of(context)->interfaces.passive_by_default = !command_word(line, "no");
}

static void set_network_type(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    parser->interface->network = command_word(line, "broadcast")        ? NETWORK_BROADCAST
                                 : command_word(line, "point-to-point") ? NETWORK_POINT_TO_POINT
                                                                        : NETWORK_POINT_TO_MULTIPOINT;
    parser->interface->always_numbered = command_word(line, "dmvpn");
    if (command_word(line, "non-broadcast"))
        config_report(parser, LEVEL_ERROR,
                      "non-broadcast networks are unsupported: no adjacency would form without multicast");
    if (command_word(line, "delay-reflood"))
        config_report(parser, LEVEL_WARNING, "delay-reflood has no effect: an LSA is passed on at once");
}

static void set_bandwidth(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    parser->interface->bandwidth = command_number(line, "value", 0);
    if (parser->interface->bandwidth > HIGHEST_BANDWIDTH)
        config_report(parser, LEVEL_WARNING, "bandwidth is in Mbit/s, as in FRR, not in Quagga's kbit/s");
}

static void set_reference_bandwidth(void *context, const struct command_line *line)
{
    config_ospf_of(context)->interfaces.reference_bandwidth = command_number(line, "value", 0);
    config_ospf_of(context)->interfaces.by_speed = true;
}

#define ADDRESS_HELP "\nOnly while OSPF runs on this address"

/* FRR's trailing address is part of a setting's name. Quagga's early releases had no `ip`. */
/* clang-format off */
#define NUMBER(name, value, help) \
    {&config_interface_mode, "[ip] ospf " name " ; " value " ;", set_number, IP_OSPF help}, \
    {&config_interface_mode, "[ip] ospf " name " <; " value "> A.B.C.D", set_number, IP_OSPF help ADDRESS_HELP}

#define PASSIVE_HELP "Negate\n" IP_OSPF "Advertise the subnets, and form no adjacency"
#define PASSIVE_INTERFACE_HELP "Negate\nForm no adjacency on an interface\n"
#define MTU_HELP IP_OSPF "Form adjacencies whatever a neighbor's MTU is"

static const struct command commands[] = {
    NUMBER("cost", "(1-65535)$value",
           "Cost of sending on this interface\nCost"),
    NUMBER("priority", "(0-255)$rank",
           "Priority in the Designated Router election\nHighest wins; 0 never stands"),
    NUMBER("hello-interval", "(1-65535)$hello",
           "Time between Hellos\nSeconds"),
    NUMBER("dead-interval", "<(1-65535)$dead|minimal hello-multiplier (1-20)$count>",
           "Silence after which a neighbor is down\nSeconds\nOne second\nWith several Hellos in it\nHow many"),
    NUMBER("retransmit-interval", "(1-65535)$retransmit",
           "Time between retransmissions\nSeconds"),
    NUMBER("transmit-delay", "(1-65535)$delay",
           "Age added to each LSA that is sent\nSeconds"),
    {&config_interface_mode, "[no] ip ospf passive", set_passive, PASSIVE_HELP},
    {&config_interface_mode, "[no] ip ospf passive A.B.C.D", set_passive, PASSIVE_HELP ADDRESS_HELP},
    {&config_interface_mode, "ip ospf mtu-ignore ;", ignore_mtu, MTU_HELP},
    {&config_interface_mode, "ip ospf mtu-ignore A.B.C.D", ignore_mtu, MTU_HELP ADDRESS_HELP},
    {&config_interface_mode, "[ip] ospf network ; <broadcast|point-to-point [dmvpn]|"
     "point-to-multipoint [delay-reflood|non-broadcast!]|non-broadcast!>", set_network_type,
     IP_OSPF "Network type\nElect a Designated Router\nOne neighbor, no election\nNot unnumbered, even with a /32\n"
     "A link to each neighbor, no election\nHas no effect\nUnsupported\nUnsupported"},
    {&config_interface_mode, "bandwidth ; (1-10000000)$value", set_bandwidth,
     "What OSPF derives the cost from, in place of the link's speed\nMbit/s"},

    {&config_ospf_mode, "[no] passive-interface default!", set_passive_default,
     PASSIVE_INTERFACE_HELP "All but those that are excepted"},
    {&config_ospf_mode, "[no] passive-interface IFNAME", set_passive, PASSIVE_INTERFACE_HELP "Its name"},
    {&config_ospf_mode, "[no] passive-interface IFNAME A.B.C.D", set_passive,
     PASSIVE_INTERFACE_HELP "Its name" ADDRESS_HELP},
    {&config_ospf_mode, "auto-cost reference-bandwidth ; (1-4294967)$value", set_reference_bandwidth,
     "Derive costs from the links' speeds\nThe speed that costs 1\nMbit/s"},
};
/* clang-format on */

void config_add_ospf_interface_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}

void config_finish_ospf_interfaces(struct config_parser *parser)
{
    VEC_EACH (interface, &parser->config->interfaces) {
        const enum config_switch *lines = interface->passive_lines;

        interface->passive = lines[0] == SWITCH_ON || lines[1] == SWITCH_ON;
        interface->active = lines[0] == SWITCH_OFF || lines[1] == SWITCH_OFF;
        parser->line = interface->timers_line;
        if (!interface->hello_multiplier && interface->dead_interval <= interface->hello_interval)
            config_report(parser, LEVEL_WARNING,
                          "dead-interval %u is not above hello-interval %u: adjacencies on %s will not last",
                          interface->dead_interval, interface->hello_interval, interface->name);
    }
}
