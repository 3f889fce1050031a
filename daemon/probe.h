/* Probes: frames with a mark for a source address, which a capable neighbour answers in kind. An answer shows
 * that marks cross the link both ways; cloud networks and port security drop them. The socket lives in its
 * owner. */
#pragma once

#include <ev.h>

#include "daemon/kernel/links.h"

struct probe {
    bool answer;
    uint8_t asker[ETH_ALEN]; /* the real address of whoever asked */
};

struct probe_socket;
typedef void probe_reader(struct probe_socket *socket, int ifindex, const struct probe *probe);

struct probe_socket {
    struct ev_loop *loop; /* NULL while closed */
    ev_io watcher;
    probe_reader *reader;
};

/* Returns 0 or an errno. */
int probe_socket_open(struct probe_socket *probes, struct ev_loop *loop, probe_reader *reader);
void probe_socket_close(struct probe_socket *socket);
/* A probe that cannot be sent is as good as one that is lost. */
void probe_send(struct probe_socket *socket, const struct link *link, const uint8_t to[ETH_ALEN],
                const struct probe *probe);
