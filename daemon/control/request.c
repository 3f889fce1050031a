#include "daemon/control/request.h"

#include "daemon/control/protocol.h"
#include "daemon/daemon.h"
#include "daemon/kernel/links.h"
#include "daemon/show/show.h"

/* Prints a syntax string without its labels. */
static void list_command(struct printbuf *out, const char *syntax)
{
    printbuf_strappend(out, "  ");
    while (*syntax) {
        size_t size = strcspn(syntax, "$");

        printbuf_memappend(out, syntax, (int)size);
        syntax += size + strcspn(syntax + size, " |>]}");
    }
    printbuf_strappend(out, "\n");
}

static void list_commands(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct grammar grammar = {0};
    const struct command *listed = NULL;

    request_add_commands(&grammar);
    VEC_EACH (form, &grammar.forms) {
        if (form->command != listed && form->command->mode == line->form->command->mode)
            list_command(reply->text, form->command->syntax);
        listed = form->command;
    }
    grammar_free(&grammar);
}

static void end_session(void *context, const struct command_line *line)
{
    struct reply *reply = context;

    (void)line;
    put_bool(reply->trailer, "exit", true);
}

static const struct command commands[] = {
    {&show_mode, "<exit|quit>", end_session, "Leave the shell\nLeave the shell"},
    {&show_mode, "list", list_commands, "List all commands"},
};

void request_add_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
    show_add_commands(grammar);
}

static void run(const struct grammar *grammar, struct command_line *line, const char *text, int size,
                struct reply *reply)
{
    if (!line->count || command_is_comment(line->words[0]))
        return;
    switch (command_match(grammar, &show_mode, line)) {
    case COMMAND_MATCHED:
        reply->json = command_word(line, "json") != NULL;
        line->form->command->run(reply, line);
        break;
    case COMMAND_UNKNOWN:
        reply_fail(reply, "Unknown command: %.*s", size, text);
        break;
    case COMMAND_INCOMPLETE:
        reply_fail(reply, "Command incomplete: %.*s", size, text);
        break;
    case COMMAND_AMBIGUOUS:
        reply_fail(reply, "Ambiguous command: %.*s", size, text);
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

static void complete(const struct grammar *grammar, const struct command_line *line, bool in_word,
                     struct reply *reply)
{
    struct json_object *candidates = put_array(reply->trailer, "candidates");
    size_t count = line->count - in_word;
    const char *partial = in_word ? line->words[count] : "";
    token_list tokens = {0};

    if (command_next_tokens(grammar, &show_mode, line, count, partial, &tokens) && !in_word)
        put_candidate(candidates, "<cr>", "", false);
    VEC_EACH (token, &tokens) {
        put_candidate(candidates, (*token)->text, (*token)->help, (*token)->kind == TOKEN_KEYWORD);
        if (strcmp((*token)->text, "IFNAME") == 0)
            put_interface_names(reply->daemon, candidates, partial);
    }
    VEC_FREE(&tokens);
}

static void put_prompt(struct reply *reply)
{
    struct json_object *name = show_hostname(reply->daemon);
    struct printbuf *prompt = printbuf_new();

    render(prompt, name, "{}# ");
    put_string(reply->trailer, "prompt", prompt->buf);
    printbuf_free(prompt);
    json_object_put(name);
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
    bool running = take_verb(&text, &size, CONTROL_RUN);
    struct command_line line;

    if ((!running && !take_verb(&text, &size, CONTROL_COMPLETE)) || memchr(text, '\0', size)) {
        reply_fail(reply, "Malformed request: this socket is for swervesh");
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
    put_prompt(reply);
    return true;
}
