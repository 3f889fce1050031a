/* What a scrape holds. Each collector reads the counters that the shows read, and changes nothing. None goes
 * through the routes or the LSAs. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/metrics/exposition.h"

/* The process, coverage, switchovers, the dataplane and the routes. */
void collect_router(struct exposition *out, const struct daemon *daemon);
/* Whatever has the label `protocol` for an IGP that runs. */
void collect_igp(struct exposition *out, const struct daemon *daemon);
void collect_limits(struct exposition *out, const struct daemon *daemon);
void collect_bfd(struct exposition *out, const struct daemon *daemon);
