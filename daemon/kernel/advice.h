/* Warns of kernel settings that would drop traffic: forwarding that is off, and a strict rp_filter. The
 * operator chose them, so they are not ours to change. It owns its sockets and its record of what it has
 * said.
 */
#pragma once

#include "daemon/daemon.h"

/* NULL after logging why. From then on it follows the settings by itself. */
struct advice *advice_open(struct daemon *daemon);
void advice_close(struct advice *advice);

/* Follows the ports and the configuration. Logs only what has changed. */
void advice_update(struct advice *advice);
/* IPv6 forwarding matters from the first IPv6 next hop on. Cheap. */
void advice_follow_graphs(struct advice *advice);
