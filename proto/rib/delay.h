/* The local delay of RFC 8333, for a whole event. After a failure beside it, the root keeps its traffic on
 * the repairs until the others have converged: a neighbour that has not would send it straight back. */
#pragma once

#include "proto/graph/event.h"

struct local_delay {
    struct graph *before; /* the last graph before the failure, which it owns; NULL unless it is delaying */
    enum graph_event event;
    graph_id neighbor; /* that has failed, with EVENT_ROUTER */
    usec began;
    struct timer timer;
};

struct rib_scope;
struct rib_destination;
struct resolution;

void local_delay_init(struct local_delay *delay, struct clock *clock);
void local_delay_end(struct local_delay *delay);
/* Begins, prolongs or ends the delay. Takes over `old`, the graph that the RIB has just replaced. */
void local_delay_follow(struct rib_scope *scope, struct graph *old);
/* Whether the destination stays on its repairs, rather than take its new paths. */
bool local_delay_holds(const struct rib_scope *scope, const struct rib_destination *destination,
                       const struct resolution *fresh);
