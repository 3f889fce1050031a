/* Best routes. An IGP says who offers each prefix, and gives the graph. Prefixes with the same offers, costs
 * taken relative to each other, share one *destination*, which holds the next hops and their backups. So a
 * new graph changes destinations, and leaves the prefixes alone unless they become reachable or cease to be.
 *
 * The RIB owns its routes, destinations and graph. Its consumer takes the changes off two queues. */
#pragma once

#include "proto/base/list.h"
#include "proto/base/scan.h"
#include "proto/rib/backups.h"
#include "proto/rib/delay.h"

/* Offers of this rank lead to the IGP's own subnets, through which forwarding addresses resolve. */
#define RIB_RANK_INTERNAL 0

struct rib_offer {
    graph_id node; /* the advertiser; the offer counts only while it is reachable */
    uint32_t rank; /* the lowest rank wins whatever the costs are */
    uint32_t cost; /* added to the distance */
    /* With a family, the distance and the next hops are those of this address rather than of `node`. */
    struct addr forwarding;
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

    enum rib_state state;
    uint32_t rank; /* of the best offer, relative as above */
    distance cost;
    graph_id advertiser;
    struct path *paths;
    size_t path_count;

    struct list routes;
    size_t route_count;
    size_t installed_count; /* routes whose `installed` is this */
    size_t requeued_count;  /* so many at the front of `routes` count as changed */
    struct list pending, unprotected, changed, requeued, idle; /* in the RIB's queues */
    void *consumer;                                            /* the consumer's own state */
};

struct rib_route {
    struct prefix prefix;
    uint32_t base_rank, base_cost;       /* add the destination's for the route's own */
    uint32_t epoch;                      /* the RIB's, when the offers were last set */
    struct rib_destination *destination; /* NULL once withdrawn, until the consumer has seen that */
    struct rib_destination *installed;   /* what the consumer last reported */
    struct list sibling, changed;
};

struct rib {
    enum repair_mode mode;
    struct graph *graph;
    struct spf_tree tree;
    struct backups backups;
    struct local_delay delay;
    struct topologies
        *shared_topologies;    /* lent by a simulation, to spare each router the same construction */
    struct table routes;       /* struct rib_route, by prefix */
    struct table destinations; /* struct rib_destination, by key */
    uint32_t last_id;
    bool stale; /* every destination needs resolving again */
    struct list unresolved, unprotected, changed_destinations, changed_routes, requeued, unused;
    size_t changed_route_count;
    uint32_t epoch;
    struct scan withdrawal; /* of the routes of earlier epochs */
};

struct rib *rib_new(struct clock *clock);
void rib_free(struct rib *rib);

/* From the IGP */

/* Takes over a finished graph. */
void rib_set_graph(struct rib *rib, struct graph *graph);
/* Says that the database has changed, and another graph will follow. */
void rib_expect_graph(struct rib *rib);
/* Replaces all offers of a prefix, in any order. None withdraws it. The same offers again cost little. */
void rib_set_offers(struct rib *rib, const struct prefix *prefix, const struct rib_offer *offers,
                    size_t count);
/* Soon withdraws every prefix whose offers are not set again meanwhile. */
void rib_withdraw_all(struct rib *rib);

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
distance rib_distance(const struct rib *rib, graph_id node);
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
