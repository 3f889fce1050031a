/* What a session needs in order to run: a slot, a discriminator, a source port, and port 3784. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "daemon/bfd/bfd.h"

/* Logs only what is news, since the attempt is repeated. Returns false. */
PRINTF_LIKE(3) static bool obstruct(struct bfd_peer *peer, enum log_level level, const char *format, ...)
{
    char text[sizeof peer->obstacle];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (strcmp(text, peer->obstacle) != 0)
        BFD_PEER_LOG(peer, level, "%s", text);
    snprintf(peer->obstacle, sizeof peer->obstacle, "%s", text);
    return false;
}

static struct bfd_listener *find_listener(const struct bfd *bfd, enum family family, int ifindex)
{
    VEC_EACH (listener, &bfd->listeners)
        if (listener->family == family && listener->ifindex == ifindex)
            return listener;
    return NULL;
}

/* That of an interface needs the family's general one. */
static int take_listener(struct bfd *bfd, enum family family, int ifindex, int general)
{
    struct bfd_listener *listener = find_listener(bfd, family, ifindex);

    if (listener) {
        listener->users++;
        return listener->fd;
    }

    int fd = ifindex ? bfd_socket_listen_on(family, ifindex, general) : bfd_socket_listen(family);

    if (fd >= 0)
        VEC_PUSH(&bfd->listeners, (struct bfd_listener){family, ifindex, fd, .users = 1});
    return fd;
}

static void return_listener(struct bfd *bfd, enum family family, int ifindex)
{
    struct bfd_listener *listener = find_listener(bfd, family, ifindex);

    if (--listener->users)
        return;
    close(listener->fd);
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the list holds this listener */
    *listener = bfd->listeners.items[--bfd->listeners.count];
}

static void close_sockets(struct bfd_peer *peer)
{
    const struct bfd_order *order = &peer->order;

    if (order->sender >= 0)
        close(order->sender);
    if (order->listener >= 0)
        return_listener(peer->bfd, order->path.peer.family, order->path.ifindex);
    return_listener(peer->bfd, order->path.peer.family, 0);
    if (!peer->bfd->listeners.count)
        VEC_FREE(&peer->bfd->listeners);
}

static bool open_sockets(struct bfd_peer *peer)
{
    struct bfd_order *order = &peer->order;
    enum family family = order->path.peer.family;

    order->general_listener = take_listener(peer->bfd, family, 0, -1);
    if (order->general_listener < 0)
        return obstruct(peer, LEVEL_ERROR, "cannot listen on UDP port %d: %s", BFD_PORT,
                        errno == EADDRINUSE ? "it is in use, perhaps by another BFD daemon"
                                            : strerror(errno));
    order->listener = take_listener(peer->bfd, family, order->path.ifindex, order->general_listener);
    order->sender = order->listener < 0 ? -1 : bfd_socket_open_sender(&order->path, &peer->bfd->last_port);
    if (order->sender >= 0)
        return true;
    obstruct(peer, LEVEL_ERROR, "cannot open a socket: %s", strerror(errno));
    close_sockets(peer);
    return false;
}

/* RFC 5880 6.8.1: unique, not zero, and hard to guess. */
static void choose_discriminator(struct bfd_peer *peer, unsigned free_slot)
{
    struct bfd_order *order = &peer->order;
    struct restart_session parked;

    if (bfd_peer_take_parked(peer, &parked) &&
        !peer->bfd->slot_taken[parked.discriminator % BFD_MAX_SESSIONS]) {
        order->discriminator = parked.discriminator;
        order->resumes = parked.remote_discriminator;
    } else {
        order->discriminator =
            (1 + arc4random_uniform(UINT32_MAX / BFD_MAX_SESSIONS)) * BFD_MAX_SESSIONS + free_slot;
    }
}

bool bfd_resources_take(struct bfd_peer *peer)
{
    struct bfd *bfd = peer->bfd;
    const struct bfd_path *path = &peer->order.path;
    unsigned slot = 0;

    while (slot < BFD_MAX_SESSIONS && (bfd->slot_taken[slot] || bfd_slot_is_parked(bfd, slot)))
        slot++;
    if (!path->ifindex && peer->interface[0])
        return obstruct(peer, LEVEL_WARNING, "waiting for the interface");
    if (!path->ifindex && path->peer.family == FAMILY_IPV4)
        return obstruct(peer, LEVEL_WARNING, "waiting for an interface in the peer's subnet");
    if (!bfd->thread)
        return obstruct(peer, LEVEL_ERROR, "the BFD thread does not run");
    if (slot == BFD_MAX_SESSIONS)
        return obstruct(peer, LEVEL_ERROR, "the limit of %d sessions is reached", BFD_MAX_SESSIONS);
    if (!open_sockets(peer))
        return false;
    choose_discriminator(peer, slot);
    bfd->slot_taken[bfd_peer_slot(peer)] = true;
    peer->obstacle[0] = '\0';
    return true;
}

void bfd_resources_return(struct bfd_peer *peer)
{
    if (!bfd_peer_runs(peer))
        return;
    close_sockets(peer);
    peer->bfd->slot_taken[bfd_peer_slot(peer)] = false;
}
