#include "daemon/control/request.h"

#include "daemon/control/clear.h"
#include "daemon/control/configure.h"
#include "daemon/control/debug.h"
#include "daemon/control/protocol.h"
#include "daemon/control/reference.h"
#include "daemon/control/restart.h"
#include "daemon/control/terminal.h"
#include "daemon/daemon.h"
#include "daemon/kernel/links.h"
#include "daemon/show/policy.h"

#define DO "do"

static void list_commands(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct grammar grammar = {0};

    request_add_commands(&grammar);
    if (command_word(line, "markdown"))
        reference_markdown(reply->text, &grammar);
    else
        reference_list(reply->text, &grammar, reply->place->mode ? reply->place->mode : &show_mode);
    grammar_free(&grammar);
}

static void end_session(void *context, const struct command_line *line)
{
    struct reply *reply = context;

    (void)line;
    put_bool(reply->trailer, "exit", true);
}

/* Scripts say it to be sure. */
static void stay(void *context, const struct command_line *line)
{
    (void)context, (void)line;
}

static const struct command commands[] = {
    {&show_mode, "<exit|quit>", end_session, "Leave the shell\nLeave the shell"},
    {&show_mode, "end", stay, "Leave the configuration, if in it"},
    {&show_mode, "list [markdown]", list_commands,
     "List this mode's commands\nThose of every mode, with their help"},
};

void request_add_shell_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
    show_add_commands(grammar);
    show_add_policy_commands(grammar);
    configure_add_commands(grammar);
    clear_add_commands(grammar);
    restart_add_commands(grammar);
    debug_add_commands(grammar);
    terminal_add_commands(grammar);
}

void request_add_commands(struct grammar *grammar)
{
    /* First, as each command so far gets a `no` form. */
    config_add_commands(grammar);
    request_add_shell_commands(grammar);
}

static bool take_do(struct command_line *line, size_t whole_words)
{
    if (!whole_words || strcmp(line->words[0], DO) != 0)
        return false;
    memmove(line->words, line->words + 1, --line->count * sizeof *line->words);
    return true;
}

/* Of the shell's commands, these few need no `do`: no slip of the hand turns a setting into one of them. */
static bool needs_do(const char *verb)
{
    return strcmp(verb, "show") != 0 && strcmp(verb, "write") != 0 && strcmp(verb, "list") != 0;
}

static bool is_for_configuration(const struct grammar *grammar, const struct command_mode *mode,
                                 struct command_line *line)
{
    if (take_do(line, line->count) || !mode)
        return false;
    for (; mode; mode = mode->parent)
        if (command_match(config_grammar(), mode, line) == COMMAND_MATCHED)
            return true;
    return command_match(grammar, &show_mode, line) != COMMAND_MATCHED ||
           needs_do(line->form->tokens[0]->text);
}

static void run(const struct grammar *grammar, struct command_line *line, const char *text, int size,
                struct reply *reply)
{
    if (line->count && is_for_configuration(grammar, reply->place->mode, line)) {
        configure_line(reply, text, size);
        return;
    }
    if (!line->count || command_is_comment(line->words[0]))
        return;
    switch (command_match(grammar, &show_mode, line)) {
    case COMMAND_MATCHED:
        reply->json = command_word(line, "json") != NULL;
        line->form->command->run(reply, line);
        break;
    case COMMAND_UNKNOWN:
        reply_fail(reply, "Unknown command: %s", command_without_secrets(text, size).s);
        break;
    case COMMAND_INCOMPLETE:
        reply_fail(reply, "Command incomplete: %s", command_without_secrets(text, size).s);
        break;
    case COMMAND_AMBIGUOUS:
        reply_fail(reply, "Ambiguous command: %s", command_without_secrets(text, size).s);
        break;
    }
}

static void put_candidate(struct json_object *candidates, const char *word, const char *help, bool literal)
{
    struct json_object *candidate = put_object(candidates, NULL);
    struct printbuf *safe = printbuf_new();

    render_text(safe, word, 0);
    put_string(candidate, "word", safe->buf);
    put_string(candidate, "help", help);
    put_bool(candidate, "literal", literal && strcmp(safe->buf, word) == 0);
    printbuf_free(safe);
}

static void put_interface_names(struct daemon *daemon, struct json_object *candidates, const char *partial)
{
    VEC_EACH (link, &daemon->links->all)
        if (strncmp(link->name, partial, strlen(partial)) == 0)
            put_candidate(candidates, link->name, "", true);
}

static void complete(const struct grammar *grammar, struct command_line *line, bool in_word,
                     struct reply *reply)
{
    struct json_object *candidates = put_array(reply->trailer, "candidates");
    const struct command_mode *mode =
        take_do(line, line->count - in_word) || !reply->place->mode ? &show_mode : reply->place->mode;
    size_t count = line->count - in_word;
    const char *partial = in_word ? line->words[count] : "";
    token_list tokens = {0};
    bool whole = false;

    if (mode != &show_mode && !count && strncmp(DO, partial, strlen(partial)) == 0)
        put_candidate(candidates, DO, "Run a command of the shell", true);
    for (; mode && !whole && !tokens.count; mode = mode->parent)
        whole = command_next_tokens(mode == &show_mode ? grammar : config_grammar(), mode, line, count,
                                    partial, &tokens);
    if (whole && !in_word)
        put_candidate(candidates, "<cr>", "", false);
    VEC_EACH (token, &tokens) {
        put_candidate(candidates, (*token)->text, (*token)->help, (*token)->kind == TOKEN_KEYWORD);
        if (strcmp((*token)->text, "IFNAME") == 0)
            put_interface_names(reply->daemon, candidates, partial);
    }
    VEC_FREE(&tokens);
}

static bool take_verb(const char **text, size_t *size, const char *verb)
{
    if (*size < strlen(verb) || memcmp(*text, verb, strlen(verb)) != 0)
        return false;
    *text += strlen(verb);
    *size -= strlen(verb);
    return true;
}

bool request_answer(const struct grammar *grammar, const char *text, size_t size, struct reply *reply)
{
    reply->followed = take_verb(&text, &size, CONTROL_FOLLOW);

    bool running = reply->followed || take_verb(&text, &size, CONTROL_RUN);
    struct command_line line;

    if ((!running && !take_verb(&text, &size, CONTROL_COMPLETE)) || memchr(text, '\0', size)) {
        reply_fail(reply, CONTROL_MALFORMED);
        return false;
    }
    if (size > CONTROL_MAX_COMMAND || !command_split(&line, text, size)) {
        reply_fail(reply, "Command longer than %d bytes", CONTROL_MAX_COMMAND);
        return false;
    }
    if (running)
        run(grammar, &line, text, (int)size, reply);
    else
        complete(grammar, &line, line.count && text[size - 1] != ' ' && text[size - 1] != '\t', reply);
    configure_put_prompt(reply);
    return true;
}
