/* The command table, printed for people. */
#pragma once

#include <printbuf.h>

#include "daemon/command/command.h"

/* The syntax of each command of one mode. */
void reference_list(struct printbuf *out, const struct grammar *grammar, const struct command_mode *mode);
/* Every mode's commands with their help, as Markdown: this is docs/commands.md. */
void reference_markdown(struct printbuf *out, const struct grammar *grammar);
