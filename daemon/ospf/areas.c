#include "daemon/ospf/areas.h"

#include "daemon/ospf/link.h"
#include "proto/policy/policy.h"

void ospf_areas_configure(const struct daemon *daemon)
{
    const struct config_areas *config = &daemon->config->ospf.areas;
    struct ospf_area_settings *areas = NEW_ARRAY(struct ospf_area_settings, config->named.count);

    for (size_t i = 0; i < config->named.count; i++) {
        areas[i] = config->named.items[i].settings;
        areas[i].ranges = config->named.items[i].ranges.items;
        areas[i].range_count = config->named.items[i].ranges.count;
    }
    ospf_set_areas(daemon->ospf, &(struct ospf_areas_settings){areas, config->named.count,
                                                               config->border_rule, config->rfc1583});
    free(areas);
}

/* A list that does not exist lets everything pass, as in FRR. */
static bool list_permits(const struct config *config, const struct config_area *area,
                         enum config_area_list list, const struct prefix *prefix)
{
    if (!area || !area->lists[list].line)
        return true;

    const struct filter *filter =
        policy_filter(config->policy, config_area_list_kind(list), FAMILY_IPV4, area->lists[list].name);

    return !filter || filter_permits(filter, prefix);
}

bool ospf_areas_permit_summary(const struct config *config, const struct prefix *prefix, uint32_t from_area,
                               uint32_t into_area)
{
    const struct config_area *from = from_area == into_area
                                         ? NULL
                                         : config_find_area(&config->ospf.areas, from_area),
                             *into = config_find_area(&config->ospf.areas, into_area);

    return list_permits(config, from, AREA_EXPORTS, prefix) &&
           list_permits(config, from, AREA_PREFIXES_OUT, prefix) &&
           list_permits(config, into, AREA_IMPORTS, prefix) &&
           list_permits(config, into, AREA_PREFIXES_IN, prefix);
}

/* Interfaces */

static uint32_t area_of(const struct daemon *daemon, const struct ospf_interface_settings *settings,
                        size_t index)
{
    const struct config_area_member *member =
        index < settings->address_count
            ? ospf_link_member(daemon->config, links_find(daemon->links, settings->ifindex),
                               &settings->addresses[index])
            : config_area_member(&daemon->config->ospf.areas, settings->name, NULL);

    return member ? member->area_id : OSPF_BACKBONE;
}

uint32_t ospf_areas_place(const struct daemon *daemon, const struct ospf_interface_settings *settings)
{
    return area_of(daemon, settings, 0);
}

/* Gives the engine those of the interface's addresses that lie in the area of `part`. */
static void set_part(struct ospf *ospf, struct ospf_interface_settings part, const uint32_t *areas)
{
    struct prefix *addresses = NEW_ARRAY(struct prefix, part.address_count);
    size_t count = 0;

    for (size_t i = 0; i < part.address_count; i++)
        if (areas[i] == part.area_id)
            addresses[count++] = part.addresses[i];
    part.addresses = addresses;
    part.address_count = count;
    ospf_interface_set(ospf, &part);
    free(addresses);
}

static size_t position_in(const uint32_t *areas, size_t count, uint32_t area_id)
{
    size_t at = 0;

    while (at < count && areas[at] != area_id)
        at++;
    return at;
}

/* Removes the link's annexes in its own area, and in those that are not among `areas`. */
static void prune(struct ospf *ospf, struct ospf_annexes *annexes, int ifindex, const uint32_t *areas,
                  size_t count)
{
    size_t kept = 0;

    VEC_EACH (annex, &annexes->all) {
        size_t at = position_in(areas, count, annex->area_id);

        if (annex->ifindex != ifindex || (at > 0 && at < count))
            annexes->all.items[kept++] = *annex;
        else if (ospf)
            ospf_interface_remove(ospf, annex->key);
    }
    annexes->all.count = kept;
    if (!kept)
        VEC_FREE(&annexes->all);
}

/* Finds or adds it. No link has a negative index. */
static int annex_key(struct ospf_annexes *annexes, int ifindex, uint32_t area_id)
{
    int key = -1;

    VEC_EACH (annex, &annexes->all) {
        if (annex->ifindex == ifindex && annex->area_id == area_id)
            return annex->key;
        key = MIN(key, annex->key - 1);
    }
    VEC_PUSH(&annexes->all, (struct ospf_annex){ifindex, key, area_id});
    return key;
}

void ospf_areas_set_interface(const struct daemon *daemon, struct ospf_annexes *annexes,
                              const struct ospf_interface_settings *settings)
{
    uint32_t *areas = NEW_ARRAY(uint32_t, settings->address_count);

    for (size_t i = 0; i < settings->address_count; i++)
        areas[i] = area_of(daemon, settings, i);
    prune(daemon->ospf, annexes, settings->ifindex, areas, settings->address_count);
    set_part(daemon->ospf, *settings, areas);
    for (size_t i = 1; i < settings->address_count; i++) {
        if (position_in(areas, i, areas[i]) < i)
            continue;

        struct ospf_interface_settings annex = *settings;

        annex.ifindex = annex_key(annexes, settings->ifindex, areas[i]);
        annex.annex_of = settings->ifindex;
        annex.area_id = areas[i];
        annex.passive = true;
        annex.peer = (struct prefix){0};
        annex.borrowed = false;
        set_part(daemon->ospf, annex, areas);
    }
    free(areas);
}

void ospf_areas_remove_interface(const struct daemon *daemon, struct ospf_annexes *annexes, int ifindex)
{
    prune(daemon->ospf, annexes, ifindex, NULL, 0);
    if (daemon->ospf)
        ospf_interface_remove(daemon->ospf, ifindex);
}
