/* A YAML document by libyaml, with merge keys, and errors that name the line. The tree owns its nodes. NULL
 * stands for a node that is absent or null, and has no members. */
#pragma once

#include "planner/read/source.h"
#include "proto/base/vec.h"

#include <yaml.h>

struct yaml_tree {
    const struct source *source;
    yaml_document_t document;
};

/* Returns the root. */
yaml_node_t *tree_load(struct yaml_tree *tree, const struct source *source);
void tree_free(struct yaml_tree *tree);

unsigned tree_line(const yaml_node_t *node);
/* These give up on a node of another type, and call it `what`. */
const char *tree_text(const struct yaml_tree *tree, const yaml_node_t *node, const char *what);
size_t tree_length(const struct yaml_tree *tree, const yaml_node_t *list, const char *what);

yaml_node_t *tree_item(struct yaml_tree *tree, const yaml_node_t *list, size_t index);
yaml_node_t *tree_member(struct yaml_tree *tree, const yaml_node_t *mapping, const char *key);
yaml_node_t *tree_required(struct yaml_tree *tree, const yaml_node_t *mapping, const char *key);
/* A mapping's own pairs. False past the last. */
bool tree_pair(struct yaml_tree *tree, const yaml_node_t *mapping, size_t index, yaml_node_t **key,
               yaml_node_t **value);
