/* What one daemon tells the next, in a small JSON file beside the control socket. It is a plain value;
 * restart_state_free() releases its lists. */
#pragma once

#include "proto/base/addr.h"
#include "proto/base/timer.h"
#include "proto/base/vec.h"

#define RESTART_STATE_VERSION 1
#define RESTART_STATE_SUFFIX ".restart"
#define RESTART_STATE_MAX_SIZE (1 << 20)
/* In place of a sysctl's original value. */
#define SYSCTL_UNTOUCHED (-1)

/* The kernel in which the file's times and interface indices hold. */
struct restart_place {
    char boot_id[40];
    uint64_t namespace_cookie;
};

struct restart_link {
    int ifindex;
    int accept_local, send_redirects;
};

/* A BFD session that has been left Up. */
struct restart_session {
    int ifindex;
    struct addr peer;
    uint32_t discriminator, remote_discriminator;
};

struct restart_state {
    struct restart_place place;
    usec prepared;         /* CLOCK_MONOTONIC; 0 unless a restart was announced */
    uint32_t grace_period; /* seconds from then */
    uint32_t router_id;    /* 0 unless OSPF ran */
    uint64_t system_id;    /* 0 unless IS-IS ran */
    uint8_t kernel_protocol;
    int all_send_redirects;
    VEC(struct restart_link) links;
    VEC(struct restart_session) sessions;
};

struct restart_place restart_place_here(void);
void restart_state_free(struct restart_state *state);

/* Both return why the state is of no use here and now, and then leave it empty; or NULL. No file is an empty
 * state. */
const char *restart_state_parse(const char *text, const struct restart_place *here, usec now,
                                struct restart_state *state);
const char *restart_state_read(const char *path, const struct restart_place *here, usec now,
                               struct restart_state *state);
/* Replaces the file in one step. Returns 0 or an errno. */
int restart_state_write(const char *path, const struct restart_state *state);

/* The same two for any small file beside the socket. The text is the caller's to free, and NULL after a fault
 * or without a file. */
const char *restart_file_read(const char *path, char **text);
int restart_file_write(const char *path, const char *line);
