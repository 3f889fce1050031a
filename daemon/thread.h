/* Threads for what would hold the event loop too long. */
#pragma once

#include <pthread.h>

/* The thread takes no signal: those are for the loop, and would make the BPF verifier give up. Returns 0 or
 * an errno. */
int thread_start(pthread_t *thread, void *(*run)(void *), void *argument);
