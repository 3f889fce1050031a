#include "daemon/bfd/bfd.h"

#include <sys/eventfd.h>

#include "daemon/kernel/links.h"

/* For what is not urgent: trying again to start a session, and ending one. */
#define MAX_LEARNT_ON_LINK (BFD_MAX_SESSIONS / 2)
#define TICK SECONDS(1)
/* How long a session that has failed, and its flaps, are kept after its last client. */
#define AFTERLIFE (2 * BFD_LONGEST_HOLD)

static void follow_all(struct bfd *bfd)
{
    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link)
        bfd_peer_follow(peer);
}

static void on_news(struct ev_loop *loop, ev_io *watcher, int events)
{
    eventfd_t count;

    (void)loop, (void)events;
    eventfd_read(watcher->fd, &count);
    follow_all(CONTAINER_OF(watcher, struct bfd, news));
}

static void refresh_all(struct bfd *bfd)
{
    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link)
        bfd_peer_refresh(peer);
    follow_all(bfd);
    if (!list_empty(&bfd->peers))
        timer_start_by(&bfd->tick, TICK);
}

static void on_tick(struct timer *timer)
{
    refresh_all(CONTAINER_OF(timer, struct bfd, tick));
}

static void need_thread(struct bfd *bfd)
{
    if (bfd->thread)
        return;
    bfd->thread = bfd_thread_start(&bfd->daemon->logger);
    if (!bfd->thread)
        return;
    ev_io_init(&bfd->news, on_news, bfd_thread_news(bfd->thread), EV_READ);
    /* Ahead of packets and the kernel's news, and after the daemon has set its clock. */
    ev_set_priority(&bfd->news, EV_MAXPRI - 1);
    ev_io_start(bfd->daemon->loop, &bfd->news);
}

/* RFC 5881 3: one session for an interface and an address. The name stands in for an index not yet known. */
static struct bfd_peer *find_peer(struct bfd *bfd, int ifindex, const char *interface,
                                  const struct addr *address)
{
    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link)
        if (peer->phase != BFD_PEER_ENDING && peer->order.path.ifindex == ifindex &&
            addr_equal(&peer->order.path.peer, address) &&
            (ifindex || strcmp(peer->interface, interface) == 0))
            return peer;
    return NULL;
}

static struct bfd_peer *peer_at(struct bfd *bfd, int ifindex, const char *interface,
                                const struct addr *address)
{
    struct bfd_peer *peer = find_peer(bfd, ifindex, interface, address);

    return peer ? peer : bfd_peer_new(bfd, ifindex, interface, address);
}

/* Clients */

/* A session outlasts its neighbour, so Hellos with ever new addresses could take up all of them. */
static bool has_room_on(const struct bfd *bfd, int ifindex)
{
    unsigned count = 0;

    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link)
        count += peer->order.path.ifindex == ifindex && !peer->configured;
    if (count >= MAX_LEARNT_ON_LINK)
        log_to(&bfd->daemon->logger, LEVEL_WARNING,
               "bfd: %s has reached the limit of %d sessions: further neighbors wait for one",
               links_name(bfd->daemon->links, ifindex), MAX_LEARNT_ON_LINK);
    return count < MAX_LEARNT_ON_LINK;
}

static void attach(void *context, struct bfd_client *client)
{
    struct bfd *bfd = context;

    client->refused =
        !find_peer(bfd, client->ifindex, "", &client->peer) && !has_room_on(bfd, client->ifindex);
    if (client->refused)
        return;

    struct bfd_peer *peer = peer_at(bfd, client->ifindex, "", &client->peer);

    list_append(&peer->clients, &client->link);
    client->session = peer;
    bfd_peer_refresh(peer);
    client->verdict = bfd_peer_verdict(peer);
    timer_start_by(&bfd->tick, TICK);
}

static void detach(struct bfd_client *client)
{
    struct bfd_peer *peer = client->session;

    list_remove(&client->link);
    client->session = NULL;
    if (peer->guarding)
        peer->deadline =
            peer->failed || peer->report.status.flaps ? peer->bfd->daemon->clock.now + AFTERLIFE : 0;
    bfd_peer_refresh(peer);
}

static void confirm(struct bfd_client *client)
{
    /* An adjacency that has changed family leaves a session behind, which nobody will answer again. */
    LIST_EACH (peer, &client->session->bfd->peers, struct bfd_peer, link)
        if (peer->failed && list_empty(&peer->clients) && peer->order.path.ifindex == client->ifindex &&
            addr_equal(&peer->order.path.peer, &client->other)) {
            peer->failed = 0;
            bfd_peer_refresh(peer);
        }
    client->session->failed = 0;
    bfd_peer_refresh(client->session);
}

struct bfd_service bfd_service_of(struct bfd *bfd)
{
    return (struct bfd_service){bfd, attach, detach, confirm};
}

/* Static peers */

/* Without a name, an IPv6 peer is left to the kernel's routes. */
static const struct link *link_of(const struct links *links, const struct config_bfd_peer *config)
{
    VEC_EACH (link, &links->all)
        if (config->interface[0]
                ? strcmp(link->name, config->interface) == 0
                : config->address.family == FAMILY_IPV4 && link_has_subnet_of(link, &config->address))
            return link;
    return NULL;
}

void bfd_update(struct bfd *bfd)
{
    const struct config *config = bfd->daemon->config;

    if (config_uses_bfd(config))
        need_thread(bfd);
    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link)
        peer->configured = false;
    VEC_EACH (wanted, &config->bfd.peers) {
        const struct link *link = link_of(bfd->daemon->links, wanted);
        struct bfd_peer *peer = peer_at(bfd, link ? link->ifindex : 0, wanted->interface, &wanted->address);

        peer->configured = true;
        peer->config = *wanted;
    }
    refresh_all(bfd);
}

struct bfd *bfd_new(struct daemon *daemon)
{
    struct bfd *bfd = NEW(struct bfd);

    bfd->daemon = daemon;
    bfd->last_port = (uint16_t)arc4random();
    list_init(&bfd->peers);
    timer_init(&bfd->tick, &daemon->clock, on_tick);
    return bfd;
}

void bfd_free(struct bfd *bfd)
{
    if (!bfd)
        return;
    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link) {
        peer->configured = peer->guarding = false;
        bfd_peer_refresh(peer);
    }
    if (bfd->thread) {
        ev_io_stop(bfd->daemon->loop, &bfd->news);
        bfd_thread_stop(bfd->thread);
    }
    LIST_EACH (peer, &bfd->peers, struct bfd_peer, link)
        bfd_peer_free(peer);
    timer_stop(&bfd->tick);
    free(bfd);
}
