/* The kernel's interfaces, their addresses, and the link-layer addresses of their neighbours, kept up to date
 * through libnl's caches. A `struct link` is lent until the next change. */
#pragma once

#include <ev.h>
#include <net/ethernet.h>
#include <net/if.h>

#include "proto/base/addr.h"
#include "proto/base/log.h"
#include "proto/base/vec.h"

struct netlink;

/* `ip address add LOCAL peer PREFIX` */
struct link_peer {
    struct addr local;
    struct prefix prefix; /* with host bits */
};

struct link {
    int ifindex;
    char name[IF_NAMESIZE];
    bool enabled; /* administratively */
    bool up;      /* administratively, and with carrier */
    bool loopback, point_to_point, ethernet, veth, has_vlans, no_arp;
    bool bare; /* its packets begin with their IP header, as on a tun device */
    unsigned mtu;
    uint32_t carrier_changes;
    uint8_t mac[ETH_ALEN];
    VEC(struct prefix) addresses; /* IPv4 outside 127/8, with host bits, secondaries last */
    VEC(struct link_peer) peers;  /* of those that have one */
    /* Both leave out what has not passed duplicate address detection. */
    VEC(struct prefix) addresses6; /* IPv6 beyond the link, with host bits */
    struct addr link_local;        /* the lowest; without a family while there is none */
};

struct links_events {
    void *context;
    void (*links_changed)(void *context);
    void (*neighbor_changed)(void *context, int ifindex, const struct addr *address);
};

struct links {
    VEC(struct link) all; /* by interface index */

    struct ev_loop *loop;
    const struct logger *logger;
    struct links_events events;
    struct nl_cache_mngr *manager;
    struct nl_cache *link_cache, *address_cache, *neighbor_cache;
    ev_io watcher;
    ev_timer retry; /* of reading everything again */
    bool changed;
};

/* NULL after logging why. The first state is there on return, without an event. */
struct links *links_open(struct ev_loop *loop, const struct logger *logger, struct links_events events);
void links_close(struct links *links);

/* Reports each neighbour as if it had changed. */
void links_replay_neighbors(struct links *links);

const struct link *links_find(const struct links *links, int ifindex);
/* "?" for an interface that is gone. */
const char *links_name(const struct links *links, int ifindex);
/* What one of the link's addresses leads to, with host bits: its peer, or else `address` itself. */
const struct prefix *link_subnet_of(const struct link *link, const struct prefix *address);
/* In Mbit/s, as its driver reports it now; 0 if that is unknown. */
uint32_t links_speed(const struct links *links, const struct link *link);
/* A link-local address is on every link. */
bool link_has_subnet_of(const struct link *link, const struct addr *address);
/* False while the kernel has not resolved the neighbour. */
bool links_neighbor_mac(const struct links *links, int ifindex, const struct addr *address,
                        uint8_t mac[ETH_ALEN]);
/* Whether it is confirmed, being confirmed, or kept by an operator or another program. */
bool links_neighbor_is_fresh(const struct links *links, int ifindex, const struct addr *address);
/* Has the kernel resolve or confirm a neighbour that is not fresh. */
void links_resolve_neighbor(const struct links *links, struct netlink *netlink, int ifindex,
                            const struct addr *address);
