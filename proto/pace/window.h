/* How fast one neighbour is flooded (RFC 4222 2 (4)). A plain value.
 *
 * Each has a bucket of credit, in bytes of LSAs, that both acknowledgments and time fill. One that
 * acknowledges at once sets its own pace. One that acknowledges seconds later gets a steady rate, in bursts
 * that fit a socket buffer, until too much is unacknowledged; the rate falls while it makes us retransmit.
 *
 * A neighbour that signals its congestion level is known to acknowledge at once. It gets only a few packets
 * ahead of its acknowledgments, so that all its neighbours together cannot fill its queue. */
#pragma once

#include "proto/pace/congestion.h"

/* What describes the topology is urgent, and never waits behind the bulk. */
enum pace_urgency {
    PACE_URGENT,
    PACE_BULK,
    PACE_URGENCIES,
};

/* What a neighbour's last Hello said. */
struct pace_signal {
    bool heard;
    enum pace_level level;
};

/* Replaces the signal that the caller keeps for a neighbour, as pace_congestion_note_neighbor() does its
 * level. Returns whether that neighbour's window may have widened. */
bool pace_signal_hear(struct pace_congestion *congestion, struct pace_signal *kept,
                      struct pace_signal signal);

struct pace_window {
    int64_t credit;
    usec filled;
    unsigned slowdown; /* how often the rate has been halved */
    usec adjusted;     /* when that last changed */
    bool silent;       /* it has acknowledged nothing since it made us retransmit; the caller ends that */
    /* Kept by the caller. A packet is out until its first LSA is acknowledged. */
    size_t unacknowledged; /* bytes */
    unsigned packets_out[PACE_URGENCIES];
};

struct pace_window pace_window_new(usec now);
/* How long until a packet may be sent; 0 for now. */
usec pace_window_wait(struct pace_window *window, enum pace_urgency urgency, usec now);
/* Whether to send nothing new until something is acknowledged. */
bool pace_window_is_full(const struct pace_window *window, struct pace_signal signal,
                         enum pace_urgency urgency);
void pace_window_spend(struct pace_window *window, size_t bytes);
void pace_window_refund(struct pace_window *window, size_t bytes);
void pace_window_note_retransmission(struct pace_window *window, usec now);
/* What time alone adds to the credit. */
unsigned pace_window_bytes_per_second(const struct pace_window *window);
