/* The way of one command's output: through a filter, to a pager or to standard output. It starts as all
 * zeroes but for `filter` and `paged`, and ends with output_close(). The filter is borrowed. */
#pragma once

#include <signal.h>
#include <stdio.h>
#include <termios.h>

#include "cli/filter.h"
#include "proto/base/vec.h"

struct output {
    struct filter *filter; /* or NULL */
    bool paged;
    bool unwanted;     /* the reader has seen enough */
    bool pager_failed; /* it could not be run, so nothing was shown */

    VEC(char) line; /* as much of it as has come */
    FILE *pager;    /* from the first byte on */
    struct sigaction on_interrupt, on_broken_pipe;
    struct termios terminal;
};

void output_write(struct output *output, const char *bytes, size_t size);
/* Waits for the pager to end. */
void output_close(struct output *output);
