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

#define VEC_FREE(vec)                                                                                        \
    do {                                                                                                     \
        free((vec)->items);                                                                                  \
        (vec)->items = NULL;                                                                                 \
        (vec)->count = (vec)->capacity = 0;                                                                  \
    } while (0)
