/* An area's type, and a range, is one line of ours. FRR lets one option of it be added or taken away alone,
 * and FRR 8 even saves an NSSA that way. It also has two spellings for one switch. */
#include <stdio.h>

#include "daemon/config/document.h"
#include "daemon/config/parser.h"

#define TYPE_WORDS 3  /* area 1 nssa */
#define RANGE_WORDS 4 /* area 1 range 10.0.0.0/8 */

static const char *kind_of(const struct command_line *line)
{
    if (command_word(line, "range"))
        return command_word(line, "nssa") ? "" : "range";
    return command_word(line, "stub") ? "stub" : command_word(line, "nssa") ? "nssa" : "";
}

static bool name_the_same(const struct command_line *a, const struct command_line *b)
{
    struct prefix first, second;

    if (command_number(a, "area-id", 0) != command_number(b, "area-id", 0))
        return false;
    return !command_prefix(a, "prefix", &first) ||
           (command_prefix(b, "prefix", &second) && prefix_equal(&first, &second));
}

/* Reads the line in force for the same range, or for the same area's type. */
static bool find(const struct statement *block, const struct command_line *line, struct command_line *old)
{
    VEC_EACH (each, &block->children) {
        if ((*each)->superseded || (*each)->form->command != line->form->command)
            continue;
        command_split(old, (*each)->text, strlen((*each)->text));
        old->form = (*each)->form;
        if (name_the_same(line, old))
            return true;
    }
    return false;
}

/* Whether a `no` takes away this keyword. */
static bool is_denied(const struct command_line *no, const char *keyword)
{
    if (strcmp(keyword, "metric") == 0 || strcmp(keyword, "metric-type") == 0)
        return command_word(no, keyword) || (command_word(no, "default-information-originate") &&
                                             !command_word(no, "metric") && !command_word(no, "metric-type"));
    if (strcmp(keyword, "default-information-originate") == 0)
        return command_word(no, keyword) && !command_word(no, "metric") && !command_word(no, "metric-type");
    return command_word(no, keyword);
}

static void append(struct command_text *text, const char *word)
{
    size_t used = strlen(text->s);

    snprintf(text->s + used, sizeof text->s - used, "%s ", word);
}

/* A keyword's argument goes with it. */
static void append_all_but(struct command_text *text, const struct command_line *old, size_t first_option,
                           const struct command_line *no)
{
    bool denied = false;

    for (size_t i = 0; i < old->count; i++) {
        if (i >= first_option && old->form->tokens[i]->kind == TOKEN_KEYWORD)
            denied = is_denied(no, old->words[i]);
        if (!denied)
            append(text, old->words[i]);
    }
}

static void replace(const struct grammar *grammar, const struct statement *block, struct command_line *line,
                    const char *text)
{
    command_split(line, text, strlen(text));
    command_match(grammar, block->opens, line);
}

static void amend_options(const struct grammar *grammar, struct statement *block, struct command_line *line)
{
    const char *kind = kind_of(line);
    bool range = strcmp(kind, "range") == 0, negated = line->form->negated;
    size_t options = line->count - negated - (range ? RANGE_WORDS : TYPE_WORDS);
    struct command_line old;
    struct command_text text = {""};

    if (!kind[0] || !find(block, line, &old))
        return;
    if (strcmp(kind_of(&old), kind) != 0) {
        if (!negated)
            document_remove(block, &old);
        return;
    }
    if (negated ? !options || (range && !command_word(line, "substitute"))
                : range || options != 1 ||
                      !(command_word(line, "no-summary") || command_word(line, "suppress-fa")))
        return;
    append_all_but(&text, &old, range ? RANGE_WORDS : TYPE_WORDS, line);
    if (!negated)
        append(&text, line->form->tokens[TYPE_WORDS]->text);
    replace(grammar, block, line, text.s);
}

void config_amend_area(const struct grammar *grammar, struct statement *block, struct command_line *line)
{
    if (command_word(line, "rfc1583compatibility"))
        replace(grammar, block, line, line->form->negated ? "no compatible rfc1583" : "compatible rfc1583");
    else if (command_word(line, "area-id"))
        amend_options(grammar, block, line);
}
