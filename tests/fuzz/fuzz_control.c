/* Bytes into the control socket of a whole daemon, which runs in a network namespace of its own: the framing,
 * matching and completion, and the commands themselves, those that configure included. */
#include <errno.h>
#include <ftw.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/control/protocol.h"
#include "daemon/control/request.h"
#include "daemon/daemon.h"
#include "daemon/reload.h"
#include "daemon/restart/restart.h"
#include "daemon/save.h"
#include "tests/fuzz/spell.h"

#define PATIENCE SECONDS(120) /* `dataplane` waits for the verifier, on a machine that may be busy */
#define CONFIGURE CONTROL_RUN "configure\n"
#define ONE_SETTING_IN 20

static const char base[] = "hostname r1\n"
                           "dataplane kernel\n"
                           "interface lo\n"
                           " ip address 10.255.0.1/32\n"
                           " ip ospf area 0\n"
                           " ip router isis lo\n"
                           "router ospf\n"
                           " ospf router-id 10.255.0.1\n"
                           "router isis lo\n"
                           " net 49.0001.0000.0000.0001.00\n";

static struct daemon router;
static char folder[] = "/tmp/swerve-fuzz-XXXXXX", config_path[64];
static struct sockaddr_un address = {.sun_family = AF_UNIX};

static struct config *base_config(void)
{
    struct config *config = config_parse(base, "base", false, &router.logger);

    FUZZ_ASSERT(config);
    return config;
}

static int remove_file(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void stop(void)
{
    daemon_stop(&router);
    nftw(folder, remove_file, 2, FTW_DEPTH | FTW_PHYS);
}

static void start(void)
{
    if (unshare(CLONE_NEWNET) < 0) {
        perror("the control target needs root, for a network namespace");
        exit(EXIT_FAILURE);
    }
    FUZZ_ASSERT(mkdtemp(folder));
    snprintf(config_path, sizeof config_path, "%s/swerved.conf", folder);
    snprintf(address.sun_path, sizeof address.sun_path, "%s/socket", folder);
    router = (struct daemon){.loop = ev_default_loop(0), .config_path = config_path};
    FUZZ_ASSERT(daemon_start(&router, base_config(), address.sun_path) && atexit(stop) == 0);
}

/* Each reply is text, a NUL, and one line of JSON. */
static void check_replies(const char *at, const char *end)
{
    while (at < end) {
        const char *trailer = memchr(at, '\0', end - at);

        FUZZ_ASSERT(trailer && (at = memchr(trailer, '\n', end - trailer)));

        struct json_object *value = json_tokener_parse(trailer + 1);

        FUZZ_ASSERT(json_object_is_type(value, json_type_object));
        json_object_put(value);
        at++;
    }
}

/* Until the daemon hangs up. */
static void converse(int fd, struct printbuf *replies)
{
    for (usec deadline = monotonic_now() + PATIENCE;;) {
        char part[4096];

        ev_run(router.loop, EVRUN_ONCE);

        ssize_t size = recv(fd, part, sizeof part, MSG_DONTWAIT);

        for (; size > 0; size = recv(fd, part, sizeof part, MSG_DONTWAIT))
            printbuf_memappend(replies, part, (int)size);
        if (size == 0 || errno != EAGAIN)
            return;
        FUZZ_ASSERT(monotonic_now() < deadline);
    }
}

/* So that an input does the same whatever came before it. */
static void reset(void)
{
    while (reload_is_busy(router.reload))
        reload_hurry(router.reload, PATIENCE);
    reload_confirm(router.reload);
    if (restart_is_prepared(&router))
        restart_cancel(router.restart);
    router.logger.topics = 0;
    unlink(config_path);

    static char *pristine;

    if (!pristine || strcmp(router.config->text, pristine) != 0)
        daemon_configure(&router, base_config());
    if (!pristine)
        pristine = xstrdup(router.config->text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!router.running)
        start();

    int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    struct printbuf *replies = printbuf_new();

    FUZZ_ASSERT(connect(fd, (struct sockaddr *)&address, sizeof address) == 0);
    FUZZ_ASSERT(send(fd, data, size, MSG_DONTWAIT) == (ssize_t)size && shutdown(fd, SHUT_WR) == 0);
    converse(fd, replies);
    check_replies(replies->buf, replies->buf + printbuf_length(replies));
    printbuf_free(replies);
    close(fd);
    reset();
    return 0;
}

static seed_fn *sow_chosen;

/* A line that configures costs several parses, and the config target starts from every one of them. */
static void choose_seed(const void *text, size_t size)
{
    static unsigned configuring;

    if (strncmp(text, CONFIGURE, strlen(CONFIGURE)) != 0 ||
        (!strstr(text, "dataplane") && configuring++ % ONE_SETTING_IN == 0))
        sow_chosen(text, size);
}

void fuzz_seeds(seed_fn *sow)
{
    static const char questions[] =
        "complete sh\ncomplete show ip ospf interface \nrun conf t\n"
        "complete \nrun int lo\ncomplete do s\nrun no ip ospf area\nfollow do show ver\n";
    struct grammar grammar = {0};

    sow(questions, strlen(questions));
    request_add_commands(&grammar);
    sow_chosen = sow;
    spell_commands(&grammar, CONFIGURE, CONTROL_RUN, choose_seed);
    grammar_free(&grammar);
}
