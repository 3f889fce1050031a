#include "daemon/keyring.h"

#include <inttypes.h>
#include <stdio.h>

#include "daemon/restart/restart.h"
#include "proto/ospf/instance.h"

#define SEQUENCE_SUFFIX ".sequence"
/* The file is written once for so many packets. */
#define SEQUENCES_AT_A_TIME 10000
/* How soon a step of the wall clock is noticed. */
#define LONGEST_SLEEP SECONDS(5)

struct keyring {
    struct daemon *daemon;
    void (*changed)(struct daemon *daemon);
    VEC(struct ospf_key) keys;     /* lent out */
    struct config_lifetime steady; /* no lifetime that is in use begins or ends within it */
    struct timer timer;

    struct ospf_sequences sequences;
    char *path;
    int write_error; /* the last one logged */
};

static usec wall_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    return SECONDS(now.tv_sec) + now.tv_nsec / 1000;
}

/* Sequence numbers */

static void reserve(struct ospf_sequences *sequences)
{
    struct keyring *keyring = CONTAINER_OF(sequences, struct keyring, sequences);
    char text[24];

    sequences->reserved = sequences->highest + SEQUENCES_AT_A_TIME;
    snprintf(text, sizeof text, "%" PRIu64, sequences->reserved);

    int error = restart_file_write(keyring->path, text);

    if (error && error != keyring->write_error)
        log_to(&keyring->daemon->logger, LEVEL_WARNING,
               "ospf: cannot write %s: %s: after a restart, neighbors may refuse us for a dead interval",
               keyring->path, strerror(error));
    keyring->write_error = error;
}

/* RFC 2328 D.3 suggests the time of day, but we may have sent more than one packet a second. The file does
 * not outlast the machine, and need not: the neighbours forget our number with the adjacency. */
static uint64_t first_sequence(const struct keyring *keyring)
{
    char *text, *end = NULL;
    const char *fault = restart_file_read(keyring->path, &text);
    uint64_t saved = text ? strtoull(text, &end, 10) : 0, seconds = wall_now() / SECONDS(1);

    if (text && (end == text || *end != '\n' || saved > INT64_MAX))
        fault = "it is malformed";
    if (fault)
        log_to(&keyring->daemon->logger, LEVEL_WARNING, "ospf: ignoring %s: %s", keyring->path, fault);
    free(text);
    return fault ? seconds : MAX(saved, seconds);
}

/* Lifetimes */

static void watch(struct keyring *keyring, usec now)
{
    time_t end = MIN(keyring->steady.end, (now + LONGEST_SLEEP) / SECONDS(1));

    if (keyring->steady.start || keyring->steady.end != CONFIG_FOREVER)
        timer_start_by(&keyring->timer, SECONDS(end) - now);
}

static void on_timer(struct timer *timer)
{
    struct keyring *keyring = CONTAINER_OF(timer, struct keyring, timer);
    usec now = wall_now();

    if (config_lifetime_covers(keyring->steady, now / SECONDS(1))) {
        watch(keyring, now);
        return;
    }
    keyring->steady = (struct config_lifetime){0, CONFIG_FOREVER};
    keyring->changed(keyring->daemon);
}

/* Notes, besides, for how long the answer holds. */
static bool is_valid(struct keyring *keyring, struct config_lifetime lifetime, time_t now)
{
    const time_t moments[] = {lifetime.start, lifetime.end};

    for (size_t i = 0; i < COUNT_OF(moments); i++) {
        if (moments[i] <= now)
            keyring->steady.start = MAX(keyring->steady.start, moments[i]);
        else
            keyring->steady.end = MIN(keyring->steady.end, moments[i]);
    }
    return config_lifetime_covers(lifetime, now);
}

/* Keys */

/* RFC 2328 D.4.3: the one that has begun to send last. Among equals, FRR takes a chain's lowest id, and an
 * interface's last line. */
static bool is_preferred(const struct config_key *later, const struct config_key *earlier, bool chained)
{
    if (later->send.start != earlier->send.start)
        return later->send.start > earlier->send.start;
    return !chained || later->id < earlier->id;
}

static bool can_compute(const struct ospf_key *key)
{
    uint8_t digest[DIGEST_MAX_SIZE];

    return !key->hash || ospf_digest(key, reader_of("", 0), digest);
}

/* RFC 2328 D.3 would go on with the last key after it has expired. We take its lifetime for the operator's
 * word that it is no longer to be trusted. */
static void choose_keys(struct keyring *keyring, const struct config_protection *protection, time_t now)
{
    const struct config_key *best = NULL;
    size_t best_at = 0;

    VEC_EACH (given, protection->keys) {
        struct ospf_key key = {given->id, given->hash, .sends = is_valid(keyring, given->send, now),
                               .accepts = is_valid(keyring, given->accept, now)};

        snprintf(key.secret, sizeof key.secret, "%s", given->secret);
        if ((protection->chain && config_key_fault(given)) || (!key.sends && !key.accepts) ||
            !can_compute(&key))
            continue;
        if (key.sends && (!best || is_preferred(given, best, protection->chain))) {
            best = given;
            best_at = keyring->keys.count;
        }
        VEC_PUSH(&keyring->keys, key);
    }
    if (!best)
        return;

    struct ospf_key *last = &keyring->keys.items[keyring->keys.count - 1], displaced = *last;

    *last = keyring->keys.items[best_at];
    keyring->keys.items[best_at] = displaced;
}

const char *keyring_fault(const struct ospf_keyring *keys)
{
    bool accepts = false;

    if (keys->type == OSPF_AUTHENTICATION_NULL)
        return NULL;
    for (size_t i = 0; i < keys->count; i++)
        accepts |= keys->keys[i].accepts;
    if (!keys->count)
        return "no key is usable, so nothing is sent or accepted";
    if (!ospf_keyring_preferred(keys))
        return "no key may send now, so nothing is sent";
    return accepts ? NULL : "no key may accept now, so nothing is accepted";
}

static bool speaks(const struct ospf_interface_settings *settings)
{
    return settings->up && settings->address_count && !settings->passive && settings->type != OSPF_LOOPBACK;
}

static void tell(const struct daemon *daemon, const struct ospf_interface_settings *settings)
{
    static const struct ospf_keyring none;
    const struct ospf_interface *known = ospf_interface_find(daemon->ospf, settings->ifindex);
    const struct ospf_keyring *old = known && speaks(&known->settings) ? &known->settings.keyring : &none;
    const struct ospf_key *key = ospf_keyring_preferred(&settings->keyring),
                          *was = ospf_keyring_preferred(old);
    const char *fault = keyring_fault(&settings->keyring);

    if (fault && fault != keyring_fault(old))
        log_to(&daemon->logger, LEVEL_ERROR, "ospf: authentication is on for %s, but %s", settings->name,
               fault);
    else if (key && key->hash && (!was || was->id != key->id || was->hash != key->hash))
        log_to(&daemon->logger, LEVEL_INFO, "ospf: %s signs with key %u (%s)", settings->name, key->id,
               digest_algorithm_name(key->hash));
}

void keyring_fill(struct keyring *keyring, struct ospf_interface_settings *settings)
{
    uint32_t address = settings->address_count ? addr_to_ipv4(&settings->addresses[0].addr) : 0;
    struct config_protection protection = config_protection_of(&keyring->daemon->config->authentication,
                                                               settings->name, address, settings->area_id);
    enum ospf_authentication type = protection.method == METHOD_NULL     ? OSPF_AUTHENTICATION_NULL
                                    : protection.method == METHOD_SIMPLE ? OSPF_AUTHENTICATION_SIMPLE
                                                                         : OSPF_AUTHENTICATION_CRYPTOGRAPHIC;
    usec now = wall_now();

    keyring->keys.count = 0;
    if (protection.keys)
        choose_keys(keyring, &protection, now / SECONDS(1));
    settings->keyring =
        (struct ospf_keyring){type, keyring->keys.items, keyring->keys.count, &keyring->sequences};
    watch(keyring, now);
    if (speaks(settings))
        tell(keyring->daemon, settings);
}

struct keyring *keyring_new(struct daemon *daemon, void (*changed)(struct daemon *daemon))
{
    struct keyring *keyring = NEW(struct keyring);
    const char *beside = daemon->restart->path;
    size_t stem = strlen(beside) - strlen(RESTART_STATE_SUFFIX);

    *keyring = (struct keyring){daemon, changed, .steady = {0, CONFIG_FOREVER},
                                .path = xcalloc(stem + sizeof SEQUENCE_SUFFIX, 1)};
    snprintf(keyring->path, stem + sizeof SEQUENCE_SUFFIX, "%.*s" SEQUENCE_SUFFIX, (int)stem, beside);
    keyring->sequences = (struct ospf_sequences){first_sequence(keyring), .reserve = reserve};
    timer_init(&keyring->timer, &daemon->clock, on_timer);
    return keyring;
}

void keyring_free(struct keyring *keyring)
{
    timer_stop(&keyring->timer);
    VEC_FREE(&keyring->keys);
    free(keyring->path);
    free(keyring);
}
