/* The metrics of the caps. */
#include "daemon/show/limits.h"

#include "daemon/metrics/collect.h"

static void add(struct exposition *out, const struct igp_limit *limit, uint64_t value)
{
    static const char *const levels[] = {"", "1", "2"};

    add_sample(out, LABELS("protocol", limit->level ? "isis" : "ospf", "level", levels[limit->level]), value);
}

void collect_limits(struct exposition *out, const struct daemon *daemon)
{
    struct igp_limits all = igp_limits_of(daemon);

    if (!all.count)
        return;
    begin_gauge(out, "swerve_redistributed_routes", "Redistributed routes that are advertised one by one.");
    VEC_EACH (limit, &all)
        add(out, limit, limit->exports->advertised);
    begin_gauge(out, "swerve_redistributed_limit_routes", "The cap on them, or 0 for none.");
    VEC_EACH (limit, &all)
        add(out, limit, limit->exports->most);
    begin_gauge(out, "swerve_redistributed_withheld_routes", "Routes that wait for room under that cap.");
    VEC_EACH (limit, &all)
        add(out, limit, limit->exports->withheld);
    begin_gauge(out, "swerve_database_limit_entries", "The cap on the link-state database.");
    VEC_EACH (limit, &all)
        add(out, limit, limit->overflow->most);
    begin_gauge(out, "swerve_database_incomplete", "1 from an overflow until the rest has been fetched.");
    VEC_EACH (limit, &all)
        add(out, limit, limit->overflow->state != OVERFLOW_NONE);
    begin_counter(out, "swerve_database_refused_entries_total", "LSAs or LSPs that found no room.");
    VEC_EACH (limit, &all)
        add(out, limit, limit->overflow->refused);
}
