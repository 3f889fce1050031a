#include "planner/names.h"

#include "planner/read/values.h"
#include "planner/report.h"

#include <ctype.h>

#define COMMAND_LINE "swerve-plan"

/* U+0300 to U+033F: macOS writes ü as u and one of these. */
static bool has_loose_accent(const char *name)
{
    return strchr(name, '\xcc');
}

/* The only node whose name is the same but for how its accents are encoded. */
static uint32_t find_recomposed(const struct network *network, const char *name)
{
    uint32_t found = GRAPH_NONE, count = 0;

    for (uint32_t i = 0; i < network->nodes.count; i++) {
        const char *other = network->nodes.items[i].name;

        if (has_loose_accent(name) == has_loose_accent(other))
            continue;

        char *ours = likeness_of(name), *theirs = likeness_of(other);
        /* A name that has no accent at all is another name. */
        if (ours && theirs && strcmp(ours, theirs) == 0 && strlen(ours) < MIN(strlen(name), strlen(other))) {
            found = i;
            count++;
        }
        free(ours);
        free(theirs);
    }
    return count == 1 ? found : GRAPH_NONE;
}

static uint32_t find_node(const struct network *network, const char *text, size_t length)
{
    char *copy = text_of("%.*s", (int)length, text), *name = trim(copy);
    uint32_t exact = GRAPH_NONE, alike = GRAPH_NONE, alike_count = 0;

    for (uint32_t i = 0; i < network->nodes.count; i++) {
        if (strcasecmp(network->nodes.items[i].name, name) != 0)
            continue;
        alike = i;
        alike_count++;
        if (strcmp(network->nodes.items[i].name, name) == 0)
            exact = i;
    }
    if (!alike_count)
        exact = find_recomposed(network, name);
    free(copy);
    return alike_count == 1 ? alike : exact;
}

/* Levenshtein's distance, whatever the case. */
static size_t edits_between(const char *a, const char *b)
{
    size_t length = strlen(b), *row = NEW_ARRAY(size_t, length + 1);

    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (; *a; a++) {
        size_t diagonal = row[0]++;

        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + (tolower((unsigned char)*a) != tolower((unsigned char)b[j - 1]));

            diagonal = row[j];
            row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
        }
    }

    size_t edits = row[length];
    free(row);
    return edits;
}

static _Noreturn void unknown_node(const struct network *network, const char *name, const char *place)
{
    const char *nearest = NULL, *repeated = NULL;
    size_t length = strlen(name), fewest = SIZE_MAX;

    VEC_EACH (node, &network->nodes) {
        bool starts_so = strncasecmp(node->name, name, length) == 0;
        size_t edits = starts_so ? 0 : edits_between(name, node->name);

        if (starts_so && node->name[length] == '#') {
            if (repeated)
                give_up(EXIT_BAD_INPUT,
                        "%s: several routers have the label \"%s\", such as \"%s\" and \"%s\"", place, name,
                        repeated, node->name);
            repeated = node->name;
        }
        if (edits < fewest) {
            fewest = edits;
            nearest = node->name;
        }
    }
    if (fewest <= 1 + length / 3)
        give_up(EXIT_BAD_INPUT, "%s: there is no router \"%s\"; did you mean \"%s\"?", place, name, nearest);
    give_up(EXIT_BAD_INPUT, "%s: there is no router \"%s\"; names here look like \"%s\"", place, name,
            nearest);
}

bool names_node(const struct network *network, const char *name)
{
    return find_node(network, name, strlen(name)) != GRAPH_NONE;
}

uint32_t named_node_at(const struct network *network, const char *name, const char *place)
{
    uint32_t node = find_node(network, name, strlen(name));

    if (node == GRAPH_NONE)
        unknown_node(network, name, place);
    return node;
}

uint32_t named_router_at(const struct network *network, const char *name, const char *place)
{
    uint32_t node = named_node_at(network, name, place);

    if (network->nodes.items[node].lan)
        give_up(EXIT_BAD_INPUT, "%s: \"%s\" is a LAN, not a router", place, name);
    return node;
}

uint32_t named_node(const struct network *network, const char *name)
{
    return named_node_at(network, name, COMMAND_LINE);
}

uint32_t named_router(const struct network *network, const char *name)
{
    return named_router_at(network, name, COMMAND_LINE);
}

/* Tries each comma as the one between two names, and returns how many do. */
static unsigned split_pair(const struct network *network, const char *text, size_t length, uint32_t ends[2])
{
    unsigned ways = 0;

    for (size_t at = 0; at < length; at++) {
        uint32_t a = text[at] == ',' ? find_node(network, text, at) : GRAPH_NONE;
        uint32_t b = a == GRAPH_NONE ? a : find_node(network, text + at + 1, length - at - 1);

        if (b != GRAPH_NONE) {
            ends[0] = a;
            ends[1] = b;
            ways++;
        }
    }
    return ways;
}

/* Blames the name beside one that is known, or else the first. */
static _Noreturn void unknown_pair(const struct network *network, const char *text)
{
    for (const char *comma = text; (comma = strchr(comma, ',')); comma++) {
        if (find_node(network, text, comma - text) != GRAPH_NONE)
            unknown_node(network, comma + 1, COMMAND_LINE);
        if (find_node(network, comma + 1, strlen(comma + 1)) != GRAPH_NONE)
            unknown_node(network, text_of("%.*s", (int)(comma - text), text), COMMAND_LINE);
    }
    unknown_node(network, text_of("%.*s", (int)strcspn(text, ","), text), COMMAND_LINE);
}

static bool joins(const struct network_link *link, uint32_t a, uint32_t b)
{
    return (link->a == a && link->b == b) || (link->a == b && link->b == a);
}

static bool are_joined(const struct network *network, uint32_t a, uint32_t b)
{
    VEC_EACH (link, &network->links)
        if (joins(link, a, b))
            return true;
    return false;
}

void named_links(const struct network *network, const char *text, bool *links)
{
    const char *last = strrchr(text, ',');
    uint32_t ends[2], wanted = 0, count = 0;

    if (!last)
        give_up(EXIT_BAD_USAGE, "swerve-plan: name a link by its two ends, as A,B, not \"%s\"", text);

    unsigned ways = split_pair(network, text, strlen(text), ends);
    if (!ways && parse_whole(last + 1, &wanted) && wanted)
        ways = split_pair(network, text, last - text, ends);
    if (!ways)
        unknown_pair(network, text);
    if (ways > 1)
        give_up(EXIT_BAD_INPUT,
                "swerve-plan: \"%s\" names more than one pair of routers; try its ends the other way round",
                text);

    bool direct = ends[0] == ends[1] || are_joined(network, ends[0], ends[1]);
    for (size_t i = 0; i < network->links.count; i++) {
        const struct network_link *link = &network->links.items[i];
        bool named = direct ? joins(link, ends[0], ends[1])
                            : link->a == ends[0] && network->nodes.items[link->b].lan &&
                                  are_joined(network, ends[1], link->b);

        if (named && (++count == wanted || !wanted))
            links[i] = true;
    }
    if (count < MAX(wanted, 1))
        give_up(EXIT_BAD_INPUT, "swerve-plan: \"%s\" and \"%s\" have %u link%s between them",
                network->nodes.items[ends[0]].name, network->nodes.items[ends[1]].name, count, plural(count));
}
