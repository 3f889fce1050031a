/* The commands for addresses, forwarding and static routes: what each line means, and what is refused. */
#include <linux/rtnetlink.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "daemon/config/config.h"

#include <cmocka.h>

static char said[4096];

#define SAY(...) snprintf(said + strlen(said), sizeof said - strlen(said), __VA_ARGS__)

static void note(void *context, enum log_level level, const char *line)
{
    (void)context;
    SAY("%s%s; ", level == LEVEL_ERROR ? "error" : "warning", line);
}

static void say_route(const struct config_static *route)
{
    SAY("%s %s", prefix_text(&route->prefix).s,
        route->type == RTN_UNICAST     ? "via"
        : route->type == RTN_BLACKHOLE ? "blackhole"
                                       : "reject");
    if (route->gateway.family)
        SAY(" %s", addr_text(&route->gateway).s);
    SAY("%s%s%s [%u/%u/%u]; ", route->interface[0] ? " " : "", route->interface,
        route->onlink ? " onlink" : "", route->distance, route->tag, route->table);
}

/* The messages; then the routes and addresses, as the running configuration has them. */
static const char *meaning(const char *text)
{
    said[0] = '\0';

    struct config *first = config_parse(text, "", false, &(struct logger){.write = note});
    struct config *config = first ? config_parse(first->text, "", false, &(struct logger){0}) : NULL;

    if (!first)
        return said;
    VEC_EACH (route, &config->system.statics)
        say_route(route);
    VEC_EACH (address, &config->system.addresses)
        SAY("%s %s>%s %s; ", address->interface, prefix_text(&address->local).s,
            address->peer.family ? addr_text(&address->peer).s : "", address->label);
    config_free(first);
    config_free(config);
    return said;
}

static void test_meanings(void **state)
{
    static const char *const cases[][2] = {
        {"ip route 10.1.2.3/8 1.1.1.1", "10.0.0.0/8 via 1.1.1.1 [1/0/254]; "},
        {"ip route 10.1.2.3 255.255.0.0 e1 200 ! note", "10.1.0.0/16 via e1 [200/0/254]; "},
        {"ip route 0.0.0.0 0.0.0.0 0.0.0.0 e1", "0.0.0.0/0 via e1 [1/0/254]; "},
        {"ip route 10.0.0.0/8 1.1.1.1 e1 9 onlink tag 4", "10.0.0.0/8 via 1.1.1.1 e1 onlink [9/4/254]; "},
        {"ip route 10.0.0.0/8 null0 tag 4294967295", "10.0.0.0/8 blackhole [1/4294967295/254]; "},
        {"ip route 10.0.0.0/8 1.1.1.1 reject 3", "10.0.0.0/8 reject [3/0/254]; "},
        {"ip route 10.0.0.0/8 e1 tag 2 table 9 vrf default", "10.0.0.0/8 via e1 [1/2/9]; "},
        {"ip route 10.0.0.0/8 1.1.1.1 table 9\nip route 10.0.0.0/8 1.1.1.1 table 8",
         "10.0.0.0/8 via 1.1.1.1 [1/0/8]; 10.0.0.0/8 via 1.1.1.1 [1/0/9]; "},
        {"ip route 10.0.0.0/8 1.1.1.1 5\nip route 10.0.0.0/8 e1 7\nip route 10.0.0.0/8 1.1.1.1 9",
         "10.0.0.0/8 via e1 [7/0/254]; 10.0.0.0/8 via 1.1.1.1 [9/0/254]; "},
        {"ip route 10.0.0.0/8 1.1.1.1 tag 3 5\nip route 10.0.0.0/8 1.1.1.10\nno ip route 10.0.0.0/8 1.1.1.1",
         "10.0.0.0/8 via 1.1.1.10 [1/0/254]; "},
        {"ipv6 route 2001:db8::1/32 fe80::1 e1 tag 6", "2001:db8::/32 via fe80::1 e1 [1/6/254]; "},
        {"interface e1\nip address 10.0.0.1/24 label e1:a\nip address 10.0.0.2/24 secondary\n"
         "ip address 10.1.0.1 peer 10.1.0.9/24\nipv6 address 2001:db8::1/64\nno ip address 10.0.0.2/24",
         "e1 10.0.0.1/24> e1:a; e1 10.1.0.1/24>10.1.0.9 ; e1 2001:db8::1/64> ; "},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(meaning(cases[i][0]), cases[i][1]);
}

static void expect(const char *text, const char *start, const char *part, bool installed)
{
    if (strncmp(meaning(text), start, strlen(start)) != 0 || !strstr(said, part) ||
        installed != (strstr(said, "/254]") != NULL))
        fail_msg("%s: %s", text, said);
}

static void test_what_has_no_effect_warns(void **state)
{
    (void)state;
    expect("ip route 10.0.0.0/8 1.1.1.1 vrf red", "warning:1:", "VRFs", false);
    expect("ip route 10.0.0.0/8 1.1.1.1 e1 5 nexthop-vrf red", "warning:1:", "VRFs", false);
    expect("ip route 10.0.0.0/8 1.1.1.1 label 16/17", "warning:1:", "MPLS", false);
    expect("ipv6 route ::/0 from 2001:db8::/32 e1", "warning:1:", "source", false);
    expect("ipv6 route ::/0 fe80::1", "warning:1:", "needs an interface", false);
    expect("ip route 10.0.0.0/8 1.1.1.1 bfd profile fast", "warning:1:", "bfd", true);
    expect("ip route 10.0.0.0/8 1.1.1.1 color 5", "warning:1:", "color", true);
}

static void test_mistakes_are_errors(void **state)
{
    static const char *const cases[][2] = {
        {"ip route 10.0.0.0/8", "incomplete"},
        {"ip route 10.0.0.0 255.0.255.0 e1", "mask"},
        {"ip route 10.0.0.0/8 1.1.1.256", "gateway"},
        {"ip route 10.0.0.0/8 2001:db8::1", "family"},
        {"ip route 10.0.0.0/8 1.1.1.1 256", "distance"},
        {"ip route 10.0.0.0/8 1.1.1.1 tag", "tag"},
        {"ip route 10.0.0.0/8 1.1.1.1 onlink", "onlink"},
        {"ip route 10.0.0.0/8 e1 e2", "e2"},
        {"ip route 10.0.0.0/8 a-name-of-16-bytes", "longer"},
        {"ip route 10.0.0.0/8 e1 table 255", "kernel's own"},
        {"interface e1\nip address 10.0.0.1", "prefix length"},
        {"interface e1\nip address 2001:db8::1/64", "prefix length"},
        {"interface e1\nip address 224.0.0.5/24", "cannot be"},
        {"interface e1\nip address 10.0.0.1/24 label 0123456789abcdef", "longer"},
    };
    char many[64 * (CONFIG_MAX_STATIC_HOPS + 1)] = "";

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect(cases[i][0], "error:", cases[i][1], false);
    for (int i = 0; i <= CONFIG_MAX_STATIC_HOPS; i++)
        snprintf(many + strlen(many), sizeof many - strlen(many), "ip route 10.0.0.0/8 1.1.1.%d\n", i + 1);
    expect(many, "error:33:", "more than 32", false);
}

static void test_stable_nexthop_ids(void **state)
{
    static const char *const mistakes[][2] = {
        {"kernel nexthops 10.0.0.0/15 first-id 1400000000", "more than 65536 addresses"},
        {"kernel nexthops 10.0.0.0/24 first-id 1400199745", "above 1400199999"},
        {"kernel nexthops 10.0.0.0/24 first-id 7", "1400000000"},
        {"kernel nexthops 10.0.0.0/24 first-id 1400000000\nkernel nexthops 10.0.0.9/32 first-id 1400100000",
         "addresses overlap"},
        {"kernel nexthops 10.0.0.0/24 first-id 1400000000\nkernel nexthops ::9/128 first-id 1400000255",
         "ids overlap"},
    };
    struct config *config = config_parse("kernel nexthops 10.9.4.0/22 first-id 1400000000\n"
                                         "kernel nexthops 10.9.4.0/22 first-id 1400000001\n",
                                         "", false, &(struct logger){0});
    struct prefix host = prefix_from_ipv4(0x0a090702, 32),
                  back = config_stable_host(config->system.stable_ranges.items, 1400000771);

    (void)state;
    assert_int_equal(config_stable_id(&config->system, &host), 1400000771);
    assert_true(prefix_equal(&host, &back));
    host.length = 31;
    assert_int_equal(config_stable_id(&config->system, &host), 0);
    config_free(config);
    for (size_t i = 0; i < COUNT_OF(mistakes); i++)
        expect(mistakes[i][0], "error:", mistakes[i][1], false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_meanings),
        cmocka_unit_test(test_what_has_no_effect_warns),
        cmocka_unit_test(test_mistakes_are_errors),
        cmocka_unit_test(test_stable_nexthop_ids),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
