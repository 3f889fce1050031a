/* The control socket, through which swervesh runs commands. It never blocks, and works in short slices, so no
 * client can delay the protocols. It owns its clients, and borrows the daemon until control_close(). */
#pragma once

#include "daemon/control/protocol.h"

/* One more displaces the client that has been quiet for longest. */
#define CONTROL_MAX_CLIENTS 32

struct control;
struct daemon;

/* NULL after logging why. Replaces a socket that nobody listens on, and nothing else. */
struct control *control_open(struct daemon *daemon, const char *path);
/* Removes the socket. Accepts NULL. */
void control_close(struct control *control);
