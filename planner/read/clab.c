/* A containerlab topology, with the ids, costs, backup weights and shared risk groups of the configurations
 * that it binds. */
#include "planner/read/config.h"
#include "planner/read/formats.h"
#include "planner/read/places.h"
#include "planner/read/yaml_tree.h"
#include "proto/ospf/ospf.h"

#include <stdio.h>
#include <sys/stat.h>

#define NODE_NAME_VARIABLE "__clabNodeName__"

enum software {
    SOFTWARE_UNKNOWN,
    SOFTWARE_FRR,
    SOFTWARE_SWERVE,
};

static const struct {
    const char *folder, *file;
    enum software software;
} config_places[] = {
    {"/etc/swerve", "swerved.conf", SOFTWARE_SWERVE},
    {"/etc/frr", "frr.conf", SOFTWARE_FRR},
    {"/etc/frr", "ospfd.conf", SOFTWARE_FRR},
    {"/etc/frr", "isisd.conf", SOFTWARE_FRR},
};

struct lab_node {
    const char *name;
    unsigned line;
    yaml_node_t *labels; /* its own */
    bool is_linux, is_bridge;
    enum software software;
    char *config_path;
    unsigned bind_line;
    bool configured; /* that file has been read */
    bool in_area;    /* it has a link in the area that is planned */
    struct config config;
    struct lab_node *joined; /* a bridge that this one is linked to, and that names their LAN */
    unsigned lans_led;       /* as IS-IS's designated router */
};

struct lab_link {
    unsigned line;
    struct lab_node *nodes[2];
    const char *interfaces[2];
    struct config_end ends[2];
    bool used;
    int64_t area;
};

struct lab {
    struct draft *draft;
    struct yaml_tree tree;
    yaml_node_t *topology;
    VEC(struct lab_node) nodes;
    VEC(struct lab_link) links;
    struct places places;
    bool configured, has_swerve;
    enum config_scope scope;
    bool has_areas; /* several */
};

/* Nodes */

/* What a node inherits from, the weakest first. */
enum layer {
    LAYER_DEFAULTS,
    LAYER_KIND,
    LAYER_GROUP,
    LAYER_OWN,
    LAYERS
};

static const char *setting(struct lab *lab, yaml_node_t *const *layers, const char *key, const char *fallback)
{
    for (size_t i = LAYERS; i--;) {
        const yaml_node_t *value = tree_member(&lab->tree, layers[i], key);

        if (value)
            return tree_text(&lab->tree, value, key);
    }
    return fallback;
}

/* Relative to the topology's folder. */
static char *bound_path(const struct lab *lab, const struct lab_node *node, const char *source,
                        const char *file)
{
    const char *path = lab->draft->source->path, *slash = strrchr(path, '/');
    const char *variable = strstr(source, NODE_NAME_VARIABLE);
    int folder_length = slash && *source != '/' ? (int)(slash - path) + 1 : 0;

    return text_of("%.*s%.*s%s%s%s%s", folder_length, path,
                   (int)(variable ? (size_t)(variable - source) : strlen(source)), source,
                   variable ? node->name : "", variable ? variable + strlen(NODE_NAME_VARIABLE) : "",
                   *file ? "/" : "", file);
}

static bool is_file(const char *path)
{
    struct stat status;

    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* SOURCE:TARGET[:OPTIONS], where the target may be the file or its folder. */
static void take_bind(struct lab *lab, struct lab_node *node, const yaml_node_t *bind)
{
    char *copy = xstrdup(tree_text(&lab->tree, bind, "a bind")), *rest = copy;
    const char *source = strsep(&rest, ":"), *target = strsep(&rest, ":");

    for (size_t i = 0; target && i < COUNT_OF(config_places); i++) {
        size_t length = strlen(config_places[i].folder);

        if (strncmp(target, config_places[i].folder, length) != 0 ||
            (target[length] && target[length] != '/'))
            continue;

        const char *file = target + length + (target[length] == '/');
        if (*file && strcmp(file, config_places[i].file) != 0)
            continue;
        free(node->config_path);
        node->config_path = bound_path(lab, node, source, *file ? "" : config_places[i].file);
        node->software = config_places[i].software;
        node->bind_line = tree_line(bind);
        if (is_file(node->config_path))
            break;
    }
    free(copy);
}

/* `ip address add PREFIX dev NAME`, however it is abbreviated. */
static void take_command(struct lab_node *node, const char *command)
{
    char object[8], verb[4], prefix[64], interface[16];

    if (sscanf(command, " ip %7s %3s %63s dev %15s", object, verb, prefix, interface) == 4 &&
        strncmp("address", object, strlen(object)) == 0 && strncmp("add", verb, strlen(verb)) == 0)
        config_add_address(&node->config, interface, prefix);
}

static void take_node(struct lab *lab, const yaml_node_t *key, yaml_node_t *own)
{
    struct yaml_tree *tree = &lab->tree;
    struct lab_node node = {tree_text(tree, key, "a node's name"), .line = tree_line(key)};
    yaml_node_t *layers[LAYERS] = {
        [LAYER_DEFAULTS] = tree_member(tree, lab->topology, "defaults"), [LAYER_OWN] = own};
    bool makes_bridge = false;

    if (lab->nodes.count == MAX_NODES)
        source_error(tree->source, node.line, "more than the limit of %d nodes", MAX_NODES);
    VEC_EACH (other, &lab->nodes)
        if (strcmp(other->name, node.name) == 0)
            source_error(tree->source, node.line, "the node \"%s\" is already on line %u", node.name,
                         other->line);
    layers[LAYER_GROUP] =
        tree_member(tree, tree_member(tree, lab->topology, "groups"), setting(lab, layers, "group", ""));

    const char *kind = setting(lab, layers, "kind", "");
    layers[LAYER_KIND] = tree_member(tree, tree_member(tree, lab->topology, "kinds"), kind);
    for (size_t layer = 0; layer < LAYERS; layer++) {
        const yaml_node_t *binds = tree_member(tree, layers[layer], "binds"),
                          *commands = tree_member(tree, layers[layer], "exec");

        for (size_t i = 0; i < tree_length(tree, binds, "binds"); i++)
            take_bind(lab, &node, tree_item(tree, binds, i));
        for (size_t i = 0; i < tree_length(tree, commands, "exec"); i++) {
            const char *command = tree_text(tree, tree_item(tree, commands, i), "a command");

            makes_bridge |= strstr(command, "type bridge") != NULL;
            take_command(&node, command);
        }
    }
    node.labels = tree_member(tree, own, "labels");
    node.is_linux = strcmp(kind, "linux") == 0;
    node.is_bridge =
        strcmp(kind, "bridge") == 0 || strcmp(kind, "ovs-bridge") == 0 || (makes_bridge && !node.config_path);
    VEC_PUSH(&lab->nodes, node);
}

static void read_configs(struct lab *lab)
{
    VEC_EACH (node, &lab->nodes) {
        node->configured = node->config_path && is_file(node->config_path);
        if (node->configured)
            config_read(&node->config, node->config_path);
        lab->configured |= node->configured;
        lab->has_swerve |= node->software == SOFTWARE_SWERVE;
    }
    if (!lab->configured)
        source_warning(
            lab->draft->source, tree_line(lab->topology),
            "no bound configuration can be read, so all metrics are 1, and hosts count as routers");
    VEC_EACH (node, &lab->nodes)
        if (lab->configured && node->config_path && !node->configured)
            source_warning(lab->draft->source, node->bind_line,
                           "there is no file %s, so the costs of %s are %d", node->config_path, node->name,
                           DEFAULT_COST);
}

/* The planner has one graph: that whose routes win, where one spans the lab. */
static enum config_scope choose_scope(const struct lab *lab)
{
    const struct config *first = NULL;
    bool ospf = false, one_area = true, backbone = true;

    VEC_EACH (node, &lab->nodes) {
        const struct config *config = &node->config;

        ospf |= config->ospf;
        if (!config->isis)
            continue;
        first = first ? first : config;
        one_area &= !(config->missing_levels & 1) && isis_areas_meet(&first->areas, &config->areas);
        backbone &= !(config->missing_levels & 2);
    }
    if (first && ospf)
        source_warning(lab->draft->source, tree_line(lab->topology),
                       "both OSPF and IS-IS run here: OSPF is planned");
    else if (first && !one_area && !backbone)
        source_warning(lab->draft->source, tree_line(lab->topology),
                       "no IS-IS level spans the lab, so its areas are planned as one");
    return !first || ospf ? SCOPE_OSPF : one_area ? SCOPE_LEVEL_1 : SCOPE_LEVEL_2;
}

static bool is_host(const struct lab *lab, const struct lab_node *node)
{
    return lab->configured && node->is_linux && !node->is_bridge && !node->config_path;
}

static struct lab_node *lan_of(struct lab_node *node)
{
    while (node->joined)
        node = node->joined;
    return node;
}

/* Links */

/* NODE:INTERFACE, or a mapping of the two. NULL for an end that is outside the lab. */
static struct lab_node *take_end(struct lab *lab, const yaml_node_t *end, const char **interface)
{
    static const char *const outside[] = {"host", "mgmt-net", "macvlan"};
    struct yaml_tree *tree = &lab->tree;
    bool is_long = end->type == YAML_MAPPING_NODE;
    const char *name = tree_text(tree, is_long ? tree_required(tree, end, "node") : end, "an endpoint");
    size_t length = is_long ? strlen(name) : strcspn(name, ":");

    if (!is_long && !name[length])
        source_error(tree->source, tree_line(end), "an endpoint must be NODE:INTERFACE, not \"%.60s\"", name);
    *interface =
        is_long ? tree_text(tree, tree_required(tree, end, "interface"), "interface") : name + length + 1;
    VEC_EACH (node, &lab->nodes)
        if (strncmp(node->name, name, length) == 0 && !node->name[length])
            return node;
    for (size_t i = 0; i < COUNT_OF(outside); i++)
        if (strncmp(outside[i], name, length) == 0 && !outside[i][length])
            return NULL;
    source_error(tree->source, tree_line(end), "there is no node \"%.*s\"", (int)length, name);
}

static void take_link(struct lab *lab, const yaml_node_t *entry)
{
    struct yaml_tree *tree = &lab->tree;
    struct lab_link link = {.line = tree_line(entry)};

    /* The types with a single endpoint lead out of the lab. */
    if (tree_member(tree, entry, "endpoint"))
        return;

    const yaml_node_t *ends = tree_required(tree, entry, "endpoints");
    if (tree_length(tree, ends, "endpoints") != 2)
        source_error(tree->source, tree_line(ends), "a link must have two endpoints");
    for (size_t i = 0; i < 2; i++)
        link.nodes[i] = take_end(lab, tree_item(tree, ends, i), &link.interfaces[i]);
    if (!link.nodes[0] || !link.nodes[1])
        return;

    struct lab_node *a = lan_of(link.nodes[0]), *b = lan_of(link.nodes[1]);
    if (!a->is_bridge || !b->is_bridge)
        VEC_PUSH(&lab->links, link);
    else if (strverscmp(a->name, b->name) < 0)
        b->joined = a;
    else if (a != b)
        a->joined = b;
}

static void read_ends(const struct lab *lab, struct lab_link *link)
{
    struct config_end *ends = link->ends;

    link->used = true;
    for (size_t i = 0; i < 2; i++) {
        ends[i] = config_end(&link->nodes[i]->config, link->interfaces[i], lab->scope);
        link->used &= (ends[i].used || !link->nodes[i]->configured) && !is_host(lab, link->nodes[i]);
    }
    link->area = MAX(ends[0].area, ends[1].area);
    if (link->used && ends[0].area != ends[1].area && MIN(ends[0].area, ends[1].area) != NO_AREA) {
        source_warning(lab->draft->source, link->line,
                       "its ends are in different areas, so this link is left out");
        link->used = false;
    }
}

/* Backup topologies are made for each area, so one is planned at a time. */
static int64_t choose_area(struct lab *lab)
{
    const char *asked = lab->draft->area;
    int64_t lowest = NO_AREA;
    bool found = false;

    VEC_EACH (link, &lab->links) {
        if (!link->used || link->area == NO_AREA)
            continue;
        lab->has_areas |= lowest != NO_AREA && link->area != lowest;
        lowest = lowest == NO_AREA ? link->area : MIN(lowest, link->area);
        found |= asked && link->area == config_parse_area(asked);
    }
    if (asked && !found)
        give_up(EXIT_BAD_USAGE, "swerve-plan: %s has no link in area %.60s", lab->draft->source->path, asked);
    if (lab->has_areas && !asked)
        source_warning(lab->draft->source, tree_line(lab->topology),
                       "there are several OSPF areas: %s is planned, and --area picks another",
                       ipv4_text((uint32_t)lowest).s);
    return asked ? config_parse_area(asked) : lowest;
}

static void keep_to_area(struct lab *lab, int64_t area)
{
    VEC_EACH (link, &lab->links) {
        if (lab->has_areas && link->used && link->area == NO_AREA)
            source_warning(lab->draft->source, link->line,
                           "neither end has an area, or an address to tell it by, so this link is left out");
        link->used &= !lab->has_areas || link->area == area;
        for (size_t i = 0; i < 2; i++)
            lan_of(link->nodes[i])->in_area |= link->used;
    }
}

/* An address on the link's subnet, or 0. */
static uint32_t address_on(const struct lab_link *link)
{
    for (size_t i = 0; i < 2; i++) {
        const struct prefix *address = config_address_of(&link->nodes[i]->config, link->interfaces[i]);

        if (address && address->length < 32)
            return addr_to_ipv4(&address->addr);
    }
    return 0;
}

static void draft_link(struct lab *lab, const struct lab_link *link)
{
    const struct config_end *ends = link->ends;
    struct draft_link *drafted =
        draft_add_link(lab->draft, link->line, lan_of(link->nodes[0])->name, lan_of(link->nodes[1])->name);
    if (lab->configured) {
        drafted->link.metric = ends[0].cost;
        drafted->link.metric_back = ends[1].cost;
    }
    /* A link without a subnet is named by an interface index, and those rise as the links are made. */
    drafted->order =
        lab->scope == SCOPE_OSPF && address_on(link) ? address_on(link) : lab->draft->links.count;
    for (size_t i = 0; i < 2; i++) {
        drafted->link.interfaces[i] = xstrdup(link->interfaces[i]);
        drafted->link.weights[i] = ends[i].weights;
        drafted->link.capacity = lower_capacity(
            drafted->link.capacity, config_capacity_of(&link->nodes[i]->config, link->interfaces[i]));
        for (size_t group = 0; group < ends[i].groups.count; group++)
            draft_add_group(lab->draft, drafted, ends[i].groups.ids[group]);
    }
}

/* OSPF names a LAN by an address on it, and any of them sorts alike. IS-IS names it after the router of
 * highest priority; between equals their MAC addresses decide, which the lab does not tell. */
static graph_id lan_id(const struct lab *lab, const struct lab_node *lan)
{
    struct lab_node *leader = NULL;
    int64_t highest = -1;

    VEC_EACH (link, &lab->links)
        for (size_t i = 0; link->used && i < 2; i++) {
            if (lan_of(link->nodes[!i]) != lan)
                continue;
            if (lab->scope == SCOPE_OSPF && address_on(link))
                return OSPF_NETWORK_NODE(address_on(link));
            if (link->ends[i].priority >= highest)
                leader = link->ends[i].priority > highest ? link->nodes[i] : NULL;
            highest = MAX(highest, link->ends[i].priority);
        }

    graph_id id = leader && lab->scope != SCOPE_OSPF ? config_node_id(&leader->config, lab->scope) : 0;
    return id ? id | (uint8_t)++leader->lans_led : 0;
}

static void take_place(struct lab *lab, const yaml_node_t *labels, struct network_node *node)
{
    yaml_node_t *key, *value;

    if (!labels || labels->type != YAML_MAPPING_NODE)
        return;
    for (size_t i = 0; tree_pair(&lab->tree, labels, i, &key, &value); i++)
        if (key && value && key->type == YAML_SCALAR_NODE && value->type == YAML_SCALAR_NODE)
            places_take(&lab->places, node, tree_text(&lab->tree, key, "a label"),
                        tree_text(&lab->tree, value, "a label"));
}

static void draft_node(struct lab *lab, const struct lab_node *node)
{
    if (is_host(lab, node))
        source_warning(lab->draft->source, node->line,
                       "%s binds no configuration, so it is left out as a host", node->name);
    if (is_host(lab, node) || node->joined || (lab->has_areas && !node->in_area))
        return;

    struct network_node *drafted = draft_add_node(lab->draft, node->line, node->name, NULL);
    drafted->lan = node->is_bridge;
    drafted->overloaded = !node->is_bridge && lab->scope != SCOPE_OSPF && node->config.overloaded;
    drafted->max_metric = !node->is_bridge && lab->scope == SCOPE_OSPF && node->config.max_metric;
    take_place(lab, node->labels, drafted);
    /* A lab without Swerve is planned as if every router ran it. */
    drafted->stock =
        lab->configured && lab->has_swerve && !node->is_bridge && node->software != SOFTWARE_SWERVE;
    draft_find(lab->draft, node->name)->igp_id =
        node->is_bridge ? lan_id(lab, node) : config_node_id(&node->config, lab->scope);
}

void read_clab(struct draft *draft)
{
    struct lab lab = {.draft = draft};
    struct yaml_tree *tree = &lab.tree;

    lab.topology = tree_required(tree, tree_load(tree, draft->source), "topology");

    yaml_node_t *nodes = tree_required(tree, lab.topology, "nodes"),
                *links = tree_member(tree, lab.topology, "links"), *key, *value;
    for (size_t i = 0; tree_pair(tree, nodes, i, &key, &value); i++)
        take_node(&lab, key, value);
    if (tree_length(tree, links, "links") > MAX_LINKS)
        source_error(draft->source, tree_line(links), "more than the limit of %d links", MAX_LINKS);
    for (size_t i = 0; i < tree_length(tree, links, "links"); i++)
        take_link(&lab, tree_item(tree, links, i));
    read_configs(&lab);
    lab.scope = choose_scope(&lab);
    draft->runs_isis = lab.scope != SCOPE_OSPF;
    draft->max_metric = lab.scope == SCOPE_OSPF ? MAX_COST : ISIS_UNUSABLE_LINK_METRIC - 1;
    VEC_EACH (link, &lab.links)
        read_ends(&lab, link);
    keep_to_area(&lab, choose_area(&lab));
    VEC_EACH (node, &lab.nodes)
        draft_node(&lab, node);
    places_finish(&lab.places);
    VEC_EACH (link, &lab.links)
        if (link->used)
            draft_link(&lab, link);

    VEC_EACH (node, &lab.nodes) {
        free(node->config_path);
        config_free(&node->config);
    }
    VEC_FREE(&lab.nodes);
    VEC_FREE(&lab.links);
    tree_free(tree);
}
