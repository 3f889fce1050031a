#include "proto/pace/backoff.h"

#define LONGEST_RETRANSMIT_INTERVAL SECONDS(40)

usec pace_backoff_hold(const struct pace_backoff *backoff, uint8_t streak)
{
    usec hold = backoff->hold;

    for (; streak > 1 && hold < backoff->longest_hold; streak--)
        hold *= 2;
    return MIN(hold, backoff->longest_hold);
}

uint8_t pace_backoff_step(const struct pace_backoff *backoff, usec last, uint8_t streak, usec now)
{
    if (now - last >= 2 * pace_backoff_hold(backoff, streak))
        return 1;
    return streak + (streak < UINT8_MAX);
}

usec pace_retransmit_interval(usec first, unsigned retransmissions)
{
    usec doubled = first * (1 << MIN(retransmissions, PACE_MOST_DOUBLINGS));

    return MAX(first, MIN(doubled, LONGEST_RETRANSMIT_INTERVAL));
}
