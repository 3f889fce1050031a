#include "daemon/verify/guard.h"

#include <errno.h>
#include <linux/if_link.h>

#include "daemon/dataplane/dataplane.h"

/* Whoever removes our program to put in their own has this long. It also paces a fight over the place. */
#define PATIENCE MILLISECONDS(100)
#define SLICE MILLISECONDS(5)

struct guard {
    struct daemon *daemon;
    void (*changed)(void *daemon);
    struct mnl_socket *socket;
    ev_io watcher;
    struct timer timer;
    bool overflowed;
};

static void mend_ports(struct timer *timer)
{
    struct guard *guard = CONTAINER_OF(timer, struct guard, timer);
    struct daemon *daemon = guard->daemon;
    usec end = monotonic_now() + SLICE;
    bool changed = false;

    TABLE_EACH (port, &daemon->dataplane->ports, struct port) {
        enum dataplane_mode before = port->mode;

        if (!port->suspect)
            continue;
        if (monotonic_now() > end) {
            timer_start(timer, 0);
            break;
        }
        port->suspect = false;
        daemon->healed[DRIFT_ATTACHMENTS] += dataplane_mend_port(daemon->dataplane, port);
        changed |= port->mode != before;
    }
    if (changed)
        guard->changed(daemon);
}

void guard_suspect(struct guard *guard, int ifindex)
{
    struct port *port = table_find(&guard->daemon->dataplane->ports, &ifindex);

    if (port && guard->daemon->dataplane->bpf) {
        port->suspect = true;
        timer_start_by(&guard->timer, PATIENCE);
    }
}

bool guard_is_busy(const struct guard *guard)
{
    return timer_running(&guard->timer) || guard->overflowed;
}

static void read_link(struct guard *guard, const struct nlmsghdr *message)
{
    const struct nlattr *found[IFLA_XDP + 1], *xdp[IFLA_XDP_PROG_ID + 1] = {0};
    const struct ifinfomsg *header = netlink_parse(message, sizeof *header, found, COUNT_OF(found));
    const struct port *port =
        header ? table_find(&guard->daemon->dataplane->ports, &header->ifi_index) : NULL;

    if (!port || !found[IFLA_XDP] || guard->daemon->dataplane->mode != DATAPLANE_XDP)
        return;
    netlink_attributes(mnl_attr_get_payload(found[IFLA_XDP]), mnl_attr_get_payload_len(found[IFLA_XDP]), xdp,
                       COUNT_OF(xdp));
    if (netlink_u32(xdp[IFLA_XDP_PROG_ID]) != port->found.xdp_id)
        guard_suspect(guard, port->ifindex);
}

static void read_message(struct guard *guard, const struct nlmsghdr *message)
{
    const struct tcmsg *header = netlink_parse(message, sizeof *header, NULL, 0);

    switch (message->nlmsg_type) {
    case RTM_NEWLINK:
        read_link(guard, message);
        break;
    case RTM_NEWQDISC:
    case RTM_DELQDISC:
    case RTM_NEWTFILTER:
    case RTM_DELTFILTER:
    case RTM_DELCHAIN:
        if (header && message->nlmsg_pid != mnl_socket_get_portid(guard->daemon->dataplane->netlink->socket))
            guard_suspect(guard, header->tcm_ifindex);
        break;
    default:
        break;
    }
}

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct guard *guard = CONTAINER_OF(watcher, struct guard, watcher);
    _Alignas(struct nlmsghdr) char buffer[32768];

    (void)loop, (void)events;
    for (usec end = monotonic_now() + SLICE; monotonic_now() < end;) {
        int size = (int)mnl_socket_recvfrom(guard->socket, buffer, sizeof buffer);

        if (size < 0 && errno != ENOBUFS && errno != ENOSPC)
            break;
        guard->overflowed |= size < 0;
        for (const struct nlmsghdr *message = (const struct nlmsghdr *)buffer; mnl_nlmsg_ok(message, size);
             message = mnl_nlmsg_next(message, &size))
            read_message(guard, message);
    }
    /* The kernel goes on dropping until the socket is empty. */
    if (!guard->overflowed || socket_has_input(watcher->fd))
        return;
    guard->overflowed = false;
    TABLE_EACH (port, &guard->daemon->dataplane->ports, struct port)
        guard_suspect(guard, port->ifindex);
}

struct guard *guard_open(struct daemon *daemon, void (*changed)(void *daemon))
{
    struct guard *guard = NEW(struct guard);

    guard->daemon = daemon;
    guard->changed = changed;
    timer_init(&guard->timer, &daemon->clock, mend_ports);
    guard->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (!guard->socket || mnl_socket_bind(guard->socket, RTMGRP_LINK | RTMGRP_TC, MNL_SOCKET_AUTOPID) < 0) {
        log_to(&daemon->logger, LEVEL_ERROR, "cannot follow the kernel's filters: %s", strerror(errno));
        guard_close(guard);
        return NULL;
    }
    ev_io_init(&guard->watcher, on_readable, mnl_socket_get_fd(guard->socket), EV_READ);
    ev_io_start(daemon->loop, &guard->watcher);
    return guard;
}

void guard_close(struct guard *guard)
{
    if (!guard)
        return;
    timer_stop(&guard->timer);
    ev_io_stop(guard->daemon->loop, &guard->watcher);
    if (guard->socket)
        mnl_socket_close(guard->socket);
    free(guard);
}
