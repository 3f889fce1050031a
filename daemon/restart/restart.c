#include "daemon/restart/restart.h"

#include <stdio.h>
#include <unistd.h>

#include "daemon/bfd/bfd.h"
#include "daemon/fib/fib.h"
#include "daemon/marking.h"
#include "daemon/restart/adoption.h"
#include "proto/isis/isis.h"
#include "proto/ospf/ospf.h"

bool restart_is_prepared(const struct daemon *daemon)
{
    return daemon->restart && daemon->restart->prepared;
}

bool restart_is_under_way(const struct daemon *daemon)
{
    return daemon->restart && daemon->restart->planned && adoption_is_pending(daemon->adoption);
}

/* The process restarts as a whole, so the shorter one holds for both IGPs. */
uint32_t restart_grace_period(const struct daemon *daemon)
{
    uint32_t ospf = daemon->config->ospf.grace_period, isis = daemon->config->isis.grace_period;

    if (ospf && isis)
        return MIN(ospf, isis);
    return ospf || isis ? MAX(ospf, isis) : DEFAULT_GRACE_PERIOD;
}

/* The state file */

static int save(struct restarter *restart)
{
    const struct daemon *daemon = restart->daemon;
    struct restart_state state = {
        .place = restart->place,
        .prepared = restart->prepared,
        .grace_period = restart->grace_period,
        .router_id = daemon->ospf ? restart->router_id : 0,
        .system_id = daemon->isis ? restart->system_id : 0,
        .kernel_protocol = restart->kernel_protocol,
    };

    marking_save(daemon->marking, &state);
    bfd_save(daemon->bfd, &state);

    int error = restart_state_write(restart->path, &state);

    if (error && error != restart->save_error)
        log_to(&daemon->logger, LEVEL_WARNING, "restart: cannot write %s: %s", restart->path,
               strerror(error));
    restart->save_error = error;
    restart_state_free(&state);
    return error;
}

static void on_save_timer(struct timer *timer)
{
    save(CONTAINER_OF(timer, struct restarter, save_timer));
}

void restart_state_changed(struct restarter *restart)
{
    timer_start(&restart->save_timer, 0);
}

void restart_stopping(struct restarter *restart)
{
    if (restart->prepared)
        save(restart);
    else
        unlink(restart->path);
}

/* Announcing */

static void announce(const struct daemon *daemon, unsigned seconds)
{
    if (daemon->ospf)
        ospf_prepare_restart(daemon->ospf, seconds);
    if (daemon->isis)
        isis_prepare_restart(daemon->isis, seconds);
    bfd_update(daemon->bfd);
}

const char *restart_prepare(struct restarter *restart)
{
    struct daemon *daemon = restart->daemon;

    if (adoption_is_pending(daemon->adoption) || igps_are_restarting(daemon))
        return "the last restart has not ended";
    restart->prepared = daemon->clock.now;
    restart->grace_period = restart_grace_period(daemon);
    if (save(restart)) {
        restart_cancel(restart);
        return "the state file cannot be written";
    }
    announce(daemon, restart->grace_period);
    restart_state_changed(restart);
    timer_start(&restart->lapse, SECONDS(restart->grace_period));
    log_to(&daemon->logger, LEVEL_INFO, "restart: prepared: a stop within %u s leaves everything in place",
           restart->grace_period);
    return NULL;
}

const char *restart_awaited(const struct restarter *restart)
{
    const struct daemon *daemon = restart->daemon;

    if (daemon->ospf && !ospf_restart_is_acknowledged(daemon->ospf))
        return "the OSPF neighbors";
    if (daemon->isis && !isis_restart_is_acknowledged(daemon->isis))
        return "the IS-IS Hellos";
    if (!bfd_may_fall_silent(daemon->bfd))
        return "the BFD peers";
    /* The paths of a transition rely on marks that the others forget within seconds. */
    RIB_EACH_SCOPE (scope, daemon->rib)
        if (scope->transition.before)
            return "convergence";
    return fib_status(daemon->fib).pending ? "the kernel" : NULL;
}

unsigned restart_seconds_left(const struct restarter *restart)
{
    return (restart->lapse.due - restart->daemon->clock.now + SECONDS(1) - 1) / SECONDS(1);
}

void restart_cancel(struct restarter *restart)
{
    restart->prepared = 0;
    restart_state_changed(restart);
    timer_stop(&restart->lapse);
    announce(restart->daemon, 0);
}

static void lapse(struct timer *timer)
{
    struct restarter *restart = CONTAINER_OF(timer, struct restarter, lapse);

    log_to(&restart->daemon->logger, LEVEL_WARNING, "restart: no stop came within %u s, so it is called off",
           restart->grace_period);
    restart_cancel(restart);
}

/* Resuming */

static usec grace_left(const struct restarter *restart)
{
    return restart->planned ? MAX(restart->grace_end - restart->daemon->clock.now, 0) : 0;
}

uint8_t restart_earlier_protocol(const struct restarter *restart)
{
    return restart->earlier.place.boot_id[0] ? restart->earlier.kernel_protocol : restart->kernel_protocol;
}

uint32_t restart_router_id(const struct restarter *restart)
{
    return grace_left(restart) && !restart->router_id ? restart->earlier.router_id : 0;
}

void restart_ospf_started(struct restarter *restart, uint32_t router_id)
{
    if (router_id == restart_router_id(restart))
        ospf_resume(restart->daemon->ospf, grace_left(restart));
    restart->router_id = router_id;
}

void restart_isis_started(struct restarter *restart, isis_system_id system_id)
{
    if (grace_left(restart) && !restart->system_id && system_id == restart->earlier.system_id)
        isis_resume(restart->daemon->isis, grace_left(restart));
    restart->system_id = system_id;
}

static void read_state(struct restarter *restart)
{
    const struct daemon *daemon = restart->daemon;
    const struct restart_state *earlier = &restart->earlier;
    usec now = daemon->clock.now;

    restart->fault = restart_state_read(restart->path, &restart->place, now, &restart->earlier);
    restart->grace_end = earlier->prepared + SECONDS(earlier->grace_period);
    restart->planned = earlier->prepared && now < restart->grace_end;
    if (restart->planned) {
        log_to(&daemon->logger, LEVEL_INFO, "restart: resuming, with %ld s of the grace period left",
               (long)(grace_left(restart) / SECONDS(1)));
        return;
    }
    restart->grace_end = now + SECONDS(restart_grace_period(daemon));
    if (earlier->prepared)
        restart->fault = "its grace period is over";
    if (restart->fault)
        log_to(&daemon->logger, LEVEL_WARNING, "restart: starting as after a crash, in spite of %s: %s",
               restart->path, restart->fault);
}

struct restarter *restart_new(struct daemon *daemon, const char *socket_path)
{
    struct restarter *restart = NEW(struct restarter);
    size_t size = strlen(socket_path) + sizeof RESTART_STATE_SUFFIX;

    restart->daemon = daemon;
    restart->path = xcalloc(size, 1);
    snprintf(restart->path, size, "%s" RESTART_STATE_SUFFIX, socket_path);
    restart->place = restart_place_here();
    restart->kernel_protocol = daemon->config->kernel_protocol;
    timer_init(&restart->save_timer, &daemon->clock, on_save_timer);
    timer_init(&restart->lapse, &daemon->clock, lapse);
    read_state(restart);
    /* An announcement serves one start. */
    restart_state_changed(restart);
    return restart;
}

void restart_free(struct restarter *restart)
{
    if (!restart)
        return;
    timer_stop(&restart->save_timer);
    timer_stop(&restart->lapse);
    restart_state_free(&restart->earlier);
    free(restart->path);
    free(restart);
}
