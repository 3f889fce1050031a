/* swervesh: its options, and commands from arguments or a pipe. */
#include <getopt.h>
#include <locale.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/editor.h"
#include "daemon/control/protocol.h"
#include "proto/base/vec.h"

#define EXIT_USAGE 2
#define DEFAULT_TIMEOUT 10
#define MAX_TIMEOUT 86400

typedef VEC(const char *) command_list;

static void print_usage(void)
{
    printf("Usage: swervesh [--socket PATH] [--timeout SECONDS] [-c COMMAND]...\n"
           "The shell of the Swerve routing daemon. Without -c it reads commands from standard input.\n\n"
           "  -c, --command COMMAND  run COMMAND and exit; may be repeated, and stops at a failure\n"
           "      --socket PATH      the daemon's control socket (default %s)\n"
           "      --timeout SECONDS  give up on a silent daemon after this long (default %d; 0 never)\n"
           "  -h, --help             print this help\n"
           "      --version          print the version\n\n"
           "The command \"list\" prints all commands. Exit status: 0 success, 1 failure, 2 bad usage.\n",
           CONTROL_DEFAULT_PATH, DEFAULT_TIMEOUT);
}

static int bad_usage(void)
{
    fprintf(stderr, "Try 'swervesh --help'.\n");
    return EXIT_USAGE;
}

/* Runs each line of `text`, up to a failure or `exit`. */
static bool run_lines(struct session *session, const char *text, size_t size)
{
    const char *end = text + size;

    do {
        const char *newline = memchr(text, '\n', (size_t)(end - text));
        size_t length = (size_t)((newline ? newline : end) - text);

        length -= length && text[length - 1] == '\r';
        if (length && text[length - 1] == '?' && editor_asks_for_help(text, length - 1)
                ? !editor_print_help(session, text, length - 1)
                : !session_run(session, text, length))
            return false;
        text = newline ? newline + 1 : end;
    } while (text < end && !session->ended);
    return true;
}

static bool run_input(struct session *session)
{
    bool succeeded = session_run(session, "", 0);
    char *line = NULL;
    size_t capacity = 0;

    for (ssize_t size; succeeded && !session->ended && (size = getline(&line, &capacity, stdin)) >= 0;) {
        size_t mark = strncmp(line, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;

        succeeded = run_lines(session, line + mark, (size_t)size - mark);
    }
    free(line);
    if (ferror(stdin))
        perror("swervesh: standard input");
    return succeeded && !ferror(stdin);
}

static bool run(struct session *session, command_list *commands)
{
    if (!commands->count)
        return isatty(STDIN_FILENO) && isatty(STDOUT_FILENO) ? editor_run(session) : run_input(session);
    VEC_EACH (command, commands)
        if (!session->ended && !run_lines(session, *command, strlen(*command)))
            return false;
    return true;
}

/* An exit status, or -1 to carry on. */
static int read_options(int argc, char **argv, struct session *session, command_list *commands)
{
    static const struct option options[] = {
        {"command", required_argument, NULL, 'c'}, {"socket", required_argument, NULL, 's'},
        {"timeout", required_argument, NULL, 't'}, {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},       {0},
    };

    for (int option; (option = getopt_long(argc, argv, "c:h", options, NULL)) != -1;) {
        switch (option) {
        case 'c':
            VEC_PUSH(commands, optarg);
            break;
        case 's':
            session->path = optarg;
            break;
        case 't': {
            char *end;
            long seconds = strtol(optarg, &end, 10);

            if (end == optarg || *end || seconds < 0 || seconds > MAX_TIMEOUT) {
                fprintf(stderr, "swervesh: --timeout takes whole seconds, from 0 to %d\n", MAX_TIMEOUT);
                return bad_usage();
            }
            session->timeout = (int)seconds;
            break;
        }
        case 'h':
            print_usage();
            return EXIT_SUCCESS;
        case 'v':
            puts("swervesh " SWERVE_VERSION);
            return EXIT_SUCCESS;
        default:
            return bad_usage();
        }
    }
    if (optind == argc)
        return -1;
    fprintf(stderr, "swervesh: unexpected argument '%s': give a command as -c 'COMMAND'\n", argv[optind]);
    return bad_usage();
}

int main(int argc, char **argv)
{
    struct session session = {
        .path = CONTROL_DEFAULT_PATH, .timeout = DEFAULT_TIMEOUT, .fd = -1, .paginate = true};
    command_list commands = {0};

    setlocale(LC_CTYPE, "");

    int status = read_options(argc, argv, &session, &commands);
    if (status < 0)
        status = run(&session, &commands) ? EXIT_SUCCESS : EXIT_FAILURE;
    session_close(&session);
    VEC_FREE(&commands);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "swervesh: cannot write to standard output\n");
        return EXIT_FAILURE;
    }
    return status;
}
