/* Attaching the programs to an interface, by netlink so that they outlive the daemon. What we did there is
 * written into the name of our tc filter: a later daemon can undo exactly that, without CAP_SYS_ADMIN. */
#pragma once

#include "daemon/dataplane/dataplane.h"

/* Both may be repeated, and replace an earlier daemon's in one step. On failure they write why into `reason`,
 * and leave the interface as it was. */
bool attach_tc(struct dataplane *dataplane, int ifindex, char reason[REASON_SIZE]);
/* Needs attach_tc() first. */
bool attach_xdp(struct dataplane *dataplane, int ifindex, char reason[REASON_SIZE]);

/* On all ports at once, so that the two daemons' programs run side by side for as short as can be. It leaves
 * failures for attach_tc() to find. */
void replace_inherited_tc(struct dataplane *dataplane);

struct attachment attachment_read(struct dataplane *dataplane, int ifindex);

/* These three mean this daemon's programs or an earlier one's, and nothing else. */
bool has_programs(struct dataplane *dataplane, int ifindex);
void detach_xdp(struct dataplane *dataplane, int ifindex);
void detach_all(struct dataplane *dataplane, int ifindex);
