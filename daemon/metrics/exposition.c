#include "daemon/metrics/exposition.h"

#include <inttypes.h>
#include <stdio.h>

#include "daemon/show/render.h"

struct seconds_text {
    char s[32];
};

static struct seconds_text seconds_text(usec duration)
{
    struct seconds_text text;

    snprintf(text.s, sizeof text.s, "%.15g", (double)duration / SECONDS(1));
    return text;
}

static void begin_family(struct exposition *out, const char *type, const char *name, const char *help)
{
    out->family = name;
    sprintbuf(out->text, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

void begin_counter(struct exposition *out, const char *name, const char *help)
{
    begin_family(out, "counter", name, help);
}

void begin_gauge(struct exposition *out, const char *name, const char *help)
{
    begin_family(out, "gauge", name, help);
}

void begin_histogram(struct exposition *out, const char *name, const char *help)
{
    begin_family(out, "histogram", name, help);
}

/* The value reads as in a `show`, which leaves neither control characters nor broken UTF-8. */
static void write_label(struct printbuf *text, char separator, const char *name, const char *value)
{
    struct printbuf *shown = printbuf_new();

    render_text(shown, value, 0);
    sprintbuf(text, "%c%s=\"", separator, name);
    for (const char *at = shown->buf; *at; at++) {
        if (*at == '"' || *at == '\\')
            printbuf_strappend(text, "\\");
        printbuf_memappend(text, at, 1);
    }
    printbuf_strappend(text, "\"");
    printbuf_free(shown);
}

/* `bound` is a bucket's, or NULL. */
static void write_series(struct exposition *out, const char *suffix, const char *const *labels,
                         const char *bound)
{
    size_t written = 0;

    sprintbuf(out->text, "%s%s", out->family, suffix);
    for (; labels && labels[0]; labels += 2)
        if (labels[1][0])
            write_label(out->text, written++ ? ',' : '{', labels[0], labels[1]);
    if (bound)
        write_label(out->text, written++ ? ',' : '{', "le", bound);
    if (written)
        printbuf_strappend(out->text, "}");
}

void add_sample(struct exposition *out, const char *const *labels, uint64_t value)
{
    write_series(out, "", labels, NULL);
    sprintbuf(out->text, " %" PRIu64 "\n", value);
}

void add_seconds(struct exposition *out, const char *const *labels, usec duration)
{
    write_series(out, "", labels, NULL);
    sprintbuf(out->text, " %s\n", seconds_text(duration).s);
}

void add_histogram(struct exposition *out, const char *const *labels, const struct histogram *histogram)
{
    uint64_t count = 0;

    for (size_t i = 0; i <= HISTOGRAM_BOUNDS; i++) {
        count += histogram->counts[i];
        write_series(out, "_bucket", labels,
                     i < HISTOGRAM_BOUNDS ? seconds_text(histogram_bounds[i]).s : "+Inf");
        sprintbuf(out->text, " %" PRIu64 "\n", count);
    }
    write_series(out, "_sum", labels, NULL);
    sprintbuf(out->text, " %s\n", seconds_text(histogram->sum).s);
    write_series(out, "_count", labels, NULL);
    sprintbuf(out->text, " %" PRIu64 "\n", count);
}
