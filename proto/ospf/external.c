/* Our AS-external-LSAs: RFC 2328 12.4.4, and their Link State IDs (appendix E).
 *
 * Appendix E gives a prefix its network address or its broadcast address, and fails when both are taken, as
 * by host routes. Here any address of the prefix will do as a last resort, and a longer prefix may take an id
 * from a shorter one. So a prefix goes without only while longer ones hold each of its addresses, and thereby
 * cover it. */
#include "proto/ospf/instance.h"

static void originate_id(struct ospf *ospf, uint32_t id)
{
    ospf_originate(ospf,
                   &(struct ospf_lsa_key){.type = OSPF_LSA_EXTERNAL, .id = id, .router = ospf->router_id});
}

static struct ospf_own_external *holder_of(const struct ospf *ospf, uint32_t id)
{
    return table_find(&ospf->externals.by_id, &id);
}

/* Returns the route that had the id, or NULL. */
static struct ospf_own_external *take_id(struct ospf *ospf, struct ospf_own_external *external, uint32_t id)
{
    struct ospf_own_external *holder = holder_of(ospf, id);

    if (holder) {
        table_remove(&ospf->externals.by_id, holder);
        holder->has_id = false;
    }
    external->id = id;
    external->has_id = true;
    table_insert(&ospf->externals.by_id, external);
    originate_id(ospf, id);
    return holder;
}

/* A free id, or else one that a shorter prefix holds. */
static bool choose_id(const struct ospf *ospf, struct ospf_prefix prefix, uint32_t *chosen)
{
    uint32_t host_bits = ~ipv4_mask(prefix.length);
    bool found = false;

    /* The network address, the broadcast address, and then all of them. The odd stride leaps over runs. */
    for (uint64_t turn = 0; turn <= (uint64_t)host_bits + 2; turn++) {
        uint32_t host = turn < 2 ? (uint32_t)-turn : (uint32_t)(turn * 0x9e3779b1);
        uint32_t id = prefix.address | (host & host_bits);
        const struct ospf_own_external *holder = holder_of(ospf, id);

        if (!holder || (!found && holder->prefix.length < prefix.length)) {
            *chosen = id;
            found = true;
        }
        if (!holder)
            break;
    }
    return found;
}

static void assign_id(struct ospf *ospf, struct ospf_own_external *external)
{
    const struct ospf_own_external *holder = holder_of(ospf, external->prefix.address);
    uint32_t id = 0;

    /* E (2): the less specific network gets the network address. */
    if (holder && holder->prefix.length > external->prefix.length && holder->prefix.length < 32)
        external = take_id(ospf, external, external->prefix.address);
    while (external && choose_id(ospf, external->prefix, &id))
        external = take_id(ospf, external, id);
    if (external) {
        ospf->externals.without_id++;
        OSPF_LOG(ospf, LEVEL_WARNING, "%s/%u is not advertised while longer prefixes cover all of it",
                 ipv4_text(external->prefix.address).s, external->prefix.length);
    }
}

static void release_id(struct ospf *ospf, const struct ospf_own_external *external)
{
    struct ospf_externals *externals = &ospf->externals;

    if (!external->has_id) {
        externals->without_id--;
        return;
    }
    table_remove(&externals->by_id, external);
    originate_id(ospf, external->id);
    for (unsigned length = 32; externals->without_id && length-- > 0;) {
        struct ospf_prefix around = {external->id & ipv4_mask(length), length};
        struct ospf_own_external *heir = table_find(&externals->by_prefix, &around);

        if (heir && !heir->has_id) {
            externals->without_id--;
            take_id(ospf, heir, external->id);
            return;
        }
    }
}

static bool same_route(const struct ospf_external *a, const struct ospf_external *b)
{
    return a->metric == b->metric && a->type2 == b->type2 && a->tag == b->tag && a->gateway == b->gateway &&
           a->invented == b->invented;
}

void ospf_external_set(struct ospf *ospf, const struct prefix *prefix, const struct ospf_external *external)
{
    if (prefix->addr.family != FAMILY_IPV4)
        return;

    struct ospf_prefix key = {addr_to_ipv4(&prefix->addr) & ipv4_mask(prefix->length), prefix->length};
    struct ospf_own_external *own = table_find(&ospf->externals.by_prefix, &key);
    bool was_boundary_router = ospf_is_boundary_router(ospf);

    if (external ? own && same_route(&own->route, external) : !own)
        return;
    if (!external) {
        table_remove(&ospf->externals.by_prefix, own);
        release_id(ospf, own);
        free(own);
    } else if (own) {
        own->route = *external;
        if (own->has_id)
            originate_id(ospf, own->id);
    } else {
        own = NEW(struct ospf_own_external);
        own->prefix = key;
        own->route = *external;
        table_insert(&ospf->externals.by_prefix, own);
        assign_id(ospf, own);
    }
    ospf_offers_publish(ospf, key);
    if (ospf_is_boundary_router(ospf) != was_boundary_router) {
        struct ospf_lsa_key router = ospf_router_lsa_key(ospf, &ospf->area);

        ospf_originate(ospf, &router);
    }
}

/* RFC 2328 12.4.4.1: other routers on the gateway's LAN can send to it directly. */
static bool is_on_lan(const struct ospf_interface *interface, uint32_t gateway)
{
    if (!gateway || interface->state == OSPF_INTERFACE_DOWN || interface->settings.type != OSPF_BROADCAST)
        return false;
    for (size_t i = 0; i < interface->settings.address_count; i++) {
        const struct prefix *address = &interface->settings.addresses[i];

        if (((addr_to_ipv4(&address->addr) ^ gateway) & ipv4_mask(address->length)) == 0)
            return true;
    }
    return false;
}

static uint32_t forwarding_address(const struct ospf *ospf, uint32_t gateway)
{
    VEC_EACH (interface, &ospf->interfaces)
        if (is_on_lan(*interface, gateway))
            return ospf_is_own_address(ospf, gateway) ? 0 : gateway;
    return 0;
}

bool ospf_external_lsa_build(const struct ospf *ospf, uint32_t id, struct writer *body)
{
    const struct ospf_own_external *own = holder_of(ospf, id);

    if (!own)
        return false;

    struct ospf_external_lsa lsa = {
        .mask = ipv4_mask(own->prefix.length),
        .metric = MIN(own->route.metric, OSPF_LS_INFINITY),
        .forwarding = forwarding_address(ospf, own->route.gateway),
        .tag = own->route.tag,
        .type2 = own->route.type2,
    };

    ospf_external_lsa_write(body, &lsa);
    return true;
}

static void review(struct scan *scan, void *item)
{
    const struct ospf_own_external *own = item;

    if (own->has_id && own->route.gateway)
        originate_id(CONTAINER_OF(scan, struct ospf, externals.review), own->id);
}

void ospf_externals_review(const struct ospf_interface *interface)
{
    struct ospf_externals *externals = &interface->ospf->externals;

    if (externals->by_prefix.count && interface->state != OSPF_INTERFACE_DOWN &&
        interface->settings.type == OSPF_BROADCAST)
        scan_start(&externals->review, &externals->by_prefix);
}

void ospf_externals_originate_all(struct ospf *ospf)
{
    TABLE_EACH (own, &ospf->externals.by_id, struct ospf_own_external)
        originate_id(ospf, own->id);
    VEC_EACH (lsa, &ospf->database.slots) {
        const struct ospf_lsa_key *key = *lsa ? &(*lsa)->header.key : NULL;

        if (key && key->type == OSPF_LSA_EXTERNAL && key->router == ospf->router_id &&
            !holder_of(ospf, key->id))
            originate_id(ospf, key->id);
    }
}

void ospf_externals_init(struct ospf *ospf)
{
    ospf->externals.by_prefix = TABLE_OF(struct ospf_own_external, prefix);
    ospf->externals.by_id = TABLE_OF(struct ospf_own_external, id);
    scan_init(&ospf->externals.review, ospf->host.clock, review, NULL);
}

void ospf_externals_free(struct ospf *ospf)
{
    scan_stop(&ospf->externals.review);
    TABLE_EACH (own, &ospf->externals.by_prefix, struct ospf_own_external)
        free(own);
    table_clear(&ospf->externals.by_prefix);
    table_clear(&ospf->externals.by_id);
}
