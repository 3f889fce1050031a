#include "planner/read/yaml_tree.h"

#define MAX_DEPTH 64
#define MAX_MERGES 64 /* in one search, which also ends a mapping that merges itself */

static void open_parser(yaml_parser_t *parser, const struct source *source)
{
    if (!yaml_parser_initialize(parser))
        abort();
    yaml_parser_set_input_string(parser, (const unsigned char *)source->text, source->size);
}

static _Noreturn void refuse(const yaml_parser_t *parser, const struct source *source)
{
    source_error(source,
                 parser->error == YAML_READER_ERROR ? source_line_at(source, parser->problem_offset)
                                                    : parser->problem_mark.line + 1,
                 "bad YAML: %s", parser->problem ? parser->problem : "out of memory");
}

/* libyaml takes quadratic time over deep nesting, and its loader would not notice a second document. */
static void check_shape(const struct source *source)
{
    yaml_parser_t parser;
    unsigned depth = 0, roots = 0;

    open_parser(&parser, source);
    for (yaml_event_type_t type = YAML_NO_EVENT; type != YAML_STREAM_END_EVENT;) {
        yaml_event_t event;

        if (!yaml_parser_parse(&parser, &event))
            refuse(&parser, source);
        type = event.type;
        if (type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT)
            roots += depth++ == 0;
        depth -= type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT;
        if (depth > MAX_DEPTH)
            source_error(source, event.start_mark.line + 1, "nested more deeply than the limit of %d",
                         MAX_DEPTH);
        if (roots > 1)
            source_error(source, event.start_mark.line + 1, "the file has a second document");
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
}

static yaml_node_t *node_at(struct yaml_tree *tree, int index)
{
    yaml_node_t *node = yaml_document_get_node(&tree->document, index);

    if (!node || node->type != YAML_SCALAR_NODE || node->data.scalar.style != YAML_PLAIN_SCALAR_STYLE)
        return node;

    const char *text = (const char *)node->data.scalar.value;
    return !*text || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0 ? NULL : node;
}

yaml_node_t *tree_load(struct yaml_tree *tree, const struct source *source)
{
    yaml_parser_t parser;

    check_shape(source);
    open_parser(&parser, source);
    tree->source = source;
    if (!yaml_parser_load(&parser, &tree->document))
        refuse(&parser, source);
    yaml_parser_delete(&parser);
    return node_at(tree, 1);
}

void tree_free(struct yaml_tree *tree)
{
    yaml_document_delete(&tree->document);
}

unsigned tree_line(const yaml_node_t *node)
{
    return node ? node->start_mark.line + 1 : 1;
}

const char *tree_text(const struct yaml_tree *tree, const yaml_node_t *node, const char *what)
{
    if (!node || node->type != YAML_SCALAR_NODE ||
        memchr(node->data.scalar.value, 0, node->data.scalar.length))
        source_error(tree->source, tree_line(node), "%s must be text", what);
    return (const char *)node->data.scalar.value;
}

size_t tree_length(const struct yaml_tree *tree, const yaml_node_t *list, const char *what)
{
    if (list && list->type != YAML_SEQUENCE_NODE)
        source_error(tree->source, tree_line(list), "%s must be a list", what);
    return list ? list->data.sequence.items.top - list->data.sequence.items.start : 0;
}

yaml_node_t *tree_item(struct yaml_tree *tree, const yaml_node_t *list, size_t index)
{
    return yaml_document_get_node(&tree->document, list->data.sequence.items.start[index]);
}

bool tree_pair(struct yaml_tree *tree, const yaml_node_t *mapping, size_t index, yaml_node_t **key,
               yaml_node_t **value)
{
    if (mapping && mapping->type != YAML_MAPPING_NODE)
        source_error(tree->source, tree_line(mapping), "expected a mapping of keys to values");
    if (!mapping || index >= (size_t)(mapping->data.mapping.pairs.top - mapping->data.mapping.pairs.start))
        return false;
    *key = yaml_document_get_node(&tree->document, mapping->data.mapping.pairs.start[index].key);
    *value = node_at(tree, mapping->data.mapping.pairs.start[index].value);
    return true;
}

static yaml_node_t *own_member(struct yaml_tree *tree, const yaml_node_t *mapping, const char *name)
{
    yaml_node_t *key, *value, *found = NULL;

    for (size_t i = 0; tree_pair(tree, mapping, i, &key, &value); i++) {
        if (strcmp(tree_text(tree, key, "a key"), name) != 0)
            continue;
        if (found)
            source_error(tree->source, tree_line(key), "\"%s\" appears twice", name);
        found = value;
    }
    return found;
}

static yaml_node_t *search(struct yaml_tree *tree, const yaml_node_t *mapping, const char *key,
                           unsigned *merges)
{
    yaml_node_t *found = own_member(tree, mapping, key), *merged = own_member(tree, mapping, "<<");

    if (found || !merged)
        return found;
    if (++*merges > MAX_MERGES)
        source_error(tree->source, tree_line(merged), "more than the limit of %d merges", MAX_MERGES);
    if (merged->type != YAML_SEQUENCE_NODE)
        return search(tree, merged, key, merges);
    for (size_t i = 0; !found && i < tree_length(tree, merged, "<<"); i++)
        found = search(tree, tree_item(tree, merged, i), key, merges);
    return found;
}

yaml_node_t *tree_member(struct yaml_tree *tree, const yaml_node_t *mapping, const char *key)
{
    return search(tree, mapping, key, &(unsigned){0});
}

yaml_node_t *tree_required(struct yaml_tree *tree, const yaml_node_t *mapping, const char *key)
{
    yaml_node_t *value = tree_member(tree, mapping, key);

    if (!value)
        source_error(tree->source, tree_line(mapping), "\"%s\" is missing", key);
    return value;
}
