/* The maps that repairs are read from: prefixes, destinations and neighbours. In kernel mode there are no
 * maps, and all that remains is keeping the neighbours resolved. */
#pragma once

#include "daemon/dataplane/dataplane.h"
#include "proto/rib/rib.h"

struct tables *tables_new(struct dataplane *dataplane, struct clock *clock);
void tables_free(struct tables *tables);

/* Queued until tables_commit(). `destination` is an id or DP_NOT_OURS. */
void tables_set_prefix(struct tables *tables, const struct prefix *prefix, uint32_t destination);
void tables_remove_prefix(struct tables *tables, const struct prefix *prefix);
void tables_commit(struct tables *tables);

/* All zeroes is the start. */
struct prefix_walk {
    struct dp_prefix last;
    bool begun;
};

/* Reads the next few prefixes from the map. False at the end. */
bool tables_walk_prefixes(struct tables *tables, struct prefix_walk *walk,
                          void (*visit)(void *context, const struct prefix *prefix, uint32_t destination),
                          void *context);

void tables_set_destination(struct tables *tables, const struct rib_destination *destination);
void tables_remove_destination(struct tables *tables, uint32_t id);
/* Cheap when nothing has changed. */
void tables_set_generations(struct tables *tables, const struct rib *rib);

/* Follows the link-layer addresses of the graphs' next hops, and of no others. */
void tables_set_neighbors(struct tables *tables, const struct rib *rib);
void tables_neighbor_changed(struct tables *tables, int ifindex, const struct addr *address);

/* Fills in the session's address, and keeps the deadline that the programs have noted. */
void tables_set_session(struct tables *tables, int ifindex, const struct addr *peer, const struct addr *local,
                        struct dp_session *session);
void tables_remove_session(struct tables *tables, int ifindex, const struct addr *peer);
/* Without a session of its own, `address` goes by that of `peer`; with NULL, no longer. */
void tables_set_alias(struct tables *tables, int ifindex, const struct addr *address,
                      const struct addr *peer);

/* Until this is called with NULL, all but prefixes goes to the comparison in place of the maps. */
void tables_divert(struct tables *tables, struct comparison *comparison);
/* Meanwhile: gives it the destinations, the generations and the neighbours. */
void tables_compare(struct tables *tables, const struct rib *rib);
