/* The show commands for lists, route maps, redistribution and the caps. */
#pragma once

#include "daemon/show/show.h"

void show_add_policy_commands(struct grammar *grammar);
