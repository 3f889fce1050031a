/* Our AS-external-LSAs and NSSA-LSAs: RFC 2328 12.4.4, and RFC 3101 2.3 and 2.4. */
#include "proto/ospf/instance.h"

const struct ospf_external *ospf_own_external(const struct ospf *ospf, struct ospf_prefix prefix)
{
    const struct ospf_advert *advert = table_find(&ospf->externals.adverts.by_prefix, &prefix);

    return advert && !advert->derived ? &advert->route : NULL;
}

/* The default that is configured for the area goes before one that we redistribute. */
static void import(struct ospf_area *area, struct ospf_prefix prefix)
{
    const struct ospf_area_settings *settings = &area->settings;

    if (settings->type != OSPF_AREA_NSSA)
        return;

    bool configured = !prefix.length && settings->originates_default && area->ospf->border;

    ospf_adverts_set(&area->externals, prefix,
                     configured ? &settings->default_route : ospf_own_external(area->ospf, prefix), false);
}

void ospf_externals_set_default(struct ospf_area *area)
{
    import(area, (struct ospf_prefix){0, 0});
}

void ospf_external_set(struct ospf *ospf, const struct prefix *prefix, const struct ospf_external *external)
{
    if (prefix->addr.family != FAMILY_IPV4)
        return;

    struct ospf_prefix key = ospf_prefix_of(prefix);
    bool was_boundary_router = ospf_is_boundary_router(ospf), had = ospf_own_external(ospf, key);

    if ((!external && !had) || !ospf_adverts_set(&ospf->externals.adverts, key, external, false))
        return;
    ospf->externals.own_count += (external != NULL) - had;
    OSPF_EACH_AREA (area, ospf)
        import(area, key);
    ospf_offers_publish(ospf, key);
    if (ospf_is_boundary_router(ospf) != was_boundary_router)
        ospf_originate_router_lsas(ospf);
}

/* Forwarding addresses */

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

/* Without an NSSA, in any area that AS-external-LSAs are flooded in. */
static uint32_t gateway_if_shared(const struct ospf *ospf, const struct ospf_area *nssa, uint32_t gateway)
{
    VEC_EACH (interface, &ospf->interfaces) {
        const struct ospf_area *area = (*interface)->area;

        if ((nssa ? area == nssa : area->settings.type == OSPF_AREA_NORMAL) && is_on_lan(*interface, gateway))
            return ospf_is_own_address(ospf, gateway) ? 0 : gateway;
    }
    return 0;
}

/* RFC 3101 2.3: a loopback's, then a stub network's. Among equals, the one in use stays. An address that an
 * unnumbered link has borrowed is not advertised for that link. */
static uint32_t choose_own_address(const struct ospf_area *area)
{
    uint32_t address = 0;
    int best = -1;

    VEC_EACH (each, &area->ospf->interfaces) {
        const struct ospf_interface *interface = *each;
        int merit = 4 * (interface->state == OSPF_INTERFACE_LOOPBACK) + 2 * interface->settings.passive +
                    (interface->address == area->forwarding);

        if (interface->area == area && interface->state != OSPF_INTERFACE_DOWN && merit > best &&
            !(ospf_interface_is_unnumbered(interface) && interface->settings.borrowed)) {
            best = merit;
            address = interface->address;
        }
    }
    return address;
}

/* RFC 3101 2.4: a border router originates the AS-external-LSA itself. */
bool ospf_externals_propagate(const struct ospf *ospf)
{
    return !ospf->border;
}

/* Unlike RFC 2328 12.4.4.1, it stays though another router advertises the same: either may fail. */
bool ospf_external_lsa_build(const struct ospf *ospf, const struct ospf_lsa_key *key, struct writer *body)
{
    const struct ospf_advert *advert = ospf_advert_of(ospf, key);
    const struct ospf_area *nssa = ospf_area_of(ospf, key);

    if (!advert)
        return false;

    struct ospf_external_lsa lsa = {
        .mask = ipv4_mask(advert->prefix.length),
        .metric = MIN(advert->route.metric, OSPF_LS_INFINITY),
        .forwarding =
            advert->derived ? advert->route.gateway : gateway_if_shared(ospf, nssa, advert->route.gateway),
        .tag = advert->route.tag,
        .type2 = advert->route.type2,
    };

    if (nssa && !lsa.forwarding && ospf_externals_propagate(ospf)) {
        lsa.forwarding = nssa->forwarding;
        if (!lsa.forwarding)
            return false;
    }
    ospf_external_lsa_write(body, &lsa);
    return true;
}

static void review(struct scan *scan, void *item)
{
    struct ospf *ospf = CONTAINER_OF(scan, struct ospf, externals.review);
    const struct ospf_advert *own = item;

    if (own->derived)
        return;
    if (own->has_id && own->route.gateway)
        ospf_adverts_originate(&ospf->externals.adverts, own->id);
    OSPF_EACH_AREA (area, ospf) {
        import(area, own->prefix);

        const struct ospf_advert *copy = table_find(&area->externals.by_prefix, &own->prefix);

        if (copy && copy->has_id)
            ospf_adverts_originate(&area->externals, copy->id);
    }
}

void ospf_externals_import(struct ospf_area *area)
{
    struct ospf_externals *externals = &area->ospf->externals;

    if (area->settings.type != OSPF_AREA_NSSA)
        return;
    area->forwarding = choose_own_address(area);
    if (externals->own_count)
        scan_start(&externals->review, &externals->adverts.by_prefix);
}

void ospf_externals_review(const struct ospf_interface *interface)
{
    struct ospf_externals *externals = &interface->ospf->externals;

    ospf_externals_import(interface->area);
    if (externals->own_count && interface->state != OSPF_INTERFACE_DOWN &&
        interface->settings.type == OSPF_BROADCAST)
        scan_start(&externals->review, &externals->adverts.by_prefix);
}

void ospf_externals_init(struct ospf *ospf)
{
    ospf_adverts_init(&ospf->externals.adverts, ospf, OSPF_LSA_EXTERNAL, 0);
    scan_init(&ospf->externals.review, ospf->host.clock, review, NULL);
    scan_init(&ospf->externals.translation, ospf->host.clock, ospf_nssa_visit, ospf_nssa_visited);
    ospf->externals.translation.meter = rib_meter(ospf->host.rib);
}

void ospf_externals_free(struct ospf *ospf)
{
    scan_stop(&ospf->externals.review);
    scan_stop(&ospf->externals.translation);
    ospf_adverts_free(&ospf->externals.adverts);
}
