/* One level's link state database, and the ageing of its LSPs (RFC 1142 7.3.16). */
#include "proto/isis/instance.h"

/* So many are sorted in a few milliseconds. */
#define MOST_UNSORTED 32768

struct isis_lsp_entry isis_lsp_entry_of(const struct isis_lsp *lsp)
{
    struct isis_lsp_entry entry = lsp->pdu.lsp.entry;
    usec age = (isis_now(lsp->level->isis) - lsp->installed) / SECONDS(1);

    if (entry.lifetime)
        entry.lifetime = MAX(entry.lifetime - age, 1);
    return entry;
}

/* RFC 1142 7.3.16.3 */
enum isis_age isis_lsp_compare(const struct isis_lsp_entry *entry, const struct isis_lsp *lsp)
{
    if (!lsp)
        return ISIS_NEWER;

    const struct isis_lsp_entry *held = &lsp->pdu.lsp.entry;

    if (entry->sequence != held->sequence)
        return entry->sequence > held->sequence ? ISIS_NEWER : ISIS_OLDER;
    if (!entry->lifetime != !held->lifetime)
        return held->lifetime ? ISIS_NEWER : ISIS_OLDER;
    return entry->lifetime && entry->checksum != held->checksum ? ISIS_CONFUSED : ISIS_SAME;
}

/* The order of the ids. Every CSNP needs it, even while LSPs pour in, so changes are merged into it. */

int isis_lsp_id_compare(const void *a, const void *b)
{
    return COMPARE(*(const isis_lsp_id *)a, *(const isis_lsp_id *)b);
}

static void drop_changed_places(struct isis_level *level)
{
    const isis_lsp_id *changed = level->unsorted.items, *end = changed + level->unsorted.count;
    size_t kept = 0;

    VEC_EACH (place, &level->sorted) {
        while (changed < end && *changed < place->id)
            changed++;
        if (changed == end || *changed != place->id)
            level->sorted.items[kept++] = *place;
    }
    level->sorted.count = kept;
}

/* From the back, so that each place moves once. */
static void add_changed_places(struct isis_level *level)
{
    size_t old = level->sorted.count, next = level->lsps.count;

    while (level->sorted.count < next)
        VEC_PUSH(&level->sorted, (struct isis_place){0});

    struct isis_place *places = level->sorted.items;

    for (size_t i = level->unsorted.count; i--;) {
        isis_lsp_id id = level->unsorted.items[i];
        struct isis_lsp *lsp = isis_lsp_find(level, id);

        if (!lsp || (i && id == level->unsorted.items[i - 1]))
            continue;
        while (old && places[old - 1].id > id)
            places[--next] = places[--old];
        places[--next] = (struct isis_place){id, lsp};
    }
}

void isis_database_sort(struct isis_level *level)
{
    if (!level->unsorted.count)
        return;
    VEC_SORT(&level->unsorted, isis_lsp_id_compare);
    drop_changed_places(level);
    add_changed_places(level);
    level->unsorted.count = 0;
}

/* After the LSP has been put into the table, or taken out. */
static void note_unsorted(struct isis_level *level, isis_lsp_id id)
{
    VEC_PUSH(&level->unsorted, id);
    if (level->unsorted.count == MOST_UNSORTED)
        isis_database_sort(level);
}

static void remove_lsp(struct isis_lsp *lsp)
{
    timer_stop(&lsp->timer);
    table_remove(&lsp->level->lsps, lsp);
    note_unsorted(lsp->level, lsp->id);
    lsp->level->overflow.bytes -= lsp->pdu.whole.left;
    VEC_FREE(&lsp->offers);
    free(lsp->bytes);
    free(lsp);
}

/* RFC 1142 7.3.16.4 */
static void expire(struct timer *timer)
{
    struct isis_lsp *lsp = CONTAINER_OF(timer, struct isis_lsp, timer);

    if (!isis_lsp_is_purge(lsp)) {
        isis_expire(lsp->level, lsp->id, lsp->pdu.lsp.entry.sequence);
        return;
    }
    VEC_EACH (circuit, &lsp->level->isis->circuits)
        isis_flooding_settle(isis_lane_at(*circuit, lsp->level), lsp->id);
    remove_lsp(lsp);
}

/* All that a graph is built from, so that a change of prefixes alone runs no SPF. */
static uint64_t shape_of(const struct isis_pdu *pdu)
{
    uint64_t shape = (uint8_t)pdu->lsp.entry.id ? 0 : mix64(1 + pdu->lsp.bits);
    struct reader tlvs = pdu->tlvs, value;

    for (uint8_t type; isis_tlv_next(&tlvs, &type, &value);)
        if (type == ISIS_TLV_NEIGHBORS || type == ISIS_TLV_SRLG || type == ISIS_TLV_CAPABILITY ||
            type == ISIS_TLV_AREAS)
            shape = mix64(shape ^ type ^ hash_bytes(value.at, value.left));
    return pdu->lsp.entry.lifetime ? shape : 0;
}

void isis_lsp_install(struct isis_level *level, struct reader whole, struct isis_lane *from)
{
    struct isis *isis = level->isis;
    uint8_t *bytes = xmemdup(whole.at, whole.left);
    struct isis_pdu pdu;

    isis_pdu_decode(bytes, whole.left, &pdu);

    struct isis_lsp *lsp = isis_lsp_find(level, pdu.lsp.entry.id);

    if (!lsp) {
        lsp = xmemdup(&(struct isis_lsp){.id = pdu.lsp.entry.id, .level = level}, sizeof *lsp);
        timer_init(&lsp->timer, isis->host.clock, expire);
        table_insert(&level->lsps, lsp);
        level->last_news = isis_now(isis);
        note_unsorted(level, lsp->id);
    }

    uint64_t old_shape = lsp->shape;

    free(lsp->bytes);
    lsp->bytes = bytes;
    level->overflow.bytes += pdu.whole.left - lsp->pdu.whole.left;
    lsp->pdu = pdu;
    lsp->shape = shape_of(&pdu);
    lsp->installed = isis_now(isis);
    timer_start(&lsp->timer,
                isis_lsp_is_purge(lsp) ? ISIS_ZERO_AGE_LIFETIME : SECONDS(pdu.lsp.entry.lifetime));
    if (isis->host.installed)
        isis->host.installed(isis->host.context, level->number, &pdu.lsp.entry);
    isis_flood(lsp, from);
    if (lsp->shape != old_shape)
        isis_topology_changed(level);
    isis_offers_update(lsp);
}

void isis_database_free(struct isis_level *level)
{
    TABLE_EACH (lsp, &level->lsps, struct isis_lsp)
        remove_lsp(lsp);
    overflow_stop(&level->overflow);
    table_clear(&level->lsps);
    VEC_FREE(&level->sorted);
    VEC_FREE(&level->unsorted);
}
