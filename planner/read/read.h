/* Reads a network from a file in any of the formats. A bad file ends the program, with FILE:LINE. */
#pragma once

#include "planner/network.h"

#define READ_HELP                                                                                            \
    "FILE is GML, GraphML, CSV with the header a,b,metric[,metric_back,capacity,srlg], a containerlab\n"     \
    "topology, or the output of `show topology json`. - is standard input."

/* `metric_attribute` and `area` may be NULL. Routers come before LANs, each in the order of their names, and
 * links in the order of their ends and metrics: so the order of the file's lines changes nothing. */
struct network read_network(const char *path, const char *metric_attribute, const char *area);
