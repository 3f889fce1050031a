/* The routes that one IGP, or one level of it, advertises for others, once the policy has chosen them. Here
 * they are summarized and counted against the cap. It copies what it is given. */
#pragma once

#include "proto/base/list.h"
#include "proto/base/pool.h"
#include "proto/base/table.h"
#include "proto/policy/route_map.h"

struct export_route {
    struct route_values values;
    uint32_t gateway; /* IPv4, or 0 */
    bool invented;    /* no route of the kernel stands behind it */
};

/* It replaces the routes inside it, as long as there is one. */
struct export_summary {
    struct prefix prefix;
    bool silent; /* it hides them, and is not advertised itself */
    struct route_values values;
};

struct export_aggregate {
    struct export_summary summary;
    bool configured; /* otherwise it lasts until its routes have been set again */
    size_t route_count;
};

/* `route` is NULL to withdraw. It may come again unchanged. */
typedef void export_fn(void *context, const struct prefix *prefix, const struct export_route *route);

struct exports {
    export_fn *advertise;
    void *context;
    struct pool pool;        /* of the routes */
    struct table routes;     /* by prefix */
    struct table aggregates; /* struct export_aggregate, by prefix */
    struct table waiters;    /* for room, by prefix */
    struct list waiting;     /* the same, the oldest first */
    size_t most;             /* 0 for no cap */
    /* The default route and the summaries are in neither. */
    size_t advertised, withheld;
};

void exports_init(struct exports *exports, export_fn *advertise, void *context);
/* Withdraws nothing. */
void exports_free(struct exports *exports);

/* Of two summaries with one prefix the later counts. Takes full effect once every route has been set again.
 */
void exports_configure(struct exports *exports, size_t most, const struct export_summary *summaries,
                       size_t count);
/* NULL withdraws. */
void exports_set(struct exports *exports, const struct prefix *prefix, const struct export_route *route);
/* Whether a route waits, and there is room for it. */
bool exports_can_admit(const struct exports *exports);
/* Advertises that route. */
void exports_admit(struct exports *exports);
