/* Prometheus's text format, version 0.0.4. A family is begun, and all its samples follow. The text is the
 * caller's. */
#pragma once

#include <printbuf.h>

#include "daemon/metrics/histogram.h"

#define EXPOSITION_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* Names and values in turn. A value may hold any bytes, and an empty one is left out. */
#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

struct exposition {
    struct printbuf *text;
    const char *family;
};

void begin_counter(struct exposition *out, const char *name, const char *help);
void begin_gauge(struct exposition *out, const char *name, const char *help);
/* `labels` may be NULL. */
void add_sample(struct exposition *out, const char *const *labels, uint64_t value);
void add_seconds(struct exposition *out, const char *const *labels, usec duration);

void begin_histogram(struct exposition *out, const char *name, const char *help);
void add_histogram(struct exposition *out, const char *const *labels, const struct histogram *histogram);
