/* Runs the OSPF engine on the kernel's interfaces: decides which are enabled, and owns their sockets and the
 * engine itself, which it keeps in the daemon. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/kernel/links.h"

struct ospf_driver *ospf_driver_new(struct daemon *daemon);
/* Takes leave of the neighbours, unless they are to help us restart. */
void ospf_driver_free(struct ospf_driver *driver);

/* Brings the engine in line with the configuration and the links. Returns whether it is a new engine. */
bool ospf_driver_update(struct ospf_driver *driver);
/* Replaces the engine with a new one, which chooses its router id afresh. */
void ospf_driver_restart(struct ospf_driver *driver);

/* Works off the engine's queue for one slice. Returns whether more is waiting. */
bool ospf_driver_serve(struct ospf_driver *driver);
/* Packets that found a socket's buffer full. */
uint64_t ospf_driver_socket_drops(const struct ospf_driver *driver, enum pace_class kind);

/* Whether the configuration enables OSPF for an address of a link, and for any of its addresses. */
bool ospf_covers_address(const struct config *config, const struct link *link, const struct prefix *address);
bool ospf_covers_link(const struct config *config, const struct link *link);
