/* The output of `show topology json`. */
#include "planner/read/formats.h"
#include "planner/read/json_tree.h"
#include "proto/isis/id.h"
#include "proto/ospf/ospf.h"

#include <stdio.h>

static bool flag_of(const struct json_tree *tree, json_object *object, const char *key, bool fallback)
{
    json_object *value = json_tree_member(tree, object, key, json_type_boolean, false);

    return value ? json_object_get_boolean(value) : fallback;
}

/* 10.0.0.1 or 0000.0000.0001. Otherwise 0. */
static graph_id router_id_of(const char *name)
{
    struct addr address;
    isis_system_id system;

    if (addr_parse(name, &address) && address.family == FAMILY_IPV4)
        return OSPF_ROUTER_NODE(addr_to_ipv4(&address));
    return isis_system_parse(name, &system) ? ISIS_GRAPH_NODE(ISIS_NODE(system, 0)) : 0;
}

/* lan-10.0.0.1 or 0000.0000.0001.02. Otherwise 0. */
static graph_id lan_id_of(const char *name)
{
    char system[sizeof "0000.0000.0001"], pseudonode[sizeof "02"];
    graph_id router = strncmp(name, "lan-", 4) == 0 ? router_id_of(name + 4) : 0;

    if (router)
        return OSPF_NETWORK_NODE((uint32_t)router);
    if (sscanf(name, "%14s.%2[0-9a-f]", system, pseudonode) != 2 || !router_id_of(system))
        return 0;
    return router_id_of(system) | strtoul(pseudonode, NULL, 16);
}

static void take_router(struct draft *draft, const struct json_tree *tree, json_object *object)
{
    const char *name = json_tree_text(tree, object, "id");
    graph_id id = router_id_of(name);
    struct network_node *router = draft_add_node(draft, json_tree_line(object), name, NULL);

    router->stock = !flag_of(tree, object, "rmrc", true);
    router->overloaded = flag_of(tree, object, "overloaded", false);
    draft_find(draft, name)->igp_id = id;
    draft->runs_isis |= id >= ISIS_GRAPH_NODE(0);
}

static void take_lan(struct draft *draft, const struct json_tree *tree, json_object *object)
{
    const char *name = json_tree_text(tree, object, "id");

    draft_add_node(draft, json_tree_line(object), name, NULL)->lan = true;
    draft_find(draft, name)->igp_id = lan_id_of(name);
}

static void take_link(struct draft *draft, const struct json_tree *tree, json_object *object)
{
    const char *a = json_tree_text(tree, object, "a"), *b = json_tree_text(tree, object, "b");
    struct draft_link *link = draft_add_link(draft, json_tree_line(object), a, b);
    json_object *groups = json_tree_member(tree, object, "srlg", json_type_array, false);

    link->link.metric = json_tree_number(tree, object, "metric", MAX_METRIC, 0);
    link->link.metric_back = json_tree_number(tree, object, "metricBack", MAX_METRIC, link->link.metric);
    link->link.drops_marks = !flag_of(tree, object, "marks", true);
    link->link.weights[0] = json_tree_weights(tree, object, "backupWeights");
    link->link.weights[1] = json_tree_weights(tree, object, "backupWeightsBack");
    link->order = draft->links.count;
    for (size_t i = 0; groups && i < json_object_array_length(groups); i++) {
        json_object *group = json_object_array_get_idx(groups, i);
        int64_t id = json_object_get_int64(group);

        if (!json_object_is_type(group, json_type_int) || id < 0 || id > UINT32_MAX)
            source_error(draft->source, link->line, "\"srlg\" must hold whole numbers from 0 to %u",
                         UINT32_MAX);
        draft_add_group(draft, link, id);
    }
}

void read_json(struct draft *draft)
{
    struct json_tree tree = json_tree_load(draft->source, "the output of `show topology json`");
    json_object *object;

    draft->max_metric = json_tree_number(&tree, tree.root, "maxMetric", MAX_METRIC, UINT32_MAX);
    for (size_t i = 0; (object = json_tree_element(&tree, "routers", true, i)); i++)
        take_router(draft, &tree, object);
    for (size_t i = 0; (object = json_tree_element(&tree, "lans", false, i)); i++)
        take_lan(draft, &tree, object);
    for (size_t i = 0; (object = json_tree_element(&tree, "links", true, i)); i++)
        take_link(draft, &tree, object);
    json_tree_free(&tree);
}
