/* Receiving an LSP: RFC 1142 7.3.15.1 and 7.3.16. */
#include "proto/isis/instance.h"

static void acknowledge(struct isis_lane *lane, const struct isis_lsp_entry *entry)
{
    isis_flooding_settle(lane, entry->id);
    if (lane->circuit->settings.point_to_point)
        isis_flooding_list(lane, entry);
}

enum isis_drop isis_lsp_receive(struct isis_lane *lane, const struct isis_pdu *pdu)
{
    struct isis_level *level = lane->level;
    const struct isis_lsp_entry *entry = &pdu->lsp.entry;
    const struct isis_lsp *held = isis_lsp_find(level, entry->id);
    enum isis_age age = isis_lsp_compare(entry, held);
    /* While we are restarting, our old LSPs stand like any other router's. */
    bool own = isis_is_own(level->isis, entry->id) && !isis_is_restarting(level->isis);

    /* 7.3.15.1 (e3) */
    if (age == ISIS_OLDER) {
        isis_flooding_offer(lane, held);
        return ISIS_ACCEPTED;
    }
    /* 7.3.15.1 (d) and 7.3.16.4 (c) */
    if (age != ISIS_SAME && own && isis_originate_past(level, entry))
        return ISIS_ACCEPTED;
    /* 7.3.15.1 (c) */
    if (age >= ISIS_NEWER && own && entry->lifetime) {
        isis_purge(level, entry->id, entry->sequence);
        return ISIS_ACCEPTED;
    }
    /* 7.3.16.2 */
    if (age == ISIS_CONFUSED) {
        isis_expire(level, entry->id, entry->sequence);
        return ISIS_ACCEPTED;
    }
    /* 7.3.15.1 (e1) and (e2). A purge of what we never had is only acknowledged: 7.3.16.4 (a). So is an LSP
     * for which there is no room, though the RFC forbids that: it would be sent again for ever, and fill the
     * neighbour's window. Our CSNPs fetch it later. */
    if (age == ISIS_NEWER && (held ? isis_overflow_admit_change(held, pdu->whole.left)
                                   : entry->lifetime && isis_overflow_admit(level, entry->id)))
        isis_lsp_install(level, pdu->whole, lane);
    if (age == ISIS_SAME && own)
        isis_originate_in_time(level, entry);
    acknowledge(lane, entry);
    return ISIS_ACCEPTED;
}
