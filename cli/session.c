#include "cli/session.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli/output.h"
#include "daemon/control/protocol.h"

#define CONFIGURING "(config"

volatile sig_atomic_t session_interrupted;

bool session_is_configuring(const struct session *session)
{
    return strstr(session->prompt, CONFIGURING) != NULL;
}

/* The mode goes with the connection. */
void session_close(struct session *session)
{
    char *mode = strstr(session->prompt, CONFIGURING);

    if (mode)
        memcpy(mode, "# ", sizeof "# ");
    if (session->fd >= 0)
        close(session->fd);
    session->fd = -1;
}

/* Says what `error` means for a socket, and closes it, since what is left of a reply is of no use. */
static void fail(struct session *session, int error)
{
    const char *path = session->path;

    fflush(stdout);
    if (error == ENOENT || error == ECONNREFUSED)
        fprintf(stderr, "swervesh: cannot connect to %s: %s; is swerved running?\n", path, strerror(error));
    else if (error == EACCES)
        fprintf(stderr, "swervesh: cannot connect to %s: %s; run as root or in the socket's group\n", path,
                strerror(error));
    else if (error == EAGAIN)
        fprintf(stderr, "swervesh: no answer from %s in %d s; is swerved stopped?\n", path, session->timeout);
    else if (error == ECONNRESET || error == EPIPE)
        fprintf(stderr, "swervesh: swerved closed the connection before its answer was complete\n");
    else if (error == ENOTCONN)
        fprintf(stderr, "swervesh: swerved closed the connection, which ended the configuration mode; the "
                        "command was not run\n");
    else if (error == EINTR)
        fputc('\n', stderr);
    else
        fprintf(stderr, "swervesh: %s: %s\n", path, strerror(error));
    session_close(session);
}

/* This and the next functions return 0 or an errno value. */
static int ensure_connected(struct session *session)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    struct timeval timeout = {.tv_sec = session->timeout};

    /* Between replies, the only thing to read is the end of the stream. */
    if (session->fd >= 0 && poll(&(struct pollfd){session->fd, POLLIN, 0}, 1, 0) == 0)
        return 0;
    if (session_is_configuring(session))
        return ENOTCONN;
    session_close(session);
    if (!*session->path)
        return ENOENT;
    if (strlen(session->path) >= sizeof address.sun_path)
        return ENAMETOOLONG;
    memcpy(address.sun_path, session->path, strlen(session->path) + 1);
    session->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (session->fd < 0 || setsockopt(session->fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout) < 0 ||
        setsockopt(session->fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) < 0 ||
        connect(session->fd, (struct sockaddr *)&address, sizeof address) < 0)
        return errno;
    return 0;
}

static int send_request(struct session *session, const char *verb, const char *text)
{
    char line[sizeof CONTROL_COMPLETE + CONTROL_MAX_COMMAND + 1];
    int length = snprintf(line, sizeof line, "%s%s\n", verb, text);

    return send(session->fd, line, (size_t)length, MSG_NOSIGNAL) < 0 ? errno : 0;
}

/* A reply is cut short by closing the connection. That would end a configuration mode, so there it is read to
 * its end and discarded, unless Ctrl-C comes again. */
static int check_wanted(const struct session *session, struct output *output)
{
    if (!session_is_configuring(session))
        return session_interrupted ? EINTR : output->unwanted ? ECANCELED : 0;
    if (!session_interrupted)
        return 0;
    if (output->unwanted)
        return EINTR;
    output->unwanted = true;
    session_interrupted = false;
    fputc('\n', stderr);
    return 0;
}

static void write_without_pulses(struct output *output, const char *at, const char *end)
{
    for (const char *pulse; (pulse = memchr(at, CONTROL_PULSE, (size_t)(end - at))); at = pulse + 1)
        output_write(output, at, (size_t)(pulse - at));
    output_write(output, at, (size_t)(end - at));
}

static int receive_reply(struct session *session, struct output *output, struct json_tokener *tokener,
                         struct json_object **trailer)
{
    static char buffer[65536];
    bool in_trailer = false;
    int error;

    while (!(error = check_wanted(session, output))) {
        ssize_t size = recv(session->fd, buffer, sizeof buffer, 0);
        const char *at = buffer, *end = buffer + MAX(size, 0);

        if (size < 0 && errno == EINTR)
            continue;
        if (size <= 0)
            return size < 0 ? errno : ECONNRESET;
        if (!in_trailer) {
            const char *separator = memchr(buffer, '\0', (size_t)size);

            write_without_pulses(output, buffer, separator ? separator : end);
            if (!separator)
                continue;
            in_trailer = true;
            at = separator + 1;
        }
        if (!*trailer)
            *trailer = json_tokener_parse_ex(tokener, at, (int)(end - at));
        if (!*trailer && json_tokener_get_error(tokener) != json_tokener_continue)
            return EPROTO;
        if (*trailer && end[-1] == '\n')
            return 0;
    }
    return error;
}

static const char *string_member(struct json_object *object, const char *key)
{
    return json_object_get_string(json_object_object_get(object, key));
}

static void print_lines(const char *label, const char *text)
{
    do {
        int size = (int)strcspn(text, "\n");

        fprintf(stderr, "%% %s%.*s\n", label, size, text);
        text += size + (text[size] == '\n');
    } while (*text);
}

/* Returns whether the request succeeded. */
static bool follow_trailer(struct session *session, struct json_object *trailer)
{
    struct json_object *warnings = json_object_object_get(trailer, "warnings"), *paginate;

    if (string_member(trailer, "prompt"))
        snprintf(session->prompt, sizeof session->prompt, "%s", string_member(trailer, "prompt"));
    if (json_object_object_get_ex(trailer, "paginate", &paginate))
        session->paginate = json_object_get_boolean(paginate);
    session->ended = json_object_get_boolean(json_object_object_get(trailer, "exit"));
    for (size_t i = 0;
         json_object_is_type(warnings, json_type_array) && i < json_object_array_length(warnings); i++) {
        const char *warning = json_object_get_string(json_object_array_get_idx(warnings, i));

        print_lines("Warning: ", warning ? warning : "");
    }
    if (string_member(trailer, "error"))
        print_lines("", string_member(trailer, "error"));
    return !string_member(trailer, "error");
}

static int exchange(struct session *session, const char *verb, const char *text, struct output *output,
                    struct json_object **trailer)
{
    struct json_tokener *tokener = json_tokener_new();
    int error = ensure_connected(session);

    if (!error)
        error = send_request(session, verb, text);
    if (!error)
        error = receive_reply(session, output, tokener, trailer);
    json_tokener_free(tokener);
    return error;
}

static int exchange_command(struct session *session, const char *text, struct output *output,
                            struct json_object **trailer)
{
    if (!session->old_daemon) {
        int error = exchange(session, CONTROL_FOLLOW, text, output, trailer);
        const char *refusal = error ? NULL : string_member(*trailer, "error");

        if (!refusal || strcmp(refusal, CONTROL_MALFORMED) != 0)
            return error;
        /* Nothing has run, so it is safe to ask again. */
        session->old_daemon = true;
        session_close(session);
        json_object_put(*trailer);
        *trailer = NULL;
    }
    return exchange(session, CONTROL_RUN, text, output, trailer);
}

/* Closes the output of an exchange. False after printing why the request failed. */
static bool conclude(struct session *session, int error, struct output *output, struct json_object *trailer)
{
    output_close(output);
    if (error == ECANCELED) {
        session_close(session);
        return true;
    }
    if (error)
        fail(session, error);
    return !error && follow_trailer(session, trailer);
}

/* False after printing why the text is no command. */
static bool copy_command(char command[CONTROL_MAX_COMMAND + 1], const char *text, size_t size)
{
    if (size > CONTROL_MAX_COMMAND) {
        fprintf(stderr, "%% Command longer than %d bytes\n", CONTROL_MAX_COMMAND);
        return false;
    }
    if (memchr(text, '\0', size)) {
        fprintf(stderr, "%% Command holds a NUL byte\n");
        return false;
    }
    memcpy(command, text, size);
    command[size] = '\0';
    return true;
}

/* Only these are paged: they change nothing, and so can run again if the pager is missing. */
static bool only_prints(const char *command)
{
    return filter_applies(command) || strcmp(command, "list") == 0 || strcmp(command, "do list") == 0;
}

static bool run_filtered(struct session *session, const char *command, struct filter *filter)
{
    bool paged = session->interactive && session->paginate && only_prints(command);

    for (;; paged = false) {
        struct output output = {.filter = filter->kind == FILTER_NONE ? NULL : filter, .paged = paged};
        struct json_object *trailer = NULL;
        int error = exchange_command(session, command, &output, &trailer);
        bool succeeded = conclude(session, error, &output, trailer);

        json_object_put(trailer);
        if (!output.pager_failed)
            return succeeded;
        print_lines("Warning: ", "the pager cannot be run, so paging is off");
        session->paginate = filter->begun = false;
    }
}

bool session_run(struct session *session, const char *text, size_t size)
{
    char command[CONTROL_MAX_COMMAND + 1];
    struct filter filter = {0};

    if (!copy_command(command, text, size))
        return false;

    const char *bar = filter_find(command);
    if (bar && !filter_parse(&filter, bar + 1))
        return false;
    if (bar)
        command[bar - command - 1] = '\0';

    bool succeeded = run_filtered(session, command, &filter);
    filter_free(&filter);
    return succeeded;
}

struct json_object *session_complete(struct session *session, const char *text, size_t size)
{
    char command[CONTROL_MAX_COMMAND + 1];
    struct json_object *trailer = NULL, *candidates = NULL;

    if (!copy_command(command, text, size))
        return NULL;
    if (filter_find(command))
        return filter_complete(filter_find(command) + 1);

    struct output output = {0};
    int error = exchange(session, CONTROL_COMPLETE, command, &output, &trailer);

    if (conclude(session, error, &output, trailer))
        candidates = json_object_object_get(trailer, "candidates");
    candidates = json_object_is_type(candidates, json_type_array) ? json_object_get(candidates) : NULL;
    json_object_put(trailer);
    if (candidates && filter_applies(command))
        filter_offer(candidates);
    return candidates;
}
