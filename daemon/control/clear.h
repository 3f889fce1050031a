/* `clear`: the commands that make a protocol start over. */
#pragma once

#include "daemon/command/command.h"

void clear_add_commands(struct grammar *grammar);
