/* The prefixes that we redistribute or leak, and their places in our fragments. A prefix stays where it is
 * first advertised (RFC 1142 7.3.4), so that a change floods one fragment, and takes no other prefix away for
 * a moment. */
#include "proto/isis/instance.h"

/* So many fragments are written before packets and timers get their turn. */
#define FRAGMENTS_PER_SLICE 16
/* So many new prefixes are worth an LSP that need not wait. */
#define BURST 100
/* However large a burst was, its stragglers get only a few such LSPs. */
#define LONGEST_BURST (4 * BURST)

static struct isis_reach reach_of(const struct isis_level *level, const struct isis_own_prefix *own)
{
    if (own->redistributed)
        return (struct isis_reach){own->prefix, .external = true, .metric = own->external.metric,
                                   .tag = own->external.tag};
    return (struct isis_reach){own->prefix, .down = level->number == 1, .metric = own->leaked_metric};
}

static bool is_ipv6(const struct isis_own_prefix *own)
{
    return own->prefix.addr.family == FAMILY_IPV6;
}

static size_t size_of(const struct isis_own_prefix *own)
{
    return 5 + is_ipv6(own) + (own->prefix.length + 7) / 8 + (own->external.tag ? ISIS_REACH_TAG_SIZE : 0);
}

/* At most, with `extra` if it is not NULL. Every TLV but the last of a family is full to within one entry. */
static size_t fill_of(const struct isis_fragment *fragment, const struct isis_own_prefix *extra)
{
    size_t most =
        ISIS_MAX_TLV_SIZE - (fragment->tagged || (extra && extra->external.tag) ? ISIS_REACH_TAG_SIZE : 0);
    const size_t least_in_tlv[] = {most - 8, most - 21};
    size_t fill = 0;

    for (size_t i = 0; i < COUNT_OF(least_in_tlv); i++) {
        size_t bytes = fragment->bytes[i] + (extra && is_ipv6(extra) == i ? size_of(extra) : 0);

        fill += bytes + 2 * ((bytes + least_in_tlv[i] - 1) / least_in_tlv[i]);
    }
    return fill;
}

static void write_soon(struct isis_level *level)
{
    timer_start_by(&level->prefix_timer, level->isis->settings.pace.origination.delay);
}

static void take_out(struct isis_level *level, struct isis_own_prefix *own)
{
    if (own->fragment) {
        own->fragment->bytes[is_ipv6(own)] -= size_of(own);
        own->fragment->tagged -= own->external.tag != 0;
        own->fragment->changed = level->room_freed = true;
    } else {
        level->left_out_count -= list_linked(&own->link);
    }
    own->fragment = NULL;
    list_remove(&own->link);
}

static void leave_out(struct isis_level *level, struct isis_own_prefix *own)
{
    take_out(level, own);
    list_append(&level->left_out, &own->link);
    level->left_out_count++;
}

static void put(struct isis_level *level, struct isis_own_prefix *own, struct isis_fragment *fragment)
{
    take_out(level, own);
    own->fragment = fragment;
    fragment->bytes[is_ipv6(own)] += size_of(own);
    fragment->tagged += own->external.tag != 0;
    fragment->changed = true;
    list_append(&fragment->prefixes, &own->link);
}

static isis_lsp_id id_of(const struct isis_level *level, const struct isis_fragment *fragment)
{
    return ISIS_LSP(ISIS_NODE(level->isis->system_id, 0), fragment - level->fragments);
}

/* In the first fragment that has room, and is not among `barred`, which may be NULL. False if there is none.
 */
static bool place(struct isis_level *level, struct isis_own_prefix *own, const bool barred[ISIS_FRAGMENTS])
{
    size_t capacity = isis_lsp_capacity(level);

    for (size_t i = 0; i < ISIS_FRAGMENTS; i++) {
        struct isis_fragment *fragment = &level->fragments[i];
        bool open = level->isis->settings.pace.packs || list_empty(&fragment->prefixes);

        if (fragment->head || !open || (barred && barred[i]) || fill_of(fragment, own) > capacity)
            continue;
        put(level, own, fragment);
        return true;
    }
    return false;
}

/* Bursts. One that outlasts the origination delay sends a fragment out half full, and the prefixes that come
 * to fill it would wait for its back-off. They go to other fragments instead. Those of a fragment that has
 * lately lost a prefix may be flapping, and do wait, as do prefixes that come a few at a time. */

static void note_new_prefix(struct isis_level *level, struct isis_own_prefix *own)
{
    usec now = isis_now(level->isis);

    if (now - level->last_new_prefix >= level->isis->settings.pace.origination.hold)
        level->burst = 0;
    level->last_new_prefix = now;
    level->burst += level->burst < (size_t)LONGEST_BURST;
    own->fresh = true;
}

static void divert_burst(struct isis_level *level)
{
    usec calm_since = isis_now(level->isis) - 2 * isis_origination_backoff(level->isis).longest_hold;
    bool held[ISIS_FRAGMENTS], moved = false;

    if (level->burst < BURST)
        return;
    for (size_t i = 0; i < ISIS_FRAGMENTS; i++)
        held[i] = isis_origin_is_held(level, id_of(level, &level->fragments[i]));
    for (size_t i = 0; i < ISIS_FRAGMENTS; i++) {
        struct isis_fragment *fragment = &level->fragments[i];

        if (held[i] && fragment->changed && fragment->shrunk <= calm_since)
            LIST_EACH (own, &fragment->prefixes, struct isis_own_prefix, link)
                moved |= own->fresh && place(level, own, held);
    }
    if (moved)
        level->burst -= BURST;
}

/* Writing */

static void write_fragment(struct isis_level *level, struct isis_fragment *fragment)
{
    uint8_t bytes[ISIS_MAX_LSP_SIZE];
    struct writer body = writer_of(bytes, sizeof bytes);
    size_t last = 0;

    for (int ipv6 = false; ipv6 <= true; ipv6++)
        LIST_EACH (own, &fragment->prefixes, struct isis_own_prefix, link) {
            uint8_t entry[ISIS_MAX_TLV_SIZE];
            struct writer item = writer_of(entry, sizeof entry);
            struct isis_reach reach = reach_of(level, own);

            own->fresh = false;
            isis_reach_write(&item, &reach);
            if (is_ipv6(own) == ipv6)
                isis_tlv_append(&body, &last, isis_reach_type(&own->prefix), &item);
        }
    fragment->changed = false;
    isis_originate(level, id_of(level, fragment), body.used ? &body : NULL);
}

static void report_room(struct isis_level *level)
{
    size_t count = level->left_out_count + level->subnets_left_out;

    if (count && !level->told_left_out)
        ISIS_LOG(level->isis, LEVEL_WARNING,
                 "the limit is %d fragments of %u bytes, and they are full: level %u leaves prefixes out, "
                 "%zu so far; `show isis summary` counts them",
                 ISIS_FRAGMENTS, level->isis->settings.lsp_size, level->number, count);
    else if (!count && level->told_left_out)
        ISIS_LOG(level->isis, LEVEL_INFO, "level %u has room for all prefixes again", level->number);
    level->told_left_out = count;
}

static void place_left_out(struct isis_level *level)
{
    size_t too_large[2] = {SIZE_MAX, SIZE_MAX};

    LIST_EACH (own, &level->left_out, struct isis_own_prefix, link)
        if (size_of(own) < too_large[is_ipv6(own)] && !place(level, own, NULL))
            too_large[is_ipv6(own)] = size_of(own);
}

static void write_changes(struct timer *timer)
{
    struct isis_level *level = CONTAINER_OF(timer, struct isis_level, prefix_timer);
    size_t written = 0;

    if (level->room_freed)
        place_left_out(level);
    divert_burst(level);
    level->room_freed = false;
    report_room(level);
    for (size_t i = 0; i < ISIS_FRAGMENTS; i++) {
        if (!level->fragments[i].changed || level->fragments[i].head)
            continue;
        if (written++ == FRAGMENTS_PER_SLICE) {
            timer_start(timer, 0);
            return;
        }
        write_fragment(level, &level->fragments[i]);
    }
}

/* Changes */

static struct isis_own_prefix *own_prefix(struct isis_level *level, const struct prefix *prefix, bool create)
{
    struct isis_own_prefix *own = table_find(&level->own_prefixes, prefix);

    if (!own && create) {
        own = NEW(struct isis_own_prefix);
        own->prefix = *prefix;
        table_insert(&level->own_prefixes, own);
        leave_out(level, own);
        place(level, own, NULL);
        note_new_prefix(level, own);
    }
    return own;
}

static void note_change(struct isis_level *level, struct isis_own_prefix *own)
{
    if (own->fragment)
        own->fragment->changed = true;
    if (!own->redistributed && !own->leaked) {
        if (own->fragment)
            own->fragment->shrunk = isis_now(level->isis);
        take_out(level, own);
        table_remove(&level->own_prefixes, own);
        free(own);
    }
    write_soon(level);
}

/* A tag that comes or goes changes the entry's size. */
static void change_external(struct isis_level *level, struct isis_own_prefix *own,
                            const struct isis_external *external)
{
    struct isis_fragment *fragment = own->fragment;
    bool resized = !own->external.tag != !external->tag;

    if (resized)
        leave_out(level, own);
    own->external = *external;
    if (resized && fragment && fill_of(fragment, own) <= isis_lsp_capacity(level))
        put(level, own, fragment);
    else if (resized)
        place(level, own, NULL);
}

void isis_external_set(struct isis *isis, unsigned number, const struct prefix *prefix,
                       const struct isis_external *external)
{
    struct isis_level *level = &isis->levels[number - 1];
    struct isis_own_prefix *own =
        level->enabled && prefix_is_routable(prefix) ? own_prefix(level, prefix, external) : NULL;
    struct isis_external wanted = external ? *external : (struct isis_external){0};

    if (own)
        own->inherited = false;
    if (!own || (own->redistributed == (external != NULL) && own->external.metric == wanted.metric &&
                 own->external.tag == wanted.tag && own->external.invented == wanted.invented))
        return;
    own->redistributed = external;
    change_external(level, own, &wanted);
    note_change(level, own);
    isis_offers_publish(level, prefix);
}

void isis_prefix_leak(struct isis_level *level, const struct prefix *prefix, const uint32_t *metric)
{
    struct isis_own_prefix *own = own_prefix(level, prefix, metric);

    if (!own || (metric ? own->leaked && own->leaked_metric == *metric : !own->leaked))
        return;
    own->leaked = metric;
    own->leaked_metric = metric ? *metric : 0;
    note_change(level, own);
}

/* The first that is empty, or else the last that is not the head's. */
static struct isis_fragment *cheapest_fragment(struct isis_level *level)
{
    struct isis_fragment *best = level->fragments;

    for (size_t i = 1; i < ISIS_FRAGMENTS && (best->head || !list_empty(&best->prefixes)); i++)
        if (!level->fragments[i].head)
            best = &level->fragments[i];
    return best;
}

void isis_fragments_reserve(struct isis_level *level, size_t count)
{
    size_t held = 0;

    for (struct isis_fragment *fragment = level->fragments; fragment < level->fragments + ISIS_FRAGMENTS;
         fragment++)
        if (fragment->head && ++held > count) {
            fragment->head = false;
            fragment->changed = level->room_freed = true;
        }
    for (; held < count; held++) {
        struct isis_fragment *fragment = cheapest_fragment(level);

        LIST_EACH (own, &fragment->prefixes, struct isis_own_prefix, link)
            leave_out(level, own);
        fragment->head = true;
    }
    if (level->room_freed || level->subnets_left_out || level->told_left_out)
        timer_start_by(&level->prefix_timer, 0);
}

void isis_fragments_refit(struct isis_level *level)
{
    for (struct isis_fragment *fragment = level->fragments; fragment < level->fragments + ISIS_FRAGMENTS;
         fragment++)
        while (fill_of(fragment, NULL) > isis_lsp_capacity(level))
            leave_out(level, CONTAINER_OF(fragment->prefixes.prev, struct isis_own_prefix, link));
    level->room_freed = true;
    timer_start_by(&level->prefix_timer, 0);
}

/* After a restart */

static bool is_head(const struct isis_level *level, const struct isis_lsp *lsp)
{
    struct reader tlvs = lsp->pdu.tlvs, value;
    struct isis_reach reach;

    for (uint8_t type; isis_tlv_next(&tlvs, &type, &value);)
        if (type != ISIS_TLV_AUTHENTICATION)
            return !isis_reach_next(&value, type, &reach) ||
                   (isis_subnet_find(level, &reach.prefix) &&
                    !table_find(&level->own_prefixes, &reach.prefix));
    return false;
}

static void inherit(struct isis_level *level, struct isis_fragment *fragment, const struct isis_reach *reach)
{
    struct isis_own_prefix *own = table_find(&level->own_prefixes, &reach->prefix);
    /* What is leaked is known by now. Only IPv6 tells all of that from what is redistributed. */
    bool leaked = reach->down || (reach->prefix.addr.family == FAMILY_IPV6 && !reach->external);

    if (!own && !leaked && prefix_is_routable(&reach->prefix)) {
        own = NEW(struct isis_own_prefix);
        *own = (struct isis_own_prefix){.prefix = reach->prefix,
                                        .redistributed = true,
                                        .inherited = true,
                                        .external = {reach->metric, reach->tag, .invented = true}};
        table_insert(&level->own_prefixes, own);
        leave_out(level, own);
    }
    if (own && !own->fragment && fill_of(fragment, own) <= isis_lsp_capacity(level))
        put(level, own, fragment);
}

void isis_fragments_inherit(struct isis_level *level)
{
    TABLE_EACH (own, &level->own_prefixes, struct isis_own_prefix)
        leave_out(level, own);
    for (unsigned i = 1; i < ISIS_FRAGMENTS; i++) {
        const struct isis_lsp *lsp = isis_lsp_find(level, ISIS_LSP(ISIS_NODE(level->isis->system_id, 0), i));
        struct isis_fragment *fragment = &level->fragments[i];
        bool held = lsp && !isis_lsp_is_purge(lsp);
        struct reader tlvs = held ? lsp->pdu.tlvs : (struct reader){0}, value;

        fragment->head = held && is_head(level, lsp);
        for (uint8_t type; !fragment->head && isis_tlv_next(&tlvs, &type, &value);)
            for (struct isis_reach reach; isis_reach_next(&value, type, &reach);)
                inherit(level, fragment, &reach);
    }
}

void isis_fragments_write_all(struct isis_level *level)
{
    place_left_out(level);
    for (size_t i = 0; i < ISIS_FRAGMENTS; i++)
        if (!level->fragments[i].head)
            write_fragment(level, &level->fragments[i]);
}

void isis_prefixes_disinherit(struct isis_level *level)
{
    TABLE_EACH (own, &level->own_prefixes, struct isis_own_prefix)
        if (own->inherited) {
            struct prefix prefix = own->prefix;

            isis_external_set(level->isis, level->number, &prefix, NULL);
        }
}

void isis_prefixes_init(struct isis_level *level)
{
    level->own_prefixes = TABLE_OF(struct isis_own_prefix, prefix);
    list_init(&level->left_out);
    for (size_t i = 0; i < ISIS_FRAGMENTS; i++) {
        list_init(&level->fragments[i].prefixes);
        level->fragments[i].shrunk = LONG_AGO;
    }
    level->fragments[0].head = true;
    timer_init(&level->prefix_timer, level->isis->host.clock, write_changes);
}

void isis_prefixes_free(struct isis_level *level)
{
    timer_stop(&level->prefix_timer);
    TABLE_EACH (own, &level->own_prefixes, struct isis_own_prefix)
        free(own);
    table_clear(&level->own_prefixes);
}
