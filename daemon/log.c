#include "daemon/log.h"

#include <stdio.h>
#include <time.h>

static void write_plain(void *context, enum log_level level, const char *line)
{
    (void)context, (void)level;
    fprintf(stderr, "%s\n", line);
}

static void write_stamped(void *context, enum log_level level, const char *line)
{
    const char *label = level == LEVEL_ERROR ? "error: " : level == LEVEL_WARNING ? "warning: " : "";
    struct timespec now;
    struct tm local;
    char stamp[32];

    (void)context;
    if (level == LEVEL_DEBUG)
        return;
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(stamp, sizeof stamp, "%Y-%m-%d %H:%M:%S", localtime_r(&now.tv_sec, &local));
    fprintf(stderr, "%s.%03ld %s%s\n", stamp, now.tv_nsec / 1000000, label, line);
}

struct logger log_plain(void)
{
    return (struct logger){.write = write_plain};
}

struct logger log_open(struct ev_loop *loop)
{
    (void)loop;
    return (struct logger){.write = write_stamped};
}

void log_close(struct logger *logger)
{
    *logger = (struct logger){0};
}
