/* OSPF's keys and key chains in the configuration, and that no message holds a key. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "daemon/config/config.h"

#include <cmocka.h>

#define ADDRESS 0x0a000001
#define NEW_YEAR_2030 1893456000
#define CHAIN "key chain k\nkey 1\nkey-string one\ncryptographic-algorithm md5\n"
#define USER "interface e1\nip ospf authentication key-chain k\n"

static char said[4096];

static void note(void *context, enum log_level level, const char *line)
{
    size_t used = strlen(said);

    (void)context;
    snprintf(said + used, sizeof said - used, "%s %s\n", level == LEVEL_ERROR ? "error" : "warning", line);
}

static struct config *read_config(const char *text)
{
    said[0] = '\0';
    return config_parse(text, "", false, &(struct logger){.write = note});
}

/* The method and the keys of an interface, as the running configuration gives them. */
static void expect(const char *text, const char *interface, uint32_t address, uint32_t area,
                   enum config_method method, const char *keys)
{
    struct config *file = read_config(text);

    assert_non_null(file);

    struct config *config = read_config(file->text);
    struct config_protection protection =
        config_protection_of(&config->authentication, interface, address, area);
    char found[200] = "";

    for (size_t i = 0; protection.keys && i < protection.keys->count; i++)
        snprintf(found + strlen(found), sizeof found - strlen(found), "%u=%.16s ",
                 protection.keys->items[i].id, protection.keys->items[i].secret);
    assert_int_equal(protection.method, method);
    assert_string_equal(found, keys);
    assert_true(config->has_passwords || !*keys);
    config_free(file);
    config_free(config);
}

static void expect_message(const char *text, const char *message)
{
    config_free(read_config(text));
    if (!strstr(said, message))
        fail_msg("\"%s\" is not in: %s", message, said);
}

static void an_address_overrides_its_interface_and_that_its_area(void **state)
{
    const char *text =
        "interface e1\n ospf authentication-key old\n ip ospf authentication-key clear\n"
        " ospf message-digest-key 7 md5 a\n ip ospf message-digest-key 2 md5 b\n"
        " ip ospf message-digest-key 7 md5 c\n"
        "interface e2\n ip ospf authentication null\n"
        " ip ospf authentication message-digest 10.0.0.1\n"
        " ip ospf message-digest-key 1 md5 here 10.0.0.1\n ip ospf message-digest-key 1 md5 all\n"
        "router ospf\n area 1 authentication\n area 0.0.0.2 authentication message-digest\n";

    (void)state;
    expect(text, "e1", ADDRESS, 0, METHOD_NULL, "");
    expect(text, "e1", ADDRESS, 1, METHOD_SIMPLE, "0=clear ");
    expect(text, "e1", ADDRESS, 2, METHOD_MESSAGE_DIGEST, "2=b 7=c ");
    expect(text, "e2", ADDRESS + 1, 2, METHOD_NULL, "");
    expect(text, "e2", ADDRESS, 0, METHOD_MESSAGE_DIGEST, "1=here ");
    expect(text, "e3", ADDRESS, 2, METHOD_MESSAGE_DIGEST, "");
}

static void no_removes_one_setting(void **state)
{
#define BOTH                                                                                                 \
    "router ospf\narea 0 authentication\ninterface e1\nip ospf authentication message-digest\n"              \
    "ip ospf authentication-key p\nip ospf message-digest-key 1 md5 a\nip ospf message-digest-key 10 md5 "   \
    "b\n"
    (void)state;
    expect(BOTH "no ip ospf message-digest-key 1\n", "e1", 0, 0, METHOD_MESSAGE_DIGEST, "10=b ");
    expect(BOTH "no ospf message-digest-key 10 md5 b\n", "e1", 0, 0, METHOD_MESSAGE_DIGEST, "1=a ");
    expect(BOTH "no ip ospf authentication\n", "e1", 0, 0, METHOD_SIMPLE, "0=p ");
    expect(BOTH "no ip ospf authentication message-digest\nno ip ospf authentication-key\n", "e1", 0, 0,
           METHOD_SIMPLE, "");
    expect(BOTH "router ospf\nno area 0 authentication\n", "e2", 0, 0, METHOD_NULL, "");
    expect(BOTH "router ospf\nno area 0.0.0.0 authentication\n", "e2", 0, 0, METHOD_NULL, "");
    expect(USER CHAIN "key 2\nkey-string two\nno key 1\n", "e1", 0, 0, METHOD_KEY_CHAIN, "2=two ");
    expect(USER CHAIN "no key chain k\n", "e1", 0, 0, METHOD_KEY_CHAIN, "");
}

static void lifetimes_are_in_local_time_and_count_their_last_second(void **state)
{
    static const struct {
        const char *words;
        time_t end;
    } cases[] = {
        {"01:00:00 Jan 1 2030 01:00:09 1 january 2030", NEW_YEAR_2030 + 10},
        {"01:00:00 01 Jan 2030 1:00:00 JAN 02 2030", NEW_YEAR_2030 + 86401},
        {"01:00:00 Jan 1 2030 duration 60", NEW_YEAR_2030 + 61},
        {"01:00:00 1 Jan 2030 infinite", CONFIG_FOREVER},
    };

    (void)state;
    setenv("TZ", "CET-1", true);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[200];

        snprintf(text, sizeof text, CHAIN "%s-lifetime %s\n", i % 2 ? "send" : "accept", cases[i].words);

        struct config *config = read_config(text);
        const struct config_key *key = config->authentication.chains.items->keys.items;

        assert_string_equal(said, "");
        assert_int_equal((i % 2 ? key->send : key->accept).start, NEW_YEAR_2030);
        assert_int_equal((i % 2 ? key->send : key->accept).end, cases[i].end);
        assert_int_equal((i % 2 ? key->accept : key->send).start, 0);
        config_free(config);
    }
}

static void what_cannot_work_is_told(void **state)
{
    char text[4096] = "key chain k\n";

    (void)state;
    expect_message(CHAIN "send-lifetime 24:00:00 Jan 1 2030 infinite",
                   "error :5: \"24:00:00\" is not a time");
    expect_message(CHAIN "send-lifetime 0:0:0 Feb 30 2030 infinite",
                   "error :5: \"Feb 30 2030\" is not a date");
    expect_message(CHAIN "send-lifetime 0:0:0 1 Ju 2030 infinite", "is not a date");
    expect_message(CHAIN "send-lifetime 0:0:0 Feb 2 2030 0:0:0 Feb 1 2030", "does not end after it starts");
    expect_message(USER, "warning :2: e1 has no key in key chain k: OSPF sends and accepts nothing");
    expect_message("interface e1\nip ospf authentication", "e1 has no authentication-key");
    expect_message("interface e1\nip ospf authentication-key p", "warning :2: this key has no effect");
    expect_message("interface e1\nip ospf authentication-key 123456789", "only the first 8 bytes");
    expect_message(USER CHAIN "key 2\nkey-string two", "key 2 of chain k: it has no cryptographic-algorithm");
    expect_message(USER CHAIN "key 256\nkey-string x\ncrypto md5", "it has an id above 255");
    expect_message(USER CHAIN "send-lifetime 0:0:0 Feb 2 2030 duration 9", "no key of chain k takes over");
    config_free(read_config("key chain rip\nkey 1000\nkey-string x\n"));
    assert_string_equal(said, "");
    for (int id = 0; id <= CONFIG_MAX_CHAIN_KEYS; id++)
        snprintf(text + strlen(text), sizeof text - strlen(text), "key %d\n", id);
    expect_message(text, "more than 256 keys");
    snprintf(text, sizeof text, CHAIN "key-string %0256d", 0);
    expect_message(text, "longer than 255 bytes");
}

static void no_message_holds_a_key(void **state)
{
    static const char *const lines[] = {
        "ip ospf authentication-key",
        "ip ospf authentication-k",
        "ip ospf authentication key",
        "ip ospf authentication",
        "ip ospf authentcation-ky",
        "ospf authentication-",
        "ip ospf message-digest-key 1 md5",
        "ip ospf message-digest-key 999 md5",
        "ip o me 1 m",
        "ip ospf mesage-digest 1 sha",
        "no ip ospf mess 1 m",
        "key-string",
        "key-string 7",
        "keystring",
        "key-str",
        "key string",
        "key 1",
        "area 1 virtual-link 1.1.1.1 authentication-key",
    };
    static const char *const blocks[] = {"", "interface e1\n", CHAIN};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(lines) * COUNT_OF(blocks); i++) {
        char line[100], text[200];

        snprintf(line, sizeof line, "%s hunter2%s", lines[i / COUNT_OF(blocks)], i % 2 ? " more" : "");
        snprintf(text, sizeof text, "%s%s\n", blocks[i % COUNT_OF(blocks)], line);
        config_free(read_config(text));
        if (strstr(said, "hunter2") || strstr(command_without_secrets(line, strlen(line)).s, "hunter2"))
            fail_msg("%s: %s", line, said);
    }
    assert_string_equal(command_without_secrets("key chain core", 14).s, "key chain core");
    assert_string_equal(command_without_secrets("no key 12", 9).s, "no key 12");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_address_overrides_its_interface_and_that_its_area),
        cmocka_unit_test(no_removes_one_setting),
        cmocka_unit_test(lifetimes_are_in_local_time_and_count_their_last_second),
        cmocka_unit_test(what_cannot_work_is_told),
        cmocka_unit_test(no_message_holds_a_key),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
