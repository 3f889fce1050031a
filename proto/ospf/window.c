#include "proto/ospf/window.h"

/* About 23 packets of 1500 bytes: a quarter of what Linux's default socket buffer holds. */
#define BURST ((int64_t)32 * 1024)
/* Without acknowledgments: 1 MB, or 28,000 AS-external-LSAs, a second. */
#define BYTES_PER_MILLISECOND 1000
#define MOST_UNACKNOWLEDGED ((size_t)1024 * 1024)

struct ospf_window ospf_window_new(usec now)
{
    return (struct ospf_window){.credit = BURST, .filled = now};
}

usec ospf_window_wait(struct ospf_window *window, enum ospf_urgency urgency, usec now)
{
    int64_t milliseconds = (now - window->filled) / MILLISECONDS(1);
    /* What is urgent may overdraw, so it finds credit where the bulk has left none. */
    int64_t floor = urgency == OSPF_URGENT ? -BURST : 0;

    window->filled += MILLISECONDS(milliseconds);
    ospf_window_refund(window, milliseconds * BYTES_PER_MILLISECOND);
    if (window->credit > floor)
        return 0;
    /* Long enough for several packets, to save wake-ups. */
    return MILLISECONDS((floor - window->credit + BURST / 4) / BYTES_PER_MILLISECOND);
}

bool ospf_window_is_full(const struct ospf_window *window, enum ospf_urgency urgency)
{
    return urgency == OSPF_BULK && window->unacknowledged >= MOST_UNACKNOWLEDGED;
}

void ospf_window_spend(struct ospf_window *window, size_t bytes)
{
    window->credit -= (int64_t)bytes;
}

void ospf_window_refund(struct ospf_window *window, size_t bytes)
{
    window->credit = MIN(window->credit + (int64_t)bytes, BURST);
}
