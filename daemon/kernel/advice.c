#include "daemon/kernel/advice.h"

#include <ctype.h>
#include <errno.h>
#include <linux/netconf.h>
#include <stdio.h>

#include "daemon/dataplane/dataplane.h"

#define RP_FILTER_STRICT 1
/* One write to ip_forward changes the interfaces one by one. */
#define SETTLING MILLISECONDS(100)

struct settings {
    bool forwarding;
    uint32_t rp_filter;
};

struct advised_port {
    int ifindex;
    struct settings settings;
    bool warned_of_forwarding, warned_of_filter;
};

struct advice {
    struct daemon *daemon;
    struct netlink *requests, *news;
    ev_io watcher;
    struct timer review;
    struct settings all;
    struct table ports; /* struct advised_port, by ifindex */
    bool warned_of_forwarding;
    bool routes_ipv6, forwards_ipv6, warned_of_ipv6;
};

struct remedy {
    char s[128];
};

/* As it is typed into a shell. sysctl(8) writes a dot in a name as a slash. */
static struct remedy remedy_for(const char *interface, const char *assignment)
{
    char name[4 * IF_NAMESIZE], *end = name;
    const char *quote = "";
    struct remedy remedy;

    for (const char *at = interface; *at; at++) {
        if (!isalnum((unsigned char)*at) && !strchr("._-", *at))
            quote = "'";
        if (*at == '\'')
            end = stpcpy(end, "'\\'");
        *end++ = (char)(*at == '.' ? '/' : *at);
    }
    *end = '\0';
    snprintf(remedy.s, sizeof remedy.s, "sysctl -w %snet.ipv4.conf.%s.%s%s", quote, name, assignment, quote);
    return remedy;
}

static void note_settings(const struct nlmsghdr *message, void *context)
{
    struct advice *advice = context;
    const struct nlattr *found[NETCONFA_RP_FILTER + 1];

    if (!netlink_parse(message, sizeof(struct netconfmsg), found, COUNT_OF(found)))
        return;

    int ifindex = (int)netlink_u32(found[NETCONFA_IFINDEX]);
    struct settings settings = {netlink_u32(found[NETCONFA_FORWARDING]) != 0,
                                netlink_u32(found[NETCONFA_RP_FILTER])};
    struct advised_port *port = table_find(&advice->ports, &ifindex);

    if (ifindex == NETCONFA_IFINDEX_ALL)
        advice->all = settings;
    if (!port && table_find(&advice->daemon->dataplane->ports, &ifindex)) {
        port = xmemdup(&(struct advised_port){.ifindex = ifindex}, sizeof *port);
        table_insert(&advice->ports, port);
    }
    if (port)
        port->settings = settings;
}

/* Whether a warning is due, which it is once for each time that a fault appears. */
static bool appears(bool *warned, bool fault)
{
    bool due = fault && !*warned;

    *warned = fault;
    return due;
}

static void review_port(struct advice *advice, struct advised_port *port)
{
    const struct daemon *daemon = advice->daemon;
    const char *name = links_name(daemon->links, port->ifindex);
    /* Repairs come from neighbours, whatever our own mode is, and a passive interface has none. */
    bool filters = MAX(advice->all.rp_filter, port->settings.rp_filter) == RP_FILTER_STRICT &&
                   !config_ospf_interface(daemon->config, name, 0, 0).passive;

    if (appears(&port->warned_of_forwarding, advice->all.forwarding && !port->settings.forwarding))
        log_to(&daemon->logger, LEVEL_WARNING,
               "%s: forwarding is off, so transit traffic that enters here is dropped; run `%s`", name,
               remedy_for(name, "forwarding=1").s);
    if (appears(&port->warned_of_filter, filters))
        log_to(&daemon->logger, LEVEL_WARNING, "%s: strict rp_filter drops repaired traffic; run `%s`", name,
               remedy_for(name, "rp_filter=2").s);
}

static void note_ipv6_settings(const struct nlmsghdr *message, void *context)
{
    struct advice *advice = context;
    const struct nlattr *found[NETCONFA_FORWARDING + 1];

    if (netlink_parse(message, sizeof(struct netconfmsg), found, COUNT_OF(found)) &&
        (int)netlink_u32(found[NETCONFA_IFINDEX]) == NETCONFA_IFINDEX_ALL)
        advice->forwards_ipv6 = netlink_u32(found[NETCONFA_FORWARDING]) != 0;
}

static bool read_settings(struct advice *advice, uint8_t family, netlink_reader *reader)
{
    struct netconfmsg request = {family};

    netlink_add(advice->requests, RTM_GETNETCONF, NLM_F_DUMP, &request, sizeof request);
    return netlink_dump(advice->requests, reader, advice);
}

void advice_follow_graphs(struct advice *advice)
{
    bool routes_ipv6 = false;

    RIB_EACH_SCOPE (scope, advice->daemon->rib)
        if (scope->graph)
            VEC_EACH (hop, &scope->graph->hops)
                routes_ipv6 |= graph_hop_carries(hop, FAMILY_IPV6);
    if (routes_ipv6 && !advice->routes_ipv6)
        timer_start_by(&advice->review, SETTLING);
    advice->routes_ipv6 |= routes_ipv6;
}

void advice_update(struct advice *advice)
{
    size_t forwarding = 0;

    if (!read_settings(advice, AF_INET, note_settings) ||
        (advice->routes_ipv6 && !read_settings(advice, AF_INET6, note_ipv6_settings))) {
        timer_start_by(&advice->review, SETTLING);
        return;
    }
    TABLE_EACH (port, &advice->ports, struct advised_port) {
        if (table_find(&advice->daemon->dataplane->ports, &port->ifindex)) {
            review_port(advice, port);
            forwarding += port->settings.forwarding;
        } else {
            table_remove(&advice->ports, port);
            free(port);
        }
    }

    /* The kernel asks only the interface by which a packet enters, so those may be switched on one by one. */
    bool every_port_forwards = forwarding && forwarding == advice->ports.count;

    if (appears(&advice->warned_of_forwarding, !advice->all.forwarding && !every_port_forwards))
        log_to(&advice->daemon->logger, LEVEL_WARNING,
               "forwarding is off, so transit traffic is dropped; run `sysctl -w net.ipv4.ip_forward=1`");
    if (appears(&advice->warned_of_ipv6, advice->routes_ipv6 && !advice->forwards_ipv6))
        log_to(&advice->daemon->logger, LEVEL_WARNING,
               "IPv6 forwarding is off, so its transit traffic is dropped; run `sysctl -w "
               "net.ipv6.conf.all.forwarding=1`");
}

static void on_review(struct timer *timer)
{
    advice_update(CONTAINER_OF(timer, struct advice, review));
}

/* A notification is only a cue to read everything: a change of `default` reaches interfaces without one. */
static void on_news(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct advice *advice = CONTAINER_OF(watcher, struct advice, watcher);

    (void)loop, (void)events;
    for (int i = 0; i < NETLINK_BATCH && recv(watcher->fd, NULL, 0, MSG_TRUNC) > 0; i++)
        continue;
    timer_start_by(&advice->review, SETTLING);
}

struct advice *advice_open(struct daemon *daemon)
{
    struct advice *advice = NEW(struct advice);
    int groups[] = {RTNLGRP_IPV4_NETCONF, RTNLGRP_IPV6_NETCONF};

    advice->daemon = daemon;
    advice->ports = TABLE_OF(struct advised_port, ifindex);
    timer_init(&advice->review, &daemon->clock, on_review);
    advice->requests = netlink_open(&daemon->logger);
    if (advice->requests)
        advice->news = netlink_open(&daemon->logger);
    if (!advice->news) {
        advice_close(advice);
        return NULL;
    }
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        if (mnl_socket_setsockopt(advice->news->socket, NETLINK_ADD_MEMBERSHIP, &groups[i], sizeof *groups) <
            0)
            log_to(&daemon->logger, LEVEL_WARNING, "cannot follow changes of forwarding and rp_filter: %s",
                   strerror(errno));
    ev_io_init(&advice->watcher, on_news, mnl_socket_get_fd(advice->news->socket), EV_READ);
    ev_io_start(daemon->loop, &advice->watcher);
    return advice;
}

void advice_close(struct advice *advice)
{
    if (!advice)
        return;
    ev_io_stop(advice->daemon->loop, &advice->watcher);
    timer_stop(&advice->review);
    netlink_close(advice->requests);
    netlink_close(advice->news);
    TABLE_EACH (port, &advice->ports, struct advised_port)
        free(port);
    table_clear(&advice->ports);
    free(advice);
}
