#include "planner/read/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>

#define MAX_BYTES ((size_t)MAX_SOURCE_MIB << 20)
#define MAX_MESSAGE 1024

void source_error(const struct source *source, unsigned line, const char *format, ...)
{
    char cause[MAX_MESSAGE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    give_up(EXIT_BAD_INPUT, "%s:%u: %s", source->path, line, cause);
}

void source_warning(const struct source *source, unsigned line, const char *format, ...)
{
    char cause[MAX_MESSAGE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    complain("%s:%u: warning: %s", source->path, line, cause);
}

unsigned source_line_at(const struct source *source, size_t offset)
{
    unsigned line = 1;

    for (size_t i = 0; i < MIN(offset, source->size); i++)
        line += source->text[i] == '\n';
    return line;
}

static struct source read_whole(const char *path)
{
    bool standard = strcmp(path, "-") == 0;
    struct source raw = {.path = standard ? "(standard input)" : path};
    FILE *file = standard ? stdin : fopen(path, "rb");

    for (size_t room = 0; file && raw.size == room && room <= MAX_BYTES;) {
        room = MIN(2 * room + BUFSIZ, MAX_BYTES + 1);
        raw.text = xrealloc(raw.text, room + 1, 1);
        raw.size += fread(raw.text + raw.size, 1, room - raw.size, file);
        raw.text[raw.size] = '\0';
    }
    if (!file || ferror(file))
        give_up(EXIT_BAD_INPUT, "%s: %s", raw.path, strerror(errno));
    if (raw.size > MAX_BYTES)
        give_up(EXIT_BAD_INPUT, "%s: the file is larger than the limit of %d MiB", raw.path, MAX_SOURCE_MIB);
    fclose(file);
    return raw;
}

/* Replaces the text with as much of `raw` as is valid in the encoding, and returns whether all was. */
static bool convert(struct source *source, const struct source *raw, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    size_t left = raw->size, room = 4 * raw->size;

    if (converter == (iconv_t)-1)
        source_error(raw, 1, "the encoding \"%s\" is unknown", encoding);
    free(source->text);
    source->text = xcalloc(room + 1, 1);

    char *in = raw->text, *out = source->text;
    iconv(converter, &in, &left, &out, &room);
    iconv_close(converter);
    source->size = out - source->text;
    return !left;
}

/* By a byte-order mark, or by the zero bytes of a first character that is ASCII. */
static const char *wide_encoding(const struct source *raw)
{
    const uint8_t *bytes = (const uint8_t *)raw->text;

    if (raw->size < 2)
        return NULL;
    if ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1]))
        return raw->size >= 4 && !bytes[2] && !bytes[3] ? "UTF-32LE" : "UTF-16LE";
    if ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1]))
        return "UTF-16BE";
    return NULL;
}

/* For what is not UTF-8. Only XML says what it is instead. */
static bool convert_legacy(struct source *source, const struct source *raw)
{
    char declared[41];

    if (sscanf(raw->text, "<?xml version%*[^e]encoding%*[ =\"']%40[-_A-Za-z0-9]", declared) == 1 &&
        strncasecmp(declared, "UTF", 3) != 0)
        return convert(source, raw, declared);
    source_warning(source, source_line_at(source, source->size),
                   "this is not UTF-8, so it is read as Windows-1252; if names look wrong, save it as UTF-8");
    /* Latin-1 has the five bytes that Windows-1252 lacks. */
    return convert(source, raw, "WINDOWS-1252") || convert(source, raw, "ISO-8859-1");
}

/* Drops byte-order marks, and the Ctrl-Z with which DOS ended a file. */
static void tidy(struct source *source)
{
    const char *in = source->text, *end = in + source->size;
    char *out = source->text;

    while (strncmp(in, "\xef\xbb\xbf", 3) == 0)
        in += 3;
    if (end > in && end[-1] == 0x1a)
        end--;
    for (; in < end; in++)
        if (*in != '\r' || in[1] != '\n')
            *out++ = *in == '\r' ? '\n' : *in;
    *out = '\0';
    source->size = out - source->text;
}

struct source source_load(const char *path)
{
    struct source raw = read_whole(path), source = {.path = raw.path};
    const char *wide = wide_encoding(&raw);

    if (strncmp(raw.text, "PK\3\4", 4) == 0 || strncmp(raw.text, "\xd0\xcf\x11\xe0", 4) == 0)
        source_error(&raw, 1, "this is a workbook or an archive; save the sheet as CSV, or unpack it");
    if (!wide && strlen(raw.text) < raw.size)
        source_error(&raw, source_line_at(&raw, strlen(raw.text)), "this is not text");

    bool whole = convert(&source, &raw, wide ? wide : "UTF-8") || (!wide && convert_legacy(&source, &raw));
    tidy(&source);
    if (!whole || strlen(source.text) < source.size)
        source_error(&source, source_line_at(&source, strlen(source.text)), "this is not text");
    source_free(&raw);
    return source;
}

void source_free(struct source *source)
{
    free(source->text);
}
