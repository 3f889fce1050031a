/* The commands for OSPF's authentication. */
#include <stdio.h>

#include "daemon/config/parser.h"

#define PASSWORD_SIZE 8
#define MD5_KEY_SIZE 16

static struct config_link_keys *find_link(const struct config_authentication *config, const char *interface,
                                          uint32_t address)
{
    VEC_EACH (link, &config->links)
        if (link->address == address && strcmp(link->interface, interface) == 0)
            return link;
    return NULL;
}

enum config_method config_area_method(const struct config_authentication *config, uint32_t area_id)
{
    enum config_method method = METHOD_NULL;

    VEC_EACH (area, &config->areas)
        if (area->area_id == area_id)
            method = area->method;
    return method;
}

struct config_protection config_protection_of(const struct config_authentication *config,
                                              const char *interface, uint32_t address, uint32_t area_id)
{
    const struct config_link_keys *links[] = {find_link(config, interface, 0),
                                              find_link(config, interface, address)};
    struct config_protection protection = {.method = config_area_method(config, area_id)};
    const config_keys *password = NULL, *digest_keys = NULL;

    for (size_t i = 0; i < COUNT_OF(links); i++) {
        if (!links[i])
            continue;
        if (links[i]->method) {
            protection.method = links[i]->method;
            protection.chain = links[i]->method == METHOD_KEY_CHAIN ? links[i]->chain : NULL;
        }
        if (links[i]->password.count)
            password = &links[i]->password;
        if (links[i]->digest_keys.count)
            digest_keys = &links[i]->digest_keys;
    }
    if (protection.chain) {
        const struct config_key_chain *chain = config_find_key_chain(config, protection.chain);

        protection.keys = chain && chain->keys.count ? &chain->keys : NULL;
    } else if (protection.method != METHOD_NULL) {
        protection.keys = protection.method == METHOD_SIMPLE ? password : digest_keys;
    }
    return protection;
}

/* Commands */

static struct config_link_keys *link_of(struct config_parser *parser, const struct command_line *line)
{
    struct config_authentication *config = &parser->config->authentication;
    struct config_link_keys link = {.address = command_number(line, "A.B.C.D", 0)};
    struct config_link_keys *known = find_link(config, parser->interface->name, link.address);

    if (known)
        return known;
    snprintf(link.interface, sizeof link.interface, "%s", parser->interface->name);
    VEC_PUSH(&config->links, link);
    return &config->links.items[config->links.count - 1];
}

static enum config_method method_of(const struct command_line *line)
{
    if (command_word(line, "null"))
        return METHOD_NULL;
    if (command_word(line, "key-chain"))
        return METHOD_KEY_CHAIN;
    return command_word(line, "message-digest") ? METHOD_MESSAGE_DIGEST : METHOD_SIMPLE;
}

static void set_method(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_link_keys *link = link_of(parser, line);

    link->method = method_of(line);
    link->method_line = parser->line;
    if (link->method == METHOD_KEY_CHAIN)
        config_read_name(parser, line, "key chain", link->chain);
}

/* It takes the place of one with its id, and is the newest. FRR cuts a long one short without a word. */
static void add_key(struct config_parser *parser, const struct command_line *line, config_keys *keys,
                    enum hash hash, size_t longest)
{
    struct config_key key = config_new_key(parser, command_number(line, "id", 0), hash);
    size_t kept = 0;

    config_set_secret(parser, &key, command_word(line, "KEY"));
    if (strlen(key.secret) > longest)
        config_report(parser, LEVEL_WARNING, "only the first %zu bytes of this key count", longest);
    VEC_EACH (old, keys)
        if (old->id != key.id)
            keys->items[kept++] = *old;
    keys->count = kept;
    VEC_PUSH(keys, key);
}

static void set_password(void *context, const struct command_line *line)
{
    add_key(context, line, &link_of(context, line)->password, HASH_NONE, PASSWORD_SIZE);
}

static void add_digest_key(void *context, const struct command_line *line)
{
    add_key(context, line, &link_of(context, line)->digest_keys, HASH_MD5, MD5_KEY_SIZE);
}

static void set_area_method(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    VEC_PUSH(&parser->config->authentication.areas,
             (struct config_area_method){command_number(line, "area-id", 0), method_of(line)});
}

static void accept_equal_sequences(void *context, const struct command_line *line)
{
    if (!command_word(line, "no") && !command_word(line, "disable"))
        config_report(context, LEVEL_WARNING,
                      "this has no effect: equal sequence numbers are always accepted, and never sent");
}

#define METHOD "[null|message-digest|key-chain NAME]"
#define METHOD_HELP                                                                                          \
    IP_OSPF "Authenticate packets; by itself, with a simple password\nNot at all, whatever the area does\n"  \
            "With the MD5 keys of this interface\nWith the keys of a chain\nIts name"
#define PASSWORD_HELP IP_OSPF "The simple password\nUp to 8 bytes, which are sent in the clear"
#define DIGEST_KEY_HELP IP_OSPF "An MD5 key; the last one is the newest\nIts id\nKeyed MD5\nUp to 16 bytes"
#define ADDRESS_HELP "\nOnly while OSPF runs on this address"

/* Each has a second row for FRR's trailing address, which is part of the setting's name. Quagga's early
 * releases had no `ip`. */
/* clang-format off */
static const struct command commands[] = {
    {&config_interface_mode, "ip ospf authentication ; " METHOD " ;", set_method,
     METHOD_HELP},
    {&config_interface_mode, "ip ospf authentication " METHOD " A.B.C.D", set_method,
     METHOD_HELP ADDRESS_HELP},
    {&config_interface_mode, "[ip] ospf authentication-key ; KEY ;", set_password,
     PASSWORD_HELP},
    {&config_interface_mode, "[ip] ospf authentication-key <; KEY> A.B.C.D", set_password,
     PASSWORD_HELP ADDRESS_HELP},
    {&config_interface_mode, "[ip] ospf message-digest-key (1-255)$id ; md5 KEY ;", add_digest_key,
     DIGEST_KEY_HELP},
    {&config_interface_mode, "[ip] ospf message-digest-key (1-255)$id <; md5 KEY> A.B.C.D", add_digest_key,
     DIGEST_KEY_HELP ADDRESS_HELP},
    {&config_interface_mode, "ip ospf compatible rfc7474 ; <enable|disable> [A.B.C.D]", accept_equal_sequences,
     IP_OSPF "FRR's switches\nRefuse equal sequence numbers\nHas no effect\nAs is always so" ADDRESS_HELP},

    {&config_ospf_mode, "area <A.B.C.D$area-id|(0-4294967295)$area-id> authentication ; [message-digest]", set_area_method,
     "Area settings\nArea id as an address\nArea id as a number\n"
     "Authenticate on its interfaces; by itself, with their simple passwords\nWith their MD5 keys"},
    {&config_ospf_mode, "[no] compatible rfc7474", accept_equal_sequences,
     "Negate\nFRR's switches\nRefuse equal sequence numbers; has no effect"},
};
/* clang-format on */

void config_add_authentication_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}

/* Which area an interface is in depends on its addresses, so what an area's method lacks is told as the
 * daemon runs. */
void config_finish_authentication(struct config_parser *parser)
{
    static const char *const needs[] = {[METHOD_SIMPLE] = "authentication-key",
                                        [METHOD_MESSAGE_DIGEST] = "message-digest-key",
                                        [METHOD_KEY_CHAIN] = "key chain "};
    struct config_authentication *config = &parser->config->authentication;
    bool area_authenticates = config->areas.count > 0;

    VEC_EACH (link, &config->links) {
        struct config_protection protection = config_protection_of(config, link->interface, link->address, 0);
        const config_keys *keys = link->password.count ? &link->password : &link->digest_keys;

        if (protection.method == METHOD_NULL && !link->method && !area_authenticates && keys->count &&
            !parser->unfinished) {
            parser->line = keys->items[0].line;
            config_report(
                parser, LEVEL_WARNING,
                "this key has no effect without \"ip ospf authentication\" or \"area ... authentication\"");
        } else if (link->method > METHOD_NULL && !protection.keys) {
            parser->line = link->method_line;
            config_report(parser, LEVEL_WARNING, "%s has no %s%s%s: OSPF sends and accepts nothing there",
                          link->interface, protection.chain ? "key in " : "", needs[link->method],
                          protection.chain ? protection.chain : "");
        } else if (link->method == METHOD_KEY_CHAIN && !parser->unfinished) {
            config_check_key_chain(parser, config_find_key_chain(config, link->chain));
        }
    }
}
