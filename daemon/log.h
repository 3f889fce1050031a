/* The daemon's log, on standard error. Only the loop's thread writes to it, and never waits for the reader.
 *
 * Lines are limited by their source, so that a noisy one hides no other. Each line is a source, which stops
 * repeats. So is each kind of line, which is what remains without the words that hold digits. */
#pragma once

#include <ev.h>

#include "proto/base/log.h"

#define LOG_PERIOD_SECONDS 5
#define LOG_MAX_REPEATS 10     /* in a period; debugging is exempt */
#define LOG_MAX_OF_A_KIND 2000 /* in a period; errors are exempt */
#define LOG_MAX_BACKLOG (1 << 20)

/* For the check of a configuration: `FILE:LINE:` starts the line, where editors look for it. */
struct logger log_plain(void);

struct logger log_open(struct ev_loop *loop);
/* Writes what is left, if the reader takes it soon. The logger discards everything from then on. */
void log_close(struct logger *logger);
