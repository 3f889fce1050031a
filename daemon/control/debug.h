/* `debug` and `show debugging`. The topics belong to the running daemon, and are no part of its
 * configuration. */
#pragma once

#include "daemon/command/command.h"

void debug_add_commands(struct grammar *grammar);
