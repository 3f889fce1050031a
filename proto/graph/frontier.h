/* The candidate list of Dijkstra's algorithm: a binary heap of nodes. A node is pushed again when its key
 * falls, and the caller skips the stale entries. All zeroes is an empty one; VEC_FREE() its heap. */
#pragma once

#include "proto/base/vec.h"

struct frontier_entry {
    uint64_t key;
    uint32_t node;
};

struct frontier {
    VEC(struct frontier_entry) heap;
};

static inline void frontier_push(struct frontier *frontier, uint64_t key, uint32_t node)
{
    struct frontier_entry added = {key, node};
    size_t at = frontier->heap.count;

    VEC_PUSH(&frontier->heap, added);
    for (; at && frontier->heap.items[(at - 1) / 2].key > key; at = (at - 1) / 2)
        frontier->heap.items[at] = frontier->heap.items[(at - 1) / 2];
    frontier->heap.items[at] = added;
}

static inline bool frontier_pop(struct frontier *frontier, struct frontier_entry *first)
{
    if (!frontier->heap.count)
        return false;

    struct frontier_entry *heap = frontier->heap.items;
    size_t count = --frontier->heap.count, at = 0;

    *first = heap[0];
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && heap[child + 1].key < heap[child].key;
        if (heap[child].key >= heap[count].key)
            break;
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return true;
}
