/* An input as a script for a running network of either IGP. Its first byte picks the setup. Each step then
 * has a byte for its kind and one for its argument, and a packet has its length in two more, and its bytes.
 * Packets go to router 1, whose neighbours are real engines and keep their adjacencies up. */
#pragma once

#include "daemon/daemon.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/simulation.h"

/* In the argument of a packet. The low bits say from which neighbour it comes. */
#define SCRIPT_SENDER 0x03
#define SCRIPT_RAW 0x80 /* its lengths, checksums and digests are left as they are */

enum step {
    STEP_PACKET,
    STEP_WAIT,
    STEP_JUMP,
    STEP_EVENT,
    STEP_SHOW,
    STEPS
};

/* Up to 65 s. */
static inline usec script_duration(uint8_t argument)
{
    return MILLISECONDS(argument * argument);
}

struct script_network {
    unsigned setups, events; /* how many there are */
    /* Returns the clock, with the adjacencies up. */
    struct clock *(*start)(uint8_t setup);
    /* It may change the packet, and make it longer. */
    void (*receive)(uint8_t argument, struct writer *packet);
    /* One of the things that befall router `number`, from 1 to SCRIPT_ROUTERS. */
    void (*happen)(unsigned event, size_t number);
    /* Gives the daemon router 1's engine, RIB and time. */
    void (*lend)(struct daemon *daemon);
    const char *const *shows; /* those that print what came from the wire, and then NULL */
    void (*stop)(void);
};

#define SCRIPT_ROUTERS 3

void script_play(const struct script_network *network, const uint8_t *data, size_t size);
/* For each setup and event, a script of what router 1 hears when that befalls a neighbour. */
void script_sow(const struct script_network *network, seed_fn *sow);
/* For the network to call with each packet that reaches router 1. */
void script_overhear(uint8_t argument, const uint8_t *bytes, size_t size);
/* Hands `sow` each of those packets alone, but only one of each length. */
void script_sow_packets(const struct script_network *network, seed_fn *sow);

extern const struct script_network ospf_network, isis_network;
