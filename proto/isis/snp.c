/* Complete and partial sequence numbers PDUs: RFC 1142 7.3.15.2 to 7.3.15.4. */
#include "proto/isis/instance.h"

/* A new router on a LAN gets two sets early, as its adjacency may come up a little after ours. */
#define FIRST_EARLY_CSNP MILLISECONDS(100)
#define SECOND_EARLY_CSNP SECONDS(1)
/* RFC 1142 7.3.15.3: a large set is spread out, though not to the RFC's 30 CSNPs a second, at which a
 * restart would wait seconds for the description of a large database. */
#define CSNP_BURST 10
#define CSNP_GAP MILLISECONDS(20)
/* An SNP is often not signed where LSPs are, and must not be able to use up our sequence numbers. */
#define MOST_ON_HEARSAY (UINT32_MAX / 2)

struct ids {
    VEC(isis_lsp_id) all;
};

/* Receiving */

/* RFC 1142 7.3.15.2 (b) */
static void compare_entry(struct isis_lane *lane, const struct isis_lsp_entry *entry)
{
    struct isis_level *level = lane->level;
    const struct isis_lsp *held = isis_lsp_find(level, entry->id);
    enum isis_age age = isis_lsp_compare(entry, held);
    bool point_to_point = lane->circuit->settings.point_to_point;
    bool own = isis_is_own(level->isis, entry->id) && !isis_is_restarting(level->isis);

    /* RFC 5304 2.1: the LSP itself may be signed with a key that we no longer have. */
    if (age >= ISIS_NEWER && own && entry->sequence <= MOST_ON_HEARSAY && isis_originate_past(level, entry))
        return;
    if (age == ISIS_SAME && own)
        isis_originate_in_time(level, entry);
    /* Where the checksums differ, the neighbour will see that for itself. */
    if (age == ISIS_OLDER || age == ISIS_CONFUSED)
        isis_flooding_offer(lane, held);
    else if (point_to_point)
        isis_flooding_settle(lane, entry->id);
    if (age == ISIS_NEWER && (held || (entry->lifetime && entry->checksum && entry->sequence &&
                                       isis_overflow_admit(level, entry->id))))
        isis_flooding_list(lane, &(struct isis_lsp_entry){entry->id, 0, entry->lifetime, entry->checksum});
}

/* The place in the sorted database of the first LSP from `id` on. */
static size_t place_of(struct isis_level *level, isis_lsp_id id)
{
    isis_database_sort(level);
    return FIRST_NOT_BEFORE(at, 0, level->sorted.count, level->sorted.items[at].id < id);
}

/* RFC 1142 7.3.15.2 (c) */
static void offer_unlisted(struct isis_lane *lane, const struct isis_pdu *pdu, struct ids *listed)
{
    struct isis_level *level = lane->level;

    VEC_SORT(&listed->all, isis_lsp_id_compare);
    for (size_t i = place_of(level, pdu->csnp.first);
         i < level->sorted.count && level->sorted.items[i].id <= pdu->csnp.last; i++) {
        const struct isis_lsp *lsp = level->sorted.items[i].lsp;

        if (!isis_lsp_is_purge(lsp) &&
            !(listed->all.count &&
              bsearch(&lsp->id, listed->all.items, listed->all.count, sizeof lsp->id, isis_lsp_id_compare)))
            isis_flooding_offer(lane, lsp);
    }
}

enum isis_drop isis_snp_receive(struct isis_lane *lane, const struct isis_pdu *pdu)
{
    struct ids listed = {0};

    /* On a LAN it is for the DIS to answer. */
    if (pdu->kind == ISIS_PSNP && !lane->circuit->settings.point_to_point && !lane->is_dis)
        return ISIS_ACCEPTED;
    for (struct reader tlvs = pdu->tlvs, value; isis_tlv_find(&tlvs, ISIS_TLV_LSP_ENTRIES, &value);)
        while (value.left) {
            struct isis_lsp_entry entry = isis_lsp_entry_read(&value);

            compare_entry(lane, &entry);
            if (pdu->kind == ISIS_CSNP)
                VEC_PUSH(&listed.all, entry.id);
        }
    if (pdu->kind == ISIS_CSNP)
        offer_unlisted(lane, pdu, &listed);
    if (pdu->kind == ISIS_CSNP && isis_is_restarting(lane->circuit->isis))
        isis_recovery_note_csnp(lane, pdu);
    VEC_FREE(&listed.all);
    return ISIS_ACCEPTED;
}

/* Sending */

static bool has_room(const struct writer *pdu)
{
    return writer_room(pdu) >= 2 + ISIS_LSP_ENTRY_SIZE;
}

static void add_entry(struct writer *pdu, size_t *place, struct isis_lsp_entry entry)
{
    uint8_t bytes[ISIS_LSP_ENTRY_SIZE];
    struct writer item = writer_of(bytes, sizeof bytes);

    isis_lsp_entry_write(&item, &entry);
    isis_tlv_append(pdu, place, ISIS_TLV_LSP_ENTRIES, &item);
}

/* The neighbour's window waits for these, so they are not held back for the RFC's partialSNPInterval. */
void isis_psnp_timer_fired(struct timer *timer)
{
    struct isis_lane *lane = CONTAINER_OF(timer, struct isis_lane, flooding.psnp_timer);
    const struct isis_pdu header = {.kind = ISIS_PSNP, .level = isis_lane_level(lane)};
    bool packs = lane->circuit->isis->settings.pace.packs;

    while (!list_empty(&lane->flooding.listed)) {
        struct writer pdu = isis_output_begin(lane->circuit, header);
        size_t place = 0;

        for (struct isis_lsp_entry entry;
             has_room(&pdu) && (packs || !place) && isis_flooding_next_listed(lane, &entry);)
            add_entry(&pdu, &place, entry);
        isis_output_end(lane->circuit, header.level, &pdu);
    }
}

/* Sends the one that starts at `first`, and returns the end of its range. */
static isis_lsp_id send_csnp(struct isis_lane *lane, isis_lsp_id first)
{
    struct isis_level *level = lane->level;
    struct isis_pdu header = {.kind = ISIS_CSNP, .level = level->number, .csnp = {first, UINT64_MAX}};
    struct writer pdu = isis_output_begin(lane->circuit, header), front = writer_of(pdu.start, pdu.used);
    size_t next = place_of(level, first), place = 0;

    while (next < level->sorted.count && has_room(&pdu))
        add_entry(&pdu, &place, isis_lsp_entry_of(level->sorted.items[next++].lsp));
    if (next < level->sorted.count)
        header.csnp.last = level->sorted.items[next].id - 1;
    header.source = level->isis->system_id;
    isis_pdu_begin(&front, &header);
    isis_output_end(lane->circuit, header.level, &pdu);
    return header.csnp.last;
}

/* Without the handshake, nothing else tells us that the neighbour has restarted, or it that we have. */
static bool repeats_csnps(const struct isis_lane *lane)
{
    return lane->circuit->settings.point_to_point
               ? !isis_adjacency_find(lane->circuit, 0, 0)->three_way.has_id
               : lane->is_dis;
}

void isis_csnp_timer_fired(struct timer *timer)
{
    struct isis_lane *lane = CONTAINER_OF(timer, struct isis_lane, csnp_timer);

    for (unsigned i = 0; i < CSNP_BURST; i++) {
        lane->next_csnp = send_csnp(lane, lane->next_csnp) + 1;
        if (!lane->next_csnp)
            break;
    }
    if (lane->next_csnp) {
        timer_start(timer, CSNP_GAP);
        return;
    }
    lane->early_csnps -= lane->early_csnps > 0;
    /* They are what fetches the database after a restart, and may be lost. */
    if (isis_is_restarting(lane->circuit->isis))
        timer_start(timer, SECOND_EARLY_CSNP);
    else if (repeats_csnps(lane))
        timer_start(timer, lane->early_csnps ? SECOND_EARLY_CSNP
                                             : isis_jitter(lane->circuit->isis,
                                                           SECONDS(isis_lane_settings(lane)->csnp_interval)));
}

void isis_csnp_soon(struct isis_lane *lane)
{
    lane->early_csnps = 2;
    timer_start_by(&lane->csnp_timer, FIRST_EARLY_CSNP);
}
