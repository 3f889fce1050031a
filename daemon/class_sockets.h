/* An IGP's sockets, one for each class of its packets: Hellos, acknowledgments and the rest. So a buffer full
 * of updates drops neither of the first two. They live inside their owner, who closes them. */
#pragma once

#include <ev.h>

#include "proto/pace/queue.h"
#include "proto/pace/window.h"

struct class_sockets;
/* Reads one packet, and hands it on. False if there was none. */
typedef bool class_sockets_reader(struct class_sockets *sockets, int fd);

struct class_sockets {
    struct ev_loop *loop; /* NULL while closed */
    ev_io watchers[PACE_CLASSES];
    int update_priority; /* as last set */
    class_sockets_reader *reader;
};

/* `open_one` returns a socket that takes only the class, or -errno. This returns 0 or an errno. */
int class_sockets_open(struct class_sockets *sockets, struct ev_loop *loop, class_sockets_reader *reader,
                       int (*open_one)(enum pace_class kind, int detail), int detail);
/* The one to send with, set to the priority that the packet needs. */
int class_sockets_pick(struct class_sockets *sockets, enum pace_class kind, enum pace_urgency urgency);
/* Packets that found the buffer full since it was opened. */
uint32_t class_sockets_drops(const struct class_sockets *sockets, enum pace_class kind);
/* Does nothing to closed ones. */
void class_sockets_close(struct class_sockets *sockets);

/* Gives it a large buffer, and the highest priority. */
void socket_prepare_sending(int fd);
