/* The inside of one IS-IS instance, for the engine's own files and for whoever shows its state. The instance
 * owns everything that it points to, but for the host's clock and RIB. */
#pragma once

#include "proto/base/restart.h"
#include "proto/isis/circuit.h"
#include "proto/pace/overflow.h"
#include "proto/rib/crowds.h"

/* RFC 1142 7.3.21 */
#define ISIS_ZERO_AGE_LIFETIME SECONDS(60)

/* One prefix in another router's LSP. */
struct isis_offer {
    struct isis_reach reach;
    const struct isis_lsp *lsp;
    struct isis_offer *previous, *next; /* of the same prefix */
};

/* It stays in place from instance to instance. */
struct isis_lsp {
    isis_lsp_id id;
    struct isis_level *level;
    uint8_t *bytes;
    struct isis_pdu pdu; /* decoded from them; the lifetime is the one that it came with */
    usec installed;
    struct timer timer; /* to its expiry, or for a purge to its removal */
    uint64_t shape;     /* a digest of what it says of the topology, or 0 if that is nothing */
    VEC(struct isis_offer) offers;
};

/* A prefix that we advertise, other than a circuit's. */
struct isis_own_prefix {
    struct prefix prefix;
    bool redistributed, leaked;
    bool inherited; /* redistributed only in that our LSP had it before a restart */
    bool fresh;     /* no fragment has been written with it yet */
    struct isis_external external;
    uint32_t leaked_metric;
    struct isis_fragment *fragment; /* NULL while there is no room for it */
    struct list link;               /* in that fragment, or among those left out */
};

struct isis_fragment {
    struct list prefixes;
    size_t bytes[2]; /* that they take, for IPv4 and IPv6, without the TLVs' headers */
    size_t tagged;   /* prefixes */
    bool head;       /* it holds what we say of ourselves and our circuits, and no such prefix */
    bool changed;
    usec shrunk; /* when a prefix was last withdrawn from it */
};

struct isis_subnet {
    struct prefix prefix;
    uint32_t metric;
};

struct isis_place {
    isis_lsp_id id;
    struct isis_lsp *lsp;
};

struct isis_level {
    struct isis *isis;
    unsigned number;
    bool enabled;

    struct table lsps;
    VEC(struct isis_place) sorted; /* by id; to be read only after isis_database_sort() */
    VEC(isis_lsp_id) unsorted;     /* those that have come or gone since */
    usec last_news;                /* when an adjacency, or an LSP that we did not have, last came */
    struct overflow overflow;

    /* Our own LSPs */
    struct table origins;            /* by LSP id */
    VEC(struct isis_subnet) subnets; /* of the circuits, by prefix */
    struct table own_prefixes;       /* struct isis_own_prefix */
    struct isis_fragment fragments[ISIS_FRAGMENTS];
    struct list left_out; /* own prefixes for which 256 fragments have no room */
    size_t left_out_count, subnets_left_out;
    bool room_freed, told_left_out;
    size_t
        burst; /* new prefixes since the last pause, less those that have paid for going round a back-off */
    usec last_new_prefix;
    struct timer head_timer, prefix_timer;

    /* Routes */
    struct table offers; /* struct isis_offer: the first of each prefix */
    struct crowds crowds;
    VEC(graph_id) attached;  /* level 1: the routers that default routes lead to */
    struct scan leak_review; /* of the offers */
    struct pace_spf spf;
    struct timer graph_timer;
    uint64_t graph_count; /* each is one SPF run */

    uint64_t originated, purged;
    uint64_t received[ISIS_PDU_KINDS], sent[ISIS_PDU_KINDS]; /* point-to-point Hellos count at either level */
};

struct isis {
    struct isis_host host;
    isis_system_id system_id;
    uint8_t level_set;
    struct isis_settings settings;
    usec started;
    uint64_t random;
    struct isis_areas learned_areas; /* from level 1; none until its first SPF */
    bool attached;                   /* level 2 reaches another area */
    usec told_of_key;                /* when an LSP's wrong authentication was last logged */

    struct pace_queue queue;
    struct pace_congestion congestion;
    struct pace_gate gate;
    struct restart restart;

    VEC(struct isis_circuit *) circuits; /* by interface index */
    struct isis_level levels[ISIS_LEVELS];
    VEC(struct rib_offer) scratch;

    uint64_t retransmissions, adjacencies_lost;
    uint64_t drops[ISIS_DROP_COUNT]; /* by reason, from 1 */
    uint8_t buffer[ISIS_MAX_PDU_SIZE];
};

#define ISIS_LOG(isis, level, ...) log_to(&(isis)->host.logger, level, "isis: " __VA_ARGS__)
#define ISIS_DEBUG(isis, topic, ...) DEBUG_TO(&(isis)->host.logger, topic, "isis: " __VA_ARGS__)

/* Those that we have. */
#define ISIS_EACH_LEVEL(level, isis)                                                                         \
    for (__typeof__(*(isis)->levels) *level = (isis)->levels + !((isis)->level_set & ISIS_LEVEL_1);          \
         level < (isis)->levels + 1 + !!((isis)->level_set & ISIS_LEVEL_2); level++)

static inline usec isis_now(const struct isis *isis)
{
    return isis->host.clock->now;
}

/* RFC 1142 10.1 */
static inline usec isis_jitter(struct isis *isis, usec interval)
{
    return interval - (usec)random_below(&isis->random, interval / 4 + 1);
}

/* As it is in force at the present level of congestion. */
static inline struct pace_backoff isis_origination_backoff(const struct isis *isis)
{
    return pace_stretch_backoff(&isis->congestion, &isis->settings.pace.origination);
}

static inline const struct isis_level_settings *isis_level_settings(const struct isis_level *level)
{
    return &level->isis->settings.levels[level->number - 1];
}

static inline struct rib_scope *isis_level_scope(const struct isis_level *level)
{
    return level->isis->host.scopes[level->number - 1];
}

static inline struct isis_lane *isis_lane_at(struct isis_circuit *circuit, const struct isis_level *level)
{
    return &circuit->lanes[level->number - 1];
}

static inline bool isis_is_own(const struct isis *isis, isis_lsp_id id)
{
    return id >> 16 == isis->system_id;
}

static inline bool isis_lsp_is_purge(const struct isis_lsp *lsp)
{
    return !lsp->pdu.lsp.entry.lifetime;
}

/* isis.c */

struct isis_circuit *isis_circuit_find(const struct isis *isis, int ifindex);

/* trace.c */

unsigned isis_topic_of(enum isis_pdu_kind kind);
void isis_trace(const struct isis_circuit *circuit, const char *action, const uint8_t *bytes, size_t size);

/* congestion.c */

pace_congestion_fn isis_congestion_changed;
void isis_congestion_hear(struct isis_adjacency *adjacency, struct pace_signal signal);
/* As it is in force at the present level. */
usec isis_retransmit_interval(const struct isis_circuit *circuit, unsigned retransmissions);
/* To be called when the intervals may have become shorter. */
void isis_review_waits(struct isis *isis);

/* overflow.c */

void isis_overflow_init(struct isis_level *level);
/* Whether there is room for an LSP that we do not have. */
bool isis_overflow_admit(struct isis_level *level, isis_lsp_id id);
bool isis_overflow_admit_change(const struct isis_lsp *held, size_t size);

/* database.c */

enum isis_age {
    ISIS_OLDER = -1,
    ISIS_SAME,
    ISIS_NEWER,
    ISIS_CONFUSED, /* RFC 1142 7.3.16.2: the same sequence number, and another checksum */
};

static inline struct isis_lsp *isis_lsp_find(const struct isis_level *level, isis_lsp_id id)
{
    return table_find(&level->lsps, &id);
}

/* With the lifetime that is left now. */
struct isis_lsp_entry isis_lsp_entry_of(const struct isis_lsp *lsp);
/* How an instance compares with the database's, which may be NULL. */
enum isis_age isis_lsp_compare(const struct isis_lsp_entry *entry, const struct isis_lsp *lsp);
/* Copies a PDU that has been checked, and floods it on all lanes but `from`, which may be NULL. */
void isis_lsp_install(struct isis_level *level, struct reader whole, struct isis_lane *from);
/* Brings `sorted` up to date. */
int isis_lsp_id_compare(const void *a, const void *b); /* for qsort() */
void isis_database_sort(struct isis_level *level);
void isis_database_free(struct isis_level *level);

/* systems.c */

struct isis_name {
    char s[256];
};

/* RFC 5301: its hostname in printable ASCII, or else its system id. */
struct isis_name isis_name_of(const struct isis *isis, isis_system_id system);
/* A set of `enum isis_need`, from its Hellos and its LSPs. */
unsigned isis_needs_of(const struct isis_adjacency *adjacency);

/* originate.c */

void isis_origins_init(struct isis_level *level);
void isis_origins_free(struct isis_level *level);
/* How much room one of our LSPs has for its TLVs. */
size_t isis_lsp_capacity(const struct isis_level *level);
/* Makes one of our LSPs say this, or with NULL purges it: at once, or when its back-off allows. */
void isis_originate(struct isis_level *level, isis_lsp_id id, const struct writer *body);
/* The same for fragments between which links and subnets move. Those that change go out at one moment (RFC
 * 1142 7.3.4), or what has moved would be missing until the longer back-off was over. NULL purges only a
 * fragment that got its contents in this way. */
void isis_originate_jointly(struct isis_level *level, isis_node_id node,
                            const struct writer *const bodies[ISIS_FRAGMENTS]);
/* RFC 1142 7.3.16.1, for an instance that is not the one that we made. False if we have no such LSP. */
bool isis_originate_past(struct isis_level *level, const struct isis_lsp_entry *entry);
/* For the instance that we made: brings its refresh forward if a neighbour's copy would expire first. */
void isis_originate_in_time(struct isis_level *level, const struct isis_lsp_entry *entry);
/* With `all`, issues each one again; else only those that were waiting, if they now may. */
void isis_origins_review(struct isis_level *level, bool all);
/* Purges the LSPs with our system id that we do not originate. */
void isis_origins_purge_strays(struct isis_level *level);
/* Whether a change of this LSP would have to wait. */
bool isis_origin_is_held(const struct isis_level *level, isis_lsp_id id);
/* Whether any waits for its back-off. */
bool isis_origins_pending(const struct isis_level *level);
/* RFC 1142 7.3.16.4, for any system's LSP. The header of one that has expired stays for ZeroAgeLifetime, and
 * that of one that is purged before its time for MaxAge. */
void isis_expire(struct isis_level *level, isis_lsp_id id, uint32_t sequence);
void isis_purge(struct isis_level *level, isis_lsp_id id, uint32_t sequence);

/* head.c */

/* Soon makes what we say of ourselves, our circuits and our LANs what it should be. */
void isis_head_changed(struct isis *isis);
timer_fn isis_head_timer_fired;
/* Purges what we said of a LAN. */
void isis_pseudonode_withdraw(struct isis_lane *lane);
/* NULL unless one of the level's circuits has it. */
const struct isis_subnet *isis_subnet_find(const struct isis_level *level, const struct prefix *prefix);

/* prefixes.c */

void isis_prefixes_init(struct isis_level *level);
void isis_prefixes_free(struct isis_level *level);
/* NULL withdraws what came from the other level. */
void isis_prefix_leak(struct isis_level *level, const struct prefix *prefix, const uint32_t *metric);
/* Gives the head so many fragments, at the prefixes' expense if need be. */
void isis_fragments_reserve(struct isis_level *level, size_t count);
/* To be called when isis_lsp_capacity() has changed. */
void isis_fragments_refit(struct isis_level *level);
/* After a restart: puts each prefix where our LSPs in the database have it, and keeps those that the host has
 * not set yet, until isis_prefixes_disinherit(). */
void isis_fragments_inherit(struct isis_level *level);
void isis_prefixes_disinherit(struct isis_level *level);
/* At once, and not in slices. */
void isis_fragments_write_all(struct isis_level *level);

/* restart.c */

void isis_restart_init(struct isis *isis);
/* For our Hellos, in seconds. */
unsigned isis_holding_time(const struct isis_lane *lane);
void isis_resumption_init(struct isis_lane *lane);
/* As the circuit comes up and goes down. */
void isis_resumption_start(struct isis_lane *lane);
void isis_resumption_stop(struct isis_lane *lane);
/* For each Hello, while the lane listens. */
void isis_resumption_hear(struct isis_lane *lane, const struct isis_pdu *hello, bool lists_us);

/* recovery.c, while we are restarting */

void isis_recovery_note_csnp(struct isis_lane *lane, const struct isis_pdu *csnp);
/* RESTART_NONE while there is something to wait for. Notes which links our old LSPs call markable. */
enum restart_outcome isis_recovery_review(struct isis *isis);

/* topology.c */

/* Soon builds a new graph, and hands it to the RIB. */
void isis_topology_changed(struct isis_level *level);
timer_fn isis_graph_timer_fired;

/* areas.c */

/* The addresses of our area: RFC 1142 7.2.11. */
const struct isis_areas *isis_area_addresses(const struct isis *isis);
/* To be called after each SPF run. */
void isis_areas_review(struct isis_level *level);

/* offers.c */

void isis_offers_init(struct isis_level *level);
/* Withdraws every offer: the RIB takes a while over that. */
void isis_offers_free(struct isis_level *level);
/* Follows an LSP whose contents have changed. */
void isis_offers_update(struct isis_lsp *lsp);
/* Tells the RIB all that the level offers for a prefix, and the other level what is to be leaked. */
void isis_offers_publish(struct isis_level *level, const struct prefix *prefix);
/* The next of the same prefix, or NULL. */
const struct isis_offer *isis_offer_next(const struct isis_offer *offer);
graph_id isis_offer_node(const struct isis_offer *offer);
enum isis_rank isis_offer_rank(const struct isis_offer *offer);

/* leaks.c */

void isis_leaks_init(struct isis_level *level);
/* Advertises the prefix at each level, or withdraws it, as the other level's route to it asks. */
void isis_leak(struct isis *isis, const struct prefix *prefix);
/* To be called when distances, or what is to be leaked, may have changed. */
void isis_leaks_review(struct isis *isis);
