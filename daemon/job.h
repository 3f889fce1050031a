/* Work that runs once on a thread of its own, and ends with a call from the event loop. A job is embedded in
 * its owner, whose other members are the thread's until then. */
#pragma once

#include <ev.h>
#include <pthread.h>

#include "proto/base/timer.h"

struct job;
typedef void job_fn(struct job *job);

struct job {
    struct ev_loop *loop;
    job_fn *work, *done;
    ev_async finished;
    pthread_t thread;
    bool has_thread;
};

/* If no thread can be had, the work is done within this call. `done` may free the job. */
void job_start(struct job *job, struct ev_loop *loop, job_fn *work, job_fn *done);
/* Calls `done` at once if the work ends within that time. */
void job_hurry(struct job *job, usec patience);
/* For one that is not done. It waits for the work, and `done` is not called. */
void job_cancel(struct job *job);
