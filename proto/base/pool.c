#include "proto/base/pool.h"

/* Items in a block. A small pool stays small, as a simulation has hundreds. */
#define LEAST_ITEMS 8
#define MOST_ITEMS 4096

/* The sanitizer sees a misuse only of what malloc() gave. */
#if defined(__SANITIZE_ADDRESS__)
#define SANITIZED true
#elif defined(__has_feature)
#define SANITIZED __has_feature(address_sanitizer)
#else
#define SANITIZED false
#endif

/* The start of a block, or of a spare item. */
struct pool_link {
    _Alignas(uint64_t) struct pool_link *next;
};

static void push(struct pool_link **stack, void *memory)
{
    struct pool_link *link = memory;

    link->next = *stack;
    *stack = link;
}

static void *pop(struct pool_link **stack)
{
    struct pool_link *link = *stack;

    *stack = link->next;
    return link;
}

void *pool_take(struct pool *pool, size_t size)
{
    size_t links = (size + sizeof(struct pool_link) - 1) / sizeof(struct pool_link);

    pool->count++;
    if (SANITIZED)
        return xcalloc(1, size);
    if (pool->spare)
        return memset(pop(&pool->spare), 0, size);
    if (!pool->untouched) {
        pool->untouched = MIN(MAX(pool->count / 2, LEAST_ITEMS), MOST_ITEMS);
        push(&pool->blocks, xrealloc(NULL, 1 + pool->untouched * links, sizeof(struct pool_link)));
    }
    return memset(pool->blocks + 1 + --pool->untouched * links, 0, size);
}

void pool_give_back(struct pool *pool, void *item)
{
    if (SANITIZED)
        free(item);
    else
        push(&pool->spare, item);
    if (--pool->count)
        return;
    while (pool->blocks)
        free(pop(&pool->blocks));
    *pool = (struct pool){0};
}
