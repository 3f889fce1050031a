/* Compiles syntax strings. Each is expanded into all of its forms, so that matching only compares lists. */
#include "daemon/command/command.h"

#include <ctype.h>
#include <stdio.h>

/* The tokens of a form that is being put together. */
struct draft {
    const struct token *tokens[COMMAND_MAX_WORDS];
    size_t count;
};

typedef VEC(struct draft) form_list;

#define MAX_CHOICES 6  /* in braces, which expand to more than n! forms */
#define LEAST_SHARED 2 /* tokens of a run: the first is too often `ip` or `no` */

struct compiler {
    struct grammar *grammar;
    const struct command *command;
    const char *syntax, *help; /* what is still to be read */
    bool names;                /* the tokens from here on are part of a name */
};

static void require(const struct compiler *compiler, bool condition, const char *fault)
{
    if (condition)
        return;
    fprintf(stderr, "command table: %s: %s\n", compiler->command->syntax, fault);
    abort();
}

/* Copies up to one of `delimiters`, and moves there. */
static char *take(const char **text, const char *delimiters)
{
    size_t size = strcspn(*text, delimiters);
    char *copy = memcpy(xcalloc(size + 1, 1), *text, size);

    *text += size;
    return copy;
}

static void classify(const struct compiler *compiler, struct token *token)
{
    token->repeats = strstr(token->text, "...") != NULL;
    if (token->text[0] == '(') {
        char *end;

        token->kind = TOKEN_RANGE;
        token->low = (uint32_t)strtoul(token->text + 1, &end, 10);
        require(compiler, *end == '-', "malformed range");
        token->high = (uint32_t)strtoul(end + 1, &end, 10);
        require(compiler, strcmp(end, token->repeats ? ")..." : ")") == 0, "malformed range");
    } else if (strcmp(token->text, "A.B.C.D") == 0) {
        token->kind = TOKEN_ADDRESS;
    } else if (strcmp(token->text, "A.B.C.D/M") == 0) {
        token->kind = TOKEN_PREFIX;
    } else if (strcmp(token->text, "X:X::X:X") == 0) {
        token->kind = TOKEN_ADDRESS6;
    } else if (strcmp(token->text, "X:X::X:X/M") == 0) {
        token->kind = TOKEN_PREFIX6;
    } else if (isupper((unsigned char)token->text[0])) {
        token->kind = token->repeats ? TOKEN_REST : TOKEN_WORD;
    }
}

static const struct token *read_token(struct compiler *compiler)
{
    static const char delimiters[] = " !$|<>[]{}";
    struct token *token = NEW(struct token);

    token->text = take(&compiler->syntax, delimiters);
    require(compiler, token->text[0] != '\0', "a token is missing");
    token->whole = *compiler->syntax == '!';
    compiler->syntax += token->whole;
    if (*compiler->syntax == '$') {
        compiler->syntax++;
        token->label = take(&compiler->syntax, delimiters);
    } else {
        token->label = xstrdup(token->text);
    }
    token->help = take(&compiler->help, "\n");
    require(compiler, token->help[0] || !compiler->command->help, "fewer lines of help than tokens");
    compiler->help += *compiler->help == '\n';
    token->names = compiler->names && strcmp(token->text, "no") != 0;
    token->place = compiler->grammar->tokens.count;
    classify(compiler, token);
    VEC_PUSH(&compiler->grammar->tokens, token);
    return token;
}

static struct draft join(const struct compiler *compiler, struct draft head, const struct draft *tail)
{
    require(compiler, head.count + tail->count < COMMAND_MAX_WORDS, "too many words");
    for (size_t i = 0; i < tail->count; i++)
        head.tokens[head.count++] = tail->tokens[i];
    return head;
}

/* Adds `head`, and `head` followed by every arrangement of the choices that are not yet `used`. */
static void arrange(const struct compiler *compiler, const struct draft *head, form_list *choices,
                    size_t count, unsigned used, form_list *result)
{
    VEC_PUSH(result, *head);
    for (size_t i = 0; i < count; i++) {
        if (used & 1u << i)
            continue;
        VEC_EACH (tail, &choices[i]) {
            struct draft longer = join(compiler, *head, tail);

            arrange(compiler, &longer, choices, count, used | 1u << i, result);
        }
    }
}

static form_list read_sequence(struct compiler *compiler);

static form_list read_group(struct compiler *compiler, char close)
{
    const struct draft empty = {0};
    VEC(form_list) choices = {0};
    form_list result = {0};
    bool names = compiler->names;

    do {
        compiler->syntax++;
        compiler->names = names && close != ']';
        VEC_PUSH(&choices, read_sequence(compiler));
    } while (*compiler->syntax == '|');
    compiler->names = names;
    require(compiler, *compiler->syntax++ == close, "unbalanced brackets");

    if (close == '}') {
        require(compiler, choices.count <= MAX_CHOICES, "too many choices in braces");
        arrange(compiler, &empty, choices.items, choices.count, 0, &result);
    } else {
        if (close == ']')
            VEC_PUSH(&result, empty);
        VEC_EACH (choice, &choices)
            VEC_EACH (form, choice)
                VEC_PUSH(&result, *form);
    }
    VEC_EACH (choice, &choices)
        VEC_FREE(choice);
    VEC_FREE(&choices);
    return result;
}

static form_list read_element(struct compiler *compiler)
{
    form_list single = {0};

    switch (*compiler->syntax) {
    case '<':
        return read_group(compiler, '>');
    case '[':
        return read_group(compiler, ']');
    case '{':
        return read_group(compiler, '}');
    default:
        VEC_PUSH(&single, (struct draft){.tokens = {read_token(compiler)}, .count = 1});
        return single;
    }
}

static form_list read_sequence(struct compiler *compiler)
{
    form_list heads = {0};

    VEC_PUSH(&heads, (struct draft){0});
    for (;;) {
        compiler->syntax += strspn(compiler->syntax, " ");
        if (!*compiler->syntax || strchr("|>]}", *compiler->syntax))
            return heads;
        if (*compiler->syntax == ';') {
            compiler->syntax++;
            compiler->names = false;
            continue;
        }

        form_list tails = read_element(compiler), joined = {0};
        VEC_EACH (head, &heads)
            VEC_EACH (tail, &tails)
                VEC_PUSH(&joined, join(compiler, *head, tail));
        VEC_FREE(&heads);
        VEC_FREE(&tails);
        heads = joined;
    }
}

/* Takes the form that comes next in the grammar, if it begins as the run's do. */
static bool extend_run(const struct grammar *grammar, struct form_run *run, const struct command_form *form)
{
    const struct command_form *first = &grammar->forms.items[run->first];
    size_t shared = 0;

    while (shared < MIN(run->shared, form->count) && first->tokens[shared] == form->tokens[shared])
        shared++;
    if (first->command != form->command || shared < LEAST_SHARED)
        return false;
    run->end++;
    run->shared = shared;
    return true;
}

/* `form` lacks only its tokens. */
static void add_form(struct grammar *grammar, struct command_form form, const struct draft *draft)
{
    form.tokens = xmemdup(draft->tokens, draft->count * sizeof(struct token *));
    form.count = draft->count;
    if (!grammar->runs.count || !extend_run(grammar, &grammar->runs.items[grammar->runs.count - 1], &form))
        VEC_PUSH(&grammar->runs,
                 (struct form_run){grammar->forms.count, grammar->forms.count + 1, form.count});
    VEC_PUSH(&grammar->forms, form);
}

void grammar_add(struct grammar *grammar, const struct command *table, size_t count)
{
    for (const struct command *command = table; command < table + count; command++) {
        struct compiler compiler = {grammar, command, command->syntax, command->help ? command->help : "",
                                    true};
        size_t row = grammar->tokens.count;
        form_list forms = read_sequence(&compiler);

        require(&compiler, !*compiler.syntax, "unbalanced brackets");
        require(&compiler, !*compiler.help, "more lines of help than tokens");
        VEC_EACH (draft, &forms)
            add_form(grammar, (struct command_form){.command = command, .row = row}, draft);
        VEC_FREE(&forms);
    }
}

static void add_negation(struct grammar *grammar, const struct token *no, struct command_form form)
{
    struct draft draft = {{no}, 1 + form.count};

    memcpy(draft.tokens + 1, form.tokens, form.count * sizeof(struct token *));
    form.negated = true;
    add_form(grammar, form, &draft);
}

/* The value mostly follows the name, but a number can stand within it. */
static struct command_form without_value(const struct command_form *form,
                                         const struct token *room[COMMAND_MAX_WORDS])
{
    struct command_form name = *form;
    size_t end = form->count;

    while (!form->tokens[end - 1]->names || form->tokens[end - 1]->repeats)
        end--;
    name.tokens = room;
    name.count = 0;
    for (size_t i = 0; i < end; i++)
        if (form->tokens[i]->names || form->tokens[i]->kind != TOKEN_RANGE)
            name.tokens[name.count++] = form->tokens[i];
    return name;
}

void grammar_add_negations(struct grammar *grammar)
{
    static const struct command word = {.syntax = "no", .help = "Negate a command, or return to its default"};
    struct compiler compiler = {grammar, &word, word.syntax, word.help, false};
    const struct token *no = read_token(&compiler);

    for (size_t i = 0, count = grammar->forms.count; i < count; i++) {
        struct command_form form = grammar->forms.items[i];

        if (!form.command->run || strncmp(form.command->syntax, "[no] ", 5) == 0 ||
            !strcmp(form.tokens[0]->text, "no"))
            continue;

        const struct token *room[COMMAND_MAX_WORDS];
        struct command_form name = without_value(&form, room);

        add_negation(grammar, no, form);
        if (name.count < form.count)
            add_negation(grammar, no, name);
    }
}

const struct command_mode *grammar_mode_entered(const struct grammar *grammar,
                                                const struct command_form *form)
{
    const char *syntax = form->command->syntax;
    const struct command_mode *mode = NULL;

    VEC_EACH (run, &grammar->runs) {
        const struct command_form *other = &grammar->forms.items[run->first];

        if (other->command->mode == mode)
            continue;
        mode = other->command->mode;
        if (mode->parent == form->command->mode && strncmp(syntax, mode->name, strlen(mode->name)) == 0 &&
            strchr(" ", syntax[strlen(mode->name)]))
            return mode;
    }
    return NULL;
}

void grammar_free(struct grammar *grammar)
{
    VEC_EACH (token, &grammar->tokens) {
        free((*token)->text);
        free((*token)->label);
        free((*token)->help);
        free(*token);
    }
    VEC_FREE(&grammar->tokens);
    VEC_EACH (form, &grammar->forms)
        free(form->tokens);
    VEC_FREE(&grammar->forms);
    VEC_FREE(&grammar->runs);
}
