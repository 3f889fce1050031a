/* The failures and other events that a command line names. What it names wrongly ends the program. */
#pragma once

#include "planner/command.h"
#include "planner/walk.h"

/* For a command's table. */
#define FAILURE_OPTIONS                                                                                      \
    {"fail-link", "A,B", "fail the links between A and B; A,B,N fails only the Nth cheapest"},               \
        {"fail-router", "R", "fail a router, or a LAN"},                                                     \
    {                                                                                                        \
        "fail-srlg", "N", "fail the links of a shared risk group"                                            \
    }

/* Adds what the FAILURE_OPTIONS name. */
void events_add_failures(struct failures *failures, const struct command_line *line,
                         const struct network *network);
/* Adds a router or LAN, the links of "A,B", or the group of "srlg:N". */
void events_add_named(struct failures *failures, const struct network *network, const char *text);

#define REPAIR_MODE_OPTION                                                                                   \
    {                                                                                                        \
        "fast-reroute", "MODE", "off, lfa or rmrc (default)"                                                 \
    }

/* How the routers meet the failures. */
enum repair_mode events_repair_mode(const struct command_line *line);
