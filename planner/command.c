#include "planner/command.h"

#include "planner/reach.h"
#include "planner/read/plan.h"
#include "planner/read/read.h"
#include "planner/read/values.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>

/* What getopt_long() returns, beside '?' and ':'. Options count up from the last, in their table's order. */
enum {
    FOUND_OPERAND = 1,
    FOUND_HELP = 'h',
    FOUND_OPTION = 256
};

static const struct command_option common_options[] = {
    {"metric", "ATTRIBUTE", "GML and GraphML: take metrics from this edge attribute (default: all 1)"},
    {"area", "ID", "containerlab: plan this OSPF area (default: the lowest)"},
    {"plan", "FILE", "take costs and backup weights from this output of `optimize --json`"},
    {"json", NULL, "print JSON"},
    {"help", NULL, "print this help"},
};

/* The command's own, then the common ones, then NULL. */
static const struct command_option *option_at(const struct command *command, size_t index)
{
    for (const struct command_option *own = command->options; own && own->name; own++)
        if (index-- == 0)
            return own;
    return index < COUNT_OF(common_options) ? &common_options[index] : NULL;
}

/* The option that a letter is short for, or NULL. */
static const struct command_option *option_by_letter(const struct command *command, int letter)
{
    const struct command_option *option = NULL;

    if (command->letters && strchr(command->letters, letter))
        for (size_t i = 0; (option = option_at(command, i)) && option->name[0] != letter;)
            i++;
    return option;
}

static void print_help(const struct command *command)
{
    const struct command_option *option;

    printf("Usage: swerve-plan %s", command->name);
    for (size_t i = 0; i < MAX_OPERANDS && command->operands[i]; i++)
        printf(" %s", command->operands[i]);
    printf(" [OPTION]...\n%s.\n\n", command->summary);
    for (size_t i = 0; (option = option_at(command, i)); i++) {
        int used = option_by_letter(command, option->name[0]) == option
                       ? printf("  -%c, --%s ", option->name[0], option->name)
                       : printf("  --%s ", option->name);

        printf("%-*s %s\n", MAX(25 - used, 0), option->argument ? option->argument : "", option->help);
    }
    printf("\n%s\n", READ_HELP);
}

void command_misused(const struct command *command, const char *format, ...)
{
    char cause[512];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    give_up(EXIT_BAD_USAGE, "swerve-plan: %s; see `swerve-plan %s --help`", cause, command->name);
}

static void add_operand(struct command_line *line, const char *word)
{
    for (size_t i = 0; i < MAX_OPERANDS && line->command->operands[i]; i++)
        if (!line->operands[i]) {
            line->operands[i] = word;
            return;
        }
    command_misused(line->command, "unexpected \"%s\"", word);
}

/* In getopt's notation. The caller frees the result. */
static char *short_options(const struct command *command)
{
    char *all = xstrdup("-:h");

    for (const char *letter = command->letters; letter && *letter; letter++) {
        const struct command_option *option = option_by_letter(command, *letter);
        char *longer = text_of("%s%c%s", all, *letter, option && option->argument ? ":" : "");

        free(all);
        all = longer;
    }
    return all;
}

static void parse(struct command_line *line, int count, char **words)
{
    VEC(struct option) table = {0};
    char *letters = short_options(line->command);
    const struct command_option *option;

    for (int i = 0; (option = option_at(line->command, i)); i++)
        VEC_PUSH(&table, (struct option){option->name, option->argument ? required_argument : no_argument,
                                         .val = FOUND_OPTION + i});
    VEC_PUSH(&table, (struct option){0});
    for (int found, at = optind; (found = getopt_long(count, words, letters, table.items, NULL)) != -1;
         at = optind) {
        if (found == FOUND_OPERAND)
            add_operand(line, optarg);
        else if (found == FOUND_HELP)
            VEC_PUSH(&line->options, (struct given_option){"help", ""});
        else if (found >= FOUND_OPTION)
            VEC_PUSH(&line->options,
                     (struct given_option){table.items[found - FOUND_OPTION].name, optarg ? optarg : ""});
        else if ((option = option_by_letter(line->command, found)))
            VEC_PUSH(&line->options, (struct given_option){option->name, optarg ? optarg : ""});
        else
            command_misused(line->command, found == ':' ? "%s needs a value" : "unknown option %s",
                            words[at]);
    }
    while (optind < count)
        add_operand(line, words[optind++]);
    VEC_FREE(&table);
    free(letters);
}

const char *command_value(const struct command_line *line, const char *name)
{
    const char *value = NULL;

    VEC_EACH (option, &line->options)
        if (strcmp(option->name, name) == 0)
            value = option->value;
    return value;
}

uint32_t command_number(const struct command_line *line, const char *name, const char *value)
{
    uint32_t number;

    if (!parse_whole(value, &number))
        command_misused(line->command, "--%s takes a whole number, not \"%s\"", name, value);
    return number;
}

static bool is_standard_input(const char *path)
{
    return path && strcmp(path, "-") == 0;
}

/* The map shows such routers as connected, so that leaving them out would go unseen. */
static void warn_of_unreachable_pairs(const struct network *network)
{
    const struct network_node *nodes = network->nodes.items, *first[2] = {0};
    uint32_t *part_of = NEW_ARRAY(uint32_t, network->nodes.count);
    struct reach reach = reach_new(network, NULL);
    size_t count = 0;

    network_parts(network, NULL, part_of);
    for (uint32_t a = 0; a < network->nodes.count; a++)
        for (uint32_t b = a + 1; b < network->nodes.count; b++)
            if (!nodes[a].lan && !nodes[b].lan && part_of[a] == part_of[b] && !reach_joins(&reach, a, b) &&
                !count++) {
                first[0] = &nodes[a];
                first[1] = &nodes[b];
            }
    if (count)
        complain(
            "swerve-plan: warning: every way passes through an overloaded router, so there is no route, for "
            "%zu pair%s of routers, such as \"%s\" and \"%s\"",
            count, plural(count), first[0]->name, first[1]->name);
    reach_free(&reach);
    free(part_of);
}

static void execute(const struct command_line *line)
{
    const struct command *command = line->command;
    const char *plan = command_value(line, "plan");

    for (size_t i = command->network ? 1 : 0; i < MAX_OPERANDS && command->operands[i]; i++)
        if (!line->operands[i])
            command_misused(command, "%s is missing", command->operands[i]);
    if (is_standard_input(line->operands[0]) + is_standard_input(plan) +
            is_standard_input(command_value(line, "demands")) >
        1)
        command_misused(command, "only one file can be standard input");

    struct network network = command->network ? command->network(line)
                                              : read_network(line->operands[0], command_value(line, "metric"),
                                                             command_value(line, "area"));

    if (plan)
        read_plan(plan, &network);
    if (!command->network)
        warn_of_unreachable_pairs(&network);
    report_print(command->run(line, &network), command_value(line, "json"), command->as_text);
    network_free(&network);
}

void command_run(const struct command *command, int count, char **words)
{
    struct command_line line = {.command = command};

    parse(&line, count, words);
    if (command_value(&line, "help"))
        print_help(command);
    else
        execute(&line);
    VEC_FREE(&line.options);
}
