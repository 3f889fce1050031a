/* Gives each vertex of a biconnected block a backup topology in which it is isolated, keeping invariant 1 of
 * the rMRC paper: the others stay connected, and each isolated vertex has one of them as a neighbour.
 *
 * It works a vertex at a time, and by integers alone, so that every router gets the same result. It borrows
 * the adjacency. */
#pragma once

#include "proto/repair/blocks.h"
#include "proto/repair/repair.h"

struct isolation {
    uint8_t *topology; /* by vertex, from 1; 0 if there was no room for it */
    unsigned count;    /* of topologies */
    uint64_t work;     /* vertices and links looked at so far */

    const struct adjacency *adjacency;
    uint32_t *queue, done;
    uint64_t random;
    struct descent descent;
    struct {
        uint32_t size;
        bool *cut; /* by vertex: whether it holds the others together */
        bool cut_known;
    } topologies[MAX_TOPOLOGIES + 1];
};

struct isolation *isolation_new(const struct adjacency *adjacency);
void isolation_free(struct isolation *isolation);

/* Each of these two handles one vertex, and returns false once it has been through them all. */

/* Puts it into the first topology that can take it. */
bool isolation_pack(struct isolation *isolation);
/* Moves it to the emptiest of `count` topologies that can take it, which shortens the detours. */
bool isolation_spread(struct isolation *isolation, unsigned count);

/* Prepares another round of packing, which ends with no more topologies than the last. */
void isolation_shuffle(struct isolation *isolation);
