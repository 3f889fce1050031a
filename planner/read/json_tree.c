#include "planner/read/json_tree.h"

#include <json-c/json_visit.h>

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

struct json_tree json_tree_load(const struct source *source, const char *expected)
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
        source_error(source, 1, "expected %s, which is an object", expected);
    json_c_visit(root, 0, note_line, &(struct braces){source->text, 1});
    return (struct json_tree){source, expected, root};
}

void json_tree_free(struct json_tree *tree)
{
    json_object_put(tree->root);
}

unsigned json_tree_line(json_object *object)
{
    return (uintptr_t)json_object_get_userdata(object);
}

json_object *json_tree_member(const struct json_tree *tree, json_object *object, const char *key,
                              json_type type, bool required)
{
    json_object *value = json_object_object_get(object, key);

    if (!value && required)
        source_error(tree->source, json_tree_line(object), "\"%s\" is missing; expected %s", key,
                     tree->expected);
    if (value && !json_object_is_type(value, type))
        source_error(tree->source, json_tree_line(object), "\"%s\" must be of type %s", key,
                     json_type_to_name(type));
    return value;
}

const char *json_tree_text(const struct json_tree *tree, json_object *object, const char *key)
{
    json_object *value = json_tree_member(tree, object, key, json_type_string, true);
    const char *text = json_object_get_string(value);

    if (strlen(text) != (size_t)json_object_get_string_len(value))
        source_error(tree->source, json_tree_line(object), "\"%s\" holds a NUL", key);
    return text;
}

uint32_t json_tree_number(const struct json_tree *tree, json_object *object, const char *key, uint32_t limit,
                          uint32_t fallback)
{
    json_object *value = json_tree_member(tree, object, key, json_type_int, !fallback);
    int64_t number = json_object_get_int64(value);

    if (value && (number < 1 || number > limit))
        source_error(tree->source, json_tree_line(object), "\"%s\" must be from 1 to %u", key, limit);
    return value ? number : fallback;
}

struct backup_weights json_tree_weights(const struct json_tree *tree, json_object *object, const char *key)
{
    json_object *list = json_tree_member(tree, object, key, json_type_array, false);
    struct backup_weights weights = {0};

    for (size_t i = 0; list && i < json_object_array_length(list); i++) {
        json_object *item = json_object_array_get_idx(list, i);
        int64_t weight = json_object_get_int64(item);

        if (i == MAX_BACKUP_WEIGHTS || !json_object_is_type(item, json_type_int) || weight < 0 ||
            weight > UINT16_MAX)
            source_error(tree->source, json_tree_line(object),
                         "\"%s\" must hold up to %d whole numbers from 0 to %d", key, MAX_BACKUP_WEIGHTS,
                         UINT16_MAX);
        weights.in[weights.count++] = weight;
    }
    return weights;
}

json_object *json_tree_element(const struct json_tree *tree, const char *key, bool required, size_t index)
{
    json_object *list = json_tree_member(tree, tree->root, key, json_type_array, required);

    if (!list || index >= json_object_array_length(list))
        return NULL;

    json_object *object = json_object_array_get_idx(list, index);
    if (!json_object_is_type(object, json_type_object))
        source_error(tree->source, json_tree_line(tree->root), "element %zu of \"%s\" must be an object",
                     index + 1, key);
    return object;
}
