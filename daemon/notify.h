/* Tells a service manager how the daemon is doing, by sd_notify(3). Without one, all of this does nothing. */
#pragma once

#include <ev.h>

#include "proto/base/timer.h"

struct notifier {
    ev_timer watchdog;
};

/* Also starts feeding the watchdog. That is done from `loop`, so that a loop which hangs gets noticed. */
void notify_ready(struct notifier *notifier, struct ev_loop *loop);
/* The daemon will stop, but goes on forwarding for so long first. */
void notify_draining(usec duration);
void notify_stopping(struct notifier *notifier, struct ev_loop *loop);
