/* One running router: the protocol library, and everything that ties it to the kernel and the operator.
 * The daemon owns each of its parts, which run on one libev loop and one clock. */
#pragma once

#include <ev.h>

#include "daemon/config/config.h"
#include "daemon/metrics/histogram.h"
#include "daemon/verify/findings.h"
#include "proto/base/timer.h"
#include "proto/rib/rib.h"

/* The RIB's. OSPF's is its first area's, and stands for its peers too. */
enum scope {
    SCOPE_OSPF,
    SCOPE_ISIS_1,
    SCOPE_ISIS_2,
};

/* A turn of the loop lasts from one wait for events to the next. */
struct turns {
    usec longest;     /* by the wall clock, which includes waiting for a core or for a lock in the kernel */
    usec longest_cpu; /* by the thread's CPU clock, system calls included */
    uint64_t slow;    /* those that took more than SLOW_TURN of CPU */
    usec began, cpu_before;
};

#define SLOW_TURN MILLISECONDS(50)
/* Of one turn, for each IGP's work queue. */
#define SERVING_SLICE MILLISECONDS(10)

/* By the wall clock. */
struct durations {
    struct histogram turn, spf, isis_spf, install, convergence;
};

struct daemon {
    struct ev_loop *loop;
    struct logger logger;
    struct clock clock; /* CLOCK_MONOTONIC, as of the start of the present piece of work */
    usec started;
    const char *config_path;
    struct config *config;

    struct links *links;
    struct carrier *carrier;
    struct kernel_routes *kernel_routes;
    struct ospf *ospf; /* NULL without `router ospf`, and until there is a router id */
    struct ospf_driver *ospf_driver;
    struct isis *isis; /* NULL without `router isis` and its `net` */
    struct isis_driver *isis_driver;
    struct bfd *bfd;
    struct drain *drain;
    struct redistribution *redistribution;
    struct system *system;
    struct rib *rib;
    struct fib *fib;
    struct failover *failover;
    struct marking *marking;
    struct dataplane *dataplane;
    struct guard *guard;
    struct verifier *verifier;
    struct control *control;
    struct advice *advice;
    struct metrics *metrics;
    struct restarter *restart;
    struct adoption *adoption;

    struct reload *reload;
    struct save *save;               /* the last one begun */
    struct loader *loader;           /* while another dataplane's programs are being loaded */
    enum dataplane_mode loaded_mode; /* the last one asked for */

    bool running; /* daemon_start() has succeeded */
    bool leaving; /* it is stopping, and what it installed stays for the next one */
    int namespace_lock;
    ev_check wake;
    ev_prepare rest;
    ev_timer deadline;
    struct turns turns;
    struct durations durations;
    uint64_t
        healed[DRIFT_KINDS]; /* what the kernel had lost or another program had changed, and we put right */
};

/* Takes over `config`. After a failure, which it logs, the daemon still needs daemon_stop(). */
bool daemon_start(struct daemon *daemon, struct config *config, const char *socket_path);
/* Takes over `config`, and applies what differs. Another dataplane follows once its programs are loaded. */
void daemon_configure(struct daemon *daemon, struct config *config);
/* Reads the file again. A broken one changes nothing. */
void daemon_reload(struct daemon *daemon);
/* Removes what we installed, unless a restart has been prepared. */
void daemon_stop(struct daemon *daemon);

usec monotonic_now(void);
usec thread_cpu_now(void);
