/* The inside of one OSPF instance, for the engine's own files and for whoever shows its state. The instance
 * owns everything that it points to, but for the host's clock and RIB. */
#pragma once

#include "proto/base/restart.h"
#include "proto/base/scan.h"
#include "proto/ospf/area.h"
#include "proto/ospf/information.h"
#include "proto/ospf/interface.h"
#include "proto/rib/crowds.h"

/* How many LSAs a long piece of work handles before it yields to packets and timers. */
#define OSPF_WORK_SLICE 1000
/* RFC 6987 3 */
#define OSPF_MAX_LINK_METRIC 0xffff

struct ospf_origination {
    VEC(struct ospf_lsa_key) queues[PACE_URGENCIES]; /* may differ from what they should be */
    size_t done[PACE_URGENCIES];                     /* of each queue */
    struct ospf_slots held;                          /* do differ, and must not change yet */
    struct timer timer, hold_timer;

    uint64_t count; /* instances originated */
};

struct ospf_externals {
    struct ospf_adverts adverts; /* the routes that we were told to advertise, and translations */
    size_t own_count;            /* of the former */
    struct scan review;          /* of their forwarding addresses, and their copies in NSSAs */
    bool translating;            /* there may be translations */
    struct scan translation;     /* of the externals that we hear */
    bool translate_again;        /* when that ends */
};

/* A stub link, or a transit network's subnet. */
struct ospf_internal_offer {
    struct ospf_prefix prefix;
    graph_id node;
    uint32_t cost;
    struct ospf_area *area;
};

/* A router whose router-LSA has bit E. */
struct ospf_boundary_router {
    uint32_t router_id;
    struct ospf_area *area;
    bool translates; /* bit Nt */
};

struct ospf_routes {
    /* As of the last graphs: */
    VEC(struct ospf_internal_offer) internal; /* by prefix, node, area, cost */
    VEC(struct ospf_boundary_router) boundary_routers;

    /* Other routers' usable LSAs. The tables have the first struct ospf_lsa of each prefix. */
    struct table summaries, externals;
    struct ospf_slots boundary_summaries;
    VEC(struct ospf_prefix) orphans; /* whose LSAs went with their area, and which the RIB still has */
    struct timer orphan_timer;
    struct crowds crowds;

    struct scan summary_review;
    bool role_changed; /* since that began */
    /* The same for `internal`. It goes round from wherever it was, so that no prefix starves. */
    size_t review_next, review_left;
    struct timer review_timer;

    VEC(struct rib_offer) scratch;
    struct timer graph_timer, boundary_timer;
    struct pace_spf spf;
    uint64_t graph_count; /* each is one SPF run */
};

struct ospf_early_acks {
    struct table entries; /* by neighbour and LSA key */
    struct timer timer;
};

struct ospf_helping {
    struct ospf_helping_settings settings; /* with its own copy of the routers */
    size_t count;                          /* neighbours whose `help` is active */
    /* The last help that ended or was refused */
    enum restart_outcome outcome;
    uint32_t router_id;
    usec ended;
};

struct ospf {
    struct ospf_host host;
    uint32_t router_id;
    bool capable, converges_alone, redistributing, stub_router;
    usec started;
    uint64_t random;

    struct pace_settings pace;
    struct pace_queue queue;
    struct pace_congestion congestion;
    struct pace_gate gate;
    struct ospf_early_acks early_acks;

    struct ospf_areas_settings area_settings; /* its own copy */
    VEC(struct ospf_area *) areas;            /* by id */
    bool border;                              /* we are an area border router */
    bool by_backbone;                         /* and route by the backbone's summaries alone */
    VEC(struct ospf_interface *) interfaces;  /* by interface index */
    size_t exchanging;                        /* neighbours in state Exchange or Loading */
    struct ospf_database database;
    struct ospf_origination origination;
    struct ospf_externals externals;
    struct ospf_routes routes;

    struct restart restart;
    unsigned grace_period;    /* seconds, while it is announced */
    bool lost_while_resuming; /* a neighbour */
    struct ospf_helping helping;

    uint64_t retransmissions, adjacencies_lost; /* LSAs sent again; neighbours that have left Full */
    uint64_t drops[OSPF_DROP_COUNT];            /* by reason, from 1 */
    uint8_t packet_buffer[OSPF_MAX_PACKET_SIZE], lsa_buffer[OSPF_MAX_LSA_SIZE - OSPF_LSA_HEADER_SIZE];
};

#define OSPF_LOG(ospf, level, ...) log_to(&(ospf)->host.logger, level, "ospf: " __VA_ARGS__)
#define OSPF_DEBUG(ospf, topic, ...) DEBUG_TO(&(ospf)->host.logger, topic, "ospf: " __VA_ARGS__)
#define OSPF_DEBUGS(ospf, topic) DEBUGS(&(ospf)->host.logger, topic)

static inline usec ospf_now(const struct ospf *ospf)
{
    return ospf->host.clock->now;
}

/* Whether we have externals of our own, or soon may. */
static inline bool ospf_is_boundary_router(const struct ospf *ospf)
{
    return ospf->redistributing || ospf->externals.own_count > 0;
}

/* ospf.c */

struct ospf_interface *ospf_interface_find(const struct ospf *ospf, int ifindex);
bool ospf_is_own_address(const struct ospf *ospf, uint32_t address);
/* Completes a key that was read from a packet on this interface. */
void ospf_key_set_scope(struct ospf_lsa_key *key, const struct ospf_interface *interface);

/* receive.c */

/* The one way out for what is not accepted. */
void ospf_count_drop(struct ospf *ospf, enum ospf_drop reason);

/* trace.c. To be called only if OSPF_DEBUGS(). */

void ospf_trace_packet(const struct ospf_interface *interface, enum ospf_direction direction, uint32_t peer,
                       const uint8_t *bytes, size_t size);
void ospf_trace_lsa(const struct ospf *ospf, const char *action, const struct ospf_lsa_header *header);

/* early_acks.c */

void ospf_early_acks_init(struct ospf *ospf);
/* To be called when any adjacency ends. */
void ospf_early_acks_clear(struct ospf *ospf);
/* For an instance that is newer than the database's. */
void ospf_early_acks_add(const struct ospf_neighbor *neighbor, const struct ospf_lsa_header *header);
/* Whether the neighbour has already acknowledged the instance that was just installed. */
bool ospf_early_acks_take(const struct ospf_neighbor *neighbor, const struct ospf_lsa *lsa);

/* congestion.c */

pace_congestion_fn ospf_congestion_changed;
void ospf_congestion_hear(struct ospf_neighbor *neighbor, struct pace_signal signal);
/* The two as they are in force at the present level. */
usec ospf_retransmit_interval(const struct ospf_interface *interface, unsigned retransmissions);
struct pace_backoff ospf_origination_backoff(const struct ospf *ospf);
/* To be called when they may have become shorter. */
void ospf_review_waits(struct ospf *ospf);

/* originate.c */

void ospf_origination_init(struct ospf *ospf);
void ospf_origination_free(struct ospf *ospf);
/* RFC 2328 13.4 */
bool ospf_is_self_originated(const struct ospf *ospf, const struct ospf_lsa_key *key);
/* Soon makes the LSA what it should be: originates it, flushes it, or finds that nothing has changed. */
void ospf_originate(struct ospf *ospf, const struct ospf_lsa_key *key);
/* The same for each area's router-LSA and Router Information LSA. */
void ospf_originate_router_lsas(struct ospf *ospf);
/* The same for those of one area, and for the interface's network-LSA and
 * grace-LSA. */
void ospf_originate_for(const struct ospf_interface *interface);
/* RFC 2328 12.4.2: flushes network-LSAs that an earlier holder of the interface's address left behind. */
void ospf_originate_claim_address(const struct ospf_interface *interface);
/* Whether there should be an LSA of ours with this key. */
bool ospf_is_wanted(struct ospf *ospf, const struct ospf_lsa_key *key);
/* Originates the same contents again. */
void ospf_refresh(struct ospf *ospf, struct ospf_lsa *lsa);
struct ospf_lsa_key ospf_router_lsa_key(const struct ospf *ospf, const struct ospf_area *area);

/* links.c, summary.c and external.c. Each writes the body that one of our LSAs should have, or returns false
 * for none.
 */

bool ospf_router_lsa_build(struct ospf_area *area, struct writer *body);
bool ospf_network_lsa_build(const struct ospf_area *area, uint32_t id, struct writer *body);
bool ospf_summary_lsa_build(const struct ospf *ospf, const struct ospf_lsa_key *key, struct writer *body);
bool ospf_external_lsa_build(const struct ospf *ospf, const struct ospf_lsa_key *key, struct writer *body);

/* external.c */

void ospf_externals_init(struct ospf *ospf);
void ospf_externals_free(struct ospf *ospf);
/* What we were told to advertise for the prefix, or NULL. */
const struct ospf_external *ospf_own_external(const struct ospf *ospf, struct ospf_prefix prefix);
/* Whether our NSSA-LSAs have bit P. */
bool ospf_externals_propagate(const struct ospf *ospf);
/* Soon makes our NSSA-LSAs in the area what they should be. */
void ospf_externals_import(struct ospf_area *area);
/* The same at once for the default route's. */
void ospf_externals_set_default(struct ospf_area *area);
/* To be called when the interface's subnets come, and before they go: forwarding addresses may lie there. */
void ospf_externals_review(const struct ospf_interface *interface);

/* restart.c */

void ospf_restart_init(struct ospf *ospf);
void ospf_restart_free(struct ospf *ospf);
struct ospf_lsa_key ospf_grace_key(const struct ospf_interface *interface);
/* As the other builders. */
bool ospf_grace_lsa_build(const struct ospf *ospf, int ifindex, struct writer *body);
/* For a Hello that lists us, while we are restarting and the interface is in state Waiting. */
void ospf_restart_recall_election(struct ospf_interface *interface, const struct ospf_hello *hello);
/* Whether marks crossed before the restart, and the host has not had the time to find that out again. */
bool ospf_restart_keeps_markable(const struct ospf_interface *interface);

/* helper.c */

void ospf_help_init(struct ospf_neighbor *neighbor);
/* Without any event. */
void ospf_help_stop(struct ospf_neighbor *neighbor);
/* For each new instance of another router's grace-LSA. */
void ospf_help_hear(struct ospf_interface *interface, const struct ospf_lsa *lsa);
void ospf_help_follow_state(struct ospf_neighbor *neighbor);
/* For an LSA whose contents have just changed. */
void ospf_help_note_change(struct ospf *ospf, const struct ospf_lsa *lsa);

/* readiness.c */

void ospf_readiness_init(struct ospf_interface *interface);
/* To be called when the neighbour's state, address or BFD session may have changed. */
void ospf_readiness_update(struct ospf_neighbor *neighbor);

/* topology.c */

/* Soon builds a new graph, and hands it to the RIB. */
void ospf_topology_changed(struct ospf_area *area);
/* Brings up to date what depends on the distances in the graphs. */
void ospf_routes_follow_graphs(struct ospf *ospf);
timer_fn ospf_graph_timer_fired;

/* index.c */

void ospf_index_init(struct ospf *ospf);
void ospf_index_free(struct ospf *ospf);
/* Follows a summary or an external whose contents have changed. */
void ospf_offers_update(struct ospf *ospf, struct ospf_lsa *lsa);
/* For one of the many that go with their area. The RIB is told soon. */
void ospf_offers_orphan(struct ospf *ospf, struct ospf_lsa *lsa);
/* The next LSA of the same prefix in its table, or NULL. Only for an instance with a RIB. */
const struct ospf_lsa *ospf_index_next(const struct ospf *ospf, const struct ospf_lsa *lsa);

/* offers.c */

void ospf_routes_init(struct ospf *ospf);
/* Withdraws every offer: the RIB takes a while over the externals. */
void ospf_routes_free(struct ospf *ospf);
/* For an AS-external-LSA or an NSSA-LSA. */
struct rib_offer ospf_offer_of_external(const struct ospf *ospf, const struct ospf_lsa *lsa);
/* Tells the RIB all that is offered for the prefix, and reviews what we derive from that. */
void ospf_offers_publish(struct ospf *ospf, struct ospf_prefix prefix);
/* Only the former. */
void ospf_offers_tell_rib(struct ospf *ospf, struct ospf_prefix key);

/* internal.c */

/* Follows the router-LSAs and network-LSAs. */
void ospf_offers_update_internal(struct ospf *ospf);
/* Whether the node offered the prefix, as of the last update. */
bool ospf_offers_has_internal(const struct ospf_area *area, struct ospf_prefix prefix, graph_id node);
/* The prefix's offer that follows `last`, which is NULL at first. NULL after the last. */
const struct ospf_internal_offer *ospf_offers_next_internal(const struct ospf *ospf,
                                                            struct ospf_prefix prefix,
                                                            const struct ospf_internal_offer *last);
