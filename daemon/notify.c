#include "daemon/notify.h"

#include <stdbool.h>
#include <systemd/sd-daemon.h>

#define FEEDS_PER_TIMEOUT 3
/* For removing what we installed, after a drain. */
#define TIME_TO_STOP SECONDS(60)

static void on_watchdog(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)timer, (void)events;
    sd_notify(false, "WATCHDOG=1");
}

void notify_ready(struct notifier *notifier, struct ev_loop *loop)
{
    uint64_t timeout_usec;

    sd_notify(false, "READY=1");
    ev_init(&notifier->watchdog, on_watchdog);
    if (sd_watchdog_enabled(false, &timeout_usec) <= 0)
        return;
    ev_timer_set(&notifier->watchdog, 0, (double)timeout_usec / 1e6 / FEEDS_PER_TIMEOUT);
    ev_timer_start(loop, &notifier->watchdog);
}

void notify_draining(usec duration)
{
    sd_notifyf(false, "STOPPING=1\nSTATUS=Draining before shutdown\nEXTEND_TIMEOUT_USEC=%lld",
               (long long)duration + TIME_TO_STOP);
}

void notify_stopping(struct notifier *notifier, struct ev_loop *loop)
{
    ev_timer_stop(loop, &notifier->watchdog);
    sd_notify(false, "STOPPING=1");
}
