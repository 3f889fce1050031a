/* From text to a configuration, in two steps: its lines make a document, and the document's statements go to
 * their handlers. A file and a line typed in the shell take the same way. */
#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "daemon/config/foreign.h"
#include "daemon/config/policy.h"

#define UTF8_BOM "\xef\xbb\xbf"

struct reading {
    struct config_parser parser;
    struct foreign_reader foreign;
    struct statement document;
    struct statement *blocks[CONFIG_MAX_DEPTH + 1]; /* those that are open, from the document inwards */
    unsigned depth;
    bool left;          /* the last line led out of the top level */
    bool undid_nothing; /* the last line was a `no` of what was not there */
};

void config_report(struct config_parser *parser, enum log_level level, const char *format, ...)
{
    char cause[800];
    va_list arguments;

    if (parser->errors > CONFIG_MAX_ERRORS)
        return;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (parser->errors == CONFIG_MAX_ERRORS) {
        level = LEVEL_ERROR;
        snprintf(cause, sizeof cause, "giving up after %d errors", CONFIG_MAX_ERRORS);
    }

    struct config_note note = {parser->line, level, xstrdup(cause), parser->notes.count};

    VEC_PUSH(&parser->notes, note);
    parser->errors += level == LEVEL_ERROR;
}

/* Lines */

static void follow(struct reading *reading, const struct command_line *line)
{
    struct statement *block = reading->blocks[reading->depth];

    if (!line->form->command->run) {
        reading->left = !reading->depth || command_word(line, "end");
        reading->depth = reading->left ? 0 : reading->depth - 1;
    } else if (line->form->negated) {
        reading->undid_nothing = !document_remove(block, line);
    } else {
        struct statement *added = document_add(
            block, line, grammar_mode_entered(config_grammar(), line->form), reading->parser.line);

        if (!added)
            config_report(&reading->parser, LEVEL_ERROR, "more than %d lines in one block",
                          DOCUMENT_MAX_CHILDREN);
        else if (strlen(added->text) + reading->depth > COMMAND_MAX_LINE)
            config_report(&reading->parser, LEVEL_ERROR, "spelled out, the line is longer than %d bytes",
                          COMMAND_MAX_LINE);
        else if (added->opens)
            reading->blocks[++reading->depth] = added;
    }
}

static struct foreign_line as_written(struct command_line *line, const char *text, size_t size)
{
    size_t indent = line->words[0] - line->text;

    while (isspace((unsigned char)text[size - 1]))
        size--;
    return (struct foreign_line){text + indent, size - indent, indent, line};
}

/* A command of an enclosing block ends the present one, so neither `exit` nor indentation is needed. */
static void place_line(struct reading *reading, struct command_line *line, const char *text, size_t size)
{
    struct foreign_line written = as_written(line, text, size);

    if (foreign_skip(&reading->foreign, &written))
        return;
    for (unsigned depth = reading->depth + 1; depth-- > 0;) {
        if (config_match(config_grammar(), reading->blocks[depth]->opens, line) == COMMAND_MATCHED) {
            reading->depth = depth;
            config_number_entry(config_grammar(), reading->blocks[depth], line);
            config_turn_clause(reading->blocks[depth], line);
            config_amend_area(config_grammar(), reading->blocks[depth], line);
            follow(reading, line);
            return;
        }
        if (foreign_take(&reading->foreign, reading->blocks[depth], &written)) {
            reading->depth = depth;
            return;
        }
    }
    config_explain(&reading->parser, config_grammar(), reading->blocks[reading->depth]->opens, line);
}

static void read_line(struct reading *reading, const char *text, size_t size)
{
    struct command_line line;

    reading->parser.line++;
    reading->left = reading->undid_nothing = false;
    /* On any line, because files get concatenated. */
    if (size >= strlen(UTF8_BOM) && memcmp(text, UTF8_BOM, strlen(UTF8_BOM)) == 0) {
        text += strlen(UTF8_BOM);
        size -= strlen(UTF8_BOM);
    }
    if (memchr(text, '\0', size))
        config_report(&reading->parser, LEVEL_ERROR, "the line holds a NUL byte");
    else if (memchr(text, '\r', size))
        config_report(&reading->parser, LEVEL_ERROR, "the line holds a carriage return");
    else if (!command_split(&line, text, size))
        config_report(&reading->parser, LEVEL_ERROR, "the line is longer than %d bytes", COMMAND_MAX_LINE);
    else if (line.count && !command_is_comment(line.words[0]))
        place_line(reading, &line, text, size);
}

static void read_text(struct reading *reading, const char *text, size_t size)
{
    for (size_t start = 0, end = 0; start < size && reading->parser.errors <= CONFIG_MAX_ERRORS;
         start = ++end) {
        while (end < size && text[end] != '\n' && text[end] != '\r')
            end++;
        read_line(reading, text + start, end - start);
        if (end + 1 < size && text[end] == '\r' && text[end + 1] == '\n')
            end++;
    }
}

/* Statements */

static void run_handlers(struct config_parser *parser, const struct statement *block)
{
    foreign_warn(parser, block);
    VEC_EACH (child, &block->children) {
        struct command_line line;

        if ((*child)->foreign || !command_split(&line, (*child)->text, strlen((*child)->text)))
            continue;
        line.form = (*child)->form;
        parser->line = (*child)->line;
        line.form->command->run(parser, &line);
        run_handlers(parser, *child);
    }
}

static int compare_notes(const void *left, const void *right)
{
    const struct config_note *a = left, *b = right;

    return a->line != b->line ? COMPARE(a->line, b->line) : COMPARE(a->order, b->order);
}

static void evaluate(struct reading *reading)
{
    struct config_parser *parser = &reading->parser;

    parser->config->text = document_print(&reading->document);
    if (strlen(parser->config->text) > CONFIG_MAX_SIZE)
        config_report(parser, LEVEL_ERROR, "spelled out, the configuration is larger than %d bytes",
                      CONFIG_MAX_SIZE);
    run_handlers(parser, &reading->document);
    config_finish(parser);
    config_finish_bfd(parser);
    config_finish_isis(parser);
    VEC_SORT(&parser->notes, compare_notes);
}

static void begin(struct reading *reading, bool unfinished)
{
    *reading = (struct reading){.parser = {config_new(), .unfinished = unfinished},
                                .document.opens = &config_top_mode,
                                .foreign.parser = &reading->parser,
                                .blocks = {&reading->document}};
}

static struct config *end(struct reading *reading)
{
    struct config *config = reading->parser.config;

    VEC_EACH (note, &reading->parser.notes)
        VEC_PUSH(&config->warnings, note->text);
    VEC_FREE(&reading->parser.notes);
    document_clear(&reading->document);
    if (!reading->parser.errors)
        return config;
    config_free(config);
    return NULL;
}

/* Files */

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

static struct config *parse(const char *text, size_t size, const char *name, bool unfinished,
                            const struct logger *logger)
{
    struct reading reading;

    begin(&reading, unfinished);
    read_text(&reading, text, size);
    evaluate(&reading);
    VEC_EACH (note, &reading.parser.notes)
        log_to(logger, note->level, "%s:%u: %s", name, note->line, note->text);
    return end(&reading);
}

struct config *config_parse(const char *text, const char *name, bool unfinished, const struct logger *logger)
{
    return parse(text, strlen(text), name, unfinished, logger);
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
    char *text = xrealloc(NULL, CONFIG_MAX_SIZE + 1, 1);
    struct config *config = NULL;
    size_t size = 0;

    if (read_file(path, logger, text, &size)) {
        if (wide_encoding(text, size))
            log_to(logger, LEVEL_ERROR, "%s:1: the file is in %s: save it as UTF-8", path,
                   wide_encoding(text, size));
        else
            config = parse(text, size, path, false, logger);
    }
    free(text);
    return config;
}

/* The shell */

static bool has_warned(const struct config *config, const char *text)
{
    VEC_EACH (warning, &config->warnings)
        if (strcmp(*warning, text) == 0)
            return true;
    return false;
}

static void note_place(const struct reading *reading, struct config_place *place)
{
    place->mode = reading->left ? NULL : reading->blocks[reading->depth]->opens;
    place->depth = reading->depth;
    for (unsigned i = 0; i < reading->depth; i++)
        snprintf(place->blocks[i], sizeof place->blocks[i], "%s", reading->blocks[i + 1]->text);
}

struct config *config_edit(const struct config *base, struct config_place *place, const char *line,
                           size_t size, const struct logger *logger)
{
    struct reading reading;

    begin(&reading, true);
    read_text(&reading, base->text, strlen(base->text));
    for (unsigned i = 0; i < place->depth; i++)
        read_line(&reading, place->blocks[i], strlen(place->blocks[i]));
    reading.foreign.typed = true;
    read_line(&reading, line, size);
    if (reading.undid_nothing)
        log_to(logger, LEVEL_WARNING, "that was not configured here, so nothing has changed");

    unsigned typed = reading.parser.line;

    evaluate(&reading);
    VEC_EACH (note, &reading.parser.notes)
        if (note->level == LEVEL_ERROR ||
            (!reading.parser.errors && (note->line == typed || !has_warned(base, note->text))))
            log_to(logger, note->level, "%s", note->text);
    if (!reading.parser.errors)
        note_place(&reading, place);
    return end(&reading);
}
