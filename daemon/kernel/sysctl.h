/* The kernel's network settings. An interface's are IPv4's, and changed for as long as we need them. */
#pragma once

#include "proto/base/log.h"

/* It lives in its owner, who restores it. All zeroes but `name` and `wanted` is one that is untouched. */
struct sysctl {
    const char *name;
    int wanted;
    bool changed;
    int original;
};

/* Changes net.ipv4.nexthop_compat_mode. False if it has that value already, or with errno set on failure. */
bool sysctl_switch_nexthop_compat(bool on);

/* For good. It logs a change. */
void sysctl_set_forwarding(bool ipv6, bool on, const struct logger *logger);

/* `interface` may be "all". Both log what they change, and may be repeated. */
void sysctl_apply(struct sysctl *sysctl, const char *interface, const struct logger *logger);
void sysctl_restore(struct sysctl *sysctl, const char *interface, const struct logger *logger);
