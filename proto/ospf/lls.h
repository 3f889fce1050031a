/* Link-local signalling (RFC 5613): the block after a Hello that carries the sender's congestion level. A key
 * is the one that signs the Hello, or NULL unless the authentication is cryptographic. */
#pragma once

#include "proto/ospf/authentication.h"
#include "proto/pace/window.h"

/* Appends the block to a finished Hello, which has the L-bit. */
void ospf_lls_write(struct writer *packet, enum pace_level level, const struct ospf_key *key,
                    uint32_t sequence);
/* Finds the TLVs in what follows a Hello and its digest. False if the block is damaged or not authentic; its
 * Hello counts all the same. */
bool ospf_lls_open(struct reader block, const struct ospf_key *key, uint32_t sequence, struct reader *tlvs);
/* Without our TLV, nothing is heard. */
struct pace_signal ospf_lls_read(struct reader tlvs);
