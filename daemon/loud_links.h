/* Finds the interfaces that bring so much that they could fill a socket which others share. It is embedded in
 * its owner, who clears it. */
#pragma once

#include "proto/base/table.h"
#include "proto/base/timer.h"

#define MAX_LOUD_LINKS 32
/* In a second, as the kernel counts buffers. It is a quarter of what a socket holds. */
#define LOUD_BYTES (2 << 20)
/* A link stays loud for so long after the last such second. */
#define LOUD_MEMORY SECONDS(60)

struct loud_links {
    struct loud_link {
        int ifindex;
        usec until;
    } items[MAX_LOUD_LINKS];
    size_t count;
    struct table tallies; /* of the present second */
    usec since;
};

void loud_links_init(struct loud_links *loud);
void loud_links_clear(struct loud_links *loud);
/* Counts a packet. Returns whether the set of loud links has changed. */
bool loud_links_hear(struct loud_links *loud, int ifindex, size_t size, usec now);
