/* A mirror of the routes that other programs have in the kernel's main tables, IPv4 and IPv6: for
 * redistribution, and so that the dataplane leaves their traffic alone. It owns its entries, which are lent
 * until the next event. */
#pragma once

#include <ev.h>

#include "daemon/config/config.h"
#include "daemon/kernel/netlink.h"
#include "proto/base/pool.h"
#include "proto/base/scan.h"

/* staticd's */
#define PROTOCOL_FRR_STATIC 196

struct kernel_route {
    struct kernel_route *next; /* by rising metric */
    uint32_t metric;
    uint32_t nexthop_id;
    int ifindex; /* with `gateway`, of the first next hop; either may be unset */
    struct addr gateway;
    uint8_t protocol, type, tos; /* RTPROT_*, RTN_* */
    bool link_down;
    uint8_t sweep;
    uint8_t seen; /* for daemon/verify */
};

struct kernel_prefix {
    struct prefix prefix;
    struct kernel_route *routes;
};

struct kernel_routes_events {
    void *context;
    void (*prefix_changed)(void *context, const struct prefix *prefix);
    bool (*is_own)(void *context, const struct kernel_route *route);
    /* Another program has added or removed a route like ours, or may have touched our nexthops. */
    void (*own_route_changed)(void *context, const struct prefix *prefix, const struct kernel_route *route,
                              bool present);
    void (*own_nexthops_touched)(void *context);
    /* The socket overflowed, so either may have happened unseen. */
    void (*messages_lost)(void *context);
};

struct kernel_routes {
    struct table prefixes;                            /* struct kernel_prefix, by prefix */
    size_t counts[FAMILY_IPV6 + 1][SOURCE_COUNT + 1]; /* of routes, by family and kernel_route_source() */

    struct table followings; /* how many routes use each stable nexthop id */

    struct pool prefix_pool, route_pool;
    struct ev_loop *loop;
    struct kernel_routes_events events;
    struct mnl_socket *socket;
    struct route_inbox *inbox;
    ev_io watcher;
    struct timer refresh;
    struct scan purge; /* of what the last dump did not have */
    uint32_t own_metric, sequence;
    uint8_t sweep;
    bool has_dumped, dumping, dump_again, overflowed;
    unsigned dump_parts;
};

/* We change the table through `writers`. NULL after logging why. */
struct kernel_routes *kernel_routes_open(struct ev_loop *loop, struct clock *clock,
                                         const struct logger *logger, struct netlink_ports writers,
                                         uint32_t own_metric, struct kernel_routes_events events);
void kernel_routes_close(struct kernel_routes *routes);
/* Reads the table again soon: the kernel drops routes without a message when links or addresses go. */
void kernel_routes_refresh(struct kernel_routes *routes);
/* Whether such a reading is due or under way. */
bool kernel_routes_are_stale(const struct kernel_routes *routes);

/* Whether a dump has been read to its end since the start. */
static inline bool kernel_routes_are_read(const struct kernel_routes *routes)
{
    return routes->has_dumped;
}

/* The prefix's routes, the preferred one first; NULL if there are none. */
const struct kernel_route *kernel_routes_find(const struct kernel_routes *routes,
                                              const struct prefix *prefix);
/* The number of routes that use a stable nexthop id. */
size_t kernel_routes_following(const struct kernel_routes *routes, uint32_t id);
/* The mirror's entry for a route, or NULL. */
struct kernel_route *kernel_routes_find_same(const struct kernel_routes *routes, const struct prefix *prefix,
                                             const struct kernel_route *route);
/* As `redistribute` sorts them. SOURCE_COUNT for another routing daemon's route. */
enum route_source kernel_route_source(const struct kernel_route *route);

/* Ours, or the one that staticd makes of the same line. Either is there only while its distance wins. */
bool kernel_route_is_configured(const struct kernel_route *route);
