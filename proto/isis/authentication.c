#include "proto/isis/authentication.h"

#include "proto/base/digest.h"

#define TYPE_CLEAR_TEXT 1
#define TYPE_CRYPTOGRAPHIC 3
#define TYPE_HMAC_MD5 54

static const struct method {
    uint8_t type;
    uint8_t value_at; /* in the TLV's value */
    enum hash hash;
} methods[] = {
    [ISIS_CLEAR_TEXT] = {TYPE_CLEAR_TEXT, 1, HASH_NONE},
    [ISIS_HMAC_MD5] = {TYPE_HMAC_MD5, 1, HASH_MD5},
    [ISIS_HMAC_SHA_1] = {TYPE_CRYPTOGRAPHIC, 3, HASH_SHA_1},
    [ISIS_HMAC_SHA_224] = {TYPE_CRYPTOGRAPHIC, 3, HASH_SHA_224},
    [ISIS_HMAC_SHA_256] = {TYPE_CRYPTOGRAPHIC, 3, HASH_SHA_256},
    [ISIS_HMAC_SHA_384] = {TYPE_CRYPTOGRAPHIC, 3, HASH_SHA_384},
    [ISIS_HMAC_SHA_512] = {TYPE_CRYPTOGRAPHIC, 3, HASH_SHA_512},
};

bool isis_key_equal(const struct isis_key *a, const struct isis_key *b)
{
    return a->algorithm == b->algorithm && a->id == b->id && a->size == b->size &&
           memcmp(a->secret, b->secret, a->size) == 0;
}

size_t isis_authentication_size(const struct isis_key *key)
{
    const struct method *method = &methods[key->algorithm];

    return key->algorithm == ISIS_NO_KEY
               ? 0
               : 2 + method->value_at + (method->hash ? digest_size(method->hash) : key->size);
}

enum isis_algorithm isis_authentication_kind(struct reader value)
{
    for (enum isis_algorithm kind = ISIS_CLEAR_TEXT; value.left && kind < COUNT_OF(methods); kind++)
        if (value.at[0] == methods[kind].type &&
            (!methods[kind].hash ||
             value.left == (size_t)methods[kind].value_at + digest_size(methods[kind].hash)))
            return kind;
    return ISIS_NO_KEY;
}

void isis_authentication_write(struct writer *pdu, const struct isis_key *key)
{
    static const uint8_t zeroes[DIGEST_MAX_SIZE];
    const struct method *method = &methods[key->algorithm];

    if (key->algorithm == ISIS_NO_KEY)
        return;

    size_t place = isis_tlv_begin(pdu, ISIS_TLV_AUTHENTICATION);

    write_u8(pdu, method->type);
    if (method->type == TYPE_CRYPTOGRAPHIC)
        write_u16(pdu, key->id);
    if (method->hash)
        write_bytes(pdu, zeroes, digest_size(method->hash));
    else
        write_bytes(pdu, key->secret, key->size);
    isis_tlv_end(pdu, place);
}

/* RFC 5304 2 and RFC 5310 3.3, for a PDU whose digest lies at `at`. False if libcrypto refuses the hash. */
static bool compute(struct reader pdu, size_t at, const struct isis_key *key, uint8_t digest[DIGEST_MAX_SIZE])
{
    const struct method *method = &methods[key->algorithm];
    uint8_t *text = xmemdup(pdu.at, pdu.left), hashed[DIGEST_MAX_SIZE];
    struct reader secret = reader_of(key->secret, key->size);
    size_t size = digest_size(method->hash);
    bool done = true;

    if (method->type == TYPE_CRYPTOGRAPHIC)
        digest_fill_apad(text + at, size);
    else
        memset(text + at, 0, size);
    if (isis_pdu_peek(text, pdu.left) == ISIS_LSP_PDU) {
        memset(text + ISIS_LSP_LIFETIME_OFFSET, 0, 2);
        memset(text + ISIS_LSP_CHECKSUM_OFFSET, 0, 2);
    }
    /* RFC 5310 hashes a key that is longer than the digest, where HMAC itself goes by the block. */
    if (method->type == TYPE_CRYPTOGRAPHIC && secret.left > size) {
        done = digest_plain(method->hash, secret, hashed);
        secret = reader_of(hashed, size);
    }
    done = done && digest_hmac(method->hash, secret, reader_of(text, pdu.left), digest);
    free(text);
    return done;
}

void isis_authentication_sign(struct writer *pdu, const struct isis_key *key)
{
    const struct method *method = &methods[key->algorithm];
    size_t at = pdu->start[1] + 2 + method->value_at;
    uint8_t digest[DIGEST_MAX_SIZE];

    if (method->hash && !pdu->overrun && compute(reader_of(pdu->start, pdu->used), at, key, digest))
        memcpy(pdu->start + at, digest, digest_size(method->hash));
}

/* RFC 5304 2: the lifetime is not signed, so anybody could set it to 0. Routers that name the origin of their
 * purges add two TLVs, which a whole LSP never has by themselves. */
static bool is_forged_purge(const struct isis_pdu *pdu)
{
    struct reader tlvs = pdu->tlvs, value;

    for (uint8_t type;
         pdu->kind == ISIS_LSP_PDU && !pdu->lsp.entry.lifetime && isis_tlv_next(&tlvs, &type, &value);)
        if (type != ISIS_TLV_AUTHENTICATION && type != ISIS_TLV_PURGE_ORIGINATOR && type != ISIS_TLV_HOSTNAME)
            return true;
    return false;
}

enum isis_drop isis_authentication_check(const struct isis_pdu *pdu, const struct isis_key *key)
{
    const struct method *method = &methods[key->algorithm];
    struct reader tlvs = pdu->tlvs, value;
    uint8_t digest[DIGEST_MAX_SIZE];

    if (key->algorithm == ISIS_NO_KEY)
        return ISIS_ACCEPTED;
    if (!isis_tlv_find(&tlvs, ISIS_TLV_AUTHENTICATION, &value) || read_u8(&value) != method->type)
        return ISIS_DROP_AUTHENTICATION_TYPE;
    if (method->type == TYPE_CRYPTOGRAPHIC && read_u16(&value) != key->id)
        return ISIS_DROP_AUTHENTICATION;

    bool right = method->hash ? value.left == digest_size(method->hash) && !is_forged_purge(pdu) &&
                                    compute(pdu->whole, value.at - pdu->whole.at, key, digest) &&
                                    digest_equal(value, digest, value.left)
                              : digest_equal(value, key->secret, key->size);

    return right ? ISIS_ACCEPTED : ISIS_DROP_AUTHENTICATION;
}
