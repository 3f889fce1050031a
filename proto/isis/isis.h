/* IS-IS for IPv4 and IPv6 (RFC 1142 and RFC 1195, with wide metrics): the engine's face to whoever runs it.
 * It is given circuits, external routes, PDUs and a clock; it hands back PDUs through `struct isis_host`, and
 * routes through the RIB. It copies what it is given. The clock and the RIB outlive the instance.
 *
 * Arrays by level have level 1 first. */
#pragma once

#include "proto/base/log.h"
#include "proto/bfd/client.h"
#include "proto/isis/authentication.h"
#include "proto/isis/tlv.h"
#include "proto/pace/pace.h"
#include "proto/pace/window.h"
#include "proto/ready/ready.h"
#include "proto/rib/rib.h"

#define ISIS_ALL_L1_ISS 0x0180c2000014u
#define ISIS_ALL_L2_ISS 0x0180c2000015u
#define ISIS_ALL_ISS 0x09002b000005u /* RFC 5309 4.1: for a point-to-point circuit over a LAN */

#define ISIS_FRAGMENTS 256
#define ISIS_MIN_LSP_SIZE 512
#define ISIS_MAX_LSP_SIZE 4352
#define ISIS_MAX_LANS 255
#define ISIS_MAX_NEIGHBORS 200 /* on one LAN, at one level; fewer if a Hello has no room for them */

/* Ranks of offers, RFC 5302 3.2. */
enum isis_rank {
    ISIS_RANK_LEVEL_1 = RIB_RANK_INTERNAL + 1,
    ISIS_RANK_LEVEL_2,
    ISIS_RANK_DOWN,
    ISIS_RANK_ATTACHED, /* a default route to the nearest attached router */
};

struct isis;

/* None of these may call back into the engine. */
struct isis_host {
    struct clock *clock;
    struct rib_scope *scopes[ISIS_LEVELS]; /* NULL in a simulation of flooding alone */
    struct logger logger;
    uint64_t seed; /* for jitter */
    void *context;
    /* `pdu` follows the LLC header. What is urgent should overtake the bulk on its way out. */
    void (*send)(void *context, int ifindex, isis_mac destination, const uint8_t *pdu, size_t size,
                 enum pace_urgency urgency);
    struct bfd_service bfd; /* needed only if a circuit asks for it */
    struct ready_service ready;
    /* If not NULL, hears of each instance of an LSP as it enters a database. */
    void (*installed)(void *context, unsigned level, const struct isis_lsp_entry *entry);
    /* If not NULL, hears when an SPF run begins and ends: our clock stands still meanwhile. */
    void (*computing)(void *context, bool begins);
};

/* Whether a level's key covers its sequence numbers PDUs too. */
enum isis_snp_authentication {
    ISIS_SNP_PLAIN,
    ISIS_SNP_SEND_ONLY,
    ISIS_SNP_VALIDATE,
};

struct isis_level_settings {
    struct isis_key key; /* the area's or the domain's */
    enum isis_snp_authentication snp;
    uint16_t lifetime, refresh_interval; /* seconds */
};

/* All that can change while the engine runs. */
struct isis_settings {
    struct isis_areas areas; /* one at least */
    char hostname[256];      /* empty for none */
    uint16_t lsp_size;       /* from ISIS_MIN_LSP_SIZE to ISIS_MAX_LSP_SIZE */
    bool overload;
    bool send_attached, ignore_attached;
    unsigned leak_down;   /* the families whose level-2 routes go into level 1 */
    bool capable;         /* we tell the others that we run rMRC */
    bool converges_alone; /* and that we take no part in loop-free convergence */
    struct isis_code_points code_points;
    struct isis_level_settings levels[ISIS_LEVELS];
    struct pace_settings pace;
};

/* FRR's, but for the pace. They lack an area. */
struct isis_settings isis_default_settings(void);

enum isis_padding {
    ISIS_PAD_ALWAYS,
    ISIS_PAD_UNTIL_UP,
    ISIS_PAD_NEVER,
};

/* A point-to-point circuit sends one Hello for both levels, by the timers of the lower one that it has. */
struct isis_lane_settings {
    uint32_t metric;
    uint16_t hello_interval, hello_multiplier, csnp_interval; /* seconds, but for the second */
    uint8_t priority;
};

/* An enabled interface as it is now: its configuration and its state together. */
struct isis_circuit_settings {
    int ifindex;
    char name[16];
    bool up;      /* administratively, and with carrier */
    unsigned mtu; /* the largest PDU: on Ethernet, 3 bytes less than the link's */
    isis_mac mac;
    unsigned families; /* a set of ISIS_FAMILY() */
    /* Of those families, with host bits; neither loopback nor link-local. All are advertised. */
    const struct prefix *addresses;
    size_t address_count;
    struct addr link_local; /* IPv6; may have no family */

    uint8_t levels;
    bool point_to_point, passive;
    struct isis_lane_settings lanes[ISIS_LEVELS];
    uint16_t retransmit_interval; /* seconds */
    enum isis_padding padding;
    bool no_three_way;
    struct isis_key key;
    bool markable; /* marked frames have been seen to cross */
    struct link_groups groups;
    struct backup_weights backup_weights;
    bool bfd;
};

struct isis_external {
    uint32_t metric;
    uint32_t tag;  /* 0 for none */
    bool invented; /* no route stands behind it, so other routers' offers of the prefix still count */
};

/* `levels` is a set. */
struct isis *isis_new(const struct isis_host *host, isis_system_id system_id, uint8_t levels,
                      const struct isis_settings *settings);
/* Sends the neighbours, once and without waiting, what makes them route around us at once. */
void isis_say_goodbye(struct isis *isis);
/* Sends nothing, and withdraws every offer from the RIB. */
void isis_free(struct isis *isis);

/* Makes the neighbours hold their adjacencies for so long from now, or with 0 calls that off. */
void isis_prepare_restart(struct isis *isis, unsigned seconds);
/* Whether that has been said often enough on every circuit, and isis_free() may follow. */
bool isis_restart_is_acknowledged(const struct isis *isis);
/* Makes a new instance carry on from one that had prepared. To be called before any circuit is set. */
void isis_resume(struct isis *isis, usec grace_left);
/* While it is, the RIB is incomplete, and the routes of the old instance should stay in use. */
bool isis_is_restarting(const struct isis *isis);

/* Ends no adjacency by itself. The same settings again cost little. */
void isis_configure(struct isis *isis, const struct isis_settings *settings);
/* Replaces the logger's topics. */
void isis_set_debugging(struct isis *isis, unsigned topics);
/* Ends the adjacencies with one system, or with NULL all of them. Returns how many there were. */
size_t isis_clear_adjacencies(struct isis *isis, const isis_system_id *system);

/* Adds or updates. Only going down, or a change of levels, type, MAC address or passiveness, ends
 * adjacencies. */
void isis_circuit_set(struct isis *isis, const struct isis_circuit_settings *settings);
void isis_circuit_remove(struct isis *isis, int ifindex);

/* Advertises a prefix at the level of this number, or with NULL withdraws it. Repeating either costs little.
 */
void isis_external_set(struct isis *isis, unsigned number, const struct prefix *prefix,
                       const struct isis_external *external);

/* Checks a PDU, and puts it into the work queue. Only PDUs of one class need come in the order of sending. */
void isis_receive(struct isis *isis, int ifindex, isis_mac source, const uint8_t *pdu, size_t size);
/* Acts on the PDU whose turn it is. False if there was none. Serve the Hellos before running the clock. */
bool isis_serve(struct isis *isis);
/* That PDU, or NULL. It is lent until the next call into the engine. */
const struct isis_pdu *isis_next_pdu(const struct isis *isis);
enum pace_class isis_class_of(enum isis_pdu_kind kind);
