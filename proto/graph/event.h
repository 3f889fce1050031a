/* Whether one event explains all that has changed between two of a router's graphs. */
#pragma once

#include "proto/graph/graph.h"

/* A failure beside the root. */
enum graph_event {
    EVENT_NONE, /* the root has lost no hop, or more has changed than one failure explains */
    EVENT_LINK, /* on a LAN, the root's own port */
    EVENT_LAN,  /* other ports too, or all of it */
    EVENT_GROUP,
    EVENT_ROUTER,
};

/* The narrowest explanation. A router's failure looks like a link's until its other neighbours have spoken.
 * With EVENT_ROUTER, `neighbor` names that router. */
enum graph_event graph_event_between(const struct graph *before, const struct graph *after,
                                     graph_id *neighbor);
/* Whether every loss, gain, change of metric and change of the overload bit, wherever it is, belongs to one
 * link, LAN, router or shared risk group. */
bool graph_differs_by_one_event(const struct graph *before, const struct graph *after);
