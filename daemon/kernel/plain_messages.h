/* A plain route as a netlink message, and back. */
#pragma once

#include "daemon/kernel/netlink.h"
#include "daemon/kernel/plain_routes.h"

/* With all its next hops, one takes the room of two other messages. */
#define PLAIN_BATCH (NETLINK_BATCH / 2)

void plain_message_add(struct netlink *netlink, uint16_t flags, const struct plain_route *route);
/* Hits only a route with this one's protocol, whatever its next hops. */
void plain_message_remove(struct netlink *netlink, const struct plain_route *route);
/* Reads any program's route. False if it could not stand in the place of a plain one. One with a nexthop
 * object gets protocol 0. */
bool plain_message_read(const struct nlmsghdr *message, struct plain_route *route);
/* Of its type and next hops, in any order. Never 0. */
uint64_t plain_route_digest(const struct plain_route *route);
