/* A progress bar on standard error. It is drawn only once a run has lasted a moment.
 * It borrows its title. */
#pragma once

#include "proto/base/util.h"

struct progress {
    const char *title;
    double steps, done;
    bool terminal, drawn;
    double due; /* the next drawing, in seconds of the monotonic clock */
};

struct progress progress_begin(const char *title, double steps);
/* Counts one step as done, and draws on a terminal alone. */
void progress_step(struct progress *progress);
/* For work that is not counted in steps. Where there is no terminal, each drawing is a line. */
bool progress_is_due(const struct progress *progress);
void progress_draw(struct progress *progress, double share, const char *note);
/* Erases the bar. */
void progress_end(struct progress *progress);

/* In seconds, and monotonic. */
double progress_clock(void);
