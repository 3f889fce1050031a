/* Reads what we lack: finds where a block that we do not understand ends, keeps its text, and warns. */
#include "daemon/config/foreign.h"

#include <pthread.h>
#include <stdio.h>

static struct grammar kept_grammar;

static void build_grammar(void)
{
    for (size_t i = 0; i < foreign_command_count; i++)
        grammar_add(&kept_grammar, &foreign_commands[i].command, 1);
    /* Or a mistyped command of ours could pass for the short form of one that is ignored. */
    VEC_EACH (token, &kept_grammar.tokens)
        (*token)->whole = true;
}

/* A reload and a save may both be parsing. */
static const struct grammar *foreign_grammar(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, build_grammar);
    return &kept_grammar;
}

static const struct foreign_command *command_of(const struct command_form *form)
{
    return (const struct foreign_command *)form->command;
}

struct name {
    char s[128];
};

/* Keywords only, so that none of the user's text, and hence no password, gets into a message. */
static struct name name_of(const struct command_form *form)
{
    struct name name = {""};
    size_t end = form->count, used = 0;

    while (end > 1 && form->tokens[end - 1]->kind != TOKEN_KEYWORD)
        end--;
    for (size_t i = 0; i < end && used < sizeof name.s; i++)
        used += snprintf(name.s + used, sizeof name.s - used, "%s%s", i ? " " : "",
                         form->tokens[i]->kind == TOKEN_KEYWORD ? form->tokens[i]->text : "...");
    return name;
}

static bool is_negated(const struct command_line *line)
{
    return line->count > 1 && strcmp(line->words[0], "no") == 0;
}

static bool begins_with_phrase(const struct command_line *line, const char *phrase)
{
    for (size_t i = is_negated(line); i < line->count; i++) {
        size_t size = strcspn(phrase, " |");

        if (*phrase != '*' && (strncmp(line->words[i], phrase, size) != 0 || line->words[i][size]))
            return false;
        if (phrase[size] != ' ')
            return true;
        phrase += size + 1;
    }
    return false;
}

static bool begins_with(const struct command_line *line, const char *phrases)
{
    for (const char *phrase = phrases; phrase; phrase = strchr(phrase, '|'), phrase += phrase != NULL)
        if (begins_with_phrase(line, phrase))
            return true;
    return false;
}

/* So that the saved file is kept from other users. */
static void note_passwords(struct foreign_reader *reader, const struct foreign_line *line)
{
    if (command_secret_start(line->words) || begins_with(line->words, "ip * authentication|smux peer"))
        reader->parser->config->has_passwords = true;
}

static bool fits_when_printed(struct foreign_reader *reader, size_t size)
{
    if (size + CONFIG_MAX_DEPTH <= COMMAND_MAX_LINE)
        return true;
    config_report(reader->parser, LEVEL_ERROR, "indented, the line is longer than %d bytes",
                  COMMAND_MAX_LINE);
    return false;
}

/* Commands */

static void keep(struct foreign_reader *reader, struct statement *block, const struct foreign_line *line)
{
    bool opens = command_of(line->words->form)->verdict == FOREIGN_SKIPPED;

    if (!fits_when_printed(reader, line->size))
        return;

    struct statement *kept =
        document_keep(block, line->words, line->text, line->size, opens, reader->parser->line);
    if (!kept) {
        config_report(reader->parser, LEVEL_ERROR, "more than %d lines in one block", DOCUMENT_MAX_CHILDREN);
        return;
    }
    note_passwords(reader, line);
    reader->skipped = opens ? kept : NULL;
    reader->around = block->opens;
    reader->indent = line->indent;
    reader->indented = false;
    reader->level = 0;
}

/* What vtysh prints above `show running-config`. */
static bool is_heading(const struct command_line *line)
{
    return line->count == 2 && begins_with(line, "Building configuration...|Current configuration:");
}

bool foreign_take(struct foreign_reader *reader, struct statement *block, const struct foreign_line *line)
{
    if (config_match(foreign_grammar(), block->opens, line->words) != COMMAND_MATCHED)
        return !reader->typed && is_heading(line->words);

    const struct command_form *form = line->words->form;
    const struct foreign_command *command = command_of(form);

    if (command->verdict == FOREIGN_PASTED)
        return !reader->typed;
    if (is_negated(line->words)) {
        /* Where nothing is undone, it turns off a default of FRR's. */
        if (!document_forget(block, line->words) && command->verdict == FOREIGN_IGNORED)
            keep(reader, block, line);
    } else if (command->verdict == FOREIGN_REFUSED) {
        config_report(reader->parser, LEVEL_ERROR, "\"%s\" is unsupported: %s", name_of(form).s,
                      command->reason);
    } else if (command->verdict == FOREIGN_SKIPPED && reader->typed &&
               !command->contents->harmless_if_empty) {
        config_report(reader->parser, LEVEL_ERROR, "\"%s\" cannot be configured: %s", name_of(form).s,
                      command->reason);
    } else {
        keep(reader, block, line);
    }
    return true;
}

/* Within a skipped block */

static bool is_command_in(const struct command_mode *mode, struct command_line *line)
{
    return config_match(config_grammar(), mode, line) == COMMAND_MATCHED ||
           config_match(foreign_grammar(), mode, line) == COMMAND_MATCHED;
}

/* A mistyped `router` or `interface` line counts, so that its block does not vanish into this one. */
static bool is_command_outside(const struct foreign_reader *reader, struct command_line *line)
{
    for (const struct command_mode *mode = reader->around; mode; mode = mode->parent)
        if (is_command_in(mode, line))
            return true;
    return begins_with(line, "router|interface");
}

/* The level inside the block that the line opens, or 0. */
static unsigned level_opened(const struct foreign_reader *reader, const struct command_line *line)
{
    const struct foreign_contents *contents = command_of(reader->skipped->form)->contents;

    for (unsigned level = MIN(reader->level + 1, FOREIGN_LEVELS); level > 0; level--)
        if (begins_with(line, contents->blocks[level - 1]))
            return level;
    return 0;
}

static bool is_outdented(const struct foreign_reader *reader, const struct foreign_line *line)
{
    return reader->indented && line->indent <= reader->indent;
}

/* FRR goes by the commands alone. We know only some of them, so indentation speaks for the others. */
static bool belongs(const struct foreign_reader *reader, const struct foreign_line *line)
{
    const struct foreign_contents *contents = command_of(reader->skipped->form)->contents;

    if (is_outdented(reader, line) && is_command_outside(reader, line->words))
        return false;
    if (begins_with(line->words, contents->lines) || level_opened(reader, line->words) ||
        (contents->like && is_command_in(contents->like, line->words)))
        return true;
    return line->indent > reader->indent && !is_command_outside(reader, line->words);
}

/* For `exit`, and its kin that name what they leave. */
static bool closes(const struct foreign_reader *reader, const struct foreign_line *line)
{
    bool nests = command_of(reader->skipped->form)->contents->blocks[0] != NULL;

    if (!begins_with(line->words, "exit|quit"))
        return begins_with(line->words, "exit-vrf") ||
               (!nests && begins_with(line->words, "exit-link-params"));
    return is_outdented(reader, line) || (!reader->level && !(nests && line->indent > reader->indent));
}

static void add_to_block(struct foreign_reader *reader, const struct foreign_line *line, unsigned level)
{
    size_t indent = line->indent > reader->indent ? line->indent - reader->indent : 1 + level;
    char text[COMMAND_MAX_LINE + 1];

    reader->indented |= line->indent > reader->indent;
    /* We cannot tell that it holds none. */
    reader->parser->config->has_passwords = true;
    if (!fits_when_printed(reader, indent + line->size))
        return;
    snprintf(text, sizeof text, "%*s%.*s", (int)indent, "", (int)line->size, line->text);
    VEC_PUSH(&reader->skipped->contents, xstrdup(text));
}

bool foreign_skip(struct foreign_reader *reader, const struct foreign_line *line)
{
    if (!reader->skipped)
        return false;
    if (begins_with(line->words, "exit|quit") || strncmp(line->words->words[0], "exit-", 5) == 0) {
        if (closes(reader, line)) {
            reader->skipped = NULL;
            return true;
        }
        reader->level = begins_with(line->words, "exit-address-family") ? 0 : MAX(reader->level, 1) - 1;
        add_to_block(reader, line, reader->level);
        return true;
    }
    if (begins_with(line->words, "end") || !belongs(reader, line)) {
        reader->skipped = NULL;
        return false;
    }

    unsigned opened = is_negated(line->words) ? 0 : level_opened(reader, line->words);

    add_to_block(reader, line, opened ? opened - 1 : reader->level);
    reader->level = opened ? opened : reader->level;
    return true;
}

/* Warnings */

static void warn_of_block(struct config_parser *parser, const struct statement *block)
{
    const struct foreign_command *command = command_of(block->form);
    size_t count = block->contents.count;

    if (count)
        config_report(parser, LEVEL_WARNING, "\"%s\" is skipped, with the %zu line%s in it: %s",
                      name_of(block->form).s, count, count == 1 ? "" : "s", command->reason);
    else if (!command->contents->harmless_if_empty)
        config_report(parser, LEVEL_WARNING, "\"%s\" is skipped: %s", name_of(block->form).s,
                      command->reason);
}

static void warn_of_lines(struct config_parser *parser, const struct statement *first, size_t others)
{
    const char *reason = command_of(first->form)->reason;

    if (others)
        config_report(parser, LEVEL_WARNING, "\"%s\" has no effect, like %zu more line%s of its kind: %s",
                      name_of(first->form).s, others, others == 1 ? "" : "s", reason);
    else
        config_report(parser, LEVEL_WARNING, "\"%s\" has no effect: %s", name_of(first->form).s, reason);
}

void foreign_warn(struct config_parser *parser, const struct statement *block)
{
    size_t *counts = xcalloc(foreign_command_count, sizeof *counts);

    VEC_EACH (child, &block->children)
        if ((*child)->foreign)
            counts[command_of((*child)->form) - foreign_commands]++;
    VEC_EACH (child, &block->children) {
        if (!(*child)->foreign)
            continue;

        size_t *count = &counts[command_of((*child)->form) - foreign_commands];

        parser->line = (*child)->line;
        if ((*child)->skipped)
            warn_of_block(parser, *child);
        else if (*count)
            warn_of_lines(parser, *child, *count - 1);
        *count = 0;
    }
    free(counts);
}
