/* swerved's command line and signals. */
#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

#include "daemon/control/protocol.h"
#include "daemon/daemon.h"
#include "daemon/drain.h"
#include "daemon/log.h"
#include "daemon/notify.h"
#include "daemon/privileges.h"
#include "daemon/reload.h"

#define DEFAULT_CONFIG "/etc/swerve/swerved.conf"
#define EXIT_USAGE 2
#define MAPPED_FROM (128 * 1024) /* bytes: larger blocks go back to the kernel when they are freed */

struct options {
    const char *config_path, *socket_path;
    bool check;
};

static void usage(FILE *stream)
{
    fputs("Usage: swerved [-f FILE] [--socket PATH]\n"
          "       swerved --check [-f FILE]\n"
          "The Swerve routing daemon. It runs in the foreground, and logs to standard error.\n\n"
          "  -f, --config FILE   the configuration (" DEFAULT_CONFIG ")\n"
          "      --socket PATH   where swervesh connects (" CONTROL_DEFAULT_PATH ")\n"
          "      --check         validate the configuration and exit; needs no privileges\n"
          "  -v, --version       print the version\n"
          "  -h, --help          print this text\n\n"
          "SIGHUP reloads the configuration. SIGTERM removes what the daemon installed, and ends it.\n"
          "After `graceful-restart prepare` in swervesh, it leaves that for the next daemon to take over.\n",
          stream);
}

static struct options parse_options(int argc, char **argv)
{
    static const struct option known[] = {
        {"config", required_argument, NULL, 'f'}, {"socket", required_argument, NULL, 's'},
        {"check", no_argument, NULL, 'C'},        {"version", no_argument, NULL, 'v'},
        {"help", no_argument, NULL, 'h'},         {0},
    };
    struct options options = {DEFAULT_CONFIG, CONTROL_DEFAULT_PATH, false};

    for (int option; (option = getopt_long(argc, argv, "f:vh", known, NULL)) != -1;) {
        switch (option) {
        case 'f':
            options.config_path = optarg;
            break;
        case 's':
            options.socket_path = optarg;
            break;
        case 'C':
            options.check = true;
            break;
        case 'v':
            puts("swerved " SWERVE_VERSION);
            exit(EXIT_SUCCESS);
        case 'h':
            usage(stdout);
            exit(EXIT_SUCCESS);
        default:
            usage(stderr);
            exit(EXIT_USAGE);
        }
    }
    if (optind < argc) {
        fprintf(stderr, "swerved: unexpected argument `%s`; the configuration goes after -f\n", argv[optind]);
        exit(EXIT_USAGE);
    }
    return options;
}

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
    struct daemon *daemon = watcher->data;

    (void)events;
    if (watcher->signum == SIGHUP) {
        daemon_reload(daemon);
        return;
    }

    /* The new file may say how to stop. */
    reload_hurry(daemon->reload, SECONDS(2));

    usec draining = drain_before_stopping(daemon->drain);

    if (draining)
        notify_draining(draining);
    else
        ev_break(loop, EVBREAK_ALL);
}

/* Each interface takes sockets of its own. */
static void raise_file_limit(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static bool run(struct config *config, const struct options *options)
{
    static const int signals[] = {SIGTERM, SIGINT, SIGHUP};
    ev_signal watchers[COUNT_OF(signals)];
    struct ev_loop *loop = ev_default_loop(0);
    struct daemon daemon = {.loop = loop, .logger = log_open(loop), .config_path = options->config_path};

    signal(SIGPIPE, SIG_IGN);
    raise_file_limit();
    if (!privileges_drop(options->config_path, options->socket_path, &daemon.logger)) {
        log_close(&daemon.logger);
        config_free(config);
        return false;
    }
    /* glibc would merge all the small blocks that a storm has freed in one later call. */
    mallopt(M_MXFAST, 0);
    /* Left to itself it raises this with each large block freed, and then keeps such blocks in the heap. */
    mallopt(M_MMAP_THRESHOLD, MAPPED_FROM);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        ev_signal_init(&watchers[i], on_signal, signals[i]);
        watchers[i].data = &daemon;
        ev_signal_start(daemon.loop, &watchers[i]);
    }

    bool started = daemon_start(&daemon, config, options->socket_path);
    if (started) {
        struct notifier notifier;

        malloc_trim(0); /* What libbpf and the configuration's grammar needed for a moment. */
        notify_ready(&notifier, loop);
        ev_run(loop, 0);
        notify_stopping(&notifier, loop);
    }
    daemon_stop(&daemon);
    if (started)
        log_to(&daemon.logger, LEVEL_INFO, "swerved stopped");
    log_close(&daemon.logger);
    return started;
}

int main(int argc, char **argv)
{
    struct options options = parse_options(argc, argv);
    struct logger plain = log_plain();
    struct config *config = config_load(options.config_path, &plain);

    if (!config)
        return EXIT_FAILURE;
    if (options.check) {
        config_free(config);
        return EXIT_SUCCESS;
    }
    return run(config, &options) ? EXIT_SUCCESS : EXIT_FAILURE;
}
