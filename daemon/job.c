#include "daemon/job.h"

#include <time.h>

#include "daemon/thread.h"

static void *run(void *argument)
{
    struct job *job = argument;

    job->work(job);
    ev_async_send(job->loop, &job->finished);
    return NULL;
}

void job_cancel(struct job *job)
{
    if (job->has_thread)
        pthread_join(job->thread, NULL);
    job->has_thread = false;
    ev_async_stop(job->loop, &job->finished);
}

static void finish(struct job *job)
{
    job_cancel(job);
    job->done(job);
}

static void on_finished(struct ev_loop *loop, ev_async *watcher, int events)
{
    (void)loop, (void)events;
    finish(CONTAINER_OF(watcher, struct job, finished));
}

void job_start(struct job *job, struct ev_loop *loop, job_fn *work, job_fn *done)
{
    *job = (struct job){.loop = loop, .work = work, .done = done};
    ev_async_init(&job->finished, on_finished);
    ev_async_start(loop, &job->finished);
    job->has_thread = thread_start(&job->thread, run, job) == 0;
    if (!job->has_thread)
        run(job);
}

void job_hurry(struct job *job, usec patience)
{
    struct timespec end;

    clock_gettime(CLOCK_MONOTONIC, &end);
    patience += end.tv_nsec / 1000;
    end = (struct timespec){end.tv_sec + patience / SECONDS(1), patience % SECONDS(1) * 1000};
    if (job->has_thread && pthread_clockjoin_np(job->thread, NULL, CLOCK_MONOTONIC, &end) != 0)
        return;
    job->has_thread = false;
    finish(job);
}
