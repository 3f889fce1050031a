#include "cli/editor.h"

#include <errno.h>
#include <histedit.h>
#include <limits.h>
#include <stdio.h>

#include "cli/filter.h"

#define HISTORY_LINES 1000
#define HISTORY_FILE ".swervesh_history"
#define SCREEN_COLUMNS 80

static const char *candidate_field(struct json_object *candidates, size_t index, const char *key)
{
    const char *text =
        json_object_get_string(json_object_object_get(json_object_array_get_idx(candidates, index), key));

    return text ? text : "";
}

bool editor_print_help(struct session *session, const char *text, size_t size)
{
    struct json_object *candidates = session_complete(session, text, size);
    size_t count = candidates ? json_object_array_length(candidates) : 0, width = 0;

    if (candidates && !count)
        fprintf(stderr, "%% There is no matched command.\n");
    for (size_t i = 0; i < count; i++)
        width = MAX(width, strlen(candidate_field(candidates, i, "word")));
    for (size_t i = 0; i < count; i++) {
        const char *help = candidate_field(candidates, i, "help");

        printf("  %-*s%s\n", *help ? (int)width + 2 : 0, candidate_field(candidates, i, "word"), help);
    }
    json_object_put(candidates);
    return count > 0;
}

bool editor_asks_for_help(const char *text, size_t size)
{
    char *command = memcpy(xcalloc(size + 1, 1), text, size);
    bool asks = !filter_has_pattern(command);

    free(command);
    return asks;
}

static struct session *session_of(EditLine *editor)
{
    void *session = NULL;

    el_get(editor, EL_CLIENTDATA, &session);
    return session;
}

static char *prompt(EditLine *editor)
{
    return session_of(editor)->prompt;
}

static unsigned char on_question_mark(EditLine *editor, int key)
{
    const LineInfo *line = el_line(editor);

    (void)key;
    if (!editor_asks_for_help(line->buffer, (size_t)(line->cursor - line->buffer))) {
        el_insertstr(editor, "?");
        return CC_REFRESH;
    }
    putchar('\n');
    editor_print_help(session_of(editor), line->buffer, (size_t)(line->cursor - line->buffer));
    return CC_REDISPLAY;
}

static bool is_literal(struct json_object *candidates, size_t index)
{
    return strcmp(candidate_field(candidates, index, "literal"), "true") == 0;
}

static void print_words(struct json_object *candidates)
{
    size_t column = SCREEN_COLUMNS;

    for (size_t i = 0; i < json_object_array_length(candidates); i++) {
        const char *word = candidate_field(candidates, i, "word");

        if (!is_literal(candidates, i))
            continue;
        if (column + strlen(word) + 2 > SCREEN_COLUMNS) {
            putchar('\n');
            column = 0;
        }
        column += (size_t)printf("%s  ", word);
    }
    putchar('\n');
}

/* In bytes, of whole UTF-8 characters. */
static size_t shared_start(const char *a, const char *b)
{
    size_t size = 0;

    while (a[size] && a[size] == b[size])
        size++;
    while (size && (a[size] & 0xc0) == 0x80)
        size--;
    return size;
}

/* Types what all the words have in common past the `typed` bytes; if that is nothing, lists them. */
static unsigned char complete_word(EditLine *editor, struct json_object *candidates, size_t typed)
{
    const char *first = NULL;
    size_t count = 0, common = 0;

    for (size_t i = 0; i < json_object_array_length(candidates); i++) {
        const char *word = candidate_field(candidates, i, "word");

        if (!is_literal(candidates, i))
            continue;
        if (!count++) {
            first = word;
            common = strlen(word);
        }
        common = MIN(common, shared_start(first, word));
    }
    if (!first || common < typed)
        return CC_ERROR;
    if (count > 1 && common == typed) {
        print_words(candidates);
        return CC_REDISPLAY;
    }

    char rest[256];
    snprintf(rest, sizeof rest, "%.*s%s", (int)(common - typed), first + typed, count == 1 ? " " : "");
    el_insertstr(editor, rest);
    return CC_REFRESH;
}

static unsigned char on_tab(EditLine *editor, int key)
{
    const LineInfo *line = el_line(editor);
    const char *word = line->cursor;
    struct json_object *candidates =
        session_complete(session_of(editor), line->buffer, (size_t)(line->cursor - line->buffer));

    (void)key;
    if (!candidates)
        return CC_REDISPLAY;
    while (word > line->buffer && word[-1] != ' ')
        word--;

    unsigned char action = complete_word(editor, candidates, (size_t)(line->cursor - word));
    json_object_put(candidates);
    return action;
}

/* While a line is edited Ctrl-C is a key: libedit misses a signal that comes between two of its reads. */
static unsigned char on_control_c(EditLine *editor, int key)
{
    (void)editor;
    (void)key;
    session_interrupted = true;
    return CC_NEWLINE;
}

/* Ctrl-Z is a key too, as what it does depends on the mode. */
static bool control_z_typed;

static unsigned char on_control_z(EditLine *editor, int key)
{
    (void)editor;
    (void)key;
    control_z_typed = true;
    return CC_NEWLINE;
}

static void follow_control_z(struct session *session, EditLine *editor, const char *line)
{
    putchar('\n');
    fflush(stdout);
    if (session_is_configuring(session)) {
        session_run(session, "end", strlen("end"));
        return;
    }
    kill(0, SIGTSTP);
    if (line && *line)
        el_push(editor, line);
}

static void on_interrupt(int signal_number)
{
    (void)signal_number;
    session_interrupted = true;
}

static EditLine *editor_new(struct session *session, History *lines)
{
    EditLine *editor = el_init("swervesh", stdin, stdout, stderr);

    if (!editor)
        abort();
    el_set(editor, EL_CLIENTDATA, session);
    el_set(editor, EL_PROMPT, prompt);
    el_set(editor, EL_EDITOR, "emacs");
    el_set(editor, EL_SIGNAL, 1);
    el_set(editor, EL_HIST, history, lines);
    el_set(editor, EL_ADDFN, "swerve-help", "List what can follow", on_question_mark);
    el_set(editor, EL_ADDFN, "swerve-complete", "Complete the word", on_tab);
    el_set(editor, EL_ADDFN, "swerve-cancel", "Drop the line", on_control_c);
    el_set(editor, EL_ADDFN, "swerve-end", "Leave the configuration, or suspend", on_control_z);
    el_set(editor, EL_SETTY, "-d", "-intr", "-susp", NULL);
    el_set(editor, EL_BIND, "^Z", "swerve-end", NULL);
    el_set(editor, EL_BIND, "^C", "swerve-cancel", NULL);
    el_set(editor, EL_BIND, "?", "swerve-help", NULL);
    el_set(editor, EL_BIND, "^I", "swerve-complete", NULL);
    el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(editor, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    return editor;
}

static void read_commands(struct session *session, EditLine *editor, History *lines, const char *history_path)
{
    while (!session->ended) {
        int count;
        HistEvent event;

        session_interrupted = control_z_typed = false;
        const char *line = el_gets(editor, &count);
        if (control_z_typed) {
            follow_control_z(session, editor, line);
            continue;
        }
        if (!line || session_interrupted) {
            bool again = session_interrupted || (count < 0 && errno == EINTR);

            putchar('\n');
            if (again)
                continue;
            if (!session_is_configuring(session))
                return;
            session_run(session, "exit", strlen("exit"));
            continue;
        }

        char *command = xstrdup(line);
        command[strcspn(command, "\n")] = '\0';
        if (command[strspn(command, " ")]) {
            history(lines, &event, H_ENTER, command);
            if (*history_path)
                history(lines, &event, H_SAVE, history_path);
            session_run(session, command, strlen(command));
        }
        free(command);
    }
}

bool editor_run(struct session *session)
{
    const char *home = getenv("HOME");
    char history_path[PATH_MAX] = "";
    HistEvent event;

    /* The empty command fetches the prompt. */
    if (!session_run(session, "", 0))
        return false;
    session->interactive = true;
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt}, NULL);

    History *lines = history_init();
    history(lines, &event, H_SETSIZE, HISTORY_LINES);
    history(lines, &event, H_SETUNIQUE, 1);
    if (home && *home) {
        snprintf(history_path, sizeof history_path, "%s/" HISTORY_FILE, home);
        history(lines, &event, H_LOAD, history_path);
    }

    EditLine *editor = editor_new(session, lines);
    read_commands(session, editor, lines, history_path);
    el_end(editor);
    history_end(lines);
    return true;
}
