/* The commands for forwarding, for interfaces' addresses and state, and for zebra. */
#include <stdio.h>

#include "daemon/config/parser.h"

static struct config_system *system_of(void *context)
{
    return &((struct config_parser *)context)->config->system;
}

static enum family family_of(const struct command_line *line)
{
    return command_word(line, "ipv6") ? FAMILY_IPV6 : FAMILY_IPV4;
}

static void set_forwarding(void *context, const struct command_line *line)
{
    system_of(context)->forwarding[family_of(line)] = command_word(line, "no") ? SWITCH_OFF : SWITCH_ON;
}

static void set_resolving(void *context, const struct command_line *line)
{
    system_of(context)->resolve_via_default[family_of(line)] = !command_word(line, "no");
}

static void set_zebra(void *context, const struct command_line *line)
{
    system_of(context)->zebra = command_word(line, "on")    ? SWITCH_ON
                                : command_word(line, "off") ? SWITCH_OFF
                                                            : SWITCH_UNSET;
}

static void set_shutdown(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_system *system = system_of(context);
    struct config_link_state state = {.shutdown = !command_word(line, "no")};

    memcpy(state.interface, parser->interface->name, IF_NAMESIZE);
    /* The lines of one interface come together. */
    if (system->link_states.count &&
        strcmp(system->link_states.items[system->link_states.count - 1].interface, state.interface) == 0)
        system->link_states.count--;
    VEC_PUSH(&system->link_states, state);
}

/* Addresses. The grammar's own prefixes lose their host bits, so these are plain words to it. */

static bool read_address(struct config_parser *parser, const struct command_line *line,
                         struct prefix *address)
{
    const char *word = command_word(line, "ADDRESS/LENGTH");

    if (prefix_parse(word, address) && address->addr.family == family_of(line))
        return true;
    config_report(parser, LEVEL_ERROR, "\"%.64s\" is not an address with a prefix length, such as %s", word,
                  family_of(line) == FAMILY_IPV4 ? "192.0.2.1/24" : "2001:db8::1/64");
    return false;
}

static bool is_unicast(const struct addr *addr)
{
    return !addr_equal(addr, &(struct addr){.family = addr->family}) &&
           addr->bytes[0] < (addr->family == FAMILY_IPV4 ? 224 : 0xff);
}

static void keep_address(struct config_parser *parser, const struct config_address *address)
{
    struct config_system *system = &parser->config->system;

    for (size_t i = system->addresses.count; i-- > 0;) {
        struct config_address *known = &system->addresses.items[i];

        if (strcmp(known->interface, address->interface) != 0)
            break;
        if (prefix_equal(&known->local, &address->local) && addr_equal(&known->peer, &address->peer)) {
            *known = *address;
            return;
        }
    }
    if (system->addresses.count == CONFIG_MAX_ADDRESSES)
        config_report(parser, LEVEL_ERROR, "more than %d addresses", CONFIG_MAX_ADDRESSES);
    else
        VEC_PUSH(&system->addresses, *address);
}

static void add_address(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_address address = {0};
    const char *label = command_word(line, "LABEL");

    if (!read_address(parser, line, &address.local))
        return;
    if (command_word(line, "peer")) {
        address.peer = address.local.addr;
        address.local.addr = addr_from_ipv4(command_number(line, "local", 0));
    }
    memcpy(address.interface, parser->interface->name, IF_NAMESIZE);
    snprintf(address.label, sizeof address.label, "%s", label ? label : "");
    if (!is_unicast(&address.local.addr))
        config_report(parser, LEVEL_ERROR, "%s cannot be an interface's address",
                      addr_text(&address.local.addr).s);
    else if (label && strlen(label) >= IF_NAMESIZE)
        config_report(parser, LEVEL_ERROR, "the label is longer than %d bytes", IF_NAMESIZE - 1);
    else
        keep_address(parser, &address);
}

#define FAMILIES "Negate\nIPv4 settings\nIPv6 settings\n"
#define ADD_ADDRESS "Give the interface an address\n"
#define LABEL_HELP "Name the address\nSuch as eth0:1"

/* clang-format off */
static const struct command commands[] = {
    {&config_top_mode, "[no] <ip|ipv6> forwarding", set_forwarding,
     FAMILIES "Have the kernel forward packets"},
    {&config_top_mode, "[no] <ip|ipv6> nht resolve-via-default", set_resolving,
     FAMILIES "How static routes find their gateways\nThe default route will do"},
    {&config_top_mode, "kernel zebra ; <auto|on|off>", set_zebra,
     "How our routes appear in the kernel\nCopies from which FRR's zebra learns them\nOnce zebra is found\n"
     "Always\nNever"},
    {&config_interface_mode, "ip address ADDRESS/LENGTH ; [secondary] [label LABEL]", add_address,
     "IP settings\n" ADD_ADDRESS "Such as 192.0.2.1/24\nQuagga's mark; the kernel decides by itself\n" LABEL_HELP},
    {&config_interface_mode, "ip address A.B.C.D$local peer ADDRESS/LENGTH ; [label LABEL]", add_address,
     "IP settings\n" ADD_ADDRESS "This end\nThe other end\nSuch as 192.0.2.2/32\n" LABEL_HELP},
    {&config_interface_mode, "ipv6 address ADDRESS/LENGTH", add_address,
     "IPv6 settings\n" ADD_ADDRESS "Such as 2001:db8::1/64"},
    {&config_interface_mode, "[no] shutdown", set_shutdown,
     "Negate\nTake the interface down"},
};
/* clang-format on */

void config_add_system_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
    config_add_stable_nexthop_commands(grammar);
    config_add_static_route_commands(grammar);
}
