#include "daemon/bfd/realtime.h"

#include <errno.h>
#include <link.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

/* Below the kernel's interrupt threads, at 50, which bring the packets. */
#define PRIORITY 40

int realtime_spawn(pthread_t *thread, void *(*run)(void *), void *argument, void *stack, size_t stack_size)
{
    pthread_attr_t attributes;
    sigset_t all;

    sigfillset(&all);
    pthread_attr_init(&attributes);

    int error = pthread_attr_setstack(&attributes, stack, stack_size);

    if (!error)
        error = pthread_attr_setsigmask_np(&attributes, &all);
    if (!error)
        error = pthread_create(thread, &attributes, run, argument);
    pthread_attr_destroy(&attributes);
    return error;
}

int realtime_raise_priority(pthread_t thread)
{
    int error = pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){PRIORITY});
    struct rlimit limit;

    if (error && getrlimit(RLIMIT_RTPRIO, &limit) == 0 && limit.rlim_cur && limit.rlim_cur < PRIORITY)
        error = pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){(int)limit.rlim_cur});
    return error;
}

/* The program itself has no name. */
static int lock_object(struct dl_phdr_info *object, size_t size, void *context)
{
    (void)size, (void)context;
    if (object->dlpi_name[0] && !strstr(object->dlpi_name, "/libc.so"))
        return 0;
    for (int i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];

        if (segment->p_type == PT_LOAD &&
            mlock((void *)(object->dlpi_addr + segment->p_vaddr), segment->p_memsz))
            return errno;
    }
    return 0;
}

int realtime_lock_memory(const void *memory, size_t size)
{
    return mlock(memory, size) ? errno : dl_iterate_phdr(lock_object, NULL);
}
