#include "proto/policy/exports.h"

enum export_state {
    EXPORT_FREE, /* advertised, and not counted */
    EXPORT_ADVERTISED,
    EXPORT_WITHHELD,
    EXPORT_SUMMARIZED,
};

struct export_entry {
    struct prefix prefix;
    uint8_t state;
    uint8_t summary_length;
};

struct waiter {
    struct prefix prefix;
    struct export_route route;
    struct list link;
};

void exports_init(struct exports *exports, export_fn *advertise, void *context)
{
    *exports = (struct exports){.advertise = advertise,
                                .context = context,
                                .routes = TABLE_OF(struct export_entry, prefix),
                                .waiters = TABLE_OF(struct waiter, prefix),
                                .aggregates = TABLE_OF(struct export_aggregate, summary.prefix)};
    list_init(&exports->waiting);
}

void exports_free(struct exports *exports)
{
    TABLE_EACH (entry, &exports->routes, struct export_entry)
        pool_give_back(&exports->pool, entry);
    TABLE_EACH (aggregate, &exports->aggregates, struct export_aggregate)
        free(aggregate);
    TABLE_EACH (waiter, &exports->waiters, struct waiter)
        free(waiter);
    table_clear(&exports->routes);
    table_clear(&exports->waiters);
    table_clear(&exports->aggregates);
}

/* A summary and a route may have the same prefix. The route goes first, and is advertised as it is set. */
static void publish_summary(const struct exports *exports, const struct prefix *prefix)
{
    const struct export_aggregate *aggregate = table_find(&exports->aggregates, prefix);
    const struct export_entry *entry = table_find(&exports->routes, prefix);

    if (entry && entry->state <= EXPORT_ADVERTISED)
        return;
    if (aggregate && aggregate->route_count && !aggregate->summary.silent)
        exports->advertise(exports->context, prefix,
                           &(struct export_route){aggregate->summary.values, .invented = true});
    else
        exports->advertise(exports->context, prefix, NULL);
}

/* Summaries */

static void settle(struct exports *exports, struct export_aggregate *aggregate)
{
    publish_summary(exports, &aggregate->summary.prefix);
    if (!aggregate->configured && !aggregate->route_count) {
        table_remove(&exports->aggregates, aggregate);
        free(aggregate);
    }
}

void exports_configure(struct exports *exports, size_t most, const struct export_summary *summaries,
                       size_t count)
{
    exports->most = most;
    TABLE_EACH (aggregate, &exports->aggregates, struct export_aggregate)
        aggregate->configured = false;
    for (const struct export_summary *summary = summaries; count--; summary++) {
        struct export_aggregate *aggregate = table_find(&exports->aggregates, &summary->prefix);

        if (!aggregate) {
            aggregate = NEW(struct export_aggregate);
            aggregate->summary = *summary;
            table_insert(&exports->aggregates, aggregate);
        }
        aggregate->summary = *summary;
        aggregate->configured = true;
    }
    TABLE_EACH (aggregate, &exports->aggregates, struct export_aggregate)
        settle(exports, aggregate);
}

static struct export_aggregate *aggregate_at(const struct exports *exports, const struct prefix *inside,
                                             unsigned length)
{
    struct prefix around = prefix_network(&inside->addr, length);

    return table_find(&exports->aggregates, &around);
}

static struct export_aggregate *narrowest_around(const struct exports *exports, const struct prefix *prefix)
{
    for (unsigned length = prefix->length; exports->aggregates.count && length; length--) {
        struct export_aggregate *aggregate = aggregate_at(exports, prefix, length);

        if (aggregate && aggregate->configured)
            return aggregate;
    }
    return NULL;
}

/* Routes */

static bool has_room(const struct exports *exports)
{
    return !exports->most || exports->advertised < exports->most;
}

/* With NULL it waits no more. One that waits already keeps its place. */
static void set_waiting(struct exports *exports, const struct prefix *prefix,
                        const struct export_route *route)
{
    struct waiter *waiter = table_find(&exports->waiters, prefix);

    if (route && waiter) {
        waiter->route = *route;
    } else if (route) {
        waiter = NEW(struct waiter);
        *waiter = (struct waiter){.prefix = *prefix, .route = *route};
        table_insert(&exports->waiters, waiter);
        list_append(&exports->waiting, &waiter->link);
    } else if (waiter) {
        table_remove(&exports->waiters, waiter);
        list_remove(&waiter->link);
        free(waiter);
    }
}

static void leave_state(struct exports *exports, const struct export_entry *entry)
{
    exports->advertised -= entry->state == EXPORT_ADVERTISED;
    exports->withheld -= entry->state == EXPORT_WITHHELD;
}

static void enter_state(struct exports *exports, struct export_entry *entry)
{
    struct export_aggregate *aggregate = narrowest_around(exports, &entry->prefix);

    if (aggregate) {
        entry->state = EXPORT_SUMMARIZED;
        entry->summary_length = aggregate->summary.prefix.length;
        if (!aggregate->route_count++)
            publish_summary(exports, &aggregate->summary.prefix);
    } else if (!entry->prefix.length) {
        entry->state = EXPORT_FREE;
    } else {
        entry->state = has_room(exports) ? EXPORT_ADVERTISED : EXPORT_WITHHELD;
    }
    exports->advertised += entry->state == EXPORT_ADVERTISED;
    exports->withheld += entry->state == EXPORT_WITHHELD;
}

void exports_set(struct exports *exports, const struct prefix *prefix, const struct export_route *route)
{
    struct export_entry *entry = table_find(&exports->routes, prefix);

    if (!entry && !route)
        return;
    if (!entry) {
        entry = POOL_NEW(&exports->pool, struct export_entry);
        entry->prefix = *prefix;
        table_insert(&exports->routes, entry);
    }

    struct export_aggregate *left =
        entry->state == EXPORT_SUMMARIZED ? aggregate_at(exports, prefix, entry->summary_length) : NULL;
    struct prefix key = *prefix;

    leave_state(exports, entry);
    if (route) {
        enter_state(exports, entry);
    } else {
        table_remove(&exports->routes, entry);
        pool_give_back(&exports->pool, entry);
    }
    set_waiting(exports, &key, route && entry->state == EXPORT_WITHHELD ? route : NULL);
    if (left && !--left->route_count)
        settle(exports, left);
    if (route && entry->state <= EXPORT_ADVERTISED)
        exports->advertise(exports->context, &key, route);
    else
        publish_summary(exports, &key);
}

bool exports_can_admit(const struct exports *exports)
{
    return exports->withheld && has_room(exports);
}

void exports_admit(struct exports *exports)
{
    struct waiter oldest = *CONTAINER_OF(exports->waiting.next, struct waiter, link);

    exports_set(exports, &oldest.prefix, &oldest.route);
}
