#include "planner/page/graphviz.h"

#include "planner/report.h"

#include <errno.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define PROGRAM "neato"

/* Unlike a pipe it never fills, so neither side waits for the other. */
static FILE *memory_file(void)
{
    int descriptor = memfd_create(PROGRAM, MFD_CLOEXEC);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");

    if (!file)
        give_up(EXIT_BAD_INPUT, "swerve-plan: cannot make a file for Graphviz: %s", strerror(errno));
    return file;
}

static void write_graph(FILE *file, const struct network *network)
{
    fputs("strict graph {\npack=true\nnode [shape=point]\n", file);
    for (size_t i = 0; i < network->nodes.count; i++)
        fprintf(file, "%zu\n", i);
    VEC_EACH (link, &network->links)
        fprintf(file, "%u -- %u\n", link->a, link->b);
    fputs("}\n", file);
    rewind(file);
}

/* Returns what went wrong, or NULL. */
static const char *run(FILE *input, FILE *output)
{
    char *words[] = {PROGRAM, "-Tplain", NULL};
    posix_spawn_file_actions_t actions;
    pid_t child;
    int status;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);

    int error = posix_spawnp(&child, PROGRAM, &actions, NULL, words, environ);

    posix_spawn_file_actions_destroy(&actions);
    if (error)
        return error == ENOENT ? "is not installed" : "cannot be started";
    return waitpid(child, &status, 0) == child && status == 0 ? NULL : "failed";
}

/* The lines "node NAME X Y ..." come in the order in which the nodes were declared. */
static bool read_points(FILE *file, struct point *points, size_t count)
{
    char *line = NULL;
    size_t size = 0, found = 0;

    rewind(file);
    while (found < count && getline(&line, &size, file) > 0) {
        char *at = line + strlen("node ");

        if (strncmp(line, "node ", strlen("node ")) != 0 || strtoul(at, &at, 10) != found)
            continue;
        points[found].x = strtod(at, &at);
        points[found].y = -strtod(at, &at);
        found += isfinite(points[found].x) && isfinite(points[found].y);
    }
    free(line);
    return found == count;
}

bool graphviz_place(const struct network *network, struct point *points)
{
    FILE *input = memory_file(), *output = memory_file();

    write_graph(input, network);

    const char *trouble = run(input, output);

    if (!trouble && !read_points(output, points, network->nodes.count))
        trouble = "gave no layout";
    if (trouble)
        complain("swerve-plan: warning: Graphviz's " PROGRAM " %s, so the map is a circle", trouble);
    fclose(input);
    fclose(output);
    return !trouble;
}
