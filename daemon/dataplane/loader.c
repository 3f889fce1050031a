#include "daemon/dataplane/loader.h"

#include <errno.h>
#include <stdio.h>
#include <time.h>

#include "bpf/shared.h"
#include "daemon/job.h"

#include <swerve.skel.h>

struct loader {
    struct job job;
    struct programs programs;
    loader_done_fn *done;
    void *context;
};

/* libbpf's own account of a failure runs to many lines. SWERVE_BPF_LOG=1 shows it. */
static int print_if_asked(enum libbpf_print_level level, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));
static int print_if_asked(enum libbpf_print_level level, const char *format, va_list arguments)
{
    return level != LIBBPF_DEBUG && getenv("SWERVE_BPF_LOG") ? vfprintf(stderr, format, arguments) : 0;
}

/* SWERVE_BPF_MAP_SIZES is such as `prefixes=1000,neighbors=16`. The programs rely on their arrays' sizes. */
static bool resize_maps(struct swerve_bpf *bpf)
{
    for (const char *text = getenv("SWERVE_BPF_MAP_SIZES"); text && *text; text += *text == ',') {
        char name[BPF_OBJ_NAME_LEN], *end;
        size_t length = strcspn(text, "=");

        snprintf(name, sizeof name, "%.*s", (int)length, text);

        struct bpf_map *map = bpf_object__find_map_by_name(bpf->obj, name);

        if (!text[length] || !map || !(bpf_map__map_flags(map) & BPF_F_NO_PREALLOC))
            return false;

        unsigned long size = strtoul(text + length + 1, &end, 10);

        if (!size || size > UINT32_MAX || (*end && *end != ',') || bpf_map__set_max_entries(map, size))
            return false;
        text = end;
    }
    return true;
}

#define SAME_PLACE(section, name)                                                                            \
    (offsetof(struct swerve_bpf__##section, name) == offsetof(struct swerve_old_bpf__##section, name))

_Static_assert(SAME_PLACE(rodata, tick) && SAME_PLACE(rodata, xdp_frags) &&
                   SAME_PLACE(rodata, atomics_fetch) && SAME_PLACE(bss, epoch) && SAME_PLACE(bss, incomplete),
               "one skeleton must fit both objects");

/* As swerve_bpf__open(), with a choice of objects. Their maps and programs have the same names. */
static struct swerve_bpf *open_vintage(enum vintage vintage)
{
    struct swerve_bpf *bpf = NEW(struct swerve_bpf);
    int error = -swerve_bpf__create_skeleton(bpf);

    if (!error && vintage < VINTAGE_CASTS)
        bpf->skeleton->data = swerve_old_bpf__elf_bytes(&bpf->skeleton->data_sz);
    if (!error)
        error = -bpf_object__open_skeleton(bpf->skeleton, NULL);
    if (error)
        swerve_bpf__destroy(bpf);
    errno = error;
    return error ? NULL : bpf;
}

static int load_vintage(struct programs *programs, bool xdp, enum vintage vintage)
{
    struct swerve_bpf *bpf = open_vintage(vintage);
    bool frags = xdp && vintage >= VINTAGE_XDP_FRAGS;
    struct timespec tick;

    if (!bpf)
        return errno;
    clock_getres(CLOCK_MONOTONIC_COARSE, &tick);
    bpf->rodata->tick = tick.tv_nsec;
    bpf->rodata->xdp_frags = frags;
    bpf->rodata->atomics_fetch = vintage >= VINTAGE_FETCH;
    bpf_program__set_autoload(bpf->progs.swerve_xdp, xdp);
    bpf_program__set_flags(bpf->progs.swerve_xdp, frags ? BPF_F_XDP_HAS_FRAGS : 0);
    programs->bad_sizes = !resize_maps(bpf);

    int error = programs->bad_sizes ? EINVAL : -swerve_bpf__load(bpf);
    if (error) {
        swerve_bpf__destroy(bpf);
        return error;
    }
    programs->bpf = bpf;
    return 0;
}

static int load(struct programs *programs, bool xdp, enum vintage newest)
{
    int error = load_vintage(programs, xdp, newest);

    for (int older = (int)newest - 1; error && older >= VINTAGE_OLDEST; older--)
        if (xdp || older != VINTAGE_XDP_FRAGS)
            error = load_vintage(programs, xdp, older);
    return error;
}

struct programs programs_load_vintage(enum dataplane_mode mode, enum vintage newest)
{
    struct programs programs = {.configured_mode = mode, .mode = mode};

    libbpf_set_print(print_if_asked);
    if (programs.mode == DATAPLANE_XDP) {
        programs.error = load(&programs, true, newest);
        programs.mode = programs.error ? DATAPLANE_TC : DATAPLANE_XDP;
    }
    if (programs.mode == DATAPLANE_TC) {
        int error = load(&programs, false, newest);

        programs.error = error ? error : programs.error;
        programs.mode = error ? DATAPLANE_KERNEL : DATAPLANE_TC;
    }
    return programs;
}

struct programs programs_load(enum dataplane_mode mode)
{
    return programs_load_vintage(mode, VINTAGE_CASTS);
}

static void load_for(struct job *job)
{
    struct loader *loader = CONTAINER_OF(job, struct loader, job);

    loader->programs = programs_load(loader->programs.mode);
}

static void hand_over(struct job *job)
{
    struct loader *loader = CONTAINER_OF(job, struct loader, job);

    loader->done(loader->context, loader->programs);
    free(loader);
}

struct loader *loader_start(struct ev_loop *loop, enum dataplane_mode mode, loader_done_fn *done,
                            void *context)
{
    struct loader *loader = NEW(struct loader);

    *loader = (struct loader){.programs.mode = mode, .done = done, .context = context};
    job_start(&loader->job, loop, load_for, hand_over);
    return loader;
}

void loader_cancel(struct loader *loader)
{
    if (!loader)
        return;
    job_cancel(&loader->job);
    swerve_bpf__destroy(loader->programs.bpf);
    free(loader);
}
