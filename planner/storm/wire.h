/* The links of a simulated network. Every packet takes WIRE_DELAY, and none is lost. So time can pass in
 * steps of that length: nothing that is sent in a step arrives in it, and each router runs through it alone.
 * The wire owns all that it points to. */
#pragma once

#include "planner/network.h"
#include "proto/base/timer.h"

#define WIRE_DELAY MILLISECONDS(10)
#define WIRE_EVERYONE UINT32_MAX

struct wire_packet {
    uint32_t source, destination; /* the protocol's own addresses */
    uint32_t size;
    const uint8_t *bytes;
};

struct wire_station {
    uint32_t node, port;
};

/* A link between two routers, or a LAN. */
struct wire_segment {
    bool lan;
    VEC(struct wire_station) stations;
};

struct wire_port {
    uint32_t link; /* of the network */
    uint32_t segment, station;
};

struct wire_arrival {
    usec at;
    uint32_t port, source, destination, size;
    size_t offset;
};

typedef VEC(struct wire_arrival) wire_arrivals;

struct wire_node {
    VEC(struct wire_port) ports;
    wire_arrivals arriving, coming; /* in this step, and in the next */
};

struct wire_bytes {
    uint8_t *start;
    size_t used, capacity;
};

struct wire {
    size_t node_count, segment_count;
    struct wire_node *nodes;
    struct wire_segment *segments; /* a LAN's by its node, and then a link's */
    struct wire_bytes arriving, coming;
    wire_arrivals scratch;
};

struct wire wire_new(const struct network *network);
void wire_free(struct wire *wire);
/* To one station of the port's segment, or to all the others. */
void wire_send(struct wire *wire, struct wire_station from, uint32_t to, usec now,
               const struct wire_packet *packet);
/* Begins a step. */
void wire_step(struct wire *wire);
/* What reaches the node in this step, in the order of time. */
const wire_arrivals *wire_arrivals_at(struct wire *wire, uint32_t node);

static inline struct wire_packet wire_packet_of(const struct wire *wire, const struct wire_arrival *arrival)
{
    return (struct wire_packet){arrival->source, arrival->destination, arrival->size,
                                wire->arriving.start + arrival->offset};
}
