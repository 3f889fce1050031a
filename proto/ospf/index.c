/* Other routers' summaries and externals, by prefix. */
#include "proto/ospf/instance.h"

#define NO_SLOT UINT32_MAX

static struct ospf_lsa *lsa_at(const struct ospf *ospf, uint32_t slot)
{
    return slot == NO_SLOT ? NULL : ospf->database.slots.items[slot];
}

const struct ospf_lsa *ospf_index_next(const struct ospf *ospf, const struct ospf_lsa *lsa)
{
    ospf->host.rib->offers_seen++;
    return lsa_at(ospf, lsa->of_prefix.next);
}

static void add_to_index(const struct ospf *ospf, struct table *index, struct ospf_lsa *lsa)
{
    struct ospf_lsa *first = table_find(index, &lsa->prefix);

    lsa->of_prefix.previous = first ? first->slot : NO_SLOT;
    lsa->of_prefix.next = first ? first->of_prefix.next : NO_SLOT;
    if (lsa->of_prefix.next != NO_SLOT)
        lsa_at(ospf, lsa->of_prefix.next)->of_prefix.previous = lsa->slot;
    if (first)
        first->of_prefix.next = lsa->slot;
    else
        table_insert(index, lsa);
}

static void remove_from_index(const struct ospf *ospf, struct table *index, const struct ospf_lsa *lsa)
{
    struct ospf_lsa *previous = lsa_at(ospf, lsa->of_prefix.previous),
                    *next = lsa_at(ospf, lsa->of_prefix.next);

    if (next)
        next->of_prefix.previous = lsa->of_prefix.previous;
    if (previous) {
        previous->of_prefix.next = lsa->of_prefix.next;
        return;
    }
    table_remove(index, lsa);
    if (next)
        table_insert(index, next);
}

/* At once, unless the prefix is crowded. */
static void publish(struct ospf *ospf, struct ospf_prefix key)
{
    struct ospf_routes *routes = &ospf->routes;
    struct prefix prefix = prefix_from_ipv4(key.address, key.length);
    size_t count = 0;

    if (!ospf->host.rib)
        return;
    for (const struct ospf_lsa *lsa = table_find(&routes->summaries, &key); lsa && count < CROWD; count++)
        lsa = ospf_index_next(ospf, lsa);
    for (const struct ospf_lsa *lsa = table_find(&routes->externals, &key); lsa && count < CROWD; count++)
        lsa = ospf_index_next(ospf, lsa);
    for (const struct ospf_internal_offer *offer = NULL;
         count < CROWD && (offer = ospf_offers_next_internal(ospf, key, offer));)
        count++;
    crowds_publish(&routes->crowds, &prefix, count);
}

static void publish_now(struct crowds *crowds, const struct prefix *prefix)
{
    ospf_offers_publish(CONTAINER_OF(crowds, struct ospf, routes.crowds),
                        (struct ospf_prefix){addr_to_ipv4(&prefix->addr), prefix->length});
}

/* RFC 2328 16.2 (1) and (2), and 16.4 (1) and (2) */
static bool is_usable(const struct ospf *ospf, const struct ospf_lsa *lsa, uint32_t *mask)
{
    struct ospf_summary_lsa start; /* an external's body starts as a summary's does */

    ospf_summary_lsa_decode(ospf_lsa_body(lsa), &start);
    *mask = start.mask;
    return start.metric != OSPF_LS_INFINITY && !ospf_lsa_is_flushed(lsa) &&
           lsa->header.key.router != ospf->router_id;
}

static struct table *index_for(struct ospf_routes *routes, const struct ospf_lsa *lsa)
{
    return lsa->header.key.type == OSPF_LSA_SUMMARY ? &routes->summaries : &routes->externals;
}

void ospf_offers_update(struct ospf *ospf, struct ospf_lsa *lsa)
{
    struct ospf_routes *routes = &ospf->routes;
    struct table *index = index_for(routes, lsa);
    struct ospf_prefix old = lsa->prefix;
    uint32_t mask;
    bool was_offered = lsa->offered, usable = is_usable(ospf, lsa, &mask);

    if (lsa->header.key.type == OSPF_LSA_ASBR_SUMMARY) {
        if (usable)
            ospf_slots_add(&routes->boundary_summaries, lsa->slot);
        else
            ospf_slots_remove(&routes->boundary_summaries, lsa->slot);
        if (ospf->host.rib && lsa->header.key.router != ospf->router_id)
            timer_start_by(&routes->boundary_timer, 0);
        return;
    }
    if (was_offered)
        remove_from_index(ospf, index, lsa);
    lsa->offered = usable && ospf_prefix_from_mask(lsa->header.key.id, mask, &lsa->prefix);
    if (lsa->offered) {
        add_to_index(ospf, index, lsa);
        publish(ospf, lsa->prefix);
    }
    if (was_offered && (!lsa->offered || !ospf_prefix_equal(old, lsa->prefix)))
        publish(ospf, old);
}

void ospf_offers_orphan(struct ospf *ospf, struct ospf_lsa *lsa)
{
    struct ospf_routes *routes = &ospf->routes;

    ospf_slots_remove(&routes->boundary_summaries, lsa->slot);
    if (!lsa->offered)
        return;
    remove_from_index(ospf, index_for(routes, lsa), lsa);
    VEC_PUSH(&routes->orphans, lsa->prefix);
    timer_start_by(&routes->orphan_timer, 0);
}

static void publish_orphans(struct timer *timer)
{
    struct ospf *ospf = CONTAINER_OF(timer, struct ospf, routes.orphan_timer);
    struct ospf_routes *routes = &ospf->routes;

    for (size_t budget = OSPF_WORK_SLICE; budget && routes->orphans.count; budget--)
        publish(ospf, routes->orphans.items[--routes->orphans.count]);
    if (routes->orphans.count)
        timer_start(timer, 0);
    else
        VEC_FREE(&routes->orphans);
}

void ospf_index_init(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;

    routes->externals = TABLE_OF(struct ospf_lsa, prefix);
    routes->summaries = TABLE_OF(struct ospf_lsa, prefix);
    crowds_init(&routes->crowds, ospf->host.clock, ospf->host.rib, publish_now);
    timer_init(&routes->orphan_timer, ospf->host.clock, publish_orphans);
}

void ospf_index_free(struct ospf *ospf)
{
    struct ospf_routes *routes = &ospf->routes;

    crowds_free(&routes->crowds);
    timer_stop(&routes->orphan_timer);
    VEC_FREE(&routes->orphans);
    table_clear(&routes->externals);
    table_clear(&routes->summaries);
    ospf_slots_clear(&routes->boundary_summaries);
}
