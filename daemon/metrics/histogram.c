#include "daemon/metrics/histogram.h"

const usec histogram_bounds[HISTOGRAM_BOUNDS] = {
    100,
    500,
    MILLISECONDS(1),
    MILLISECONDS(5),
    MILLISECONDS(10),
    MILLISECONDS(50),
    MILLISECONDS(100),
    MILLISECONDS(500),
    SECONDS(1),
    SECONDS(5),
    SECONDS(10),
};

void histogram_add(struct histogram *histogram, usec duration)
{
    size_t bucket = 0;

    while (bucket < HISTOGRAM_BOUNDS && duration > histogram_bounds[bucket])
        bucket++;
    histogram->counts[bucket]++;
    histogram->sum += duration;
}
