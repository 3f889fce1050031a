/* How fast one neighbour is flooded: a bucket of credit, in bytes of LSAs, that both acknowledgments and time
 * fill. A neighbour that acknowledges at once sets its own pace. One that acknowledges seconds later gets a
 * steady rate in bursts that fit a socket buffer, until too much is unacknowledged. A plain value. */
#pragma once

#include "proto/base/timer.h"

/* Router-LSAs and network-LSAs are urgent, and never wait behind the bulk. */
enum ospf_urgency {
    OSPF_URGENT,
    OSPF_BULK,
    OSPF_URGENCY_COUNT,
};

struct ospf_window {
    int64_t credit;
    usec filled;
    size_t unacknowledged;
};

struct ospf_window ospf_window_new(usec now);
/* How long until a packet may be sent; 0 for now. */
usec ospf_window_wait(struct ospf_window *window, enum ospf_urgency urgency, usec now);
/* Whether to send nothing new until something is acknowledged. */
bool ospf_window_is_full(const struct ospf_window *window, enum ospf_urgency urgency);
void ospf_window_spend(struct ospf_window *window, size_t bytes);
void ospf_window_refund(struct ospf_window *window, size_t bytes);
