/* Link State IDs, RFC 2328 appendix E.
 *
 * Appendix E gives a prefix its network address or its broadcast address, and fails when both are taken, as
 * by host routes. Here any address of the prefix will do as a last resort, and a longer prefix may take an id
 * from a shorter one. So a prefix goes without only while longer ones hold each of its addresses, and thereby
 * cover it. */
#include "proto/ospf/instance.h"

void ospf_adverts_originate(struct ospf_adverts *adverts, uint32_t id)
{
    ospf_originate(adverts->ospf,
                   &(struct ospf_lsa_key){adverts->type, id, adverts->ospf->router_id, adverts->scope});
}

static struct ospf_advert *holder_of(const struct ospf_adverts *adverts, uint32_t id)
{
    return table_find(&adverts->by_id, &id);
}

/* Returns the advert that had the id, or NULL. */
static struct ospf_advert *take_id(struct ospf_adverts *adverts, struct ospf_advert *advert, uint32_t id)
{
    struct ospf_advert *holder = holder_of(adverts, id);

    if (holder) {
        table_remove(&adverts->by_id, holder);
        holder->has_id = false;
    }
    advert->id = id;
    advert->has_id = true;
    table_insert(&adverts->by_id, advert);
    ospf_adverts_originate(adverts, id);
    return holder;
}

/* A free id, or else one that a shorter prefix holds. */
static bool choose_id(const struct ospf_adverts *adverts, struct ospf_prefix prefix, uint32_t *chosen)
{
    uint32_t host_bits = ~ipv4_mask(prefix.length);
    bool found = false;

    /* The network address, the broadcast address, and then all of them. The odd stride leaps over runs. */
    for (uint64_t turn = 0; turn <= (uint64_t)host_bits + 2; turn++) {
        uint32_t host = turn < 2 ? (uint32_t)-turn : (uint32_t)(turn * 0x9e3779b1);
        uint32_t id = prefix.address | (host & host_bits);
        const struct ospf_advert *holder = holder_of(adverts, id);

        if (!holder || (!found && holder->prefix.length < prefix.length)) {
            *chosen = id;
            found = true;
        }
        if (!holder)
            break;
    }
    return found;
}

static void assign_id(struct ospf_adverts *adverts, struct ospf_advert *advert)
{
    const struct ospf_advert *holder = holder_of(adverts, advert->prefix.address);
    uint32_t id = 0;

    /* E (2): the less specific network gets the network address. */
    if (holder && holder->prefix.length > advert->prefix.length && holder->prefix.length < 32)
        advert = take_id(adverts, advert, advert->prefix.address);
    while (advert && choose_id(adverts, advert->prefix, &id))
        advert = take_id(adverts, advert, id);
    if (advert) {
        adverts->without_id++;
        OSPF_LOG(adverts->ospf, LEVEL_WARNING,
                 "%s/%u is not advertised while longer prefixes cover all of it",
                 ipv4_text(advert->prefix.address).s, advert->prefix.length);
    }
}

static void release_id(struct ospf_adverts *adverts, const struct ospf_advert *advert)
{
    if (!advert->has_id) {
        adverts->without_id--;
        return;
    }
    table_remove(&adverts->by_id, advert);
    ospf_adverts_originate(adverts, advert->id);
    for (unsigned length = 32; adverts->without_id && length-- > 0;) {
        struct ospf_prefix around = {advert->id & ipv4_mask(length), length};
        struct ospf_advert *heir = table_find(&adverts->by_prefix, &around);

        if (heir && !heir->has_id) {
            adverts->without_id--;
            take_id(adverts, heir, advert->id);
            return;
        }
    }
}

static bool same_route(const struct ospf_external *a, const struct ospf_external *b)
{
    return a->metric == b->metric && a->type2 == b->type2 && a->tag == b->tag && a->gateway == b->gateway &&
           a->invented == b->invented;
}

bool ospf_adverts_set(struct ospf_adverts *adverts, struct ospf_prefix prefix,
                      const struct ospf_external *route, bool derived)
{
    struct ospf_advert *advert = table_find(&adverts->by_prefix, &prefix);

    if (route ? advert && advert->derived == derived && same_route(&advert->route, route) : !advert)
        return false;
    if (!route) {
        table_remove(&adverts->by_prefix, advert);
        release_id(adverts, advert);
        pool_give_back(&adverts->pool, advert);
    } else if (advert) {
        advert->route = *route;
        advert->derived = derived;
        if (advert->has_id)
            ospf_adverts_originate(adverts, advert->id);
    } else {
        advert = POOL_NEW(&adverts->pool, struct ospf_advert);
        *advert = (struct ospf_advert){prefix, *route, .derived = derived};
        table_insert(&adverts->by_prefix, advert);
        assign_id(adverts, advert);
    }
    return true;
}

const struct ospf_advert *ospf_advert_of(const struct ospf *ospf, const struct ospf_lsa_key *key)
{
    const struct ospf_area *area = ospf_area_of(ospf, key);

    if (key->type == OSPF_LSA_EXTERNAL)
        return holder_of(&ospf->externals.adverts, key->id);
    if (!area)
        return NULL;
    if (key->type == OSPF_LSA_NSSA)
        return holder_of(&area->externals, key->id);
    return holder_of(key->type == OSPF_LSA_SUMMARY ? &area->summaries : &area->boundary_summaries, key->id);
}

void ospf_adverts_originate_all(struct ospf_adverts *adverts)
{
    TABLE_EACH (advert, &adverts->by_id, struct ospf_advert)
        ospf_adverts_originate(adverts, advert->id);
}

void ospf_adverts_init(struct ospf_adverts *adverts, struct ospf *ospf, enum ospf_lsa_type type,
                       uint32_t scope)
{
    *adverts = (struct ospf_adverts){ospf, type, scope, .by_prefix = TABLE_OF(struct ospf_advert, prefix),
                                     .by_id = TABLE_OF(struct ospf_advert, id)};
}

void ospf_adverts_free(struct ospf_adverts *adverts)
{
    TABLE_EACH (advert, &adverts->by_prefix, struct ospf_advert)
        pool_give_back(&adverts->pool, advert);
    table_clear(&adverts->by_prefix);
    table_clear(&adverts->by_id);
    adverts->without_id = 0;
}
