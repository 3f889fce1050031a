#include "proto/ospf/authentication.h"

#include "proto/ospf/instance.h"

/* Far longer than a packet waits in the host's sockets. */
#define LONGEST_DISORDER SECONDS(2)

/* Digests */

/* Cut short, or padded with zeroes. */
static void fit_secret(uint8_t *place, size_t size, const struct ospf_key *key)
{
    memset(place, 0, size);
    memcpy(place, key->secret, strnlen(key->secret, size));
}

/* RFC 5709 3.3 (1) hashes a key that is longer than the digest. FRR and BIRD leave that to HMAC, which goes
 * by the block, and an adjacency needs us to do as they do. */
bool ospf_digest(const struct ospf_key *key, struct reader text, uint8_t digest[DIGEST_MAX_SIZE])
{
    size_t size = digest_size(key->hash);
    uint8_t *bytes = memcpy(xrealloc(NULL, 1, text.left + size), text.at, text.left);
    struct reader padded = reader_of(bytes, text.left + size);
    bool done;

    if (key->hash == HASH_MD5) {
        fit_secret(bytes + text.left, size, key);
        done = digest_plain(key->hash, padded, digest);
    } else {
        digest_fill_apad(bytes + text.left, size);
        done = digest_hmac(key->hash, reader_of(key->secret, strlen(key->secret)), padded, digest);
    }
    free(bytes);
    return done;
}

bool ospf_digest_append(const struct ospf_key *key, struct writer *packet, size_t start)
{
    uint8_t digest[DIGEST_MAX_SIZE];

    if (!ospf_digest(key, reader_of(packet->start + start, packet->used - start), digest))
        return false;
    write_bytes(packet, digest, digest_size(key->hash));
    return !packet->overrun;
}

bool ospf_digest_matches(const struct ospf_key *key, struct reader text, struct reader digest)
{
    uint8_t expected[DIGEST_MAX_SIZE];

    return ospf_digest(key, text, expected) && digest_equal(digest, expected, digest_size(key->hash));
}

/* Keys */

const struct ospf_key *ospf_keyring_preferred(const struct ospf_keyring *keyring)
{
    for (size_t i = keyring->count; i-- > 0;)
        if (keyring->keys[i].sends)
            return &keyring->keys[i];
    return NULL;
}

const struct ospf_key *ospf_keyring_accepting(const struct ospf_keyring *keyring, uint8_t id)
{
    for (size_t i = 0; i < keyring->count; i++)
        if (keyring->keys[i].accepts && keyring->keys[i].id == id)
            return &keyring->keys[i];
    return NULL;
}

size_t ospf_keyring_overhead(const struct ospf_keyring *keyring)
{
    size_t most = 0;

    for (size_t i = 0; i < keyring->count; i++)
        if (keyring->keys[i].sends)
            most = MAX(most, digest_size(keyring->keys[i].hash));
    return most;
}

/* Sending */

/* The one that it uses itself, and so is sure to have, if we may send with that. */
static const struct ospf_key *key_for(const struct ospf_neighbor *neighbor)
{
    const struct ospf_keyring *keyring = &neighbor->interface->settings.keyring;
    const struct ospf_key *its =
        neighbor->replay.known ? ospf_keyring_accepting(keyring, neighbor->replay.key_id) : NULL;

    return its && its->sends ? its : ospf_keyring_preferred(keyring);
}

/* RFC 2328 D.4.3 has only the newest key, which cuts off each neighbour until it has been given that too. So
 * a neighbour is answered in its own key, and Hellos offer the preferred one besides. */
bool ospf_key_is_due(const struct ospf_interface *interface, const struct ospf_key *key,
                     enum ospf_packet_type type, uint32_t destination)
{
    bool to_all = destination == OSPF_ALL_SPF_ROUTERS || destination == OSPF_ALL_D_ROUTERS;
    bool addressed = false;

    if (!key->sends)
        return false;
    LIST_EACH (neighbor, &interface->neighbors, struct ospf_neighbor, link) {
        if (!to_all && neighbor->address != destination)
            continue;
        if (key_for(neighbor) == key)
            return true;
        addressed = true;
    }
    return (type == OSPF_HELLO || !addressed) && key == ospf_keyring_preferred(&interface->settings.keyring);
}

/* Each packet has a number of its own: recent releases of FRR refuse an equal one, after RFC 7474. */
uint32_t ospf_sequence_next(struct ospf_interface *interface)
{
    struct ospf_sequences *sequences = interface->settings.keyring.sequences;

    interface->sequence = (interface->sequence ? interface->sequence : sequences->highest) + 1;
    sequences->highest = MAX(sequences->highest, interface->sequence);
    if (sequences->highest > sequences->reserved && sequences->reserve)
        sequences->reserve(sequences);
    return (uint32_t)interface->sequence;
}

bool ospf_packet_sign(struct writer *packet, const struct ospf_key *key, uint32_t sequence)
{
    uint8_t field[OSPF_AUTHENTICATION_SIZE];
    struct writer fields = writer_of(field, sizeof field);

    if (!key->hash) {
        fit_secret(field, sizeof field, key);
        ospf_packet_seal_as(packet, OSPF_AUTHENTICATION_SIMPLE, field);
        return true;
    }
    write_u16(&fields, 0);
    write_u8(&fields, key->id);
    write_u8(&fields, digest_size(key->hash));
    write_u32(&fields, sequence);
    ospf_packet_seal_as(packet, OSPF_AUTHENTICATION_CRYPTOGRAPHIC, field);
    return ospf_digest_append(key, packet, 0);
}

/* Receiving */

enum ospf_drop ospf_packet_verify(const struct ospf_keyring *keyring, const struct ospf_packet *packet)
{
    if (keyring->type == OSPF_AUTHENTICATION_NULL)
        return OSPF_ACCEPTED;
    if (!keyring->count)
        return OSPF_DROP_NO_KEY;
    if (keyring->type == OSPF_AUTHENTICATION_SIMPLE) {
        uint8_t password[OSPF_AUTHENTICATION_SIZE];

        fit_secret(password, sizeof password, keyring->keys);
        return digest_equal(packet->password, password, sizeof password) ? OSPF_ACCEPTED : OSPF_DROP_PASSWORD;
    }

    const struct ospf_key *key = ospf_keyring_accepting(keyring, packet->key_id);
    struct reader trailer = packet->trailer;

    if (!key)
        return OSPF_DROP_KEY_ID;
    if (packet->digest_size != digest_size(key->hash))
        return OSPF_DROP_DIGEST_SIZE;
    return ospf_digest_matches(key, packet->whole, read_part(&trailer, packet->digest_size))
               ? OSPF_ACCEPTED
               : OSPF_DROP_DIGEST;
}

static void raise_every_class(struct ospf_replay *replay, uint32_t sequence)
{
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        replay->least[kind] = MAX(replay->least[kind], sequence);
}

/* The host reads each class from a socket of its own, so the order of sending holds only within a class. Lest
 * the last packet of a quiet class could be replayed for ever, what one class has reached binds the others
 * after a while. */
enum ospf_drop ospf_replay_check(struct ospf_neighbor *neighbor, const struct ospf_packet *packet, bool late)
{
    struct ospf_replay *replay = &neighbor->replay;
    uint32_t *least = &replay->least[ospf_class_of(packet->type)];
    usec now = ospf_now(neighbor->interface->ospf);

    /* RFC 2328 D.3 forgets the number in state Down, which a neighbour that we help to restart is spared. */
    if (!replay->known || now - replay->heard > SECONDS(neighbor->interface->settings.dead_interval)) {
        *replay =
            (struct ospf_replay){.known = true, .first = packet->sequence, .heard = now, .noted_at = now};
        raise_every_class(replay, packet->sequence);
    }
    if (now - replay->noted_at >= LONGEST_DISORDER) {
        raise_every_class(replay, now - replay->heard >= LONGEST_DISORDER ? replay->highest : replay->noted);
        replay->noted = replay->highest;
        replay->noted_at = now;
    }
    if (packet->sequence < (late ? replay->first : *least))
        return OSPF_DROP_REPLAY;
    *least = MAX(*least, packet->sequence);
    replay->heard = now;
    if (packet->sequence >= replay->highest) {
        replay->highest = packet->sequence;
        replay->key_id = packet->key_id;
    }
    return OSPF_ACCEPTED;
}
