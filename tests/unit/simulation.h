/* What the simulated networks of both IGPs share. The macros take any structure with a `clock`, a `seed` and
 * the state of its generator in `random`. */
#pragma once

#include "proto/base/log.h"
#include "proto/rib/rib.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define IP(a, b, c, d) ((uint32_t)(a) << 24 | (b) << 16 | (c) << 8 | (d))
#define SIM_LATENCY 200

/* All but debugging. It owns the lines. */
typedef VEC(char *) sim_log;

#define sim_random(sim, bound) random_below(&(sim)->random, bound)
/* Fires the timers that are due next, unless that is after `deadline`. */
#define sim_step(sim, deadline) simulation_step(&(sim)->clock, deadline)
#define sim_run(sim, duration) simulation_run(&(sim)->clock, duration)
/* Prints the seed, and fails the test. */
#define sim_fail(sim, what, file, line) simulation_fail((sim)->seed, (sim)->clock.now, what, file, line)
#define sim_count_logs(router, text) sim_log_count(&(router)->log, text)

#define SIM_ASSERT(sim, condition)                                                                           \
    do {                                                                                                     \
        if (!(condition))                                                                                    \
            sim_fail(sim, #condition, __FILE__, __LINE__);                                                   \
    } while (0)

#define SIM_RUN_UNTIL(sim, limit, condition)                                                                 \
    for (usec deadline_ = (sim)->clock.now + (limit); !(condition);)                                         \
        if (!sim_step(sim, deadline_))                                                                       \
    sim_fail(sim, "in time: " #condition, __FILE__, __LINE__)

bool simulation_step(struct clock *clock, usec deadline);
void simulation_run(struct clock *clock, usec duration);
void simulation_fail(uint64_t seed, usec now, const char *what, const char *file, int line)
    __attribute__((noreturn));

/* With SIM_LOG in the environment, it prints the line too. */
void sim_log_keep(sim_log *log, usec now, const char *router, enum log_level level, const char *line);
size_t sim_log_count(const sim_log *log, const char *text);
void sim_log_free(sim_log *log);

/* NULL unless the prefix is reached through another router. */
const struct rib_route *sim_rib_route(struct rib *rib, struct prefix prefix);
distance sim_rib_cost(struct rib *rib, struct prefix prefix);
/* Of the graphs, their next hops, and every route's cost and number of paths. */
uint64_t sim_rib_digest(struct rib *rib);
/* Fails the test if the engine, which has been freed, has left a route behind. */
void sim_rib_free(struct rib *rib);
