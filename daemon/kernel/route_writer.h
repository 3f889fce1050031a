/* Adds and deletes routes from a thread of its own. As a table grows, the kernel rebuilds a node of its trie
 * within a single call, and that takes time in proportion to the table: too long for the event loop.
 *
 * From route_writer_begin() until route_writer_is_done() says so, the changes belong to that thread. */
#pragma once

#include <ev.h>

#include "daemon/kernel/netlink.h"

/* Of a route in the main table that points at a nexthop group. */
struct route_change {
    uint16_t type; /* RTM_NEWROUTE, which appends, or RTM_DELROUTE */
    uint8_t protocol;
    struct prefix prefix;
    uint32_t group, metric;
    struct netlink_answer answer;
};

/* Makes the changes in order, on the caller's thread, and fills in their answers. */
void route_changes_make(struct netlink *netlink, struct route_change *changes, size_t count);

struct route_writer;

/* NULL after logging why. */
struct route_writer *route_writer_open(struct ev_loop *loop, const struct logger *logger);
/* Waits for the changes under way. */
void route_writer_close(struct route_writer *writer);
uint32_t route_writer_port(const struct route_writer *writer);

/* The loop wakes when they have been made. */
void route_writer_begin(struct route_writer *writer, struct route_change *changes, size_t count);
bool route_writer_is_done(const struct route_writer *writer);
