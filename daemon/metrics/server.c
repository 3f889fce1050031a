#include "daemon/metrics/server.h"

#include <errno.h>
#include <microhttpd.h>
#include <netinet/in.h>
#include <stdio.h>
#include <unistd.h>

#include "daemon/metrics/collect.h"

#define RETRY SECONDS(1)
#define MAX_CLIENTS 32
#define MAX_CLIENTS_PER_ADDRESS 8
#define CLIENT_MEMORY 16384 /* for the request's line and headers */
/* The library's own timeout starts anew with every byte, so it would keep a client that trickles. */
#define CLIENT_LIFETIME SECONDS(10)
/* After serving, the server rests so many times as long. So clients get a tenth of the loop at most. */
#define REST_FACTOR 9
#define LONGEST_REST SECONDS(1)

struct metrics {
    struct daemon *daemon;
    struct config_endpoint endpoint;
    int error; /* the last that was logged for the endpoint */
    struct timer retry;

    struct MHD_Daemon *server; /* NULL while nothing listens */
    ev_io watcher;             /* of the library's epoll descriptor */
    struct timer rest;
    bool client_left;
    struct MHD_Response *scrape; /* shared by the requests of one turn */
};

struct client {
    int fd;
    struct timer lifetime;
};

/* Requests */

static struct MHD_Response *new_response(const char *type, const char *body, size_t size)
{
    struct MHD_Response *response =
        MHD_create_response_from_buffer(size, (void *)body, MHD_RESPMEM_MUST_COPY);

    if (response) {
        MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
        MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");
        MHD_add_response_header(response, MHD_HTTP_HEADER_CONNECTION, "close");
    }
    return response;
}

static struct MHD_Response *new_scrape(const struct daemon *daemon)
{
    struct exposition out = {.text = printbuf_new()};

    collect_router(&out, daemon);
    collect_igp(&out, daemon);
    collect_limits(&out, daemon);
    collect_bfd(&out, daemon);

    struct MHD_Response *response =
        new_response(EXPOSITION_CONTENT_TYPE, out.text->buf, printbuf_length(out.text));

    printbuf_free(out.text);
    return response;
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status)
{
    static const char hint[] = "swerved answers GET /metrics\n";
    struct MHD_Response *response = new_response("text/plain", hint, strlen(hint));
    enum MHD_Result result = MHD_queue_response(connection, status, response);

    MHD_destroy_response(response);
    return result;
}

/* It answers as soon as the headers are in, so no body is ever read. */
static enum MHD_Result
on_request(void *context, struct MHD_Connection *connection, const char *path, const char *method,
           const char *version, const char *body,
           size_t *body_size, // NOLINT(readability-non-const-parameter): the library's type
           void **request)
{
    struct metrics *metrics = context;

    (void)version, (void)body, (void)body_size, (void)request;
    if (strcmp(path, "/metrics") != 0)
        return refuse(connection, MHD_HTTP_NOT_FOUND);
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
        return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED);
    if (!metrics->scrape)
        metrics->scrape = new_scrape(metrics->daemon);
    return MHD_queue_response(connection, MHD_HTTP_OK, metrics->scrape);
}

/* Clients */

/* The library then finds the connection ended, and closes it. The reset frees what is still unsent. */
static void dismiss(struct timer *timer)
{
    const struct client *client = CONTAINER_OF(timer, struct client, lifetime);

    setsockopt(client->fd, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1}, sizeof(struct linger));
    shutdown(client->fd, SHUT_RDWR);
}

static void on_connection(void *context, struct MHD_Connection *connection, void **own,
                          enum MHD_ConnectionNotificationCode event)
{
    struct metrics *metrics = context;
    struct client *client = *own;

    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        *own = client = NEW(struct client);
        client->fd = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
        timer_init(&client->lifetime, &metrics->daemon->clock, dismiss);
        timer_start(&client->lifetime, CLIENT_LIFETIME);
    } else {
        timer_stop(&client->lifetime);
        free(client);
        metrics->client_left = true;
    }
}

static void serve(struct metrics *metrics)
{
    usec began = monotonic_now();

    ev_io_stop(metrics->daemon->loop, &metrics->watcher);
    metrics->client_left = false;
    MHD_run(metrics->server);
    if (metrics->scrape)
        MHD_destroy_response(metrics->scrape);
    metrics->scrape = NULL;

    usec ended = monotonic_now();

    timer_start(&metrics->rest,
                ended - metrics->daemon->clock.now + MIN(REST_FACTOR * (ended - began), LONGEST_REST));
}

static void on_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    serve(CONTAINER_OF(watcher, struct metrics, watcher));
}

/* With no timeouts set, the library names one only when it has work left. And if it was full, it needs a run
 * to listen again. */
static void on_rested(struct timer *timer)
{
    struct metrics *metrics = CONTAINER_OF(timer, struct metrics, rest);
    MHD_UNSIGNED_LONG_LONG timeout;

    if (metrics->client_left || MHD_get_timeout(metrics->server, &timeout) == MHD_YES)
        serve(metrics);
    else
        ev_io_start(metrics->daemon->loop, &metrics->watcher);
}

/* Listening */

struct endpoint_text {
    char s[sizeof(struct addr_text) + sizeof "[]:65535"];
};

static struct endpoint_text endpoint_text(const struct config_endpoint *endpoint)
{
    struct endpoint_text text;

    snprintf(text.s, sizeof text.s, endpoint->address.family == FAMILY_IPV6 ? "[%s]:%u" : "%s:%u",
             addr_text(&endpoint->address).s, endpoint->port);
    return text;
}

/* -1 with errno set on failure. */
static int open_listener(const struct config_endpoint *endpoint)
{
    struct sockaddr_in ipv4 = {.sin_family = AF_INET, .sin_port = htons(endpoint->port)};
    struct sockaddr_in6 ipv6 = {.sin6_family = AF_INET6, .sin6_port = htons(endpoint->port)};
    bool is_ipv6 = endpoint->address.family == FAMILY_IPV6;
    int fd = socket(is_ipv6 ? AF_INET6 : AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), on = 1,
        off = 0;

    if (fd < 0)
        return -1;
    memcpy(&ipv4.sin_addr, endpoint->address.bytes, sizeof ipv4.sin_addr);
    memcpy(&ipv6.sin6_addr, endpoint->address.bytes, sizeof ipv6.sin6_addr);
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (is_ipv6)
        setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
    if (bind(fd, is_ipv6 ? (struct sockaddr *)&ipv6 : (struct sockaddr *)&ipv4,
             is_ipv6 ? sizeof ipv6 : sizeof ipv4) == 0 &&
        listen(fd, MAX_CLIENTS) == 0)
        return fd;

    int error = errno;

    close(fd);
    errno = error;
    return -1;
}

static const char *obstacle_text(int error)
{
    switch (error) {
    case EADDRNOTAVAIL:
        return "no interface has that address";
    case EADDRINUSE:
        return "another program uses that port";
    case EACCES:
        return "the daemon may not use a privileged port";
    default:
        return strerror(error);
    }
}

static void start_listening(struct timer *timer)
{
    struct metrics *metrics = CONTAINER_OF(timer, struct metrics, retry);
    const struct logger *logger = &metrics->daemon->logger;
    int fd = open_listener(&metrics->endpoint);

    /* The library takes over the socket. */
    if (fd >= 0)
        /* clang-format off */
        metrics->server = MHD_start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, on_request, metrics,
                                           MHD_OPTION_LISTEN_SOCKET, fd,
                                           MHD_OPTION_CONNECTION_LIMIT, (unsigned)MAX_CLIENTS,
                                           MHD_OPTION_PER_IP_CONNECTION_LIMIT, (unsigned)MAX_CLIENTS_PER_ADDRESS,
                                           MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CLIENT_MEMORY,
                                           MHD_OPTION_NOTIFY_CONNECTION, on_connection, metrics,
                                           MHD_OPTION_END);
    /* clang-format on */
    if (!metrics->server) {
        int error = errno;

        if (error != metrics->error)
            log_to(logger, LEVEL_WARNING, "metrics: cannot listen on %s: %s; trying again every second",
                   endpoint_text(&metrics->endpoint).s, obstacle_text(error));
        metrics->error = error;
        timer_start(&metrics->retry, RETRY);
        return;
    }
    ev_io_init(&metrics->watcher, on_ready,
               MHD_get_daemon_info(metrics->server, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, EV_READ);
    serve(metrics);
    log_to(logger, LEVEL_INFO, "metrics: listening on %s", endpoint_text(&metrics->endpoint).s);
}

static void stop_listening(struct metrics *metrics)
{
    timer_stop(&metrics->retry);
    timer_stop(&metrics->rest);
    if (!metrics->server)
        return;
    ev_io_stop(metrics->daemon->loop, &metrics->watcher);
    MHD_stop_daemon(metrics->server);
    metrics->server = NULL;
    log_to(&metrics->daemon->logger, LEVEL_INFO, "metrics: no longer listening on %s",
           endpoint_text(&metrics->endpoint).s);
}

void metrics_update(struct metrics *metrics)
{
    const struct config_endpoint *wanted = &metrics->daemon->config->metrics;

    if (addr_equal(&wanted->address, &metrics->endpoint.address) && wanted->port == metrics->endpoint.port)
        return;
    /* The old socket goes first, as a wildcard address would stand in the way of the new one. */
    stop_listening(metrics);
    metrics->endpoint = *wanted;
    metrics->error = 0;
    if (wanted->address.family)
        start_listening(&metrics->retry);
}

struct metrics *metrics_new(struct daemon *daemon)
{
    struct metrics *metrics = NEW(struct metrics);

    metrics->daemon = daemon;
    timer_init(&metrics->retry, &daemon->clock, start_listening);
    timer_init(&metrics->rest, &daemon->clock, on_rested);
    return metrics;
}

void metrics_free(struct metrics *metrics)
{
    if (!metrics)
        return;
    stop_listening(metrics);
    free(metrics);
}
