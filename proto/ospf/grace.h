/* The grace-LSA, RFC 3623 A. The decoder stands alone, and allocates nothing. */
#pragma once

#include "proto/ospf/lsa.h"

/* Opaque type 3, instance 0. */
#define OSPF_GRACE_ID (3u << 24)

enum ospf_restart_reason {
    OSPF_REASON_UNKNOWN,
    OSPF_REASON_SOFTWARE_RESTART,
    OSPF_REASON_SOFTWARE_UPGRADE,
    OSPF_REASON_SWITCHOVER,
};

struct ospf_grace {
    uint32_t period;  /* seconds, from the LSA's age 0 */
    uint8_t reason;   /* an `enum ospf_restart_reason`, or anything else */
    uint32_t address; /* of the restarting router's interface, or 0 */
};

static inline bool ospf_lsa_is_grace(const struct ospf_lsa_key *key)
{
    return key->type == OSPF_LSA_OPAQUE_LINK && key->id == OSPF_GRACE_ID;
}

/* False if it is cut short, or lacks the period or the reason. */
bool ospf_grace_decode(struct reader body, struct ospf_grace *grace);
void ospf_grace_write(struct writer *body, const struct ospf_grace *grace);
/* Such as "software restart". */
const char *ospf_restart_reason_name(uint8_t reason);
