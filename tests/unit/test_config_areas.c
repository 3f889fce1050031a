/* The commands for OSPF areas: what each line means, how it is undone, and what is refused. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "daemon/config/config.h"

#include <cmocka.h>

#define IN_AREA_1 "router ospf\nnetwork 10.0.0.0/8 area 1\n"

static char said[4096];
static struct config *config;

static void note(void *context, enum log_level level, const char *line)
{
    (void)context;
    snprintf(said + strlen(said), sizeof said - strlen(said), "%c%s\n", level == LEVEL_ERROR ? 'E' : 'W',
             line);
}

static int forget(void **state)
{
    (void)state;
    config_free(config);
    config = NULL;
    said[0] = '\0';
    return 0;
}

/* Returns the messages. What it keeps has been through `show running-config`. */
static const char *load(const char *text)
{
    forget(NULL);

    struct config *first = config_parse(text, "", false, &(struct logger){.write = note});

    if (first) {
        config = config_parse(first->text, "", false, &(struct logger){0});
        assert_string_equal(config->text, first->text);
        assert_int_equal(config->ospf.areas.named.count, first->ospf.areas.named.count);
        config_free(first);
    }
    return said;
}

/* The `area` lines that remain. */
static const char *remains(const char *lines)
{
    static char text[1024];

    snprintf(text, sizeof text, IN_AREA_1 "%s", lines);
    assert_string_equal(load(text), "");

    const char *start = strstr(config->text, "area 1\n") + strlen("area 1\n");

    snprintf(text, sizeof text, "%.*s", (int)(strstr(start, "exit") - start), start);
    return text;
}

static int area_of(const char *interface, const char *text)
{
    struct addr address;
    const struct config_area_member *member = config_area_member(
        &config->ospf.areas, interface, text && addr_parse(text, &address) ? &address : NULL);

    return member ? (int)member->area_id : -1;
}

static void the_most_specific_line_places_an_address(void **state)
{
    (void)state;
    assert_string_equal(load("interface e1\nip ospf area 9\nip ospf 1 area 3\nip ospf area 4 10.1.1.1\n"
                             "router ospf\nnetwork 10.1.0.0/16 area 0.0.0.2\nnetwork 10.0.0.0/8 area 1\n"),
                        "");
    assert_int_equal(area_of("e2", "10.1.1.1"), 2);
    assert_int_equal(area_of("e2", "10.2.1.1"), 1);
    assert_int_equal(area_of("e2", "11.1.1.1"), -1);
    assert_int_equal(area_of("e2", NULL), -1);
    assert_int_equal(area_of("e1", "10.1.1.2"), 3);
    assert_int_equal(area_of("e1", "10.1.1.1"), 4);
    assert_int_equal(area_of("e1", NULL), 3);
}

static void options_reach_the_settings(void **state)
{
    (void)state;
    assert_string_equal(load(IN_AREA_1
                             "area 1 nssa suppress-fa default-information-originate metric-type 1 metric 7 "
                             "translate-never\narea 1 default-cost 9\narea 1 range 10.1.0.0/16 cost 3\n"
                             "area 1 range 10.1.0.0/16 substitute 10.2.0.0/16\n"
                             "area 1 nssa range 10.1.0.0/16 not-advertise\nospf abr-type ibm\n"
                             "ospf rfc1583compatibility\n"),
                        "");

    const struct config_area *area = config_find_area(&config->ospf.areas, 1);
    const struct ospf_area_settings *settings = &area->settings;
    const struct ospf_range *externals = &area->ranges.items[0], *networks = &area->ranges.items[1];

    assert_true(settings->type == OSPF_AREA_NSSA && settings->hides_forwarding && !settings->no_summaries);
    assert_true(settings->translator == OSPF_TRANSLATE_NEVER && settings->default_cost == 9);
    assert_true(settings->originates_default && settings->default_route.metric == 7 &&
                !settings->default_route.type2);
    assert_true(area->ranges.count == 2 && externals->externals && externals->hidden && !networks->has_cost);
    assert_string_equal(prefix_text(&networks->substitute).s, "10.2.0.0/16");
    assert_true(config->ospf.areas.border_rule == OSPF_BORDER_IBM && config->ospf.areas.rfc1583);
}

static void options_come_and_go_as_in_frr(void **state)
{
    static const char *const cases[][2] = {
        {"area 1 stub no-summary\nno area 0.0.0.1 stub no-summary\n", " area 1 stub\n"},
        {"area 1 stub no-summary\narea 1 stub\n", " area 1 stub\n"},
        {"area 1 stub no-summary\nno area 0.0.0.1 stub\n", ""},
        {"area 1 nssa\narea 1 stub\n", " area 1 stub\n"},
        {"area 1 stub\narea 1 nssa\nno area 1 nssa\n", ""},
        {"area 1 stub\nno area 1 nssa no-summary\n", " area 1 stub\n"},
        {"area 1 nssa translate-always\narea 1 nssa no-summary\narea 1 nssa supp\narea 1 nssa no-summary\n",
         " area 1 nssa translate-always suppress-fa no-summary\n"},
        {"area 1 nssa default-information-originate metric 5 no-summary\n"
         "no area 1 nssa default-information-originate\n",
         " area 1 nssa no-summary\n"},
        {"area 1 nssa default-information-originate metric 5 metric-type 1\n"
         "no area 1 nssa default-information-originate metric 5\n",
         " area 1 nssa default-information-originate metric-type 1\n"},
        {"area 1 nssa\narea 1 nssa range 10.1.0.0/16\nno area 1 nssa\n", ""},
        {"area 1 range 10.1.0.0/16 substitute 10.2.0.0/16 cost 4\n"
         "no area 1 range 10.1.0.0/16 substitute 10.2.0.0/16\n",
         " area 1 range 10.1.0.0/16 cost 4\n"},
        {"area 1 range 10.1.0.0/16 cost 4\narea 1 range 10.2.0.0/16\nno area 1 range 10.1.0.0/16 cost 4\n",
         " area 1 range 10.2.0.0/16\n"},
        {"area 1 filter-list prefix A in\narea 1 filter-list prefix B in\nno area 1 filter-list prefix B "
         "in\n",
         ""},
        {"compatible rfc1583\nno ospf rfc1583compatibility\n", ""},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(remains(cases[i][0]), cases[i][1]);
}

static void what_has_no_effect_says_so(void **state)
{
    static const char *const cases[][2] = {
        {"area 2 stub\n", "W:3: this has no effect: no interface or network is in area 0.0.0.2\n"},
        {"area 1 default-cost 5\n", "W:3: this has no effect: 0.0.0.1 is neither a stub area nor an NSSA\n"},
        {"area 1 nssa range 10.0.0.0/8\n", "W:3: this has no effect: 0.0.0.1 is not an NSSA\n"},
        {"area 1 export-list A\n", "W:3: there is no access list \"A\", so nothing is filtered\n"},
        {"area 0 stub\nnetwork 1.0.0.0/8 area 0\n",
         "W:3: this has no effect: the backbone cannot be a stub area or an NSSA\n"},
        {"area 1 virtual-link 1.1.1.1\n", "E:3: \"area ... virtual-link\" is unsupported"},
        {"area 1 filter-list prefix in\n", "E:3: the name of the prefix list is missing\n"},
    };
    char text[256];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        snprintf(text, sizeof text, IN_AREA_1 "%s", cases[i][0]);
        assert_memory_equal(load(text), cases[i][1], strlen(cases[i][1]));
    }
}

static const char *load_many(const char *before, const char *after, int count)
{
    static char text[16384];
    int used = snprintf(text, sizeof text, IN_AREA_1);

    for (int i = 0; i < count; i++)
        used += snprintf(text + used, sizeof text - used, "%s 10.%d.%d.0/24 %s%.0d\n", before, i / 256,
                         i % 256, after, after[0] ? i + 1 : 0);
    return load(text);
}

static void limits_are_named(void **state)
{
    (void)state;
    assert_string_equal(load_many("network", "area ", OSPF_MAX_AREAS), "");
    assert_string_equal(load_many("network", "area ", OSPF_MAX_AREAS + 1),
                        "E:19: area 0.0.0.17 is one too many: a router can be in 16\n");
    assert_string_equal(load_many("area 1 range", "", CONFIG_MAX_RANGES), "");
    assert_string_equal(load_many("area 1 range", "", CONFIG_MAX_RANGES + 1),
                        "E:259: more than 256 ranges\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_most_specific_line_places_an_address),
        cmocka_unit_test(options_reach_the_settings),
        cmocka_unit_test(options_come_and_go_as_in_frr),
        cmocka_unit_test(what_has_no_effect_says_so),
        cmocka_unit_test(limits_are_named),
    };

    return cmocka_run_group_tests(tests, NULL, forget);
}
