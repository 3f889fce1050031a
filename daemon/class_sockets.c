#include "daemon/class_sockets.h"

#include <linux/pkt_sched.h>
#include <linux/sock_diag.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/kernel/netlink.h"
#include "daemon/socket_options.h"

/* More than one turn serves, so that a backlog shows in the work queue rather than in the kernel. */
#define PACKETS_PER_TURN 512
#define BUFFER_BYTES (4 << 20)

void socket_prepare_sending(int fd)
{
    socket_set(fd, SOL_SOCKET, SO_SNDBUFFORCE, BUFFER_BYTES);
    socket_set(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL);
}

static void read_from(struct class_sockets *sockets, enum pace_class kind)
{
    for (int i = 0; i < PACKETS_PER_TURN && sockets->reader(sockets, sockets->watchers[kind].fd); i++)
        continue;
}

/* What was sent before a Hello is read before it, since that Hello may end the adjacency. */
static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct class_sockets *sockets = watcher->data;
    enum pace_class kind = watcher - sockets->watchers;

    (void)events;
    if (kind == PACE_HELLO) {
        ev_clear_pending(loop, &sockets->watchers[PACE_UPDATE]);
        read_from(sockets, PACE_UPDATE);
    }
    read_from(sockets, kind);
}

int class_sockets_open(struct class_sockets *sockets, struct ev_loop *loop, class_sockets_reader *reader,
                       int (*open_one)(enum pace_class kind, int detail), int detail)
{
    *sockets = (struct class_sockets){.loop = loop, .reader = reader};
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++) {
        int fd = open_one(kind, detail);

        if (fd < 0) {
            class_sockets_close(sockets);
            return -fd;
        }
        socket_grow_buffer(fd, BUFFER_BYTES);
        socket_prepare_sending(fd);
        ev_io_init(&sockets->watchers[kind], on_readable, fd, EV_READ);
        sockets->watchers[kind].data = sockets;
        ev_io_start(loop, &sockets->watchers[kind]);
    }
    return 0;
}

/* Hellos and acknowledgments have the highest priority. Of pfifo_fast's bands, the bulk takes the second. */
int class_sockets_pick(struct class_sockets *sockets, enum pace_class kind, enum pace_urgency urgency)
{
    int fd = sockets->watchers[kind].fd;
    int priority = urgency == PACE_URGENT ? TC_PRIO_INTERACTIVE : TC_PRIO_INTERACTIVE_BULK;

    if (kind == PACE_UPDATE && priority != sockets->update_priority &&
        socket_set(fd, SOL_SOCKET, SO_PRIORITY, priority))
        sockets->update_priority = priority;
    return fd;
}

uint32_t class_sockets_drops(const struct class_sockets *sockets, enum pace_class kind)
{
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof memory;

    if (sockets->loop)
        getsockopt(sockets->watchers[kind].fd, SOL_SOCKET, SO_MEMINFO, memory, &size);
    return memory[SK_MEMINFO_DROPS];
}

void class_sockets_close(struct class_sockets *sockets)
{
    for (ev_io *watcher = sockets->watchers; watcher < sockets->watchers + PACE_CLASSES; watcher++)
        if (ev_is_active(watcher)) {
            ev_io_stop(sockets->loop, watcher);
            close(watcher->fd);
        }
    sockets->loop = NULL;
}
