/* A network of OSPF engines in virtual time, whose links can lose, repeat and reorder packets. All chance
 * comes from one seed. The simulation owns its routers, links and ports.
 *
 * Router n has the id 10.255.0.0 + n, also on its loopback. Link n is 10.0.0.0/24 + 256 n, and its ports
 * count from host 1. A router's interface indices count from 2. All count from 1 in the order of their
 * creation. */
#pragma once

#include "proto/ospf/instance.h"
#include "tests/unit/simulation.h"

struct sim_port {
    struct sim_router *router;
    struct sim_link *link;
    /* Change these, then call sim_apply(). */
    struct ospf_interface_settings settings;
    struct prefix addresses[4];
};

struct sim_link {
    enum ospf_network_type type;
    uint32_t subnet;
    VEC(struct sim_port *) ports;
};

struct sim_router {
    struct sim *sim;
    uint32_t id, area;                /* of its loopback */
    struct ospf_areas_settings areas; /* for its next start */
    struct ospf *ospf;                /* NULL while stopped */
    struct rib *rib;
    usec grace_left; /* if not 0, its next start resumes */
    bool busy;       /* what it receives stays in its queue */
    VEC(struct sim_port *) ports;
    sim_log log;
};

struct sim_packet {
    struct sim_port *from, *to;
    uint32_t source, destination;
    uint8_t *bytes;
    size_t size;
    enum pace_urgency urgency;
    usec delay;
    struct timer timer;
    struct list link;
};

struct sim {
    struct clock clock;
    uint64_t seed, random;
    VEC(struct sim_router *) routers;
    VEC(struct sim_link *) links;
    struct list packets;

    unsigned loss, duplication; /* in per cent */
    usec jitter;                /* added at random to the latency, which reorders */
    /* Sees each packet on its way to each receiver. It may change the bytes or the delay, or refuse it. */
    bool (*filter)(struct sim_packet *packet, const struct ospf_packet *decoded);
    void *context;
    struct bfd_service bfd; /* for routers that start from now on */
};

struct sim *sim_new(uint64_t seed);
void sim_free(struct sim *sim);

/* Routers are stopped at first. Ports have cost 10, priority 1, MTU 1500, and timers of 1, 4 and 5 s. */
struct sim_router *sim_add_router(struct sim *sim);
struct sim_link *sim_add_link(struct sim *sim, enum ospf_network_type type);
struct sim_port *sim_attach(struct sim_router *router, struct sim_link *link);
/* A point-to-point link. */
struct sim_link *sim_connect(struct sim_router *a, struct sim_router *b);
/* Routers in a row, or on one LAN. */
struct sim *sim_new_chain(uint64_t seed, size_t count);
struct sim *sim_new_lan(uint64_t seed, size_t count);

void sim_start(struct sim_router *router);
void sim_start_all(struct sim *sim);
/* Without a word to anyone, as in a crash. */
void sim_stop(struct sim_router *router);
void sim_apply(struct sim_port *port);
void sim_set_link(struct sim_link *link, bool up);

/* Runs until every adjacency is up and nothing is left to do. Fails the test if that takes longer than
 * `limit`, or if connected routers then differ in their databases. */
void sim_settle(struct sim *sim, usec limit);

struct sim_router *sim_router(const struct sim *sim, size_t number);
struct sim_port *sim_port(const struct sim *sim, size_t router_number, size_t port_number);
uint32_t sim_address(const struct sim_port *port);
struct ospf_interface *sim_interface(const struct sim_port *port);
/* What `port` knows of the router at `other`: NULL or Down for nothing. */
struct ospf_neighbor *sim_neighbor(const struct sim_port *port, const struct sim_port *other);
enum ospf_neighbor_state sim_state(const struct sim_port *port, const struct sim_port *other);
/* For any scope but the link's. */
struct ospf_lsa *sim_lsa(const struct sim_router *router, enum ospf_lsa_type type, uint32_t id,
                         uint32_t origin);
/* NULL unless the prefix is reached through another router. */
const struct rib_route *sim_route(const struct sim_router *router, uint32_t address, unsigned length);
distance sim_cost(const struct sim_router *router, uint32_t address, unsigned length);

void sim_set_external(struct sim_router *router, uint32_t address, unsigned length,
                      const struct ospf_external *external);
/* Empties the router's work queue. */
void sim_serve(struct sim_router *router);
void sim_receive(const struct sim_port *to, uint32_t source, uint32_t destination, const uint8_t *bytes,
                 size_t size);
/* Hands `to` a packet as if `from` had sent it. */
void sim_inject(const struct sim_port *from, const struct sim_port *to, enum ospf_packet_type type,
                const void *body, size_t size);
/* The same with an update of one LSA, whose length and checksum it fills in. */
void sim_inject_lsa(const struct sim_port *from, const struct sim_port *to, struct ospf_lsa_header header,
                    const void *body, size_t size);
/* Makes the checksum right again after a change. */
void sim_reseal(uint8_t *packet, size_t size);
