/* A circuit, its adjacencies, and what is sent over it. The instance owns the circuit, which owns the rest.
 * A *lane* is a circuit at one level: each floods for itself, and on a LAN elects for itself. */
#pragma once

#include "proto/isis/isis.h"
#include "proto/pace/gate.h"

#define ISIS_MAX_REJECTIONS 16

struct isis_level;
struct isis_lsp;

/* A LAN has one for each neighbour and level, and a point-to-point circuit one for both levels. */
struct isis_adjacency {
    struct list link;
    struct isis_circuit *circuit;
    enum isis_adjacency_state state;
    uint8_t levels;

    /* From its last Hello */
    isis_system_id system;
    isis_mac mac;
    uint8_t circuit_type, priority;
    isis_node_id lan_id;
    struct isis_three_way three_way;
    struct isis_areas areas;
    unsigned families, needs;
    struct addr ipv4, ipv6; /* each without a family unless both ends have that family on the circuit */
    struct pace_signal signal;

    usec changed; /* when it last came up or went down */
    uint64_t flaps;
    struct timer hold_timer;
    struct bfd_client bfd;
    struct ready_neighbor ready;
};

/* A router that would be a neighbour but for one thing. */
struct isis_rejection {
    isis_mac mac;
    isis_system_id system;
    enum isis_drop reason;
    char text[160]; /* a phrase, such as "it has no area in common with us: ..." */
    usec expires;
};

/* An LSP that waits for an acknowledgment is in stage 0 while it has not been sent, as the neighbour's CSNP
 * may yet show that there is no need. Then it is in stage 1, and one more for each retransmission. */
#define ISIS_FLIGHT_STAGES (PACE_MOST_DOUBLINGS + 2)

/* RFC 1142 7.3.15 */
struct isis_flooding {
    struct table flags;                     /* by LSP id, for those that have either flag set */
    struct list waiting[PACE_URGENCIES];    /* SRM, and to be sent */
    struct list stages[ISIS_FLIGHT_STAGES]; /* SRM, each in the order of sending */
    struct list listed;                     /* SSN */
    size_t srm_count;
    struct pace_window window;
    struct pace_ticket ticket;
    struct timer send_timer, retransmit_timer, psnp_timer;
    uint64_t resent;
};

/* A lane's part in our restart. */
struct isis_resumption {
    unsigned announcements; /* Hellos still to be sent ahead of their interval */
    struct timer listening; /* while it runs, a LAN gets no Hello and has no election */
    /* From the neighbour's last set of CSNPs */
    bool described; /* it was whole */
    isis_lsp_id next_described;
    VEC(struct isis_lsp_entry) awaited;
    usec asked;    /* for those */
    bool markable; /* by our old LSP, until the restart has settled */
};

struct isis_lane {
    struct isis_circuit *circuit;
    struct isis_level *level;
    size_t up_count;     /* adjacencies */
    isis_node_id lan_id; /* the pseudonode of the elected router, or 0 */
    bool is_dis;
    uint64_t dis_changes;
    unsigned early_csnps;  /* still to be sent ahead of their interval */
    isis_lsp_id next_csnp; /* where the set that is being sent goes on */
    usec hello_sent;
    struct timer hello_timer, csnp_timer;
    struct isis_flooding flooding;
    struct isis_resumption resumption;
};

enum isis_circuit_state {
    ISIS_CIRCUIT_DOWN,
    ISIS_CIRCUIT_PASSIVE,
    ISIS_CIRCUIT_FAULTY, /* as passive, for the reason in `fault` */
    ISIS_CIRCUIT_UP,
};

struct isis_circuit {
    struct isis *isis;
    struct isis_circuit_settings
        settings; /* with its own copy of the addresses, and only levels that we have */
    enum isis_circuit_state state;
    char fault[160];
    uint8_t pseudonode; /* our number for the LAN while it is up, or 0 */

    struct list adjacencies; /* oldest first */
    bool announced;          /* point-to-point: a Hello has told the neighbour of the adjacency's state */
    VEC(struct isis_rejection) rejections; /* some may have expired */
    struct isis_lane lanes[ISIS_LEVELS];
    struct ready_link ready;
    struct timer wait_timer; /* before the first election */
    uint64_t received[ISIS_PDU_KINDS], sent[ISIS_PDU_KINDS];
};

#define ISIS_EACH_LANE(lane, circuit)                                                                        \
    for (__typeof__(*(circuit)->lanes) *lane = (circuit)->lanes; lane < (circuit)->lanes + ISIS_LEVELS;      \
         lane++)

/* 1 or 2, which is also its bit in a set of levels. */
static inline unsigned isis_lane_level(const struct isis_lane *lane)
{
    return lane - lane->circuit->lanes + 1;
}

static inline const struct isis_lane_settings *isis_lane_settings(const struct isis_lane *lane)
{
    return &lane->circuit->settings.lanes[isis_lane_level(lane) - 1];
}

static inline bool isis_lane_listens(const struct isis_lane *lane)
{
    return timer_running(&lane->resumption.listening);
}

static inline bool isis_adjacency_serves(const struct isis_adjacency *adjacency, const struct isis_lane *lane)
{
    return adjacency->state == ISIS_UP && adjacency->levels & isis_lane_level(lane);
}

/* circuit.c */

struct isis_circuit *isis_circuit_new(struct isis *isis, int ifindex);
/* For one that is down. */
void isis_circuit_free(struct isis_circuit *circuit);
void isis_circuit_update(struct isis_circuit *circuit, const struct isis_circuit_settings *settings);
/* Follows the instance's settings. */
void isis_circuit_review(struct isis_circuit *circuit);

/* rejection.c */

/* Remembers the Hello's sender, logs it if it is news, and returns `reason`. */
enum isis_drop isis_reject(struct isis_circuit *circuit, isis_mac mac, isis_system_id system,
                           enum isis_drop reason, const char *format, ...) PRINTF_LIKE(5);
void isis_rejection_forget(struct isis_circuit *circuit, isis_mac mac);

/* adjacency.c */

/* "Up", "Initializing" or "Down". */
const char *isis_adjacency_state_name(enum isis_adjacency_state state);
/* On a LAN by address and level; on a point-to-point circuit, the one that there is. Or NULL. */
struct isis_adjacency *isis_adjacency_find(const struct isis_circuit *circuit, isis_mac mac, unsigned level);
struct isis_adjacency *isis_adjacency_new(struct isis_circuit *circuit, uint8_t levels);
/* BFD, or an unresolved address, may keep it from coming up. */
void isis_adjacency_set_state(struct isis_adjacency *adjacency, enum isis_adjacency_state state,
                              const char *why);
/* Takes it down, and frees it. */
void isis_adjacency_end(struct isis_adjacency *adjacency, const char *why);

/* liveness.c */

/* Attaches to BFD or detaches, as the circuit's settings and the neighbour's addresses ask. */
void isis_adjacency_update_bfd(struct isis_adjacency *adjacency);
/* Whether BFD holds it down, so that our Hellos do not admit to hearing it. */
bool isis_adjacency_is_held(const struct isis_adjacency *adjacency);

/* readiness.c */

void isis_readiness_init(struct isis_circuit *circuit);
/* To be called when the adjacency's state, addresses or BFD session may have changed. */
void isis_readiness_update(struct isis_adjacency *adjacency);
/* Whether it must stay down until its addresses are resolved. */
bool isis_readiness_blocks(const struct isis_adjacency *adjacency);

/* election.c */

/* RFC 1142 8.4.4. Does nothing on a point-to-point circuit. */
void isis_elect(struct isis_lane *lane);
/* Whether a LAN's adjacency outranks us and all that are up. */
bool isis_would_be_elected(const struct isis_adjacency *adjacency);

/* hello_send.c */

/* Sends those of a set of levels ahead of their time, though not too often. */
void isis_hello_soon(struct isis_circuit *circuit, unsigned levels);
/* Sends some that know of nobody, which ends every adjacency. */
void isis_hello_goodbye(struct isis_circuit *circuit);
/* How many neighbours a LAN's Hello can list. */
size_t isis_hello_capacity(const struct isis_circuit *circuit);
timer_fn isis_hello_timer_fired;

/* hello_receive.c */

enum isis_drop isis_hello_receive(struct isis_circuit *circuit, isis_mac source, const struct isis_pdu *pdu);

/* output.c. The instance has one buffer, so one PDU is written at a time. */

/* Fills in the source, and writes the fixed part and the authentication. */
struct writer isis_output_begin(struct isis_circuit *circuit, struct isis_pdu pdu);
/* Signs and sends it. */
void isis_output_end(struct isis_circuit *circuit, unsigned level, struct writer *pdu);
void isis_output_lsp(struct isis_lane *lane, struct isis_lsp *lsp);

/* flood.c */

void isis_flooding_init(struct isis_lane *lane);
/* For a point-to-point adjacency that has come up, and for a lane that has lost its last. */
void isis_flooding_start(struct isis_lane *lane);
void isis_flooding_stop(struct isis_lane *lane);
/* To be called when more may be sent, or the intervals may have become shorter. */
void isis_flooding_resume(struct isis_lane *lane);
void isis_flooding_admit(struct pace_ticket *ticket);
/* Sets SRM and clears SSN on every lane but `from`, for an instance that was just installed. */
void isis_flood(struct isis_lsp *lsp, struct isis_lane *from);
/* Sets SRM and clears SSN. What is on its way already is not sent again before its time. */
void isis_flooding_offer(struct isis_lane *lane, const struct isis_lsp *lsp);
/* Clears SRM. */
void isis_flooding_settle(struct isis_lane *lane, isis_lsp_id id);
/* Sets SSN, to acknowledge or to ask. `entry` is listed only if the database has no such LSP. */
void isis_flooding_list(struct isis_lane *lane, const struct isis_lsp_entry *entry);
/* Clears one SSN flag, and returns what is to be listed for it. False if there is none. */
bool isis_flooding_next_listed(struct isis_lane *lane, struct isis_lsp_entry *entry);

/* lsp.c and snp.c */

enum isis_drop isis_lsp_receive(struct isis_lane *lane, const struct isis_pdu *pdu);
enum isis_drop isis_snp_receive(struct isis_lane *lane, const struct isis_pdu *pdu);
/* For a LAN that we are the DIS of, and that has a new router. */
void isis_csnp_soon(struct isis_lane *lane);
timer_fn isis_csnp_timer_fired, isis_psnp_timer_fired;
