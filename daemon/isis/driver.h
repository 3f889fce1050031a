/* Runs the IS-IS engine on the kernel's interfaces: decides which are enabled, and owns their sockets and the
 * engine itself, which it keeps in the daemon. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/kernel/links.h"

struct isis_driver *isis_driver_new(struct daemon *daemon);
/* Takes leave of the neighbours, unless they are to help us restart. */
void isis_driver_free(struct isis_driver *driver);

/* Brings the engine in line with the configuration and the links. Returns whether it is a new engine. */
bool isis_driver_update(struct isis_driver *driver);

/* Works off the engine's queue for one slice. Returns whether more is waiting. */
bool isis_driver_serve(struct isis_driver *driver);
/* PDUs that found a socket's buffer full. */
uint64_t isis_driver_socket_drops(const struct isis_driver *driver, enum pace_class kind);

/* The families, as a set, for which the configuration enables IS-IS on a link. */
unsigned isis_covers_link(const struct config *config, const struct link *link);
