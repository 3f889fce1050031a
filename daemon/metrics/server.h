/* Serves the metrics over HTTP, with libmicrohttpd on the daemon's loop. It owns its socket and its clients.
 */
#pragma once

#include "daemon/daemon.h"

struct metrics *metrics_new(struct daemon *daemon);
void metrics_free(struct metrics *metrics);

/* Follows `metrics listen`. An address that cannot be had is logged, and tried again every second. */
void metrics_update(struct metrics *metrics);
