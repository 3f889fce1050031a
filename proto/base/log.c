#include "proto/base/log.h"

#include <stdarg.h>
#include <stdio.h>

void log_to(const struct logger *logger, enum log_level level, const char *format, ...)
{
    char line[1024];
    va_list arguments;

    if (!logger->write)
        return;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = '?';
    logger->write(logger->context, level, line);
}
