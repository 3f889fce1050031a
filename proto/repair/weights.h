/* Backup weights as both IGPs carry them: two bytes for each topology, to the end of a TLV's value. */
#pragma once

#include "proto/base/cursor.h"
#include "proto/graph/graph.h"

static inline size_t backup_weights_size(const struct backup_weights *weights)
{
    return 2 * (size_t)weights->count;
}

static inline void backup_weights_write(struct writer *value, const struct backup_weights *weights)
{
    for (size_t i = 0; i < weights->count; i++)
        write_u16(value, weights->in[i]);
}

/* None if the last is cut short. Any beyond MAX_BACKUP_WEIGHTS are passed over. */
static inline struct backup_weights backup_weights_decode(struct reader value)
{
    struct backup_weights weights = {0};

    while (value.left && value.left % 2 == 0 && weights.count < MAX_BACKUP_WEIGHTS)
        weights.in[weights.count++] = read_u16(&value);
    return weights;
}
