/* What we say of ourselves, our circuits and the LANs whose DIS we are (RFC 1142 7.3.7 to 7.3.10). It is
 * written afresh at each change. Redistributed prefixes have fragments of their own, so a failure floods none
 * of them. */
#include "proto/base/codepoints.h"
#include "proto/isis/instance.h"
#include "proto/repair/weights.h"

#define SUB_IPV6_ROUTER_ID 12

/* The bodies of as many fragments as it takes. */
struct pages {
    size_t capacity;
    VEC(struct writer) all;
    size_t place; /* of the last TLV */
};

static struct writer *add_page(struct pages *pages)
{
    VEC_PUSH(&pages->all, writer_of(NEW_ARRAY(uint8_t, pages->capacity), pages->capacity));
    pages->place = 0;
    return &pages->all.items[pages->all.count - 1];
}

/* False if the last fragment is full. */
static bool add_item(struct pages *pages, uint8_t type, const struct writer *item)
{
    return isis_tlv_append(&pages->all.items[pages->all.count - 1], &pages->place, type, item) ||
           (pages->all.count < ISIS_FRAGMENTS && isis_tlv_append(add_page(pages), &pages->place, type, item));
}

static void add_tlv(struct pages *pages, uint8_t type, const struct writer *value)
{
    pages->place = 0;
    add_item(pages, type, value);
}

static void free_pages(struct pages *pages)
{
    VEC_EACH (page, &pages->all)
        free(page->start);
    VEC_FREE(&pages->all);
}

/* Ourselves */

/* A passive circuit's if there is one, as that outlasts failures. */
static struct addr own_address(const struct isis *isis, enum family family)
{
    struct addr best = {0};

    VEC_EACH (circuit, &isis->circuits) {
        const struct isis_circuit_settings *settings = &(*circuit)->settings;

        for (size_t i = 0; i < settings->address_count; i++) {
            if (settings->addresses[i].addr.family != family)
                continue;
            if (settings->passive)
                return settings->addresses[i].addr;
            best = best.family ? best : settings->addresses[i].addr;
        }
    }
    return best;
}

/* RFC 7981 2 and 3. With `weighted`, it carries that circuit's backup weights too. */
static void add_capability(struct pages *pages, const struct isis *isis, const struct addr *ipv4,
                           const struct addr *ipv6, const struct isis_circuit_settings *weighted)
{
    uint8_t bytes[ISIS_MAX_TLV_SIZE];
    struct writer value = writer_of(bytes, sizeof bytes);

    write_bytes(&value, ipv4->bytes, 4);
    write_u8(&value, 0);

    size_t place = isis_tlv_begin(&value, isis->settings.code_points.capability);

    write_u32(&value, SWERVE_ENTERPRISE);
    write_u8(&value, RMRC_VERSION);
    write_u8(&value, RMRC_KNOWS_WEIGHTS | (isis->settings.converges_alone ? RMRC_CONVERGES_ALONE : 0));
    if (weighted) {
        write_u32(&value, weighted->ifindex);
        backup_weights_write(&value, &weighted->backup_weights);
    }
    isis_tlv_end(&value, place);
    if (!ipv4->family && ipv6->family) {
        place = isis_tlv_begin(&value, SUB_IPV6_ROUTER_ID);
        write_bytes(&value, ipv6->bytes, 16);
        isis_tlv_end(&value, place);
    }
    add_tlv(pages, ISIS_TLV_CAPABILITY, &value);
}

static void add_identity(struct pages *pages, const struct isis_level *level)
{
    const struct isis *isis = level->isis;
    struct addr ipv4 = own_address(isis, FAMILY_IPV4), ipv6 = own_address(isis, FAMILY_IPV6);
    struct writer *first = add_page(pages);
    uint8_t bytes[ISIS_MAX_TLV_SIZE];
    struct writer name = writer_of(bytes, MIN(sizeof bytes, pages->capacity - 2));
    unsigned families = 0;

    VEC_EACH (circuit, &isis->circuits)
        families |= (*circuit)->settings.families;
    /* RFC 1142 7.3.7 and 7.3.9 */
    isis_areas_write(first, level->number == 1 ? &isis->settings.areas : isis_area_addresses(isis));
    isis_families_write(first, families);
    if (isis->settings.capable)
        add_capability(pages, isis, &ipv4, &ipv6, NULL);
    if (ipv4.family)
        add_tlv(pages, ISIS_TLV_IPV4_ADDRESSES, &(struct writer){.start = ipv4.bytes, .used = 4});
    if (ipv6.family)
        add_tlv(pages, ISIS_TLV_IPV6_ADDRESSES, &(struct writer){.start = ipv6.bytes, .used = 16});
    write_bytes(&name, isis->settings.hostname, strnlen(isis->settings.hostname, name.capacity));
    if (name.used)
        add_tlv(pages, ISIS_TLV_HOSTNAME, &name);
}

/* Links */

static void add_link(struct pages *pages, const struct isis *isis, const struct isis_link *link)
{
    uint8_t bytes[ISIS_MAX_TLV_SIZE];
    struct writer item = writer_of(bytes, sizeof bytes);

    isis_link_write(&item, &isis->settings.code_points, link);
    add_item(pages, ISIS_TLV_NEIGHBORS, &item);
}

/* RFC 5307 1.4 */
static void add_groups(struct pages *pages, const struct isis_link *link, const struct link_groups *groups)
{
    uint8_t bytes[ISIS_MAX_TLV_SIZE];
    struct writer value = writer_of(bytes, sizeof bytes);

    isis_write_id(&value, link->neighbor, 7);
    write_u8(&value, 0);
    write_u32(&value, link->local_id);
    write_u32(&value, link->remote_id);
    for (size_t i = 0; i < groups->count; i++)
        write_u32(&value, groups->ids[i]);
    add_tlv(pages, ISIS_TLV_SRLG, &value);
}

static void add_lane(struct pages *pages, const struct isis_lane *lane)
{
    const struct isis_circuit *circuit = lane->circuit;
    const struct isis_circuit_settings *settings = &circuit->settings;
    struct isis_link link = {.neighbor = lane->lan_id,
                             .metric = isis_lane_settings(lane)->metric,
                             .local_id = settings->ifindex,
                             .markable = (settings->markable || lane->resumption.markable) &&
                                         circuit->isis->settings.capable};

    if (!lane->up_count || (!settings->point_to_point && !lane->lan_id) ||
        ready_link_is_held(&circuit->ready))
        return;
    if (settings->point_to_point) {
        const struct isis_adjacency *adjacency = isis_adjacency_find(circuit, 0, 0);

        link.neighbor = ISIS_NODE(adjacency->system, 0);
        link.remote_id = adjacency->three_way.id;
    }
    add_link(pages, circuit->isis, &link);
    if (settings->groups.count)
        add_groups(pages, &link, &settings->groups);
}

/* Beside their links, a change of weights could push a link or a subnet into the next fragment, and routers
 * would miss it until that arrived. So they come after all else. */
static void add_weights(struct pages *pages, const struct isis_level *level)
{
    const struct isis *isis = level->isis;
    struct addr ipv4 = own_address(isis, FAMILY_IPV4), ipv6 = own_address(isis, FAMILY_IPV6);

    VEC_EACH (circuit, &isis->circuits) {
        const struct isis_circuit_settings *settings = &(*circuit)->settings;

        if (isis->settings.capable && settings->backup_weights.count && settings->levels & level->number)
            add_capability(pages, isis, &ipv4, &ipv6, settings);
    }
}

static void originate_pseudonode(struct isis_lane *lane)
{
    const struct isis *isis = lane->circuit->isis;
    struct pages pages = {.capacity = isis_lsp_capacity(lane->level)};
    const struct writer *bodies[ISIS_FRAGMENTS] = {0};

    add_page(&pages);
    add_link(&pages, isis, &(struct isis_link){.neighbor = ISIS_NODE(isis->system_id, 0)});
    LIST_EACH (adjacency, &lane->circuit->adjacencies, struct isis_adjacency, link)
        if (isis_adjacency_serves(adjacency, lane) && !ready_is_unlisted(&adjacency->ready))
            add_link(&pages, isis, &(struct isis_link){.neighbor = ISIS_NODE(adjacency->system, 0)});
    for (size_t i = 0; i < pages.all.count; i++)
        bodies[i] = &pages.all.items[i];
    isis_originate_jointly(lane->level, lane->lan_id, bodies);
    free_pages(&pages);
}

void isis_pseudonode_withdraw(struct isis_lane *lane)
{
    const struct writer *const none[ISIS_FRAGMENTS] = {0};

    isis_originate_jointly(lane->level, lane->lan_id, none);
}

/* Subnets */

static int compare_prefixes(const void *left, const void *right)
{
    const struct isis_subnet *a = left, *b = right;

    return prefix_compare(&a->prefix, &b->prefix);
}

const struct isis_subnet *isis_subnet_find(const struct isis_level *level, const struct prefix *prefix)
{
    const struct isis_subnet key = {.prefix = *prefix};

    return level->subnets.count
               ? bsearch(&key, level->subnets.items, level->subnets.count, sizeof key, compare_prefixes)
               : NULL;
}

/* Each once, at its lowest metric. */
static void collect_subnets(struct isis_level *level)
{
    size_t kept = 0;

    VEC_EACH (circuit, &level->isis->circuits) {
        const struct isis_circuit_settings *settings = &(*circuit)->settings;

        for (size_t i = 0; settings->up && settings->levels & level->number && i < settings->address_count;
             i++)
            VEC_PUSH(&level->subnets, (struct isis_subnet){prefix_network(&settings->addresses[i].addr,
                                                                          settings->addresses[i].length),
                                                           settings->lanes[level->number - 1].metric});
    }
    VEC_SORT(&level->subnets, compare_prefixes);
    VEC_EACH (subnet, &level->subnets) {
        struct isis_subnet *last = &level->subnets.items[kept - (kept > 0)];

        if (kept && prefix_equal(&last->prefix, &subnet->prefix))
            last->metric = MIN(last->metric, subnet->metric);
        else
            level->subnets.items[kept++] = *subnet;
    }
    level->subnets.count = kept;
}

static void add_subnets(struct pages *pages, struct isis_level *level)
{
    __auto_type old = level->subnets;

    memset(&level->subnets, 0, sizeof level->subnets);
    collect_subnets(level);
    level->subnets_left_out = 0;
    VEC_EACH (subnet, &old)
        if (!isis_subnet_find(level, &subnet->prefix))
            isis_offers_publish(level, &subnet->prefix);
    VEC_EACH (subnet, &level->subnets) {
        uint8_t bytes[ISIS_MAX_TLV_SIZE];
        struct writer item = writer_of(bytes, sizeof bytes);

        isis_reach_write(&item, &(struct isis_reach){.prefix = subnet->prefix, .metric = subnet->metric});
        level->subnets_left_out += !add_item(pages, isis_reach_type(&subnet->prefix), &item);
        isis_offers_publish(level, &subnet->prefix);
    }
    VEC_FREE(&old);
}

void isis_head_timer_fired(struct timer *timer)
{
    struct isis_level *level = CONTAINER_OF(timer, struct isis_level, head_timer);
    struct isis *isis = level->isis;
    struct pages pages = {.capacity = isis_lsp_capacity(level)};
    const struct writer *page, *bodies[ISIS_FRAGMENTS];

    add_identity(&pages, level);
    VEC_EACH (circuit, &isis->circuits)
        add_lane(&pages, isis_lane_at(*circuit, level));
    add_subnets(&pages, level);
    add_weights(&pages, level);
    isis_fragments_reserve(level, pages.all.count);
    page = pages.all.items;
    for (unsigned i = 0; i < ISIS_FRAGMENTS; i++)
        bodies[i] = level->fragments[i].head ? page++ : NULL;
    isis_originate_jointly(level, ISIS_NODE(isis->system_id, 0), bodies);
    free_pages(&pages);
    VEC_EACH (circuit, &isis->circuits)
        if (isis_lane_at(*circuit, level)->is_dis)
            originate_pseudonode(isis_lane_at(*circuit, level));
}

void isis_head_changed(struct isis *isis)
{
    ISIS_EACH_LEVEL (level, isis)
        timer_start_by(&level->head_timer, isis->settings.pace.origination.delay);
}
