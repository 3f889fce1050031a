/* The shell's commands that show, change, reload and save the configuration. */
#pragma once

#include "daemon/command/command.h"
#include "daemon/show/reply.h"

void configure_add_commands(struct grammar *grammar);
/* Applies a line that was typed in a configuration mode. */
void configure_line(struct reply *reply, const char *text, size_t size);
/* The prompt follows the host name and the place in the configuration. */
void configure_put_prompt(struct reply *reply);
