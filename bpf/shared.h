/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The layout of the maps: all that the eBPF programs and the daemon know of each other. */
#pragma once

#include <linux/types.h>

#define DP_MAX_PATHS 16
#define DP_MAX_PORTS 4096
#define DP_MAX_NEIGHBORS 16384
#define DP_MAX_DESTINATIONS 65536
#define DP_MAX_PREFIXES (4 << 20)

#define DP_IPV4 1
#define DP_IPV6 2

struct dp_addr {
    __u32 family;
    __be32 words[4];
};

/* ports: by interface index */
struct dp_port {
    __u64 device; /* the kernel's struct net_device, noted by the tc program; 0 until a packet has left */
    __u32 mtu;
    __u8 mac[6];
    __u8 xdp;       /* the driver runs our XDP program, so XDP can send here */
    __u8 xdp_frags; /* frames that span pages, too */
};

/* counters: by interface index, per processor */
struct port_counters {
    __u64 forwarded; /* came in here, and XDP sent it on */
    __u64 repaired;  /* would have left here, and took a backup */
    __u64 passed;    /* left to the kernel, by either program */
    __u64 dropped;   /* would have left here, and no backup could carry it */
};

/* A next hop, and the key of `neighbors`. An ifindex of 0 is none. */
struct dp_hop {
    __u32 ifindex;
    struct dp_addr gateway;
};

struct dp_neighbor {
    __u8 mac[6];
};

struct dp_path {
    struct dp_hop primary;
    struct dp_hop repairs[2]; /* the first that is alive serves */
};

/* destinations: by the RIB's id */
struct dp_destination {
    __u32 path_count;
    struct dp_path paths[DP_MAX_PATHS];
};

/* prefixes: by longest match, to a destination's id or to DP_NOT_OURS */
struct dp_prefix {
    __u32 bits; /* the family's 32 and the prefix length */
    struct dp_addr addr;
};

#define DP_NOT_OURS 0
