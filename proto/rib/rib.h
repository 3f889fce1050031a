/* Best routes. An IGP says who offers each prefix, and gives the graph. Prefixes with the same offers, costs
 * taken relative to each other, share one *destination*, which holds the next hops and their backups. So a
 * new graph changes destinations, and leaves the prefixes alone unless they become reachable or cease to be.
 *
 * Each area or level is a *scope*, with a graph and backups of its own. A destination may have offers from
 * several, and takes its paths from the one that wins.
 *
 * The RIB owns its routes, destinations and graphs. Its consumer takes the changes off two queues. */
#pragma once

#include "proto/base/list.h"
#include "proto/base/scan.h"
#include "proto/rib/backups.h"
#include "proto/rib/transition.h"

/* Offers of this rank lead to the IGP's own subnets, through which forwarding addresses resolve. */
#define RIB_RANK_INTERNAL 0

#define RIB_SCOPES MARK_SPACES

struct rib_offer {
    graph_id node; /* the advertiser; the offer counts only while it is reachable */
    uint32_t rank; /* the lowest rank wins whatever the costs are */
    uint32_t cost; /* added to the distance */
    /* With a family, the distance and the next hops are those of this address rather than of `node`. */
    struct addr forwarding;
    uint8_t scope; /* set by the RIB */
};

enum rib_state {
    RIB_UNREACHABLE,
    RIB_LOCAL, /* the root offers it too, or is on its LAN: the kernel has its own route */
    RIB_REMOTE,
};

struct rib_destination {
    uint64_t key;
    uint32_t id;              /* from 1, never used again */
    struct rib_offer *offers; /* sorted; ranks and costs count from the lowest */
    size_t offer_count;
    enum family family;

    enum rib_state state;
    struct rib_scope *scope; /* of the best offer; when none is reachable, as it last was */
    uint32_t rank;           /* of the best offer, relative as above */
    distance cost;
    graph_id advertiser;
    struct path *paths;
    size_t path_count;
    struct mark mark; /* if set, what takes the primaries carries it: see transition.h */
    enum transition_role role;

    struct list routes;
    size_t route_count;
    size_t installed_count; /* routes whose `installed` is this */
    size_t requeued_count;  /* so many at the front of `routes` count as changed */
    struct list pending, unprotected, changed, requeued, idle; /* in the RIB's queues */
    void *consumer;                                            /* the consumer's own state */
};

struct rib_route {
    struct prefix prefix;
    uint8_t installed_as, seen;          /* the consumer's */
    uint32_t base_rank, base_cost;       /* add the destination's for the route's own */
    uint32_t epoch;                      /* the RIB's, when the offers were last set */
    struct rib_destination *destination; /* NULL once withdrawn, until the consumer has seen that */
    struct rib_destination *installed;   /* what the consumer last reported */
    struct list sibling, changed;
};

struct rib_scope {
    struct rib *rib;
    /* For whoever runs the RIB to set, before there are offers: */
    uint8_t distance; /* administrative: the lowest wins whatever the ranks are */
    uint8_t protocol; /* for the consumer, who is given the routes again when the winner's differs */
    const char *name;
    struct topologies *shared_topologies; /* lent by a simulation, to spare each router the construction */

    struct graph *graph; /* NULL until there is one */
    struct spf_tree tree;
    struct backups backups;
    struct rib_transition transition;
    struct list unprotected; /* destinations whose repairs are still to be chosen */
    uint32_t epoch;          /* its offers count in the routes of this epoch and later ones */
};

struct rib {
    void *owner; /* for whoever runs the RIB */
    enum repair_mode mode;
    struct rib_scope scopes[RIB_SCOPES];
    struct table routes;       /* struct rib_route, by prefix */
    struct table destinations; /* struct rib_destination, by key */
    uint32_t last_id;
    bool stale; /* every destination needs resolving again */
    struct list unresolved, changed_destinations, changed_routes, requeued, unused;
    size_t changed_route_count;
    uint32_t epoch;
    struct scan withdrawal; /* of the routes of earlier epochs */
};

#define RIB_EACH_SCOPE(scope, rib)                                                                           \
    for (__typeof__(*(rib)->scopes) *scope = (rib)->scopes; scope < (rib)->scopes + RIB_SCOPES; scope++)

struct rib *rib_new(struct clock *clock);
void rib_free(struct rib *rib);

/* From the IGP */

/* Takes over a finished graph. NULL leaves the scope without one. */
void rib_set_graph(struct rib_scope *scope, struct graph *graph);
/* Says that the database has changed, and another graph will follow. */
void rib_expect_graph(struct rib_scope *scope);
/* Replaces the scope's offers of a prefix, in any order. None withdraws it. The same offers again cost
 * little. */
void rib_set_offers(struct rib_scope *scope, const struct prefix *prefix, const struct rib_offer *offers,
                    size_t count);
/* Soon withdraws all of the scope's offers that are not set again meanwhile. */
void rib_withdraw_all(struct rib_scope *scope);

void rib_set_mode(struct rib *rib, enum repair_mode mode);
/* Brings the primaries up to date with the calls above. Cheap when nothing has changed. */
void rib_resolve(struct rib *rib);
/* After that: does one small piece of the work on backups. False if there was none. */
bool rib_work(struct rib *rib);
/* Whether there is such work now. The clock brings more, when a delay ends. */
bool rib_is_busy(const struct rib *rib);

/* For readers */

struct rib_route *rib_find(const struct rib *rib, const struct prefix *prefix);
/* The longest prefix around `addr` that is local or remote, or NULL. */
struct rib_route *rib_match(const struct rib *rib, const struct addr *addr);
/* The distance to a node of the present graph, or UNREACHABLE. */
distance rib_distance(const struct rib_scope *scope, graph_id node);
/* The hop of any scope with this interface and gateway, or NULL. */
const struct graph_hop *rib_find_hop(const struct rib *rib, int ifindex, const struct addr *gateway);
/* The destination that the route should point at in the kernel, or NULL. */
struct rib_destination *rib_wanted(const struct rib_route *route);

/* For the consumer: destinations first, then routes, then what has fallen out of use. NULL ends each. */

struct rib_destination *rib_next_changed_destination(struct rib *rib);
/* Answer each with rib_route_installed(). */
struct rib_route *rib_next_changed_route(struct rib *rib);
/* Records where the route now points, or NULL. Frees a withdrawn route that points nowhere. */
void rib_route_installed(struct rib *rib, struct rib_route *route, struct rib_destination *destination);
/* No route wants it or points at it. Answer each with rib_destination_free(). */
struct rib_destination *rib_next_unused_destination(struct rib *rib);
void rib_destination_free(struct rib *rib, struct rib_destination *destination);
/* Queue again what the kernel has lost or refused. */
void rib_requeue_route(struct rib *rib, struct rib_route *route);
void rib_requeue_destination(struct rib *rib, struct rib_destination *destination);
/* All of the destination's, in constant time. */
void rib_requeue_routes(struct rib *rib, struct rib_destination *destination);
/* Of destinations and routes. One route may count twice. */
size_t rib_queued_changes(const struct rib *rib);
