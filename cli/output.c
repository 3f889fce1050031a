#include "cli/output.h"

#include <sys/wait.h>
#include <unistd.h>

#define DEFAULT_PAGER "if command -v less >/dev/null; then less; else more; fi"
/* The shell's statuses for a command that it cannot run, and cannot find. */
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127

static const char *pager_command(void)
{
    static const char *const variables[] = {"SWERVESH_PAGER", "VTYSH_PAGER", "PAGER"};

    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const char *command = getenv(variables[i]);

        if (command)
            return command;
    }
    return DEFAULT_PAGER;
}

/* While it runs Ctrl-C is the pager's business, and must end neither us nor the shell that waits for it. */
static void start_pager(struct output *output)
{
    const struct sigaction ignore = {.sa_handler = SIG_IGN};
    const char *pager = pager_command();
    char *command;

    output->paged = false;
    if (!pager[strspn(pager, " ")] || asprintf(&command, "trap : INT; %s", pager) < 0)
        return;
    /* What fits the window is printed as it is, and stays there. */
    setenv("LESS", "FX", false);
    setenv("MORE", "-e", false);
    fflush(stdout);
    tcgetattr(STDOUT_FILENO, &output->terminal);
    output->pager = popen(command, "we"); // NOLINT(cert-env33-c): by convention $PAGER is a shell command
    free(command);
    if (!output->pager)
        return;
    sigaction(SIGINT, &ignore, &output->on_interrupt);
    sigaction(SIGPIPE, &ignore, &output->on_broken_pipe);
}

static void end_pager(struct output *output)
{
    /* Flushed first, as pclose() would report a broken pipe in place of the status. */
    fflush(output->pager);

    int status = pclose(output->pager);
    output->pager = NULL;
    sigaction(SIGINT, &output->on_interrupt, NULL);
    sigaction(SIGPIPE, &output->on_broken_pipe, NULL);
    tcsetattr(STDOUT_FILENO, TCSADRAIN, &output->terminal);
    output->pager_failed = WIFEXITED(status) &&
                           (WEXITSTATUS(status) == EXIT_CANNOT_RUN || WEXITSTATUS(status) == EXIT_NOT_FOUND);
}

static void deliver(struct output *output, const char *bytes, size_t size)
{
    if (output->unwanted || !size)
        return;
    if (output->paged)
        start_pager(output);
    if (fwrite(bytes, 1, size, output->pager ? output->pager : stdout) < size && output->pager)
        output->unwanted = true;
}

static void end_line(struct output *output, const char *ending)
{
    VEC_PUSH(&output->line, '\0');
    if (filter_passes(output->filter, output->line.items)) {
        deliver(output, output->line.items, output->line.count - 1);
        deliver(output, ending, strlen(ending));
    }
    output->line.count = 0;
}

void output_write(struct output *output, const char *bytes, size_t size)
{
    if (!output->filter)
        deliver(output, bytes, size);
    for (size_t i = 0; output->filter && i < size; i++) {
        if (bytes[i] == '\n')
            end_line(output, "\n");
        else
            VEC_PUSH(&output->line, bytes[i]);
    }
    if (output->pager && fflush(output->pager) != 0)
        output->unwanted = true;
}

void output_close(struct output *output)
{
    if (output->line.count)
        end_line(output, "");
    VEC_FREE(&output->line);
    if (output->pager)
        end_pager(output);
    fflush(stdout);
}
