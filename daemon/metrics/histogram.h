/* Durations, counted in fixed buckets. All zeroes is an empty histogram. */
#pragma once

#include "proto/base/timer.h"

#define HISTOGRAM_BOUNDS 11

/* The longest duration in each bucket but the last, which takes the rest. */
extern const usec histogram_bounds[HISTOGRAM_BOUNDS];

struct histogram {
    uint64_t counts[HISTOGRAM_BOUNDS + 1];
    usec sum;
};

void histogram_add(struct histogram *histogram, usec duration);
