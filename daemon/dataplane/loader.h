/* Loads the eBPF programs into the kernel, falling back to a lesser mode where that fails. The verifier takes
 * longer than a turn of the loop may, so a running daemon leaves this to a thread. */
#pragma once

#include <ev.h>

#include "daemon/config/config.h"

struct programs {
    enum dataplane_mode configured_mode, mode;
    struct swerve_bpf *bpf; /* NULL in kernel mode */
    int error;              /* why the two modes differ */
    bool bad_sizes;         /* it is SWERVE_BPF_MAP_SIZES */
};

/* What the programs use of kernels newer than 5.15. Each level has those below it. */
enum vintage {
    VINTAGE_OLDEST,
    VINTAGE_FETCH,     /* atomics that return a value: 5.18 on arm64, and before 5.15 on x86-64 */
    VINTAGE_XDP_FRAGS, /* 5.18 */
    VINTAGE_CASTS,     /* 6.2 */
};

struct programs programs_load(enum dataplane_mode mode);
/* As on a kernel that has nothing newer. */
struct programs programs_load_vintage(enum dataplane_mode mode, enum vintage newest);

/* Called on the loop, once the loader has freed itself. It takes over the programs. */
typedef void loader_done_fn(void *context, struct programs programs);

struct loader *loader_start(struct ev_loop *loop, enum dataplane_mode mode, loader_done_fn *done,
                            void *context);
/* Waits for the thread, and discards its work. */
void loader_cancel(struct loader *loader);
