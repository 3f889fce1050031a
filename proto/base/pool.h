/* Items of one size, of which there may be one for each route. They lie side by side in blocks, which spares
 * each the header and the rounding of malloc(). The pool owns them. An item that is given back serves again,
 * and the blocks are freed when the last one is. All zeroes is an empty pool. */
#pragma once

#include "proto/base/util.h"

struct pool {
    struct pool_link *blocks; /* the newest first */
    struct pool_link *spare;  /* items that were given back */
    size_t untouched;         /* items of the newest block */
    size_t count;             /* in use */
};

/* Zeroed, and aligned as a pointer is. A pool serves one type. */
#define POOL_NEW(pool, type) ((type *)pool_take(pool, sizeof(type)))

void *pool_take(struct pool *pool, size_t size) __attribute__((returns_nonnull, malloc));
void pool_give_back(struct pool *pool, void *item);
