/* Who offers each prefix at a level. */
#include "proto/isis/instance.h"

const struct isis_offer *isis_offer_next(const struct isis_offer *offer)
{
    isis_level_scope(offer->lsp->level)->rib->offers_seen++;
    return offer->next;
}

graph_id isis_offer_node(const struct isis_offer *offer)
{
    return ISIS_GRAPH_NODE(offer->lsp->id >> 8);
}

/* RFC 5302 3.3: the up/down bit means nothing at level 2. */
enum isis_rank isis_offer_rank(const struct isis_offer *offer)
{
    return offer->lsp->level->number == 2 ? ISIS_RANK_LEVEL_2
           : offer->reach.down            ? ISIS_RANK_DOWN
                                          : ISIS_RANK_LEVEL_1;
}

void isis_offers_publish(struct isis_level *level, const struct prefix *prefix)
{
    struct isis *isis = level->isis;
    const struct isis_subnet *subnet = isis_subnet_find(level, prefix);
    const struct isis_own_prefix *own = table_find(&level->own_prefixes, prefix);

    if (!isis_level_scope(level))
        return;
    isis->scratch.count = 0;
    if (subnet || (own && own->redistributed && !own->external.invented))
        VEC_PUSH(&isis->scratch,
                 (struct rib_offer){ISIS_GRAPH_NODE(ISIS_NODE(isis->system_id, 0)),
                                    level->number == 1 ? ISIS_RANK_LEVEL_1 : ISIS_RANK_LEVEL_2, .cost = 0});
    for (const struct isis_offer *offer = table_find(&level->offers, prefix); offer;
         offer = isis_offer_next(offer))
        VEC_PUSH(&isis->scratch, (struct rib_offer){isis_offer_node(offer), isis_offer_rank(offer),
                                                    .cost = offer->reach.metric});
    if (!prefix->length)
        VEC_EACH (router, &level->attached)
            VEC_PUSH(&isis->scratch, (struct rib_offer){*router, ISIS_RANK_ATTACHED, .cost = 0});
    rib_set_offers(isis_level_scope(level), prefix, isis->scratch.items, isis->scratch.count);
    isis_leak(isis, prefix);
}

static void publish_now(struct crowds *crowds, const struct prefix *prefix)
{
    isis_offers_publish(CONTAINER_OF(crowds, struct isis_level, crowds), prefix);
}

/* At once, unless the prefix is crowded. What is leaked depends on the offers of both levels. */
static void publish(struct isis_level *level, const struct prefix *prefix)
{
    size_t count = prefix->length ? 0 : level->attached.count;

    ISIS_EACH_LEVEL (each, level->isis)
        for (const struct isis_offer *offer = table_find(&each->offers, prefix); offer && count < CROWD;
             count++)
            offer = isis_offer_next(offer);
    crowds_publish(&level->crowds, prefix, count);
}

static void unindex(struct isis_level *level, struct isis_offer *offer)
{
    if (offer->next)
        offer->next->previous = offer->previous;
    if (offer->previous) {
        offer->previous->next = offer->next;
        return;
    }
    table_remove(&level->offers, offer);
    if (offer->next)
        table_insert(&level->offers, offer->next);
}

static void add_to_index(struct isis_level *level, struct isis_offer *offer)
{
    struct isis_offer *first = table_find(&level->offers, &offer->reach.prefix);

    if (first) {
        offer->previous = first;
        offer->next = first->next;
        if (offer->next)
            offer->next->previous = offer;
        first->next = offer;
    } else {
        table_insert(&level->offers, offer);
    }
}

static int compare_routes(const struct isis_reach *a, const struct isis_reach *b)
{
    return a->down != b->down ? COMPARE(a->down, b->down) : prefix_compare(&a->prefix, &b->prefix);
}

static int compare_offers(const void *left, const void *right)
{
    const struct isis_offer *a = left, *b = right;
    int order = compare_routes(&a->reach, &b->reach);

    return order ? order : COMPARE(a->reach.metric, b->reach.metric);
}

/* Of a prefix that the LSP repeats, only the cheapest counts. */
static void drop_repeats(struct isis_lsp *lsp)
{
    size_t kept = 0;

    VEC_SORT(&lsp->offers, compare_offers);
    VEC_EACH (offer, &lsp->offers)
        if (!kept || compare_routes(&lsp->offers.items[kept - 1].reach, &offer->reach))
            lsp->offers.items[kept++] = *offer;
    lsp->offers.count = kept;
}

/* RFC 5305 4, and RFC 5308 2 for link-local prefixes. */
static void read_offers(struct isis_lsp *lsp)
{
    struct reader tlvs = lsp->pdu.tlvs, value;
    struct isis_reach reach;

    for (uint8_t type; isis_tlv_next(&tlvs, &type, &value);)
        while (isis_reach_next(&value, type, &reach))
            if (reach.metric <= ISIS_MAX_PATH_METRIC && prefix_is_routable(&reach.prefix))
                VEC_PUSH(&lsp->offers, (struct isis_offer){reach, .lsp = lsp});
    drop_repeats(lsp);
}

void isis_offers_update(struct isis_lsp *lsp)
{
    struct isis_level *level = lsp->level;
    __auto_type old = lsp->offers;

    if (!isis_level_scope(level) || isis_is_own(level->isis, lsp->id) || (uint8_t)(lsp->id >> 8))
        return;
    memset(&lsp->offers, 0, sizeof lsp->offers);
    if (!isis_lsp_is_purge(lsp))
        read_offers(lsp);
    VEC_EACH (offer, &old)
        unindex(level, offer);
    VEC_EACH (offer, &lsp->offers)
        add_to_index(level, offer);
    VEC_EACH (offer, &lsp->offers)
        publish(level, &offer->reach.prefix);
    VEC_EACH (offer, &old)
        publish(level, &offer->reach.prefix);
    VEC_FREE(&old);
}

void isis_offers_init(struct isis_level *level)
{
    const struct rib_scope *scope = isis_level_scope(level);

    level->offers = TABLE_OF(struct isis_offer, reach.prefix);
    crowds_init(&level->crowds, level->isis->host.clock, scope ? scope->rib : NULL, publish_now);
}

void isis_offers_free(struct isis_level *level)
{
    crowds_free(&level->crowds);
    table_clear(&level->offers);
    VEC_FREE(&level->attached);
    if (!isis_level_scope(level))
        return;
    rib_withdraw_all(isis_level_scope(level));
    rib_set_graph(isis_level_scope(level), NULL);
}
