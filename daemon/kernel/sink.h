/* An interface of ours that never loses its carrier, and drops what it is given. The kernel deletes a nexthop
 * group with its last live member, and with it every route that uses it. A next hop into the sink is a member
 * that stays, which the kernel's own blackhole cannot be: that must be alone in its group.
 *
 * It is a veth pair, since every kernel has those. */
#pragma once

#include "daemon/kernel/links.h"
#include "daemon/kernel/netlink.h"

#define SINK_NAME "swerve-sink"

/* Its index, or 0 unless it is there and up. */
int sink_find(const struct links *links);
/* Makes it, or brings it up again. Returns the kernel's answer, which is lent as by netlink_commit(). */
const struct netlink_answer *sink_open(struct netlink *netlink, const struct links *links);
void sink_close(struct netlink *netlink, const struct links *links);
