/* The packet sockets of IS-IS, for all of its interfaces together: closing one makes the kernel wait for
 * every processor, which must not happen when a link fails. So that a flood on one link loses no other link's
 * PDUs, those of a loud link go to a second set. They live inside their owner, who closes them. */
#pragma once

#include "daemon/class_sockets.h"
#include "daemon/loud_links.h"
#include "proto/isis/id.h"

#define ISIS_LLC_SIZE 3

struct isis_socket;
typedef void isis_socket_reader(struct isis_socket *socket, int ifindex, isis_mac source, const uint8_t *pdu,
                                size_t size);

struct isis_socket {
    /* An IEEE 802.3 frame holds 1500 bytes. Longer ones have an Ethernet type in place of the length. */
    struct class_sockets plain, jumbo;
    struct class_sockets loud_plain, loud_jumbo; /* open from the first loud link on */
    struct loud_links loud[PACE_CLASSES];
    isis_socket_reader *reader;
};

/* These three return 0 or an errno. */
int isis_socket_open(struct isis_socket *socket, struct ev_loop *loop, isis_socket_reader *reader);
/* Joins or leaves the multicast groups on an interface. */
int isis_socket_listen(struct isis_socket *socket, int ifindex, bool listens);
int isis_socket_send(struct isis_socket *socket, int ifindex, isis_mac destination, const uint8_t *pdu,
                     size_t size, enum pace_urgency urgency);
/* PDUs that found a buffer full since it was opened. */
uint64_t isis_socket_drops(const struct isis_socket *socket, enum pace_class kind);
/* Does nothing to a closed one. */
void isis_socket_close(struct isis_socket *socket);
