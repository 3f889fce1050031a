/* Clients that can make progress wait in one queue, and each pass of the event loop gives one of them one
 * turn: a read, a command or a slice of output. So their number does not add to the protocols' latency. */
#include "daemon/control/control.h"

#include <errno.h>
#include <ev.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/control/request.h"
#include "daemon/daemon.h"
#include "daemon/reload.h"
#include "proto/base/list.h"

#define ACCEPT_RETRY_SECONDS 0.1
#define PATIENCE_SECONDS 0.005
/* Well within a second, the shortest timeout that swervesh takes. */
#define PULSE_INTERVAL MILLISECONDS(250)

struct control {
    struct daemon *daemon;
    struct grammar grammar;
    struct sockaddr_un address;
    struct stat file; /* of the socket, to know it from a successor's */
    ev_io listener;
    ev_timer accept_retry, turn;
    struct list clients; /* the one that has been quiet for longest comes first */
    size_t client_count;
    struct list ready;
};

struct client {
    struct control *control;
    struct list sibling, ready;
    ev_io io;
    ev_timer patience;
    struct config_place place;
    char input[sizeof CONTROL_COMPLETE + CONTROL_MAX_COMMAND];
    size_t input_size;
    struct reply *reply;
    struct printbuf *output;
    int output_sent;
    usec next_pulse;
    bool closing; /* once the reply is out */
};

/* What a client needs after its turn. */
enum need {
    NEED_TURN,
    NEED_INPUT,
    NEED_ROOM,
    NEED_PATIENCE, /* its request or its reply waits for work elsewhere */
    NEED_CLOSE,
};

static void client_free(struct client *client)
{
    ev_io_stop(client->control->daemon->loop, &client->io);
    ev_timer_stop(client->control->daemon->loop, &client->patience);
    close(client->io.fd);
    list_remove(&client->sibling);
    list_remove(&client->ready);
    client->control->client_count--;
    reply_free(client->reply);
    printbuf_free(client->output);
    free(client);
}

static enum need send_output(struct client *client)
{
    ssize_t sent = send(client->io.fd, client->output->buf + client->output_sent,
                        (size_t)(printbuf_length(client->output) - client->output_sent), MSG_NOSIGNAL);

    if (sent < 0)
        return errno == EAGAIN ? NEED_ROOM : NEED_CLOSE;
    client->output_sent += (int)sent;
    if (client->output_sent == printbuf_length(client->output)) {
        printbuf_reset(client->output);
        client->output_sent = 0;
    }
    return NEED_TURN;
}

/* For a reply that has made progress with nothing to show for it. Returns whether there is output now. */
static bool add_pulse(struct client *client)
{
    usec now = client->control->daemon->clock.now;

    if (!client->reply->followed || now < client->next_pulse)
        return false;
    client->next_pulse = now + PULSE_INTERVAL;
    printbuf_memappend(client->output, &(char){CONTROL_PULSE}, 1);
    return true;
}

static enum need continue_reply(struct client *client)
{
    if (client->reply->waits && client->reply->waits(client->reply))
        return client->reply->advances && add_pulse(client) ? send_output(client) : NEED_PATIENCE;
    client->reply->waits = NULL;
    if (!reply_read(client->reply, client->output)) {
        const char *trailer = json_object_to_json_string_ext(client->reply->trailer, JSON_C_TO_STRING_PLAIN);

        printbuf_memappend(client->output, "", 1);
        sprintbuf(client->output, "%s\n", trailer);
        reply_free(client->reply);
        client->reply = NULL;
    } else if (!printbuf_length(client->output)) {
        add_pulse(client);
    }
    return send_output(client);
}

static enum need take_request(struct client *client)
{
    const char *end = memchr(client->input, '\n', client->input_size);
    size_t room = sizeof client->input - client->input_size;

    if (!end && room) {
        ssize_t size = recv(client->io.fd, client->input + client->input_size, room, 0);

        if (size <= 0)
            return size < 0 && errno == EAGAIN ? NEED_INPUT : NEED_CLOSE;
        client->input_size += (size_t)size;
        return NEED_TURN;
    }
    /* A command sees, and builds on, every change that was asked for before it. */
    if (reload_is_busy(client->control->daemon->reload))
        return NEED_PATIENCE;

    /* A full buffer without a newline is too long for any request, and is refused as such. */
    size_t size = end ? (size_t)(end - client->input) : client->input_size;
    client->reply = reply_new(client->control->daemon);
    client->reply->place = &client->place;
    client->closing = !request_answer(&client->control->grammar, client->input, size, client->reply);
    size += end != NULL;
    client->input_size -= size;
    memmove(client->input, client->input + size, client->input_size);
    return NEED_TURN;
}

static enum need take_turn(struct client *client)
{
    if (printbuf_length(client->output))
        return send_output(client);
    if (client->reply)
        return continue_reply(client);
    return client->closing ? NEED_CLOSE : take_request(client);
}

static void schedule_turn(struct control *control)
{
    if (list_empty(&control->ready) || ev_is_active(&control->turn))
        return;
    ev_timer_set(&control->turn, 0, 0);
    ev_timer_start(control->daemon->loop, &control->turn);
}

static void on_turn(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct control *control = CONTAINER_OF(timer, struct control, turn);
    struct client *client = LIST_FRONT(&control->ready, struct client, ready);

    (void)events;
    if (!client)
        return;
    list_remove(&client->ready);

    enum need need = take_turn(client);
    if (need == NEED_CLOSE) {
        client_free(client);
    } else if (need == NEED_TURN) {
        list_append(&control->clients, &client->sibling);
        list_append(&control->ready, &client->ready);
    } else if (need == NEED_PATIENCE) {
        ev_timer_set(&client->patience, PATIENCE_SECONDS, 0);
        ev_timer_start(loop, &client->patience);
    } else {
        ev_io_set(&client->io, client->io.fd, need == NEED_INPUT ? EV_READ : EV_WRITE);
        ev_io_start(loop, &client->io);
    }
    schedule_turn(control);
}

static void on_client_ready(struct ev_loop *loop, ev_io *io, int events)
{
    struct client *client = CONTAINER_OF(io, struct client, io);

    (void)events;
    ev_io_stop(loop, io);
    list_append(&client->control->ready, &client->ready);
    schedule_turn(client->control);
}

static void on_patience_over(struct ev_loop *loop, ev_timer *timer, int events)
{
    on_client_ready(loop, &CONTAINER_OF(timer, struct client, patience)->io, events);
}

static void on_accept_retry(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)events;
    ev_io_start(loop, &CONTAINER_OF(timer, struct control, accept_retry)->listener);
}

static void on_connection(struct ev_loop *loop, ev_io *io, int events)
{
    struct control *control = CONTAINER_OF(io, struct control, listener);
    int fd = accept4(io->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    (void)events;
    if (fd < 0) {
        /* Out of descriptors, the listener stays readable: pause, or the loop would spin. */
        ev_io_stop(loop, io);
        ev_timer_set(&control->accept_retry, ACCEPT_RETRY_SECONDS, 0);
        ev_timer_start(loop, &control->accept_retry);
        return;
    }
    if (control->client_count == CONTROL_MAX_CLIENTS)
        client_free(LIST_FRONT(&control->clients, struct client, sibling));

    struct client *client = NEW(struct client);
    client->control = control;
    client->output = printbuf_new();
    list_append(&control->clients, &client->sibling);
    control->client_count++;
    ev_init(&client->patience, on_patience_over);
    ev_io_init(&client->io, on_client_ready, fd, EV_READ);
    ev_io_start(loop, &client->io);
}

/* Makes way for our socket. Returns why it cannot, or NULL. */
static const char *clear_path(const struct sockaddr_un *address)
{
    struct stat file;

    if (lstat(address->sun_path, &file) < 0)
        return errno == ENOENT ? NULL : strerror(errno);
    if (!S_ISSOCK(file.st_mode))
        return "it exists and is not a socket";

    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return strerror(errno);

    int error = connect(probe, (const struct sockaddr *)address, sizeof *address) < 0 ? errno : 0;
    close(probe);
    if (error == 0 || error == EAGAIN)
        return "another daemon is already listening on it";
    if (error != ECONNREFUSED)
        return strerror(error);
    return unlink(address->sun_path) < 0 ? strerror(errno) : NULL;
}

/* Returns why it cannot, or NULL. */
static const char *listen_at(struct control *control, int fd, const char *path)
{
    if (!*path || strlen(path) >= sizeof control->address.sun_path)
        return "its path must have 1 to 107 bytes";
    control->address.sun_family = AF_UNIX;
    memcpy(control->address.sun_path, path, strlen(path) + 1);
    if (strcmp(path, CONTROL_DEFAULT_PATH) == 0 && mkdir(CONTROL_DEFAULT_DIRECTORY, 0755) < 0 &&
        errno != EEXIST)
        return strerror(errno);

    const char *obstacle = clear_path(&control->address);
    if (obstacle)
        return obstacle;
    /* Nobody can connect before listen(), by when the mode is right. */
    if (bind(fd, (struct sockaddr *)&control->address, sizeof control->address) < 0 ||
        chmod(path, 0660) < 0 || lstat(path, &control->file) < 0 || listen(fd, SOMAXCONN) < 0)
        return strerror(errno);
    return NULL;
}

struct control *control_open(struct daemon *daemon, const char *path)
{
    struct control *control = NEW(struct control);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const char *failure = fd < 0 ? strerror(errno) : listen_at(control, fd, path);

    if (failure) {
        log_to(&daemon->logger, LEVEL_ERROR, "cannot open the control socket %s: %s", path, failure);
        if (fd >= 0)
            close(fd);
        free(control);
        return NULL;
    }
    control->daemon = daemon;
    list_init(&control->clients);
    list_init(&control->ready);
    request_add_shell_commands(&control->grammar);
    ev_init(&control->accept_retry, on_accept_retry);
    ev_init(&control->turn, on_turn);
    ev_set_priority(&control->turn, EV_MINPRI);
    ev_io_init(&control->listener, on_connection, fd, EV_READ);
    ev_io_start(daemon->loop, &control->listener);
    return control;
}

void control_close(struct control *control)
{
    struct stat file;

    if (!control)
        return;
    LIST_EACH (client, &control->clients, struct client, sibling)
        client_free(client);
    ev_timer_stop(control->daemon->loop, &control->turn);
    ev_timer_stop(control->daemon->loop, &control->accept_retry);
    ev_io_stop(control->daemon->loop, &control->listener);
    if (lstat(control->address.sun_path, &file) == 0 && file.st_dev == control->file.st_dev &&
        file.st_ino == control->file.st_ino)
        unlink(control->address.sun_path);
    close(control->listener.fd);
    grammar_free(&control->grammar);
    free(control);
}
