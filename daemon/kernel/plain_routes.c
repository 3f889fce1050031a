#include "daemon/kernel/plain_routes.h"

#include <errno.h>
#include <linux/nexthop.h>

#include "daemon/daemon.h"
#include "daemon/kernel/plain_messages.h"

#define SLICE MILLISECONDS(5)
#define FIRST_RETRY MILLISECONDS(50)
#define LAST_RETRY SECONDS(5)
#define MAX_DOUBLINGS 7
/* Of refusals in a row that count as races with a link that has just gone. */
#define FORGIVEN_ROUNDS 2

/* What the kernel tells routes apart by, as far as a replace goes. */
struct slot_key {
    uint32_t table, metric;
    struct prefix prefix;
    uint8_t padding[2];
};

struct slot {
    struct slot_key key;
    uint64_t wanted, installed; /* digests; 0 for no route */
    uint8_t protocol, type, hop_count, installed_protocol;
    struct plain_hop *hops;
    uint32_t round;                    /* the last that wanted it */
    uint32_t seen, written, contested; /* the last audit during which that was so */
    bool lost;                         /* by the kernel, or to another program */
    struct list queued;
};

struct plain_routes {
    struct ev_loop *loop;
    const struct logger *logger;
    struct plain_routes_events events;
    struct netlink *writer, *reader, *news;
    ev_io watcher;
    struct table slots;
    struct list changed, refused;
    struct timer write, retry, read;
    struct scan withdrawal, review;
    uint32_t round, ended_round, audit;
    unsigned refused_rounds;
    bool dumping, audit_again, has_dumped, saw_zebra;
};

static struct slot_key key_of(const struct plain_route *route)
{
    return (struct slot_key){route->table, route->metric, route->prefix, {0}};
}

static struct slot *find(const struct plain_routes *routes, const struct plain_route *route)
{
    const struct slot_key key = key_of(route);

    return table_find(&routes->slots, &key);
}

static struct slot *find_or_add(struct plain_routes *routes, const struct plain_route *route)
{
    struct slot *slot = find(routes, route);

    if (!slot) {
        slot = xmemdup(&(struct slot){.key = key_of(route)}, sizeof *slot);
        table_insert(&routes->slots, slot);
    }
    return slot;
}

static void slot_free(struct plain_routes *routes, struct slot *slot)
{
    list_remove(&slot->queued);
    table_remove(&routes->slots, slot);
    free(slot->hops);
    free(slot);
}

static void queue(struct plain_routes *routes, struct slot *slot)
{
    if (slot->wanted == slot->installed && slot->wanted)
        return;
    list_append(&routes->changed, &slot->queued);
    timer_start_by(&routes->write, 0);
}

/* Writing */

/* A replace would hit whichever route comes first with this prefix and metric. So where another program has
 * one there too, ours is removed, and the kernel then refuses it until the other has gone. */
static bool is_removal(const struct plain_routes *routes, const struct slot *slot)
{
    return !slot->wanted || (slot->installed && slot->contested == routes->audit);
}

static void encode(struct plain_routes *routes, const struct slot *slot)
{
    struct plain_route route = {slot->key.prefix,
                                slot->key.table,
                                slot->key.metric,
                                slot->protocol,
                                slot->type,
                                slot->hop_count,
                                {{0}}};

    if (is_removal(routes, slot)) {
        route.protocol = slot->installed_protocol;
        plain_message_remove(routes->writer, &route);
        return;
    }
    if (slot->hop_count)
        memcpy(route.hops, slot->hops, slot->hop_count * sizeof *slot->hops);
    plain_message_add(routes->writer, NLM_F_CREATE | (slot->installed ? NLM_F_REPLACE : NLM_F_EXCL), &route);
}

static void note_refusal(struct plain_routes *routes, struct slot *slot, const struct netlink_answer *answer)
{
    list_append(&routes->refused, &slot->queued);
    if (timer_running(&routes->retry))
        return;
    timer_start(&routes->retry, MIN(FIRST_RETRY << MIN(routes->refused_rounds, MAX_DOUBLINGS), LAST_RETRY));
    if (routes->refused_rounds++ == FORGIVEN_ROUNDS)
        log_to(routes->logger, LEVEL_WARNING,
               "the kernel refused the route to %s with metric %u: %s; trying again",
               prefix_text(&slot->key.prefix).s, slot->key.metric,
               answer->error == EEXIST ? "another program has one" : answer->text);
}

static void read_answer(struct plain_routes *routes, struct slot *slot, const struct netlink_answer *answer)
{
    bool removal = is_removal(routes, slot);

    if (answer->error && !(removal && answer->error == ESRCH)) {
        note_refusal(routes, slot, answer);
        return;
    }
    DEBUG_TO(routes->logger, DEBUG_KERNEL, "kernel: route %s with metric %u is %s",
             prefix_text(&slot->key.prefix).s, slot->key.metric, removal ? "removed" : "written");
    if (slot->lost && !removal)
        routes->events.healed(routes->events.context);
    slot->lost = false;
    slot->installed = removal ? 0 : slot->wanted;
    slot->installed_protocol = slot->protocol;
    slot->written = routes->audit;
    if (slot->wanted)
        queue(routes, slot);
    else
        slot_free(routes, slot);
}

static void write_batch(struct plain_routes *routes)
{
    struct slot *batch[PLAIN_BATCH], *slot;
    size_t count = 0;

    while (count < PLAIN_BATCH && (slot = LIST_FRONT(&routes->changed, struct slot, queued))) {
        list_remove(&slot->queued);
        if (slot->wanted != slot->installed)
            encode(routes, batch[count++] = slot);
        else if (!slot->wanted)
            slot_free(routes, slot);
    }

    const struct netlink_answer *answers = netlink_commit(routes->writer);

    for (size_t i = 0; i < count; i++)
        read_answer(routes, batch[i], &answers[i]);
}

static void write_some(struct timer *timer)
{
    struct plain_routes *routes = CONTAINER_OF(timer, struct plain_routes, write);

    if (!routes->has_dumped)
        return;
    for (usec end = monotonic_now() + SLICE; !list_empty(&routes->changed) && monotonic_now() < end;)
        write_batch(routes);
    if (!list_empty(&routes->changed))
        timer_start(timer, 0);
    else if (list_empty(&routes->refused))
        routes->refused_rounds = 0;
}

/* The audit ends by queueing all that differs. */
static void retry(struct timer *timer)
{
    plain_routes_audit(CONTAINER_OF(timer, struct plain_routes, retry));
}

/* Rounds */

void plain_routes_begin_round(struct plain_routes *routes)
{
    routes->round++;
}

void plain_routes_want(struct plain_routes *routes, const struct plain_route *route)
{
    struct slot *slot = find_or_add(routes, route);
    uint64_t digest = plain_route_digest(route);

    slot->round = routes->round;
    if (slot->wanted == digest)
        return;
    free(slot->hops);
    slot->hops = route->hop_count ? xmemdup(route->hops, route->hop_count * sizeof *route->hops) : NULL;
    slot->hop_count = route->hop_count;
    slot->protocol = route->protocol;
    slot->type = route->type;
    slot->wanted = digest;
    slot->lost = false;
    queue(routes, slot);
}

static void withdraw_if_old(struct scan *scan, void *item)
{
    struct plain_routes *routes = CONTAINER_OF(scan, struct plain_routes, withdrawal);
    struct slot *slot = item;

    if (slot->round < routes->ended_round) {
        slot->wanted = 0;
        queue(routes, slot);
    }
}

void plain_routes_end_round(struct plain_routes *routes)
{
    routes->ended_round = routes->round;
    scan_start(&routes->withdrawal, &routes->slots);
}

/* Reading back */

static bool is_ours(const struct plain_route *route)
{
    return route->protocol >= PROTOCOL_OWN_STATIC && route->protocol <= PROTOCOL_ZEBRA_COPY;
}

static void read_dumped(const struct nlmsghdr *message, void *context)
{
    struct plain_routes *routes = context;
    struct plain_route route;

    if (!plain_message_read(message, &route))
        return;

    struct slot *slot = is_ours(&route) ? find_or_add(routes, &route) : find(routes, &route);

    if (slot && !is_ours(&route))
        slot->contested = routes->audit;
    /* What we have written meanwhile is newer than the dump. */
    if (!slot || !is_ours(&route) || slot->written == routes->audit)
        return;

    uint64_t digest = plain_route_digest(&route);

    slot->lost |= slot->wanted && slot->installed == slot->wanted && digest != slot->wanted;
    slot->installed = digest;
    slot->installed_protocol = route.protocol;
    slot->seen = routes->audit;
}

/* One that nobody has wanted waits for the end of a round. */
static void review(struct scan *scan, void *item)
{
    struct plain_routes *routes = CONTAINER_OF(scan, struct plain_routes, review);
    struct slot *slot = item;

    if (slot->seen != routes->audit && slot->written != routes->audit) {
        slot->lost |= slot->installed != 0;
        slot->installed = 0;
    }
    if (slot->wanted)
        queue(routes, slot);
}

static void end_review(struct scan *scan)
{
    struct plain_routes *routes = CONTAINER_OF(scan, struct plain_routes, review);

    routes->has_dumped = true;
    timer_start_by(&routes->write, 0);
    routes->events.round_wanted(routes->events.context);
    if (routes->audit_again)
        timer_start(&routes->read, FIRST_RETRY);
}

static void read_some(struct timer *timer)
{
    struct plain_routes *routes = CONTAINER_OF(timer, struct plain_routes, read);
    enum dump_state state = DUMP_GOES_ON;

    if (!routes->dumping) {
        routes->audit++;
        routes->audit_again = false;
        netlink_add(routes->reader, RTM_GETROUTE, NLM_F_DUMP, &(struct rtmsg){0}, sizeof(struct rtmsg));
        netlink_dump_begin(routes->reader);
    }
    for (usec end = monotonic_now() + SLICE; state == DUMP_GOES_ON && monotonic_now() < end;)
        state = netlink_dump_some(routes->reader, read_dumped, routes);
    routes->dumping = state == DUMP_GOES_ON;
    if (state == DUMP_DONE)
        scan_start(&routes->review, &routes->slots);
    else
        timer_start(timer, routes->dumping ? 0 : FIRST_RETRY);
}

static void start_audit(struct plain_routes *routes)
{
    if (routes->dumping || scan_running(&routes->review))
        routes->audit_again = true;
    else
        timer_start_by(&routes->read, 0);
}

void plain_routes_audit(struct plain_routes *routes)
{
    if (routes->slots.count)
        start_audit(routes);
}

/* Other programs' changes */

static void look_for_zebra(const struct nlmsghdr *message, void *context)
{
    struct plain_routes *routes = context;
    const struct nhmsg *header = netlink_parse(message, sizeof *header, NULL, 0);

    if (routes->saw_zebra || !header || header->nh_protocol != RTPROT_ZEBRA)
        return;
    routes->saw_zebra = true;
    routes->events.round_wanted(routes->events.context);
}

static void search_for_zebra(struct plain_routes *routes)
{
    if (routes->saw_zebra)
        return;
    netlink_add(routes->writer, RTM_GETNEXTHOP, NLM_F_DUMP, &(struct nhmsg){0}, sizeof(struct nhmsg));
    netlink_dump(routes->writer, look_for_zebra, routes);
}

static void read_news(struct plain_routes *routes, const struct nlmsghdr *message)
{
    struct plain_route route;

    if (message->nlmsg_type == RTM_NEWNEXTHOP)
        look_for_zebra(message, routes);
    if ((message->nlmsg_type != RTM_NEWROUTE && message->nlmsg_type != RTM_DELROUTE) ||
        !plain_message_read(message, &route))
        return;

    struct slot *slot = find(routes, &route);

    if (slot && !is_ours(&route))
        slot->contested = routes->audit;
    if (slot || is_ours(&route))
        start_audit(routes);
}

static void on_news(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct plain_routes *routes = CONTAINER_OF(watcher, struct plain_routes, watcher);
    _Alignas(struct nlmsghdr) char buffer[32768];

    (void)loop, (void)events;
    for (usec end = monotonic_now() + SLICE; monotonic_now() < end;) {
        int size = (int)mnl_socket_recvfrom(routes->news->socket, buffer, sizeof buffer);

        if (size < 0 && errno == ENOBUFS) {
            /* The kernel goes on dropping until the socket is empty. */
            while (recv(watcher->fd, NULL, 0, MSG_TRUNC) > 0)
                continue;
            plain_routes_audit(routes);
            search_for_zebra(routes);
        }
        if (size <= 0)
            return;
        for (const struct nlmsghdr *message = (const struct nlmsghdr *)buffer; mnl_nlmsg_ok(message, size);
             message = mnl_nlmsg_next(message, &size))
            read_news(routes, message);
    }
}

static bool subscribe(struct plain_routes *routes, struct netlink_ports ignored)
{
    int groups[] = {RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE, RTNLGRP_NEXTHOP};
    struct mnl_socket *socket = routes->news->socket;

    ignored.ids[ignored.count++] = netlink_port(routes->writer);

    bool done = socket_ignore_ports(mnl_socket_get_fd(socket), ignored) == 0;

    for (size_t i = 0; done && i < COUNT_OF(groups); i++)
        done = mnl_socket_setsockopt(socket, NETLINK_ADD_MEMBERSHIP, &groups[i], sizeof *groups) == 0;
    if (!done)
        log_to(routes->logger, LEVEL_ERROR, "cannot follow the kernel's routes: %s", strerror(errno));
    return done;
}

/* For readers */

bool plain_routes_are_busy(const struct plain_routes *routes)
{
    return timer_running(&routes->read) || timer_running(&routes->write) || scan_running(&routes->review) ||
           scan_running(&routes->withdrawal) ||
           (!list_empty(&routes->refused) && routes->refused_rounds <= FORGIVEN_ROUNDS);
}

bool plain_routes_has_installed(const struct plain_routes *routes, const struct plain_route *route)
{
    const struct slot *slot = find(routes, route);

    return slot && slot->installed == plain_route_digest(route);
}

bool plain_routes_saw_zebra(const struct plain_routes *routes)
{
    return routes->saw_zebra;
}

void plain_routes_compare(const struct plain_routes *routes, struct findings *findings)
{
    findings->compared[DRIFT_ROUTES] += routes->slots.count;
    LIST_EACH (slot, &routes->refused, struct slot, queued)
        if (slot->wanted != slot->installed)
            findings_add(findings, DRIFT_ROUTES, prefix_text(&slot->key.prefix).s,
                         "the kernel refuses to %s the route with metric %u in table %u",
                         slot->wanted ? "write" : "remove", slot->key.metric, slot->key.table);
}

struct plain_routes *plain_routes_open(struct ev_loop *loop, struct clock *clock, const struct logger *logger,
                                       struct netlink_ports ignored, struct plain_routes_events events)
{
    struct plain_routes *routes = NEW(struct plain_routes);

    *routes = (struct plain_routes){.loop = loop,
                                    .logger = logger,
                                    .events = events,
                                    .writer = netlink_open(logger),
                                    .reader = netlink_open(logger),
                                    .news = netlink_open(logger),
                                    .slots = TABLE_OF(struct slot, key)};
    list_init(&routes->changed);
    list_init(&routes->refused);
    timer_init(&routes->write, clock, write_some);
    timer_init(&routes->retry, clock, retry);
    timer_init(&routes->read, clock, read_some);
    scan_init(&routes->withdrawal, clock, withdraw_if_old, NULL);
    scan_init(&routes->review, clock, review, end_review);
    if (!routes->writer || !routes->reader || !routes->news || !subscribe(routes, ignored)) {
        plain_routes_close(routes, true);
        return NULL;
    }
    ev_io_init(&routes->watcher, on_news, mnl_socket_get_fd(routes->news->socket), EV_READ);
    ev_io_start(loop, &routes->watcher);
    search_for_zebra(routes);
    start_audit(routes);
    return routes;
}

void plain_routes_close(struct plain_routes *routes, bool leave)
{
    if (!routes)
        return;
    TABLE_EACH (slot, &routes->slots, struct slot) {
        slot->wanted = 0;
        list_append(&routes->changed, &slot->queued);
    }
    while (!leave && !list_empty(&routes->changed))
        write_batch(routes);
    TABLE_EACH (slot, &routes->slots, struct slot)
        slot_free(routes, slot);
    table_clear(&routes->slots);
    timer_stop(&routes->write);
    timer_stop(&routes->retry);
    timer_stop(&routes->read);
    scan_stop(&routes->withdrawal);
    scan_stop(&routes->review);
    ev_io_stop(routes->loop, &routes->watcher);
    netlink_close(routes->writer);
    netlink_close(routes->reader);
    netlink_close(routes->news);
    free(routes);
}
