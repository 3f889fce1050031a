/* Our routes that have no nexthop group: static ones, discard routes, and the copies for zebra. Each kind has
 * a protocol number of its own, by which any later daemon knows them.
 *
 * Their owner works in rounds. It says which routes it wants, and the end of the round withdraws all others,
 * an earlier daemon's included. This module writes the differences, and again what the kernel loses. */
#pragma once

#include <ev.h>

#include "daemon/kernel/netlink.h"
#include "daemon/verify/findings.h"
#include "proto/base/addr.h"
#include "proto/base/log.h"
#include "proto/base/timer.h"

/* Neither the kernel's headers nor FRR have these. */
enum plain_protocol {
    PROTOCOL_OWN_STATIC = 211,
    PROTOCOL_DISCARD = 212,
    PROTOCOL_ZEBRA_COPY = 213,
};

#define PLAIN_MAX_HOPS 32

struct plain_hop {
    int ifindex;
    struct addr gateway; /* may have no family */
    bool onlink;
};

struct plain_route {
    struct prefix prefix;
    uint32_t table, metric;
    uint8_t protocol, type; /* enum plain_protocol, RTN_* */
    size_t hop_count;
    struct plain_hop hops[PLAIN_MAX_HOPS];
};

struct plain_routes_events {
    void *context;
    /* There may be routes that no round has seen, or zebra has been found. */
    void (*round_wanted)(void *context);
    void (*healed)(void *context);
};

struct plain_routes;

/* The `ignored` ports write our other routes. NULL after logging why. */
struct plain_routes *plain_routes_open(struct ev_loop *loop, struct clock *clock, const struct logger *logger,
                                       struct netlink_ports ignored, struct plain_routes_events events);
/* Removes them all, unless told to leave them. */
void plain_routes_close(struct plain_routes *routes, bool leave);

/* Unless it is there already, or the route is full. */
void plain_route_add_hop(struct plain_route *route, const struct plain_hop *hop);

void plain_routes_begin_round(struct plain_routes *routes);
void plain_routes_want(struct plain_routes *routes, const struct plain_route *route);
/* A round that is not ended withdraws nothing. */
void plain_routes_end_round(struct plain_routes *routes);

/* Reads the table again: the kernel drops routes without a message when links or addresses go. */
void plain_routes_audit(struct plain_routes *routes);
/* Whether anything is being read, withdrawn or written. */
bool plain_routes_are_busy(const struct plain_routes *routes);
bool plain_routes_has_installed(const struct plain_routes *routes, const struct plain_route *route);
/* Whether zebra has had a nexthop object in the kernel, at our start or since. */
bool plain_routes_saw_zebra(const struct plain_routes *routes);
/* Reports those that the kernel keeps refusing. */
void plain_routes_compare(const struct plain_routes *routes, struct findings *findings);
