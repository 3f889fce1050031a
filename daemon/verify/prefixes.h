/* The part of a comparison that grows with the table: the kernel's routes and the dataplane's prefixes,
 * against the RIB and the mirror. It goes in small steps, between which anything may change. */
#pragma once

#include "daemon/daemon.h"

struct prefix_pass;

/* One at a time, each with the next `number`. With `heal`, it corrects what it finds. */
struct prefix_pass *prefix_pass_new(struct daemon *daemon, unsigned number, struct findings *findings,
                                    bool heal);
void prefix_pass_free(struct prefix_pass *pass);
/* Call it only while the daemon has nothing queued. False at the end. */
bool prefix_pass_step(struct prefix_pass *pass);
/* What the pass has read of this prefix, or will, is not to be trusted. */
void prefix_pass_touch(struct prefix_pass *pass, const struct prefix *prefix);
/* The kernel's dump may skip routes while others change, so such a pass can find what is not so. */
bool prefix_pass_was_disturbed(const struct prefix_pass *pass);
