/* OSPFv2 (RFC 2328): the engine's face to whoever runs it. It is given interfaces, external
 * routes, packets and a clock; it hands back packets through `struct ospf_host`, and routes through the RIB.
 * It copies what it is given. The clock and the RIB are the caller's, and outlive the instance. */
#pragma once

#include "proto/base/addr.h"
#include "proto/base/log.h"
#include "proto/base/timer.h"
#include "proto/bfd/client.h"
#include "proto/ospf/authentication.h"
#include "proto/pace/pace.h"
#include "proto/pace/window.h"
#include "proto/ready/ready.h"
#include "proto/rib/rib.h"

#define OSPF_IP_PROTOCOL 89
#define OSPF_ALL_SPF_ROUTERS 0xe0000005u
#define OSPF_ALL_D_ROUTERS 0xe0000006u

#define OSPF_BACKBONE 0
#define OSPF_MAX_AREAS RIB_AREAS

/* Nodes of the graph: a router by its id, a transit network by its Designated Router's address. */
#define OSPF_ROUTER_NODE(router_id) ((graph_id)1 << 32 | (router_id))
#define OSPF_NETWORK_NODE(address) ((graph_id)2 << 32 | (address))

/* Ranks of offers, RFC 2328 16.4 (6). A type 2 external adds its metric to its rank. */
#define OSPF_RANK_INTRA_AREA RIB_RANK_INTERNAL
#define OSPF_RANK_INTER_AREA (1u << 24)
#define OSPF_RANK_EXTERNAL_1 (2u << 24)
#define OSPF_RANK_EXTERNAL_2 (3u << 24)

struct ospf;

/* None of these may call back into the engine. */
struct ospf_host {
    struct clock *clock;
    struct rib *rib; /* NULL in a simulation of flooding alone, which computes no routes */
    struct logger logger;
    uint64_t seed; /* for jitter and Database Description sequence numbers */
    void *context;
    /* `packet` starts at the OSPF header. One LSA larger than the MTU is left to IP to fragment. What is
     * urgent should overtake the bulk on its way out. */
    void (*send)(void *context, int ifindex, uint32_t source, uint32_t destination, const uint8_t *packet,
                 size_t size, enum pace_urgency urgency);
    /* If not NULL, tells whether more than a few of the signed packets are still queued for the link. */
    bool (*backlogged)(void *context, int ifindex);
    struct bfd_service bfd; /* needed only if an interface asks for it */
    struct ready_service ready;
    /* If not NULL, hears of each instance of an LSA as it enters the database. */
    void (*installed)(void *context, const struct ospf_lsa_header *header);
    /* If not NULL, hears when an SPF run begins and ends: our clock stands still meanwhile. */
    void (*computing)(void *context, bool begins);
    /* If not NULL, says whether a network of one area may be advertised into another, by itself or in a
     * range. For a network that lies in no area of ours, `from_area` is `into_area`. */
    bool (*permits_summary)(void *context, const struct prefix *prefix, uint32_t from_area,
                            uint32_t into_area);
    /* If not NULL, hears whether a range needs a route that discards, RFC 2328 11.1. It may be no news. */
    void (*discard)(void *context, const struct prefix *range, bool needed);
};

enum ospf_network_type {
    OSPF_BROADCAST,
    OSPF_POINT_TO_POINT,
    OSPF_LOOPBACK,
    OSPF_POINT_TO_MULTIPOINT,
};

/* An enabled interface as it is now: its configuration and its state together. */
struct ospf_interface_settings {
    int ifindex;
    /* If not 0, the link whose addresses in a further area this passive interface stands for. Then `ifindex`
     * is negative, and only a key. */
    int annex_of;
    char name[16];
    bool up; /* administratively, and with carrier */
    unsigned mtu;
    /* IPv4, host bits kept, none in 127/8. The protocol runs on the first; all are advertised. */
    const struct prefix *addresses;
    size_t address_count;
    struct prefix peer; /* with a family, what the first address leads to in place of its own subnet */
    bool borrowed;      /* the first address is a loopback's too */

    uint32_t area_id;
    enum ospf_network_type type;
    bool always_numbered; /* even a /32 on a point-to-point link is described by its address */
    bool passive, ignores_mtu;
    uint16_t cost;
    uint8_t priority;
    uint16_t hello_interval, retransmit_interval, transmit_delay; /* seconds */
    uint32_t dead_interval;
    uint8_t hello_multiplier; /* with a `hello_interval` of 0, the Hellos in a second */
    bool markable;            /* marked frames have been seen to cross */
    struct link_groups groups;
    struct backup_weights backup_weights;
    bool bfd, bfd_strict;
    struct ospf_keyring keyring;
};

struct ospf_external {
    uint32_t metric;
    uint32_t tag;
    uint32_t gateway; /* of the route, or 0: the forwarding address, while it lies on an OSPF LAN */
    bool type2;
    bool invented; /* no route stands behind it, so other routers' offers of the prefix still count */
};

enum ospf_area_type {
    OSPF_AREA_NORMAL,
    OSPF_AREA_STUB,
    OSPF_AREA_NSSA,
};

/* RFC 3101 3.1 */
enum ospf_translator_role {
    OSPF_TRANSLATE_CANDIDATE,
    OSPF_TRANSLATE_ALWAYS,
    OSPF_TRANSLATE_NEVER,
};

/* A border router advertises it in place of what it covers. */
struct ospf_range {
    struct prefix prefix;
    bool externals; /* it covers an NSSA's externals (RFC 3101 2.2), and not the area's networks */
    bool hidden;    /* DoNotAdvertise */
    bool has_cost;  /* otherwise it costs as much as the dearest of them */
    uint32_t cost;
    struct prefix substitute; /* with a family, the prefix that is advertised; not for externals */
};

struct ospf_area_settings {
    uint32_t id;
    enum ospf_area_type type; /* the backbone is always normal */
    const struct ospf_range *ranges;
    size_t range_count;

    /* For a border router of a stub area or an NSSA: */
    bool no_summaries;     /* but for the default */
    uint32_t default_cost; /* of the summary for the default */
    /* Of an NSSA: */
    enum ospf_translator_role translator;
    bool hides_forwarding;   /* translations have no forwarding address */
    bool originates_default; /* as `default_route`, in an NSSA-LSA; then there is a summary for it only
                                without others */
    struct ospf_external default_route;
};

/* Who is an area border router, RFC 3509. */
enum ospf_border_rule {
    OSPF_BORDER_CISCO,
    OSPF_BORDER_IBM,
    OSPF_BORDER_STANDARD,
};

struct ospf_areas_settings {
    const struct ospf_area_settings *areas; /* any other has ospf_area_defaults() */
    size_t count;
    enum ospf_border_rule border_rule;
    bool rfc1583; /* RFC1583Compatibility */
};

/* Whom we help through a graceful restart, RFC 3623 B.2. */
struct ospf_helping_settings {
    bool enabled;            /* every neighbour */
    const uint32_t *routers; /* these in any case */
    size_t router_count;
    bool strict; /* a change of the topology ends the help */
    bool planned_only;
    unsigned longest_grace; /* seconds; a longer request is cut to this */
};

/* Everybody, strictly, for up to 1,800 s. An instance starts with these. */
extern const struct ospf_helping_settings ospf_helping_defaults;

enum ospf_direction {
    OSPF_SENT,
    OSPF_RECEIVED,
};

static inline unsigned ospf_packet_topic(enum ospf_packet_type type, enum ospf_direction direction)
{
    return 1u << (direction * OSPF_ACK + type - OSPF_HELLO);
}

struct ospf *ospf_new(const struct ospf_host *host, uint32_t router_id);
/* Sends the neighbours, once and without waiting, what makes them route around us at once. */
void ospf_say_goodbye(struct ospf *ospf);
/* Sends nothing, and withdraws every offer from the RIB. */
void ospf_free(struct ospf *ospf);

struct ospf_area_settings ospf_area_defaults(uint32_t id);
/* Runs SPF again, and asks `permits_summary` afresh: call it when either has changed. A new type ends an
 * area's adjacencies, so it is best set before the interfaces. */
void ospf_set_areas(struct ospf *ospf, const struct ospf_areas_settings *settings);
/* An instance starts with `pace_defaults`. */
void ospf_set_pace(struct ospf *ospf, const struct pace_settings *settings);
/* Makes us an AS boundary router even without an external route, so that the first and the last one change no
 * router-LSA. */
void ospf_set_redistributing(struct ospf *ospf, bool redistributing);
/* RFC 6987: whether our links to other routers have the highest cost. */
void ospf_set_stub_router(struct ospf *ospf, bool stub_router);
/* Whether we tell the others that we run rMRC. */
void ospf_set_capable(struct ospf *ospf, bool capable);
/* Whether we tell them that we take no part in loop-free convergence. Then nobody does. */
void ospf_set_converging_alone(struct ospf *ospf, bool alone);

/* Asks the neighbours to keep us in their LSAs for so long from now, or with 0 calls that off. */
void ospf_prepare_restart(struct ospf *ospf, unsigned seconds);
/* Whether every adjacent neighbour has that request, and ospf_free() may follow. */
bool ospf_restart_is_acknowledged(const struct ospf *ospf);
/* Makes a new instance carry on from one that had prepared. To be called before any interface is set. */
void ospf_resume(struct ospf *ospf, usec grace_left);
/* While it is, the RIB is incomplete, and the routes of the old instance should stay in use. */
bool ospf_is_restarting(const struct ospf *ospf);
void ospf_set_helping(struct ospf *ospf, const struct ospf_helping_settings *settings);

/* Replaces the logger's topics. */
void ospf_set_debugging(struct ospf *ospf, unsigned topics);
/* Ends the adjacencies with one router, or with 0 all of them; the next Hellos bring them back. Returns how
 * many neighbours there were. */
size_t ospf_clear_neighbors(struct ospf *ospf, uint32_t router_id);

/* Adds or updates. Only a change of area, type, first address or passiveness, or going down, ends
 * adjacencies. */
void ospf_interface_set(struct ospf *ospf, const struct ospf_interface_settings *settings);
void ospf_interface_remove(struct ospf *ospf, int ifindex);

/* Originates or updates an AS-external-LSA, or with NULL withdraws it. Repeating either costs little. */
void ospf_external_set(struct ospf *ospf, const struct prefix *prefix, const struct ospf_external *external);

/* Checks a packet, and puts it into the work queue. `packet` is the payload of an IP datagram of protocol 89.
 * Packets to AllDRouters may come in any state. Only packets of one class need come in the order of sending.
 */
void ospf_receive(struct ospf *ospf, int ifindex, uint32_t source, uint32_t destination,
                  const uint8_t *packet, size_t size);
/* Acts on the packet whose turn it is. False if there was none. Serve the Hellos before running the clock. */
bool ospf_serve(struct ospf *ospf);
/* That packet, or NULL. It is lent until the next call into the engine. */
const struct ospf_packet *ospf_next_packet(const struct ospf *ospf);
enum pace_class ospf_class_of(enum ospf_packet_type type);
