/* The routes that an earlier daemon left in the kernel. They stay as they are while their groups are handed
 * to our destinations and the RIB is written beside them; only then do those go that we did not write again.
 * It owns its list, and borrows the FIB. */
#pragma once

#include "daemon/fib/fib.h"

struct leftover_counts {
    size_t routes, groups;           /* found */
    size_t routes_kept, groups_kept; /* ours now, as they were */
    size_t routes_moved;             /* to another group */
    size_t routes_removed;
};

/* Reads the kernel's table, if the FIB has found nexthops of an earlier daemon. */
struct leftovers *leftovers_open(struct fib *fib);
void leftovers_free(struct leftovers *leftovers);
struct leftover_counts leftovers_counts(const struct leftovers *leftovers);
/* The next hops that the earlier daemon had, from 0 on; NULL past the last. */
const struct next_hop *leftovers_next_hop(const struct leftovers *leftovers, size_t index);

/* Whether the RIB has been seen to want each of the prefixes. It looks at a slice more on each call, and sets
 * `more` if it stopped for that reason alone. */
bool leftovers_are_wanted(struct leftovers *leftovers, bool *more);

/* Each of these two does a slice of one pass, and returns whether there is more. `final` says that what the
 * RIB lacks is not going to come, and must not change during a pass. */

/* Before the FIB's first write: gives each group to the destination that wants all of its routes. */
bool leftovers_match(struct leftovers *leftovers, bool final);
/* While the FIB has nothing to write: removes the routes that have a successor. If `final`, also those that
 * have none, and the groups that found no destination. */
bool leftovers_sweep(struct leftovers *leftovers, bool final);
