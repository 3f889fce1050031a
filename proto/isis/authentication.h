/* Passwords (RFC 1142 9), HMAC-MD5 (RFC 5304) and HMAC-SHA (RFC 5310). A key is a plain value. */
#pragma once

#include "proto/isis/pdu.h"

#define ISIS_MAX_SECRET_SIZE 254

enum isis_algorithm {
    ISIS_NO_KEY,
    ISIS_CLEAR_TEXT,
    ISIS_HMAC_MD5,
    ISIS_HMAC_SHA_1,
    ISIS_HMAC_SHA_224,
    ISIS_HMAC_SHA_256,
    ISIS_HMAC_SHA_384,
    ISIS_HMAC_SHA_512,
};

struct isis_key {
    enum isis_algorithm algorithm;
    uint16_t id; /* with SHA */
    uint8_t size, secret[ISIS_MAX_SECRET_SIZE];
};

bool isis_key_equal(const struct isis_key *a, const struct isis_key *b);
/* Of the whole TLV; 0 without a key. */
size_t isis_authentication_size(const struct isis_key *key);
/* Writes the TLV, as the first of a PDU. */
void isis_authentication_write(struct writer *pdu, const struct isis_key *key);
/* Fills in its digest, once the PDU has its length. */
void isis_authentication_sign(struct writer *pdu, const struct isis_key *key);
/* What the value of such a TLV is made with, or ISIS_NO_KEY if it is none of ours. */
enum isis_algorithm isis_authentication_kind(struct reader value);
/* Without a key, all is accepted. */
enum isis_drop isis_authentication_check(const struct isis_pdu *pdu, const struct isis_key *key);
