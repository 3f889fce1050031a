/* The daemon's log, on standard error. Only the loop's thread writes to it. */
#pragma once

#include <ev.h>

#include "proto/base/log.h"

/* For the check of a configuration: `FILE:LINE:` starts the line, where editors look for it. */
struct logger log_plain(void);

struct logger log_open(struct ev_loop *loop);
/* Writes what is left. The logger discards everything from then on. */
void log_close(struct logger *logger);
