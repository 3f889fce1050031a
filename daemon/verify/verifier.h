/* Reads afresh what the kernel holds of ours, and compares it with what the daemon would write. An operator's
 * comparison changes nothing. The *audit* is the same comparison, run now and then for what no event tells
 * of, and it heals what it finds. */
#pragma once

#include "daemon/daemon.h"

struct verdict {
    bool settled; /* if not, changes stayed queued for too long, and nothing is listed */
    struct findings findings;
};

struct verifier *verifier_new(struct daemon *daemon);
void verifier_free(struct verifier *verifier);

/* Asks for a comparison that begins after this call, and returns a ticket for it. */
uint64_t verifier_request(struct verifier *verifier);
/* NULL until it is done. It is lent until the loop's next turn. */
const struct verdict *verifier_verdict(const struct verifier *verifier, uint64_t ticket);

/* Another program has been seen to meddle. */
void verifier_audit_soon(struct verifier *verifier);
/* The daemon has changed this prefix's route or entry, or has learnt of a change. */
void verifier_prefix_changed(struct verifier *verifier, const struct prefix *prefix);
/* What a comparison under way has read of the maps is void. */
void verifier_dataplane_changed(struct verifier *verifier);
/* Those that have run to their end. */
uint64_t verifier_audits(const struct verifier *verifier);
