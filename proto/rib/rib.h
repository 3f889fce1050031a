/* Best routes. An IGP says who offers each prefix, and gives the graph. Prefixes with the same offers, costs
 * taken relative to each other, share one *destination*, which holds the next hops and their backups. So a
 * new graph changes destinations, and leaves the prefixes alone unless they become reachable or cease to be.
 *
 * Each area or level is a *scope*, with a graph and backups of its own. A destination may have offers from
 * several, and takes its paths from the one that wins, or from all the areas that tie.
 *
 * The RIB owns its routes, destinations and graphs. Its consumer takes the changes off two queues. */
#pragma once

#include "proto/base/list.h"
#include "proto/base/pool.h"
#include "proto/base/scan.h"
#include "proto/rib/backups.h"
#include "proto/rib/transition.h"

/* Offers of this rank lead to the IGP's own subnets, through which forwarding addresses resolve. */
#define RIB_RANK_INTERNAL 0

/* There is a scope for each share of the marks' generations. The first has further areas beside it, which
 * come last: they share no link, so the port on which a mark arrives tells them apart. */
#define RIB_AREAS 16
#define RIB_SCOPES (MARK_SPACES + RIB_AREAS - 1)

/* A bit for each, by index. */
typedef uint32_t rib_scopes;

/* What an offer's node has to be, for the offer to count. */
enum rib_kind {
    RIB_INTERNAL,      /* any node of the scope */
    RIB_SUMMARY,       /* a border router of the scope */
    RIB_EXTERNAL,      /* a boundary router, by way of any area but a stub */
    RIB_AREA_EXTERNAL, /* a boundary router of the scope */
    RIB_KINDS,
};

struct rib_offer {
    graph_id node; /* the advertiser; the offer counts only while it is reachable */
    uint32_t rank; /* the lowest rank wins whatever the costs are */
    uint32_t cost; /* added to the distance */
    /* With a family, the distance and the next hops are those of this address rather than of `node`. */
    struct addr forwarding;
    uint8_t scope; /* its index */
    uint8_t kind;
};

/* A way to a boundary router. Its externals name it alone, so a new way changes none of their routes. */
struct rib_boundary {
    graph_id router;
    graph_id node; /* itself, or a border router that leads there */
    uint32_t cost; /* from there on */
    uint32_t scope;
};

/* What the IGP says of an area, before it sets the graph. */
struct rib_area {
    uint32_t id;
    bool backbone, stub;
    bool by_cost; /* among ways to an external, none is preferred for the area that it lies in */
};

struct rib_preference {
    uint8_t distances[RIB_KINDS]; /* administrative: the lowest wins whatever the ranks are */
    unsigned most_paths;          /* 0 for MAX_PATHS */
};

enum rib_state {
    RIB_UNREACHABLE,
    RIB_LOCAL, /* the root offers it too, or is on its LAN: the kernel has its own route */
    RIB_REMOTE,
};

struct rib_destination {
    uint64_t key;
    uint32_t id; /* from 1, never used again */
    struct rib_offer
        *offers; /* sorted, and no two differ only in cost; ranks and costs count from the lowest */
    size_t offer_count;
    enum family family;
    /* For forwarding addresses that lie in its prefixes: the offers that are reachable, and no externals. */
    VEC(const struct rib_offer *) subnets;
    uint64_t subnets_as_of; /* the RIB's `graph_count` */

    enum rib_state state;
    struct rib_scope *scope; /* of the best offer; when none is reachable, as it last was */
    rib_scopes scopes;       /* that the paths run through */
    enum rib_kind kind;      /* of the best offer */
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
    uint8_t protocol; /* for the consumer, who is given the routes again when the winner's differs */
    const char *name;
    struct topologies *shared_topologies; /* lent by a simulation, to spare each router the construction */

    struct rib_preference preference;
    struct rib_area area;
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
    struct pool route_pool;
    struct table routes;                 /* struct rib_route, by prefix */
    struct table destinations;           /* struct rib_destination, by key */
    VEC(struct rib_boundary) boundaries; /* by router */
    size_t forwarded_count;              /* offers of destinations that have a forwarding address */
    struct table postponed;              /* by prefix: new costs of summaries, which wait for a transition */
    uint64_t graph_count;
    uint64_t offers_seen; /* here and in the IGPs: the measure by which work on offers is cut into slices */
    uint32_t last_id;
    bool stale; /* every destination needs resolving again */
    struct list unresolved, changed_destinations, changed_routes, requeued, unused;
    size_t changed_route_count;
    uint32_t epoch;
    struct scan withdrawal; /* of the routes of earlier epochs */
};

#define RIB_EACH_SCOPE(scope, rib)                                                                           \
    for (__typeof__(*(rib)->scopes) *scope = (rib)->scopes; scope < (rib)->scopes + RIB_SCOPES; scope++)

#define RIB_EACH_BOUNDARY(boundary, rib, id)                                                                 \
    for (const struct rib_boundary *boundary = rib_next_boundary(rib, id, NULL); boundary;                   \
         boundary = rib_next_boundary(rib, id, boundary))

static inline bool rib_is_external(enum rib_kind kind)
{
    return kind == RIB_EXTERNAL || kind == RIB_AREA_EXTERNAL;
}

static inline unsigned rib_scope_index(const struct rib_scope *scope)
{
    return scope - scope->rib->scopes;
}

static inline rib_scopes rib_scope_bit(const struct rib_scope *scope)
{
    return 1u << rib_scope_index(scope);
}

/* The scope of each of the RIB_AREAS, from 0. */
static inline struct rib_scope *rib_area_scope(struct rib *rib, unsigned number)
{
    return &rib->scopes[number ? MARK_SPACES - 1 + number : 0];
}

static inline bool rib_is_area(const struct rib_scope *scope)
{
    return rib_scope_index(scope) == 0 || rib_scope_index(scope) >= MARK_SPACES;
}

/* The scopes that make one routing table with this one: all the areas, or else itself. */
static inline rib_scopes rib_peers(const struct rib_scope *scope)
{
    return rib_is_area(scope) ? 1 | ((1u << RIB_SCOPES) - (1u << MARK_SPACES)) : rib_scope_bit(scope);
}

/* For a scan whose visits go through offers. The RIB may be NULL. */
static inline const uint64_t *rib_meter(const struct rib *rib)
{
    return rib ? &rib->offers_seen : NULL;
}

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
/* The same for all the areas at once. Each offer names its scope; a RIB_EXTERNAL names the first. Returns
 * whether the way to a forwarding address may have changed. */
bool rib_set_area_offers(struct rib *rib, const struct prefix *prefix, const struct rib_offer *offers,
                         size_t count);
/* Replaces all of them. They are ordered by router. */
void rib_set_boundaries(struct rib *rib, const struct rib_boundary *boundaries, size_t count);
/* Soon withdraws all offers of the scope and its peers that are not set again meanwhile. */
void rib_withdraw_all(struct rib_scope *scope);

/* For the scope and its peers. */
void rib_set_preference(struct rib_scope *scope, const struct rib_preference *preference);

void rib_set_mode(struct rib *rib, enum repair_mode mode);
/* Brings the primaries up to date with the calls above. Cheap when nothing has changed. */
void rib_resolve(struct rib *rib);
/* After that: does one small piece of the work on backups. False if there was none. */
bool rib_work(struct rib *rib);
/* Whether there is such work now. The clock brings more, when a delay ends. */
bool rib_is_busy(const struct rib *rib);

/* For readers */

struct rib_route *rib_find(const struct rib *rib, const struct prefix *prefix);
/* The destination's own form of an offer that was set for the route. NULL if a cheaper one stands for it. */
const struct rib_offer *rib_find_offer(const struct rib_route *route, struct rib_offer offer);
/* The longest prefix around `addr` that is local or remote, or NULL. */
struct rib_route *rib_match(const struct rib *rib, const struct addr *addr);
/* The distance to a node of the present graph, or UNREACHABLE. */
distance rib_distance(const struct rib_scope *scope, graph_id node);
/* The same for an offer of this kind. It counts the root and its LANs, to which no next hop leads. */
distance rib_cost(const struct rib_scope *scope, graph_id node, enum rib_kind kind);
bool rib_is_border(const struct rib_scope *scope, graph_id node);
/* The way to this router that follows `last`, which is NULL at first. NULL after the last. */
const struct rib_boundary *rib_next_boundary(const struct rib *rib, graph_id router,
                                             const struct rib_boundary *last);
/* The administrative distance of the best offer. */
uint8_t rib_administrative_distance(const struct rib_destination *destination);
/* The hop of any scope with this interface and gateway, or NULL. */
const struct graph_hop *rib_find_hop(const struct rib *rib, int ifindex, const struct addr *gateway);
/* The destination that the route should point at in the kernel, or NULL. */
struct rib_destination *rib_wanted(const struct rib_route *route);

/* For the consumer: destinations first, then routes, then what has fallen out of use. NULL ends each. */

struct rib_destination *rib_next_changed_destination(struct rib *rib);
/* Answer each with rib_route_installed(). */
struct rib_route *rib_next_changed_route(struct rib *rib);
/* Records where the route now points, or NULL. Frees a withdrawn route that points nowhere, unless it has
 * been queued again. */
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
