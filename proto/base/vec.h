/* A growing array of any type. All zeroes is an empty one. It owns its storage, which moves as it grows. */
#pragma once

#include "proto/base/util.h"

#define VEC(type)                                                                                            \
    struct {                                                                                                 \
        type *items;                                                                                         \
        size_t count, capacity;                                                                              \
    }

#define VEC_PUSH(vec, ...)                                                                                   \
    do {                                                                                                     \
        if ((vec)->count == (vec)->capacity) {                                                               \
            (vec)->capacity = MAX(8, 2 * (vec)->capacity);                                                   \
            (vec)->items = xrealloc((vec)->items, (vec)->capacity, sizeof *(vec)->items);                    \
        }                                                                                                    \
        (vec)->items[(vec)->count] = (__VA_ARGS__);                                                          \
        (vec)->count++;                                                                                      \
    } while (0)

/* `item` points at each element in turn. */
#define VEC_EACH(item, vec)                                                                                  \
    for (__typeof__(*(vec)->items) *item = (vec)->items; item && item < (vec)->items + (vec)->count; item++)

#define VEC_SORT(vec, compare)                                                                               \
    do {                                                                                                     \
        if ((vec)->count > 1)                                                                                \
            qsort((vec)->items, (vec)->count, sizeof *(vec)->items, compare);                                \
    } while (0)

/* A binary search: the first index `at` from `low` on, and below `high`, for which the expression `is_before`
 * is false; or else `high`. It must be false for all later ones too. */
#define FIRST_NOT_BEFORE(at, low, high, is_before)                                                           \
    __extension__({                                                                                          \
        size_t first_ = (low);                                                                               \
        for (size_t end_ = (high); first_ < end_;) {                                                         \
            size_t at = first_ + (end_ - first_) / 2;                                                        \
            if (is_before)                                                                                   \
                first_ = (at) + 1;                                                                           \
            else                                                                                             \
                end_ = at;                                                                                   \
        }                                                                                                    \
        first_;                                                                                              \
    })

#define VEC_FREE(vec)                                                                                        \
    do {                                                                                                     \
        free((vec)->items);                                                                                  \
        (vec)->items = NULL;                                                                                 \
        (vec)->count = (vec)->capacity = 0;                                                                  \
    } while (0)
