/* GraphML. Nothing outside the file is ever loaded, and a file that declares entities is refused. */
#include "planner/read/formats.h"
#include "planner/read/places.h"
#include "planner/read/values.h"

#include <libxml/parser.h>
#include <libxml/tree.h>

#define MAX_KEYS 1024

/* The source is UTF-8 by now, whatever it declares. */
#define PARSE_OPTIONS (XML_PARSE_NONET | XML_PARSE_BIG_LINES | XML_PARSE_IGNORE_ENC)

#define EACH_CHILD(child, parent, name)                                                                      \
    for (xmlNode *child = next_named((parent)->children, name); child; child = next_named(child->next, name))

/* The declaration of an attribute. It owns its strings, of which the last may be NULL. */
struct key {
    char *id, *name, *fallback;
    bool for_nodes, for_edges;
};

struct graphml {
    struct draft *draft;
    VEC(struct key) keys;
    struct places places;
};

static bool is_named(const xmlNode *node, const char *name)
{
    return node->type == XML_ELEMENT_NODE && strcmp((const char *)node->name, name) == 0;
}

static xmlNode *next_named(xmlNode *node, const char *name)
{
    while (node && !is_named(node, name))
        node = node->next;
    return node;
}

static unsigned line_of(const xmlNode *node)
{
    return MAX(xmlGetLineNo(node), 1);
}

/* Trades libxml2's string for a trimmed one of ours. */
static char *adopt(xmlChar *text)
{
    char *copy = text ? xstrdup(trim((char *)text)) : NULL;

    xmlFree(text);
    return copy;
}

static char *required(const struct graphml *graphml, const xmlNode *element, const char *name)
{
    char *value = adopt(xmlGetProp(element, (const xmlChar *)name));

    if (!value)
        source_error(graphml->draft->source, line_of(element), "this %s has no \"%s\"", element->name, name);
    return value;
}

static bool has_property(const xmlNode *element, const char *name, const char *wanted)
{
    char *value = adopt(xmlGetProp(element, (const xmlChar *)name));
    bool has = value && strcmp(value, wanted) == 0;

    free(value);
    return has;
}

static void take_key(struct graphml *graphml, const xmlNode *element)
{
    const xmlNode *fallback = next_named(element->children, "default");
    bool for_all = !xmlHasProp(element, (const xmlChar *)"for") || has_property(element, "for", "all");
    struct key key = {
        required(graphml, element, "id"), adopt(xmlGetProp(element, (const xmlChar *)"attr.name")),
        fallback ? adopt(xmlNodeGetContent(fallback)) : NULL, for_all || has_property(element, "for", "node"),
        for_all || has_property(element, "for", "edge")};

    if (graphml->keys.count == MAX_KEYS)
        source_error(graphml->draft->source, line_of(element), "more than the limit of %d keys", MAX_KEYS);
    if (!key.name)
        key.name = xstrdup(key.id);
    VEC_PUSH(&graphml->keys, key);
}

/* The caller frees the value, which may be NULL. */
static char *value_of(const xmlNode *element, const struct key *key, unsigned *line)
{
    *line = line_of(element);
    EACH_CHILD (data, element, "data")
        if (has_property(data, "key", key->id)) {
            *line = line_of(data);
            return adopt(xmlNodeGetContent(data));
        }
    return key->fallback ? xstrdup(key->fallback) : NULL;
}

static char *node_attribute(const struct graphml *graphml, const xmlNode *element, const char *name)
{
    unsigned line;

    VEC_EACH (key, &graphml->keys)
        if (key->for_nodes && strcasecmp(key->name, name) == 0)
            return value_of(element, key, &line);
    return NULL;
}

/* A part of the node's drawing, as yEd keeps it, or NULL. */
static const xmlNode *drawn_part(const xmlNode *element, const char *name)
{
    EACH_CHILD (data, element, "data")
        for (const xmlNode *shape = xmlFirstElementChild(data); shape; shape = shape->next)
            if (shape->type == XML_ELEMENT_NODE && next_named(shape->children, name))
                return next_named(shape->children, name);
    return NULL;
}

static void take_place(struct graphml *graphml, const xmlNode *element, struct network_node *node)
{
    const xmlNode *geometry = drawn_part(element, "Geometry");

    for (const xmlAttr *property = geometry ? geometry->properties : NULL; property;
         property = property->next) {
        char *value = adopt(xmlGetProp(geometry, property->name));

        if (value)
            places_take(&graphml->places, node, (const char *)property->name, value);
        free(value);
    }
    VEC_EACH (key, &graphml->keys) {
        unsigned line;
        char *value = key->for_nodes ? value_of(element, key, &line) : NULL;

        if (value)
            places_take(&graphml->places, node, key->name, value);
        free(value);
    }
}

static void take_node(struct graphml *graphml, const xmlNode *element)
{
    char *id = required(graphml, element, "id"), *label = node_attribute(graphml, element, "label");

    if (next_named(element->children, "graph"))
        source_error(graphml->draft->source, line_of(element),
                     "a graph within a node is not supported; ungroup it");
    label = label ? label : node_attribute(graphml, element, "name");
    label = label ? label : adopt(xmlNodeGetContent(drawn_part(element, "NodeLabel")));
    take_place(graphml, element, draft_add_node(graphml->draft, line_of(element), id, label));
    free(id);
    free(label);
}

static void take_edge(struct graphml *graphml, const xmlNode *element)
{
    char *source = required(graphml, element, "source"), *target = required(graphml, element, "target");
    struct draft_link *link = draft_add_link(graphml->draft, line_of(element), source, target);
    bool has_metric = false;

    link->directed = has_property(element->parent, "edgedefault", "directed")
                         ? !has_property(element, "directed", "false")
                         : has_property(element, "directed", "true");
    VEC_EACH (key, &graphml->keys) {
        unsigned line;
        char *value = key->for_edges ? value_of(element, key, &line) : NULL;

        has_metric |= value && draft_take_attribute(graphml->draft, link, line, key->name, value);
        free(value);
    }
    draft_require_metric(graphml->draft, link, has_metric);
    free(source);
    free(target);
}

static void take_document(struct graphml *graphml, const xmlNode *root)
{
    const struct source *source = graphml->draft->source;
    const xmlNode *graph = next_named(root->children, "graph");

    if (!is_named(root, "graphml") || !graph)
        source_error(source, line_of(root), "expected <graphml> with a <graph> in it");
    EACH_CHILD (other, root, "graph")
        if (other != graph)
            source_error(source, line_of(other), "the file has a second graph");
    EACH_CHILD (element, root, "key")
        take_key(graphml, element);
    for (const xmlNode *element = graph->children; element; element = element->next) {
        if (is_named(element, "node"))
            take_node(graphml, element);
        else if (is_named(element, "edge"))
            take_edge(graphml, element);
        else if (is_named(element, "hyperedge"))
            source_error(source, line_of(element), "hyperedges are not supported");
    }
}

/* Both callbacks are given the parser, which holds the source. */
static void on_error(void *context, xmlError *error)
{
    const xmlParserCtxt *parser = context;

    if (error->level == XML_ERR_FATAL)
        source_error(parser->_private, MAX(error->line, 1), "bad XML: %.*s",
                     (int)strcspn(error->message, "\n"), error->message);
}

static void on_entity(void *context, const xmlChar *name, int type, const xmlChar *public_id,
                      const xmlChar *system_id, xmlChar *content)
{
    const xmlParserCtxt *parser = context;

    (void)type, (void)public_id, (void)system_id, (void)content;
    source_error(parser->_private, parser->input->line,
                 "entities are not supported, and this declares \"%.60s\"", name);
}

void read_graphml(struct draft *draft)
{
    struct graphml graphml = {.draft = draft};
    xmlParserCtxt *parser = xmlNewParserCtxt();

    if (!parser)
        abort();
    parser->_private = (void *)draft->source;
    parser->sax->serror = on_error;
    parser->sax->entityDecl = on_entity;

    xmlDoc *document = xmlCtxtReadMemory(parser, draft->source->text, (int)draft->source->size, NULL, "UTF-8",
                                         PARSE_OPTIONS);
    if (!document)
        source_error(draft->source, 1, "bad XML");
    take_document(&graphml, xmlDocGetRootElement(document));
    places_finish(&graphml.places);
    VEC_EACH (key, &graphml.keys) {
        free(key->id);
        free(key->name);
        free(key->fallback);
    }
    VEC_FREE(&graphml.keys);
    xmlFreeDoc(document);
    xmlFreeParserCtxt(parser);
}
