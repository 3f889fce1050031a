#include "planner/storm/limit.h"

/* Returns whether it is stable. Failed links may give a smaller burst than was asked for. */
static bool try_size(struct limit *limit, const struct storm *storm, enum burst_cause cause, uint32_t size)
{
    struct burst burst = burst_new(storm->network, cause, size, storm->seed);
    struct storm_outcome outcome = storm_run(storm, &burst);

    VEC_PUSH(&limit->trials, (struct limit_trial){burst.size, outcome.stable});
    if (outcome.stable || !size) {
        VEC_FREE(&limit->outcome.samples);
        limit->outcome = outcome;
        limit->stable = burst.size;
    } else {
        VEC_FREE(&outcome.samples);
        limit->unstable = burst.size;
    }
    burst_free(&burst);
    return outcome.stable;
}

struct limit limit_find(const struct storm *storm, const struct limit_range *range)
{
    struct limit limit = {0};
    uint32_t low = 0, high = MIN(MAX(range->first, 1), range->largest);

    while (low < high && try_size(&limit, storm, range->cause, high)) {
        low = high;
        high = MIN(2 * high, range->largest);
    }
    while (high - low > MAX((uint64_t)low * range->percent / 100, 1)) {
        uint32_t middle = low + (high - low) / 2;

        if (try_size(&limit, storm, range->cause, middle))
            low = middle;
        else
            high = middle;
    }
    if (!low)
        try_size(&limit, storm, range->cause, 0);
    return limit;
}
