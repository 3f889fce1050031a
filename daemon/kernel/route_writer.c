#include "daemon/kernel/route_writer.h"

#include <semaphore.h>
#include <stdatomic.h>

#include "daemon/thread.h"

struct route_writer {
    struct ev_loop *loop;
    struct netlink *netlink;
    pthread_t thread;
    ev_async wake;
    sem_t orders; /* one for each batch, and one without a batch to end the thread */
    atomic_bool writing;
    struct route_change *changes;
    size_t count;
};

static void encode(struct netlink *netlink, const struct route_change *change)
{
    const struct prefix *prefix = &change->prefix;
    struct rtmsg header = {
        .rtm_family = netlink_family(&prefix->addr),
        .rtm_dst_len = prefix->length,
        .rtm_table = RT_TABLE_MAIN,
        .rtm_protocol = change->protocol,
        .rtm_type = RTN_UNICAST,
    };
    uint16_t flags = change->type == RTM_NEWROUTE ? NLM_F_CREATE | NLM_F_APPEND : 0;
    struct nlmsghdr *message = netlink_add(netlink, change->type, flags, &header, sizeof header);

    mnl_attr_put(message, RTA_DST, addr_size(&prefix->addr), prefix->addr.bytes);
    mnl_attr_put_u32(message, RTA_PRIORITY, change->metric);
    mnl_attr_put_u32(message, RTA_NH_ID, change->group);
}

void route_changes_make(struct netlink *netlink, struct route_change *changes, size_t count)
{
    for (size_t first = 0; first < count; first += NETLINK_BATCH) {
        size_t size = MIN(count - first, NETLINK_BATCH);

        for (size_t i = 0; i < size; i++)
            encode(netlink, &changes[first + i]);

        const struct netlink_answer *answers = netlink_commit(netlink);

        for (size_t i = 0; i < size; i++)
            changes[first + i].answer = answers[i];
    }
}

static void *run(void *argument)
{
    struct route_writer *writer = argument;

    pthread_setname_np(pthread_self(), "swerved-routes");
    for (;;) {
        if (sem_wait(&writer->orders) < 0)
            continue;
        if (!writer->writing)
            return NULL;
        route_changes_make(writer->netlink, writer->changes, writer->count);
        writer->writing = false;
        ev_async_send(writer->loop, &writer->wake);
    }
}

/* It is there to end the loop's wait. */
static void on_wake(struct ev_loop *loop, ev_async *watcher, int events)
{
    (void)loop, (void)watcher, (void)events;
}

static void release(struct route_writer *writer)
{
    ev_async_stop(writer->loop, &writer->wake);
    sem_destroy(&writer->orders);
    netlink_close(writer->netlink);
    free(writer);
}

struct route_writer *route_writer_open(struct ev_loop *loop, const struct logger *logger)
{
    struct netlink *netlink = netlink_open(logger);

    if (!netlink)
        return NULL;

    struct route_writer *writer = NEW(struct route_writer);

    writer->loop = loop;
    writer->netlink = netlink;
    sem_init(&writer->orders, 0, 0);
    ev_async_init(&writer->wake, on_wake);
    ev_async_start(loop, &writer->wake);

    int error = thread_start(&writer->thread, run, writer);

    if (!error)
        return writer;
    log_to(logger, LEVEL_ERROR, "cannot start the thread that writes routes: %s", strerror(error));
    release(writer);
    return NULL;
}

void route_writer_close(struct route_writer *writer)
{
    if (!writer)
        return;
    sem_post(&writer->orders);
    pthread_join(writer->thread, NULL);
    release(writer);
}

uint32_t route_writer_port(const struct route_writer *writer)
{
    return netlink_port(writer->netlink);
}

void route_writer_begin(struct route_writer *writer, struct route_change *changes, size_t count)
{
    writer->changes = changes;
    writer->count = count;
    writer->writing = true;
    sem_post(&writer->orders);
}

bool route_writer_is_done(const struct route_writer *writer)
{
    return !writer->writing;
}
