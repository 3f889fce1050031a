/* Listens for what other programs do to filters, qdiscs and XDP, and has those ports attached again. */
#pragma once

#include "daemon/daemon.h"

/* `changed` follows a change of a port's mode. NULL after logging why. */
struct guard *guard_open(struct daemon *daemon, void (*changed)(void *daemon));
void guard_close(struct guard *guard);
/* Looks at this port soon. */
void guard_suspect(struct guard *guard, int ifindex);
bool guard_is_busy(const struct guard *guard);
