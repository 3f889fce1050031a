/* Says why a line is no command. */
#include <stdio.h>

#include "daemon/config/parser.h"

struct phrase {
    char s[320];
};

static void append(struct phrase *phrase, const char *text)
{
    size_t used = strlen(phrase->s);

    snprintf(phrase->s + used, sizeof phrase->s - used, "%s", text);
}

/* Escapes all but ASCII, which exposes the no-break spaces and dashes that come with pasted text. */
static struct phrase quote_words(const struct command_line *line, size_t first, size_t end)
{
    const char *secret = command_secret_start(line);
    struct phrase phrase = {"\""};

    for (size_t i = first; i < end; i++) {
        append(&phrase, i > first ? " " : "");
        for (const unsigned char *c = (const unsigned char *)line->words[i]; *c; c++) {
            char text[5];

            if (strlen(phrase.s) > 100 || (secret && (const char *)c >= secret)) {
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

static bool may_be_secret(const struct command_line *line, size_t position)
{
    const char *secret = command_secret_start(line);

    return secret && line->words[position] >= secret;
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

enum command_status config_match(const struct grammar *grammar, const struct command_mode *mode,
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
        if (config_match(grammar, mode, line) == COMMAND_MATCHED)
            return mode;
    }
    return NULL;
}

/* The mode in which the most words fit. */
static const struct command_mode *closest_mode(const struct grammar *grammar, const struct command_mode *mode,
                                               struct command_line *line)
{
    const struct command_mode *closest = mode;

    for (size_t most = 0; mode; mode = mode->parent) {
        config_match(grammar, mode, line);
        if (line->accepted > most) {
            most = line->accepted;
            closest = mode;
        }
    }
    return closest;
}

void config_explain(struct config_parser *parser, const struct grammar *grammar,
                    const struct command_mode *mode, struct command_line *line)
{
    const struct command_mode *proper = proper_mode(grammar, line),
                              *closest = closest_mode(grammar, mode, line);
    enum command_status status = config_match(grammar, closest, line);
    struct phrase whole = quote_words(line, 0, line->count);
    const char *near = status == COMMAND_UNKNOWN ? command_suggest(grammar, closest, line) : NULL;

    if (proper)
        config_report(parser, LEVEL_ERROR, "%s belongs under \"%s\"", whole.s, proper->name);
    else if (status == COMMAND_AMBIGUOUS)
        config_report(parser, LEVEL_ERROR, "ambiguous command %s", whole.s);
    else if (status == COMMAND_INCOMPLETE)
        config_report(parser, LEVEL_ERROR, "incomplete command %s: expected %s", whole.s,
                      expected_words(grammar, closest, line).s);
    else if (may_be_secret(line, line->accepted))
        config_report(parser, LEVEL_ERROR, "unexpected word %zu in %s: expected %s", line->accepted + 1,
                      whole.s, expected_words(grammar, closest, line).s);
    else if (near)
        config_report(parser, LEVEL_ERROR, "unknown word %s in %s: did you mean \"%s\"?",
                      quote_words(line, line->accepted, line->accepted + 1).s, whole.s, near);
    else if (line->accepted == 0)
        config_report(parser, LEVEL_ERROR, "unknown command %s", whole.s);
    else
        config_report(parser, LEVEL_ERROR, "unexpected %s in %s: expected %s",
                      quote_words(line, line->accepted, line->accepted + 1).s, whole.s,
                      expected_words(grammar, closest, line).s);
}
