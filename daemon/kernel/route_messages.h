/* Reads the kernel's messages about routes in the main tables. */
#pragma once

#include "daemon/kernel/routes.h"

typedef void kernel_route_fn(void *context, const struct prefix *prefix, struct kernel_route *route);

/* Visits the routes of one message, as far as they belong in the mirror or are ours. */
void kernel_routes_parse(const struct nlmsghdr *message, kernel_route_fn *visit, void *context);
