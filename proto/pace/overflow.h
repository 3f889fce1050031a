/* A cap on a link-state database, free of any protocol. What finds no room is discarded, and from then on the
 * database is incomplete: the router should carry no transit traffic (as in RFC 1142 7.3.19) until there has
 * been room for a while, and it has fetched the rest. It is embedded in its owner. */
#pragma once

#include "proto/base/log.h"
#include "proto/base/table.h"
#include "proto/base/timer.h"

/* The daemon's cap, unless it is given another. */
#define OVERFLOW_USUAL_MOST 2000000
/* An entry can be of any size, and hold any number of prefixes. So with a cap on them come two more, which
 * follow it above the usual one. */
#define OVERFLOW_BYTES_EACH 64
#define OVERFLOW_ROUTES_EACH 2

/* How long there must be room before a fetch. It doubles whenever a fetch overflows again. */
#define OVERFLOW_LEAST_PATIENCE SECONDS(5)
#define OVERFLOW_MOST_PATIENCE SECONDS(640)
/* A fetch lasts at least so long. */
#define OVERFLOW_FETCH_TIME SECONDS(5)

enum overflow_state {
    OVERFLOW_NONE,
    OVERFLOW_WAITING,
    OVERFLOW_FETCHING,
};

enum overflow_limit {
    OVERFLOW_ROOM,
    OVERFLOW_ENTRIES,
    OVERFLOW_BYTES,
    OVERFLOW_ROUTES,
};

struct overflow;

struct overflow_protocol {
    const char *name, *command; /* for the log */
    /* overflow_is_on() has changed. Like the others it is called from a timer. */
    void (*changed)(struct overflow *overflow);
    void (*fetch)(struct overflow *overflow);
    bool (*is_fetching)(const struct overflow *overflow);
};

struct overflow {
    const struct overflow_protocol *protocol;
    const struct logger *logger;
    const struct table *database;
    size_t most;          /* 0 for no cap; it may be changed at any time */
    size_t bytes;         /* of all entries, kept by the owner */
    const size_t *routes; /* how many the router has; may be NULL */
    uint64_t refused;
    enum overflow_limit reached; /* by the last refusal */
    enum overflow_state state;
    bool announced;
    usec since; /* when room was last missing, or the fetch began */
    usec patience;
    struct timer timer;
};

void overflow_init(struct overflow *overflow, struct clock *clock, const struct logger *logger,
                   const struct table *database, const struct overflow_protocol *protocol);
void overflow_stop(struct overflow *overflow);
/* Whether a new entry may be added; if not, that is noted. What the topology needs may go up to twice the
 * cap, so that a flood of prefixes hides no router. */
bool overflow_admit(struct overflow *overflow, bool of_topology);
/* The same for an entry that would grow. */
bool overflow_admit_growth(struct overflow *overflow, bool of_topology);
/* The same for one more in a list of entries to fetch, which has `length`. */
bool overflow_admit_request(struct overflow *overflow, size_t length, bool of_topology);
/* The same for one in our own name, which no low cap keeps out. */
bool overflow_admit_own(struct overflow *overflow);
size_t overflow_most_bytes(const struct overflow *overflow);
size_t overflow_most_routes(const struct overflow *overflow);
const char *overflow_state_name(enum overflow_state state);

static inline bool overflow_is_on(const struct overflow *overflow)
{
    return overflow->announced;
}
