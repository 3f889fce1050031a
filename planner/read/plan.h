/* Lays the output of `swerve-plan optimize --json` over a network: its costs and backup weights replace the
 * network's. A bad file, or the plan of another network, ends the program, with FILE:LINE. */
#pragma once

#include "planner/network.h"

/* "-" is standard input. */
void read_plan(const char *path, struct network *network);
