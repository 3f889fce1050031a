/* Decides which of the router's other routes the IGPs advertise. It remembers the connected subnets, so that
 * it can withdraw those that go. */
#pragma once

#include "daemon/daemon.h"

struct redistribution *redistribution_new(struct daemon *daemon);
void redistribution_free(struct redistribution *redistribution);

void redistribute_prefix(struct redistribution *redistribution, const struct prefix *prefix);
void redistribute_connected(struct redistribution *redistribution);
/* For a new configuration or a new engine. The kernel's routes follow in slices. */
void redistribute_all(struct redistribution *redistribution);
