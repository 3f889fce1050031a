/* The demands and capacities that a command line gives a network. What it gives wrongly ends the program. */
#pragma once

#include "planner/command.h"
#include "planner/load/demands.h"

/* For a command's table. */
#define WORKLOAD_OPTIONS                                                                                     \
    {"demands", "CSV", "the traffic between routers, under the header from,to,rate"},                        \
        {"gravity", NULL, "make up demands, in proportion to the capacity at both routers"},                 \
    {                                                                                                        \
        "capacity", "RATE", "the capacity of links for which the file gives none"                            \
    }

bool workload_is_given(const struct command_line *line);
/* With `needs_capacities`, and with --gravity, every link has a capacity afterwards. */
struct demands workload_of(const struct command_line *line, struct network *network, bool needs_capacities);
