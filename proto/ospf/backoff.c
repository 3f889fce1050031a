#include "proto/ospf/backoff.h"

static usec hold_after(const struct ospf_backoff *backoff, uint8_t streak)
{
    usec hold = backoff->hold;

    for (; streak > 1 && hold < backoff->longest_hold; streak--)
        hold *= 2;
    return MIN(hold, backoff->longest_hold);
}

usec ospf_backoff_due(const struct ospf_backoff *backoff, usec last, uint8_t streak)
{
    return last + hold_after(backoff, streak);
}

uint8_t ospf_backoff_step(const struct ospf_backoff *backoff, usec last, uint8_t streak, usec now)
{
    if (now - last >= 2 * hold_after(backoff, streak))
        return 1;
    return streak + (streak < UINT8_MAX);
}
