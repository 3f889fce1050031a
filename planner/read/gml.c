/* GML: lists of keys and values, where a value is a number, a string in quotes, or another list in brackets.
 */
#include "planner/read/formats.h"
#include "planner/read/places.h"
#include "planner/read/values.h"

#include <ctype.h>
#include <libxml/HTMLparser.h>
#include <libxml/parserInternals.h>

#define SPACE " \t\n\f\v"

struct gml {
    struct draft *draft;
    const char *at;
    unsigned line;
    struct places places;
};

/* It owns its strings. */
struct pair {
    char *key, *value; /* no value: a list follows */
    unsigned line;
};

struct pairs {
    VEC(struct pair) all;
};

/* The pairs of a node or an edge, without its inner lists but for `graphics`. */
struct record {
    const char *what;
    unsigned line;
    struct pairs pairs, graphics;
};

static void advance(struct gml *gml, size_t length)
{
    while (length--)
        gml->line += *gml->at++ == '\n';
}

static void skip_space(struct gml *gml)
{
    for (advance(gml, strspn(gml->at, SPACE)); *gml->at == '#'; advance(gml, strspn(gml->at, SPACE)))
        advance(gml, strcspn(gml->at, "\n"));
}

/* The character that "&amp;", "&#228;" or "&#xe4;" stands for, given what is between & and ;. Else 0. */
static unsigned entity_value(const char *name)
{
    if (*name != '#') {
        const htmlEntityDesc *entity = htmlEntityLookup((const xmlChar *)name);

        return entity ? entity->value : 0;
    }

    char *end;
    bool hex = name[1] == 'x' || name[1] == 'X';
    unsigned long value = strtoul(name + 1 + hex, &end, hex ? 16 : 10);
    return *end || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff) ? 0 : value;
}

/* No character takes more bytes than its entity. An & that starts none stays, as in the Zoo's URLs. */
static void decode_entities(char *text)
{
    char *out = text;

    while (*text) {
        char name[12] = {0};
        size_t length = *text == '&' ? strcspn(text + 1, ";&") : 0;

        if (length && length < sizeof name && text[1 + length] == ';')
            memcpy(name, text + 1, length);

        unsigned value = *name ? entity_value(name) : 0;
        if (value) {
            out += xmlCopyChar(0, (xmlChar *)out, (int)value);
            text += length + 2;
        } else {
            *out++ = *text++;
        }
    }
    *out = '\0';
}

static char *take_text(struct gml *gml, size_t length)
{
    char *text = text_of("%.*s", (int)length, gml->at);

    advance(gml, length);
    return text;
}

static char *take_value(struct gml *gml, const struct pair *pair)
{
    bool quoted = *gml->at == '"';
    size_t length = quoted ? strcspn(++gml->at, "\"") : strcspn(gml->at, SPACE "[]\"");

    if (quoted && !gml->at[length])
        source_error(gml->draft->source, gml->line, "a quote is not closed");
    if (!quoted && !length)
        source_error(gml->draft->source, pair->line, "\"%.60s\" has no value", pair->key);

    char *value = take_text(gml, length);
    gml->at += quoted;
    decode_entities(value);
    return value;
}

/* False at the end of the list that opened on line `opened`, or with 0 at the end of the file. */
static bool take_pair(struct gml *gml, unsigned opened, struct pair *pair)
{
    skip_space(gml);
    if (*gml->at == (opened ? ']' : '\0')) {
        gml->at += opened != 0;
        return false;
    }
    if (!*gml->at)
        source_error(gml->draft->source, opened, "this [ is not closed");
    if (!isalpha((unsigned char)*gml->at) && *gml->at != '_')
        source_error(gml->draft->source, gml->line, "expected a key, not \"%.*s\"",
                     (int)MIN(strcspn(gml->at, "\n"), 40), gml->at);
    *pair = (struct pair){.line = gml->line};
    pair->key = take_text(gml, strcspn(gml->at, SPACE "[]\""));
    skip_space(gml);
    if (*gml->at == '[')
        gml->at++;
    else
        pair->value = take_value(gml, pair);
    return true;
}

static void pair_free(struct pair *pair)
{
    free(pair->key);
    free(pair->value);
}

static void skip_list(struct gml *gml, unsigned opened)
{
    for (size_t depth = 1; depth;) {
        struct pair pair;

        if (take_pair(gml, opened, &pair)) {
            depth += !pair.value;
            pair_free(&pair);
        } else {
            depth--;
        }
    }
}

static const char *value_of(const struct gml *gml, const struct record *record, const char *key,
                            bool required)
{
    const char *value = NULL;

    VEC_EACH (pair, &record->pairs.all) {
        if (strcmp(pair->key, key) != 0)
            continue;
        if (value)
            source_error(gml->draft->source, pair->line, "this %s has a second \"%s\"", record->what, key);
        value = pair->value;
    }
    if (!value && required)
        source_error(gml->draft->source, record->line, "this %s has no \"%s\"", record->what, key);
    return value;
}

static void add_node(struct gml *gml, const struct record *record)
{
    const char *label = value_of(gml, record, "label", false);
    struct network_node *node = draft_add_node(gml->draft, record->line, value_of(gml, record, "id", true),
                                               label ? label : value_of(gml, record, "name", false));

    VEC_EACH (pair, &record->pairs.all)
        places_take(&gml->places, node, pair->key, trim(pair->value));
    VEC_EACH (pair, &record->graphics.all)
        places_take(&gml->places, node, pair->key, trim(pair->value));
}

static void add_edge(struct gml *gml, const struct record *record)
{
    const char *source = value_of(gml, record, "source", true),
               *target = value_of(gml, record, "target", true);
    struct draft_link *link = draft_add_link(gml->draft, record->line, source, target);
    bool has_metric = false;

    VEC_EACH (pair, &record->pairs.all)
        has_metric |= draft_take_attribute(gml->draft, link, pair->line, pair->key, trim(pair->value));
    draft_require_metric(gml->draft, link, has_metric);
}

/* Inner lists are skipped, but for `graphics` if that is not NULL. */
static void take_pairs(struct gml *gml, unsigned opened, struct pairs *pairs, struct pairs *graphics)
{
    for (struct pair pair; take_pair(gml, opened, &pair);) {
        if (pair.value) {
            VEC_PUSH(&pairs->all, pair);
            continue;
        }
        if (graphics && strcmp(pair.key, "graphics") == 0)
            take_pairs(gml, pair.line, graphics, NULL);
        else
            skip_list(gml, pair.line);
        pair_free(&pair);
    }
}

static void pairs_free(struct pairs *pairs)
{
    VEC_EACH (pair, &pairs->all)
        pair_free(pair);
    VEC_FREE(&pairs->all);
}

static void take_record(struct gml *gml, const struct pair *head,
                        void (*add)(struct gml *, const struct record *))
{
    struct record record = {head->key, .line = head->line};

    take_pairs(gml, head->line, &record.pairs, &record.graphics);
    add(gml, &record);
    pairs_free(&record.pairs);
    pairs_free(&record.graphics);
}

static void take_graph(struct gml *gml, unsigned opened)
{
    bool directed = false;

    for (struct pair pair; take_pair(gml, opened, &pair); pair_free(&pair)) {
        if (pair.value)
            directed |= strcmp(pair.key, "directed") == 0 && strcmp(pair.value, "1") == 0;
        else if (strcmp(pair.key, "node") == 0)
            take_record(gml, &pair, add_node);
        else if (strcmp(pair.key, "edge") == 0)
            take_record(gml, &pair, add_edge);
        else
            skip_list(gml, pair.line);
    }
    VEC_EACH (link, &gml->draft->links)
        link->directed = directed;
}

void read_gml(struct draft *draft)
{
    struct gml gml = {draft, draft->source->text, .line = 1};
    bool found = false;

    for (struct pair pair; take_pair(&gml, 0, &pair); pair_free(&pair)) {
        if (pair.value)
            continue;
        if (strcmp(pair.key, "graph") != 0) {
            skip_list(&gml, pair.line);
            continue;
        }
        if (found)
            source_error(draft->source, pair.line, "the file has a second graph");
        found = true;
        take_graph(&gml, pair.line);
    }
    if (!found)
        source_error(draft->source, 1, "expected \"graph [\"");
    places_finish(&gml.places);
}
