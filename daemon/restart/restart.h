/* Planned restarts: announcing one, and resuming from one. It keeps the state file up to date, which also
 * serves the successor of a daemon that crashes. It owns that state, and borrows the daemon's parts. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/restart/state.h"

#define DEFAULT_GRACE_PERIOD 120 /* seconds */

struct restarter {
    struct daemon *daemon;
    char *path;
    struct restart_place place;
    uint8_t kernel_protocol; /* as configured at the start */
    struct timer save_timer;
    int save_error; /* the last one logged */

    /* The last restart */
    struct restart_state earlier;
    const char *fault; /* why the state file was of no use, or NULL */
    bool planned;
    usec grace_end; /* by when the forwarding state is ours, planned or not */

    /* The next one */
    uint32_t router_id; /* of the last engine, or 0 before the first; and likewise: */
    isis_system_id system_id;
    usec prepared; /* when, or 0 */
    uint32_t grace_period;
    struct timer lapse;
};

/* Reads the state file that belongs to the control socket. */
struct restarter *restart_new(struct daemon *daemon, const char *socket_path);
void restart_free(struct restarter *restart);
/* For a daemon that has run and now stops: completes the file if it is prepared, and else removes it. */
void restart_stopping(struct restarter *restart);
/* Soon writes the file again. */
void restart_state_changed(struct restarter *restart);

/* May be repeated, which starts the grace period afresh. Returns why it cannot, or NULL. */
const char *restart_prepare(struct restarter *restart);
/* What a stop should still wait for, or NULL. */
const char *restart_awaited(const struct restarter *restart);
/* Until it lapses, rounded up. */
unsigned restart_seconds_left(const struct restarter *restart);
void restart_cancel(struct restarter *restart);
/* As configured, in seconds. */
uint32_t restart_grace_period(const struct daemon *daemon);

/* Whether the next stop leaves everything in place, and says no goodbye. */
bool restart_is_prepared(const struct daemon *daemon);
/* From a start that was prepared for, until the forwarding state has been taken over. */
bool restart_is_under_way(const struct daemon *daemon);

/* The earlier daemon's `kernel protocol`; without a state file, ours. */
uint8_t restart_earlier_protocol(const struct restarter *restart);

/* For the drivers */

/* To be called for each new engine, before it has interfaces. */
void restart_ospf_started(struct restarter *restart, uint32_t router_id);
void restart_isis_started(struct restarter *restart, isis_system_id system_id);
/* The one by which the helping neighbours know us, for the first engine; or 0. */
uint32_t restart_router_id(const struct restarter *restart);
