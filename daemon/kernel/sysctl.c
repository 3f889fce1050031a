#include "daemon/kernel/sysctl.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static int open_setting(const struct sysctl *sysctl, const char *interface, int flags)
{
    char path[128];

    snprintf(path, sizeof path, "/proc/sys/net/ipv4/conf/%s/%s", interface, sysctl->name);
    return open(path, flags | O_CLOEXEC);
}

static bool read_setting(const struct sysctl *sysctl, const char *interface, int *value)
{
    char text[16] = "";
    int fd = open_setting(sysctl, interface, O_RDONLY);
    bool done = fd >= 0 && read(fd, text, sizeof text - 1) > 0;

    if (fd >= 0)
        close(fd);
    *value = (int)strtol(text, NULL, 10);
    return done;
}

static bool write_setting(const struct sysctl *sysctl, const char *interface, int value,
                          const struct logger *logger)
{
    int fd = open_setting(sysctl, interface, O_WRONLY);
    bool done = fd >= 0 && dprintf(fd, "%d\n", value) > 0;

    if (done)
        log_to(logger, LEVEL_INFO, "set net.ipv4.conf.%s.%s=%d", interface, sysctl->name, value);
    else
        log_to(logger, LEVEL_WARNING, "cannot set net.ipv4.conf.%s.%s=%d: %s", interface, sysctl->name, value,
               strerror(errno));
    if (fd >= 0)
        close(fd);
    return done;
}

static bool switch_setting(const char *path, bool on)
{
    char wanted = on ? '1' : '0', present = 0;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool differs = fd >= 0 && read(fd, &present, 1) == 1 && present != wanted;

    if (fd >= 0)
        close(fd);
    errno = 0;
    fd = differs ? open(path, O_WRONLY | O_CLOEXEC) : -1;

    bool done = fd >= 0 && write(fd, &wanted, 1) == 1;

    if (fd >= 0)
        close(fd);
    return done;
}

bool sysctl_switch_nexthop_compat(bool on)
{
    return switch_setting("/proc/sys/net/ipv4/nexthop_compat_mode", on);
}

void sysctl_set_forwarding(bool ipv6, bool on, const struct logger *logger)
{
    const char *name = ipv6 ? "net.ipv6.conf.all.forwarding" : "net.ipv4.ip_forward";

    if (switch_setting(ipv6 ? "/proc/sys/net/ipv6/conf/all/forwarding" : "/proc/sys/net/ipv4/ip_forward", on))
        log_to(logger, on ? LEVEL_INFO : LEVEL_WARNING, "set %s=%d, as the configuration says", name, on);
    else if (errno)
        log_to(logger, LEVEL_WARNING, "cannot set %s=%d: %s", name, on, strerror(errno));
}

void sysctl_apply(struct sysctl *sysctl, const char *interface, const struct logger *logger)
{
    if (!sysctl->changed && read_setting(sysctl, interface, &sysctl->original) &&
        sysctl->original != sysctl->wanted)
        sysctl->changed = write_setting(sysctl, interface, sysctl->wanted, logger);
}

void sysctl_restore(struct sysctl *sysctl, const char *interface, const struct logger *logger)
{
    if (sysctl->changed)
        write_setting(sysctl, interface, sysctl->original, logger);
    sysctl->changed = false;
}
