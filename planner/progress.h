/* A progress bar on standard error. It is drawn only on a terminal, and only once a run has lasted a moment.
 * It borrows its title. */
#pragma once

#include "proto/base/util.h"

struct progress {
    const char *title;
    double steps, done;
    bool wanted, drawn;
    double due; /* the next drawing, in seconds of the monotonic clock */
};

struct progress progress_begin(const char *title, double steps);
/* Counts one step as done. */
void progress_step(struct progress *progress);
/* Erases the bar. */
void progress_end(struct progress *progress);
