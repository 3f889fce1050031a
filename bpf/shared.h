/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The layout of the maps: all that the eBPF programs and the daemon know of each other. */
#pragma once

#include <linux/types.h>

#define DP_MAX_PATHS 16
#define DP_MAX_PORTS 4096
#define DP_MAX_NEIGHBORS 16384
#define DP_MAX_DESTINATIONS 65536
#define DP_MAX_PREFIXES (4 << 20)

#define DP_MAX_LOOKALIKES 4096
#define DP_MAX_GENERATIONS 512
#define DP_MAX_TOPOLOGIES 254
#define DP_MAX_STEP_ROWS (1 << 18)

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
    __u8 watched;   /* it has had a BFD session */
    __u8 marks;     /* it has a capable neighbour, so marks are accepted */
    __u8 bare;      /* its packets have no Ethernet header */
    __u8 sender;    /* our part of the marks that leave here */
    __u8 area;      /* the link's OSPF area, by the index of its scope */
};

/* counters: by interface index, per processor */
struct port_counters {
    __u64 forwarded; /* came in here, and XDP sent it on */
    __u64 repaired;  /* would have left here, and took a backup */
    __u64 passed;    /* left to the kernel, by either program */
    __u64 dropped;   /* no repair could carry it, or its mark led nowhere */
    __u64 marked;    /* came in here with a mark */
};

#define DP_LANES 256
#define DP_LANE_STATIONS 8

/* lanes: by the interface index modulo DP_LANES, per processor. An array is much quicker than a hash table.
 * The daemon gives each lane to the first port that asks, and the programs write all else. */
struct dp_lane {
    __u32 ifindex;
    __u32 open_to_all;
    __u64 stamp, device;
    struct port_counters counters; /* these count in place of the port's own */
    __u64 stations[DP_LANE_STATIONS];
};

/* A next hop, and the key of `neighbors`. An ifindex of 0 is none. */
struct dp_hop {
    __u32 ifindex;
    struct dp_addr gateway;
};

struct dp_neighbor {
    __u8 mac[6];
};

/* gateways: from a frame's destination back to the next hop's address.
 * lookalikes: without a family, the stations whose own address could pass for a mark. */
struct dp_station {
    __u32 ifindex;
    __u8 mac[6];
    __u16 family;
};

enum dp_watch {
    DP_WATCH_IDLE,
    DP_WATCH_UP,
    DP_WATCH_FAILED,
};

/* sessions: by next hop */
struct dp_session {
    __u64 deadline; /* CLOCK_MONOTONIC ns, from the last BFD packet; 0 if that gives no verdict */
    struct dp_addr local;
    __u32 discriminator;
    __u32 required_rx; /* microseconds */
    __u32 watch;
};

struct dp_mark {
    __u16 generation, target;
    __u8 topology, set;
    __u8 area, zero;
};

struct dp_repair {
    struct dp_hop via;
    struct dp_mark mark;
};

struct dp_path {
    struct dp_hop primary;
    __u32 lost; /* the IGP has given the primary up */
    struct dp_repair backup, lan_backup;
};

#define DP_GENERATION_HOPS 254
#define DP_STEP_ARRIVED 254
#define DP_STEPS 256

#define DP_MARK_SPACES 3
#define DP_GENERATION_KEY(area, id) ((__u32)(area) << 16 | (id))

/* generations: by the area, and the id in the mark */
struct dp_generation {
    __u32 serial;
    struct dp_generation_hop {
        struct dp_hop via;
        __u32 markable;
    } hops[DP_STEPS];
};

/* steps: for each of a run of targets, an index into the generation's hops */
struct dp_steps_key {
    __u32 serial;
    __u16 topology, run;
};

struct dp_steps {
    __u8 to[DP_STEPS];
};

/* The `encap ip id` of a group's backup, by which tc egress sees that the kernel has fallen back on it. */
#define DP_BACKUP_TAG 0x53575256
/* The same for a backup whose first hop would send an unmarked packet back. */
#define DP_TOPOLOGY_TAG (DP_BACKUP_TAG + 1)
/* For a primary while the routers converge: the packet is to take the destination's mark. */
#define DP_CONVERGING_TAG (DP_BACKUP_TAG + 2)

/* destinations: by the RIB's id */
struct dp_destination {
    __u32 path_count;
    struct dp_mark mark;
    struct dp_path paths[DP_MAX_PATHS];
};

/* prefixes: by longest match, to a destination's id or to DP_NOT_OURS */
struct dp_prefix {
    __u32 bits; /* the family's 32 and the prefix length */
    struct dp_addr addr;
};

#define DP_NOT_OURS 0
