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

void ospf_unrest_note_change(struct ospf_unrest *unrest, const struct ospf_backoff *backoff, usec now)
{
    /* From one change to the next, a router does the work once at most. */
    usec doubled = MIN(2 * unrest->hold, backoff->longest_hold);

    if (now - unrest->changed >= unrest->hold + 2 * doubled) {
        *unrest = (struct ospf_unrest){now, now, backoff->hold};
        return;
    }
    /* To reach a hold it has sat out all the shorter ones. */
    unrest->hold = MIN(doubled, backoff->hold + now - unrest->began);
    unrest->changed = now;
}
