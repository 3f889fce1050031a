/* The shell's connection to the daemon, which knows the commands. It connects when first needed, and again if
 * the daemon has closed it. The caller owns the struct, and ends it with session_close(). */
#pragma once

#include <json.h>
#include <signal.h>

#include "proto/base/util.h"

struct session {
    const char *path;
    int timeout;     /* in seconds, of silence from the daemon */
    bool old_daemon; /* it does not know CONTROL_FOLLOW */
    int fd;          /* -1 while not connected */
    char prompt[600];
    bool ended;                 /* by `exit` */
    bool interactive, paginate; /* output is paged if both hold */
};

/* Set by a signal handler to abandon the present request. */
extern volatile sig_atomic_t session_interrupted;

/* Whether the daemon holds a configuration mode for this connection. */
bool session_is_configuring(const struct session *session);
/* Copies the output to stdout, through the command's filter and the pager. False after printing why the
 * command failed. */
bool session_run(struct session *session, const char *text, size_t size);
/* The candidates of daemon/control/protocol.h, which the caller releases; NULL after printing why. */
struct json_object *session_complete(struct session *session, const char *text, size_t size);
void session_close(struct session *session);
