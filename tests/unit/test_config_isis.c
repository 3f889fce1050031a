/* IS-IS's configuration: what each command sets, what is refused, and that no message holds a password. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "daemon/config/config.h"

#include <cmocka.h>

#define ROUTER "router isis core\nnet 49.0001.0000.0000.0001.00\n"
#define IPV4 ISIS_FAMILY(FAMILY_IPV4)
#define IPV6 ISIS_FAMILY(FAMILY_IPV6)

static char messages[2048];

static void collect(void *context, enum log_level level, const char *line)
{
    (void)context;
    snprintf(messages + strlen(messages), sizeof messages - strlen(messages), "%c%s\n",
             level == LEVEL_ERROR ? 'E' : 'W', line);
}

static const struct logger logger = {.write = collect};

static struct config *parse(const char *text)
{
    messages[0] = '\0';
    return config_parse(text, "", false, &logger);
}

/* By way of the running configuration, so that each test also shows that printing loses nothing. */
static struct config *load(const char *text)
{
    struct config *first = parse(text);

    assert_string_equal(messages, "");

    struct config *second = parse(first->text);

    assert_string_equal(second->text, first->text);
    assert_memory_equal(&second->isis.settings, &first->isis.settings, sizeof first->isis.settings);
    config_free(first);
    return second;
}

static void expect_lane(const struct isis_lane_settings *lane, struct isis_lane_settings expected)
{
    assert_int_equal(lane->metric, expected.metric);
    assert_int_equal(lane->hello_interval, expected.hello_interval);
    assert_int_equal(lane->hello_multiplier, expected.hello_multiplier);
    assert_int_equal(lane->csnp_interval, expected.csnp_interval);
    assert_int_equal(lane->priority, expected.priority);
}

static void expect_key(const struct isis_key *key, enum isis_algorithm algorithm, uint16_t id,
                       const char *secret)
{
    assert_int_equal(key->algorithm, algorithm);
    assert_int_equal(key->id, id);
    assert_int_equal(key->size, strlen(secret));
    assert_memory_equal(key->secret, secret, key->size);
}

static void test_defaults(void **state)
{
    struct config *config = load(ROUTER);
    const struct isis_settings *settings = &config->isis.settings;
    struct config_isis_interface any = config_interface_of(config, "any").isis;

    (void)state;
    assert_true(config->isis.enabled && config->isis.levels == 3 && config->isis.dynamic_hostname);
    assert_true(settings->send_attached && !config->isis.drain.administrative && settings->lsp_size == 1497);
    assert_true(!config->has_passwords && !config_uses_bfd(config));
    assert_true(!any.families && any.levels == 3 && any.network == NETWORK_BY_LINK && !any.passive);
    assert_true(any.retransmit_interval == 5 && any.padding == ISIS_PAD_ALWAYS && !any.no_three_way);
    for (unsigned i = 0; i < ISIS_LEVELS; i++)
        expect_lane(&any.lanes[i], (struct isis_lane_settings){10, 3, 10, 10, 64});
    config_free(config);
}

static void test_router_commands(void **state)
{
    struct config *config = load(
        ROUTER "net 49.000A.0000.0000.0001.00\nnet 49.000a.0000.0000.0001.00\nno hostname dynamic\n"
               "metric-style wide\nset-overload-bit\nno attached-bit send\nattached-bit receive ignore\n"
               "lsp-mtu 512\nlog-adjacency-changes\ntopology standard\nredistribute ipv4 kernel level-2\n"
               "redistribute ipv6 static level-1 metric 7\nredistribute ipv6 level-2 into level-1\n"
               "default-information originate ipv6 level-2 always metric 9\ncode-point capability 201\n"
               "code-point link 202\ncode-point congestion 203\nhostname d\n");
    const struct config_isis *isis = &config->isis;
    const struct isis_settings *settings = &isis->settings;
    const struct config_redistribute *kernel = &isis->redistribute[0][1].sources[SOURCE_KERNEL];

    (void)state;
    assert_string_equal(isis->name, "core");
    assert_string_equal(config->hostname, "d");
    assert_true(isis->system_id == 1 && settings->areas.count == 2 && !isis->dynamic_hostname);
    assert_string_equal(isis_area_text(&settings->areas.items[1]).s, "49.000a");
    assert_true(config->isis.drain.administrative && !settings->send_attached && settings->ignore_attached);
    assert_true(settings->lsp_size == 512 && settings->leak_down == IPV6);
    assert_true(kernel->enabled && kernel->metric == 0 &&
                !isis->redistribute[0][0].sources[SOURCE_KERNEL].enabled);
    assert_int_equal(isis->redistribute[1][0].sources[SOURCE_STATIC].metric, 7);
    assert_true(isis->redistribute[1][1].default_always &&
                isis->redistribute[1][1].default_route.metric == 9);
    assert_memory_equal(&settings->code_points, (&(struct isis_code_points){201, 202, 203}), 3);
    config_free(config);
}

static void test_interface_commands(void **state)
{
    struct config *config = load(
        "interface e1\nip router isis core\nipv6 router isis core\nisis circuit-type level-2-only\n"
        "isis network point-to-point\nisis metric level-1 5\nisis metric 20\nisis metric level-2 16777215\n"
        "isis priority 0 level-1\nisis hello-interval 1\nisis hello-multiplier level-2 4\nisis csnp-interval "
        "7\n"
        "isis retransmit-interval 2\nno isis hello padding\nno isis three-way-handshake\nisis bfd profile p\n"
        "isis fast-reroute lfa level-2\ninterface e2\nipv6 router isis core vrf default\nisis passive\n"
        "no isis hello padding\nisis hello padding during-adjacency-formation\nbfd\nprofile p\n" ROUTER);
    struct config_isis_interface e1 = config_interface_of(config, "e1").isis,
                                 e2 = config_interface_of(config, "e2").isis;

    (void)state;
    assert_true(e1.families == (IPV4 | IPV6) && e1.levels == 2 && e1.network == NETWORK_POINT_TO_POINT);
    expect_lane(&e1.lanes[0], (struct isis_lane_settings){20, 1, 10, 7, 0});
    expect_lane(&e1.lanes[1], (struct isis_lane_settings){0xffffff, 1, 4, 7, 64});
    assert_true(e1.retransmit_interval == 2 && e1.padding == ISIS_PAD_NEVER && e1.no_three_way);
    assert_true(e1.bfd && config_uses_bfd(config) && !config_interface_of(config, "e1").bfd);
    assert_string_equal(e1.bfd_profile, "p");
    assert_true(e2.families == IPV6 && e2.passive && e2.padding == ISIS_PAD_UNTIL_UP);
    config_free(config);
}

static void test_timers(void **state)
{
    struct config *config =
        load("router ospf\ntimers throttle spf 1 2 3\n" ROUTER
             "lsp-refresh-interval 100\nlsp-timers gen-interval 2 refresh-interval 200 max-lifetime 500\n"
             "max-lsp-lifetime level-2 600\nspf-interval 3\nqueue-depth 30\n"
             "spf-delay-ietf init-delay 1 short-delay 2 long-delay 3 holddown 5 time-to-learn 4\n");
    const struct isis_level_settings *levels = config->isis.settings.levels;
    const struct pace_settings *pace = &config->isis.settings.pace;

    (void)state;
    assert_true(levels[0].refresh_interval == 200 && levels[0].lifetime == 500 && levels[1].lifetime == 600);
    assert_true(pace->origination.hold == SECONDS(2) && pace->origination.longest_hold == SECONDS(2));
    assert_true(pace->spf.throttle.hold == SECONDS(3) && pace->spf.use_ietf && pace->queue.depth == 30);
    assert_true(!config->ospf.pace.spf.use_ietf && config->ospf.pace.spf.throttle.hold == MILLISECONDS(2));
    config_free(config);

    config = parse(ROUTER "timers throttle lsp 1 2 3\nlsp-gen-interval 5\n");
    assert_string_equal(messages, "W:4: this interval has no effect: \"timers throttle\" sets it too\n");
    assert_int_equal(config->isis.settings.pace.origination.hold, MILLISECONDS(2));
    config_free(config);
}

static void test_passwords(void **state)
{
    struct config *config =
        load(ROUTER "area-password md5 #one\ndomain-password hmac-sha-384 key-id 7 two ! c\n"
                    "interface e1\nisis password clear md5\n");
    const struct isis_level_settings *levels = config->isis.settings.levels;
    struct config_interface e1 = config_interface_of(config, "e1");
    char text[400];

    (void)state;
    expect_key(&levels[0].key, ISIS_HMAC_MD5, 0, "#one");
    expect_key(&levels[1].key, ISIS_HMAC_SHA_384, 7, "two");
    expect_key(&e1.isis.key, ISIS_CLEAR_TEXT, 0, "md5");
    assert_true(levels[0].snp == ISIS_SNP_PLAIN && levels[1].snp == ISIS_SNP_VALIDATE &&
                config->has_passwords);
    config_free(config);

    config = load(ROUTER "area-password clear a authenticate snp validate\n"
                         "domain-password hmac-sha-1 key-id 0 b authenticate snp send-only\n");
    levels = config->isis.settings.levels;
    assert_true(levels[0].snp == ISIS_SNP_VALIDATE && levels[1].snp == ISIS_SNP_SEND_ONLY);
    config_free(config);

    snprintf(text, sizeof text, ROUTER "area-password clear %0*d\n", ISIS_MAX_SECRET_SIZE, 0);
    config_free(load(text));
    snprintf(text, sizeof text, ROUTER "area-password clear %0*d\n", ISIS_MAX_SECRET_SIZE + 1, 0);
    assert_null(parse(text));
    assert_string_equal(messages, "E:3: the password is longer than 254 bytes\n");
}

static void test_no_forms(void **state)
{
    struct config *config =
        load(ROUTER
             "net 49.0002.0000.0000.0001.00\nno net 49.0002.0000.0000.0001.00\nis-type level-1\nno is-type\n"
             "area-password md5 x\nno area-password\nredistribute ipv4 kernel level-1 metric 1\n"
             "no redistribute ipv4 kernel level-1\nset-overload-bit\nno set-overload-bit\ninterface e1\n"
             "ip router isis core\nno ip router isis\nisis metric 5\nisis metric level-1 6\nno isis metric\n"
             "isis priority 1 level-1\nisis priority 2 level-2\nno isis priority level-1\nisis bfd\n"
             "isis bfd profile p\nno isis bfd\nisis password md5 x\nno isis password\n");

    (void)state;
    assert_string_equal(config->text, "interface e1\n isis priority 2 level-2\nexit\n!\n"
                                      "router isis core\n net 49.0001.0000.0000.0001.00\nexit\n!\nend\n");
    assert_false(config->has_passwords);
    config_free(config);
}

static void test_ending_a_drain_keeps_those_at_startup_and_shutdown(void **state)
{
    struct config *config = load(ROUTER "set-overload-bit on-startup 60\nset-overload-bit\n"
                                        "set-overload-bit on-shutdown 10\nno set-overload-bit\n"
                                        "router ospf\nmax-metric router-lsa on-shutdown 20\n"
                                        "max-metric router-lsa on-startup 30\nmax-metric router-lsa\n"
                                        "no max-metric router-lsa administrative\n"
                                        "no max-metric router-lsa on-startup\n");
    const struct config_drain *isis = &config->isis.drain, *ospf = &config->ospf.drain;

    (void)state;
    assert_true(!isis->administrative && isis->on_startup == 60 && isis->on_shutdown == 10);
    assert_true(!ospf->administrative && !ospf->on_startup && ospf->on_shutdown == 20);
    config_free(config);
    assert_null(parse("router ospf\nmax-metric router-lsa on-shutdown 101\n"));
}

static void test_errors_and_warnings(void **state)
{
    /* A file, and how its only message starts. */
    static const char *const cases[][2] = {
        {"router isis a\nnet 49.0001.0000.0000.0001.01\n",
         "E:2: \"49.0001.0000.0000.0001.01\" is not a network"},
        {ROUTER "net 49.0002.0000.0000.0002.00\n", "E:3: a router has one system id"},
        {ROUTER "net 01.0000.0000.0001.00\nnet 02.0000.0000.0001.00\nnet 03.0000.0000.0001.00\n",
         "E:5: area 03 is one too many"},
        {ROUTER "router isis edge\n", "E:3: only one IS-IS instance"},
        {"router isis a vrf red\n", "W:1: \"router isis ... vrf\" is skipped"},
        {ROUTER "interface e1\nip router isis edge\n", "E:4: IS-IS instance \"edge\" is not defined"},
        {ROUTER "interface e1\nisis bfd profile p\n", "E:4: BFD profile \"p\" is not defined"},
        {ROUTER "lsp-refresh-interval 901\n", "E:3: LSPs could expire"},
        {ROUTER "max-lsp-lifetime level-2 1199\n", "E:3: LSPs could expire"},
        {ROUTER "lsp-mtu 511\n", "E:3: unexpected \"511\""},
        {ROUTER "metric-style narrow\n", "E:3: narrow metrics are not supported"},
        {ROUTER "topology ipv6-unicast\n", "E:3: multi-topology"},
        {"interface e1\nisis topology ipv6-unicast\n", "E:2: multi-topology"},
        {ROUTER "code-point capability 250\n", "E:3: type 250 has another meaning"},
        {ROUTER "code-point link 4\n", "E:3: type 4 has another meaning"},
        {ROUTER "code-point congestion 240\n", "E:3: type 240 has another meaning"},
        {"router isis a\n", "W:1: IS-IS does not run until"},
        {"interface e1\nip router isis a\ninterface e2\nip router isis a\n",
         "W:2: \"ip router isis\" has no effect"},
        {ROUTER "is-type level-1\ninterface e1\nip router isis core\nisis circuit-type level-2-only\n",
         "W:5: IS-IS does not run on e1"},
        {ROUTER "is-type level-1\nredistribute ipv4 kernel level-2\n",
         "W:4: nothing is advertised at level 2"},
        {ROUTER "is-type level-1\nredistribute ipv4 level-2 into level-1\n", "W:4: leaking has no effect"},
        {ROUTER "spf-interval level-1 5\n", "W:3: both levels share one SPF interval"},
        {ROUTER "metric-style transition\n", "W:3: \"metric-style transition\" acts as"},
        {ROUTER "segment-routing on\n", "W:3: \"segment-routing\" has no effect"},
        {ROUTER "mpls-te on\n", "W:3: \"mpls-te\" has no effect"},
        {ROUTER "purge-originator\n", "W:3: \"purge-originator\" has no effect"},
        {ROUTER "fast-reroute load-sharing disable\n", "W:3: this has no effect"},
        {"interface e1\nisis psnp-interval 2 level-1\n", "W:2: \"isis psnp-interval\" has no effect"},
        {"interface e1\nisis fast-reroute ti-lfa level-1 node-protection\n", "W:2: \"ti-lfa\" has no effect"},
        {"interface e1\nno isis fast-reroute lfa\n", "W:2: this has no effect"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct config *config = parse(cases[i][0]);

        if (strstr(messages, cases[i][1]) != messages || strchr(messages, '\n')[1] ||
            !config != (messages[0] == 'E'))
            fail_msg("%s: %s", cases[i][0], messages);
        config_free(config);
    }
}

/* While an instance is renamed, its interfaces name the old one. */
static void test_the_shell_lets_an_instance_be_renamed(void **state)
{
    struct config *old = parse("interface e1\nip router isis old\n");
    struct config_place place = {.mode = &config_top_mode};
    struct config *config = config_edit(old, &place, "router isis new", strlen("router isis new"), &logger);

    (void)state;
    assert_non_null(strstr(messages, "WIS-IS instance \"old\" is not defined"));
    assert_int_equal(config_interface_of(config, "e1").isis.families, 0);
    config_free(old);
    config_free(config);
}

static void test_nothing_that_is_said_of_a_line_holds_its_password(void **state)
{
    static const char *const blocks[] = {"", "interface e1\n", ROUTER};
    static const char *const lines[] = {
        "isis password md5 Xyzzy",
        "isis password Xyzzy",
        "isis pasword Xyzzy",
        "isis passwrod md6 Xyzzy",
        "isis password md5 my Xyzzy",
        "isis password=Xyzzy",
        "isis password\xc2\xa0Xyzzy",
        "i p c Xyzzy",
        "isis pw md5Xyzzy",
        "isis auth clear Xyzzy",
        "no isis password Xyzzy",
        "ISIS PASSWORD Xyzzy",
        "area-password Xyzzy",
        "area password Xyzzy",
        "area-pssword Xyzzy",
        "a c Xyzzy",
        "dom Xyzzy",
        "area-password hmac-sha-256 Xyzzy",
        "domain-password hmac-sha-256 key-id Xyzzy",
        "domain-password md5 Xyzzy authenticate snp",
        "domain-password md5 Xyzzy authenticate snp valdate",
        "enable password Xyzzy",
        "ip ospf authentication-key Xyzzy",
        "key-string Xyzzy",
    };
    char text[200];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        assert_null(strstr(command_without_secrets(lines[i], strlen(lines[i])).s, "zzy"));
        for (size_t block = 0; block < COUNT_OF(blocks); block++) {
            snprintf(text, sizeof text, "%s%s\n", blocks[block], lines[i]);
            config_free(parse(text));
            if (strstr(messages, "zzy"))
                fail_msg("%s", messages);
        }
    }
}

static void test_hiding_leaves_what_helps(void **state)
{
    static const char *const harmless[] = {"ip ospf area 0", "isis passive x", "do clear isis neighbor x"};

    (void)state;
    assert_null(parse("interface e1\nisis pasword md5 x\nisis password md5 two words\n"));
    assert_string_equal(messages,
                        "E:2: unknown word \"pasword\" in \"isis pasword ...\": did you mean \"password\"?\n"
                        "E:3: unexpected word 5 in \"isis password ...\": expected the end of the line\n");
    for (size_t i = 0; i < COUNT_OF(harmless); i++)
        assert_string_equal(command_without_secrets(harmless[i], strlen(harmless[i])).s, harmless[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_defaults),
        cmocka_unit_test(test_router_commands),
        cmocka_unit_test(test_interface_commands),
        cmocka_unit_test(test_timers),
        cmocka_unit_test(test_passwords),
        cmocka_unit_test(test_no_forms),
        cmocka_unit_test(test_ending_a_drain_keeps_those_at_startup_and_shutdown),
        cmocka_unit_test(test_errors_and_warnings),
        cmocka_unit_test(test_the_shell_lets_an_instance_be_renamed),
        cmocka_unit_test(test_nothing_that_is_said_of_a_line_holds_its_password),
        cmocka_unit_test(test_hiding_leaves_what_helps),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
