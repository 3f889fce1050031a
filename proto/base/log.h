/* How the library reports to whoever runs it. The line is lent for the call only. */
#pragma once

#include "proto/base/util.h"

/* The values of syslog(3). */
enum log_level {
    LEVEL_ERROR = 3,
    LEVEL_WARNING = 4,
    LEVEL_INFO = 6,
    LEVEL_DEBUG = 7,
};

/* All zeroes discards everything. */
struct logger {
    void (*write)(void *context, enum log_level level, const char *line);
    void *context;
};

/* Control characters become `?`, so that no name can forge a line. */
void log_to(const struct logger *logger, enum log_level level, const char *format, ...) PRINTF_LIKE(3);
