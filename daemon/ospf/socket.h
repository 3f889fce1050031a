/* The raw IP sockets of one OSPF interface. One socket may join only 20 groups by default, so each interface
 * has its own. They live inside their owner, who closes them. */
#pragma once

#include "daemon/class_sockets.h"

struct ospf_socket;
typedef void ospf_socket_reader(struct ospf_socket *socket, uint32_t source, uint32_t destination,
                                const uint8_t *packet, size_t size);

struct ospf_socket {
    struct class_sockets all;
    int in_order; /* sends all that has a cryptographic sequence number; 0 until there is any */
    int ifindex;
    ospf_socket_reader *reader;
};

/* These two return 0 or an errno. */
int ospf_socket_open(struct ospf_socket *socket, struct ev_loop *loop, int ifindex,
                     ospf_socket_reader *reader);
int ospf_socket_send(struct ospf_socket *socket, uint32_t source, uint32_t destination, const uint8_t *packet,
                     size_t size, enum pace_urgency urgency);
/* Whether the kernel still holds more than a few of the signed packets. */
bool ospf_socket_is_backlogged(const struct ospf_socket *socket);
/* Does nothing to closed ones. */
void ospf_socket_close(struct ospf_socket *socket);
