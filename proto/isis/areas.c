/* Which addresses our area has, whether level 2 leads out of it, and who else's does (RFC 1142 7.2.9). */
#include "proto/isis/instance.h"

/* Whether it is LSP number 0 of another router, and SPF has reached that. */
static bool heads_a_router(const struct isis_lsp *lsp)
{
    return !(uint16_t)lsp->id && !isis_is_own(lsp->level->isis, lsp->id) && !isis_lsp_is_purge(lsp) &&
           rib_distance(isis_level_scope(lsp->level), ISIS_GRAPH_NODE(lsp->id >> 8)) < UNREACHABLE;
}

const struct isis_areas *isis_area_addresses(const struct isis *isis)
{
    return isis->learned_areas.count ? &isis->learned_areas : &isis->settings.areas;
}

static void report_dropped(const struct isis *isis, const struct isis_areas *kept)
{
    const struct isis_areas *ours = &isis->settings.areas;

    for (size_t i = 0; i < ours->count; i++)
        if (!isis_areas_have(kept, &ours->items[i]))
            ISIS_LOG(isis, LEVEL_WARNING,
                     "the routers of our area have more than %d area addresses, so %s is dropped at level 2",
                     ISIS_MAX_AREAS, isis_area_text(&ours->items[i]).s);
}

/* RFC 1142 7.2.11 counts unreachable routers too. Then a router that has moved to another area would take the
 * old one for its own, and not be attached, until all LSPs from there had expired. */
static void learn_addresses(const struct isis_level *level)
{
    struct isis *isis = level->isis;
    struct isis_areas all = {0}, known = {0}, theirs;

    isis_areas_merge(&known, isis_area_addresses(isis));
    isis_areas_merge(&all, &isis->settings.areas);
    VEC_EACH (place, &level->sorted)
        if (heads_a_router(place->lsp) && isis_areas_decode(place->lsp->pdu.tlvs, &theirs))
            isis_areas_merge(&all, &theirs);
    if (isis_areas_equal(&all, &known))
        return;
    isis->learned_areas = all;
    report_dropped(isis, &all);
    isis_head_changed(isis);
    isis_topology_changed(&isis->levels[1]);
}

/* RFC 1142 7.2.9.1 */
static void follow_attached_routers(struct isis_level *level)
{
    const uint8_t wanted = ISIS_LSP_ATTACHED | ISIS_LEVEL_2;
    bool listens = !level->isis->attached && !level->isis->settings.ignore_attached;

    level->attached.count = 0;
    VEC_EACH (place, &level->sorted)
        if (listens && (place->lsp->pdu.lsp.bits & (wanted | ISIS_LSP_OVERLOAD)) == wanted &&
            heads_a_router(place->lsp))
            VEC_PUSH(&level->attached, ISIS_GRAPH_NODE(place->lsp->id >> 8));
    isis_offers_publish(level, &(struct prefix){.addr.family = FAMILY_IPV4});
    isis_offers_publish(level, &(struct prefix){.addr.family = FAMILY_IPV6});
}

static bool reaches_another_area(const struct isis_level *level)
{
    struct isis_areas areas;

    VEC_EACH (place, &level->sorted)
        if (heads_a_router(place->lsp) && isis_areas_decode(place->lsp->pdu.tlvs, &areas) && areas.count &&
            !isis_areas_meet(&areas, isis_area_addresses(level->isis)))
            return true;
    return false;
}

/* RFC 1142 7.2.9.2 */
static void follow_other_areas(const struct isis_level *level)
{
    struct isis *isis = level->isis;

    if (!isis->levels[0].enabled || reaches_another_area(level) == isis->attached)
        return;
    isis->attached = !isis->attached;
    isis_head_changed(isis);
    isis_topology_changed(&isis->levels[0]);
}

void isis_areas_review(struct isis_level *level)
{
    if (level->number == 2) {
        follow_other_areas(level);
        return;
    }
    if (level->isis->levels[1].enabled)
        learn_addresses(level);
    follow_attached_routers(level);
}
