/* Requests to the kernel over rtnetlink: batched writes with an answer for each, and dumps. The kernel
 * answers within the call that sends, so nothing here waits. */
#pragma once

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "proto/base/addr.h"
#include "proto/base/log.h"

#define NETLINK_BATCH 128
#define NETLINK_MESSAGE_SIZE 512

struct netlink_answer {
    int error;     /* 0 or an errno */
    char text[96]; /* the kernel's words, or the errno's */
};

struct netlink {
    struct mnl_socket *socket;
    uint32_t sequence; /* of the batch's first message */
    size_t count, used;
    bool interrupted; /* the dump under way, by a change */
    struct nlmsghdr *last;
    struct netlink_answer answers[NETLINK_BATCH];
    _Alignas(struct nlmsghdr) char buffer[NETLINK_BATCH * NETLINK_MESSAGE_SIZE];
};

/* Those of our own sockets that write. */
struct netlink_ports {
    size_t count;
    uint32_t ids[3];
};

enum dump_state {
    DUMP_GOES_ON,
    DUMP_DONE,
    DUMP_FAILED,
};

typedef void netlink_reader(const struct nlmsghdr *message, void *context);

/* NULL after logging why. */
struct netlink *netlink_open(const struct logger *logger);
void netlink_close(struct netlink *netlink);
uint32_t netlink_port(const struct netlink *netlink);

/* Starts the batch's next message, with a copy of its fixed header. The batch must have room. */
struct nlmsghdr *netlink_add(struct netlink *netlink, uint16_t type, uint16_t flags, const void *header,
                             size_t size);
/* Sends the batch. Returns an answer for each message in order, valid until the next commit. */
const struct netlink_answer *netlink_commit(struct netlink *netlink);
/* Sends a batch of one NLM_F_DUMP request, and reads the whole reply. False if it is incomplete. */
bool netlink_dump(struct netlink *netlink, netlink_reader *reader, void *context);
/* The same in parts of up to 32 KiB, between which the socket takes no other request. */
void netlink_dump_begin(struct netlink *netlink);
enum dump_state netlink_dump_some(struct netlink *netlink, netlink_reader *reader, void *context);
/* Of a dump's last message. A dump that fails midway ends in NLMSG_DONE too, with the error inside. */
bool netlink_ends_well(const struct nlmsghdr *message);

/* Sorts the attributes in `size` bytes into `found`, by type; those from `count` up are skipped. */
void netlink_attributes(const void *start, size_t size, const struct nlattr **found, size_t count);
/* The same for a message. Returns its fixed header, or NULL if it is too short for one. */
const void *netlink_parse(const struct nlmsghdr *message, size_t header_size, const struct nlattr **found,
                          size_t count);
/* 0 for an absent attribute. */
uint32_t netlink_u32(const struct nlattr *attribute);
/* Without a family for an absent attribute. */
struct addr netlink_addr(const struct nlattr *attribute);
uint8_t netlink_family(const struct addr *addr);
/* The header of a request for the main tables alone. Passing over any other table costs the kernel a walk of
 * it within one call, and IPv4's local table has the main one's trie. The socket then checks all requests
 * strictly. */
struct rtmsg netlink_only_main_tables(struct mnl_socket *socket);
/* Enlarges a socket's receive buffer, beyond the system's limit if we may. */
void socket_grow_buffer(int fd, int bytes);
bool socket_has_input(int fd);
/* Keeps out the news of what these ports have changed. Returns as setsockopt() does. */
int socket_ignore_ports(int fd, struct netlink_ports ports);
