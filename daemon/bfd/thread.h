/* The thread that runs the BFD sessions. It takes no lock, allocates nothing and logs nothing. Each session
 * has a slot, in which the main thread leaves what it wants and finds what has become of it.
 *
 * All of these are for the main thread, which owns the sockets that it lends. */
#pragma once

#include "daemon/bfd/socket.h"
#include "proto/base/log.h"
#include "proto/bfd/session.h"

#define BFD_MAX_SESSIONS 1024

/* A slot's session runs from the first order that is active to the first that is not. The slot and the
 * sockets are free again once that one has been reported on. */
struct bfd_order {
    bool active;
    uint32_t discriminator; /* its slot, modulo BFD_MAX_SESSIONS */
    uint32_t resumes;       /* the peer's discriminator, if an earlier daemon left the session Up; or 0 */
    int sender;
    /* Those of the family and of the interface, which sessions share. Without an interface they are the same.
     */
    int general_listener, listener;
    struct bfd_path path;
    struct bfd_settings settings;
};

struct bfd_report {
    struct bfd_status status;
    int send_error; /* of the last packet */
};

struct bfd_thread_info {
    bool realtime, memory_locked;
    uint64_t drops[BFD_DROP_COUNT];
};

/* NULL after logging why. Missing privileges are only a warning. */
struct bfd_thread *bfd_thread_start(const struct logger *logger);
/* The thread first carries out its last orders. */
void bfd_thread_stop(struct bfd_thread *thread);

void bfd_thread_order(struct bfd_thread *thread, unsigned index, const struct bfd_order *order);
/* Copies the latest report, if there is one on the slot's present session. Returns whether it takes the last
 * order into account. */
bool bfd_thread_report(struct bfd_thread *thread, unsigned index, struct bfd_report *report);

/* An eventfd that becomes readable when a report has changed in more than its counters. */
int bfd_thread_news(const struct bfd_thread *thread);
struct bfd_thread_info bfd_thread_info(const struct bfd_thread *thread);
