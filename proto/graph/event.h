/* Whether one failure beside the root explains all that has changed between two of its graphs. */
#pragma once

#include "proto/graph/graph.h"

enum graph_event {
    EVENT_NONE, /* the root has lost no hop, or more has changed than one failure explains */
    EVENT_LINK,
    EVENT_GROUP,
    EVENT_ROUTER,
};

/* The narrowest explanation. A router's failure looks like a link's until its other neighbours have spoken.
 */
enum graph_event graph_event_between(const struct graph *before, const struct graph *after);
