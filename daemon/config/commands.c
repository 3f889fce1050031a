/* The configuration commands: a handler each, and their table. */
#include <ctype.h>
#include <stdio.h>

#include "daemon/config/parser.h"

const struct command_mode config_top_mode = {"configure", NULL, "config"};
const struct command_mode config_interface_mode = {"interface", &config_top_mode, "config-if"};
const struct command_mode config_ospf_mode = {"router ospf", &config_top_mode, "config-router"};

static bool word_is(const struct command_line *line, const char *label, const char *keyword)
{
    return strcmp(command_word(line, label), keyword) == 0;
}

/* Modes */

bool config_check_interface_name(struct config_parser *parser, const char *name)
{
    if (strlen(name) >= IF_NAMESIZE)
        config_report(parser, LEVEL_ERROR, "interface name \"%.64s\" is longer than %d bytes", name,
                      IF_NAMESIZE - 1);
    else if (strpbrk(name, "/:"))
        config_report(parser, LEVEL_ERROR, "interface name \"%s\" holds / or :, which Linux forbids", name);
    else
        return true;
    return false;
}

bool config_check_vrf(struct config_parser *parser, const struct command_line *line)
{
    if (!command_word(line, "VRF") || word_is(line, "VRF", "default"))
        return true;
    config_report(parser, LEVEL_ERROR, "only the default VRF is supported");
    return false;
}

bool config_read_name(struct config_parser *parser, const struct command_line *line, const char *what,
                      char name[CONFIG_PROFILE_SIZE])
{
    const char *word = command_word(line, "NAME");
    size_t size = strlen(word) + 1;

    if (size > CONFIG_PROFILE_SIZE)
        config_report(parser, LEVEL_ERROR, "the %s's name is longer than %d bytes", what,
                      CONFIG_PROFILE_SIZE - 1);
    else
        memcpy(name, word, size);
    return size <= CONFIG_PROFILE_SIZE;
}

static struct config_interface *named_interface(struct config_parser *parser, const char *name)
{
    struct config *config = parser->config;
    struct config_interface *interface = config_find_interface(config, name);

    if (interface)
        return interface;
    if (!config_check_interface_name(parser, name))
        return &parser->refused;
    if (config->interfaces.count == CONFIG_MAX_INTERFACES) {
        config_report(parser, LEVEL_ERROR, "more than %d interfaces", CONFIG_MAX_INTERFACES);
        return &parser->refused;
    }
    VEC_PUSH(&config->interfaces, config_interface_of(config, name));
    return &config->interfaces.items[config->interfaces.count - 1];
}

static void enter_interface(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    parser->interface = named_interface(parser, command_word(line, "IFNAME"));
}

static void enter_ospf(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    (void)line;
    parser->config->ospf.enabled = true;
    parser->pace = &parser->config->ospf.pace;
}

/* The top level */

/* For notes to the reader, and for what is always so. */
static void already_true(void *context, const struct command_line *line)
{
    (void)context;
    (void)line;
}

static void ignore_log(void *context, const struct command_line *line)
{
    (void)line;
    config_report(context, LEVEL_WARNING, "\"log\" has no effect: swerved logs to standard error");
}

static void ignore_forwarding(void *context, const struct command_line *line)
{
    config_report(context, LEVEL_WARNING, "\"%s forwarding\" has no effect: set forwarding with sysctl",
                  command_word(line, "family"));
}

static void set_hostname(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    const char *name = command_word(line, "NAME");
    size_t size = strlen(name);

    if (size >= sizeof parser->config->hostname)
        config_report(parser, LEVEL_ERROR, "hostname is longer than %zu bytes",
                      sizeof parser->config->hostname - 1);
    else if (!isalnum((unsigned char)name[0]))
        config_report(parser, LEVEL_ERROR, "hostname must start with an ASCII letter or digit");
    else
        memcpy(parser->config->hostname, name, size + 1);
}

static void set_dataplane(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    for (enum dataplane_mode mode = DATAPLANE_KERNEL; mode <= DATAPLANE_XDP; mode++)
        if (command_word(line, dataplane_mode_name(mode)))
            parser->config->dataplane = mode;
}

static void set_fast_reroute(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    parser->config->fast_reroute = REPAIR_OFF;
    for (enum repair_mode mode = REPAIR_OFF; mode <= REPAIR_RMRC; mode++)
        if (command_word(line, repair_mode_name(mode)))
            parser->config->fast_reroute = mode;
}

static void set_loop_free_convergence(void *context, const struct command_line *line)
{
    ((struct config_parser *)context)->config->loop_free_convergence = !command_word(line, "no");
}

static void set_kernel(void *context, const struct command_line *line)
{
    struct config *config = ((struct config_parser *)context)->config;

    config->kernel_protocol = (uint8_t)command_number(line, "id", config->kernel_protocol);
    config->kernel_metric = command_number(line, "value", config->kernel_metric);
}

static void listen_for_metrics(void *context, const struct command_line *line)
{
    struct config_endpoint *endpoint = &((struct config_parser *)context)->config->metrics;
    const char *word = command_word(line, "ADDRESS:PORT"), *colon = strrchr(word, ':');
    bool bracketed = colon && word[0] == '[' && colon[-1] == ']';
    unsigned long port =
        colon && !colon[1 + strspn(colon + 1, "0123456789")] ? strtoul(colon + 1, NULL, 10) : 0;
    struct addr_text host;

    snprintf(host.s, sizeof host.s, "%.*s", colon ? (int)(colon - word) - 2 * bracketed : 0,
             word + bracketed);
    endpoint->port = port;
    if (!port || port > UINT16_MAX || !addr_parse(host.s, &endpoint->address) ||
        bracketed != (endpoint->address.family == FAMILY_IPV6))
        config_report(context, LEVEL_ERROR,
                      "\"%.64s\" is not an address and a port, such as 127.0.0.1:9342 or [::1]:9342", word);
}

/* interface */

static void add_group(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct link_groups *groups = &parser->interface->groups;
    uint32_t id = command_number(line, "id", 0);

    for (size_t i = 0; i < groups->count; i++)
        if (groups->ids[i] == id)
            return;
    if (groups->count == MAX_LINK_GROUPS)
        config_report(parser, LEVEL_ERROR, "group %u is one too many: an interface can be in %d", id,
                      MAX_LINK_GROUPS);
    else
        groups->ids[groups->count++] = id;
}

static void set_carrier_delay(void *context, const struct command_line *line)
{
    ((struct config_parser *)context)->interface->carrier_delay = command_number(line, "value", 0);
}

static void use_area(struct config_parser *parser, const struct command_line *line)
{
    struct config_ospf *ospf = &parser->config->ospf;
    uint32_t area_id = command_number(line, "id", 0);

    if (!parser->area_line) {
        parser->area_line = parser->line;
        ospf->area_id = area_id;
    } else if (area_id != ospf->area_id) {
        config_report(parser, LEVEL_ERROR,
                      "only one area is supported: this is area %s, and line %u has area %s",
                      ipv4_text(area_id).s, parser->area_line, ipv4_text(ospf->area_id).s);
    }
}

static struct config_interface *interface_of(void *context)
{
    return ((struct config_parser *)context)->interface;
}

static void set_area(void *context, const struct command_line *line)
{
    use_area(context, line);
    interface_of(context)->ospf = true;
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

/* router ospf */

static struct config_ospf *ospf_of(void *context)
{
    return &((struct config_parser *)context)->config->ospf;
}

static void set_router_id(void *context, const struct command_line *line)
{
    ospf_of(context)->router_id = command_number(line, "A.B.C.D", 0);
    if (!ospf_of(context)->router_id)
        config_report(context, LEVEL_ERROR, "0.0.0.0 is not a valid router id");
}

void config_keep_on(void *context, const struct command_line *line)
{
    if (command_word(line, "no"))
        config_report(context, LEVEL_WARNING, "this has no effect: %s is always on",
                      line->form->tokens[line->form->count - 1]->text);
}

static void add_network(void *context, const struct command_line *line)
{
    struct prefix prefix;

    use_area(context, line);
    if (command_prefix(line, "A.B.C.D/M", &prefix))
        VEC_PUSH(&ospf_of(context)->networks, prefix);
}

static void set_passive_interface(void *context, const struct command_line *line)
{
    /* FRR's keyword, which must not pass for a name. */
    if (word_is(line, "IFNAME", "default"))
        config_report(context, LEVEL_ERROR,
                      "\"passive-interface default\" is not supported: name each interface");
    else
        named_interface(context, command_word(line, "IFNAME"))->passive = true;
}

static struct config_redistribute external_metric(const struct command_line *line, uint32_t default_metric)
{
    return (struct config_redistribute){
        .enabled = true,
        .metric = command_number(line, "value", default_metric),
        .type2 = command_number(line, "type", 2) == 2,
    };
}

enum route_source config_route_source(const struct command_line *line)
{
    return command_word(line, "kernel")   ? SOURCE_KERNEL
           : command_word(line, "static") ? SOURCE_STATIC
                                          : SOURCE_CONNECTED;
}

static void redistribute(void *context, const struct command_line *line)
{
    ospf_of(context)->redistribute[config_route_source(line)] = external_metric(line, 20);
}

static void originate_default(void *context, const struct command_line *line)
{
    struct config_ospf *ospf = ospf_of(context);

    ospf->default_always = command_word(line, "always") != NULL;
    ospf->default_route = external_metric(line, ospf->default_always ? 1 : 10);
}

#define IP_OSPF "IP settings\nOSPF settings\n"
#define AREA "<A.B.C.D$id|(0-4294967295)$id>"
#define AREA_HELP "Run OSPF in an area\nArea id as an address\nArea id as a number"
#define METRIC "metric (0-16777214)$value|metric-type (1-2)$type"
#define METRIC_HELP                                                                                          \
    "External metric\nMetric\nHow the metric counts\n1 adds the distance to this router, 2 does not"

/* clang-format off */
static const struct command commands[] = {
    CONFIG_LEAVE(&config_top_mode),
    {&config_top_mode, "hostname ; NAME", set_hostname,
     "Name this router\nName for the prompt"},
    {&config_top_mode, "dataplane ; <xdp|tc|kernel>", set_dataplane,
     "Where the switchover runs\nIn XDP, which also forwards\nAt tc egress\nIn nexthop groups alone"},
    {&config_top_mode, "fast-reroute ; <off|lfa|rmrc>", set_fast_reroute,
     "Which backups to compute\nNone\nLoop-free alternates\nAlternates and backup topologies"},
    {&config_top_mode, "no fast-reroute", set_fast_reroute,
     "Negate\nCompute no backups"},
    {&config_top_mode, "[no] loop-free-convergence", set_loop_free_convergence,
     "Negate\nAfter a change, wait for the other routers, and then switch with marks"},
    {&config_top_mode, "kernel <protocol ; (5-255)$id|metric ; (1-4294967295)$value>", set_kernel,
     "How our routes appear in the kernel\nTheir protocol\nProtocol id\nTheir metric\nMetric"},
    {&config_top_mode, "metrics listen ; ADDRESS:PORT", listen_for_metrics,
     "Prometheus metrics\nServe them over HTTP\nSuch as 127.0.0.1:9342 or [::1]:9342"},
    {&config_top_mode, "frr <version ; TEXT...|defaults traditional>", already_true,
     "FRR's file header\nThe release that wrote the file\nVersion\nProfile of defaults\nThe RFC's timers"},
    {&config_top_mode, "service integrated-vtysh-config", already_true,
     "FRR's file header\nOne file holds all settings"},
    {&config_top_mode, "line vty", already_true,
     "FRR's terminal block\nAccepted when empty"},
    {&config_top_mode, "log TEXT...", ignore_log,
     "FRR's logging, ignored\nDestination and level"},
    {&config_top_mode, "[no] <ip$family|ipv6$family> forwarding", ignore_forwarding,
     "Negate\nIPv4 settings\nIPv6 settings\nFRR's forwarding switch, ignored"},

    {&config_top_mode, "interface IFNAME", enter_interface,
     "Configure an interface\nIts name; it need not exist yet"},
    CONFIG_LEAVE(&config_interface_mode),
    {&config_interface_mode, "description ; TEXT...", already_true,
     "A note for the reader\nAny text"},
    {&config_interface_mode, "carrier-delay ; (0-60000)$value", set_carrier_delay,
     "Hide a short loss of carrier from the IGP; the repair does not wait\nMilliseconds"},
    {&config_interface_mode, "srlg (0-4294967295)...$id", add_group,
     "Shared risk groups: links that fail together\nTheir numbers"},
    {&config_interface_mode, "ip ospf area ; " AREA, set_area,
     IP_OSPF AREA_HELP},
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

    {&config_top_mode, "router ospf", enter_ospf,
     "Run a routing protocol\nOSPF version 2"},
    CONFIG_LEAVE(&config_ospf_mode),
    {&config_ospf_mode, "[ospf] router-id ; A.B.C.D", set_router_id,
     "OSPF settings\nIdentify this router\nRouter id"},
    {&config_ospf_mode, "network A.B.C.D/M ; area " AREA, add_network,
     "Enable the interfaces with an address in a prefix\nPrefix\n" AREA_HELP},
    {&config_ospf_mode, "passive-interface IFNAME", set_passive_interface,
     "Form no adjacency on an interface\nIts name"},
    {&config_ospf_mode, "[no] log-adjacency-changes", config_keep_on,
     "Negate\nLog them, as is always done"},
    {&config_ospf_mode, "[no] capability opaque", config_keep_on,
     "Negate\nOptional features\nOpaque LSAs, which are always on"},
    {&config_ospf_mode, "redistribute <kernel|connected|static> ; {" METRIC "}", redistribute,
     "Advertise other routes as externals\nThe kernel's routes, static ones included\nAttached subnets\n"
     "The kernel's routes of protocol static\n" METRIC_HELP},
    {&config_ospf_mode, "default-information originate ; {always|" METRIC "}", originate_default,
     "The default route\nAdvertise it while the kernel has one\nEven while it has none\n" METRIC_HELP},
};
/* clang-format on */

void config_add_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
    config_add_isis_commands(grammar);
    config_add_pace_commands(grammar);
    config_add_restart_commands(grammar);
    config_add_drain_commands(grammar);
    config_add_bfd_commands(grammar);
    grammar_add_negations(grammar);
}

void config_finish(struct config_parser *parser)
{
    VEC_EACH (interface, &parser->config->interfaces) {
        parser->line = interface->timers_line;
        if (interface->dead_interval <= interface->hello_interval)
            config_report(parser, LEVEL_WARNING,
                          "dead-interval %u is not above hello-interval %u: adjacencies on %s will not last",
                          interface->dead_interval, interface->hello_interval, interface->name);
    }
    parser->line = parser->area_line;
    if (parser->area_line && !parser->config->ospf.enabled)
        config_report(parser, LEVEL_WARNING, "\"ip ospf area\" has no effect without \"router ospf\"");
}
