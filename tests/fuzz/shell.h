/* The shell's `show` commands over a simulated router, which has no sockets and no kernel. */
#pragma once

#include "daemon/daemon.h"

/* `daemon` has an engine and a RIB. Aborts unless the answer is whole JSON, or else text that cannot steer a
 * terminal. */
void shell_show(struct daemon *daemon, const char *what, bool json);
