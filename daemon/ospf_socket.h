/* The raw IP sockets of one OSPF interface: one for Hellos, one for acknowledgments and one for the rest, so
 * that a buffer full of updates drops neither of the first two. One socket may join only 20 groups by
 * default, so each interface has its own. They live inside their owner, who closes them. */
#pragma once

#include <ev.h>

#include "proto/pace/queue.h"
#include "proto/pace/window.h"

struct ospf_socket;
typedef void ospf_socket_reader(struct ospf_socket *socket, uint32_t source, uint32_t destination,
                                const uint8_t *packet, size_t size);

struct ospf_socket {
    struct ev_loop *loop; /* NULL while closed */
    ev_io watchers[PACE_CLASSES];
    int ifindex;
    int update_priority; /* as last set */
    ospf_socket_reader *reader;
};

/* These two return 0 or an errno. */
int ospf_socket_open(struct ospf_socket *socket, struct ev_loop *loop, int ifindex,
                     ospf_socket_reader *reader);
int ospf_socket_send(struct ospf_socket *socket, uint32_t source, uint32_t destination, const uint8_t *packet,
                     size_t size, enum pace_urgency urgency);
/* Packets that found the buffer full since it was opened. */
uint32_t ospf_socket_drops(const struct ospf_socket *socket, enum pace_class kind);
/* Does nothing to a closed one. */
void ospf_socket_close(struct ospf_socket *socket);
