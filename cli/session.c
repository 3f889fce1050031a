#include "cli/session.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/control/protocol.h"

volatile sig_atomic_t session_interrupted;

void session_close(struct session *session)
{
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

static int send_request(struct session *session, const char *verb, const char *text, size_t size)
{
    char line[sizeof CONTROL_COMPLETE + CONTROL_MAX_COMMAND + 1];
    int length = snprintf(line, sizeof line, "%s%.*s\n", verb, (int)size, text);

    return send(session->fd, line, (size_t)length, MSG_NOSIGNAL) < 0 ? errno : 0;
}

static int receive_reply(struct session *session, struct json_tokener *tokener, struct json_object **trailer)
{
    static char buffer[65536];
    bool in_trailer = false;

    while (!session_interrupted) {
        ssize_t size = recv(session->fd, buffer, sizeof buffer, 0);
        const char *at = buffer, *end = buffer + MAX(size, 0);

        if (size < 0 && errno == EINTR)
            continue;
        if (size <= 0)
            return size < 0 ? errno : ECONNRESET;
        if (!in_trailer) {
            const char *separator = memchr(buffer, '\0', (size_t)size);

            fwrite(buffer, 1, (size_t)((separator ? separator : end) - buffer), stdout);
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
    return EINTR;
}

static const char *string_member(struct json_object *object, const char *key)
{
    return json_object_get_string(json_object_object_get(object, key));
}

/* The trailer of a request that succeeded; NULL after printing why it did not. */
static struct json_object *request(struct session *session, const char *verb, const char *text, size_t size)
{
    if (size > CONTROL_MAX_COMMAND) {
        fprintf(stderr, "%% Command longer than %d bytes\n", CONTROL_MAX_COMMAND);
        return NULL;
    }
    if (memchr(text, '\0', size)) {
        fprintf(stderr, "%% Command holds a NUL byte\n");
        return NULL;
    }

    struct json_tokener *tokener = json_tokener_new();
    struct json_object *trailer = NULL;
    int error = ensure_connected(session);
    if (!error)
        error = send_request(session, verb, text, size);
    if (!error)
        error = receive_reply(session, tokener, &trailer);
    json_tokener_free(tokener);
    fflush(stdout);

    if (error)
        fail(session, error);
    else if (string_member(trailer, "error"))
        fprintf(stderr, "%% %s\n", string_member(trailer, "error"));
    else
        return trailer;
    json_object_put(trailer);
    return NULL;
}

bool session_run(struct session *session, const char *command, size_t size)
{
    struct json_object *trailer = request(session, CONTROL_RUN, command, size);

    if (!trailer)
        return false;
    if (string_member(trailer, "prompt"))
        snprintf(session->prompt, sizeof session->prompt, "%s", string_member(trailer, "prompt"));
    session->ended = json_object_get_boolean(json_object_object_get(trailer, "exit"));
    json_object_put(trailer);
    return true;
}

struct json_object *session_complete(struct session *session, const char *text, size_t size)
{
    struct json_object *trailer = request(session, CONTROL_COMPLETE, text, size);
    struct json_object *candidates = json_object_object_get(trailer, "candidates");

    candidates = json_object_is_type(candidates, json_type_array) ? json_object_get(candidates) : NULL;
    json_object_put(trailer);
    return candidates;
}
