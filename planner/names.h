/* Finds the routers and links that a user names. What cannot be found ends the program, with a suggestion. */
#pragma once

#include "planner/network.h"

bool names_node(const struct network *network, const char *name);
/* A router or a LAN. Case matters only where it tells two names apart. */
uint32_t named_node(const struct network *network, const char *name);
uint32_t named_router(const struct network *network, const char *name);
/* The same for a name in a file. A message starts with `place`, such as FILE:LINE. */
uint32_t named_node_at(const struct network *network, const char *name, const char *place);
uint32_t named_router_at(const struct network *network, const char *name, const char *place);

/* Sets `links[i]` for all links that "A,B" names, or for the Nth alone of "A,B,N". Names may hold commas. Two
 * routers that share only a LAN name A's link to it. */
void named_links(const struct network *network, const char *text, bool *links);
