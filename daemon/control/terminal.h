/* `terminal`: the shell does the paging, and learns of these commands from the trailer. */
#pragma once

#include "daemon/command/command.h"

void terminal_add_commands(struct grammar *grammar);
