#include "planner/read/config.h"

#include "planner/read/source.h"
#include "planner/read/values.h"
#include "proto/ospf/ospf.h"

#define MAX_INTERFACES 4096
#define DEFAULT_PRIORITY 64
/* Mbit/s */
#define DEFAULT_REFERENCE 100000
#define VETH_SPEED 10000

struct config_reader {
    struct config *config;
    struct source source;
    unsigned line;
    char *rest;                         /* of the line */
    struct config_interface *interface; /* whose block this is */
    bool in_ospf, in_isis;
};

static const struct config_interface defaults = {.costs = {0, DEFAULT_COST, DEFAULT_COST},
                                                 .priorities = {0, DEFAULT_PRIORITY, DEFAULT_PRIORITY},
                                                 .area = NO_AREA};

static struct config_interface *find(const struct config *config, const char *name)
{
    VEC_EACH (interface, &config->interfaces)
        if (strcmp(interface->name, name) == 0)
            return interface;
    return NULL;
}

int64_t config_parse_area(const char *text)
{
    struct addr address;
    uint32_t number;

    if (addr_parse(text, &address) && address.family == FAMILY_IPV4)
        return addr_to_ipv4(&address);
    return parse_whole(text, &number) ? (int64_t)number : NO_AREA;
}

/* Without the interface's address, `network` tells the area only if the router has no other. */
static int64_t area_of(const struct config *config, const struct config_interface *interface)
{
    const struct config_network *best = NULL;

    if (interface->area != NO_AREA)
        return interface->area;
    VEC_EACH (network, &config->networks) {
        if (!interface->address.family && best && best->area != network->area)
            return NO_AREA;
        if (!interface->address.family || (prefix_contains(&network->prefix, &interface->address) &&
                                           (!best || network->prefix.length > best->prefix.length)))
            best = network;
    }
    return best ? best->area : NO_AREA;
}

static uint32_t ospf_cost(const struct config *config, const struct config_interface *interface)
{
    uint64_t reference = config->reference_bandwidth ? config->reference_bandwidth : DEFAULT_REFERENCE;
    uint32_t bandwidth = interface->bandwidth ? interface->bandwidth : VETH_SPEED;
    uint32_t given = interface->costs[SCOPE_OSPF];

    /* RFC 6987 2 */
    if (config->max_metric)
        return MAX_COST;
    return given ? given : MIN(MAX((reference + bandwidth / 2) / bandwidth, 1), MAX_COST);
}

struct config_end config_end(const struct config *config, const char *name, enum config_scope scope)
{
    const struct config_interface *found = find(config, name), *interface = found ? found : &defaults;
    unsigned levels = (1 | 2) & ~config->missing_levels & ~interface->missing_levels;

    if (scope == SCOPE_OSPF)
        return (struct config_end){!interface->ospf_passive &&
                                       (interface->ospf_active || !config->passive_by_default),
                                   ospf_cost(config, interface), interface->groups,
                                   area_of(config, interface), .weights = interface->weights};

    uint32_t cost = interface->costs[levels & scope ? scope : levels];
    bool runs = interface->isis && !interface->isis_passive && levels && cost != ISIS_UNUSABLE_LINK_METRIC;

    /* As in the daemon's graph, a metric of 0 counts as 1. */
    return (struct config_end){runs,    MAX(cost, 1),       interface->groups,
                               NO_AREA, interface->weights, interface->priorities[scope]};
}

double config_capacity_of(const struct config *config, const char *name)
{
    const struct config_interface *interface = find(config, name);

    return interface ? interface->bandwidth * 1e6 : 0;
}

void config_add_address(struct config *config, const char *interface, const char *text)
{
    struct prefix prefix;

    if (prefix_parse(text, &prefix) && prefix.addr.family == FAMILY_IPV4 && prefix.addr.bytes[0] != 127)
        VEC_PUSH(&config->addresses, (struct config_address){xstrdup(interface), prefix});
}

const struct prefix *config_address_of(const struct config *config, const char *interface)
{
    VEC_EACH (address, &config->addresses)
        if (strcmp(address->interface, interface) == 0)
            return &address->prefix;
    return NULL;
}

/* Without a router id, the daemon takes the loopback's highest address. Failing that it takes any
 * interface's, which may be that of the lab's management network. */
graph_id config_node_id(const struct config *config, enum config_scope scope)
{
    uint32_t given = config->router_id ? config->router_id : config->shared_router_id, id = given;

    if (scope != SCOPE_OSPF)
        return config->areas.count ? ISIS_GRAPH_NODE(ISIS_NODE(config->system, 0)) : 0;
    VEC_EACH (address, &config->addresses)
        if (!given && strcmp(address->interface, "lo") == 0)
            id = MAX(id, addr_to_ipv4(&address->prefix.addr));
    return id ? OSPF_ROUTER_NODE(id) : 0;
}

/* "" at the end of the line, or at a comment. */
static const char *take_word(struct config_reader *reader)
{
    const char *word = strtok_r(reader->rest, " \t", &reader->rest);

    return word && !strchr("!#", *word) ? word : "";
}

static void enter_interface(struct config_reader *reader, const char *name)
{
    struct config *config = reader->config;

    if (!find(config, name)) {
        if (config->interfaces.count == MAX_INTERFACES)
            source_error(&reader->source, reader->line, "more than the limit of %d interfaces",
                         MAX_INTERFACES);
        VEC_PUSH(&config->interfaces, defaults);
        config->interfaces.items[config->interfaces.count - 1].name = xstrdup(name);
    }
    reader->interface = find(config, name);
}

static void take_group(struct config_reader *reader, const char *word)
{
    struct link_groups *groups = &reader->interface->groups;
    uint32_t group;

    if (!parse_whole(word, &group))
        source_error(&reader->source, reader->line, "\"%.60s\" is not the number of a shared risk group",
                     word);
    for (size_t i = 0; i < groups->count; i++)
        if (groups->ids[i] == group)
            return;
    if (groups->count == MAX_LINK_GROUPS)
        source_error(&reader->source, reader->line, "more than the limit of %d shared risk groups",
                     MAX_LINK_GROUPS);
    groups->ids[groups->count++] = group;
}

static void take_weights(struct config_reader *reader, const char *word)
{
    struct backup_weights weights = {0};

    do {
        uint32_t weight;

        if (weights.count == MAX_BACKUP_WEIGHTS || !parse_whole(word, &weight) || weight > UINT16_MAX)
            source_error(&reader->source, reader->line,
                         "backup weights are 1 to %d whole numbers from 0 to %d", MAX_BACKUP_WEIGHTS,
                         UINT16_MAX);
        weights.in[weights.count++] = weight;
    } while (*(word = take_word(reader)));
    reader->interface->weights = weights;
}

static void take_ospf(struct config_reader *reader, const char *setting)
{
    struct config_interface *interface = reader->interface;
    uint32_t *cost = &interface->costs[SCOPE_OSPF];

    interface->ospf_passive |= strcmp(setting, "passive") == 0;
    if (strcmp(setting, "area") == 0)
        interface->area = config_parse_area(take_word(reader));
    if (strcmp(setting, "cost") == 0 &&
        (!parse_whole(take_word(reader), cost) || *cost < 1 || *cost > MAX_COST))
        source_error(&reader->source, reader->line, "a cost is a whole number from 1 to %d", MAX_COST);
}

static void take_address(struct config_reader *reader, const char *word)
{
    struct config_interface *interface = reader->interface;
    struct prefix address;

    config_add_address(reader->config, interface->name, word);
    if (!interface->address.family && prefix_parse(word, &address))
        interface->address = address.addr;
}

static void take_network(struct config_reader *reader, const char *word)
{
    struct config_network network;

    if (!prefix_parse(word, &network.prefix) || strcmp(take_word(reader), "area") != 0)
        return;
    network.prefix = prefix_network(&network.prefix.addr, network.prefix.length);
    network.area = config_parse_area(take_word(reader));
    VEC_PUSH(&reader->config->networks, network);
}

/* The set of levels that a word leaves out. */
static unsigned other_levels(const char *word)
{
    if (strcmp(word, "level-1") == 0)
        return 2;
    return strcmp(word, "level-2") == 0 || strcmp(word, "level-2-only") == 0 ? 1 : 0;
}

static void take_isis_metric(struct config_reader *reader)
{
    const char *word = take_word(reader);
    unsigned others = other_levels(word);
    uint32_t metric;

    if (!parse_whole(others ? take_word(reader) : word, &metric) || metric > ISIS_UNUSABLE_LINK_METRIC)
        source_error(&reader->source, reader->line, "a metric is a whole number from 0 to %u",
                     ISIS_UNUSABLE_LINK_METRIC);
    for (enum config_scope level = SCOPE_LEVEL_1; level <= SCOPE_LEVEL_2; level++)
        if (level != others)
            reader->interface->costs[level] = metric;
}

static void take_priority(struct config_reader *reader)
{
    const char *word = take_word(reader);
    unsigned others = other_levels(take_word(reader));

    for (enum config_scope level = SCOPE_LEVEL_1; level <= SCOPE_LEVEL_2; level++)
        if (level != others)
            parse_whole(word, &reader->interface->priorities[level]);
}

static void take_isis(struct config_reader *reader, const char *setting)
{
    if (strcmp(setting, "passive") == 0)
        reader->interface->isis_passive = true;
    else if (strcmp(setting, "circuit-type") == 0)
        reader->interface->missing_levels = other_levels(take_word(reader));
    else if (strcmp(setting, "metric") == 0)
        take_isis_metric(reader);
    else if (strcmp(setting, "priority") == 0)
        take_priority(reader);
}

static void take_net(struct config *config, const char *word)
{
    struct isis_areas *areas = &config->areas;

    if (areas->count < ISIS_MAX_AREAS && !isis_net_parse(word, &areas->items[areas->count], &config->system))
        areas->count++;
}

/* Other daemons' blocks have a `router-id` too, and so has a VRF. */
static void take_router_id(struct config_reader *reader, const char *first, const char *word, bool indented)
{
    bool of_ospf = reader->in_ospf && strcmp(first, "ip") != 0;
    struct addr id;

    if ((of_ospf || !indented) && addr_parse(word, &id) && id.family == FAMILY_IPV4 && !*take_word(reader))
        *(of_ospf ? &reader->config->router_id : &reader->config->shared_router_id) = addr_to_ipv4(&id);
}

static void take_interface_line(struct config_reader *reader, const char *first, const char *second)
{
    if (strcmp(first, "srlg") == 0) {
        for (const char *word = second; *word; word = take_word(reader))
            take_group(reader, word);
    } else if (strcmp(first, "backup-weights") == 0) {
        take_weights(reader, second);
    } else if (strcmp(first, "no") == 0 && strcmp(second, "backup-weights") == 0) {
        reader->interface->weights = (struct backup_weights){0};
    } else if (strcmp(first, "ip") == 0 && strcmp(second, "ospf") == 0) {
        take_ospf(reader, take_word(reader));
    } else if (strcmp(first, "ospf") == 0) {
        take_ospf(reader, second);
    } else if (strcmp(first, "no") == 0 && strcmp(second, "ip") == 0) {
        reader->interface->ospf_active |=
            strcmp(take_word(reader), "ospf") == 0 && strcmp(take_word(reader), "passive") == 0;
    } else if (strcmp(first, "bandwidth") == 0) {
        parse_whole(second, &reader->interface->bandwidth);
    } else if (strcmp(first, "ip") == 0 && strcmp(second, "address") == 0) {
        take_address(reader, take_word(reader));
    } else if ((strcmp(first, "ip") == 0 || strcmp(first, "ipv6") == 0) && strcmp(second, "router") == 0) {
        reader->interface->isis |= strcmp(take_word(reader), "isis") == 0;
    } else if (strcmp(first, "isis") == 0) {
        take_isis(reader, second);
    }
}

static void take_passive(struct config_reader *reader, const char *name, bool passive)
{
    if (strcmp(name, "default") == 0) {
        reader->config->passive_by_default = passive;
        return;
    }
    enter_interface(reader, name);
    *(passive ? &reader->interface->ospf_passive : &reader->interface->ospf_active) = true;
    reader->interface = NULL;
}

/* A drain `on-startup` or `on-shutdown` passes, and is a setting of its own, with its own `no`. */
static void take_max_metric(struct config_reader *reader, const char *word, bool on)
{
    const char *when = take_word(reader);

    if (reader->in_ospf && strcmp(word, "router-lsa") == 0 && (!*when || strcmp(when, "administrative") == 0))
        reader->config->max_metric = on;
}

static void take_overload(struct config_reader *reader, const char *when, bool on)
{
    if (reader->in_isis && !*when)
        reader->config->overloaded = on;
}

static void take_removal(struct config_reader *reader, const char *setting)
{
    if (reader->in_ospf && strcmp(setting, "passive-interface") == 0)
        take_passive(reader, take_word(reader), false);
    else if (strcmp(setting, "max-metric") == 0)
        take_max_metric(reader, take_word(reader), false);
    else if (strcmp(setting, "set-overload-bit") == 0)
        take_overload(reader, take_word(reader), false);
}

static void take_line(struct config_reader *reader)
{
    bool indented = strspn(reader->rest, " \t");
    const char *first = take_word(reader), *second = take_word(reader);

    if (strcmp(first, "interface") == 0) {
        enter_interface(reader, second);
    } else if (strcmp(first, "exit") == 0) {
        reader->interface = NULL;
        reader->in_ospf = reader->in_isis = false;
    } else if (strcmp(first, "router-id") == 0) {
        take_router_id(reader, first, second, indented);
    } else if (strcmp(second, "router-id") == 0 && (strcmp(first, "ospf") == 0 || strcmp(first, "ip") == 0)) {
        take_router_id(reader, first, take_word(reader), indented);
    } else if (strcmp(first, "router") == 0) {
        reader->interface = NULL;
        reader->in_ospf = strcmp(second, "ospf") == 0;
        reader->in_isis = strcmp(second, "isis") == 0;
        reader->config->ospf |= reader->in_ospf;
        reader->config->isis |= reader->in_isis;
    } else if (reader->interface) {
        take_interface_line(reader, first, second);
    } else if (reader->in_ospf && strcmp(first, "passive-interface") == 0) {
        take_passive(reader, second, true);
    } else if (strcmp(first, "no") == 0) {
        take_removal(reader, second);
    } else if (strcmp(first, "max-metric") == 0) {
        take_max_metric(reader, second, true);
    } else if (strcmp(first, "set-overload-bit") == 0) {
        take_overload(reader, second, true);
    } else if (reader->in_ospf && strcmp(first, "auto-cost") == 0) {
        parse_whole(take_word(reader), &reader->config->reference_bandwidth);
    } else if (strcmp(first, "is-type") == 0) {
        reader->config->missing_levels = other_levels(second);
    } else if (strcmp(first, "network") == 0) {
        take_network(reader, second);
    } else if (strcmp(first, "net") == 0) {
        take_net(reader->config, second);
    }
}

void config_read(struct config *config, const char *path)
{
    struct config_reader reader = {config, .source = source_load(path)};

    for (char *lines = reader.source.text; (reader.rest = strsep(&lines, "\n"));) {
        reader.line++;
        take_line(&reader);
    }
    source_free(&reader.source);
}

void config_free(struct config *config)
{
    VEC_EACH (interface, &config->interfaces)
        free(interface->name);
    VEC_EACH (address, &config->addresses)
        free(address->interface);
    VEC_FREE(&config->addresses);
    VEC_FREE(&config->interfaces);
    VEC_FREE(&config->networks);
}
