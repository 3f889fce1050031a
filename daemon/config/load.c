/* Reads a configuration file: its encoding, its lines, the block that each belongs to, and what is wrong. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "daemon/config/parser.h"

#define UTF8_BOM "\xef\xbb\xbf"

struct phrase {
    char s[320];
};

void config_report(struct config_parser *parser, enum log_level level, const char *format, ...)
{
    char cause[800];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    log_to(parser->logger, level, "%s:%u: %s", parser->path, parser->line, cause);
    parser->errors += level == LEVEL_ERROR;
}

static void append(struct phrase *phrase, const char *text)
{
    size_t used = strlen(phrase->s);

    snprintf(phrase->s + used, sizeof phrase->s - used, "%s", text);
}

/* Escapes all but ASCII, which exposes the no-break spaces and dashes that come with pasted text. */
static struct phrase quote_words(const struct command_line *line, size_t first, size_t end)
{
    struct phrase phrase = {"\""};

    for (size_t i = first; i < end; i++) {
        append(&phrase, i > first ? " " : "");
        for (const unsigned char *c = (const unsigned char *)line->words[i]; *c; c++) {
            char text[5];

            if (strlen(phrase.s) > 100) {
                append(&phrase, "...\"");
                return phrase;
            }
            snprintf(text, sizeof text, *c >= ' ' && *c < 0x7f ? "%c" : "\\x%02x", *c);
            append(&phrase, text);
        }
    }
    append(&phrase, "\"");
    return phrase;
}

static struct phrase expected_words(const struct grammar *grammar, const struct command_mode *mode,
                                    const struct command_line *line)
{
    token_list tokens = {0};
    struct phrase phrase = {""};
    size_t count = command_next_tokens(grammar, mode, line, line->accepted, "", &tokens);

    count += tokens.count;
    for (size_t i = 0; i < count; i++) {
        append(&phrase, i == 0 ? "" : i + 1 < count ? ", " : " or ");
        append(&phrase, i < tokens.count ? tokens.items[i]->text : "the end of the line");
    }
    VEC_FREE(&tokens);
    return phrase;
}

/* Also accepts a command that is followed by a comment. */
static enum command_status match(const struct grammar *grammar, const struct command_mode *mode,
                                 struct command_line *line)
{
    enum command_status status = command_match(grammar, mode, line);

    if (status != COMMAND_UNKNOWN || !command_is_comment(line->words[line->accepted]))
        return status;
    line->count = line->accepted;
    return command_match(grammar, mode, line);
}

/* The block in which the line would have been a command, or NULL. */
static const struct command_mode *proper_mode(const struct grammar *grammar, struct command_line *line)
{
    const struct command_mode *mode = NULL;

    VEC_EACH (form, &grammar->forms) {
        if (form->command->mode == mode)
            continue;
        mode = form->command->mode;
        if (match(grammar, mode, line) == COMMAND_MATCHED)
            return mode;
    }
    return NULL;
}

static void explain(struct config_parser *parser, const struct grammar *grammar,
                    const struct command_mode *closest, struct command_line *line)
{
    const struct command_mode *proper = proper_mode(grammar, line);
    enum command_status status = match(grammar, closest, line);
    struct phrase whole = quote_words(line, 0, line->count);

    if (proper)
        config_report(parser, LEVEL_ERROR, "%s belongs under \"%s\"", whole.s, proper->name);
    else if (status == COMMAND_AMBIGUOUS)
        config_report(parser, LEVEL_ERROR, "ambiguous command %s", whole.s);
    else if (status == COMMAND_INCOMPLETE)
        config_report(parser, LEVEL_ERROR, "incomplete command %s: expected %s", whole.s,
                      expected_words(grammar, closest, line).s);
    else if (line->accepted == 0)
        config_report(parser, LEVEL_ERROR, "unknown command %s", whole.s);
    else
        config_report(parser, LEVEL_ERROR, "unexpected %s in %s: expected %s",
                      quote_words(line, line->accepted, line->accepted + 1).s, whole.s,
                      expected_words(grammar, closest, line).s);
}

/* A command of an enclosing block ends the present one, so neither `exit` nor indentation is needed. */
static void run_line(struct config_parser *parser, const struct grammar *grammar, struct command_line *line)
{
    const struct command_mode *closest = parser->mode;
    size_t most_accepted = 0;

    for (const struct command_mode *mode = parser->mode; mode; mode = mode->parent) {
        if (match(grammar, mode, line) == COMMAND_MATCHED) {
            parser->mode = mode;
            line->form->command->run(parser, line);
            return;
        }
        if (line->accepted > most_accepted) {
            most_accepted = line->accepted;
            closest = mode;
        }
    }
    explain(parser, grammar, closest, line);
}

static void read_line(struct config_parser *parser, const struct grammar *grammar, const char *text,
                      size_t size)
{
    struct command_line line;

    /* On any line, because files get concatenated. */
    if (size >= strlen(UTF8_BOM) && memcmp(text, UTF8_BOM, strlen(UTF8_BOM)) == 0) {
        text += strlen(UTF8_BOM);
        size -= strlen(UTF8_BOM);
    }
    if (memchr(text, '\0', size))
        config_report(parser, LEVEL_ERROR, "the line holds a NUL byte");
    else if (!command_split(&line, text, size))
        config_report(parser, LEVEL_ERROR, "the line is longer than %d bytes", COMMAND_MAX_LINE);
    else if (line.count && !command_is_comment(line.words[0]))
        run_line(parser, grammar, &line);
}

/* Known by the byte-order mark, or without one by the zero bytes in the first two characters. */
static const char *wide_encoding(const char *text, size_t size)
{
    if (size >= 4 && (memcmp(text, "\xff\xfe\0\0", 4) == 0 || memcmp(text, "\0\0\xfe\xff", 4) == 0))
        return "UTF-32";
    if (size >= 2 && (memcmp(text, "\xff\xfe", 2) == 0 || memcmp(text, "\xfe\xff", 2) == 0))
        return "UTF-16";
    if (size >= 4 && !text[0] != !text[1] && !text[0] == !text[2] && !text[1] == !text[3])
        return "UTF-16";
    return NULL;
}

static void read_text(struct config_parser *parser, const char *text, size_t size)
{
    struct grammar grammar = {0};

    config_add_commands(&grammar);
    config_add_bfd_commands(&grammar);
    config_add_pace_commands(&grammar);
    for (size_t start = 0, end = 0; start < size; start = ++end, parser->line++) {
        if (parser->errors >= CONFIG_MAX_ERRORS) {
            config_report(parser, LEVEL_ERROR, "giving up after %d errors", CONFIG_MAX_ERRORS);
            break;
        }
        while (end < size && text[end] != '\n' && text[end] != '\r')
            end++;
        read_line(parser, &grammar, text + start, end - start);
        if (end + 1 < size && text[end] == '\r' && text[end + 1] == '\n')
            end++;
    }
    config_finish(parser);
    config_finish_bfd(parser);
    grammar_free(&grammar);
}

/* `text` has room for one byte past the limit. */
static bool read_file(const char *path, const struct logger *logger, char *text, size_t *size)
{
    FILE *file = fopen(path, "re");

    if (file)
        *size = fread(text, 1, CONFIG_MAX_SIZE + 1, file);

    bool failed = !file || ferror(file);
    if (failed)
        log_to(logger, LEVEL_ERROR, "%s: cannot read the file: %s", path, strerror(errno));
    else if (*size > CONFIG_MAX_SIZE)
        log_to(logger, LEVEL_ERROR, "%s: the file is larger than %d bytes", path, CONFIG_MAX_SIZE);
    if (file)
        fclose(file);
    return !failed && *size <= CONFIG_MAX_SIZE;
}

struct config *config_load(const char *path, const struct logger *logger)
{
    struct config_parser parser = {
        .config = config_new(), .logger = logger, .path = path, .line = 1, .mode = &config_top_mode};
    char *text = xcalloc(CONFIG_MAX_SIZE + 1, 1);
    size_t size = 0;

    if (!read_file(path, logger, text, &size))
        parser.errors++;
    else if (wide_encoding(text, size))
        config_report(&parser, LEVEL_ERROR, "the file is in %s: save it as UTF-8", wide_encoding(text, size));
    else
        read_text(&parser, text, size);
    free(text);
    if (!parser.errors)
        return parser.config;
    config_free(parser.config);
    return NULL;
}
