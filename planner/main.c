/* swerve-plan: runs the daemon's own computation and protocol engine on a network that is described in a
 * file.
 */
#include "planner/command.h"
#include "planner/read/read.h"

#include <errno.h>
#include <stdio.h>

static const struct command *const commands[] = {&coverage_command, &trace_command,    &load_command,
                                                 &optimize_command, &converge_command, &storm_command,
                                                 &capacity_command, &suggest_command,  &report_command};

static void print_help(FILE *stream)
{
    fputs("Usage: swerve-plan COMMAND FILE [ARGUMENT]...\n"
          "Shows what Swerve would do in a network, after a failure or in an LSA storm.\n\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-10s %s\n", commands[i]->name, commands[i]->summary);
    fprintf(stream,
            "\n  --help     print this help, or after a command its own\n"
            "  --version  print the version\n\n%s\n",
            READ_HELP);
}

static const struct command *find_command(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
    give_up(EXIT_BAD_USAGE, "swerve-plan: \"%s\" is not a command; see `swerve-plan --help`", name);
}

int main(int count, char **words)
{
    if (count < 2) {
        print_help(stderr);
        return EXIT_BAD_USAGE;
    }
    if (strcmp(words[1], "--help") == 0 || strcmp(words[1], "-h") == 0)
        print_help(stdout);
    else if (strcmp(words[1], "--version") == 0)
        puts("swerve-plan " SWERVE_VERSION);
    else
        command_run(find_command(words[1]), count - 1, words + 1);
    if (fflush(stdout) || ferror(stdout))
        give_up(EXIT_BAD_INPUT, "swerve-plan: cannot write the result: %s", strerror(errno));
    return EXIT_DONE;
}
