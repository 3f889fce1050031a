#include "daemon/drain.h"

#include "daemon/isis/driver.h"
#include "daemon/ospf/driver.h"
#include "daemon/restart/restart.h"

struct drain {
    struct daemon *daemon;
    struct {
        usec startup_ends;
        bool stopping;
        bool told; /* the log says that it drains */
    } igps[DRAIN_IGPS];
    struct timer startup_timer, shutdown_timer;
};

static const struct config_drain *config_of(const struct drain *drain, enum drain_igp igp)
{
    const struct config *config = drain->daemon->config;

    return igp == DRAIN_OSPF ? &config->ospf.drain : &config->isis.drain;
}

struct drain_state drain_state_of(const struct drain *drain, enum drain_igp igp)
{
    usec now = drain->daemon->clock.now;

    return (struct drain_state){
        .administrative = config_of(drain, igp)->administrative,
        .startup_left = MAX(drain->igps[igp].startup_ends - now, 0),
        .shutdown_left = drain->igps[igp].stopping ? MAX(drain->shutdown_timer.due - now, 1) : 0,
    };
}

bool drain_is_on(const struct drain *drain, enum drain_igp igp)
{
    struct drain_state state = drain_state_of(drain, igp);

    return state.administrative || state.startup_left || state.shutdown_left;
}

void drain_update(struct drain *drain)
{
    const struct daemon *daemon = drain->daemon;

    for (enum drain_igp igp = 0; igp < DRAIN_IGPS; igp++) {
        usec *ends = &drain->igps[igp].startup_ends;

        /* Never later: adding the command must not drain a router that is in service. */
        *ends = MIN(*ends, daemon->started + SECONDS(config_of(drain, igp)->on_startup));
        if (restart_is_under_way(daemon))
            *ends = daemon->started;
        if (*ends > daemon->clock.now)
            timer_start_by(&drain->startup_timer, *ends - daemon->clock.now);
        if (drain->igps[igp].told == drain_is_on(drain, igp))
            continue;
        drain->igps[igp].told = drain_is_on(drain, igp);
        log_to(&daemon->logger, LEVEL_INFO, "%s: %s", igp == DRAIN_OSPF ? "ospf" : "isis",
               drain->igps[igp].told ? "draining: the others are asked to send no transit traffic here"
                                     : "no longer draining");
    }
}

static void tell_igps(struct drain *drain)
{
    struct daemon *daemon = drain->daemon;

    drain_update(drain);
    if (daemon->ospf)
        ospf_driver_update(daemon->ospf_driver);
    if (daemon->isis)
        isis_driver_update(daemon->isis_driver);
}

usec drain_before_stopping(struct drain *drain)
{
    const struct daemon *daemon = drain->daemon;
    const bool runs[DRAIN_IGPS] = {[DRAIN_OSPF] = daemon->ospf != NULL, [DRAIN_ISIS] = daemon->isis != NULL};
    unsigned seconds = 0;

    if (timer_running(&drain->shutdown_timer) || restart_is_prepared(daemon))
        return 0;
    for (enum drain_igp igp = 0; igp < DRAIN_IGPS; igp++) {
        drain->igps[igp].stopping = runs[igp] && config_of(drain, igp)->on_shutdown;
        if (drain->igps[igp].stopping)
            seconds = MAX(seconds, config_of(drain, igp)->on_shutdown);
    }
    if (!seconds)
        return 0;
    log_to(&daemon->logger, LEVEL_INFO, "stopping in %u s, or at once on another signal", seconds);
    timer_start(&drain->shutdown_timer, SECONDS(seconds));
    tell_igps(drain);
    return SECONDS(seconds);
}

static void on_startup_over(struct timer *timer)
{
    tell_igps(CONTAINER_OF(timer, struct drain, startup_timer));
}

static void on_drained(struct timer *timer)
{
    ev_break(CONTAINER_OF(timer, struct drain, shutdown_timer)->daemon->loop, EVBREAK_ALL);
}

struct drain *drain_new(struct daemon *daemon)
{
    struct drain *drain = NEW(struct drain);

    drain->daemon = daemon;
    for (enum drain_igp igp = 0; igp < DRAIN_IGPS; igp++)
        drain->igps[igp].startup_ends = NEVER;
    timer_init(&drain->startup_timer, &daemon->clock, on_startup_over);
    timer_init(&drain->shutdown_timer, &daemon->clock, on_drained);
    return drain;
}

void drain_free(struct drain *drain)
{
    if (!drain)
        return;
    timer_stop(&drain->startup_timer);
    timer_stop(&drain->shutdown_timer);
    free(drain);
}
