/* The configuration file: what each command sets, how files get saved, and what errors say. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "daemon/command/command.h"
#include "daemon/config/config.h"

#include <cmocka.h>

static char messages[4096], path[64];
static size_t message_count;

static void collect(void *context, enum log_level level, const char *line)
{
    size_t used = strlen(messages);

    (void)context;
    assert_memory_equal(line, path, strlen(path));
    snprintf(messages + used, sizeof messages - used, "%c%s\n", level == LEVEL_ERROR ? 'E' : 'W',
             line + strlen(path));
    message_count++;
}

static struct config *load_path(void)
{
    messages[0] = '\0';
    message_count = 0;
    return config_load(path, &(struct logger){.write = collect});
}

static struct config *load_bytes(const char *text, size_t size)
{
    int fd = memfd_create("config", 0);

    assert_int_equal(write(fd, text, size), size);
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);

    struct config *config = load_path();
    close(fd);
    return config;
}

#define LOAD(literal) load_bytes(literal, sizeof(literal) - 1)

static const char whole[] = "frr version 8.4.4\nfrr defaults traditional\nhostname r1\n"
                            "service integrated-vtysh-config\n"
                            "dataplane xdp\nfast-reroute off\nkernel protocol 200\nkernel metric 4294967295\n"
                            "interface e1\n description #1 uplink\n ip ospf area 0.0.1.2\n ip ospf cost 7\n"
                            " ip ospf dead-interval 9\n ip ospf hello-interval 2\n ip ospf priority 0\n"
                            " ip ospf retransmit-interval 3\n ip ospf transmit-delay 4\n"
                            " ip ospf network point-to-point\nexit\n"
                            "router ospf\n ospf router-id 10.255.0.1\n network 10.1.2.3/16 area 258\n"
                            " passive-interface e2\n capability opaque\n redistribute kernel\n"
                            " redistribute static metric-type 1 metric 0\n"
                            " default-information originate always\nexit\n"
                            "interface e2\n ip ospf hello-interval 65535\nexit\nline vty\n";

static void test_every_command(void **state)
{
    struct config *config = LOAD(whole);

    (void)state;
    assert_string_equal(messages, "");
    assert_string_equal(config->hostname, "r1");
    assert_true(config->dataplane == DATAPLANE_XDP && config->fast_reroute == REPAIR_OFF);
    assert_true(config->kernel_protocol == 200 && config->kernel_metric == UINT32_MAX);

    struct config_interface e1 = config_interface_of(config, "e1"), e2 = config_interface_of(config, "e2");
    assert_true(!e1.passive && e1.cost == 7 && e1.priority == 0);
    assert_true(e1.hello_interval == 2 && e1.dead_interval == 9 && e1.network == NETWORK_POINT_TO_POINT);
    assert_true(e1.retransmit_interval == 3 && e1.transmit_delay == 4);
    assert_true(e2.passive && e2.dead_interval == 4 * 65535);

    const struct config_ospf *ospf = &config->ospf;
    const struct config_redistribute *from = ospf->redistribute;
    assert_true(ospf->enabled && ospf->router_id == 0x0aff0001 &&
                ospf->areas.members.items[1].area_id == 258);
    assert_string_equal(prefix_text(&ospf->areas.members.items[1].prefix).s, "10.1.0.0/16");
    assert_false(from[SOURCE_CONNECTED].enabled);
    assert_true(from[SOURCE_KERNEL].enabled && from[SOURCE_KERNEL].metric == 20 && from[SOURCE_KERNEL].type2);
    assert_true(from[SOURCE_STATIC].enabled && from[SOURCE_STATIC].metric == 0 && !from[SOURCE_STATIC].type2);
    assert_true(ospf->default_always && ospf->default_route.metric == 1 && ospf->default_route.type2);
    config_free(config);
}

static void test_defaults(void **state)
{
    struct config *config = LOAD("router ospf\ndefault-information originate");
    struct config_interface any = config_interface_of(config, "any");

    (void)state;
    assert_true(config->dataplane == DATAPLANE_TC && config->fast_reroute == REPAIR_RMRC);
    assert_true(config->kernel_protocol == 0 && config->kernel_metric == 110);
    assert_true(!config->ospf.default_always && config->ospf.default_route.metric == 10);
    assert_true(any.cost == 10 && any.priority == 1 && any.network == NETWORK_BY_LINK);
    assert_true(any.hello_interval == 10 && any.dead_interval == 40 && any.retransmit_interval == 5);
    config_free(config);
}

static void test_ways_to_write_one_file(void **state)
{
    static const char *const files[] = {
        "interface e1\n ip ospf cost 7\nexit\nrouter ospf\n router-id 1.1.1.1\nexit\n",
        "\xef\xbb\xbfinterface e1\r\n ip ospf cost 7\r\nexit\r\nrouter ospf\r\n router-id 1.1.1.1\r\n",
        "interface e1\r ip ospf cost 7\rrouter ospf\r router-id 1.1.1.1\r",
        "interface\te1 \nip  ospf\tcost 7\t\nrouter ospf\nrouter-id 1.1.1.1",
        "! a\ninterface e1 ! b\n!\n\n # c\n ip ospf cost 7 # d\nend\nrouter ospf\n router-id 1.1.1.1\nend\n",
        "int e1\n ip o c 7\nrouter o\n ospf r 1.1.1.1\n",
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct config *config = load_bytes(files[i], strlen(files[i]));

        assert_string_equal(messages, "");
        assert_int_equal(config_interface_of(config, "e1").cost, 7);
        assert_int_equal(config->ospf.router_id, 0x01010101);
        config_free(config);
    }
}

static void test_every_error_is_reported(void **state)
{
    (void)state;
    assert_null(LOAD("frobnicate\r\nip ospf cost 1\r\ninterface sixteen-bytes-xx\n ip ospf cost 0\n"
                     " ip ospf network\n ip ospf p\xc2\xa0\n ip ospf area 0\na\0b\nrouter ospf\n"
                     " network 10.0.0.0/8 area 1\n router-id 0.0.0.0\n passive-interface default\n e\n"));
    assert_string_equal(
        messages,
        "E:1: unknown command \"frobnicate\"\n"
        "E:2: \"ip ospf cost 1\" belongs under \"interface\"\n"
        "E:3: interface name \"sixteen-bytes-xx\" is longer than 15 bytes\n"
        "E:4: unexpected \"0\" in \"ip ospf cost 0\": expected (1-65535)\n"
        "E:5: incomplete command \"ip ospf network\": expected broadcast, non-broadcast, point-to-multipoint "
        "or point-to-point\n"
        "E:6: unexpected \"p\\xc2\\xa0\" in \"ip ospf p\\xc2\\xa0\": expected (1-65535), area, "
        "authentication, authentication-key, bfd, compatible, cost, dead-interval, hello-interval, "
        "message-digest-key, mtu-ignore, network, passive, priority, retransmit-interval or transmit-delay\n"
        "E:8: the line holds a NUL byte\n"
        "E:11: 0.0.0.0 is not a valid router id\n"
        "E:13: ambiguous command \"e\"\n");
}

static void test_warnings(void **state)
{
    struct config *config = LOAD("log stdout\ninterface e1\n ip ospf area 0\n ip ospf dead-interval 4\n");

    (void)state;
    assert_non_null(config);
    assert_string_equal(
        messages, "W:1: \"log\" has no effect: swerved logs to standard error\n"
                  "W:3: \"ip ospf area\" has no effect without \"router ospf\"\n"
                  "W:4: dead-interval 4 is not above hello-interval 10: adjacencies on e1 will not last\n");
    config_free(config);
}

static void test_files_that_cannot_be_read(void **state)
{
    (void)state;
    assert_null(LOAD("\xff\xfe!\0\n\0"));
    assert_string_equal(messages, "E:1: the file is in UTF-16: save it as UTF-8\n");
    assert_null(LOAD("\0!\0\n"));
    assert_string_equal(messages, "E:1: the file is in UTF-16: save it as UTF-8\n");
    snprintf(path, sizeof path, "/");
    assert_null(load_path());
    assert_string_equal(messages, "E: cannot read the file: Is a directory\n");
    snprintf(path, sizeof path, "/proc/absent");
    assert_null(load_path());
    assert_string_equal(messages, "E: cannot read the file: No such file or directory\n");
}

static void test_limits(void **state)
{
    char *text = memset(xcalloc(CONFIG_MAX_SIZE + 1, 1), '!', CONFIG_MAX_SIZE + 1);
    size_t size = 0;

    (void)state;
    config_free(load_bytes(text, COMMAND_MAX_LINE));
    assert_string_equal(messages, "");
    assert_null(load_bytes(text, COMMAND_MAX_LINE + 1));
    assert_string_equal(messages, "E:1: the line is longer than 4096 bytes\n");
    assert_null(load_bytes(text, CONFIG_MAX_SIZE + 1));
    assert_string_equal(messages, "E: the file is larger than 1048576 bytes\n");
    for (int i = 0; i <= CONFIG_MAX_INTERFACES; i++)
        size += (size_t)snprintf(text + size, 32, "interface e%d\n", i);
    assert_null(load_bytes(text, size));
    assert_string_equal(messages, "E:4097: more than 4096 interfaces\n");
    for (size = 0; size < CONFIG_MAX_SIZE; size++)
        text[size] = size % 2 ? '\n' : 'x';
    assert_null(load_bytes(text, size));
    assert_int_equal(message_count, CONFIG_MAX_ERRORS + 1);
    free(text);
}

static void test_damaged_files_load_or_say_why(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 500; seed++) {
        char text[sizeof whole];
        uint64_t random = seed;

        memcpy(text, whole, sizeof whole);
        for (uint64_t edits = 1 + random_below(&random, 8); edits > 0; edits--) {
            size_t at = random_below(&random, sizeof text);

            text[at] = (char)(edits % 2 ? whole[random_below(&random, sizeof whole)]
                                        : (int)random_below(&random, 256));
        }

        struct config *config = load_bytes(text, sizeof text - 1);
        if ((config == NULL) != (strstr(messages, "E:") != NULL))
            fail_msg("seed %d: %s", (int)seed, messages);
        config_free(config);
    }
}

static void test_bfd_settings(void **state)
{
    struct config *config =
        LOAD("interface e1\n ip ospf bfd profile fast\n ip ospf bfd strict\n"
             "bfd\n profile fast\n  receive-interval 3.3\n  transmit-interval 60000\n  shutdown\n"
             " peer fe80::1 interface e2\n  detect-multiplier 5\n  no shutdown\n  profile fast\n");
    struct config_interface e1 = config_interface_of(config, "e1");
    struct bfd_settings dynamic = config_bfd_settings(config, NULL, e1.bfd_profile);
    struct bfd_settings peer = config_bfd_settings(config, config->bfd.peers.items, "");

    (void)state;
    assert_true(e1.bfd && e1.bfd_strict);
    assert_true(dynamic.receive_interval == 3300 && dynamic.detect_multiplier == 3 && dynamic.shutdown);
    assert_true(peer.transmit_interval == 60000000 && peer.detect_multiplier == 5 && !peer.shutdown);
    assert_int_equal(config_bfd_settings(config, NULL, "").receive_interval, 300000);
    config_free(config);
}

/* Each case is a file, and a part of its only message. */
static void expect_errors(const char *const cases[][2], size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (load_bytes(cases[i][0], strlen(cases[i][0])) || message_count != 1 ||
            !strstr(messages, cases[i][1]))
            fail_msg("%s: %s", cases[i][0], messages);
}

static void test_bfd_errors(void **state)
{
    static const char *const cases[][2] = {
        {"bfd\nprofile p\nreceive-interval 3.2\n", "not an interval"},
        {"bfd\nprofile p\nreceive-interval 60000.001\n", "not an interval"},
        {"bfd\nprofile p\nreceive-interval 18446744073709551626\n", "not an interval"},
        {"bfd\nprofile p\nreceive-interval 10ms\n", "not an interval"},
        {"bfd\npeer 224.0.0.5\n", "not a unicast"},
        {"bfd\npeer fe80::1\n", "link-local"},
        {"bfd\npeer 10.0.0.1 local-address ::1\n", "families"},
        {"bfd\npeer 10.0.0.1\npeer 10.0.0.1 interface e1\n", "line 2 has peer"},
        {"interface e1\nip ospf bfd profile p\n", "E:2: BFD profile \"p\" is not defined"},
    };

    (void)state;
    expect_errors(cases, COUNT_OF(cases));
}

static void test_fast_reroute(void **state)
{
    static const char *const files[] = {
        [REPAIR_OFF] = "fast-reroute rmrc\nfast-reroute off\n",
        [REPAIR_LFA] = "fast-reroute l\n",
        [REPAIR_RMRC] = "fast-reroute off\nfast-reroute rmrc\n",
    };

    (void)state;
    for (size_t mode = 0; mode < COUNT_OF(files); mode++) {
        struct config *config = load_bytes(files[mode], strlen(files[mode]));

        assert_string_equal(messages, "");
        assert_int_equal(config->fast_reroute, mode);
        config_free(config);
    }
    assert_null(LOAD("fast-reroute\nfast-reroute on\n"));
    assert_string_equal(messages,
                        "E:1: incomplete command \"fast-reroute\": expected lfa, off or rmrc\n"
                        "E:2: unexpected \"on\" in \"fast-reroute on\": expected lfa, off or rmrc\n");
}

static void test_shared_risk_groups(void **state)
{
    static const uint32_t expected[] = {10, 0, UINT32_MAX, 8};
    struct config *config = LOAD("interface e1\n srlg 10 0 4294967295\n srlg 010 8 ! duct 7\n"
                                 "interface e2\n srlg 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16\n srlg 16\n");
    struct config_interface e1 = config_interface_of(config, "e1");

    (void)state;
    assert_string_equal(messages, "");
    assert_int_equal(e1.groups.count, COUNT_OF(expected));
    assert_memory_equal(e1.groups.ids, expected, sizeof expected);
    assert_int_equal(config_interface_of(config, "e2").groups.count, MAX_LINK_GROUPS);
    assert_int_equal(config_interface_of(config, "e3").groups.count, 0);
    config_free(config);
}

static void test_near_misses(void **state)
{
    static const char *const cases[][2] = {
        {"interfcae e1\n", "did you mean \"interface\"?"},
        {"interface e1\n ip ospf hello-intervall 1\n", "E:2: unknown word \"hello-intervall\""},
        {"interface e1\n ip opsf cost 1\n", "did you mean \"ospf\"?"},
        {"interface e1\n HOSTNAME r1\n", "did you mean \"hostname\"?"},
        {"router ospf\n no redistribute kernal\n", "did you mean \"kernel\"?"},
        {"metrics listen ::1:80\n", "not an address and a port"},
        {"metrics listen :80\n", "not an address and a port"},
        {"metrics listen [:80\n", "not an address and a port"},
        {"metrics listen 127.0.0.1:65536\n", "not an address and a port"},
    };

    (void)state;
    expect_errors(cases, COUNT_OF(cases));
}

static void expect_running(const char *file, const char *expected)
{
    struct config *config = load_bytes(file, strlen(file));

    assert_non_null(config);
    assert_string_equal(config->text, expected);
    config_free(config);
}

static void test_running_config_is_spelled_out_and_ordered(void **state)
{
    static const char expected[] =
        "hostname r1\n!\ninterface e1\n description a ! b\n srlg 7\n srlg 8\n ip ospf cost 9\nexit\n!\n"
        "router ospf\n network 10.1.0.0/16 area 0\nexit\n!\n"
        "bfd\n peer 2001:db8::1 interface e1\n  no shutdown\n exit\nexit\n!\nend\n";

    (void)state;
    expect_running(
        "bfd\npeer 2001:DB8:0::1 int e1\nshut\nno shut\nrouter o\nnet 10.1.2.3/16 a 0 ! c\nint e1\nip o c 1\n"
        "srlg 7 08\nhostname r1\nint e1\nip o c 009\ndesc  a !  b\n",
        expected);
    expect_running(expected, expected);
}

static void test_no_forms(void **state)
{
    static const char *const cases[][2] = {
        {"hostname a\nno hostname\ndataplane xdp\nno dataplane tc\nlog a\nlog b\nno log\n", "!\nend\n"},
        {"kernel metric 5\nkernel protocol 9\nno kernel metric\n", "kernel protocol 9\n!\nend\n"},
        {"router ospf\nospf router-id 1.1.1.1\nno router-id\nredistribute kernel metric 1\nredistribute "
         "static\nno redistribute kernel\n",
         "router ospf\n redistribute static\nexit\n!\nend\n"},
        {"interface a\nsrlg 1 10 2\nno srlg 1 2\nip ospf bfd\nip ospf bfd strict\nno ip ospf bfd\ninterface "
         "ab\nno interface b\n",
         "interface a\n srlg 10\nexit\n!\ninterface ab\nexit\n!\nend\n"},
        {"interface a\ninterface ab\nno interface a\nrouter ospf\nno router ospf\n",
         "interface ab\nexit\n!\nend\n"},
        {"bfd\npeer 10.0.0.1 interface e local-address 10.0.0.2\nno peer 10.0.0.1 local-address 10.0.0.2 "
         "interface e\n",
         "bfd\nexit\n!\nend\n"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect_running(cases[i][0], cases[i][1]);

    struct config *config = LOAD(
        "no fast-reroute\ninterface e1\nip ospf area 1\nip ospf hello-interval 2\nip ospf dead-interval 3\n"
        "no ip ospf dead-interval\nno ip ospf area\nip ospf area 2\nrouter ospf\n");
    assert_true(config->fast_reroute == REPAIR_OFF && config->ospf.areas.members.items[0].area_id == 2);
    assert_int_equal(config_interface_of(config, "e1").dead_interval, 8);
    config_free(config);
}

static void edit(struct config **config, struct config_place *place, const char *line, const char *expected)
{
    messages[0] = path[0] = '\0';

    struct config *next = config_edit(*config, place, line, strlen(line), &(struct logger){.write = collect});

    if (expected)
        assert_string_equal(messages, expected);
    assert_true(!next == (messages[0] == 'E'));
    if (next) {
        config_free(*config);
        *config = next;
    }
}

static void test_editing(void **state)
{
    struct config *config = LOAD("log stdout\n");
    struct config_place place = {.mode = &config_top_mode};

    (void)state;
    edit(&config, &place, "interface e1", "");
    edit(&config, &place, "ip ospf bfd profile p", "WBFD profile \"p\" is not defined\n");
    edit(&config, &place, "no ip ospf cost", "Wthat was not configured here, so nothing has changed\n");
    edit(&config, &place, "interface a/b", "Einterface name \"a/b\" holds / or :, which Linux forbids\n");
    edit(&config, &place, "description a\rhostname b", "Ethe line holds a carriage return\n");
    assert_string_equal(place.blocks[0], "interface e1");
    assert_null(config_parse(config->text, "", false, &(struct logger){0}));
    edit(&config, &place, "bfd", "");
    edit(&config, &place, "profile p", "");
    assert_string_equal(place.mode->prompt, "config-bfd-profile");
    edit(&config, &place, "exit", "");
    edit(&config, &place, "exit", "");
    assert_ptr_equal(place.mode, &config_top_mode);
    edit(&config, &place, "exit", "");
    assert_null(place.mode);
    assert_string_equal(config->text, "log stdout\n!\ninterface e1\n ip ospf bfd profile p\nexit\n!\nbfd\n "
                                      "profile p\n exit\nexit\n!\nend\n");
    config_free(config);
}

/* Words for a form, from few enough values that lines replace and negate each other. */
static void spell(const struct command_form *form, uint64_t *seed, char *line, size_t size)
{
    static const char *const samples[][2] = {{"A.B.C.D/M", "10.%u.0.1/16"},
                                             {"A.B.C.D", "0.0.0.%u"},
                                             {"ADDRESS", "10.0.0.%u"},
                                             {"ADDRESS:PORT", "[::1]:%u"}};

    line[0] = '\0';
    for (size_t i = 0; i < form->count; i++) {
        const struct token *token = form->tokens[i];
        unsigned value = 1 + random_below(seed, 2);
        char word[32];

        snprintf(word, sizeof word, "%u", token->kind == TOKEN_RANGE ? token->low + value - 1 : 10 * value);
        for (size_t j = 0; j < COUNT_OF(samples); j++)
            if (strcmp(token->text, samples[j][0]) == 0) {
                const char *hole = strchr(samples[j][1], '%');

                snprintf(word, sizeof word, "%.*s%u%s", (int)(hole - samples[j][1]), samples[j][1], value,
                         hole + 2);
            }
        snprintf(line + strlen(line), size - strlen(line), " %s",
                 token->kind == TOKEN_KEYWORD ? token->text : word);
    }
}

static void test_any_session_prints_a_file_that_loads_back_to_itself(void **state)
{
    struct config *config = LOAD(whole);
    struct config_place place = {0};
    const struct grammar *grammar = config_grammar();
    unsigned changes = 0;
    uint64_t seed = 1;

    (void)state;
    for (unsigned typed = 0; changes < 100 && typed < 4000;) {
        const struct command_form *form = &grammar->forms.items[random_below(&seed, grammar->forms.count)];
        char line[256], *before = xstrdup(config->text);

        if (form->command->mode == (place.mode ? place.mode : &config_top_mode)) {
            spell(form, &seed, line, sizeof line);
            edit(&config, &place, line, NULL);

            struct config *again = config_parse(config->text, "", true, &(struct logger){0});

            assert_non_null(again);
            assert_string_equal(again->text, config->text);
            assert_true(again->fast_reroute == config->fast_reroute &&
                        again->ospf.router_id == config->ospf.router_id &&
                        again->interfaces.count == config->interfaces.count &&
                        again->bfd.peers.count == config->bfd.peers.count);
            changes += strcmp(before, config->text) != 0;
            config_free(again);
            typed++;
        }
        free(before);
    }
    assert_int_equal(changes, 100);
    config_free(config);
}

static void test_timers(void **state)
{
    struct config *config = LOAD(
        "interface e1\n carrier-delay 250\nrouter ospf\n timers throttle spf 0 50 600000\n"
        " timers throttle lsa all 3\n timers lsa min-arrival 0\n queue-depth 30\n max-synchronizing 2\n");
    const struct pace_settings *pace = &config->ospf.pace;

    (void)state;
    assert_string_equal(messages, "");
    assert_int_equal(config_interface_of(config, "e1").carrier_delay, 250);
    assert_int_equal(config_interface_of(config, "e2").carrier_delay, 0);
    assert_memory_equal(&pace->spf.throttle, (&(struct pace_backoff){0, 50000, SECONDS(600)}),
                        sizeof pace->origination);
    assert_memory_equal(&pace->origination, (&(struct pace_backoff){3000, 3000, 3000}),
                        sizeof pace->origination);
    assert_true(!pace->spf.use_ietf && !pace->min_arrival && pace->queue.depth == 30 &&
                pace->most_synchronizing == 2);
    config_free(config);

    config = LOAD("router ospf\n timers throttle lsa all 1 2 3\n"
                  " spf-delay-ietf init-delay 1 short-delay 2 long-delay 3 holddown 5 time-to-learn 4\n");
    pace = &config->ospf.pace;
    assert_true(pace->spf.use_ietf);
    assert_memory_equal(&pace->origination, (&(struct pace_backoff){1000, 2000, 3000}),
                        sizeof pace->origination);
    assert_memory_equal(&pace->spf.ietf, (&(struct pace_ietf_delays){1000, 2000, 3000, 5000, 4000}),
                        sizeof pace->spf.ietf);
    config_free(config);

    assert_null(LOAD(
        "router ospf\n spf-delay-ietf init-delay 1 short-delay 2 long-delay 3 holddown 4 time-to-learn 4\n"));
    assert_string_equal(messages, "E:2: holddown must be longer than time-to-learn\n");
    config_free(LOAD("router ospf\n timers throttle spf 1 20 10\n"));
    assert_non_null(strstr(messages, "W:2: the longest hold, 10 ms"));
}

static void test_shared_risk_group_errors(void **state)
{
    static const char *const cases[][2] = {
        {"srlg 1\n", "belongs under \"interface\""},
        {"interface e1\nsrlg\n", "incomplete command"},
        {"interface e1\nsrlg 1 duct\n", "unexpected \"duct\""},
        {"interface e1\nsrlg -1\n", "expected (0-4294967295)"},
        {"interface e1\nsrlg 1,2\n", "expected (0-4294967295)"},
        {"interface e1\nsrlg 0x10\n", "expected (0-4294967295)"},
        {"interface e1\nsrlg 4294967296\n", "expected (0-4294967295)"},
        {"interface e1\nsrlg 18446744073709551617\n", "expected (0-4294967295)"},
        {"interface e1\nsrlg 1 2 3 4 5 6 7 8 9\nsrlg 10 11 12 13 14 15 16 17\n", "E:3: group 17 is one too"},
    };

    (void)state;
    expect_errors(cases, COUNT_OF(cases));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_command),
        cmocka_unit_test(test_defaults),
        cmocka_unit_test(test_ways_to_write_one_file),
        cmocka_unit_test(test_every_error_is_reported),
        cmocka_unit_test(test_warnings),
        cmocka_unit_test(test_files_that_cannot_be_read),
        cmocka_unit_test(test_limits),
        cmocka_unit_test(test_bfd_settings),
        cmocka_unit_test(test_bfd_errors),
        cmocka_unit_test(test_fast_reroute),
        cmocka_unit_test(test_shared_risk_groups),
        cmocka_unit_test(test_shared_risk_group_errors),
        cmocka_unit_test(test_timers),
        cmocka_unit_test(test_near_misses),
        cmocka_unit_test(test_running_config_is_spelled_out_and_ordered),
        cmocka_unit_test(test_no_forms),
        cmocka_unit_test(test_editing),
        cmocka_unit_test(test_any_session_prints_a_file_that_loads_back_to_itself),
        cmocka_unit_test(test_damaged_files_load_or_say_why),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
