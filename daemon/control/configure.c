#include "daemon/control/configure.h"

#include "daemon/reload.h"
#include "daemon/save.h"
#include "daemon/show/show.h"

/* Puts what a change has to say into the reply. */
struct echo {
    struct logger logger;
    struct reply *reply;
    bool to_log; /* too */
    struct printbuf *errors;
};

static void hear(void *context, enum log_level level, const char *line)
{
    struct echo *echo = context;
    struct reply *reply = echo->reply;
    struct printbuf *safe = printbuf_new();

    if (echo->to_log)
        log_to(&reply->daemon->logger, level, "%s", line);
    render_text(safe, line, 0);
    if (level == LEVEL_ERROR) {
        sprintbuf(echo->errors, "%s%s", printbuf_length(echo->errors) ? "\n" : "", safe->buf);
    } else if (level == LEVEL_WARNING) {
        struct json_object *warnings = member(reply->trailer, "warnings");

        put_string(warnings ? warnings : put_array(reply->trailer, "warnings"), NULL, safe->buf);
    } else {
        sprintbuf(reply->text, "%s\n", safe->buf);
    }
    printbuf_free(safe);
}

static const struct logger *echo_begin(struct echo *echo, struct reply *reply, bool to_log)
{
    *echo = (struct echo){{.write = hear, .context = echo}, reply, to_log, printbuf_new()};
    return &echo->logger;
}

static void echo_errors(const struct echo *echo)
{
    if (printbuf_length(echo->errors))
        put_string(echo->reply->trailer, "error", echo->errors->buf);
}

void configure_put_prompt(struct reply *reply)
{
    struct json_object *name = show_hostname(reply->daemon);
    struct printbuf *prompt = printbuf_new();

    render(prompt, name, "{}");
    if (reply->place->mode)
        sprintbuf(prompt, "(%s)", reply->place->mode->prompt);
    printbuf_strappend(prompt, "# ");
    put_string(reply->trailer, "prompt", prompt->buf);
    printbuf_free(prompt);
    json_object_put(name);
}

static bool is_changing(struct reply *reply)
{
    if (reload_is_busy(reply->daemon->reload) || reply->daemon->loader)
        return true;
    echo_errors(reply->held);
    configure_put_prompt(reply);
    return false;
}

static void stop_listening(void *held)
{
    struct echo *echo = held;

    reload_forget(echo->reply->daemon->reload, &echo->logger);
    printbuf_free(echo->errors);
    free(echo);
}

/* Holds the reply back until a change has taken effect. Returns the logger for what is said of it. */
static const struct logger *await_change(struct reply *reply)
{
    reply->waits = is_changing;
    reply->held = NEW(struct echo);
    reply->release = stop_listening;
    return echo_begin(reply->held, reply, false);
}

void configure_line(struct reply *reply, const char *text, size_t size)
{
    reload_line(reply->daemon->reload, reply->place, text, size, await_change(reply));
}

static void enter(void *context, const struct command_line *line)
{
    (void)line;
    *((struct reply *)context)->place = (struct config_place){.mode = &config_top_mode};
}

static void reload(void *context, const struct command_line *line)
{
    struct reply *reply = context;

    reload_file(reply->daemon->reload, SECONDS(command_number(line, "seconds", 0)), await_change(reply));
}

static void confirm(void *context, const struct command_line *line)
{
    struct reply *reply = context;

    (void)line;
    if (!reload_confirm(reply->daemon->reload))
        reply_fail(reply, "No reload waits to be confirmed: there was none, or it has been rolled back");
}

static void lines_text(struct reply *reply, struct json_object *value)
{
    render_each(reply->text, member(value, "lines"), "{}\n");
}

static void show_running(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct json_object *value = json_object_new_object(), *lines = put_array(value, "lines");
    char *text = xstrdup(reply->daemon->config->text), *rest;

    (void)line;
    for (const char *each = strtok_r(text, "\n", &rest); each; each = strtok_r(NULL, "\n", &rest))
        put_string(lines, NULL, each);
    free(text);
    reply_show(reply, value, lines_text);
}

static bool is_saving(struct reply *reply)
{
    struct daemon *daemon = reply->daemon;
    struct echo echo;

    if (!save_is_done(daemon->save))
        return true;
    if (save_refusal(daemon->save))
        transcript_replay(save_refusal(daemon->save), echo_begin(&echo, reply, false));
    else if (save_failure(daemon->save))
        log_to(echo_begin(&echo, reply, true), LEVEL_ERROR, "%s", save_failure(daemon->save));
    else
        log_to(echo_begin(&echo, reply, true), LEVEL_INFO, "Configuration saved to %s", daemon->config_path);
    echo_errors(&echo);
    printbuf_free(echo.errors);
    return false;
}

static void write_file(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct daemon *daemon = reply->daemon;

    (void)line;
    if (daemon->save && !save_is_done(daemon->save)) {
        reply_fail(reply, "The configuration is being saved already: try again");
    } else {
        save_free(daemon->save);
        daemon->save = save_start(daemon->loop, daemon->config_path, daemon->config->text,
                                  daemon->config->has_passwords);
        reply->waits = is_saving;
    }
}

/* clang-format off */
static const struct command commands[] = {
    {&show_mode, "configure [terminal]", enter,
     "Change the configuration; each line takes effect at once\nFrom this shell"},
    {&show_mode, "show running-config [json]", show_running,
     "Show the router's state\nThe configuration in force, as a file\nAs JSON"},
    {&show_mode, "write terminal", show_running,
     "Write the configuration in force\nHere"},
    {&show_mode, "write [memory|file]", write_file,
     "Write the configuration in force\nTo its file, keeping the old one as FILE.sav\nThe same"},
    {&show_mode, "copy running-config startup-config", write_file,
     "Copy a configuration\nThe one in force\nTo its file, as write memory does"},
    {&show_mode, "reload [confirm (1-86400)$seconds]", reload,
     "Read the configuration file again, and apply what differs\nRoll back unless confirmed in time\nSeconds"},
    {&show_mode, "confirm!", confirm,
     "Keep the configuration that reload confirm has put on probation"},
};
/* clang-format on */

void configure_add_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
