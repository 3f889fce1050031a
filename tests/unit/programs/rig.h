/* One router of a random network, with real ports in a network namespace, and maps filled by the daemon's own
 * code. Frames are run through its eBPF programs by BPF_PROG_TEST_RUN. */
#pragma once

#include <linux/pkt_cls.h>
#include <setjmp.h>
#include <stdarg.h>

#include "daemon/dataplane/tables.h"
#include "planner/walk.h"
#include "tests/unit/networks.h"
#include "tests/unit/programs/frames.h"

#include <cmocka.h>
#include <swerve.skel.h>

struct rig {
    uint64_t seed, random;
    struct network network;
    struct model *model;
    struct failures failures;
    uint32_t router;
    enum family family;   /* of the packets */
    enum vintage vintage; /* of the kernel, as the loader is to see it */

    struct clock clock;
    struct logger logger;
    struct rib *rib;
    struct ev_loop *loop;
    struct links *links;
    struct dataplane *dataplane;
};

/* A router, and a primary of its whose backup leaves through another port. */
struct bench {
    struct rig rig;
    struct next_hop primary;
    const struct graph_hop *hop;
    uint32_t address;
};

/* Link 0 would take the loopback's interface index. A path with two backups is too rare to leave to luck. */
bool pick_router(struct rig *rig, bool with_both_backups);
void rig_open(struct rig *rig);
void rig_close(struct rig *rig);
int run_tc(const struct bpf_program *program, int ifindex, struct frame *frame);
int run_xdp(const struct rig *rig, int ifindex, struct frame *frame);
void set_carrier(int ifindex, bool up);
/* Fails or heals one link or neighbour, as the router's kernel and BFD would see it. */
void toggle_failure(struct rig *rig, const struct graph_hop *chosen, bool neighbor);
struct frame arriving(const struct rig *rig, int ifindex, struct mark mark, uint32_t address);
struct frame leaving(const struct rig *rig, const struct next_hop *hop, struct datagram ip);
/* XDP passes up what would turn round, so a packet comes in through another port where there is one. */
int port_other_than(const struct rig *rig, int ifindex);
void need_root(void);
void bench_open(struct bench *bench);
void bench_open_as(struct bench *bench, enum vintage vintage);
void bench_close(struct bench *bench);
bool is_diverted(const struct bench *bench, struct frame frame);
bool diverts(const struct bench *bench, struct datagram ip);
/* Returns whether that makes traffic of both families leave the neighbour. */
bool hear(const struct bench *bench, struct frame frame);
