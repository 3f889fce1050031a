#include "planner/storm/wire.h"

#define SWAP(a, b)                                                                                           \
    do {                                                                                                     \
        __typeof__(a) kept = (a);                                                                            \
        (a) = (b);                                                                                           \
        (b) = kept;                                                                                          \
    } while (0)

static void attach(struct wire *wire, uint32_t node, uint32_t link, uint32_t index)
{
    struct wire_segment *segment = &wire->segments[index];

    VEC_PUSH(&segment->stations, (struct wire_station){node, wire->nodes[node].ports.count});
    VEC_PUSH(&wire->nodes[node].ports, (struct wire_port){link, index, segment->stations.count - 1});
}

struct wire wire_new(const struct network *network)
{
    struct wire wire = {.node_count = network->nodes.count,
                        .segment_count = network->nodes.count + network->links.count};

    wire.nodes = NEW_ARRAY(struct wire_node, wire.node_count);
    wire.segments = NEW_ARRAY(struct wire_segment, wire.segment_count);
    for (uint32_t i = 0; i < network->links.count; i++) {
        const struct network_link *link = &network->links.items[i];
        bool lan = network->nodes.items[link->b].lan;
        uint32_t segment = lan ? link->b : wire.node_count + i;

        wire.segments[segment].lan = lan;
        attach(&wire, link->a, i, segment);
        if (!lan)
            attach(&wire, link->b, i, segment);
    }
    return wire;
}

void wire_free(struct wire *wire)
{
    for (size_t i = 0; i < wire->node_count; i++) {
        VEC_FREE(&wire->nodes[i].ports);
        VEC_FREE(&wire->nodes[i].arriving);
        VEC_FREE(&wire->nodes[i].coming);
    }
    for (size_t i = 0; i < wire->segment_count; i++)
        VEC_FREE(&wire->segments[i].stations);
    VEC_FREE(&wire->scratch);
    free(wire->nodes);
    free(wire->segments);
    free(wire->arriving.start);
    free(wire->coming.start);
}

static size_t store(struct wire_bytes *bytes, const struct wire_packet *packet)
{
    size_t offset = bytes->used;

    bytes->used += packet->size;
    if (bytes->used > bytes->capacity) {
        bytes->capacity = 2 * bytes->used;
        bytes->start = xrealloc(bytes->start, bytes->capacity, 1);
    }
    memcpy(bytes->start + offset, packet->bytes, packet->size);
    return offset;
}

void wire_send(struct wire *wire, struct wire_station from, uint32_t to, usec now,
               const struct wire_packet *packet)
{
    const struct wire_port *port = &wire->nodes[from.node].ports.items[from.port];
    const struct wire_segment *segment = &wire->segments[port->segment];
    size_t offset = store(&wire->coming, packet);

    for (uint32_t i = 0; i < segment->stations.count; i++) {
        const struct wire_station *station = &segment->stations.items[i];

        if (to == WIRE_EVERYONE ? i != port->station : i == to)
            VEC_PUSH(&wire->nodes[station->node].coming,
                     (struct wire_arrival){now + WIRE_DELAY, station->port, packet->source,
                                           packet->destination, packet->size, offset});
    }
}

void wire_step(struct wire *wire)
{
    SWAP(wire->arriving, wire->coming);
    wire->coming.used = 0;
    for (struct wire_node *node = wire->nodes; node < wire->nodes + wire->node_count; node++) {
        SWAP(node->arriving, node->coming);
        node->coming.count = 0;
    }
}

static size_t end_of_run(const wire_arrivals *arrivals, size_t start)
{
    size_t end = MIN(start + 1, arrivals->count);

    while (end < arrivals->count && arrivals->items[end - 1].at <= arrivals->items[end].at)
        end++;
    return end;
}

/* Each sender has left a run that is in order. Merging those in pairs keeps the order of what was sent at the
 * same moment, as qsort() need not. */
const wire_arrivals *wire_arrivals_at(struct wire *wire, uint32_t node)
{
    wire_arrivals *arrivals = &wire->nodes[node].arriving, *merged = &wire->scratch;

    while (end_of_run(arrivals, 0) < arrivals->count) {
        const struct wire_arrival *items = arrivals->items;

        for (merged->count = 0; merged->count < arrivals->count;) {
            size_t left = merged->count, middle = end_of_run(arrivals, left), right = middle,
                   end = end_of_run(arrivals, middle);

            while (merged->count < end) {
                bool from_left = right == end || (left < middle && items[left].at <= items[right].at);

                VEC_PUSH(merged, items[from_left ? left++ : right++]);
            }
        }
        SWAP(*arrivals, *merged);
    }
    return arrivals;
}
