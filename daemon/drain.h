/* When each IGP asks the others to send no transit traffic here: by order, after start-up, and before a
 * shutdown. The IGPs' drivers ask, and are made to ask again when the answer changes by itself. */
#pragma once

#include "daemon/daemon.h"

enum drain_igp {
    DRAIN_OSPF,
    DRAIN_ISIS,
    DRAIN_IGPS,
};

/* The reasons that hold now. A time that is left is 0 for one that does not. */
struct drain_state {
    bool administrative;
    usec startup_left, shutdown_left;
};

struct drain *drain_new(struct daemon *daemon);
void drain_free(struct drain *drain);

struct drain_state drain_state_of(const struct drain *drain, enum drain_igp igp);
bool drain_is_on(const struct drain *drain, enum drain_igp igp);
/* Follows each configuration, the first too, before the drivers do. */
void drain_update(struct drain *drain);
/* For a signal to stop. Returns the time after which it will end the event loop, or 0 if the caller is to do
 * that now: no drain is configured, a graceful restart is prepared, or this is the second signal. */
usec drain_before_stopping(struct drain *drain);
