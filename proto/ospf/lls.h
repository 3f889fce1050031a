/* Link-local signalling (RFC 5613): the block after a Hello that carries the sender's congestion level, and
 * its end of an unnumbered link. A key is the one that signs the Hello, or NULL unless the authentication is
 * cryptographic. */
#pragma once

#include "proto/ospf/authentication.h"
#include "proto/pace/window.h"

struct ospf_lls {
    struct pace_signal congestion; /* left out unless it is `heard` */
    uint32_t interface_id;         /* RFC 8510; left out if 0 */
};

/* With a digest of so many bytes, or with none. */
size_t ospf_lls_size(struct ospf_lls lls, size_t digest);
/* Appends the block to a finished Hello or Database Description, which has the L-bit. */
void ospf_lls_write(struct writer *packet, struct ospf_lls lls, const struct ospf_key *key,
                    uint32_t sequence);
/* Finds the TLVs in what follows a Hello and its digest. False if the block is damaged or not authentic; its
 * Hello counts all the same. */
bool ospf_lls_open(struct reader block, const struct ospf_key *key, uint32_t sequence, struct reader *tlvs);
/* Without our TLV, nothing is heard. */
struct pace_signal ospf_lls_read(struct reader tlvs);
/* 0 without the TLV. */
uint32_t ospf_lls_interface_id(struct reader tlvs);
