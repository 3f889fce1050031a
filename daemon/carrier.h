/* `carrier-delay`: the state of each link as the IGP is to see it. The repair looks at the link itself, and
 * so is never delayed. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/kernel/links.h"

/* `expired` is called when a loss can be hidden no longer, and when the wait after a return is over. */
struct carrier *carrier_new(struct daemon *daemon, void (*expired)(void *daemon));
void carrier_free(struct carrier *carrier);

/* To be called when the links or the configuration have changed, before anything asks. */
void carrier_update(struct carrier *carrier);
bool carrier_counts_as_up(const struct carrier *carrier, const struct link *link);
/* Carrier often returns before frames pass, and the kernel has forgotten the neighbours meanwhile. So traffic
 * stays on the backup until this next hop has been resolved again. */
bool carrier_awaits_neighbor(const struct carrier *carrier, int ifindex, const struct addr *gateway);
void carrier_neighbor_changed(struct carrier *carrier, int ifindex);
/* A flap takes BFD down too, maybe before the kernel reports it. This is the moment until which a session
 * that failed on the link at `failed` may recover unnoticed. */
usec carrier_hides_bfd_until(const struct carrier *carrier, int ifindex, usec failed);
