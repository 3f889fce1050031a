/* What a configuration says of OSPF's authentication, and its key chains. They are part of a struct config,
 * which owns them. */
#pragma once

#include <net/if.h>
#include <time.h>

#include "proto/base/digest.h"
#include "proto/base/vec.h"

#define CONFIG_MAX_KEY_CHAINS 256
#define CONFIG_MAX_CHAIN_KEYS 256
#define CONFIG_MAX_SECRET_SIZE 255
#define CONFIG_CHAIN_NAME_SIZE 65
#define CONFIG_FOREVER ((time_t)INT64_MAX)

/* By the wall clock. `end` is the first second that is outside. */
struct config_lifetime {
    time_t start, end;
};

struct config_key {
    uint32_t id;
    enum hash hash;
    char secret[CONFIG_MAX_SECRET_SIZE + 1]; /* empty until given */
    struct config_lifetime send, accept;
    unsigned line;
};

typedef VEC(struct config_key) config_keys;

struct config_key_chain {
    char name[CONFIG_CHAIN_NAME_SIZE];
    config_keys keys;
    bool checked; /* for OSPF's use */
};

enum config_method {
    METHOD_UNSET,
    METHOD_NULL,
    METHOD_SIMPLE,
    METHOD_MESSAGE_DIGEST,
    METHOD_KEY_CHAIN,
};

/* One interface's lines: those that end in one address, or those without any. */
struct config_link_keys {
    char interface[IF_NAMESIZE];
    uint32_t address;
    enum config_method method;
    unsigned method_line;
    char chain[CONFIG_CHAIN_NAME_SIZE];
    config_keys password;    /* one at most */
    config_keys digest_keys; /* in the order of their lines */
};

struct config_area_method {
    uint32_t area_id;
    enum config_method method;
};

struct config_authentication {
    VEC(struct config_key_chain) chains;
    VEC(struct config_link_keys) links;
    VEC(struct config_area_method) areas;
    /* The blocks that are open, while it is being parsed. NULL in one that was refused. */
    struct config_key_chain *open_chain;
    struct config_key *open_key;
};

/* What holds for one interface, lent by the configuration. */
struct config_protection {
    enum config_method method; /* never unset */
    const char *chain;         /* with a key chain: its name */
    const config_keys *keys;   /* NULL if there are none, or if there is no such chain */
};

/* The lines for the address come first, then the interface's, then the area's. */
struct config_protection config_protection_of(const struct config_authentication *config,
                                              const char *interface, uint32_t address, uint32_t area_id);
enum config_method config_area_method(const struct config_authentication *config, uint32_t area_id);
struct config_key_chain *config_find_key_chain(const struct config_authentication *config, const char *name);
/* What keeps OSPF from ever using a key of a chain, or NULL. */
const char *config_key_fault(const struct config_key *key);

static inline void config_authentication_free(struct config_authentication *config)
{
    VEC_EACH (chain, &config->chains)
        VEC_FREE(&chain->keys);
    VEC_EACH (link, &config->links) {
        VEC_FREE(&link->password);
        VEC_FREE(&link->digest_keys);
    }
    VEC_FREE(&config->chains);
    VEC_FREE(&config->links);
    VEC_FREE(&config->areas);
}

static inline bool config_lifetime_covers(struct config_lifetime lifetime, time_t moment)
{
    return lifetime.start <= moment && moment < lifetime.end;
}

/* For the two files of commands */

struct config_parser;

struct config_key config_new_key(const struct config_parser *parser, uint32_t id, enum hash hash);
void config_set_secret(struct config_parser *parser, struct config_key *key, const char *secret);
/* Warns, once, of what OSPF will miss in a chain. */
void config_check_key_chain(struct config_parser *parser, struct config_key_chain *chain);
