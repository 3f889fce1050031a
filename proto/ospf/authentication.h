/* Simple passwords and keyed MD5 (RFC 2328 D), and HMAC-SHA (RFC 5709). The engine has no time of day, so
 * the host gives each interface the keys that are valid now. */
#pragma once

#include "proto/base/digest.h"
#include "proto/base/timer.h"
#include "proto/ospf/packet.h"
#include "proto/pace/queue.h"

#define OSPF_MAX_SECRET_SIZE 255

struct ospf_interface;
struct ospf_neighbor;

struct ospf_key {
    uint8_t id;
    enum hash hash; /* none for a simple password */
    bool sends, accepts;
    char secret[OSPF_MAX_SECRET_SIZE + 1];
};

/* Where the interfaces' sequence numbers start. It is the host's, and outlives every instance, so that no
 * number is used again. The wire has the low 32 bits. */
struct ospf_sequences {
    uint64_t highest;  /* that any interface has used */
    uint64_t reserved; /* up to which they may go */
    /* Raises `reserved` to `highest` or more, before the packet leaves. NULL if nobody keeps track. */
    void (*reserve)(struct ospf_sequences *sequences);
};

/* All zeroes is no authentication. With another type and no key, nothing is sent or accepted. */
struct ospf_keyring {
    enum ospf_authentication type;
    const struct ospf_key *keys; /* of those that send, the last is preferred */
    size_t count;
    struct ospf_sequences *sequences; /* needed by the cryptographic type */
};

/* What we know of a neighbour's cryptographic sequence numbers. */
struct ospf_replay {
    bool known;
    uint8_t key_id;               /* that it used last */
    uint32_t least[PACE_CLASSES]; /* that a packet of each class may have */
    uint32_t first;
    uint32_t highest, noted; /* of all classes: so far, and as of `noted_at` */
    usec heard, noted_at;
};

/* RFC 2328 D.4.3 (6) or RFC 5709 3.3. False if libcrypto refuses the hash. */
bool ospf_digest(const struct ospf_key *key, struct reader text, uint8_t digest[DIGEST_MAX_SIZE]);
/* Appends the digest of what has been written from `start` on. */
bool ospf_digest_append(const struct ospf_key *key, struct writer *packet, size_t start);
bool ospf_digest_matches(const struct ospf_key *key, struct reader text, struct reader digest);

/* NULL if there is none. */
const struct ospf_key *ospf_keyring_preferred(const struct ospf_keyring *keyring);
const struct ospf_key *ospf_keyring_accepting(const struct ospf_keyring *keyring, uint8_t id);
/* The most that signing adds to a packet. */
size_t ospf_keyring_overhead(const struct ospf_keyring *keyring);

/* Whether a packet is to go out with this key. While keys are being changed, that may be several. */
bool ospf_key_is_due(const struct ospf_interface *interface, const struct ospf_key *key,
                     enum ospf_packet_type type, uint32_t destination);
uint32_t ospf_sequence_next(struct ospf_interface *interface);
/* RFC 2328 D.4.2 and D.4.3, in place of ospf_packet_seal(). False if the packet must not be sent. */
bool ospf_packet_sign(struct writer *packet, const struct ospf_key *key, uint32_t sequence);

/* RFC 2328 D.5, for a packet of the keyring's type, and but for its sequence number. */
enum ospf_drop ospf_packet_verify(const struct ospf_keyring *keyring, const struct ospf_packet *packet);
/* RFC 2328 D.5.3 (2), for a packet that has been verified. Records its number, unless it is a replay. One
 * that is `late` came before the neighbour was known, so later ones may have been checked ahead of it. */
enum ospf_drop ospf_replay_check(struct ospf_neighbor *neighbor, const struct ospf_packet *packet, bool late);
