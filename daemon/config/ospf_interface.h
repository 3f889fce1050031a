/* What the configuration says of OSPF's interfaces beyond their own blocks. Part of struct config. */
#pragma once

#include <net/if.h>

#include "proto/base/vec.h"

/* Mbit/s, as in FRR. Together they make the cost of 10. */
#define DEFAULT_REFERENCE_BANDWIDTH 100000
#define DEFAULT_BANDWIDTH 10000

struct config;

enum config_ospf_setting {
    SETTING_COST,
    SETTING_PRIORITY,
    SETTING_HELLO_INTERVAL,
    SETTING_DEAD_INTERVAL,
    SETTING_HELLO_MULTIPLIER,
    SETTING_RETRANSMIT_INTERVAL,
    SETTING_TRANSMIT_DELAY,
    SETTING_PASSIVE,
    SETTING_MTU_IGNORE,
};

/* A line that ends in an address, and counts while OSPF runs on that one. */
struct config_address_setting {
    char interface[IF_NAMESIZE];
    uint32_t address;
    enum config_ospf_setting setting;
    uint32_t value;
};

struct config_ospf_interfaces {
    bool passive_by_default;
    bool by_speed;                /* the file has `auto-cost`, or FRR's header */
    uint32_t reference_bandwidth; /* 0 unless given */
    VEC(struct config_address_setting) by_address;
};

/* The settings of an interface on which OSPF runs with this address. Its cost is derived unless it is given:
 * from its `bandwidth`, or else from `speed`, which is in Mbit/s and 0 if unknown. */
struct config_interface config_ospf_interface(const struct config *config, const char *name, uint32_t address,
                                              uint32_t speed);
