/* BFD's UDP sockets (RFC 5881 4 and 5). None blocks. The caller closes what is opened here. */
#pragma once

#include "proto/base/addr.h"
#include "proto/bfd/packet.h"

#define BFD_RECEIVE_BATCH 32

/* An `ifindex` of 0, or a `local` without a family, stands for any. */
struct bfd_path {
    int ifindex;
    struct addr peer, local;
};

typedef void bfd_arrival_fn(void *context, const struct bfd_path *path, const struct bfd_datagram *datagram);

/* These fail with -errno, and set errno. A sender takes the first free source port after `*last_port`. */
int bfd_socket_listen(enum family family);
/* Takes over one interface's packets from `general`, which is the family's listener. */
int bfd_socket_listen_on(enum family family, int ifindex, int general);
int bfd_socket_open_sender(const struct bfd_path *path, uint16_t *last_port);

/* Returns 0 or an errno value. */
int bfd_socket_send(int fd, const struct bfd_path *path, const struct bfd_packet *packet);
/* Reads up to a batch, and returns how many came. */
int bfd_socket_receive(int fd, bfd_arrival_fn *arrived, void *context);
