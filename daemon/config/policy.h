/* What the commands for lists, route maps and redistribution share. */
#pragma once

#include "daemon/config/document.h"
#include "daemon/config/parser.h"

/* Copies the line's word, or "" if it has none. Reports one that is too long. */
bool config_policy_name(struct config_parser *parser, const struct command_line *line, const char *label,
                        char name[POLICY_NAME_SIZE]);
/* The line's words from this one on, with keywords spelled out. The caller frees it. */
char *config_words_from(const struct command_line *line, size_t first);
/* SOURCE_COUNT if the line's word with the label `source` is not one that we know. */
enum route_source config_route_source(const struct command_line *line);
/* The handler for a switch that changes nothing that can be seen. */
void config_policy_without_meaning(void *context, const struct command_line *line);

/* For the reader, before a matched line goes into its block: */

/* Gives a list's entry the sequence number that it lacks, since that is what names it. */
void config_number_entry(const struct grammar *grammar, const struct statement *block,
                         struct command_line *line);
/* Lets a route map's clause keep what it holds when it is opened again with the other action. */
void config_turn_clause(struct statement *block, const struct command_line *line);

/* How an IGP uses a route map. */
struct config_map_use {
    bool by_isis;
    bool of_other_igp; /* for routes of which we know only the prefix */
};

/* Warns of what will not work as written in the named map, and those that it calls. */
void config_check_route_map(struct config_parser *parser, const char *name, struct config_map_use use);

void config_add_filter_commands(struct grammar *grammar);
void config_add_route_map_commands(struct grammar *grammar);
void config_add_preference_commands(struct grammar *grammar);
void config_finish_redistribution(struct config_parser *parser);
