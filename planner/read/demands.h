/* Reads CSV with the header from,to,rate. A bad file ends the program, with FILE:LINE. */
#pragma once

#include "planner/load/demands.h"

/* "-" is standard input. Demands between routers that are not connected are left out. */
struct demands read_demands(const char *path, const struct network *network);
