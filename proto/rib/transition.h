/* The way from one graph to the next without a loop, for all changes that one event explains.
 *
 * Where every router takes part, each first *waits* on its old paths, or on their repairs, until all hold the
 * new generation's table. Then it switches, and for a while is *marking* what it sends on a changed path. So
 * a packet follows the old graph up to the first router that has switched, and the new one from there.
 *
 * Elsewhere there is only the local delay of RFC 8333: after a failure beside it, the root keeps its traffic
 * on the repairs until the others have converged. */
#pragma once

#include "proto/graph/event.h"

struct rib_transition {
    struct graph *before;   /* the last graph before the event, which it owns; NULL unless it is waiting */
    bool shared;            /* the others wait too */
    bool marking;           /* which goes on through a further wait */
    enum graph_event event; /* beside the root */
    graph_id neighbor;      /* that has failed, with EVENT_ROUTER */
    usec began;
    struct timer timer;
    uint64_t shared_count, abandoned_count; /* of such waits: that led to a switch, and that were cut short */
};

/* A destination's part in a shared wait. */
enum transition_role {
    TRANSITION_UNCHANGED,
    TRANSITION_DETOUR, /* it has switched, without a mark, to an alternate towards the same neighbour */
    TRANSITION_HELD,
    TRANSITION_EARLY, /* its old paths are gone, so it has switched, with the mark, ahead of the others */
    TRANSITION_NEW,   /* it had none, here or elsewhere */
};

struct rib_scope;
struct rib_destination;
struct resolution;

void transition_init(struct rib_transition *transition, struct clock *clock);
void transition_end(struct rib_transition *transition);
/* Begins, prolongs or ends the wait. Takes over `old`, the graph that the scope has just replaced. `settled`
 * says that every router has had time to follow that one. */
void transition_follow(struct rib_scope *scope, struct graph *old, bool settled);
/* To be called before each review of the scope's destinations: ends a shared wait whose time has come. */
void transition_advance(struct rib_scope *scope);
/* Turns the paths of the present graph into those to use now, and gives them their mark. Returns whether they
 * are the old ones. */
bool transition_apply(const struct rib_scope *scope, struct rib_destination *destination,
                      struct resolution *fresh);

/* Whether new costs of the destination's summaries should wait. They would move its routes to a destination
 * that knows nothing of their old paths. */
bool transition_postpones_costs(const struct rib_destination *destination);

/* "waiting", "marking", "local delay" or "settled". */
const char *transition_state_name(const struct rib_transition *transition);
/* Whether every router of the graph takes part, and every link carries marks. */
bool transition_is_possible(const struct graph *graph);
