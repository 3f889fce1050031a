#include "proto/pace/overflow.h"

#define REVIEW_INTERVAL SECONDS(1)

static usec now_of(const struct overflow *overflow)
{
    return overflow->timer.clock->now;
}

static bool has_room(const struct overflow *overflow, size_t factor)
{
    return !overflow->most || overflow->database->count / factor < overflow->most;
}

static void announce(struct overflow *overflow, bool on)
{
    const struct overflow_protocol *protocol = overflow->protocol;

    if (on)
        log_to(overflow->logger, LEVEL_WARNING,
               "%s: the database has reached \"%s %zu\": what is new is discarded, and transit traffic is "
               "turned away",
               protocol->name, protocol->command, overflow->most);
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
    } else if (!has_room(overflow, 1)) {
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

bool overflow_admit(struct overflow *overflow, bool of_topology)
{
    if (has_room(overflow, of_topology ? 2 : 1))
        return true;
    if (overflow->state == OVERFLOW_NONE)
        timer_start(&overflow->timer, 0);
    else if (overflow->state == OVERFLOW_FETCHING)
        overflow->patience = MIN(2 * overflow->patience, OVERFLOW_MOST_PATIENCE);
    overflow->state = OVERFLOW_WAITING;
    overflow->since = now_of(overflow);
    overflow->refused++;
    return false;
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
