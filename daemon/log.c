#include "daemon/log.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "proto/base/list.h"
#include "proto/base/table.h"

#define MAX_SOURCES 16384
#define CLOSING_PATIENCE_MS 500

struct source {
    uint64_t key;
    uint64_t count, suppressed; /* in this period */
    enum log_level level;
    char *last; /* of the suppressed lines */
    struct list link;
};

struct log {
    struct ev_loop *loop;
    bool journal;

    struct table sources;    /* struct source */
    struct list suppressing; /* in the order of their last lines */
    ev_timer period;

    ev_io room;
    uint64_t lost;     /* lines that the backlog had no room for */
    size_t start, end; /* of the backlog */
    char backlog[LOG_MAX_BACKLOG];
};

/* The stream */

/* systemd.exec(5): the variable is inherited, so it counts only if it names our standard error. */
static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat file;
    char ours[48];

    if (!stream || fstat(STDERR_FILENO, &file) < 0)
        return false;
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)file.st_dev, (uintmax_t)file.st_ino);
    return strcmp(stream, ours) == 0;
}

/* A pipe or a socket that polls as writable takes PIPE_BUF bytes at once, but a terminal may not. It is
 * opened anew, since O_NONBLOCK on standard error would reach the shell that shares it. */
static int open_stream(void)
{
    int flags = O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
    int fd = isatty(STDERR_FILENO) ? open("/proc/self/fd/2", flags) : -1;

    return fd < 0 ? STDERR_FILENO : fd;
}

/* Returns whether the backlog is empty. */
static bool drain(struct log *log, int patience_ms)
{
    while (log->start < log->end) {
        if (poll(&(struct pollfd){log->room.fd, POLLOUT, 0}, 1, patience_ms) <= 0)
            return false;

        ssize_t size = write(log->room.fd, log->backlog + log->start, MIN(log->end - log->start, PIPE_BUF));
        if (size < 0 && (errno == EAGAIN || errno == EINTR))
            return false;
        log->start = size <= 0 ? log->end : log->start + (size_t)size;
    }
    log->start = log->end = 0;
    return true;
}

static size_t format_line(const struct log *log, enum log_level level, const char *line, char out[PIPE_BUF])
{
    const char *label = level == LEVEL_ERROR     ? "error: "
                        : level == LEVEL_WARNING ? "warning: "
                        : level == LEVEL_DEBUG   ? "debug: "
                                                 : "";
    struct timespec now;
    struct tm local;
    char stamp[32];

    if (log->journal)
        return (size_t)snprintf(out, PIPE_BUF, "<%d>%.2000s\n", level, line);
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(stamp, sizeof stamp, "%Y-%m-%d %H:%M:%S", localtime_r(&now.tv_sec, &local));
    return (size_t)snprintf(out, PIPE_BUF, "%s.%03ld %s%.2000s\n", stamp, now.tv_nsec / 1000000, label, line);
}

/* The less a line matters, the less of the backlog it may fill. */
static size_t backlog_share(enum log_level level)
{
    return LOG_MAX_BACKLOG / (level == LEVEL_ERROR ? 1 : level == LEVEL_DEBUG ? 4 : 2);
}

static void emit(struct log *log, enum log_level level, const char *line)
{
    char text[PIPE_BUF];
    size_t size = format_line(log, level, line, text), waiting = log->end - log->start;

    if (waiting + size > backlog_share(level)) {
        log->lost++;
        return;
    }
    if (log->end + size > sizeof log->backlog) {
        memmove(log->backlog, log->backlog + log->start, waiting);
        log->start = 0;
        log->end = waiting;
    }
    memcpy(log->backlog + log->end, text, size);
    log->end += size;
    if (!drain(log, 0))
        ev_io_start(log->loop, &log->room);
}

static void report_loss(struct log *log)
{
    char line[96];

    if (!log->lost)
        return;
    snprintf(line, sizeof line, "lost %" PRIu64 " lines while nothing read the log", log->lost);
    log->lost = 0;
    emit(log, LEVEL_WARNING, line);
}

static void on_room(struct ev_loop *loop, ev_io *room, int events)
{
    struct log *log = CONTAINER_OF(room, struct log, room);

    (void)events;
    if (!drain(log, 0))
        return;
    ev_io_stop(loop, room);
    report_loss(log);
}

/* The limits */

static uint64_t hash_text(uint64_t hash, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        hash = mix64(hash + (unsigned char)text[i]);
    return hash;
}

static uint64_t kind_of(enum log_level level, const char *line)
{
    uint64_t hash = level;

    while (*line) {
        size_t size = strcspn(line, " ");

        if (strcspn(line, " 0123456789") == size)
            hash = hash_text(hash, line, size);
        line += size + strspn(line + size, " ");
    }
    return hash;
}

/* NULL if there are too many. */
static struct source *source_of(struct log *log, uint64_t key, size_t most_sources)
{
    struct source *source = table_find(&log->sources, &key);

    if (source || log->sources.count >= most_sources)
        return source;
    source = NEW(struct source);
    source->key = key;
    table_insert(&log->sources, source);
    return source;
}

static bool suppresses(struct log *log, struct source *source, uint64_t limit, enum log_level level,
                       const char *line)
{
    if (!source || ++source->count <= limit)
        return false;
    source->suppressed++;
    source->level = level;
    free(source->last);
    source->last = xstrdup(line);
    list_append(&log->suppressing, &source->link);
    return true;
}

/* Half of the table is kept for kinds. Past that, all new kinds of one level count as one. */
static bool admits(struct log *log, enum log_level level, const char *line)
{
    if (level != LEVEL_DEBUG) {
        struct source *same = source_of(log, hash_text(0, line, strlen(line)), MAX_SOURCES / 2);

        if (suppresses(log, same, LOG_MAX_REPEATS, level, line))
            return false;
    }
    if (level == LEVEL_ERROR)
        return true;

    struct source *kind = source_of(log, kind_of(level, line), MAX_SOURCES);
    return !suppresses(log, kind ? kind : source_of(log, level, SIZE_MAX), LOG_MAX_OF_A_KIND, level, line);
}

static void end_period(struct log *log)
{
    LIST_EACH (source, &log->suppressing, struct source, link) {
        char line[1200];

        snprintf(line, sizeof line, "suppressed %" PRIu64 " %s: %s", source->suppressed,
                 source->suppressed == 1 ? "line" : "lines, the last of them", source->last);
        emit(log, source->level, line);
    }
    list_init(&log->suppressing);
    TABLE_EACH (source, &log->sources, struct source) {
        free(source->last);
        free(source);
    }
    table_clear(&log->sources);
}

static void on_period_end(struct ev_loop *loop, ev_timer *period, int events)
{
    (void)loop, (void)events;
    end_period(CONTAINER_OF(period, struct log, period));
}

/* The loggers */

static void write_limited(void *context, enum log_level level, const char *line)
{
    struct log *log = context;
    int error = errno;

    if (!ev_is_active(&log->period) && !ev_is_pending(&log->period)) {
        ev_timer_set(&log->period, LOG_PERIOD_SECONDS, 0);
        ev_timer_start(log->loop, &log->period);
    }
    if (admits(log, level, line))
        emit(log, level, line);
    errno = error;
}

static void write_plain(void *context, enum log_level level, const char *line)
{
    (void)context;
    if (stderr_is_journal())
        fprintf(stderr, "<%d>%s\n", level, line);
    else
        fprintf(stderr, "%s%s\n", level == LEVEL_WARNING ? "warning: " : "", line);
}

struct logger log_plain(void)
{
    return (struct logger){.write = write_plain};
}

struct logger log_open(struct ev_loop *loop)
{
    struct log *log = NEW(struct log);
    int fd = open_stream();

    log->loop = loop;
    log->journal = stderr_is_journal();
    log->sources = TABLE_OF(struct source, key);
    list_init(&log->suppressing);
    ev_init(&log->period, on_period_end);
    ev_io_init(&log->room, on_room, fd, EV_WRITE);
    return (struct logger){.write = write_limited, .context = log};
}

void log_close(struct logger *logger)
{
    struct log *log = logger->context;

    end_period(log);
    if (drain(log, CLOSING_PATIENCE_MS)) {
        report_loss(log);
        drain(log, CLOSING_PATIENCE_MS);
    }
    ev_timer_stop(log->loop, &log->period);
    ev_io_stop(log->loop, &log->room);
    if (log->room.fd != STDERR_FILENO)
        close(log->room.fd);
    free(log);
    *logger = (struct logger){0};
}
