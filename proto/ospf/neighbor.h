/* A neighbour (RFC 2328 10), its three lists, and the packets that pass over an adjacency. Its interface owns
 * it. It owns its lists and timers, and is freed when it goes Down. */
#pragma once

#include "proto/base/list.h"
#include "proto/bfd/client.h"
#include "proto/ospf/authentication.h"
#include "proto/ospf/database.h"
#include "proto/ospf/flights.h"
#include "proto/ospf/grace.h"
#include "proto/ospf/packet.h"
#include "proto/pace/backoff.h"
#include "proto/pace/gate.h"
#include "proto/pace/window.h"
#include "proto/ready/ready.h"

struct ospf_interface;

/* Attempt is for NBMA networks only. */
enum ospf_neighbor_state {
    OSPF_NEIGHBOR_DOWN,
    OSPF_NEIGHBOR_INIT,
    OSPF_NEIGHBOR_TWO_WAY,
    OSPF_NEIGHBOR_EXSTART,
    OSPF_NEIGHBOR_EXCHANGE,
    OSPF_NEIGHBOR_LOADING,
    OSPF_NEIGHBOR_FULL,
};

enum ospf_neighbor_event {
    OSPF_HELLO_RECEIVED,
    OSPF_TWO_WAY_RECEIVED,
    OSPF_NEGOTIATION_DONE,
    OSPF_EXCHANGE_DONE,
    OSPF_BAD_LS_REQUEST,
    OSPF_LOADING_DONE,
    OSPF_ADJACENCY_OK,
    OSPF_SEQUENCE_MISMATCH,
    OSPF_ONE_WAY_RECEIVED,
    /* These free the neighbour. KillNbr stands for LLDown too. */
    OSPF_KILL_NEIGHBOR,
    OSPF_INACTIVITY_TIMER,
    OSPF_BFD_DOWN,
};

/* RFC 2328 10.6 and 10.8 */
struct ospf_exchange {
    bool master; /* we are */
    uint32_t sequence;
    struct ospf_slots summary;
    struct ospf_description last_received; /* without its headers */
    uint8_t *last_sent;                    /* its LSA headers */
    size_t last_sent_size;
    bool all_sent;
    usec failed; /* when an exchange last went wrong */
    bool paused; /* in ExStart, and silent until the timer fires */
    struct timer timer;
    struct pace_ticket ticket;
    struct ospf_description deferred; /* would have ended ExStart, had there been room; it owns its headers */
};

/* RFC 2328 10.9 */
struct ospf_requests {
    struct table entries; /* by LSA key */
    struct list asked, unasked;
    struct timer timer;
};

/* An LSA in flight is in stage 0 while the neighbour may have discarded it as too early, and else in stage 1
 * and one more for each retransmission. */
#define OSPF_FLIGHT_STAGES (PACE_MOST_DOUBLINGS + 2)

/* RFC 2328 13.6. An LSA on the list either waits for its first sending, or is in flight. */
struct ospf_retransmissions {
    struct ospf_slots waiting[PACE_URGENCIES];
    struct ospf_flights in_flight;
    struct list stages[PACE_URGENCIES][OSPF_FLIGHT_STAGES]; /* each in the order of sending */
    struct pace_window window;
    struct timer timer;
    uint64_t resent; /* LSAs */
};

/* RFC 3623 3 */
struct ospf_help {
    bool active;
    bool adjacent;           /* it was Full when the help began, rather than in 2-Way */
    bool finishing;          /* it has flushed its grace-LSA */
    bool path_failed;        /* BFD has failed meanwhile, and is not Up again */
    struct ospf_grace grace; /* what it asked for */
    struct timer timer;      /* to the end of what we grant */
};

struct ospf_neighbor {
    struct list link;
    struct ospf_interface *interface;
    enum ospf_neighbor_state state;
    uint32_t router_id, address;
    uint8_t priority;
    uint32_t designated, backup; /* the addresses that it declares */
    uint8_t options;             /* from its Database Descriptions */
    uint16_t mtu;                /* likewise; 0 until known */
    bool hears_us;               /* its last Hello listed us */
    bool unicasts;               /* it was addressed to us alone */
    struct pace_signal signal;
    struct ospf_replay replay;

    usec progressed; /* when its state last rose: its up time counts from here */
    usec changed;    /* when its state last changed */
    uint64_t state_changes;
    struct timer inactivity_timer;
    struct bfd_client bfd;
    struct ospf_help help;
    struct ready_neighbor ready;

    struct ospf_exchange exchange;
    struct ospf_requests requests;
    struct ospf_retransmissions retransmissions;
};

/* These two are what our LSAs, our next hops and the election go by. */
static inline bool ospf_neighbor_counts_as_full(const struct ospf_neighbor *neighbor)
{
    return neighbor->state == OSPF_NEIGHBOR_FULL || neighbor->help.adjacent;
}

static inline bool ospf_neighbor_counts_as_two_way(const struct ospf_neighbor *neighbor)
{
    return neighbor->state >= OSPF_NEIGHBOR_TWO_WAY || neighbor->help.active;
}

/* Whether it has come as far as it should. */
static inline bool ospf_neighbor_is_settled(const struct ospf_neighbor *neighbor)
{
    return neighbor->state == OSPF_NEIGHBOR_TWO_WAY || neighbor->state == OSPF_NEIGHBOR_FULL;
}

static inline size_t ospf_neighbor_summary_count(const struct ospf_neighbor *neighbor)
{
    return neighbor->exchange.summary.count;
}

static inline size_t ospf_neighbor_request_count(const struct ospf_neighbor *neighbor)
{
    return neighbor->requests.entries.count;
}

static inline size_t ospf_neighbor_retransmission_count(const struct ospf_neighbor *neighbor)
{
    const struct ospf_retransmissions *list = &neighbor->retransmissions;

    return list->waiting[PACE_URGENT].count + list->waiting[PACE_BULK].count + list->in_flight.count;
}

/* neighbor.c */

/* As the RFC spells it: "2-Way", "ExStart", "Full". */
const char *ospf_neighbor_state_name(enum ospf_neighbor_state state);
struct ospf_neighbor *ospf_neighbor_new(struct ospf_interface *interface, uint32_t router_id,
                                        uint32_t address);
/* Without any event. */
void ospf_neighbor_free(struct ospf_neighbor *neighbor);
void ospf_neighbor_event(struct ospf_neighbor *neighbor, enum ospf_neighbor_event event);
/* Whether the LSA's scope covers the neighbour, and the neighbour knows its type. */
bool ospf_neighbor_takes(const struct ospf_neighbor *neighbor, const struct ospf_lsa_key *key);
/* The destination of packets that are for this neighbour alone. */
uint32_t ospf_neighbor_destination(const struct ospf_neighbor *neighbor);

/* liveness.c */

/* Attaches to BFD or detaches, as the interface's settings and the neighbour's address ask. */
void ospf_liveness_update(struct ospf_neighbor *neighbor);
void ospf_liveness_stop(struct ospf_neighbor *neighbor);
/* Tells BFD if the neighbour is in a state in which it can be a next hop. */
void ospf_liveness_confirm(struct ospf_neighbor *neighbor);
/* Whether BFD keeps the neighbour in Init, and whether also out of our Hellos. */
bool ospf_liveness_blocks(const struct ospf_neighbor *neighbor);
bool ospf_liveness_hides(const struct ospf_neighbor *neighbor);

/* description.c */

void ospf_exchange_init(struct ospf_neighbor *neighbor);
void ospf_exchange_clear(struct ospf_neighbor *neighbor);
/* The actions on entering ExStart, on entering it again after an error, and on entering Exchange. */
void ospf_exchange_negotiate(struct ospf_neighbor *neighbor);
void ospf_exchange_restart(struct ospf_neighbor *neighbor);
void ospf_exchange_list_database(struct ospf_neighbor *neighbor);
/* Its turn to synchronise has come. */
void ospf_exchange_admit(struct pace_ticket *ticket);
enum ospf_drop ospf_description_receive(struct ospf_neighbor *neighbor,
                                        const struct ospf_description *description);

/* request.c */

void ospf_requests_init(struct ospf_neighbor *neighbor);
void ospf_requests_clear(struct ospf_neighbor *neighbor);
void ospf_requests_add(struct ospf_neighbor *neighbor, const struct ospf_lsa_header *header);
/* The instance that the neighbour described, or NULL. */
const struct ospf_lsa_header *ospf_requests_find(const struct ospf_neighbor *neighbor,
                                                 const struct ospf_lsa_key *key);
/* Removing the last one in state Loading brings the neighbour to Full. */
void ospf_requests_remove(struct ospf_neighbor *neighbor, const struct ospf_lsa_key *key);
enum ospf_drop ospf_request_receive(struct ospf_neighbor *neighbor, const struct ospf_request *request);

/* retransmit.c */

enum ospf_owed {
    OSPF_NOT_OWED,
    OSPF_OWED_WAITING,
    OSPF_OWED_IN_FLIGHT,
};

void ospf_retransmissions_init(struct ospf_neighbor *neighbor);
void ospf_retransmissions_clear(struct ospf_neighbor *neighbor);
/* Makes all that is in flight wait for its first sending again. */
void ospf_retransmissions_start_over(struct ospf_neighbor *neighbor);
/* Adds an LSA that is not on the list: to be flooded, or as if it had been, when another router does that. */
void ospf_retransmissions_add_waiting(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa);
void ospf_retransmissions_add_in_flight(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa);
/* Adds one that has just been sent, and that the neighbour is likely to discard as too early. */
void ospf_retransmissions_add_doubtful(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa);
/* The LSA has been flooded out of the neighbour's interface. `leads` says that it is the first of its packet.
 */
void ospf_retransmissions_flooded(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa, bool leads);
/* Whether the list has an LSA that passes the test. */
bool ospf_retransmissions_any(const struct ospf_neighbor *neighbor,
                              bool (*test)(const struct ospf_neighbor *neighbor, const struct ospf_lsa *lsa));
/* Both return what it was. Only an acknowledgment opens the window. */
enum ospf_owed ospf_retransmissions_remove(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa);
enum ospf_owed ospf_retransmissions_acknowledge(struct ospf_neighbor *neighbor, struct ospf_lsa *lsa);

/* update.c and ack.c */

enum ospf_drop ospf_update_receive(struct ospf_neighbor *neighbor, const struct ospf_update *update);
enum ospf_drop ospf_ack_receive(struct ospf_neighbor *neighbor, const struct ospf_ack *ack);
