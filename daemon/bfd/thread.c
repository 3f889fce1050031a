#include "daemon/bfd/thread.h"

#include <errno.h>
#include <poll.h>
#include <stdalign.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

#include "daemon/bfd/mailbox.h"
#include "daemon/bfd/realtime.h"
#include "daemon/daemon.h"

#define STACK_SIZE (256 << 10)
/* More than a listener's buffer holds, and few enough that a flood cannot stop transmission. */
#define CATCH_UP_BATCHES 128
#define LISTENERS_PER_TURN 16

struct numbered_order {
    uint64_t number;
    struct bfd_order order;
};

struct numbered_report {
    uint64_t number; /* of the last order that was carried out */
    struct bfd_report report;
};

struct slot {
    /* The main thread's */
    uint64_t last_order, first_order; /* the latter began the present session */
    bool ordered_active;

    struct mailbox order_box, report_box;
    struct numbered_order orders[MAILBOX_COPIES];
    struct numbered_report reports[MAILBOX_COPIES];

    /* The BFD thread's */
    struct bfd_thread *thread;
    struct numbered_order current;
    struct numbered_report announced;
    struct bfd_session session;
    int send_error;
};

/* What the thread waits on. An epoll set's own timeout would count in whole milliseconds. */
enum {
    ORDERS,
    LISTENERS,
    WAITS
};

/* One mapping, which is locked whole. The stack comes first, and so grows away from the rest. */
struct bfd_thread {
    alignas(max_align_t) char stack[STACK_SIZE];
    pthread_t id;
    int orders_fd, news_fd, listeners_fd;
    bool realtime, memory_locked;
    bool has_news; /* the BFD thread's */

    atomic_bool stopping;
    atomic_uint slots_used;
    atomic_uint_least64_t drops[BFD_DROP_COUNT];
    struct slot slots[BFD_MAX_SESSIONS];

    /* The BFD thread's */
    struct clock clock;
    struct timer *heap[BFD_MAX_SESSIONS * BFD_SESSION_TIMERS];
    struct bfd_host host;
    struct pollfd waits[WAITS];
};

/* Reports */

static bool is_news(const struct numbered_report *old, const struct numbered_report *new)
{
    const struct bfd_status *a = &old->report.status, *b = &new->report.status;

    return old->number != new->number || a->state != b->state || a->remote.state != b->remote.state ||
           a->held_until != b->held_until || a->detection_rx != b->detection_rx;
}

static void publish(struct bfd_session *session)
{
    struct slot *slot = CONTAINER_OF(session, struct slot, session);
    struct numbered_report *report = &slot->reports[slot->report_box.writing];

    *report = (struct numbered_report){slot->current.number, {session->status, slot->send_error}};
    if (is_news(&slot->announced, report)) {
        slot->announced = *report;
        slot->thread->has_news = true;
    }
    mailbox_post(&slot->report_box);
}

/* Packets */

static bool send_packet(struct bfd_session *session, const struct bfd_packet *packet)
{
    struct slot *slot = CONTAINER_OF(session, struct slot, session);

    slot->send_error = bfd_socket_send(slot->current.order.sender, &slot->current.order.path, packet);
    return !slot->send_error;
}

static bool came_by(const struct bfd_path *arrival, const struct bfd_path *path)
{
    return addr_equal(&arrival->peer, &path->peer) && (!path->ifindex || arrival->ifindex == path->ifindex) &&
           (!path->local.family || addr_equal(&arrival->local, &path->local));
}

/* RFC 5880 6.8.6 and RFC 5881 3. The addresses must match even where the discriminator does, since the
 * dataplane knows the session by them. */
static enum bfd_drop deliver(struct bfd_thread *thread, const struct bfd_path *path,
                             const struct bfd_packet *packet)
{
    struct slot *slot = &thread->slots[packet->your_discriminator % BFD_MAX_SESSIONS];

    if (packet->your_discriminator) {
        if (!slot->current.order.active || slot->current.order.discriminator != packet->your_discriminator)
            return BFD_DROP_UNKNOWN_SESSION;
        if (!came_by(path, &slot->current.order.path))
            return BFD_DROP_WRONG_PATH;
    } else {
        const struct slot *end = thread->slots + atomic_load(&thread->slots_used);

        while (slot < end && !(slot->current.order.active && came_by(path, &slot->current.order.path)))
            slot++;
        if (slot == end)
            return BFD_DROP_UNKNOWN_SESSION;
    }
    /* Read now, so that the detection time never starts before the packet came. */
    thread->clock.now = monotonic_now();
    bfd_session_receive(&slot->session, packet);
    return BFD_ACCEPTED;
}

static void on_arrival(void *context, const struct bfd_path *path, const struct bfd_datagram *datagram)
{
    struct bfd_thread *thread = context;
    struct bfd_packet packet;
    enum bfd_drop reason = bfd_decode(datagram, &packet);

    if (!reason)
        reason = deliver(thread, path, &packet);
    if (reason)
        atomic_fetch_add(&thread->drops[reason], 1);
}

/* A batch from each in turn, so that a flood on one link delays no other. Returns whether more may wait. */
static bool read_listeners(struct bfd_thread *thread)
{
    struct epoll_event ready[LISTENERS_PER_TURN];
    int count = epoll_wait(thread->listeners_fd, ready, COUNT_OF(ready), 0);
    bool more = count == COUNT_OF(ready);

    for (int i = 0; i < count; i++)
        more |= bfd_socket_receive(ready[i].data.fd, on_arrival, thread) == BFD_RECEIVE_BATCH;
    return more;
}

/* A session without an interface may have its packets in any listener. */
static void catch_up(struct bfd_session *session)
{
    struct slot *slot = CONTAINER_OF(session, struct slot, session);
    const struct bfd_order *order = &slot->current.order;
    bool more = true;

    for (int i = 0; more && i < CATCH_UP_BATCHES; i++)
        more = order->path.ifindex
                   ? bfd_socket_receive(order->listener, on_arrival, slot->thread) == BFD_RECEIVE_BATCH
                   : read_listeners(slot->thread);
}

/* Orders */

/* A listener is read for as long as an active session has it. */
static void review_listener(struct bfd_thread *thread, int fd)
{
    bool wanted = false;

    for (unsigned i = 0; !wanted && i < atomic_load(&thread->slots_used); i++) {
        const struct bfd_order *order = &thread->slots[i].current.order;

        wanted = order->active && (order->listener == fd || order->general_listener == fd);
    }
    epoll_ctl(thread->listeners_fd, wanted ? EPOLL_CTL_ADD : EPOLL_CTL_DEL, fd,
              &(struct epoll_event){.events = EPOLLIN, .data.fd = fd});
}

static void carry_out(struct bfd_thread *thread, struct slot *slot)
{
    const struct bfd_order *order = &slot->current.order;
    bool was_active = order->active;

    slot->current = slot->orders[slot->order_box.reading];
    if (order->active != was_active) {
        review_listener(thread, order->general_listener);
        review_listener(thread, order->listener);
    }
    if (!order->active) {
        bfd_session_stop(&slot->session);
        publish(&slot->session);
    } else if (was_active) {
        bfd_session_configure(&slot->session, &order->settings);
    } else if (order->resumes) {
        bfd_session_resume(&slot->session, &thread->host, order->discriminator, order->resumes,
                           &order->settings, mix64(order->discriminator));
    } else {
        bfd_session_start(&slot->session, &thread->host, order->discriminator, &order->settings,
                          mix64(order->discriminator));
    }
}

/* Returns whether to go on. */
static bool take_orders(struct bfd_thread *thread)
{
    eventfd_t count;

    eventfd_read(thread->orders_fd, &count);

    bool stopping = atomic_load(&thread->stopping);

    for (unsigned i = 0; i < atomic_load(&thread->slots_used); i++)
        if (mailbox_collect(&thread->slots[i].order_box))
            carry_out(thread, &thread->slots[i]);
    return !stopping;
}

static void wait_for_work(struct bfd_thread *thread)
{
    usec deadline = clock_deadline(&thread->clock), left = MAX(deadline - monotonic_now(), 0);
    struct timespec timeout = {left / SECONDS(1), left % SECONDS(1) * 1000};

    ppoll(thread->waits, WAITS, deadline == NEVER ? NULL : &timeout, NULL);
    thread->clock.now = monotonic_now();
}

static void *run(void *argument)
{
    struct bfd_thread *thread = argument;

    for (;;) {
        wait_for_work(thread);
        if (thread->waits[LISTENERS].revents)
            read_listeners(thread);
        if (thread->waits[ORDERS].revents && !take_orders(thread))
            return NULL;
        clock_run(&thread->clock, thread->clock.now);
        if (thread->has_news)
            eventfd_write(thread->news_fd, 1);
        thread->has_news = false;
    }
}

/* The main thread's side */

static void prepare(struct bfd_thread *thread)
{
    /* A heap that is large enough never grows. */
    thread->clock.heap.items = thread->heap;
    thread->clock.heap.capacity = COUNT_OF(thread->heap);
    thread->host = (struct bfd_host){&thread->clock, send_packet, publish, catch_up};
    thread->waits[ORDERS] = (struct pollfd){.fd = thread->orders_fd, .events = POLLIN};
    thread->waits[LISTENERS] = (struct pollfd){.fd = thread->listeners_fd, .events = POLLIN};
    for (struct slot *slot = thread->slots; slot < thread->slots + BFD_MAX_SESSIONS; slot++) {
        slot->thread = thread;
        mailbox_init(&slot->order_box);
        mailbox_init(&slot->report_box);
    }
}

static void seek_privileges(struct bfd_thread *thread, const struct logger *logger)
{
    int error = realtime_raise_priority(thread->id);

    thread->realtime = !error;
    if (error)
        log_to(logger, LEVEL_WARNING,
               "bfd: no real-time priority (%s): sessions may drop under load; grant CAP_SYS_NICE",
               strerror(error));
    error = realtime_lock_memory(thread, sizeof *thread);
    thread->memory_locked = !error;
    if (error)
        log_to(logger, LEVEL_WARNING,
               "bfd: cannot lock memory (%s): sessions may drop when memory is short; grant CAP_IPC_LOCK",
               strerror(error));
}

static void release(struct bfd_thread *thread)
{
    if (thread->orders_fd >= 0)
        close(thread->orders_fd);
    if (thread->news_fd >= 0)
        close(thread->news_fd);
    if (thread->listeners_fd >= 0)
        close(thread->listeners_fd);
    munmap(thread, sizeof *thread);
}

struct bfd_thread *bfd_thread_start(const struct logger *logger)
{
    struct bfd_thread *thread =
        mmap(NULL, sizeof *thread, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (thread == MAP_FAILED)
        abort();
    thread->orders_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    thread->news_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    thread->listeners_fd = epoll_create1(EPOLL_CLOEXEC);
    prepare(thread);

    int error = thread->orders_fd < 0 || thread->news_fd < 0 || thread->listeners_fd < 0
                    ? errno
                    : realtime_spawn(&thread->id, run, thread, thread->stack, sizeof thread->stack);

    if (error) {
        log_to(logger, LEVEL_ERROR, "bfd: cannot start its thread: %s", strerror(error));
        release(thread);
        return NULL;
    }
    pthread_setname_np(thread->id, "swerved-bfd");
    seek_privileges(thread, logger);
    return thread;
}

void bfd_thread_stop(struct bfd_thread *thread)
{
    atomic_store(&thread->stopping, true);
    eventfd_write(thread->orders_fd, 1);
    pthread_join(thread->id, NULL);
    release(thread);
}

void bfd_thread_order(struct bfd_thread *thread, unsigned index, const struct bfd_order *order)
{
    struct slot *slot = &thread->slots[index];

    slot->orders[slot->order_box.writing] = (struct numbered_order){++slot->last_order, *order};
    if (!slot->ordered_active)
        slot->first_order = slot->last_order;
    slot->ordered_active = order->active;
    mailbox_post(&slot->order_box);
    if (index >= atomic_load(&thread->slots_used))
        atomic_store(&thread->slots_used, index + 1);
    eventfd_write(thread->orders_fd, 1);
}

bool bfd_thread_report(struct bfd_thread *thread, unsigned index, struct bfd_report *report)
{
    struct slot *slot = &thread->slots[index];

    mailbox_collect(&slot->report_box);

    const struct numbered_report *latest = &slot->reports[slot->report_box.reading];

    if (latest->number >= slot->first_order)
        *report = latest->report;
    return latest->number == slot->last_order;
}

int bfd_thread_news(const struct bfd_thread *thread)
{
    return thread->news_fd;
}

struct bfd_thread_info bfd_thread_info(const struct bfd_thread *thread)
{
    struct bfd_thread_info info = {.realtime = thread->realtime, .memory_locked = thread->memory_locked};

    for (int reason = 0; reason < BFD_DROP_COUNT; reason++)
        info.drops[reason] = atomic_load(&thread->drops[reason]);
    return info;
}
