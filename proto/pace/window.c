#include "proto/pace/window.h"

/* About 23 packets of 1500 bytes: a quarter of what Linux's default socket buffer holds. */
#define BURST ((int64_t)32 * 1024)
/* Without acknowledgments: 1 MB, or 28,000 AS-external-LSAs, a second. */
#define BYTES_PER_MILLISECOND 1000
#define MOST_UNACKNOWLEDGED ((size_t)1024 * 1024)

/* The RFC's H, L and T, and Gmax as a number of halvings. */
#define HIGH_WATER ((size_t)2 * BURST)
#define LOW_WATER ((size_t)BURST)
#define ADJUSTMENT_GAP SECONDS(1)
#define MOST_SLOWDOWN 6

static const unsigned most_packets_out[PACE_LEVELS] = {[PACE_NONE] = 16, [PACE_LOW] = 8, [PACE_HIGH] = 4};

bool pace_signal_hear(struct pace_congestion *congestion, struct pace_signal *kept, struct pace_signal signal)
{
    bool widens = signal.level < kept->level || signal.heard < kept->heard;

    kept->heard = signal.heard;
    pace_congestion_note_neighbor(congestion, &kept->level, signal.level);
    return widens;
}

struct pace_window pace_window_new(usec now)
{
    return (struct pace_window){.credit = BURST, .filled = now, .adjusted = LONG_AGO};
}

static int64_t bytes_per_millisecond(const struct pace_window *window)
{
    return BYTES_PER_MILLISECOND >> window->slowdown;
}

unsigned pace_window_bytes_per_second(const struct pace_window *window)
{
    return 1000 * bytes_per_millisecond(window);
}

/* The RFC slows down on the backlog alone. But a healthy neighbour that delays its acknowledgments has one
 * too. */
void pace_window_note_retransmission(struct pace_window *window, usec now)
{
    window->silent = true;
    if (window->unacknowledged > HIGH_WATER && now - window->adjusted >= ADJUSTMENT_GAP) {
        window->slowdown = MIN(window->slowdown + 1, MOST_SLOWDOWN);
        window->adjusted = now;
    }
}

static void recover(struct pace_window *window, usec now)
{
    usec steps = (now - window->adjusted) / ADJUSTMENT_GAP;

    if (window->slowdown && steps && window->unacknowledged < LOW_WATER) {
        window->slowdown -= MIN(steps, window->slowdown);
        window->adjusted = now;
    }
}

usec pace_window_wait(struct pace_window *window, enum pace_urgency urgency, usec now)
{
    int64_t milliseconds = (now - window->filled) / MILLISECONDS(1);
    /* What is urgent may overdraw, so it finds credit where the bulk has left none. */
    int64_t floor = urgency == PACE_URGENT ? -BURST : 0;

    recover(window, now);
    window->filled += MILLISECONDS(milliseconds);
    pace_window_refund(window, milliseconds * bytes_per_millisecond(window));
    if (window->credit > floor)
        return 0;
    /* Long enough for several packets, to save wake-ups. */
    return MILLISECONDS((floor - window->credit + BURST / 4) / bytes_per_millisecond(window));
}

bool pace_window_is_full(const struct pace_window *window, struct pace_signal signal,
                         enum pace_urgency urgency)
{
    return (signal.heard && window->packets_out[urgency] >= most_packets_out[signal.level]) ||
           (urgency == PACE_BULK && window->unacknowledged >= MOST_UNACKNOWLEDGED);
}

/* Multicasts may outrun a silent neighbour. It does not have to make up for them. */
void pace_window_spend(struct pace_window *window, size_t bytes)
{
    window->credit -= (int64_t)bytes;
    if (window->silent)
        window->credit = MAX(window->credit, -BURST);
}

void pace_window_refund(struct pace_window *window, size_t bytes)
{
    window->credit = MIN(window->credit + (int64_t)bytes, BURST);
}
