/* What the drivers of OSPF and IS-IS have in common. These are plain values inside a driver. */
#pragma once

#include "daemon/daemon.h"

/* An interface on which an IGP runs. */
struct igp_port {
    int ifindex;
    int error; /* the last one logged */
    bool has_carrier;
};

/* Logs that we cannot do `action` there, unless the errno is 0 or the same as last time. */
void igp_port_report(const struct daemon *daemon, struct igp_port *port, const char *action, int error);

/* An engine has no wall clock, and so tells its driver when SPF begins and ends. */
struct igp_stopwatch {
    struct histogram *durations;
    usec began;
};

void igp_stopwatch_press(struct igp_stopwatch *stopwatch, bool begins);

/* For an engine's random numbers. It differs between routers that start at one moment. */
uint64_t igp_seed(uint64_t router);
