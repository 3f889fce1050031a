/* The output of `show topology json`. */
#include "planner/read/formats.h"
#include "proto/isis/id.h"
#include "proto/ospf/ospf.h"

#include <json-c/json_visit.h>
#include <stdio.h>

/* json-c keeps no positions. But it visits objects in the order of their opening braces, so one pass over the
 * text gives each its line. */
struct braces {
    const char *at;
    unsigned line;
};

static int note_line(json_object *value, int flags, json_object *parent, const char *key, size_t *index,
                     void *context)
{
    struct braces *braces = context;

    (void)parent, (void)key, (void)index;
    if (flags == JSON_C_VISIT_SECOND || !json_object_is_type(value, json_type_object))
        return JSON_C_VISIT_RETURN_CONTINUE;
    for (bool quoted = false; *braces->at && (quoted || *braces->at != '{'); braces->at++) {
        braces->line += *braces->at == '\n';
        quoted ^= *braces->at == '"';
        braces->at += *braces->at == '\\' && braces->at[1];
    }
    braces->at += *braces->at == '{';
    json_object_set_userdata(value, (void *)(uintptr_t)braces->line, NULL);
    return JSON_C_VISIT_RETURN_CONTINUE;
}

static unsigned line_of(json_object *object)
{
    return (uintptr_t)json_object_get_userdata(object);
}

/* NULL if it is absent, and may be. */
static json_object *member(const struct draft *draft, json_object *object, const char *key, json_type type,
                           bool required)
{
    json_object *value = json_object_object_get(object, key);

    if (!value && required)
        source_error(draft->source, line_of(object),
                     "\"%s\" is missing; expected the output of `show topology json`", key);
    if (value && !json_object_is_type(value, type))
        source_error(draft->source, line_of(object), "\"%s\" must be of type %s", key,
                     json_type_to_name(type));
    return value;
}

static const char *name_in(const struct draft *draft, json_object *object, const char *key)
{
    json_object *value = member(draft, object, key, json_type_string, true);
    const char *name = json_object_get_string(value);

    if (strlen(name) != (size_t)json_object_get_string_len(value))
        source_error(draft->source, line_of(object), "\"%s\" holds a NUL", key);
    return name;
}

static bool is_false(const struct draft *draft, json_object *object, const char *key)
{
    json_object *value = member(draft, object, key, json_type_boolean, false);

    return value && !json_object_get_boolean(value);
}

/* Required if there is no fallback. */
static uint32_t metric_in(const struct draft *draft, json_object *object, const char *key, uint32_t fallback)
{
    json_object *value = member(draft, object, key, json_type_int, !fallback);
    int64_t metric = json_object_get_int64(value);

    if (value && (metric < 1 || metric > MAX_METRIC))
        source_error(draft->source, line_of(object), "\"%s\" must be from 1 to %d", key, MAX_METRIC);
    return value ? metric : fallback;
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

static void take_router(struct draft *draft, json_object *object)
{
    const char *name = name_in(draft, object, "id");
    graph_id id = router_id_of(name);

    draft_add_node(draft, line_of(object), name, NULL)->stock = is_false(draft, object, "rmrc");
    draft_find(draft, name)->igp_id = id;
    draft->runs_isis |= id >= ISIS_GRAPH_NODE(0);
}

static void take_lan(struct draft *draft, json_object *object)
{
    const char *name = name_in(draft, object, "id");

    draft_add_node(draft, line_of(object), name, NULL)->lan = true;
    draft_find(draft, name)->igp_id = lan_id_of(name);
}

static struct backup_weights weights_in(const struct draft *draft, json_object *object, const char *key)
{
    json_object *list = member(draft, object, key, json_type_array, false);
    struct backup_weights weights = {0};

    for (size_t i = 0; list && i < json_object_array_length(list); i++) {
        json_object *item = json_object_array_get_idx(list, i);
        int64_t weight = json_object_get_int64(item);

        if (i == MAX_BACKUP_WEIGHTS || !json_object_is_type(item, json_type_int) || weight < 0 ||
            weight > UINT16_MAX)
            source_error(draft->source, line_of(object),
                         "\"%s\" must hold up to %d whole numbers from 0 to %d", key, MAX_BACKUP_WEIGHTS,
                         UINT16_MAX);
        weights.in[weights.count++] = weight;
    }
    return weights;
}

static void take_link(struct draft *draft, json_object *object)
{
    const char *a = name_in(draft, object, "a"), *b = name_in(draft, object, "b");
    struct draft_link *link = draft_add_link(draft, line_of(object), a, b);
    json_object *groups = member(draft, object, "srlg", json_type_array, false);

    link->link.metric = metric_in(draft, object, "metric", 0);
    link->link.metric_back = metric_in(draft, object, "metricBack", link->link.metric);
    link->link.drops_marks = is_false(draft, object, "marks");
    link->link.weights[0] = weights_in(draft, object, "backupWeights");
    link->link.weights[1] = weights_in(draft, object, "backupWeightsBack");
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

static void take_each(struct draft *draft, json_object *root, const char *key, bool required,
                      void (*take)(struct draft *, json_object *))
{
    json_object *list = member(draft, root, key, json_type_array, required);

    for (size_t i = 0; list && i < json_object_array_length(list); i++) {
        json_object *object = json_object_array_get_idx(list, i);

        if (!json_object_is_type(object, json_type_object))
            source_error(draft->source, line_of(root), "element %zu of \"%s\" must be an object", i + 1, key);
        take(draft, object);
    }
}

static json_object *parse(const struct source *source)
{
    json_tokener *tokener = json_tokener_new();

    if (!tokener)
        abort();

    json_object *root = json_tokener_parse_ex(tokener, source->text, (int)source->size + 1);
    enum json_tokener_error error = json_tokener_get_error(tokener);
    size_t end = json_tokener_get_parse_end(tokener);

    json_tokener_free(tokener);
    if (error != json_tokener_success || end < source->size)
        source_error(source, source_line_at(source, end), "bad JSON: %s",
                     error ? json_tokener_error_desc(error) : "text after its end");
    if (!json_object_is_type(root, json_type_object))
        source_error(source, 1, "expected the output of `show topology json`, which is an object");
    return root;
}

void read_json(struct draft *draft)
{
    json_object *root = parse(draft->source);

    json_c_visit(root, 0, note_line, &(struct braces){draft->source->text, 1});
    draft->max_metric = metric_in(draft, root, "maxMetric", UINT32_MAX);
    take_each(draft, root, "routers", true, take_router);
    take_each(draft, root, "lans", false, take_lan);
    take_each(draft, root, "links", true, take_link);
    json_object_put(root);
}
