/* An interface (RFC 2328 9), and what is sent out of it. The instance owns it. It owns its addresses, its
 * neighbours and its timers. */
#pragma once

#include "proto/ospf/neighbor.h"
#include "proto/ospf/ospf.h"

/* On one interface; a point-to-point network has one. */
#define OSPF_MAX_NEIGHBORS 255
#define OSPF_MAX_REJECTIONS 16

enum ospf_interface_state {
    OSPF_INTERFACE_DOWN,
    OSPF_INTERFACE_LOOPBACK,
    OSPF_INTERFACE_WAITING,
    OSPF_INTERFACE_POINT_TO_POINT,
    OSPF_INTERFACE_DR_OTHER,
    OSPF_INTERFACE_BACKUP,
    OSPF_INTERFACE_DR,
};

/* UnloopInd is left out: a change of type takes the interface down. */
enum ospf_interface_event {
    OSPF_INTERFACE_UP_EVENT,
    OSPF_WAIT_TIMER,
    OSPF_BACKUP_SEEN,
    OSPF_NEIGHBOR_CHANGE,
    OSPF_LOOP_INDICATION,
    OSPF_INTERFACE_DOWN_EVENT,
};

/* A router that would be a neighbour but for one value. */
struct ospf_rejection {
    uint32_t address, router_id;
    enum ospf_drop reason;
    uint32_t theirs, ours;
    usec expires;
};

struct ospf_rejection_text {
    char s[128];
};

/* The Designated Router or its Backup; all zeroes for none. */
struct ospf_elected {
    uint32_t router_id, address;
};

struct ospf_interface {
    struct ospf *ospf;
    struct ospf_area *area;
    struct ospf_interface_settings settings; /* with its own copy of the addresses and the keys */
    uint32_t address, mask;                  /* the first of them, or 0 */
    enum ospf_interface_state state;
    uint64_t state_changes;
    struct ospf_elected designated, backup;

    struct list neighbors; /* struct ospf_neighbor, oldest first */
    size_t neighbor_count;
    /* The Link Data at the far end of an unnumbered link, or 0 (RFC 8510). It outlasts the neighbour, so that
     * a failure changes the router-LSA alone. */
    uint32_t far_end;
    struct ready_link ready;
    VEC(struct ospf_rejection) rejections;
    VEC(struct ospf_lsa_header) delayed_acks;

    unsigned scheduled_events; /* a bit for each */
    usec hello_sent;
    uint64_t sequence; /* the last cryptographic one that we used, or 0 */
    struct timer hello_timer, wait_timer, event_timer, flood_timer, ack_timer, rejection_timer;
    uint64_t packets_received[OSPF_PACKET_TYPE_END], packets_sent[OSPF_PACKET_TYPE_END]; /* by type */
};

/* interface.c */

/* "Down", "Loopback", "Waiting", "Point-To-Point", "DROther", "Backup" or "DR". */
const char *ospf_interface_state_name(enum ospf_interface_state state);
size_t ospf_full_neighbor_count(const struct ospf_interface *interface);
struct ospf_interface *ospf_interface_new(struct ospf *ospf, struct ospf_area *area);
/* Without any event. */
void ospf_interface_free(struct ospf_interface *interface);
void ospf_interface_update(struct ospf_interface *interface, const struct ospf_interface_settings *settings);
void ospf_interface_event(struct ospf_interface *interface, enum ospf_interface_event event);
/* The same, once the present piece of work is done. */
void ospf_interface_schedule(struct ospf_interface *interface, enum ospf_interface_event event);
/* By router id on a point-to-point network, and by address on any other. */
struct ospf_neighbor *ospf_interface_neighbor(const struct ospf_interface *interface, uint32_t router_id,
                                              uint32_t address);

static inline bool ospf_interface_is_dr_or_backup(const struct ospf_interface *interface)
{
    return interface->state == OSPF_INTERFACE_DR || interface->state == OSPF_INTERFACE_BACKUP;
}

static inline bool ospf_interface_on_subnet(const struct ospf_interface *interface, uint32_t address)
{
    const struct prefix *peer = &interface->settings.peer;
    uint32_t subnet = peer->addr.family ? addr_to_ipv4(&peer->addr) : interface->address;

    return ((address ^ subnet) & interface->mask) == 0;
}

/* Whether the neighbours must be on our subnet, with our mask: RFC 2328 8.2 and 10.5. A /32 on a
 * point-to-multipoint network has no subnet to share. */
static inline bool ospf_interface_shares_subnet(const struct ospf_interface *interface)
{
    return interface->settings.type == OSPF_BROADCAST ||
           (interface->settings.type == OSPF_POINT_TO_MULTIPOINT && interface->mask != UINT32_MAX);
}

/* Linux has no unnumbered interfaces. As for FRR, a /32 stands for one, with or without a peer. */
static inline bool ospf_interface_is_unnumbered(const struct ospf_interface *interface)
{
    return interface->settings.type == OSPF_POINT_TO_POINT && interface->mask == UINT32_MAX &&
           !interface->settings.always_numbered;
}

/* What stands for the interface in our router-LSA, RFC 2328 12.4.1.1. */
static inline uint32_t ospf_interface_link_data(const struct ospf_interface *interface)
{
    return ospf_interface_is_unnumbered(interface) ? (uint32_t)interface->settings.ifindex
                                                   : interface->address;
}

/* links.c */

/* What is advertised for one of the addresses: its subnet, or the host. */
struct prefix ospf_interface_stub(const struct ospf_interface *interface, size_t index);

/* election.c */

/* RFC 2328 9.4 (1) to (5): sets `designated` and `backup`, and returns the state that follows from them. */
enum ospf_interface_state ospf_elect(struct ospf_interface *interface);

/* rejection.c */

/* Remembers it, logs it if it is news, and returns its reason. */
enum ospf_drop ospf_reject(struct ospf_interface *interface, struct ospf_rejection rejection);
const struct ospf_rejection *ospf_rejection_find(const struct ospf_interface *interface, uint32_t address);
void ospf_rejection_forget(struct ospf_interface *interface, uint32_t address);
/* A phrase with both values, such as "its hello interval is 5 s, ours is 10 s". */
struct ospf_rejection_text ospf_rejection_text(const struct ospf_rejection *rejection);
timer_fn ospf_rejection_timer_fired;

/* output.c. The instance has one buffer, so one packet is written at a time. */

struct writer ospf_output_begin(struct ospf_interface *interface, enum ospf_packet_type type);
/* The largest packet that needs no fragmenting, here or at any neighbour. */
size_t ospf_output_limit(const struct ospf_interface *interface);
/* The most that an LLS block takes of that. */
size_t ospf_output_lls_size(const struct ospf_interface *interface);
/* How long updates should wait for the link; 0 for not at all. */
usec ospf_output_wait(const struct ospf_interface *interface, enum pace_urgency urgency);
void ospf_output_send(struct ospf_interface *interface, struct writer *packet, uint32_t destination,
                      enum pace_urgency urgency);
/* The destination of floods and delayed acknowledgments. */
uint32_t ospf_output_flood_destination(const struct ospf_interface *interface);

/* hello.c */

/* Sends one ahead of its time, though not too often. */
void ospf_hello_soon(struct ospf_interface *interface);
/* Sends one that lists nobody, which ends every adjacency. */
void ospf_hello_goodbye(struct ospf_interface *interface);
/* Whether an LLS block follows our Hellos and Database Descriptions. */
bool ospf_hello_has_lls(const struct ospf_interface *interface);
enum ospf_drop ospf_hello_receive(struct ospf_interface *interface, uint32_t source, uint32_t destination,
                                  const struct ospf_packet *packet);
bool ospf_hello_lists(const struct ospf_hello *hello, uint32_t router_id);
timer_fn ospf_hello_timer_fired;

/* update.c */

/* Packs LSAs into as few Link State Updates as they fit. */
struct ospf_update_output {
    struct ospf_interface *interface;
    uint32_t destination;
    size_t limit;
    struct writer packet;
    uint16_t count;
    enum pace_urgency urgency; /* of its most urgent LSA */
};

struct ospf_update_output ospf_update_begin(struct ospf_interface *interface, uint32_t destination);
/* Whether the LSA would join a packet that is already begun. */
bool ospf_update_has_room(const struct ospf_update_output *output, const struct ospf_lsa *lsa);
void ospf_update_add(struct ospf_update_output *output, struct ospf_lsa *lsa);
/* Sends what has been added, if anything. */
void ospf_update_flush(struct ospf_update_output *output);

/* ack.c */

void ospf_ack_delayed(struct ospf_interface *interface, const struct ospf_lsa_header *header);
void ospf_ack_send(struct ospf_interface *interface, uint32_t destination,
                   const struct ospf_lsa_header *headers, size_t count);
timer_fn ospf_ack_timer_fired;

/* flood.c */

static inline enum pace_urgency ospf_urgency_of(uint32_t lsa_type)
{
    return ospf_lsa_is_topology(lsa_type) ? PACE_URGENT : PACE_BULK;
}

/* RFC 2328 13.3, for an instance that was just installed. `from` is NULL for our own. Returns whether it goes
 * back out of the interface on which it came. */
bool ospf_flood(struct ospf *ospf, struct ospf_lsa *lsa, const struct ospf_neighbor *from);
timer_fn ospf_flood_timer_fired;
