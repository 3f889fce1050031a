#include "proto/pace/overflow.h"

#include <stdio.h>

#define REVIEW_INTERVAL SECONDS(1)

static usec now_of(const struct overflow *overflow)
{
    return overflow->timer.clock->now;
}

static size_t roomy_most(const struct overflow *overflow)
{
    return MAX(overflow->most, OVERFLOW_USUAL_MOST);
}

size_t overflow_most_bytes(const struct overflow *overflow)
{
    return roomy_most(overflow) * OVERFLOW_BYTES_EACH;
}

size_t overflow_most_routes(const struct overflow *overflow)
{
    return roomy_most(overflow) * OVERFLOW_ROUTES_EACH;
}

static enum overflow_limit limit_met(const struct overflow *overflow, size_t entries, size_t most,
                                     bool of_topology)
{
    size_t factor = of_topology ? 2 : 1;

    if (!overflow->most)
        return OVERFLOW_ROOM;
    if (entries / factor >= most)
        return OVERFLOW_ENTRIES;
    if (overflow->bytes / factor >= overflow_most_bytes(overflow))
        return OVERFLOW_BYTES;
    return overflow->routes && *overflow->routes / factor >= overflow_most_routes(overflow) ? OVERFLOW_ROUTES
                                                                                            : OVERFLOW_ROOM;
}

static void warn(const struct overflow *overflow)
{
    const struct overflow_protocol *protocol = overflow->protocol;
    bool by_bytes = overflow->reached == OVERFLOW_BYTES;
    char limit[64] = "";

    if (overflow->reached != OVERFLOW_ENTRIES)
        snprintf(limit, sizeof limit, "the %zu %s that go with ",
                 by_bytes ? overflow_most_bytes(overflow) : overflow_most_routes(overflow),
                 by_bytes ? "bytes" : "routes");
    log_to(overflow->logger, LEVEL_WARNING,
           "%s: the database has reached %s\"%s %zu\": what is new is discarded, and transit traffic is "
           "turned away",
           protocol->name, limit, protocol->command, overflow->most);
}

static void announce(struct overflow *overflow, bool on)
{
    const struct overflow_protocol *protocol = overflow->protocol;

    if (on)
        warn(overflow);
    else
        log_to(overflow->logger, LEVEL_INFO, "%s: the database is complete again", protocol->name);
    overflow->announced = on;
    protocol->changed(overflow);
}

static void review(struct timer *timer)
{
    struct overflow *overflow = CONTAINER_OF(timer, struct overflow, timer);
    const struct overflow_protocol *protocol = overflow->protocol;
    usec now = now_of(overflow);

    if (!overflow->announced)
        announce(overflow, true);
    if (overflow->state == OVERFLOW_FETCHING) {
        if (now - overflow->since >= OVERFLOW_FETCH_TIME && !protocol->is_fetching(overflow)) {
            overflow->state = OVERFLOW_NONE;
            overflow->patience = OVERFLOW_LEAST_PATIENCE;
            announce(overflow, false);
            return;
        }
    } else if (limit_met(overflow, overflow->database->count, overflow->most, false)) {
        overflow->since = now;
    } else if (now - overflow->since >= overflow->patience) {
        log_to(overflow->logger, LEVEL_INFO, "%s: the database has room again, so the rest is fetched",
               protocol->name);
        overflow->state = OVERFLOW_FETCHING;
        overflow->since = now;
        protocol->fetch(overflow);
    }
    timer_start(timer, REVIEW_INTERVAL);
}

static bool admit(struct overflow *overflow, enum overflow_limit met)
{
    if (!met)
        return true;
    overflow->reached = met;
    if (overflow->state == OVERFLOW_NONE)
        timer_start(&overflow->timer, 0);
    else if (overflow->state == OVERFLOW_FETCHING)
        overflow->patience = MIN(2 * overflow->patience, OVERFLOW_MOST_PATIENCE);
    overflow->state = OVERFLOW_WAITING;
    overflow->since = now_of(overflow);
    overflow->refused++;
    return false;
}

bool overflow_admit(struct overflow *overflow, bool of_topology)
{
    return overflow_admit_request(overflow, overflow->database->count, of_topology);
}

bool overflow_admit_growth(struct overflow *overflow, bool of_topology)
{
    return overflow_admit_request(overflow, 0, of_topology);
}

bool overflow_admit_request(struct overflow *overflow, size_t length, bool of_topology)
{
    return admit(overflow, limit_met(overflow, length, overflow->most, of_topology));
}

bool overflow_admit_own(struct overflow *overflow)
{
    return admit(overflow, limit_met(overflow, overflow->database->count, roomy_most(overflow), true));
}

const char *overflow_state_name(enum overflow_state state)
{
    return state == OVERFLOW_NONE ? "complete" : state == OVERFLOW_WAITING ? "incomplete" : "fetching";
}

void overflow_init(struct overflow *overflow, struct clock *clock, const struct logger *logger,
                   const struct table *database, const struct overflow_protocol *protocol)
{
    *overflow = (struct overflow){protocol, logger, database, .patience = OVERFLOW_LEAST_PATIENCE};
    timer_init(&overflow->timer, clock, review);
}

void overflow_stop(struct overflow *overflow)
{
    timer_stop(&overflow->timer);
}
