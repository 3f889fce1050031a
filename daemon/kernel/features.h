/* What a driver can do with XDP, as the kernel's `netdev` netlink family tells it. */
#pragma once

#include "daemon/kernel/links.h"

/* Whether a frame that spans pages can be redirected to the link. Before Linux 6.3, which brought both that
 * ability and the family, the kernel drops such a frame without a word. */
bool xdp_sends_frags(const struct link *link);
