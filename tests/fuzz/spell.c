#include "tests/fuzz/spell.h"

#include "daemon/config/config.h"

static void spell_token(FILE *out, const struct token *token)
{
    static const char *const samples[] = {
        [TOKEN_ADDRESS] = "10.0.0.1",
        [TOKEN_PREFIX] = "10.1.0.0/16",
        [TOKEN_ADDRESS6] = "2001:db8::1",
        [TOKEN_PREFIX6] = "2001:db8::/32",
        [TOKEN_WORD] = "lo",
        [TOKEN_REST] = "some words",
    };

    if (token->kind == TOKEN_RANGE)
        fprintf(out, "%u", MIN(MAX(token->low, 10), token->high));
    else
        fputs(token->kind == TOKEN_KEYWORD ? token->text : samples[token->kind], out);
}

static void spell_form(FILE *out, const char *verb, const struct command_form *form)
{
    fputs(verb, out);
    for (size_t i = 0; i < form->count; i++) {
        spell_token(out, form->tokens[i]);
        fputc(i + 1 < form->count ? ' ' : '\n', out);
    }
}

static void enter(FILE *out, const struct grammar *grammar, const char *opening, const char *verb,
                  const struct command_mode *mode)
{
    if (mode == &config_top_mode)
        fputs(opening, out);
    if (!mode->parent)
        return;
    enter(out, grammar, opening, verb, mode->parent);
    VEC_EACH (form, &grammar->forms)
        if (form->command->mode == mode->parent && grammar_mode_entered(grammar, form) == mode) {
            spell_form(out, verb, form);
            return;
        }
}

void spell_commands(const struct grammar *grammar, const char *opening, const char *verb, seed_fn *sow)
{
    const struct command_form *end = grammar->forms.items + grammar->forms.count;

    for (const struct command_form *first = grammar->forms.items, *last; first < end; first = last + 1) {
        char *text;
        size_t size;

        for (last = first; last + 1 < end && last[1].command == first->command;)
            last++;
        if (first->negated)
            continue;

        FILE *out = open_memstream(&text, &size);

        enter(out, grammar, opening, verb, first->command->mode);
        spell_form(out, verb, first);
        if (last != first)
            spell_form(out, verb, last);
        fclose(out);
        sow(text, size);
        free(text);
    }
}
