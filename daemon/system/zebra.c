#include "daemon/system/zebra.h"

#include <linux/rtnetlink.h>

#include "daemon/kernel/links.h"
#include "daemon/system/statics.h"

#define MAX_COST ((1u << DISTANCE_SHIFT) - 1)
/* Long enough for zebra not to take a change and its undoing for no change. */
#define AVOIDANCE MILLISECONDS(500)

static int compare_links(const void *left, const void *right)
{
    const struct zebra_link *a = left, *b = right;

    return COMPARE(a->ifindex, b->ifindex);
}

static const struct zebra_link *find(const struct zebra_links *links, int ifindex)
{
    const struct zebra_link key = {.ifindex = ifindex};

    return links->up.count ? bsearch(&key, links->up.items, links->up.count, sizeof key, compare_links)
                           : NULL;
}

/* BGP's routes go from the kernel with their link's carrier, and zebra writes them again only if their next
 * hops resolve otherwise. So a link that has come back before we saw it go is left out for a moment. */
usec zebra_follow_links(struct zebra_links *links, const struct daemon *daemon)
{
    struct zebra_links present = {0};
    usec last = LONG_AGO;

    VEC_EACH (link, &daemon->links->all) {
        const struct zebra_link *known = find(links, link->ifindex);
        usec until = !known                                            ? LONG_AGO
                     : known->carrier_changes == link->carrier_changes ? known->avoided_until
                                                                       : daemon->clock.now + AVOIDANCE;

        if (!link->up)
            continue;
        VEC_PUSH(&present.up, (struct zebra_link){link->ifindex, link->carrier_changes, until});
        last = MAX(last, until);
    }
    VEC_FREE(&links->up);
    *links = present;
    return last;
}

static void drop_avoided_hops(const struct zebra_links *links, usec now, struct plain_route *copy)
{
    size_t kept = 0;

    for (size_t i = 0; i < copy->hop_count; i++) {
        const struct zebra_link *link = find(links, copy->hops[i].ifindex);

        if (link && now >= link->avoided_until)
            copy->hops[kept++] = copy->hops[i];
    }
    copy->hop_count = kept;
}

bool zebra_copy(const struct zebra_links *links, const struct daemon *daemon,
                const struct rib_route *original, struct plain_route *copy)
{
    const struct rib_destination *destination = rib_wanted(original);

    if (!destination || !original->installed)
        return false;
    copy->prefix = original->prefix;
    copy->table = RT_TABLE_MAIN;
    copy->metric = (uint32_t)rib_administrative_distance(destination) << DISTANCE_SHIFT |
                   (uint32_t)MIN((uint64_t)original->base_cost + destination->cost, MAX_COST);
    copy->protocol = PROTOCOL_ZEBRA_COPY;
    copy->type = RTN_UNICAST;
    copy->hop_count = 0;
    add_igp_hops(daemon, destination, copy);
    drop_avoided_hops(links, daemon->clock.now, copy);
    /* Any repair will do, even without its mark: with no route, BGP would withdraw all that lies behind it.
     */
    for (size_t i = 0; i < destination->path_count && !copy->hop_count; i++) {
        const struct repair *backup = &destination->paths[i].backup;

        if (backup->kind != REPAIR_NONE)
            add_working_hop(daemon, backup->via.ifindex, &backup->via.gateway, copy);
    }
    return copy->hop_count;
}
