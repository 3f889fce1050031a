/* What the commands for OSPF's interfaces add up to. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "daemon/config/config.h"

#include <cmocka.h>

#define ADDRESS 0x0a000001

static char message[1024];

static void keep(void *context, enum log_level level, const char *line)
{
    (void)context, (void)level;
    snprintf(message, sizeof message, "%s", line);
}

static struct config *parse(const char *text)
{
    message[0] = '\0';
    return config_parse(text, "", false, &(struct logger){.write = keep});
}

/* Of e1, as the file has it and as its running configuration has it. */
static struct config_interface settings(const char *text, uint32_t address, uint32_t speed)
{
    struct config *config = parse(text);

    assert_string_equal(message, "");

    struct config *again = parse(config->text);
    struct config_interface first = config_ospf_interface(config, "e1", address, speed),
                            second = config_ospf_interface(again, "e1", address, speed);

    assert_true(first.cost == second.cost && first.passive == second.passive &&
                first.dead_interval == second.dead_interval && first.ignores_mtu == second.ignores_mtu);
    config_free(config);
    config_free(again);
    return first;
}

#define EIGHT_WEIGHTS " 1 2 3 4 5 6 7 8"
#define ALL_WEIGHTS "backup-weights" EIGHT_WEIGHTS EIGHT_WEIGHTS EIGHT_WEIGHTS EIGHT_WEIGHTS

static void backup_weights(void **state)
{
    static const char *const refused[][2] = {
        {"interface e1\nbackup-weights\n", "incomplete command"},
        {"interface e1\nbackup-weights 1 65536\n", "expected (0-65535)"},
        {"interface e1\n" ALL_WEIGHTS " 9\n", "more than 32 backup weights"},
    };
    struct config *config = parse("interface e1\n" ALL_WEIGHTS "\nbackup-weights 07 0 7 65535 ! planned\n");
    struct backup_weights weights = config_interface_of(config, "e1").backup_weights;

    (void)state;
    assert_string_equal(config->text, "interface e1\n backup-weights 7 0 7 65535\nexit\n!\nend\n");
    assert_memory_equal(&weights, (&(struct backup_weights){4, {7, 0, 7, 65535}}), sizeof weights);
    config_free(config);
    assert_int_equal(settings("interface e1\n" ALL_WEIGHTS "\n", 0, 0).backup_weights.in[31], 8);
    assert_int_equal(
        settings("interface e1\n" ALL_WEIGHTS "\nno backup-weights\n", 0, 0).backup_weights.count, 0);
    assert_int_equal(
        settings("interface e1\n" ALL_WEIGHTS "\nno " ALL_WEIGHTS "\n", 0, 0).backup_weights.count, 0);
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        assert_null(parse(refused[i][0]));
        assert_non_null(strstr(message, refused[i][1]));
    }
}

static void costs(void **state)
{
    static const struct {
        const char *text;
        uint32_t speed, cost;
    } cases[] = {
        {"router ospf\n", 1000, 10},
        {"frr version 8.4\n", 1000, 100},
        {"frr defaults datacenter\n", 40000, 3},
        {"frr version 8.4\n", 0, 10},
        {"frr version 8.4\n", 400000, 1},
        {"frr version 8.4\n", 1, 65535},
        {"router ospf\nauto-cost reference-bandwidth 4294967\n", 1000, 4295},
        {"router ospf\nauto-cost reference-bandwidth 5000\nno auto-cost reference-bandwidth\n", 1000, 10},
        {"interface e1\nbandwidth 2000\n", 1000, 50},
        {"frr version 8.4\ninterface e1\nospf cost 7\nbandwidth 2000\n", 1000, 7},
        {"interface e1\nip ospf cost 8 10.0.0.1\nip ospf cost 7\nip ospf cost 9 10.0.0.2\n", 0, 8},
        {"interface e1\nip ospf cost 8 10.0.0.1\nip ospf cost 7\nno ip ospf cost\n", 0, 8},
        {"interface e1\nip ospf cost 8 10.0.0.1\nip ospf cost 7\nno ip ospf cost 10.0.0.1\n", 0, 7},
        {"interface e1\nospf cost 8\nno ip ospf cost\n", 0, 10},
        {"interface e2\nip ospf cost 8 10.0.0.1\n", 0, 10},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (settings(cases[i].text, ADDRESS, cases[i].speed).cost != cases[i].cost)
            fail_msg("%s", cases[i].text);
}

static void passiveness(void **state)
{
    static const struct {
        const char *text;
        bool passive;
    } cases[] = {
        {"passive-interface default\n", true},
        {"passive-interface default\nno passive-interface default\n", false},
        {"no passive-interface e1\npassive-interface default\n", false},
        {"passive-interface default\nno passive-interface e2\n", true},
        {"passive-interface default\ninterface e1\nno ip ospf passive\n", false},
        {"passive-interface default\ninterface e1\nno ip ospf passive\nip ospf passive\n", true},
        {"passive-interface e1\nno passive-interface e1\n", false},
        {"passive-interface e1\ninterface e1\nno ip ospf passive\n", true},
        {"passive-interface e1 10.0.0.1\n", true},
        {"passive-interface e1 10.0.0.2\n", false},
        {"passive-interface default\ninterface e1\nno ip ospf passive 10.0.0.1\n", false},
    };
    char text[256];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        snprintf(text, sizeof text, "router ospf\n%s", cases[i].text);
        if (settings(text, ADDRESS, 0).passive != cases[i].passive)
            fail_msg("%s", text);
    }
}

static void timers_and_types(void **state)
{
    struct config_interface fast = settings("interface e1\nip ospf dead-interval minimal hello-multiplier 5\n"
                                            "ip ospf hello-interval 2\nip ospf mtu-ignore\n"
                                            "ospf network point-to-multipoint\n",
                                            ADDRESS, 0);
    struct config_interface slow = settings("interface e1\nip ospf dead-interval minimal hello-multiplier 5\n"
                                            "ip ospf dead-interval 30\nip ospf mtu-ignore 10.0.0.2\n"
                                            "ip ospf network point-to-point dmvpn\n",
                                            ADDRESS, 0);

    (void)state;
    assert_true(fast.hello_interval == 0 && fast.hello_multiplier == 5 && fast.dead_interval == 1);
    assert_true(fast.ignores_mtu && fast.network == NETWORK_POINT_TO_MULTIPOINT);
    assert_true(slow.hello_interval == 10 && slow.hello_multiplier == 0 && slow.dead_interval == 30);
    assert_true(!slow.ignores_mtu && slow.network == NETWORK_POINT_TO_POINT && slow.always_numbered);
    assert_int_equal(settings("interface e1\nip ospf hello-interval 3 10.0.0.1\n", ADDRESS, 0).dead_interval,
                     12);

    assert_null(parse("interface e1\nip ospf network non-broadcast\n"));
    assert_non_null(strstr(message, ":2: non-broadcast networks are unsupported"));
    assert_null(parse("interface e1\nip ospf network point-to-multipoint non-broadcast\n"));
    config_free(parse("interface e1\nip ospf network point-to-multipoint delay-reflood\n"));
    assert_non_null(strstr(message, "has no effect"));
}

static void router_ids(void **state)
{
    static const char *const texts[] = {"router-id 10.0.0.1\nrouter ospf\n",
                                        "router ospf\nip router-id 10.0.0.1\n",
                                        "router ospf\nrouter-id 10.0.0.1\nexit\nrouter-id 10.0.0.2\n"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct config *config = parse(texts[i]);

        assert_int_equal(config->ospf.router_id, ADDRESS);
        config_free(config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(backup_weights),   cmocka_unit_test(costs),      cmocka_unit_test(passiveness),
        cmocka_unit_test(timers_and_types), cmocka_unit_test(router_ids),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
