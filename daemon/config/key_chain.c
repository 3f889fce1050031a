/* The commands for key chains. */
#include <ctype.h>

#include "daemon/config/parser.h"

#define MD5_KEY_SIZE 16

static const struct command_mode chain_mode = {"key chain", &config_top_mode, "config-keychain"};
static const struct command_mode key_mode = {"key", &chain_mode, "config-keychain-key"};

struct config_key_chain *config_find_key_chain(const struct config_authentication *config, const char *name)
{
    VEC_EACH (chain, &config->chains)
        if (strcmp(chain->name, name) == 0)
            return chain;
    return NULL;
}

struct config_key config_new_key(const struct config_parser *parser, uint32_t id, enum hash hash)
{
    const struct config_lifetime always = {0, CONFIG_FOREVER};

    return (struct config_key){id, hash, .send = always, .accept = always, .line = parser->line};
}

void config_set_secret(struct config_parser *parser, struct config_key *key, const char *secret)
{
    size_t size = strlen(secret);

    parser->config->has_passwords = true;
    if (size > CONFIG_MAX_SECRET_SIZE)
        config_report(parser, LEVEL_ERROR, "the key is longer than %d bytes", CONFIG_MAX_SECRET_SIZE);
    else
        memcpy(key->secret, secret, size + 1);
}

/* A block that is opened again is the same statement, so each of these two runs once for it. */

static void enter_chain(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_authentication *config = &parser->config->authentication;
    struct config_key_chain chain = {0};

    config->open_chain = NULL;
    if (config->chains.count == CONFIG_MAX_KEY_CHAINS) {
        config_report(parser, LEVEL_ERROR, "more than %d key chains", CONFIG_MAX_KEY_CHAINS);
    } else if (config_read_name(parser, line, "key chain", chain.name)) {
        VEC_PUSH(&config->chains, chain);
        config->open_chain = &config->chains.items[config->chains.count - 1];
    }
}

static void enter_key(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_authentication *config = &parser->config->authentication;
    struct config_key_chain *chain = config->open_chain;

    config->open_key = NULL;
    if (chain && chain->keys.count == CONFIG_MAX_CHAIN_KEYS) {
        config_report(parser, LEVEL_ERROR, "more than %d keys in one chain", CONFIG_MAX_CHAIN_KEYS);
    } else if (chain) {
        VEC_PUSH(&chain->keys, config_new_key(parser, command_number(line, "id", 0), HASH_NONE));
        config->open_key = &chain->keys.items[chain->keys.count - 1];
    }
}

static struct config_key *key_of(void *context)
{
    return ((struct config_parser *)context)->config->authentication.open_key;
}

static void set_string(void *context, const struct command_line *line)
{
    if (key_of(context))
        config_set_secret(context, key_of(context), command_word(line, "KEY"));
}

static void set_algorithm(void *context, const struct command_line *line)
{
    struct config_key *key = key_of(context);

    if (!key)
        return;
    key->hash = HASH_NONE;
    for (enum hash hash = HASH_MD5; hash < HASH_END; hash++)
        if (command_word(line, digest_algorithm_name(hash)))
            key->hash = hash;
}

/* Lifetimes */

/* From 0, by three letters or more; or -1. */
static int month_of(const char *word)
{
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};

    for (size_t i = 0; strlen(word) >= 3 && i < COUNT_OF(months); i++)
        if (strncasecmp(word, months[i], strlen(word)) == 0)
            return (int)i;
    return -1;
}

/* Four words: the time, the day and the month in either order, and the year. In local time, as in FRR. */
static bool read_moment(struct config_parser *parser, const char *const *words, time_t *moment)
{
    bool day_first = isdigit((unsigned char)words[1][0]);
    struct tm given = {.tm_mday = (int)strtol(words[day_first ? 1 : 2], NULL, 10),
                       .tm_mon = month_of(words[day_first ? 2 : 1]),
                       .tm_year = (int)strtol(words[3], NULL, 10) - 1900,
                       .tm_isdst = -1};
    struct tm normal = given;
    const char *rest = strptime(words[0], "%H:%M:%S", &given);

    timegm(&normal);
    if (!rest || *rest) {
        config_report(parser, LEVEL_ERROR, "\"%.32s\" is not a time of day, such as 23:59:00", words[0]);
        return false;
    }
    if (given.tm_mon < 0 || normal.tm_mday != given.tm_mday) {
        config_report(parser, LEVEL_ERROR, "\"%.32s %.32s %.32s\" is not a date", words[1], words[2],
                      words[3]);
        return false;
    }
    *moment = mktime(&given);
    return true;
}

static void set_lifetime(void *context, const struct command_line *line)
{
    struct config_key *key = key_of(context);
    time_t start, last;

    if (!key || !read_moment(context, line->words + 1, &start))
        return;
    if (command_word(line, "infinite"))
        last = CONFIG_FOREVER - 1;
    else if (command_word(line, "duration"))
        last = start + command_number(line, "seconds", 0);
    else if (!read_moment(context, line->words + 5, &last))
        return;
    if (last <= start)
        config_report(context, LEVEL_ERROR, "the lifetime does not end after it starts");
    /* FRR counts the last second in. */
    *(command_word(line, "send-lifetime") ? &key->send : &key->accept) =
        (struct config_lifetime){start, last + 1};
}

/* OSPF's view. Chains for other protocols load without a word. */

const char *config_key_fault(const struct config_key *key)
{
    if (!key->secret[0])
        return "has no key-string";
    if (!key->hash)
        return "has no cryptographic-algorithm that makes a digest";
    return key->id > UINT8_MAX ? "has an id above 255" : NULL;
}

static bool sends_at(const struct config_key_chain *chain, time_t moment)
{
    VEC_EACH (key, &chain->keys)
        if (!config_key_fault(key) && config_lifetime_covers(key->send, moment))
            return true;
    return false;
}

void config_check_key_chain(struct config_parser *parser, struct config_key_chain *chain)
{
    if (chain->checked)
        return;
    chain->checked = true;
    VEC_EACH (key, &chain->keys) {
        parser->line = key->line;
        if (config_key_fault(key)) {
            config_report(parser, LEVEL_WARNING, "OSPF does not use key %u of chain %s: it %s", key->id,
                          chain->name, config_key_fault(key));
            continue;
        }
        if (key->hash == HASH_MD5 && strlen(key->secret) > MD5_KEY_SIZE)
            config_report(parser, LEVEL_WARNING, "only the first %d bytes of key %u of chain %s count",
                          MD5_KEY_SIZE, key->id, chain->name);
        if (key->send.end != CONFIG_FOREVER && !sends_at(chain, key->send.end))
            config_report(parser, LEVEL_WARNING,
                          "no key of chain %s takes over when the send-lifetime of key %u ends: OSPF falls "
                          "silent then",
                          chain->name, key->id);
    }
}

#define MOMENT "HH:MM:SS <(1-31) MONTH|MONTH (1-31)> (1993-2100)"
#define DATE_HELP "Day\nMonth, such as Jan\nMonth, such as Jan\nDay\nYear\n"
#define LIFETIME " ; " MOMENT " <" MOMENT "|duration (1-2147483646)$seconds|infinite>"
#define LIFETIME_HELP                                                                                        \
    "Start, in local time\n" DATE_HELP "End, in local time\n" DATE_HELP "End after a time\nSeconds\nNo end"

/* clang-format off */
static const struct command commands[] = {
    {&config_top_mode, "key chain NAME", enter_chain,
     "Keys for authentication\nA set of keys with lifetimes\nIts name"},
    CONFIG_LEAVE(&chain_mode),
    {&chain_mode, "key (0-2147483647)$id", enter_key,
     "Configure a key\nIts id, which OSPF needs to be 255 at most"},
    CONFIG_LEAVE(&key_mode),
    /* Not abbreviated, or the next block's `key 2` would be taken for it. */
    {&key_mode, "key-string! ; KEY", set_string,
     "The secret\nOne word"},
    {&key_mode, "cryptographic-algorithm ; "
                "<md5|hmac-sha-1|hmac-sha-224|hmac-sha-256|hmac-sha-384|hmac-sha-512|null|cleartext>", set_algorithm,
     "How the digest is made\nKeyed MD5\nHMAC-SHA-1\nHMAC-SHA-224\nHMAC-SHA-256\nHMAC-SHA-384\nHMAC-SHA-512\n"
     "None; not for OSPF\nNone; not for OSPF"},
    {&key_mode, "send-lifetime" LIFETIME, set_lifetime,
     "When packets are signed with this key\n" LIFETIME_HELP},
    {&key_mode, "accept-lifetime" LIFETIME, set_lifetime,
     "When packets with this key are accepted\n" LIFETIME_HELP},
};
/* clang-format on */

void config_add_key_chain_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
