/* A user's file as text: valid UTF-8 without a byte-order mark or NUL, whose lines end in LF, however it was
 * saved. A source owns its text, and borrows its path. */
#pragma once

#include "planner/report.h"

#define MAX_SOURCE_MIB 16

struct source {
    const char *path;
    char *text;
    size_t size;
};

/* Gives up on what cannot be read, or is not text. "-" is standard input. */
struct source source_load(const char *path);
void source_free(struct source *source);

/* From 1. */
unsigned source_line_at(const struct source *source, size_t offset);

_Noreturn void source_error(const struct source *source, unsigned line, const char *format, ...)
    PRINTF_LIKE(3);
void source_warning(const struct source *source, unsigned line, const char *format, ...) PRINTF_LIKE(3);
