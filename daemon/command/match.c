/* Matches a line against the forms of a grammar, and hands its words to the handler. */
#include "daemon/command/command.h"

#define BLANKS " \t\r\v\f"
#define DIGITS "0123456789"

/* How well a word fits a token. At the first word where two forms differ, the better fit wins. */
enum fit {
    FIT_NONE,
    FIT_ANY_WORD,
    FIT_VALUE,
    FIT_ABBREVIATION,
    FIT_EXACT,
};

bool command_split(struct command_line *line, const char *text, size_t size)
{
    line->count = line->accepted = 0;
    line->form = NULL;
    if (size > COMMAND_MAX_LINE)
        return false;
    memcpy(line->text, text, size);
    line->text[size] = '\0';

    for (char *at = line->text; *(at += strspn(at, BLANKS));) {
        line->words[line->count++] = at;
        if (line->count == COMMAND_MAX_WORDS)
            break;
        at += strcspn(at, BLANKS);
        if (*at)
            *at++ = '\0';
    }
    return true;
}

bool command_is_comment(const char *word)
{
    return word[0] == '!' || word[0] == '#';
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool made_of(const char *word, const char *characters)
{
    return !word[strspn(word, characters)];
}

static enum fit fit(const struct token *token, const char *word)
{
    struct prefix prefix;

    switch (token->kind) {
    case TOKEN_KEYWORD:
        if (!starts_with(token->text, word))
            return FIT_NONE;
        return strcmp(token->text, word) == 0 ? FIT_EXACT : token->whole ? FIT_NONE : FIT_ABBREVIATION;
    case TOKEN_RANGE: {
        unsigned long long value = strtoull(word, NULL, 10);

        return made_of(word, DIGITS) && value >= token->low && value <= token->high ? FIT_VALUE : FIT_NONE;
    }
    case TOKEN_ADDRESS:
        return addr_parse(word, &prefix.addr) && prefix.addr.family == FAMILY_IPV4 ? FIT_VALUE : FIT_NONE;
    case TOKEN_PREFIX:
        return prefix_parse(word, &prefix) && prefix.addr.family == FAMILY_IPV4 ? FIT_VALUE : FIT_NONE;
    case TOKEN_ADDRESS6:
        return addr_parse(word, &prefix.addr) && prefix.addr.family == FAMILY_IPV6 ? FIT_VALUE : FIT_NONE;
    case TOKEN_PREFIX6:
        return prefix_parse(word, &prefix) && prefix.addr.family == FAMILY_IPV6 ? FIT_VALUE : FIT_NONE;
    default:
        return FIT_ANY_WORD;
    }
}

static bool could_become(const struct token *token, const char *partial)
{
    switch (token->kind) {
    case TOKEN_KEYWORD:
        return token->whole && *partial ? strcmp(token->text, partial) == 0
                                        : starts_with(token->text, partial);
    case TOKEN_RANGE:
        return made_of(partial, DIGITS);
    case TOKEN_ADDRESS:
        return made_of(partial, DIGITS ".");
    case TOKEN_PREFIX:
        return made_of(partial, DIGITS "./");
    case TOKEN_ADDRESS6:
        return made_of(partial, DIGITS "abcdefABCDEF:.");
    case TOKEN_PREFIX6:
        return made_of(partial, DIGITS "abcdefABCDEF:./");
    default:
        return true;
    }
}

const struct token *command_token_at(const struct command_form *form, size_t position)
{
    if (position < form->count)
        return form->tokens[position];
    return form->count && form->tokens[form->count - 1]->repeats ? form->tokens[form->count - 1] : NULL;
}

/* For each word, the token that it was last held against. Forms that follow each other share most tokens, and
 * reading an address is slow. */
struct last_fits {
    const struct token *tokens[COMMAND_MAX_WORDS];
    bool fits[COMMAND_MAX_WORDS];
};

/* How many of the first `count` words fit the form. */
static size_t fitting_words(const struct command_form *form, const struct command_line *line, size_t count,
                            struct last_fits *last)
{
    size_t i = 0;

    for (const struct token *token; i < count && (token = command_token_at(form, i)); i++) {
        if (last->tokens[i] != token)
            last->fits[i] = fit(token, line->words[i]) != FIT_NONE;
        last->tokens[i] = token;
        if (!last->fits[i])
            break;
    }
    return i;
}

/* The best of the forms that fit the first `count` words. */
struct contest {
    const struct command_form *best;
    bool tied; /* with a form that reads some word as another keyword */
};

static int compare_fits(const struct command_form *a, const struct command_form *b,
                        const struct command_line *line, size_t count)
{
    int order = 0;

    for (size_t i = 0; i < count && !order; i++) {
        enum fit fit_a = fit(command_token_at(a, i), line->words[i]),
                 fit_b = fit(command_token_at(b, i), line->words[i]);

        order = COMPARE(fit_a, fit_b);
    }
    return order;
}

static void compete(struct contest *contest, const struct command_form *form, const struct command_line *line)
{
    int order = contest->best ? compare_fits(form, contest->best, line, line->count) : 1;

    if (order > 0)
        *contest = (struct contest){.best = form};
    for (size_t i = 0; order == 0 && i < line->count; i++)
        if (command_token_at(form, i)->kind == TOKEN_KEYWORD &&
            strcmp(command_token_at(form, i)->text, command_token_at(contest->best, i)->text) != 0)
            contest->tied = true;
}

enum command_status command_match(const struct grammar *grammar, const struct command_mode *mode,
                                  struct command_line *line)
{
    struct contest whole = {0}, begun = {0};
    struct last_fits last = {0};

    line->form = NULL;
    line->accepted = 0;
    VEC_EACH (run, &grammar->runs) {
        const struct command_form *form = &grammar->forms.items[run->first];

        if (form->command->mode != mode)
            continue;
        for (; form < grammar->forms.items + run->end; form++) {
            size_t fitting = fitting_words(form, line, line->count, &last);

            line->accepted = MAX(line->accepted, fitting);
            if (fitting == line->count)
                compete(form->count <= line->count ? &whole : &begun, form, line);
            else if (fitting < run->shared)
                break;
        }
    }
    if (!whole.best)
        return !begun.best ? COMMAND_UNKNOWN : begun.tied ? COMMAND_AMBIGUOUS : COMMAND_INCOMPLETE;
    if (whole.tied)
        return COMMAND_AMBIGUOUS;
    line->form = whole.best;
    return COMMAND_MATCHED;
}

static int compare_tokens(const void *a, const void *b)
{
    return strcmp((*(const struct token *const *)a)->text, (*(const struct token *const *)b)->text);
}

static void add_once(token_list *tokens, const struct token *token)
{
    VEC_EACH (known, tokens)
        if (strcmp((*known)->text, token->text) == 0)
            return;
    VEC_PUSH(tokens, token);
}

bool command_next_tokens(const struct grammar *grammar, const struct command_mode *mode,
                         const struct command_line *line, size_t count, const char *partial,
                         token_list *tokens)
{
    const struct command_form *best = NULL;
    struct last_fits last = {0};
    bool whole = false;

    VEC_EACH (form, &grammar->forms) {
        if (form->command->mode != mode || fitting_words(form, line, count, &last) < count)
            continue;

        int order = best ? compare_fits(form, best, line, count) : 1;
        if (order < 0)
            continue;
        if (order > 0) {
            best = form;
            whole = false;
            tokens->count = 0;
        }
        whole |= form->count <= count;
        if (command_token_at(form, count) && could_become(command_token_at(form, count), partial))
            add_once(tokens, command_token_at(form, count));
    }
    VEC_SORT(tokens, compare_tokens);
    return whole;
}

const char *command_word(const struct command_line *line, const char *label)
{
    /* From the end, so that a value may take its label from the keyword before it. */
    for (size_t i = line->form->count; i-- > 0;) {
        const struct token *token = line->form->tokens[i];

        if (strcmp(token->label, label) == 0)
            return token->kind == TOKEN_KEYWORD ? token->text : line->words[i];
    }
    return NULL;
}

uint32_t command_number(const struct command_line *line, const char *label, uint32_t absent)
{
    const char *word = command_word(line, label);
    struct addr addr;

    if (!word)
        return absent;
    return addr_parse(word, &addr) ? addr_to_ipv4(&addr) : (uint32_t)strtoul(word, NULL, 10);
}

bool command_prefix(const struct command_line *line, const char *label, struct prefix *prefix)
{
    const char *word = command_word(line, label);

    if (!word)
        return false;
    if (addr_parse(word, &prefix->addr))
        prefix->length = (uint8_t)(8 * addr_size(&prefix->addr));
    else if (!prefix_parse(word, prefix))
        return false;
    *prefix = prefix_network(&prefix->addr, prefix->length);
    return true;
}
