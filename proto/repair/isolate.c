#include "proto/repair/isolate.h"

struct isolation *isolation_new(const struct adjacency *adjacency)
{
    struct isolation *isolation = NEW(struct isolation);

    isolation->adjacency = adjacency;
    isolation->topology = NEW_ARRAY(uint8_t, adjacency->count);
    isolation->queue = NEW_ARRAY(uint32_t, adjacency->count);
    /* In depth-first order the routers of a chain pair up, and a pair is all that a chain can spare. */
    for (uint32_t vertex = 0; vertex < adjacency->count; vertex++)
        isolation->queue[vertex] = vertex;
    descent_init(&isolation->descent, adjacency->count);
    return isolation;
}

void isolation_free(struct isolation *isolation)
{
    for (size_t i = 0; i < COUNT_OF(isolation->topologies); i++)
        free(isolation->topologies[i].cut);
    descent_free(&isolation->descent);
    free(isolation->topology);
    free(isolation->queue);
    free(isolation);
}

static void find_cut_vertices(struct isolation *isolation, unsigned topology)
{
    const struct adjacency *adjacency = isolation->adjacency;
    const struct descent *descent = &isolation->descent;
    bool *cut = NEW_ARRAY(bool, adjacency->count);

    descend(&isolation->descent, adjacency, isolation->topology, topology);
    /* The second vertex is the first one's first child, which says nothing. */
    for (uint32_t i = 2; i < descent->visited; i++)
        if (descent_starts_block(descent, descent->order[i]))
            cut[descent->parent[descent->order[i]]] = true;
    free(isolation->topologies[topology].cut);
    isolation->topologies[topology].cut = cut;
    isolation->topologies[topology].cut_known = true;
    isolation->work += adjacency->count + adjacency->first[adjacency->count];
}

/* Whether a vertex has a neighbour, other than `except`, that is not isolated. */
static bool has_way_out(const struct isolation *isolation, unsigned topology, uint32_t vertex,
                        uint32_t except)
{
    const struct adjacency *adjacency = isolation->adjacency;

    for (uint32_t i = adjacency->first[vertex]; i < adjacency->first[vertex + 1]; i++)
        if (adjacency->to[i] != except && isolation->topology[adjacency->to[i]] != topology)
            return true;
    return false;
}

/* The paper's connected(). */
static bool can_isolate(struct isolation *isolation, unsigned topology, uint32_t vertex)
{
    const struct adjacency *adjacency = isolation->adjacency;

    isolation->work++;
    if (!isolation->topologies[topology].size)
        return true;
    for (uint32_t i = adjacency->first[vertex]; i < adjacency->first[vertex + 1]; i++)
        if (isolation->topology[adjacency->to[i]] == topology &&
            !has_way_out(isolation, topology, adjacency->to[i], vertex))
            return false;
    if (!has_way_out(isolation, topology, vertex, vertex))
        return false;
    if (!isolation->topologies[topology].cut_known)
        find_cut_vertices(isolation, topology);
    return !isolation->topologies[topology].cut[vertex];
}

static void move(struct isolation *isolation, uint32_t vertex, unsigned topology)
{
    unsigned old = isolation->topology[vertex];

    isolation->topologies[old].size -= old != 0;
    isolation->topologies[topology].size += topology != 0;
    isolation->topologies[old].cut_known = isolation->topologies[topology].cut_known = false;
    isolation->topology[vertex] = topology;
    isolation->count = MAX(isolation->count, topology);
}

static bool advance(struct isolation *isolation)
{
    isolation->done = (isolation->done + 1) % isolation->adjacency->count;
    return isolation->done != 0;
}

bool isolation_pack(struct isolation *isolation)
{
    uint32_t vertex = isolation->queue[isolation->done];

    for (unsigned topology = 1; topology <= MAX_TOPOLOGIES && !isolation->topology[vertex]; topology++)
        if (can_isolate(isolation, topology, vertex))
            move(isolation, vertex, topology);
    return advance(isolation);
}

bool isolation_spread(struct isolation *isolation, unsigned count)
{
    uint32_t vertex = isolation->queue[isolation->done];
    unsigned own = isolation->topology[vertex], best = own;

    for (unsigned topology = 1; own && topology <= count; topology++)
        if (isolation->topologies[topology].size + (best == own) < isolation->topologies[best].size &&
            can_isolate(isolation, topology, vertex))
            best = topology;
    if (best != own)
        move(isolation, vertex, best);
    return advance(isolation);
}

static void shuffle(uint32_t *items, uint32_t count, uint64_t *random)
{
    for (; count > 1; count--) {
        uint32_t other = random_below(random, count), last = items[count - 1];

        items[count - 1] = items[other];
        items[other] = last;
    }
}

/* Iterated greedy colouring. Any part of a topology's isolated set can be isolated by itself. So if the
 * vertices come topology by topology, in whatever order, the k-th lot fits into the first k topologies. */
void isolation_shuffle(struct isolation *isolation)
{
    uint32_t count = isolation->adjacency->count, order[MAX_TOPOLOGIES + 1] = {0}, queued = 0;

    for (unsigned i = 0; i < isolation->count; i++)
        order[i] = isolation->count - i;
    if (random_below(&isolation->random, 2))
        shuffle(order, isolation->count, &isolation->random);
    for (unsigned i = 0; i <= isolation->count; i++) {
        uint32_t first = queued;

        for (uint32_t vertex = 0; vertex < count; vertex++)
            if (isolation->topology[vertex] == order[i])
                isolation->queue[queued++] = vertex;
        shuffle(isolation->queue + first, queued - first, &isolation->random);
    }
    for (uint32_t vertex = 0; vertex < count; vertex++)
        move(isolation, vertex, 0);
    isolation->work += (uint64_t)count * isolation->count;
    isolation->count = 0;
}
