#include "proto/base/digest.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>

static const struct {
    const char *algorithm;
    uint8_t size;
    const EVP_MD *(*method)(void);
} hashes[HASH_END] = {
    [HASH_NONE] = {"null", 0, NULL},
    [HASH_MD5] = {"md5", 16, EVP_md5},
    [HASH_SHA_1] = {"hmac-sha-1", 20, EVP_sha1},
    [HASH_SHA_224] = {"hmac-sha-224", 28, EVP_sha224},
    [HASH_SHA_256] = {"hmac-sha-256", 32, EVP_sha256},
    [HASH_SHA_384] = {"hmac-sha-384", 48, EVP_sha384},
    [HASH_SHA_512] = {"hmac-sha-512", 64, EVP_sha512},
};

size_t digest_size(enum hash hash)
{
    return hashes[hash].size;
}

const char *digest_algorithm_name(enum hash hash)
{
    return hashes[hash].algorithm;
}

bool digest_plain(enum hash hash, struct reader text, uint8_t digest[DIGEST_MAX_SIZE])
{
    return EVP_Digest(text.at, text.left, digest, NULL, hashes[hash].method(), NULL);
}

bool digest_hmac(enum hash hash, struct reader key, struct reader text, uint8_t digest[DIGEST_MAX_SIZE])
{
    return HMAC(hashes[hash].method(), key.at, (int)key.left, text.at, text.left, digest, NULL) != NULL;
}

void digest_fill_apad(uint8_t *place, size_t size)
{
    static const uint8_t apad[] = {0x87, 0x8f, 0xe1, 0xf3};

    for (size_t i = 0; i < size; i++)
        place[i] = apad[i % sizeof apad];
}

bool digest_equal(struct reader received, const uint8_t *expected, size_t size)
{
    return received.left == size && CRYPTO_memcmp(received.at, expected, size) == 0;
}
