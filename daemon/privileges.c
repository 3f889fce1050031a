#include "daemon/privileges.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/capability.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/base/util.h"

#define OPERATORS_GROUP "swerve"
#define BIT_OF(capability) (UINT64_C(1) << (capability))

typedef uint64_t capability_set;

static const struct need {
    cap_value_t capability;
    const char *name, *purpose;
} needs[] = {
    {CAP_NET_ADMIN, "CAP_NET_ADMIN", "install routes and attach the dataplane"},
    {CAP_NET_RAW, "CAP_NET_RAW", "speak OSPF"},
    {CAP_BPF, "CAP_BPF", "load the eBPF dataplane"},
    {CAP_PERFMON, "CAP_PERFMON", "read a link's carrier from eBPF"},
    {CAP_SYS_NICE, "CAP_SYS_NICE", "run BFD at real-time priority"},
    {CAP_IPC_LOCK, "CAP_IPC_LOCK", "keep BFD in memory"},
};

static capability_set permitted(void)
{
    cap_t present = cap_get_proc();
    capability_set set = 0;

    for (cap_value_t capability = 0; present && capability < cap_max_bits(); capability++) {
        cap_flag_value_t value;

        if (cap_get_flag(present, capability, CAP_PERMITTED, &value) == 0 && value == CAP_SET)
            set |= BIT_OF(capability);
    }
    cap_free(present);
    return set;
}

static bool raise_flags(cap_t state, cap_flag_t flag, capability_set set)
{
    for (cap_value_t capability = 0; capability < cap_max_bits(); capability++)
        if (set & BIT_OF(capability) && cap_set_flag(state, flag, 1, &capability, CAP_SET) < 0)
            return false;
    return true;
}

/* This empties the inheritable set, and with it the ambient one: the daemon runs no other program. */
static bool set_capabilities(capability_set held, capability_set effective)
{
    cap_t state = cap_init();
    bool done = state && raise_flags(state, CAP_PERMITTED, held) &&
                raise_flags(state, CAP_EFFECTIVE, effective) && cap_set_proc(state) == 0;

    cap_free(state);
    return done;
}

static bool limit_bounding_set(capability_set kept)
{
    for (cap_value_t capability = 0; capability < cap_max_bits(); capability++)
        if (!(kept & BIT_OF(capability)) && cap_drop_bound(capability) < 0)
            return false;
    return true;
}

/* So that the control socket admits the same people, whether root or the service started the daemon.
 * Root's own group stays as a supplementary one, for the files that have it. */
static void join_operators(const struct logger *logger)
{
    const struct group *group = geteuid() == 0 && getegid() == 0 ? getgrnam(OPERATORS_GROUP) : NULL;
    int parent_death_signal = 0;

    if (!group)
        return;
    /* A change of group makes the kernel forget this. */
    prctl(PR_GET_PDEATHSIG, &parent_death_signal);
    if (setgroups(1, &(gid_t){0}) < 0 || setgid(group->gr_gid) < 0)
        log_to(logger, LEVEL_WARNING, "cannot join the group " OPERATORS_GROUP " (%s): swervesh needs root",
               strerror(errno));
    prctl(PR_SET_PDEATHSIG, (unsigned long)parent_death_signal);
}

static bool is_denied(const char *path, int mode)
{
    return faccessat(AT_FDCWD, path, mode, AT_EACCESS) < 0 && errno == EACCES;
}

static bool is_folder_denied(const char *path)
{
    char copy[PATH_MAX];

    snprintf(copy, sizeof copy, "%s", path);
    return is_denied(dirname(copy), R_OK | W_OK | X_OK);
}

/* Saving replaces the file, and gives the new one the owner and group of the old. */
static bool belongs_to_another(const char *path)
{
    struct stat file;

    return stat(path, &file) == 0 &&
           (file.st_uid != geteuid() || (file.st_gid != getegid() && !group_member(file.st_gid)));
}

/* Without capabilities, root is an ordinary user to other users' files. None may be in effect for this. */
static bool is_out_of_reach(const char *config_path, const char *socket_path)
{
    char target[PATH_MAX];

    if (!realpath(config_path, target))
        return errno == EACCES;
    return is_denied(target, R_OK) || is_folder_denied(target) || is_folder_denied(socket_path);
}

static bool keep_only_needed(capability_set held, const char *config_path, const char *socket_path,
                             const struct logger *logger)
{
    capability_set kept = belongs_to_another(config_path) ? held & BIT_OF(CAP_CHOWN) : 0;

    if (!set_capabilities(held, 0))
        return false;
    if (is_out_of_reach(config_path, socket_path))
        kept |= held & BIT_OF(CAP_DAC_OVERRIDE);
    if (kept & BIT_OF(CAP_DAC_OVERRIDE))
        log_to(logger, LEVEL_INFO, "keeping CAP_DAC_OVERRIDE, to reach %s and %s", config_path, socket_path);
    if (kept & BIT_OF(CAP_CHOWN))
        log_to(logger, LEVEL_INFO, "keeping CAP_CHOWN, to save %s under its owner", config_path);
    for (const struct need *need = needs; need < needs + COUNT_OF(needs); need++) {
        if (held & BIT_OF(need->capability))
            kept |= BIT_OF(need->capability);
        else
            log_to(logger, LEVEL_WARNING, "swerved lacks %s, which it uses to %s", need->name, need->purpose);
    }
    /* Where the bounding set is not ours to change, no_new_privs puts it out of reach. */
    if (held & BIT_OF(CAP_SETPCAP) &&
        !(set_capabilities(held, BIT_OF(CAP_SETPCAP)) && limit_bounding_set(kept)))
        return false;
    return set_capabilities(kept, kept) && prctl(PR_SET_NO_NEW_PRIVS, 1UL, 0UL, 0UL, 0UL) == 0;
}

bool privileges_drop(const char *config_path, const char *socket_path, const struct logger *logger)
{
    join_operators(logger);
    if (keep_only_needed(permitted(), config_path, socket_path, logger))
        return true;
    log_to(logger, LEVEL_ERROR, "cannot give up capabilities: %s", strerror(errno));
    return false;
}
