/* Planned restarts. */
#pragma once

#include "daemon/daemon.h"

struct restart {
    bool prepared, resuming;
};

/* Whether the next stop leaves everything in place, and says no goodbye. */
static inline bool restart_is_prepared(const struct daemon *daemon)
{
    return daemon->restart && daemon->restart->prepared;
}

/* From a start that was prepared for, until the forwarding state has been taken over. */
static inline bool restart_is_resuming(const struct daemon *daemon)
{
    return daemon->restart && daemon->restart->resuming;
}
