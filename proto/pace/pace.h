/* What keeps an IGP up in a storm, free of any protocol: the settings of the parts in this folder. Sections 2
 * and 3 of G. Choudhury, "Models for IP/MPLS Routing Performance" (SPIE 5598, 2004), and RFC 4222. */
#pragma once

#include "proto/pace/queue.h"
#include "proto/pace/spf.h"

struct pace_settings {
    struct pace_queue_settings queue;
    struct pace_backoff origination; /* for each LSA; it stands for MinLSInterval */
    struct pace_spf_settings spf;
    usec min_arrival;
    unsigned most_synchronizing; /* adjacencies at once; 0 for any number */

    /* Only a simulation switches these off. */
    bool signals;      /* the congestion level is sent, heard and acted on */
    bool flow_control; /* a window for each neighbour, and retransmissions that back off */
    bool packs;        /* several LSAs or acknowledgments share a packet */
};

/* All protection, and the paper's tuned timers. */
extern const struct pace_settings pace_defaults;
