/* A link as the OSPF engine is to see it: what the kernel and the configuration say of it together. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/kernel/links.h"
#include "proto/ospf/ospf.h"

/* What is remembered of a link from one description to the next. It starts as zeroes. */
struct ospf_link_memory {
    struct prefix address; /* the one that the protocol runs on */
    uint32_t speed;        /* while it last had carrier */
};

/* The line that puts one of the link's addresses into an area, or NULL. */
const struct config_area_member *ospf_link_member(const struct config *config, const struct link *link,
                                                  const struct prefix *address);
/* All but the area and the keys. `addresses` has room for the link's, and the result points to it. */
struct ospf_interface_settings ospf_link_describe(const struct daemon *daemon, const struct link *link,
                                                  struct ospf_link_memory *memory, struct prefix *addresses);
