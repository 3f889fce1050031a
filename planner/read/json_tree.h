/* A JSON document by json-c, with errors that name the line. The tree owns its values, and borrows the rest.
 */
#pragma once

#include "planner/read/source.h"
#include "proto/graph/graph.h"

struct json_tree {
    const struct source *source;
    const char *expected; /* what the file should be, for messages */
    json_object *root;    /* an object */
};

struct json_tree json_tree_load(const struct source *source, const char *expected);
void json_tree_free(struct json_tree *tree);

/* Of an object's opening brace. */
unsigned json_tree_line(json_object *object);
/* NULL if it is absent, and may be. */
json_object *json_tree_member(const struct json_tree *tree, json_object *object, const char *key,
                              json_type type, bool required);
const char *json_tree_text(const struct json_tree *tree, json_object *object, const char *key);
/* From 1 to `limit`. Required if `fallback` is 0. */
uint32_t json_tree_number(const struct json_tree *tree, json_object *object, const char *key, uint32_t limit,
                          uint32_t fallback);
/* None if it is absent. */
struct backup_weights json_tree_weights(const struct json_tree *tree, json_object *object, const char *key);
/* An object of the root's array `key`. NULL past the last. */
json_object *json_tree_element(const struct json_tree *tree, const char *key, bool required, size_t index);
