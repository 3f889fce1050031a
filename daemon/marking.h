/* Where marks may go. On each link with a capable neighbour it lets the dataplane accept marks, sets what the
 * kernel needs to pass repaired packets, and probes whether marks cross. It owns what it keeps of those
 * links. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/restart/state.h"

/* `changed` is called when marking_crosses() has a new answer. */
struct marking *marking_new(struct daemon *daemon, void (*changed)(struct daemon *daemon));
/* Restores the kernel's settings, unless the daemon is leaving them. */
void marking_free(struct marking *marking);

/* Adds what the next daemon must know. */
void marking_save(const struct marking *marking, struct restart_state *state);
/* Before the first update. It makes the earlier daemon's settings ours to restore. */
void marking_load(struct marking *marking, const struct restart_state *state);

/* Follows the RIB's graph, the ports and the configuration. */
void marking_update(struct marking *marking);

/* Whether this router runs rMRC. */
bool marking_is_on(const struct marking *marking);
bool marking_crosses(const struct marking *marking, int ifindex);
