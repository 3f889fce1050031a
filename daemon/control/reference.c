#include "daemon/control/reference.h"

/* Without its labels and marks. */
static void print_syntax(struct printbuf *out, const char *syntax)
{
    while (*syntax) {
        size_t size = strcspn(syntax, "$;!");

        /* A `;` at the end takes the space before it along, and any other the one after. */
        printbuf_memappend(out, syntax, (int)size - (size && strcmp(syntax + size, ";") == 0));
        syntax += size;
        syntax += *syntax == ';' ? strspn(syntax, "; ") : strcspn(syntax, " |>]}");
    }
    printbuf_strappend(out, "\n");
}

static bool begins_command(const struct grammar *grammar, const struct command_form *form)
{
    return !form->negated && (form == grammar->forms.items || form[-1].command != form->command);
}

void reference_list(struct printbuf *out, const struct grammar *grammar, const struct command_mode *mode)
{
    VEC_EACH (form, &grammar->forms)
        if (form->command->mode == mode && begins_command(grammar, form)) {
            printbuf_strappend(out, "  ");
            print_syntax(out, form->command->syntax);
        }
}

/* A keyword is explained the first time that it has that meaning. */
static bool is_news(token_list *explained, const struct token *token)
{
    VEC_EACH (old, explained)
        if (token->kind == TOKEN_KEYWORD && !strcmp((*old)->text, token->text) &&
            !strcmp((*old)->help, token->help))
            return false;
    VEC_PUSH(explained, token);
    return true;
}

/* A command's tokens stand together in the grammar, from its row on, and each has a line of help. */
static void print_help(struct printbuf *out, const struct grammar *grammar, const struct command_form *form,
                       token_list *explained)
{
    struct token *const *token = &grammar->tokens.items[form->row];

    for (const char *help = form->command->help; help; help = strchr(help + 1, '\n'), token++)
        if (is_news(explained, *token))
            sprintbuf(out, "    %-22s %s\n", (*token)->text, (*token)->help);
}

static void print_mode(struct printbuf *out, const struct grammar *grammar, const struct command_mode *mode)
{
    token_list explained = {0};

    if (mode->prompt)
        sprintbuf(out, "\n## `%s`\n\nThe prompt is `(%s)#`.\n\n```\n", mode->name, mode->prompt);
    else
        sprintbuf(out, "\n## The shell\n\n```\n");
    VEC_EACH (form, &grammar->forms)
        if (form->command->mode == mode && begins_command(grammar, form)) {
            print_syntax(out, form->command->syntax);
            print_help(out, grammar, form, &explained);
        }
    printbuf_strappend(out, "```\n");
    VEC_FREE(&explained);
}

static bool begins_mode(const struct grammar *grammar, const struct command_form *form)
{
    for (const struct command_form *earlier = grammar->forms.items; earlier < form; earlier++)
        if (earlier->command->mode == form->command->mode)
            return false;
    return true;
}

void reference_markdown(struct printbuf *out, const struct grammar *grammar)
{
    printbuf_strappend(
        out,
        "# Command reference\n\n"
        "This page is the output of `swervesh -c 'list markdown'`. [Configuration](configuration.md) has "
        "the\n"
        "defaults. `<a|b>` is one of them, `[a|b]` one or none, and `{a|b}` any of them in any order. Every\n"
        "setting has a `no` form.\n");
    /* The shell's own commands, which have no prompt, go first. */
    for (int prompted = 0; prompted < 2; prompted++)
        VEC_EACH (form, &grammar->forms)
            if ((form->command->mode->prompt != NULL) == prompted && begins_mode(grammar, form))
                print_mode(out, grammar, form->command->mode);
}
