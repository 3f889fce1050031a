#include "proto/base/scan.h"

static void take_slice(struct timer *timer)
{
    struct scan *scan = CONTAINER_OF(timer, struct scan, timer);
    uint64_t start = scan->meter ? *scan->meter : 0;
    size_t visited = 0;
    bool full = false;

    for (void *item; !full && (item = table_next(scan->table, &scan->position));) {
        scan->visit(scan, item);
        full = ++visited == SCAN_SLICE || (scan->meter && *scan->meter - start >= SCAN_METERED_SLICE);
    }
    if (full) {
        timer_start(timer, 0);
    } else if (scan->again) {
        scan->again = false;
        scan->position = 0;
        timer_start(timer, 0);
    } else {
        scan_stop(scan);
        if (scan->end)
            scan->end(scan);
    }
}

void scan_init(struct scan *scan, struct clock *clock, scan_visit_fn *visit, scan_end_fn *end)
{
    *scan = (struct scan){.visit = visit, .end = end};
    timer_init(&scan->timer, clock, take_slice);
}

void scan_start(struct scan *scan, const struct table *table)
{
    scan->table = table;
    scan->again = scan->position > 0;
    timer_start_by(&scan->timer, 0);
}

void scan_finish(struct scan *scan)
{
    while (scan_running(scan))
        take_slice(&scan->timer);
}

void scan_stop(struct scan *scan)
{
    timer_stop(&scan->timer);
    scan->table = NULL;
    scan->position = 0;
    scan->again = false;
}
