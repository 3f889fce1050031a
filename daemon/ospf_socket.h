/* The raw IP socket of one OSPF interface. One socket may join only 20 groups by default, so each interface
 * has its own. The socket lives inside its owner, who closes it. */
#pragma once

#include <ev.h>

#include "proto/base/util.h"

struct ospf_socket;
typedef void ospf_socket_reader(struct ospf_socket *socket, uint32_t source, uint32_t destination,
                                const uint8_t *packet, size_t size);

struct ospf_socket {
    struct ev_loop *loop; /* NULL while closed */
    ev_io watcher;
    int ifindex;
    ospf_socket_reader *reader;
};

/* These two return 0 or an errno. */
int ospf_socket_open(struct ospf_socket *socket, struct ev_loop *loop, int ifindex,
                     ospf_socket_reader *reader);
int ospf_socket_send(struct ospf_socket *socket, uint32_t source, uint32_t destination, const uint8_t *packet,
                     size_t size);
/* Does nothing to a closed one. */
void ospf_socket_close(struct ospf_socket *socket);
