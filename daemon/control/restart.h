/* The shell's commands that announce a restart, and call it off. */
#pragma once

#include "daemon/command/command.h"

void restart_add_commands(struct grammar *grammar);
