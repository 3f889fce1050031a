#include "tests/unit/simulation.h"

#include <inttypes.h>

bool simulation_step(struct clock *clock, usec deadline)
{
    usec next = clock_deadline(clock);

    if (next > deadline)
        return false;
    clock_run(clock, next);
    return true;
}

void simulation_run(struct clock *clock, usec duration)
{
    usec deadline = clock->now + duration;

    while (simulation_step(clock, deadline))
        continue;
    clock_run(clock, deadline);
}

void simulation_fail(uint64_t seed, usec now, const char *what, const char *file, int line)
{
    print_error("seed %" PRIu64 ", at %.3f s: not true: %s\n", seed, (double)now / 1e6, what);
    _fail(file, line);
    abort();
}

void sim_log_keep(sim_log *log, usec now, const char *router, enum log_level level, const char *line)
{
    if (level != LEVEL_DEBUG)
        VEC_PUSH(log, xstrdup(line));
    if (getenv("SIM_LOG"))
        print_message("%9.4f %s %s\n", (double)now / 1e6, router, line);
}

size_t sim_log_count(const sim_log *log, const char *text)
{
    size_t count = 0;

    VEC_EACH (line, log)
        count += strstr(*line, text) != NULL;
    return count;
}

void sim_log_free(sim_log *log)
{
    VEC_EACH (line, log)
        free(*line);
    VEC_FREE(log);
}

const struct rib_route *sim_rib_route(struct rib *rib, struct prefix prefix)
{
    rib_resolve(rib);

    const struct rib_route *route = rib_find(rib, &prefix);

    return route && rib_wanted(route) ? route : NULL;
}

distance sim_rib_cost(struct rib *rib, struct prefix prefix)
{
    const struct rib_route *route = sim_rib_route(rib, prefix);

    return route ? route->base_cost + route->destination->cost : UNREACHABLE;
}

uint64_t sim_rib_digest(struct rib *rib)
{
    uint64_t digest = 0;

    RIB_EACH_SCOPE (scope, rib) {
        if (!scope->graph || !scope->graph->edges.count)
            continue;
        digest = mix64(digest ^ scope->graph->digest);
        VEC_EACH (hop, &scope->graph->hops)
            digest = mix64(digest ^ hop->neighbor_id ^ hash_bytes(&hop->gateway, sizeof hop->gateway));
    }
    TABLE_EACH (route, &rib->routes, struct rib_route) {
        struct prefix prefix = route->prefix;

        if (route->destination && sim_rib_route(rib, prefix))
            digest += mix64(hash_bytes(&prefix, sizeof prefix) + (sim_rib_cost(rib, prefix) << 8) +
                            route->destination->path_count);
    }
    return digest;
}

void sim_rib_free(struct rib *rib)
{
    scan_finish(&rib->withdrawal);
    TABLE_EACH (route, &rib->routes, struct rib_route)
        assert_null(route->destination);
    rib_free(rib);
}
