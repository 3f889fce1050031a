/* The Fletcher checksum of ISO 8473, which LSAs and LSPs carry. All zeroes is the sum of nothing. */
#pragma once

#include "proto/base/util.h"

struct fletcher {
    uint64_t first, second;
};

static inline void fletcher_add(struct fletcher *sums, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        sums->first += bytes[i];
        sums->second += sums->first;
    }
}

static inline bool fletcher_holds(struct fletcher sums)
{
    return sums.first % 255 == 0 && sums.second % 255 == 0;
}

/* The two bytes, each from 1 to 255, that bring both sums to zero. They were summed as zeroes, and `after`
 * bytes follow the first of them. */
static inline uint16_t fletcher_checksum(struct fletcher sums, uint64_t after)
{
    uint64_t first = sums.first % 255, high = (after * first + 254 - sums.second % 255) % 255 + 1;

    return (uint16_t)(high << 8 | (255 - (first + high) % 255));
}
