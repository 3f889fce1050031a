/* What keeps a thread on time in a busy machine: real-time priority, and memory that cannot be paged out. */
#pragma once

#include <pthread.h>

/* Each returns 0 or an errno value. */

/* Starts the thread with every signal blocked, on a stack that the caller owns. */
int realtime_spawn(pthread_t *thread, void *(*run)(void *), void *argument, void *stack, size_t stack_size);
int realtime_raise_priority(pthread_t thread);
/* Locks this memory, the program and the C library. The heap, with its routing tables, stays as it is. */
int realtime_lock_memory(const void *memory, size_t size);
