#include "daemon/dataplane/loader.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>

#include "bpf/shared.h"

#include <swerve.skel.h>

struct loader {
    struct ev_loop *loop;
    ev_async finished;
    pthread_t thread;
    bool has_thread;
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

static int load(struct programs *programs, bool xdp, bool frags)
{
    struct swerve_bpf *bpf = swerve_bpf__open();

    if (!bpf)
        return errno;
    bpf->rodata->xdp_frags = frags;
    bpf_program__set_autoload(bpf->progs.swerve_xdp, xdp);
    bpf_program__set_flags(bpf->progs.swerve_xdp, frags ? BPF_F_XDP_HAS_FRAGS : 0);

    int error = -swerve_bpf__load(bpf);
    if (error)
        swerve_bpf__destroy(bpf);
    else
        programs->bpf = bpf;
    return error;
}

struct programs programs_load(enum dataplane_mode mode)
{
    struct programs programs = {.configured_mode = mode, .mode = mode};

    libbpf_set_print(print_if_asked);
    if (programs.mode == DATAPLANE_XDP && load(&programs, true, true)) {
        programs.error = load(&programs, true, false);
        programs.mode = programs.error ? DATAPLANE_TC : DATAPLANE_XDP;
    }
    if (programs.mode == DATAPLANE_TC) {
        int error = load(&programs, false, false);

        programs.error = error ? error : programs.error;
        programs.mode = error ? DATAPLANE_KERNEL : DATAPLANE_TC;
    }
    return programs;
}

static void *run(void *argument)
{
    struct loader *loader = argument;

    loader->programs = programs_load(loader->programs.mode);
    ev_async_send(loader->loop, &loader->finished);
    return NULL;
}

static struct programs finish(struct loader *loader)
{
    if (loader->has_thread)
        pthread_join(loader->thread, NULL);

    struct programs programs = loader->programs;

    ev_async_stop(loader->loop, &loader->finished);
    free(loader);
    return programs;
}

static void on_finished(struct ev_loop *loop, ev_async *watcher, int events)
{
    struct loader *loader = CONTAINER_OF(watcher, struct loader, finished);
    loader_done_fn *done = loader->done;
    void *context = loader->context;

    (void)loop, (void)events;
    done(context, finish(loader));
}

struct loader *loader_start(struct ev_loop *loop, enum dataplane_mode mode, loader_done_fn *done,
                            void *context)
{
    struct loader *loader = NEW(struct loader);
    sigset_t all, before;

    *loader = (struct loader){.loop = loop, .programs.mode = mode, .done = done, .context = context};
    ev_async_init(&loader->finished, on_finished);
    ev_async_start(loop, &loader->finished);
    /* A signal would make the verifier give up. */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    loader->has_thread = pthread_create(&loader->thread, NULL, run, loader) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (!loader->has_thread)
        run(loader);
    return loader;
}

void loader_cancel(struct loader *loader)
{
    if (loader)
        swerve_bpf__destroy(finish(loader).bpf);
}
