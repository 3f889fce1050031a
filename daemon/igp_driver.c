#include "daemon/igp_driver.h"

#include <time.h>

#include "daemon/kernel/links.h"

void igp_port_report(const struct daemon *daemon, struct igp_port *port, const char *action, int error)
{
    if (!error || error == port->error)
        return;
    port->error = error;
    log_to(&daemon->logger, LEVEL_WARNING, "%s: cannot %s: %s", links_name(daemon->links, port->ifindex),
           action, strerror(error));
}

void igp_stopwatch_press(struct igp_stopwatch *stopwatch, bool begins)
{
    if (begins)
        stopwatch->began = monotonic_now();
    else
        histogram_add(stopwatch->durations, monotonic_now() - stopwatch->began);
}

uint64_t igp_seed(uint64_t router)
{
    return mix64(time(NULL)) ^ monotonic_now() ^ router;
}
