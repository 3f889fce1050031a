/* Decides, by the policy, which of the router's other routes the IGPs advertise. */
#pragma once

#include "daemon/daemon.h"

struct redistribution *redistribution_new(struct daemon *daemon);
void redistribution_free(struct redistribution *redistribution);

void redistribute_prefix(struct redistribution *redistribution, const struct prefix *prefix);
/* For a route of the RIB that has changed. It is looked at later, so the RIB may be in the midst of work. */
void redistribute_igp_route(struct redistribution *redistribution, const struct prefix *prefix);
void redistribute_connected(struct redistribution *redistribution);
/* For a new configuration or a new engine. The routes follow in slices. */
void redistribute_all(struct redistribution *redistribution);

#define REDISTRIBUTION_OUTLETS (1 + ISIS_LEVELS)

/* What goes into a level of IS-IS, or with 0 into OSPF. */
const struct exports *redistribution_exports(const struct redistribution *redistribution, unsigned level);
const char *redistribution_outlet_name(unsigned level);
