/* The configuration commands that belong to no protocol, and the list of all the others. */
#include <ctype.h>
#include <pthread.h>
#include <stdio.h>

#include "daemon/config/parser.h"

const struct command_mode config_top_mode = {"configure", NULL, "config"};
const struct command_mode config_interface_mode = {"interface", &config_top_mode, "config-if"};
const struct command_mode config_ospf_mode = {"router ospf", &config_top_mode, "config-router"};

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

struct config_interface *config_named_interface(struct config_parser *parser, const char *name)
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
    return config_add_interface(config, name);
}

static void enter_interface(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    parser->interface = config_named_interface(parser, command_word(line, "IFNAME"));
}

/* The top level */

/* For notes to the reader, and for what is always so. */
static void already_true(void *context, const struct command_line *line)
{
    (void)context;
    (void)line;
}

/* Whoever keeps FRR's file expects FRR's costs. */
static void note_frr_header(void *context, const struct command_line *line)
{
    (void)line;
    config_ospf_of(context)->interfaces.by_speed = true;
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

static void set_backup_weights(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct backup_weights weights = {0};

    if (line->count - 1 > MAX_BACKUP_WEIGHTS) {
        config_report(parser, LEVEL_ERROR, "more than %d backup weights", MAX_BACKUP_WEIGHTS);
        return;
    }
    for (size_t i = 1; i < line->count; i++)
        weights.in[weights.count++] = (uint16_t)strtoul(line->words[i], NULL, 10);
    parser->interface->backup_weights = weights;
}

static void set_carrier_delay(void *context, const struct command_line *line)
{
    ((struct config_parser *)context)->interface->carrier_delay = command_number(line, "value", 0);
}

void config_keep_on(void *context, const struct command_line *line)
{
    if (command_word(line, "no"))
        config_report(context, LEVEL_WARNING, "this has no effect: %s is always on",
                      line->form->tokens[line->form->count - 1]->label);
}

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
    {&config_top_mode, "frr <version ; TEXT...|defaults ; <traditional|datacenter>>", note_frr_header,
     "FRR's file header\nThe release that wrote the file\nVersion\nProfile of defaults\nThe RFC's timers\n"
     "Shorter timers for BGP alone, so the same to us"},
    {&config_top_mode, "service integrated-vtysh-config", already_true,
     "FRR's file header\nOne file holds all settings"},

    {&config_top_mode, "interface IFNAME " DEFAULT_VRF, enter_interface,
     "Configure an interface\nIts name; it need not exist yet" DEFAULT_VRF_HELP},
    CONFIG_LEAVE(&config_interface_mode),
    {&config_interface_mode, "description ; TEXT...", already_true,
     "A note for the reader\nAny text"},
    {&config_interface_mode, "carrier-delay ; (0-60000)$value", set_carrier_delay,
     "Hide a short loss of carrier from the IGP; the repair does not wait\nMilliseconds"},
    {&config_interface_mode, "srlg (0-4294967295)...$id", add_group,
     "Shared risk groups: links that fail together\nTheir numbers"},
    {&config_interface_mode, "backup-weights ; (0-65535)...", set_backup_weights,
     "What leaving over this link costs in the backup topologies\nFor topology 1, 2 and so on; 0 is the link's cost"},
};
/* clang-format on */

void config_add_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
    config_add_key_chain_commands(grammar);
    config_add_system_commands(grammar);
    config_add_area_commands(grammar);
    config_add_ospf_commands(grammar);
    config_add_authentication_commands(grammar);
    config_add_isis_commands(grammar);
    config_add_redistribution_commands(grammar);
    config_add_policy_commands(grammar);
    config_add_pace_commands(grammar);
    config_add_restart_commands(grammar);
    config_add_drain_commands(grammar);
    config_add_bfd_commands(grammar);
    grammar_add_negations(grammar);
}

static struct grammar kept_grammar;

static void build_grammar(void)
{
    config_add_commands(&kept_grammar);
}

const struct grammar *config_grammar(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, build_grammar);
    return &kept_grammar;
}

void config_finish(struct config_parser *parser)
{
    config_finish_policy(parser);
    config_finish_ospf(parser);
    config_finish_areas(parser);
    config_finish_static_routes(parser);
    config_finish_authentication(parser);
}
