/* What the policy commands share, and the checks of the route maps that our IGPs use. */
#include "daemon/config/policy.h"

#include <stdio.h>

bool config_policy_name(struct config_parser *parser, const struct command_line *line, const char *label,
                        char name[POLICY_NAME_SIZE])
{
    const char *word = command_word(line, label);

    if (!word || snprintf(name, POLICY_NAME_SIZE, "%s", word) < POLICY_NAME_SIZE)
        return true;
    config_report(parser, LEVEL_ERROR, "the name is longer than %d bytes", POLICY_NAME_SIZE - 1);
    return false;
}

char *config_words_from(const struct command_line *line, size_t first)
{
    struct command_text text = {""};
    size_t size = 0;

    for (size_t i = first; i < line->count; i++)
        size += snprintf(text.s + size, sizeof text.s - size, "%s%s", size ? " " : "", line->words[i]);
    return xstrdup(text.s);
}

enum route_source config_route_source(const struct command_line *line)
{
    enum route_source source = 0;

    while (source < SOURCE_COUNT && strcmp(command_word(line, "source"), route_source_name(source)) != 0)
        source++;
    return source;
}

void config_policy_without_meaning(void *context, const struct command_line *line)
{
    (void)context;
    (void)line;
}

/* Checks */

struct check {
    struct config_parser *parser;
    struct config_map_use use;
    struct table seen; /* struct route_map */
    const struct route_map *path[ROUTE_MAP_MAX_CALLS + 1];
};

/* Several commands may use one map. */
static bool first_at(struct config_parser *parser, unsigned line)
{
    parser->line = line;
    VEC_EACH (note, &parser->notes)
        if (note->line == line)
            return false;
    return true;
}

static void check_match(const struct check *check, const struct route_clause *clause,
                        const struct route_match *match)
{
    struct config_parser *parser = check->parser;
    const char *outcome = clause->permit ? "permits none of them" : "denies them as if it held";
    bool of_list = match->kind == MATCH_ADDRESS || match->kind == MATCH_NEXT_HOP;

    if (match->kind == MATCH_FOREIGN && first_at(parser, match->line))
        config_report(parser, LEVEL_WARNING,
                      "\"match %.64s\" cannot be judged for redistributed routes, so this clause %s",
                      match->text, outcome);
    if (check->use.of_other_igp && !route_match_needs_only_prefix(match) && first_at(parser, match->line))
        config_report(parser, LEVEL_WARNING,
                      "\"match %.64s\" cannot be judged for the other IGP's routes, so this clause %s",
                      match->text, outcome);
    if (of_list && !match->filter && first_at(parser, match->line))
        config_report(parser, LEVEL_WARNING, "there is no %s \"%s\", so this clause matches nothing",
                      match->name.kind == FILTER_PREFIX_LIST ? "prefix list" : "access list",
                      match->name.text);
}

static void check_set(const struct check *check, const struct route_set *set)
{
    if ((set->kind == SET_FOREIGN || (set->kind == SET_TYPE && check->use.by_isis)) &&
        first_at(check->parser, set->line))
        config_report(check->parser, LEVEL_WARNING, "\"set %.64s\" has no effect on what %s advertises",
                      set->text, check->use.by_isis ? "IS-IS" : "OSPF");
}

static void check_map(struct check *check, const struct route_map *map, unsigned depth);

static void check_call(struct check *check, const struct route_clause *clause, unsigned depth)
{
    bool endless = depth == ROUTE_MAP_MAX_CALLS;

    for (unsigned i = 0; i <= depth; i++)
        endless |= check->path[i] == clause->called;
    if (clause->called && !endless)
        check_map(check, clause->called, depth + 1);
    else if (!first_at(check->parser, clause->call_line))
        return;
    else if (clause->called)
        config_report(check->parser, LEVEL_WARNING,
                      "this call can lead more than %d maps deep, where a route is denied",
                      ROUTE_MAP_MAX_CALLS);
    else
        config_report(check->parser, LEVEL_WARNING, "there is no route map \"%s\", so the call does nothing",
                      clause->call);
}

static void check_map(struct check *check, const struct route_map *map, unsigned depth)
{
    if (table_find(&check->seen, map->name))
        return;
    table_insert(&check->seen, (void *)map);
    check->path[depth] = map;
    VEC_EACH (clause, &map->clauses) {
        VEC_EACH (match, &clause->matches)
            check_match(check, clause, match);
        VEC_EACH (set, &clause->sets)
            check_set(check, set);
        if (clause->call[0])
            check_call(check, clause, depth);
    }
}

void config_check_route_map(struct config_parser *parser, const char *name, struct config_map_use use)
{
    const struct route_map *map = policy_map(parser->config->policy, name);
    struct check check = {parser, use, .seen = TABLE_OF(struct route_map, name)};

    if (map)
        check_map(&check, map, 0);
    else
        config_report(parser, LEVEL_WARNING, "there is no route map \"%s\", so this advertises nothing",
                      name);
    table_clear(&check.seen);
}

void config_add_policy_commands(struct grammar *grammar)
{
    config_add_filter_commands(grammar);
    config_add_route_map_commands(grammar);
    config_add_preference_commands(grammar);
}

void config_finish_policy(struct config_parser *parser)
{
    policy_finish(parser->config->policy);
    config_finish_redistribution(parser);
}
