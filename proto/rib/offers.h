/* Inside the RIB: from the offers that the IGPs set for a prefix to the destination that its route points at.
 */
#pragma once

#include "proto/rib/rib.h"

/* offers.c */

void rib_offers_init(struct rib *rib, struct clock *clock);
void rib_offers_free(struct rib *rib);
/* Applies the postponed offers that need wait no longer, or all of them. */
void rib_offers_release(struct rib *rib, bool all);

/* rib.c */

/* Finds or makes it. Takes over `offers`. */
struct rib_destination *rib_destination_with(struct rib *rib, enum family family, struct rib_offer *offers,
                                             size_t count);
void rib_point_at(struct rib *rib, struct rib_route *route, struct rib_destination *destination);
