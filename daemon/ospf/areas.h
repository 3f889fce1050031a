/* OSPF's areas in the daemon: their settings and filters for the engine, and which address lies in which. */
#pragma once

#include "daemon/daemon.h"
#include "proto/ospf/ospf.h"

struct ospf_annex {
    int ifindex, key;
    uint32_t area_id;
};

/* The engine's interfaces that stand for a link's addresses in other areas than its own. */
struct ospf_annexes {
    VEC(struct ospf_annex) all;
};

/* Runs SPF. */
void ospf_areas_configure(const struct daemon *daemon);
bool ospf_areas_permit_summary(const struct config *config, const struct prefix *prefix, uint32_t from_area,
                               uint32_t into_area);

/* The area of an interface whose name and addresses are set: that of the first address. */
uint32_t ospf_areas_place(const struct daemon *daemon, const struct ospf_interface_settings *settings);
/* As ospf_interface_set(). An address of another area is advertised there, and forms no adjacency. */
void ospf_areas_set_interface(const struct daemon *daemon, struct ospf_annexes *annexes,
                              const struct ospf_interface_settings *settings);
/* As ospf_interface_remove(), but the engine may be gone. */
void ospf_areas_remove_interface(const struct daemon *daemon, struct ospf_annexes *annexes, int ifindex);
