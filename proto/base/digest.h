/* The hashes with which the IGPs authenticate, from libcrypto. Nothing here keeps any memory. */
#pragma once

#include "proto/base/cursor.h"

#define DIGEST_MAX_SIZE 64

enum hash {
    HASH_NONE,
    HASH_MD5,
    HASH_SHA_1,
    HASH_SHA_224,
    HASH_SHA_256,
    HASH_SHA_384,
    HASH_SHA_512,
    HASH_END,
};

/* 0 for none. */
size_t digest_size(enum hash hash);
/* As FRR's commands name the algorithm that uses it: "md5", "hmac-sha-256". */
const char *digest_algorithm_name(enum hash hash);

/* Both are false if libcrypto refuses the hash, as it does MD5 in FIPS mode. */
bool digest_plain(enum hash hash, struct reader text, uint8_t digest[DIGEST_MAX_SIZE]);
bool digest_hmac(enum hash hash, struct reader key, struct reader text, uint8_t digest[DIGEST_MAX_SIZE]);

/* Writes Apad, which stands in for a digest while that is computed (RFC 5310 3.3 and RFC 5709 3.3). */
void digest_fill_apad(uint8_t *place, size_t size);
/* In a time that does not tell where they differ. */
bool digest_equal(struct reader received, const uint8_t *expected, size_t size);
