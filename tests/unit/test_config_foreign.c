/* Files for FRR and Quagga: what is skipped, where that ends, and that none of it is lost or logged. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "daemon/config/foreign.h"

#include <cmocka.h>

static char messages[8192];

static void collect(void *context, enum log_level level, const char *line)
{
    size_t used = strlen(messages);

    (void)context;
    snprintf(messages + used, sizeof messages - used, "%c%s\n", level == LEVEL_ERROR ? 'E' : 'W', line);
}

static const struct logger logger = {.write = collect};

static struct config *parse(const char *text)
{
    messages[0] = '\0';
    return config_parse(text, "", false, &logger);
}

/* What it prints must load back to itself. */
static struct config *load(const char *text)
{
    struct config *config = parse(text);

    if (!config) {
        fail_msg("%s: %s", text, messages);
        abort();
    }

    struct config *again = config_parse(config->text, "", false, &(struct logger){0});
    assert_non_null(again);
    assert_string_equal(again->text, config->text);
    config_free(again);
    return config;
}

static void test_boilerplate(void **state)
{
    struct config *config =
        load("Building configuration...\n\nCurrent configuration:\nfrr version 8.4\nfrr defaults datacenter\n"
             "log file /var/log/a\nno log unique-id\nservice integrated-vtysh-config\nline vty\n!\n"
             "interface e1 vrf default\n link-detect\n ip ospf cost 7\nline vty\n exec-timeout 0 "
             "0\nend\nwrite memory\n");

    (void)state;
    assert_string_equal(
        messages, "W:6: \"log\" has no effect, like 1 more line of its kind: swerved logs to standard error\n"
                  "W:12: \"link-detect\" has no effect: the carrier is always followed\n"
                  "W:14: \"line vty\" is skipped, with the 1 line in it: there is no telnet access, and the "
                  "socket's group decides who may use the shell\n");
    assert_int_equal(config_interface_of(config, "e1").cost, 7);
    /* FRR's datacenter profile shortens only BGP's timers. */
    assert_int_equal(config_interface_of(config, "e1").hello_interval, 10);
    config_free(config);
}

#define OURS "interface e9\n ip ospf cost 9\n"

/* Each as FRR prints it. Several hold lines that would be ours outside. */
static const char *const blocks[] = {
    "router bgp 1 vrf a\n bgp router-id 1.1.1.1\n segment-routing srv6\n  locator x\n exit\n"
    " address-family l2vpn evpn\n  vni 5\n   rd 1:1\n  exit-vni\n exit-address-family\n neighbor a "
    "bfd\nexit\n",
    "mpls ldp\n router-id 1.1.1.1\n address-family ipv4\n  interface e1\n  exit\n  interface e2\n  exit\n"
    " exit-address-family\nexit\n",
    "vrf red\n ip route 10.0.0.0/8 blackhole\n vni 7\nexit\n",
    "router ospf6\n ospf6 router-id 1.1.1.1\n interface e1 area 0.0.0.0\nexit\n",
    "router rip\n network e1\n route-map a in e1\n version 2\nexit\n",
    "router openfabric 1\n net 49.0000.0000.0001.00\n hostname dynamic\nexit\n",
    "router ospf vrf red\n router-id 1.1.1.1\n network 10.0.0.0/8 area 0\nexit\n",
    "router isis a vrf red\n net 49.0001.0000.0000.0001.00\n hostname dynamic\nexit\n",
    "interface e1 vrf red\n ip address 10.0.0.1/24\n ip ospf cost 3\n multicast\nexit\n",
    "segment-routing\n srv6\n  locators\n   locator a\n    prefix fc00::/48\n   exit\n  exit\n exit\n"
    " traffic-eng\n  mpls-te on\n exit\nexit\n",
    "nexthop-group a\n nexthop 10.0.0.1\nexit\n",
    "pbr-map a seq 1\n match dst-ip 10.0.0.0/8\n set nexthop-group a\nexit\n",
    "rpki\n rpki cache 10.0.0.1 323 preference 1\nexit\n",
    "router pim\n rp 10.0.0.1\nexit\n",
};

static void expect_one_skipped(const char *block, const char *printed)
{
    char text[1024];

    snprintf(text, sizeof text, "%s" OURS, block);

    struct config *config = load(text);
    if (strncmp(messages, "W:1: ", 5) != 0 || !strstr(messages, "is skipped") || strchr(messages, '\n')[1])
        fail_msg("%s: %s", text, messages);
    assert_int_equal(config->interfaces.count, 1);
    assert_int_equal(config_interface_of(config, "e9").cost, 9);
    assert_false(config->ospf.enabled || config->isis.enabled);
    snprintf(text, sizeof text, OURS "exit\n!\n%s!\nend\n", printed ? printed : "");
    if (printed)
        assert_string_equal(config->text, text);
    config_free(config);
}

static void test_a_block_is_skipped_whole_however_it_is_laid_out(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        for (unsigned layout = 0; layout < 4; layout++) {
            bool flat = layout & 1, exits = layout < 2;
            char text[512] = "";

            for (const char *line = blocks[i]; *line; line = strchr(line, '\n') + 1) {
                const char *word = line + strspn(line, " "), *from = flat ? word : line;

                if (exits || strncmp(word, "exit\n", 5) != 0)
                    strncat(text, from, strchr(line, '\n') + 1 - from);
            }
            expect_one_skipped(text, exits ? blocks[i] : NULL);
        }
}

static void test_odd_layouts(void **state)
{
    (void)state;
    expect_one_skipped("router bgp 1\n a command of a later release\n",
                       "router bgp 1\n a command of a later release\nexit\n");
    expect_one_skipped("mpls ldp\n address-family ipv4\n  interface e1\n !\n!\n", NULL);
    expect_one_skipped("vrf red\n vni 1\n exit-vrf\n", "vrf red\n vni 1\nexit\n");
    expect_one_skipped("  router bgp 1\n\tneighbor a description b  c \nend\n",
                       "router bgp 1\n neighbor a description b  c\nexit\n");
}

static void test_our_block_goes_on_after_one_within_it(void **state)
{
    struct config *config =
        load("interface e1\nlink-params\nenable\nmetric 5\nexit-link-params\nip ospf cost 4\nisis metric 6 "
             "level-2\n"
             "router isis a\n segment-routing srv6\n  interface sr0\n exit\n net 49.0001.0000.0000.0001.00\n"
             "bfd\n peer 10.0.0.1 multihop local-address 10.0.0.2\n  shutdown\n peer 10.0.0.3 vrf default\n");
    struct config_interface interface = config_interface_of(config, "e1");

    (void)state;
    assert_int_equal(config->interfaces.count, 1);
    assert_int_equal(interface.cost, 4);
    assert_true(interface.isis.lanes[0].metric == 10 && interface.isis.lanes[1].metric == 6);
    assert_int_equal(config->isis.settings.areas.count, 1);
    assert_int_equal(config->bfd.peers.count, 1);
    assert_int_equal(config->bfd.peers.items[0].options.shutdown, SWITCH_UNSET);
    config_free(config);
}

static void test_errors_remain(void **state)
{
    static const char *const cases[][2] = {
        {"router ospf\n netwrok 10.0.0.0/8 area 0\n", "E:2: unknown word \"netwrok\""},
        {"router ospf\n proactive-arq\n", "E:2: "},
        {"interface e1\n link-det\n", "E:2: "},
        {"router bgp 1\n neighbor a remote-as 1\ninterfce e1\n", "E:3: unknown word \"interfce\""},
        {"router bgp 1\n neighbor a remote-as 1\n router opsf\n", "E:3: unknown word \"opsf\""},
        {"router bgp 1\nexit\n neighbor a remote-as 1\n", "E:3: "},
        {"router ospf\n neighbor 10.0.0.1 priority 1\n", "E:2: \"neighbor\" is unsupported"},
        {"router ospf\n area 1 virtual-link 10.0.0.1\n", "support"},
        {"interface e1\n ip ospf network non-broadcast\n", "support"},
        {"interface e1\n ip ospf neighbor-filter a\n", "E:2: \"ip ospf neighbor-filter\" is unsupported"},
        {"bfd\n profile a\n  authentication key-chain a\n", "E:3: \"authentication\" is unsupported"},
        {"router ospf 1\nrouter ospf 2\n", "E:2: only one OSPF instance"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (parse(cases[i][0]) || !strstr(messages, cases[i][1]))
            fail_msg("%s: %s", cases[i][0], messages);
}

static void test_secrets_are_kept_and_not_told(void **state)
{
    static const char *const files[] = {
        "password hunter2\n",
        "enable password 8 hunter2\n",
        "router bgp 1\n neighbor a password hunter2\n",
        "interface e1\n ip rip authentication string hunter2\n",
        "interface e1\n ip nhrp authentication hunter2\n",
        "interface e1\n ipv6 ospf6 authentication key-id 1 hash-algo md5 key hunter2\n",
        "interface e1 vrf red\n ip ospf message-digest-key 1 md5 hunter2\n",
        "smux peer 1.3.6 hunter2\n",
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct config *config = load(files[i]);

        if (!config->has_passwords || !strstr(config->text, "hunter2") || strstr(messages, "hunter"))
            fail_msg("%s: %s", files[i], messages);
        config_free(config);
    }
}

static bool type(struct config **config, struct config_place *place, const char *line)
{
    messages[0] = '\0';

    struct config *next = config_edit(*config, place, line, strlen(line), &logger);
    if (next) {
        config_free(*config);
        *config = next;
    }
    return next != NULL;
}

static void test_the_shell(void **state)
{
    struct config *config = load("router bgp 1\n timers bgp 1 3\nrouter ospf vrf a\nrouter ospf\ndebug a\n");
    struct config_place place = {.mode = &config_top_mode};

    (void)state;
    assert_true(type(&config, &place, "no router ospf"));
    assert_string_equal(messages, "");
    assert_false(type(&config, &place, "router bgp 2"));
    assert_string_equal(messages, "E\"router bgp\" cannot be configured: BGP is not supported\n");
    assert_false(type(&config, &place, "configure terminal"));
    assert_true(type(&config, &place, "no debug a") && type(&config, &place, "no router bgp"));
    assert_true(type(&config, &place, "agentx") && strstr(messages, "has no effect"));
    assert_true(type(&config, &place, "agentx") && strstr(messages, "has no effect"));
    assert_string_equal(config->text, "agentx\n!\nrouter ospf vrf a\nexit\n!\nend\n");
    config_free(config);
}

static void test_bfd_timers_on_the_interface(void **state)
{
    struct config *config = load("interface e1\n ip ospf bfd 5 100 200\n");
    struct config_interface interface = config_interface_of(config, "e1");
    struct bfd_settings settings = config_bfd_settings(config, NULL, interface.bfd_profile);

    (void)state;
    assert_true(interface.bfd && settings.detect_multiplier == 5);
    assert_true(settings.receive_interval == 100000 && settings.transmit_interval == 200000);
    config_free(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_boilerplate),
        cmocka_unit_test(test_a_block_is_skipped_whole_however_it_is_laid_out),
        cmocka_unit_test(test_odd_layouts),
        cmocka_unit_test(test_our_block_goes_on_after_one_within_it),
        cmocka_unit_test(test_errors_remain),
        cmocka_unit_test(test_secrets_are_kept_and_not_told),
        cmocka_unit_test(test_the_shell),
        cmocka_unit_test(test_bfd_timers_on_the_interface),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
