#include "planner/read/draft.h"

#include "planner/read/amount.h"
#include "planner/read/values.h"
#include "proto/repair/repair.h"

#include <math.h>

struct draft draft_new(const struct source *source, const char *metric_attribute)
{
    return (struct draft){source, metric_attribute, .by_id = TABLE_OF(struct draft_node, id)};
}

static void check_name(const struct draft *draft, unsigned line, const char *name)
{
    if (!*name)
        source_error(draft->source, line, "a router's name is empty");
    if (strlen(name) > MAX_NAME)
        source_error(draft->source, line, "a name is longer than the limit of %d bytes", MAX_NAME);
}

static struct draft_node *look_up(const struct draft *draft, const char *id)
{
    char key[MAX_NAME + 1] = {0};

    if (strlen(id) > MAX_NAME)
        return NULL;
    memcpy(key, id, strlen(id) + 1);
    return table_find(&draft->by_id, key);
}

struct draft_node *draft_find(const struct draft *draft, const char *id)
{
    struct draft_node *node = look_up(draft, id);

    return node && node->declared ? node : NULL;
}

static struct draft_node *mention(struct draft *draft, unsigned line, const char *id)
{
    struct draft_node *node = look_up(draft, id);

    if (node)
        return node;
    check_name(draft, line, id);
    if (draft->nodes.count == MAX_NODES)
        source_error(draft->source, line, "more than the limit of %d routers and LANs", MAX_NODES);
    node = NEW(struct draft_node);
    memcpy(node->id, id, strlen(id) + 1);
    node->line = line;
    table_insert(&draft->by_id, node);
    VEC_PUSH(&draft->nodes, node);
    return node;
}

struct network_node *draft_add_node(struct draft *draft, unsigned line, const char *id, const char *label)
{
    struct draft_node *node = mention(draft, line, id);
    char *copy = xstrdup(label ? label : ""), *name = trim(copy);

    if (node->declared)
        source_error(draft->source, line, "the node \"%s\" is already on line %u", id, node->line);
    node->declared = true;
    node->line = line;
    node->node.name = xstrdup(*name ? name : id);
    check_name(draft, line, node->node.name);
    free(copy);
    return &node->node;
}

struct draft_link *draft_add_link(struct draft *draft, unsigned line, const char *a, const char *b)
{
    struct draft_link link = {.line = line, .link = {.metric = 1, .metric_back = 1}};

    if (draft->links.count == MAX_LINKS)
        source_error(draft->source, line, "more than the limit of %d links", MAX_LINKS);
    link.ends[0] = mention(draft, line, a);
    link.ends[1] = mention(draft, line, b);
    VEC_PUSH(&draft->links, link);
    return &draft->links.items[draft->links.count - 1];
}

void draft_add_group(const struct draft *draft, struct draft_link *link, uint32_t group)
{
    VEC_EACH (member, &link->link.groups)
        if (*member == group)
            return;
    /* Each end may name its own. */
    if (link->link.groups.count == 2 * MAX_LINK_GROUPS)
        source_error(draft->source, link->line, "more than the limit of %d shared risk groups on a link",
                     2 * MAX_LINK_GROUPS);
    VEC_PUSH(&link->link.groups, group);
}

/* Only some commands need a capacity, so one that cannot be read counts as none. */
static void take_capacity(struct draft_link *link, const char *name, const char *value)
{
    /* The weakest first. LinkSpeedRaw is the Topology Zoo's, in bit/s. */
    static const char *const names[] = {"bandwidth", "LinkSpeedRaw", "capacity"};
    double capacity;

    for (unsigned rank = link->capacity_rank; rank < COUNT_OF(names); rank++)
        if (strcasecmp(name, names[rank]) == 0 && !strchr(value, ',') &&
            parse_amount(value, '.', &capacity) && capacity > 0) {
            link->link.capacity = capacity;
            link->capacity_rank = rank;
        }
}

bool draft_take_attribute(const struct draft *draft, struct draft_link *link, unsigned line, const char *name,
                          const char *value)
{
    double number;
    bool numeric = parse_real(value, &number);

    take_capacity(link, name, value);
    if (!draft->metric_attribute || strcmp(name, draft->metric_attribute) != 0)
        return false;
    if (!numeric || number > MAX_METRIC)
        source_error(draft->source, line, "%s is \"%.60s\", but a metric is a number of at most %d", name,
                     value, MAX_METRIC);
    link->link.metric = link->link.metric_back = MAX(1, (uint32_t)lround(number));
    return true;
}

void draft_require_metric(const struct draft *draft, const struct draft_link *link, bool found)
{
    if (draft->metric_attribute && !found)
        source_error(draft->source, link->line, "this edge has no attribute \"%s\"", draft->metric_attribute);
}

/* Nodes */

static int compare_names(const void *left, const void *right)
{
    const struct draft_node *const *a = left, *const *b = right;

    return strverscmp((*a)->node.name, (*b)->node.name);
}

/* The backup topologies depend on the order of the nodes. The daemon's is that of their ids. Those without
 * one come last, by name: r2 before r10. */
static int compare_nodes(const void *left, const void *right)
{
    const struct draft_node *const *a = left, *const *b = right;

    if ((*a)->igp_id != (*b)->igp_id)
        return COMPARE((*a)->igp_id - 1, (*b)->igp_id - 1);
    return (*a)->node.lan != (*b)->node.lan ? COMPARE((*a)->node.lan, (*b)->node.lan)
                                            : compare_names(left, right);
}

static bool has_backup_weights(const struct draft *draft)
{
    VEC_EACH (link, &draft->links)
        if (link->link.weights[0].count || link->link.weights[1].count)
            return true;
    return false;
}

/* Ids serve only if every router that is in the backup topologies has one. */
static void sort_nodes(struct draft *draft)
{
    const struct draft_node *unknown = NULL;

    VEC_EACH (node, &draft->nodes)
        if (!(*node)->igp_id && !(*node)->node.stock && (!unknown || unknown->node.lan))
            unknown = *node;
    if (unknown && has_backup_weights(draft))
        source_warning(draft->source, unknown->line,
                       "the id of \"%s\" is not known, so the routers may derive other backup topologies",
                       unknown->node.name);
    VEC_SORT(&draft->nodes, compare_nodes);
    if ((!unknown || unknown->node.lan) && (!draft->nodes.count || !draft->nodes.items[0]->node.lan))
        return;
    VEC_EACH (node, &draft->nodes)
        (*node)->igp_id = 0;
    VEC_SORT(&draft->nodes, compare_nodes);
}

/* Nodes that share a name all get "#" and their id after it. Returns whether there were any. */
static bool qualify_repeated_names(struct draft *draft)
{
    struct draft_node **nodes = draft->nodes.items;
    bool any = false;

    VEC_SORT(&draft->nodes, compare_names);
    for (size_t first = 0, end; first < draft->nodes.count; first = end) {
        for (end = first + 1; end < draft->nodes.count && compare_names(&nodes[first], &nodes[end]) == 0;)
            end++;
        for (size_t i = first; end - first > 1 && i < end; i++) {
            char *name = text_of("%s#%s", nodes[i]->node.name, nodes[i]->id);

            check_name(draft, nodes[i]->line, name);
            free(nodes[i]->node.name);
            nodes[i]->node.name = name;
            any = true;
        }
    }
    return any;
}

static void finish_nodes(struct draft *draft, struct network *network)
{
    VEC_EACH (node, &draft->nodes)
        if (!(*node)->declared)
            source_error(draft->source, (*node)->line, "there is no node \"%s\"", (*node)->id);
    while (qualify_repeated_names(draft))
        continue;
    sort_nodes(draft);
    VEC_EACH (node, &draft->nodes) {
        (*node)->index = network->nodes.count;
        VEC_PUSH(&network->nodes, (*node)->node);
    }
    if (!network->nodes.count || network->nodes.items[0].lan)
        source_error(draft->source, 1, "the file has no routers");
}

/* Links */

static int compare_groups(const void *left, const void *right)
{
    return COMPARE(*(const uint32_t *)left, *(const uint32_t *)right);
}

static int compare_links(const void *left, const void *right)
{
    const struct draft_link *first = left, *second = right;
    const struct network_link *a = &first->link, *b = &second->link;
    const int orders[] = {COMPARE(a->a, b->a),
                          COMPARE(a->b, b->b),
                          COMPARE(a->metric, b->metric),
                          COMPARE(a->metric_back, b->metric_back),
                          COMPARE(first->order, second->order),
                          COMPARE(a->drops_marks, b->drops_marks),
                          COMPARE(a->capacity, b->capacity),
                          COMPARE(a->groups.count, b->groups.count)};

    for (size_t i = 0; i < COUNT_OF(orders); i++)
        if (orders[i])
            return orders[i];
    for (size_t i = 0; i < a->groups.count; i++)
        if (a->groups.items[i] != b->groups.items[i])
            return COMPARE(a->groups.items[i], b->groups.items[i]);
    return 0;
}

static bool is_reversed(const struct draft_link *link)
{
    if (link->ends[0]->node.lan != link->ends[1]->node.lan)
        return link->ends[0]->node.lan;
    return link->ends[0]->index > link->ends[1]->index;
}

/* From a router to a LAN, or else from the lower node to the higher. */
static void orient(const struct draft *draft, struct draft_link *drafted)
{
    struct network_link *link = &drafted->link;
    bool reversed = is_reversed(drafted);
    uint32_t metrics[] = {link->metric, link->metric_back};
    struct backup_weights weights[] = {link->weights[0], link->weights[1]};
    char *interfaces[] = {link->interfaces[0], link->interfaces[1]};

    if (drafted->ends[reversed]->node.lan)
        source_error(draft->source, drafted->line, "a link cannot join two LANs");
    link->a = drafted->ends[reversed]->index;
    link->b = drafted->ends[!reversed]->index;
    link->metric = metrics[reversed];
    link->metric_back = drafted->ends[!reversed]->node.lan ? 0 : metrics[!reversed];
    link->weights[0] = weights[reversed];
    link->weights[1] = drafted->ends[!reversed]->node.lan ? (struct backup_weights){0} : weights[!reversed];
    link->interfaces[0] = interfaces[reversed];
    link->interfaces[1] = interfaces[!reversed];
    link->line = drafted->line;
    VEC_SORT(&link->groups, compare_groups);
}

/* Uses up the first edge after this one that runs the other way, by making it a loop. */
static void join_opposite(struct draft_link *edge, const struct draft_link *end)
{
    for (struct draft_link *other = edge + 1;
         other < end && other->link.a == edge->link.a && other->link.b == edge->link.b; other++) {
        if (!other->directed || is_reversed(other) == is_reversed(edge))
            continue;
        *(is_reversed(edge) ? &edge->link.metric : &edge->link.metric_back) = other->link.metric;
        edge->link.capacity = lower_capacity(edge->link.capacity, other->link.capacity);
        other->directed = false;
        other->ends[1] = other->ends[0];
        return;
    }
}

/* The model tells a LAN's routers apart, but not one router's ports on it. */
static bool is_second_port(const struct network *network, const struct network_link *link)
{
    if (!network->links.count || !network->nodes.items[link->b].lan)
        return false;

    const struct network_link *last = &network->links.items[network->links.count - 1];
    return last->a == link->a && last->b == link->b;
}

static void finish_links(struct draft *draft, struct network *network)
{
    VEC_EACH (link, &draft->links) {
        orient(draft, link);
        if (link->ends[0] == link->ends[1])
            source_warning(draft->source, link->line, "the link from \"%s\" to itself is left out",
                           link->ends[0]->node.name);
    }
    VEC_SORT(&draft->links, compare_links);
    VEC_EACH (link, &draft->links) {
        bool second_port = is_second_port(network, &link->link);

        if (second_port)
            source_warning(draft->source, link->line, "a second link from \"%s\" to one LAN is left out",
                           network->nodes.items[link->link.a].name);
        if (second_port || link->ends[0] == link->ends[1]) {
            VEC_FREE(&link->link.groups);
            free(link->link.interfaces[0]);
            free(link->link.interfaces[1]);
            continue;
        }
        if (link->directed)
            join_opposite(link, draft->links.items + draft->links.count);
        VEC_PUSH(&network->links, link->link);
    }
}

struct network draft_finish(struct draft *draft)
{
    struct network network = {.max_metric = draft->max_metric, .runs_isis = draft->runs_isis};

    finish_nodes(draft, &network);
    finish_links(draft, &network);
    table_clear(&draft->by_id);
    VEC_EACH (node, &draft->nodes)
        free(*node);
    VEC_FREE(&draft->nodes);
    VEC_FREE(&draft->links);
    return network;
}
