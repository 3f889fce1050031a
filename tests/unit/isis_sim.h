/* A network of IS-IS engines in virtual time, whose links can lose, repeat and reorder PDUs. All chance comes
 * from one seed. The network owns its routers, links and ports.
 *
 * Router n has the system id n, and both of net_loopback() at metric 0. Link n has both of net_subnet(). The
 * later a port is attached to it, the higher is its MAC address. A router's interface indices count from 2.
 * All count from 1 in the order of their creation. */
#pragma once

#include "proto/isis/instance.h"
#include "tests/unit/simulation.h"

#define BOTH_LEVELS (ISIS_LEVEL_1 | ISIS_LEVEL_2)

struct net_port {
    struct net_router *router;
    struct net_link *link;
    /* Change these, then call net_apply(). */
    struct isis_circuit_settings settings;
    struct prefix addresses[2];
};

struct net_link {
    uint32_t number;
    bool lan;
    VEC(struct net_port *) ports;
};

struct net_router {
    struct net *net;
    isis_system_id id;
    uint8_t levels;
    struct isis_settings settings; /* change these, then call net_configure() */
    struct isis *isis;             /* NULL while stopped */
    struct rib *rib;
    usec grace_left; /* if not 0, its next start resumes */
    bool busy;       /* what it receives stays in its queue */
    VEC(struct net_port *) ports;
    sim_log log;
};

struct net_frame {
    struct net_port *from, *to;
    uint8_t *bytes;
    size_t size;
    enum pace_urgency urgency;
    struct timer timer;
    struct list link;
};

struct net {
    struct clock clock;
    uint64_t seed, random;
    VEC(struct net_router *) routers;
    VEC(struct net_link *) links;
    struct list frames;

    unsigned loss, duplication; /* in per cent */
    bool spares_hellos;         /* from those two */
    usec jitter;                /* added at random to the latency, which reorders */
    /* Sees each PDU on its way to each receiver. It may change the bytes, or refuse it. */
    bool (*filter)(struct net_frame *frame, const struct isis_pdu *pdu);
    struct bfd_service bfd; /* for routers that start from now on */
};

struct net *net_new(uint64_t seed);
void net_free(struct net *net);

/* Routers are stopped at first, and have level 2 in area 49.0001. Ports have both levels and families, metric
 * 10, priority 64, no padding, a Hello every second that holds for 4 s, and otherwise FRR's timers. */
struct net_router *net_add_router(struct net *net);
struct net_link *net_add_link(struct net *net, bool lan);
struct net_port *net_attach(struct net_router *router, struct net_link *link);
/* A point-to-point link between two routers, by their numbers. */
struct net_link *net_connect(struct net *net, size_t a, size_t b);
/* Routers in a row, or on one LAN. */
struct net *net_new_chain(uint64_t seed, size_t count);
struct net *net_new_lan(uint64_t seed, size_t count);
/* For one that is stopped. The area is 49.00 and that byte. */
void net_place(struct net_router *router, uint8_t levels, uint8_t area);

void net_start(struct net_router *router);
/* Starts those that are stopped, and settles. */
void net_start_all(struct net *net);
/* Without a word to anyone, as in a crash. */
void net_stop(struct net_router *router);
void net_configure(struct net_router *router);
void net_apply(struct net_port *port);
void net_set_link(struct net_link *link, bool up);
void net_set_metric(struct net_port *port, uint32_t metric);

/* Runs until nothing has been left to do for a while, and neighbours agree on their databases. Fails the test
 * if that takes minutes. */
void net_settle(struct net *net);

struct net_router *net_router(const struct net *net, size_t number);
struct net_port *net_port(const struct net *net, size_t router, size_t port);
struct isis_circuit *net_circuit(const struct net_port *port);
/* The levels at which `port` has an adjacency with `other` that is up. */
unsigned net_levels_up(const struct net_port *port, const struct net_port *other);
/* A router's copy of another's own LSP, or NULL. */
struct isis_lsp *net_lsp(const struct net_router *router, unsigned level, isis_system_id system,
                         uint8_t fragment);
struct prefix net_loopback(size_t router, enum family family);
struct prefix net_subnet(size_t link, enum family family);
/* Host routes that no router has until it is given them. */
struct prefix net_external(uint32_t number, enum family family);
/* From one router to another's IPv4 loopback. */
distance net_cost(const struct net *net, size_t from, size_t to);

/* Advertises `count` of net_external() at the router's highest level, or withdraws them. */
void net_set_externals(struct net_router *router, uint32_t first, uint32_t count, enum family family,
                       bool wanted);
/* Empties the router's work queue. */
void net_serve(struct net_router *router);
/* Hands `to` a PDU as if `from` had sent it. */
void net_receive(const struct net_port *from, const struct net_port *to, const uint8_t *bytes, size_t size);
/* The same for one whose length and checksum it fills in. */
void net_inject(const struct net_port *from, const struct net_port *to, struct isis_pdu header,
                const void *tlvs, size_t size);
/* And that for a level-2 LSP. */
void net_inject_lsp(const struct net_port *from, const struct net_port *to, struct isis_lsp_entry entry,
                    const void *tlvs, size_t size);

static inline isis_lsp_id net_lsp_id(isis_system_id system, uint8_t fragment)
{
    return ISIS_LSP(ISIS_NODE(system, 0), fragment);
}
