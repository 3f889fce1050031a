#include "daemon/kernel/routes.h"

#include <errno.h>
#include <linux/nexthop.h>

#include "daemon/daemon.h"
#include "daemon/kernel/netlink.h"
#include "daemon/kernel/nexthops.h"
#include "daemon/kernel/plain_routes.h"
#include "daemon/kernel/route_messages.h"

#define REFRESH_DELAY MILLISECONDS(100)
#define READING_SLICE MILLISECONDS(5)
#define DATAGRAMS_PER_READ 16
#define LARGEST_DATAGRAM 32768
/* For the news of about 150,000 routes: an overflow costs a dump, and a check of all our own. The kernel
 * doubles it, and takes only what is waiting. */
#define SOCKET_BUFFER (64 << 20)

/* FRR's daemons have the numbers from BGP's to this. */
#define PROTOCOL_FRR_LAST 198

bool kernel_route_is_configured(const struct kernel_route *route)
{
    return route->protocol == PROTOCOL_OWN_STATIC || route->protocol == PROTOCOL_FRR_STATIC;
}

enum route_source kernel_route_source(const struct kernel_route *route)
{
    if (route->protocol == RTPROT_KERNEL)
        return SOURCE_CONNECTED;
    if (route->protocol == RTPROT_STATIC || kernel_route_is_configured(route))
        return SOURCE_STATIC;
    if (route->protocol == RTPROT_REDIRECT || route->protocol == RTPROT_ZEBRA ||
        route->protocol == PROTOCOL_DISCARD ||
        (route->protocol >= RTPROT_BGP && route->protocol <= PROTOCOL_FRR_LAST))
        return SOURCE_COUNT;
    return SOURCE_KERNEL;
}

const struct kernel_route *kernel_routes_find(const struct kernel_routes *routes, const struct prefix *prefix)
{
    const struct kernel_prefix *entry = table_find(&routes->prefixes, prefix);

    return entry ? entry->routes : NULL;
}

/* The mirror */

struct following {
    uint32_t id;
    size_t routes;
};

size_t kernel_routes_following(const struct kernel_routes *routes, uint32_t id)
{
    const struct following *following = table_find(&routes->followings, &id);

    return following ? following->routes : 0;
}

static void count_route(struct kernel_routes *routes, const struct prefix *prefix,
                        const struct kernel_route *route, int change)
{
    routes->counts[prefix->addr.family][kernel_route_source(route)] += change;
    if (!nexthop_id_is_stable(route->nexthop_id))
        return;

    struct following *following = table_find(&routes->followings, &route->nexthop_id);
    if (!following) {
        following = xmemdup(&(struct following){.id = route->nexthop_id}, sizeof *following);
        table_insert(&routes->followings, following);
    }
    following->routes += change;
    if (!following->routes) {
        table_remove(&routes->followings, following);
        free(following);
    }
}

static bool same_route(const struct kernel_route *a, const struct kernel_route *b)
{
    return a->metric == b->metric && a->tos == b->tos && a->protocol == b->protocol && a->type == b->type &&
           a->nexthop_id == b->nexthop_id &&
           (a->nexthop_id || (a->ifindex == b->ifindex && addr_equal(&a->gateway, &b->gateway)));
}

static void unlink_route(struct kernel_routes *routes, const struct kernel_prefix *entry,
                         struct kernel_route **place)
{
    struct kernel_route *route = *place;

    *place = route->next;
    count_route(routes, &entry->prefix, route, -1);
    pool_give_back(&routes->route_pool, route);
}

static void report(struct kernel_routes *routes, struct kernel_prefix *entry)
{
    struct prefix prefix = entry->prefix;

    if (!entry->routes) {
        table_remove(&routes->prefixes, entry);
        pool_give_back(&routes->prefix_pool, entry);
    }
    routes->events.prefix_changed(routes->events.context, &prefix);
}

static struct kernel_route **place_of(struct kernel_prefix *entry, const struct kernel_route *route,
                                      bool replace)
{
    for (struct kernel_route **place = &entry->routes; *place; place = &(*place)->next)
        if (same_route(*place, route))
            return place;
    for (struct kernel_route **place = &entry->routes; replace && *place; place = &(*place)->next)
        if ((*place)->metric == route->metric && (*place)->tos == route->tos)
            return place;
    return NULL;
}

struct kernel_route *kernel_routes_find_same(const struct kernel_routes *routes, const struct prefix *prefix,
                                             const struct kernel_route *route)
{
    struct kernel_prefix *entry = table_find(&routes->prefixes, prefix);
    struct kernel_route **place = entry ? place_of(entry, route, false) : NULL;

    return place ? *place : NULL;
}

static void add_route(struct kernel_routes *routes, const struct prefix *prefix, struct kernel_route *route,
                      bool replace)
{
    struct kernel_prefix *entry = table_find(&routes->prefixes, prefix);

    if (!entry) {
        entry = POOL_NEW(&routes->prefix_pool, struct kernel_prefix);
        entry->prefix = *prefix;
        table_insert(&routes->prefixes, entry);
    }

    struct kernel_route **place = place_of(entry, route, replace);
    bool known = place && same_route(*place, route) && (*place)->link_down == route->link_down &&
                 addr_equal(&(*place)->gateway, &route->gateway);

    route->seen = known ? (*place)->seen : 0;
    if (place)
        unlink_route(routes, entry, place);
    else
        for (place = &entry->routes; *place && (*place)->metric <= route->metric;)
            place = &(*place)->next;
    route->next = *place;
    route->sweep = routes->sweep;
    *place = POOL_NEW(&routes->route_pool, struct kernel_route);
    **place = *route;
    count_route(routes, &entry->prefix, route, 1);
    if (!known)
        report(routes, entry);
}

static void remove_route(struct kernel_routes *routes, const struct prefix *prefix,
                         const struct kernel_route *route)
{
    struct kernel_prefix *entry = table_find(&routes->prefixes, prefix);
    struct kernel_route **place = entry ? place_of(entry, route, false) : NULL;

    if (place) {
        unlink_route(routes, entry, place);
        report(routes, entry);
    }
}

static void remove_routes_not_dumped(struct scan *scan, void *item)
{
    struct kernel_routes *routes = CONTAINER_OF(scan, struct kernel_routes, purge);
    struct kernel_prefix *entry = item;
    bool changed = false;

    for (struct kernel_route **place = &entry->routes; *place;) {
        if ((*place)->sweep == routes->sweep) {
            place = &(*place)->next;
        } else {
            unlink_route(routes, entry, place);
            changed = true;
            /* An IPv6 dump skips routes when others go between two of its parts. */
            routes->dump_again |= entry->prefix.addr.family == FAMILY_IPV6 && routes->dump_parts > 1;
        }
    }
    if (changed)
        report(routes, entry);
}

/* The kernel's messages */

static size_t count_with_metric(const struct kernel_routes *routes, const struct prefix *prefix,
                                uint32_t metric)
{
    size_t count = 0;

    for (const struct kernel_route *route = kernel_routes_find(routes, prefix); route; route = route->next)
        count += route->metric == metric;
    return count;
}

struct news {
    struct kernel_routes *routes;
    bool present, dumped, replace;
};

static void apply_route(void *context, const struct prefix *prefix, struct kernel_route *route)
{
    struct news *news = context;
    struct kernel_routes *routes = news->routes;
    bool own = routes->events.is_own(routes->events.context, route);
    bool ambiguous_with_ours = own || route->metric == routes->own_metric;

    /* The message does not say which of several it has replaced. */
    if (news->replace && count_with_metric(routes, prefix, route->metric) + ambiguous_with_ours > 1)
        kernel_routes_refresh(routes);
    if (own && !news->dumped)
        routes->events.own_route_changed(routes->events.context, prefix, route, news->present);
    else if (!own && news->present)
        add_route(routes, prefix, route, news->replace);
    else if (!own)
        remove_route(routes, prefix, route);
    news->replace = false;
}

static void read_route(struct kernel_routes *routes, const struct nlmsghdr *message)
{
    bool dumped = routes->dumping && message->nlmsg_seq == routes->sequence &&
                  message->nlmsg_pid == mnl_socket_get_portid(routes->socket);
    struct news news = {
        .routes = routes,
        .present = message->nlmsg_type == RTM_NEWROUTE,
        .dumped = dumped,
        .replace = message->nlmsg_flags & NLM_F_REPLACE && !(message->nlmsg_flags & NLM_F_MULTI),
    };

    kernel_routes_parse(message, apply_route, &news);
}

static void read_nexthop(struct kernel_routes *routes, const struct nlmsghdr *message)
{
    const struct nlattr *found[NHA_ID + 1];

    netlink_parse(message, sizeof(struct nhmsg), found, COUNT_OF(found));
    if (nexthop_id_is_ours(netlink_u32(found[NHA_ID])))
        routes->events.own_nexthops_touched(routes->events.context);
    /* Its routes go with it, in silence. */
    if (message->nlmsg_type == RTM_DELNEXTHOP)
        kernel_routes_refresh(routes);
}

static void end_dump(struct kernel_routes *routes, bool complete)
{
    routes->dumping = false;
    routes->has_dumped |= complete;
    if (complete)
        scan_start(&routes->purge, &routes->prefixes);
    else
        kernel_routes_refresh(routes);
}

static void end_purge(struct scan *scan)
{
    struct kernel_routes *routes = CONTAINER_OF(scan, struct kernel_routes, purge);

    if (routes->dump_again)
        kernel_routes_refresh(routes);
}

static void read_message(struct kernel_routes *routes, const struct nlmsghdr *message)
{
    switch (message->nlmsg_type) {
    case RTM_NEWROUTE:
    case RTM_DELROUTE:
        read_route(routes, message);
        break;
    case RTM_NEWNEXTHOP:
    case RTM_DELNEXTHOP:
        read_nexthop(routes, message);
        break;
    case NLMSG_DONE:
    case NLMSG_ERROR:
        if (routes->dumping && message->nlmsg_seq == routes->sequence)
            end_dump(routes, netlink_ends_well(message));
        break;
    default:
        break;
    }
}

struct route_inbox {
    _Alignas(struct nlmsghdr) char buffers[DATAGRAMS_PER_READ][LARGEST_DATAGRAM];
    struct iovec parts[DATAGRAMS_PER_READ];
    struct mmsghdr datagrams[DATAGRAMS_PER_READ];
};

/* Each change comes in a datagram of its own, while one of a dump holds hundreds of routes. */
static int receive(struct kernel_routes *routes)
{
    struct route_inbox *inbox = routes->inbox;
    unsigned most = routes->dumping ? 1 : DATAGRAMS_PER_READ;

    for (unsigned i = 0; i < most; i++) {
        inbox->parts[i] = (struct iovec){inbox->buffers[i], LARGEST_DATAGRAM};
        inbox->datagrams[i].msg_hdr = (struct msghdr){.msg_iov = &inbox->parts[i], .msg_iovlen = 1};
    }
    return recvmmsg(routes->watcher.fd, inbox->datagrams, most, 0, NULL);
}

static void read_datagram(struct kernel_routes *routes, const struct mmsghdr *datagram)
{
    int size = (int)datagram->msg_len;

    routes->overflowed |= (datagram->msg_hdr.msg_flags & MSG_TRUNC) != 0;
    routes->dump_parts += routes->dumping;
    for (const struct nlmsghdr *message = datagram->msg_hdr.msg_iov->iov_base; mnl_nlmsg_ok(message, size);
         message = mnl_nlmsg_next(message, &size))
        read_message(routes, message);
}

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct kernel_routes *routes = CONTAINER_OF(watcher, struct kernel_routes, watcher);
    usec end = monotonic_now() + READING_SLICE;

    (void)loop, (void)events;
    while (monotonic_now() < end || (routes->overflowed && !socket_has_input(watcher->fd))) {
        int count = receive(routes);

        if (count < 0 && errno == ENOBUFS) {
            routes->overflowed = true;
            continue;
        }
        /* The kernel reports an overflow once, and goes on dropping until the socket is empty. */
        if (count <= 0 && routes->overflowed) {
            routes->overflowed = false;
            /* No dump runs on an empty socket, but its end may have been dropped. */
            routes->dumping = false;
            kernel_routes_refresh(routes);
            routes->events.messages_lost(routes->events.context);
        }
        if (count <= 0)
            return;
        for (int i = 0; i < count; i++)
            read_datagram(routes, &routes->inbox->datagrams[i]);
    }
}

/* The dump comes over the socket that carries the changes, so the two arrive in their true order. */
static void start_dump(struct timer *timer)
{
    struct kernel_routes *routes = CONTAINER_OF(timer, struct kernel_routes, refresh);
    struct {
        struct nlmsghdr message;
        struct rtmsg route;
    } request = {
        {.nlmsg_len = sizeof request,
         .nlmsg_type = RTM_GETROUTE,
         .nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP,
         .nlmsg_seq = ++routes->sequence},
        netlink_only_main_tables(routes->socket),
    };

    routes->sweep++;
    routes->dump_parts = 0;
    routes->dumping = true;
    routes->dump_again = false;
    if (mnl_socket_sendto(routes->socket, &request, sizeof request) < 0)
        end_dump(routes, false);
}

void kernel_routes_refresh(struct kernel_routes *routes)
{
    if (routes->dumping || scan_running(&routes->purge))
        routes->dump_again = true;
    else
        timer_start_by(&routes->refresh, REFRESH_DELAY);
}

bool kernel_routes_are_stale(const struct kernel_routes *routes)
{
    return routes->dumping || routes->overflowed || timer_running(&routes->refresh) ||
           scan_running(&routes->purge);
}

struct kernel_routes *kernel_routes_open(struct ev_loop *loop, struct clock *clock,
                                         const struct logger *logger, struct netlink_ports writers,
                                         uint32_t own_metric, struct kernel_routes_events events)
{
    struct kernel_routes *routes = NEW(struct kernel_routes);
    unsigned groups = RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE | 1u << (RTNLGRP_NEXTHOP - 1);

    *routes = (struct kernel_routes){.prefixes = TABLE_OF(struct kernel_prefix, prefix),
                                     .followings = TABLE_OF(struct following, id),
                                     .inbox = NEW(struct route_inbox),
                                     .loop = loop,
                                     .events = events,
                                     .own_metric = own_metric};
    timer_init(&routes->refresh, clock, start_dump);
    scan_init(&routes->purge, clock, remove_routes_not_dumped, end_purge);
    /* Replacing one group makes the kernel announce each of its routes again. We need none of that news. */
    routes->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (!routes->socket || socket_ignore_ports(mnl_socket_get_fd(routes->socket), writers) < 0 ||
        mnl_socket_bind(routes->socket, groups, MNL_SOCKET_AUTOPID) < 0) {
        log_to(logger, LEVEL_ERROR, "cannot follow the kernel's routes: %s", strerror(errno));
        kernel_routes_close(routes);
        return NULL;
    }
    socket_grow_buffer(mnl_socket_get_fd(routes->socket), SOCKET_BUFFER);
    ev_io_init(&routes->watcher, on_readable, mnl_socket_get_fd(routes->socket), EV_READ);
    ev_io_start(loop, &routes->watcher);
    timer_start(&routes->refresh, 0);
    return routes;
}

void kernel_routes_close(struct kernel_routes *routes)
{
    if (!routes)
        return;
    TABLE_EACH (entry, &routes->prefixes, struct kernel_prefix) {
        while (entry->routes)
            unlink_route(routes, entry, &entry->routes);
        pool_give_back(&routes->prefix_pool, entry);
    }
    table_clear(&routes->prefixes);
    table_clear(&routes->followings);
    timer_stop(&routes->refresh);
    scan_stop(&routes->purge);
    ev_io_stop(routes->loop, &routes->watcher);
    if (routes->socket)
        mnl_socket_close(routes->socket);
    free(routes->inbox);
    free(routes);
}
