/* The set of areas, and their settings: RFC 2328 6. */
#include "proto/ospf/instance.h"

struct ospf_area *ospf_area_find(const struct ospf *ospf, uint32_t id)
{
    VEC_EACH (area, &ospf->areas)
        if ((*area)->id == id)
            return *area;
    return NULL;
}

struct ospf_area *ospf_area_after(const struct ospf *ospf, const struct ospf_area *area)
{
    VEC_EACH (other, &ospf->areas)
        if (!area || (*other)->id > area->id)
            return *other;
    return NULL;
}

struct ospf_area *ospf_area_of(const struct ospf *ospf, const struct ospf_lsa_key *key)
{
    enum ospf_scope scope = ospf_lsa_scope(key->type);
    const struct ospf_interface *interface =
        scope == OSPF_SCOPE_LINK ? ospf_interface_find(ospf, (int)key->scope) : NULL;

    return scope == OSPF_SCOPE_AREA ? ospf_area_find(ospf, key->scope) : interface ? interface->area : NULL;
}

/* RFC 2328 3.6, RFC 3101 2.3 and RFC 5250 3 */
bool ospf_area_carries(const struct ospf_area *area, uint32_t type)
{
    if (type == OSPF_LSA_NSSA)
        return area->settings.type == OSPF_AREA_NSSA;
    if (ospf_lsa_scope(type) == OSPF_SCOPE_AS)
        return area->settings.type == OSPF_AREA_NORMAL;
    return ospf_lsa_scope(type) != OSPF_SCOPE_UNKNOWN;
}

uint8_t ospf_area_options(const struct ospf_area *area)
{
    enum ospf_area_type type = area->settings.type;

    return type == OSPF_AREA_NORMAL ? OSPF_OPTION_E : type == OSPF_AREA_NSSA ? OSPF_OPTION_N : 0;
}

/* An area's life */

static struct ospf_area_settings settings_of(const struct ospf *ospf, uint32_t id)
{
    const struct ospf_areas_settings *all = &ospf->area_settings;

    for (size_t i = 0; i < all->count; i++)
        if (all->areas[i].id == id)
            return all->areas[i];
    return ospf_area_defaults(id);
}

static void configure(struct ospf_area *area)
{
    struct ospf_area_settings settings = settings_of(area->ospf, area->id);

    area->settings = settings;
    area->settings.ranges = NULL;
    area->settings.range_count = 0;
    ospf_ranges_set(area, settings.ranges, settings.range_count);
    if (area->scope)
        area->scope->area =
            (struct rib_area){area->id, area->id == OSPF_BACKBONE, settings.type != OSPF_AREA_NORMAL,
                              area->ospf->area_settings.rfc1583};
    ospf_topology_changed(area);
}

static struct rib_scope *free_scope(const struct ospf *ospf)
{
    rib_scopes taken = 0;
    unsigned number = 0;

    if (!ospf->host.rib)
        return NULL;
    OSPF_EACH_AREA (area, ospf)
        taken |= rib_scope_bit(area->scope);
    while (taken & rib_scope_bit(rib_area_scope(ospf->host.rib, number)))
        number++;
    return rib_area_scope(ospf->host.rib, number);
}

static int compare_areas(const void *a, const void *b)
{
    return COMPARE((*(struct ospf_area *const *)a)->id, (*(struct ospf_area *const *)b)->id);
}

struct ospf_area *ospf_area_join(struct ospf *ospf, uint32_t id)
{
    struct ospf_area *area = ospf_area_find(ospf, id);

    if (!area && ospf->areas.count == OSPF_MAX_AREAS)
        return NULL;
    if (!area) {
        area = NEW(struct ospf_area);
        *area = (struct ospf_area){.ospf = ospf, .id = id, .scope = free_scope(ospf)};
        ospf_adverts_init(&area->summaries, ospf, OSPF_LSA_SUMMARY, id);
        ospf_adverts_init(&area->boundary_summaries, ospf, OSPF_LSA_ASBR_SUMMARY, id);
        ospf_adverts_init(&area->externals, ospf, OSPF_LSA_NSSA, id);
        timer_init(&area->stability_timer, ospf->host.clock, ospf_stability_timer_fired);
        VEC_PUSH(&ospf->areas, area);
        VEC_SORT(&ospf->areas, compare_areas);
        configure(area);
        ospf_externals_import(area);
        /* An NSSA decides on bit E in the other areas too. */
        ospf_originate_router_lsas(ospf);
    }
    area->interface_count++;
    return area;
}

static void forget_adverts(struct ospf_area *area)
{
    ospf_adverts_free(&area->summaries);
    ospf_adverts_free(&area->boundary_summaries);
    ospf_adverts_free(&area->externals);
    timer_stop(&area->stability_timer);
}

static void area_free(struct ospf_area *area)
{
    forget_adverts(area);
    ospf_slots_clear(&area->topology);
    VEC_FREE(&area->ranges);
    if (area->scope) {
        area->scope->area = (struct rib_area){0};
        rib_set_graph(area->scope, NULL);
    }
    free(area);
}

void ospf_area_leave(struct ospf_area *area)
{
    struct ospf *ospf = area->ospf;
    size_t kept = 0;

    if (--area->interface_count)
        return;
    ospf_ranges_set(area, NULL, 0);
    ospf_database_remove_area(area);
    ospf_offers_update_internal(ospf);
    VEC_EACH (other, &ospf->areas)
        if (*other != area)
            ospf->areas.items[kept++] = *other;
    ospf->areas.count = kept;
    area_free(area);
    ospf_originate_router_lsas(ospf);
    ospf_areas_review(ospf);
    ospf_routes_follow_graphs(ospf);
}

static void free_settings(const struct ospf_areas_settings *settings)
{
    for (size_t i = 0; i < settings->count; i++)
        free((void *)settings->areas[i].ranges);
    free((void *)settings->areas);
}

void ospf_areas_free(struct ospf *ospf)
{
    OSPF_EACH_AREA (area, ospf)
        VEC_EACH (range, &area->ranges)
            ospf_range_set_active(area, range, false);
    VEC_EACH (area, &ospf->areas)
        area_free(*area);
    VEC_FREE(&ospf->areas);
    free_settings(&ospf->area_settings);
}

/* Settings */

struct ospf_area_settings ospf_area_defaults(uint32_t id)
{
    return (struct ospf_area_settings){.id = id, .default_cost = 1};
}

/* The neighbours would refuse our Hellos, and the database has LSAs that no longer belong. */
static void change_type(struct ospf_area *area)
{
    VEC_EACH (interface, &area->ospf->interfaces) {
        if ((*interface)->area != area)
            continue;
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            ospf_neighbor_event(neighbor, OSPF_KILL_NEIGHBOR);
        ospf_hello_soon(*interface);
        ospf_originate_for(*interface);
        ospf_externals_review(*interface);
    }
    ospf_database_remove_area(area);
    forget_adverts(area);
    configure(area);
    ospf_externals_import(area);
}

void ospf_set_areas(struct ospf *ospf, const struct ospf_areas_settings *settings)
{
    struct ospf_areas_settings old = ospf->area_settings;
    struct ospf_area_settings *areas = xmemdup(settings->areas, settings->count * sizeof *areas);

    for (struct ospf_area_settings *area = areas; area < areas + settings->count; area++) {
        area->ranges = xmemdup(area->ranges, area->range_count * sizeof *area->ranges);
        area->type = area->id == OSPF_BACKBONE ? OSPF_AREA_NORMAL : area->type;
    }
    ospf->area_settings = *settings;
    ospf->area_settings.areas = areas;
    free_settings(&old);
    OSPF_EACH_AREA (area, ospf)
        if (settings_of(ospf, area->id).type != area->settings.type)
            change_type(area);
        else
            configure(area);
    ospf_originate_router_lsas(ospf);
    ospf_areas_review(ospf);
    /* SPF may be held back, and a range must not go before its networks come, nor they before it. */
    if (ospf->host.rib)
        ospf_summaries_review_all(ospf);
}
