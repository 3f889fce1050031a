/* The interactive shell: line editing, `?`, completion and history. It borrows the session. */
#pragma once

#include "cli/session.h"

/* Runs until `exit` or the end of input. False if the daemon cannot be reached at the start. */
bool editor_run(struct session *session);
/* What `?` prints after `text`. False if no command starts that way. */
bool editor_print_help(struct session *session, const char *text, size_t size);
/* Whether a `?` after `text` asks for help, rather than belong to a pattern. */
bool editor_asks_for_help(const char *text, size_t size);
