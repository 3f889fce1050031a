/* Gives the kernel what the configuration says of forwarding, and of interfaces' addresses and state. All of
 * it stays when the daemon ends, since the operator may be logged in through it. It borrows the logger. */
#pragma once

#include "daemon/config/config.h"

struct interfaces;

/* NULL after logging why. */
struct interfaces *interfaces_open(const struct logger *logger);
void interfaces_close(struct interfaces *interfaces);
/* For the start, each new configuration, and each change of links or addresses. */
void interfaces_update(struct interfaces *interfaces, const struct config_system *config);
