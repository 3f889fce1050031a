/* A pass over a table of any size, a slice at a time, so that packets and timers come in between. The table
 * may change meanwhile: each item that stays in it is visited, once or more. A scan is embedded in its owner,
 * which stops it before either it or the table dies. */
#pragma once

#include "proto/base/table.h"
#include "proto/base/timer.h"

#define SCAN_SLICE 1000
#define SCAN_METERED_SLICE 30000

struct scan;
typedef void scan_visit_fn(struct scan *scan, void *item);
typedef void scan_end_fn(struct scan *scan);

struct scan {
    struct timer timer;
    scan_visit_fn *visit;
    scan_end_fn *end; /* may be NULL */
    /* For the owner to set where visits differ much in cost: a count of work, which ends a slice as well. */
    const uint64_t *meter;
    const struct table *table;
    size_t position;
    bool again;
};

void scan_init(struct scan *scan, struct clock *clock, scan_visit_fn *visit, scan_end_fn *end);
/* Every item is visited after this call. A pass that is under way ends first, so that none starves. */
void scan_start(struct scan *scan, const struct table *table);
/* Does all that is left at once. */
void scan_finish(struct scan *scan);
void scan_stop(struct scan *scan);

static inline bool scan_running(const struct scan *scan)
{
    return scan->table != NULL;
}

/* Whether it has visited something, and has not ended. */
static inline bool scan_is_midway(const struct scan *scan)
{
    return scan->position > 0;
}
