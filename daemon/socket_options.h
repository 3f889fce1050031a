/* Setting up the sockets of OSPF, IS-IS and BFD. Nothing here allocates, so the BFD thread may call it. */
#pragma once

#include <linux/filter.h>
#include <stdbool.h>
#include <sys/socket.h>

bool socket_set(int fd, int level, int name, int value);
bool socket_set_filter(int fd, struct sock_filter *code, size_t count);
/* Makes this the one option of a message, whose `msg_control` has room for it. */
void socket_attach(struct msghdr *message, int level, int type, const void *data, size_t size);
/* For a socket that could not be set up: closes it, keeps errno, and returns -errno. */
int socket_give_up(int fd);
