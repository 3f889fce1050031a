/* A subcommand, and its command line. Every one reads a network from its first operand, and takes --json,
 * --metric, --area, --plan and --help beside its own options. A command line borrows its words from main().
 */
#pragma once

#include "planner/network.h"
#include "planner/report.h"

#define MAX_OPERANDS 4

struct command_option {
    const char *name;
    const char *argument; /* as the help calls it; NULL if it takes none */
    const char *help;
};

struct given_option {
    const char *name, *value;
};

struct command_line {
    const struct command *command;
    const char *operands[MAX_OPERANDS];
    VEC(struct given_option) options;
};

struct command {
    const char *name, *summary;
    const char *operands[MAX_OPERANDS];
    const struct command_option *options; /* up to one without a name; may be NULL */
    const char *letters; /* each is short for the first option that starts with it; may be NULL */
    /* If not NULL, the first operand may be missing: this reads or makes the network, or gives up. */
    struct network (*network)(const struct command_line *line);
    /* Returns the result, or gives up. */
    json_object *(*run)(const struct command_line *line, struct network *network);
    void (*as_text)(json_object *result);
};

extern const struct command capacity_command, converge_command, coverage_command, load_command,
    optimize_command, report_command, storm_command, suggest_command, trace_command;

/* `words` start with the command's name. */
void command_run(const struct command *command, int count, char **words);

/* The value last given, "" for an option that takes none, or NULL. */
const char *command_value(const struct command_line *line, const char *name);
/* Gives up unless the option's value is a whole number of 32 bits. */
uint32_t command_number(const struct command_line *line, const char *name, const char *value);
_Noreturn void command_misused(const struct command *command, const char *format, ...) PRINTF_LIKE(2);
