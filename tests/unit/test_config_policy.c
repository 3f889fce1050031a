/* Lists, route maps, summaries and the cap, from their commands to their verdicts. The seeded tests compare
 * with models that are written for plainness alone. */
#include <stdio.h>

#include "daemon/config/config.h"
#include "proto/policy/witnesses.h"
#include "tests/unit/simulation.h"

#define CHECK(seed, condition)                                                                               \
    ((condition) ? (void)0 : simulation_fail(seed, 0, #condition, __FILE__, __LINE__))

static char messages[4096], text[1 << 19];
static size_t text_size;

static void collect(void *context, enum log_level level, const char *line)
{
    size_t used = strlen(messages);

    (void)context;
    snprintf(messages + used, sizeof messages - used, "%c%s\n", level == LEVEL_ERROR ? 'E' : 'W', line);
}

static const struct logger logger = {.write = collect};

static struct config *load(const char *source)
{
    messages[0] = '\0';
    return config_parse(source, "", false, &logger);
}

#define SAY(...) (text_size += snprintf(text + text_size, sizeof text - text_size, __VA_ARGS__))

/* Through the running configuration, which must mean the same. */
static struct config *load_said(void)
{
    struct config *first = load(text), *second;

    assert_string_equal(messages, "");
    second = load(first->text);
    assert_string_equal(second->text, first->text);
    config_free(first);
    text_size = 0;
    return second;
}

static struct prefix prefix_of(const char *word)
{
    struct prefix prefix;

    assert_true(prefix_parse(word, &prefix));
    return prefix;
}

/* Lists */

static bool bit_at(const struct addr *addr, unsigned i)
{
    return addr->bytes[i / 8] >> (7 - i % 8) & 1;
}

/* Few bits vary, so that prefixes often contain each other. */
static struct prefix random_prefix(uint64_t *random, enum family family)
{
    struct addr addr = {.family = family};
    unsigned bits = 8 * addr_size(&addr);

    for (unsigned i = 5; i < bits; i += bits / 4 - 1)
        addr.bytes[i / 8] |= random_below(random, 2) << (7 - i % 8);
    return prefix_network(&addr, random_below(random, bits + 1));
}

struct plain_entry {
    bool present, permit, cisco;
    struct prefix prefix;
    unsigned shortest, longest;
    uint32_t wildcard, netmask, netmask_wildcard;
};

static bool plainly_matches(const struct plain_entry *entry, const struct prefix *prefix)
{
    if (entry->cisco)
        return !((addr_to_ipv4(&prefix->addr) ^ addr_to_ipv4(&entry->prefix.addr)) & ~entry->wildcard) &&
               !((ipv4_mask(prefix->length) ^ entry->netmask) & ~entry->netmask_wildcard);
    for (unsigned i = 0; i < entry->prefix.length; i++)
        if (i >= prefix->length || bit_at(&prefix->addr, i) != bit_at(&entry->prefix.addr, i))
            return false;
    return prefix->length >= entry->shortest && prefix->length <= entry->longest;
}

static void say_lengths(uint64_t *random, struct plain_entry *entry, unsigned bits)
{
    unsigned length = entry->prefix.length, choice = length == bits ? 0 : random_below(random, 4);

    SAY("%s", prefix_text(&entry->prefix).s);
    entry->longest = choice ? bits : length;
    if (choice & 1)
        SAY(" ge %u", entry->shortest = length + 1 + random_below(random, bits - length));
    if (choice & 2)
        SAY(" le %u",
            entry->longest = bits - random_below(random, bits - MAX(entry->shortest, length + 1) + 1));
}

static void say_access(uint64_t *random, struct plain_entry *entry, unsigned bits)
{
    unsigned choice = random_below(random, bits == 32 ? 5 : 2);

    entry->longest = choice == 1 ? entry->prefix.length : bits;
    entry->cisco = choice >= 2;
    entry->wildcard = choice > 2 ? random_below(random, 1ull << 32) : 0;
    entry->netmask = ipv4_mask(random_below(random, 33));
    entry->netmask_wildcard = choice == 4 ? random_below(random, 1 << 16) : UINT32_MAX;
    if (choice < 2)
        SAY("%s%s", prefix_text(&entry->prefix).s, choice ? " exact-match" : "");
    else if (choice == 2)
        SAY("host %s", addr_text(&entry->prefix.addr).s);
    else
        SAY("%s%s %s", choice == 4 ? "ip " : "", addr_text(&entry->prefix.addr).s,
            ipv4_text(entry->wildcard).s);
    if (choice == 4)
        SAY(" %s %s", ipv4_text(entry->netmask).s, ipv4_text(entry->netmask_wildcard).s);
}

static void lists_agree_with_a_walk_through_their_entries(void **state)
{
    static const char *const commands[2][2] = {{"ip prefix-list", "ipv6 prefix-list"},
                                               {"access-list", "ipv6 access-list"}};
    size_t verdicts[2] = {0};

    (void)state;
    for (uint64_t seed = 0; seed < 60; seed++) {
        uint64_t random = seed;
        enum filter_kind kind = seed % 2;
        enum family family = seed / 2 % 2 ? FAMILY_IPV6 : FAMILY_IPV4;
        struct plain_entry entries[40] = {0};

        for (size_t count = 1 + random_below(&random, 30); count; count--) {
            size_t at = random_below(&random, COUNT_OF(entries));

            entries[at] = (struct plain_entry){.present = true,
                                               .permit = random_below(&random, 3),
                                               .prefix = random_prefix(&random, family)};
            SAY("%s L seq %zu %s ", commands[kind][family == FAMILY_IPV6], at + 1,
                entries[at].permit ? "permit" : "deny");
            (kind ? say_access : say_lengths)(&random, &entries[at], family == FAMILY_IPV6 ? 128 : 32);
            SAY("\n");
        }

        struct config *config = load_said();

        for (size_t i = 0; i < 2000; i++) {
            struct prefix prefix = random_prefix(&random, family);
            size_t at = 0;

            while (at < COUNT_OF(entries) && !(entries[at].present && plainly_matches(&entries[at], &prefix)))
                at++;

            bool expected = at < COUNT_OF(entries) && entries[at].permit;

            CHECK(seed,
                  filter_permits(policy_filter(config->policy, kind, family, "L"), &prefix) == expected);
            verdicts[expected]++;
        }
        config_free(config);
    }
    assert_true(verdicts[false] > 20000 && verdicts[true] > 20000);
}

/* Route maps */

enum {
    MAPS = 3,
    CLAUSES = 5
};

/* Zero leaves a line out. */
struct plain_clause {
    unsigned action, tag, length, metric, add, set_tag, call, go_to; /* action: 1 denies, more permits */
};

static bool plainly_permits(struct plain_clause maps[MAPS][CLAUSES], size_t map, size_t from, bool so_far,
                            unsigned length, struct route_values *values)
{
    if (from >= CLAUSES)
        return so_far;

    const struct plain_clause *clause = &maps[map][from];

    if (!clause->action)
        return plainly_permits(maps, map, from + 1, so_far, length, values);
    if ((clause->tag && clause->tag != values->tag) || (clause->length && clause->length != length))
        return plainly_permits(maps, map, from + 1, false, length, values);
    if (clause->action == 1)
        return false;
    values->metric = clause->metric ? clause->metric : values->metric + clause->add;
    values->tag = clause->set_tag ? clause->set_tag : values->tag;
    if (clause->call && !plainly_permits(maps, clause->call, 0, false, length, values))
        return false;
    return !clause->go_to || plainly_permits(maps, map, clause->go_to, true, length, values);
}

static unsigned sometimes(uint64_t *random, unsigned most)
{
    return random_below(random, 5) < 2 ? 1 + random_below(random, most) : 0;
}

static struct plain_clause say_clause(uint64_t *random, unsigned map, unsigned at)
{
    struct plain_clause clause = {.action = random_below(random, 5) + (at == 0)};

    if (!clause.action)
        return clause;
    SAY("route-map M%u %s %u\n", map, clause.action == 1 ? "deny" : "permit", at + 1);
    if ((clause.tag = sometimes(random, 2)))
        SAY("match tag %u\n", clause.tag);
    if ((clause.length = sometimes(random, 2)))
        SAY("match ip address prefix-list L%u\n", clause.length);
    if ((clause.metric = sometimes(random, 99)))
        SAY("set metric %u\n", clause.metric);
    else if ((clause.add = sometimes(random, 99)))
        SAY("set metric +%u\n", clause.add);
    if ((clause.set_tag = sometimes(random, 2)))
        SAY("set tag %u\n", clause.set_tag);
    if (map + 1 < MAPS && sometimes(random, 1))
        SAY("call M%u\n", clause.call = map + 1);
    if ((clause.go_to = sometimes(random, 3))) {
        clause.go_to += at;
        if (clause.go_to == at + 1)
            SAY("on-match next\n");
        else
            SAY("on-match goto %u\n", clause.go_to + 1);
    }
    return clause;
}

static void maps_agree_with_a_recursive_reading(void **state)
{
    size_t verdicts[2] = {0};

    (void)state;
    for (uint64_t seed = 0; seed < 80; seed++) {
        uint64_t random = seed;
        struct plain_clause maps[MAPS][CLAUSES];

        SAY("ip prefix-list L1 permit 0.0.0.0/1\nip prefix-list L2 permit 0.0.0.0/2\n");
        for (unsigned at = CLAUSES; at--;)
            for (unsigned map = 0; map < MAPS; map++)
                maps[map][at] = say_clause(&random, map, at);

        struct config *config = load_said();

        for (unsigned i = 0; i < 9 * MAPS; i++) {
            struct route_facts facts = {.prefix = prefix_from_ipv4(0, 1 + i % 3)};
            struct route_values found = {.metric = 20, .tag = i / 3 % 3}, expected = found;
            bool permitted = plainly_permits(maps, i / 9, 0, false, facts.prefix.length, &expected);
            const char name[] = {'M', (char)('0' + i / 9), '\0'};

            CHECK(seed, route_map_permits(policy_map(config->policy, name), &facts, &found) == permitted);
            CHECK(seed, !permitted || (found.metric == expected.metric && found.tag == expected.tag));
            verdicts[permitted]++;
        }
        config_free(config);
    }
    assert_true(verdicts[false] > 400 && verdicts[true] > 400);
}

#define USED "router ospf\n redistribute static route-map M\n"
#define PERMIT USED "route-map M permit 1\n"
#define ELSE_ALL "route-map M permit 9\n"

static void maps_in_doubt_let_less_through(void **state)
{
    static const struct {
        const char *source;
        bool permitted;
        const char *message;
    } cases[] = {
        {USED, false, "W:2: there is no route map \"M\", so this advertises nothing"},
        {PERMIT, true, ""},
        {PERMIT "match ip address prefix-list X", false, "W:4: there is no prefix list \"X\""},
        {PERMIT "match ip address X\nip prefix-list X permit any", false,
         "W:4: there is no access list \"X\""},
        {PERMIT "match ip address prefix-list X\nip prefix-list X description empty", true, ""},
        {PERMIT "match ip address X\naccess-list X remark empty", false, ""},
        {PERMIT "match community C", false, "W:4: \"match community C\" cannot be judged"},
        {USED "route-map M deny 1\nmatch as-path A\n" ELSE_ALL, false, "W:4: \"match as-path A\" cannot be"},
        {USED "route-map M deny 1\nmatch as-path A\nmatch tag 1\n" ELSE_ALL, true, "W:4: "},
        {PERMIT "set community 1:1 additive", true, "W:4: \"set community 1:1 additive\" has no effect"},
        {PERMIT "route-map BGP permit 1\nmatch rpki valid\nset atomic-aggregate\nset metric +rtt\ncall X",
         true, ""},
        {PERMIT "match ipv6 address X\nipv6 access-list X permit any", false, ""},
        {PERMIT
         "match ipv6 address X\nmatch ip address X\nipv6 access-list X deny any\naccess-list X permit any",
         true, ""},
        {PERMIT "call X", true, "W:4: there is no route map \"X\""},
        {PERMIT "call M", false, "W:4: this call can lead more than 10 maps deep"},
        {PERMIT "match interface e1\nmatch ip next-hop address 10.0.0.1\nmatch metric 7\n"
                "match source-protocol static\nmatch ip address prefix-len 24\nmatch tag untagged",
         true, ""},
        {PERMIT "match interface e2", false, ""},
        {PERMIT "match metric 8", false, ""},
        {PERMIT "match source-protocol bgp", false, ""},
        {PERMIT "match ip next-hop type blackhole", false, ""},
        {PERMIT "match ip next-hop X\naccess-list X permit 10.0.0.0/8", true, ""},
        {PERMIT "match ip next-hop prefix-list X\nip prefix-list X permit 10.0.0.0/8", false, ""},
    };
    const struct route_facts facts = {prefix_of("192.0.2.0/24"), SOURCE_STATIC, .interface = "e1",
                                      .gateway = addr_from_ipv4(IP(10, 0, 0, 1)), .metric = 7};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct config *config = load(cases[i].source);

        CHECK(i,
              config && strstr(messages, cases[i].message) == messages && !*messages == !*cases[i].message);
        CHECK(i, route_map_permits(policy_map(config->policy, "M"), &facts, &(struct route_values){0}) ==
                     cases[i].permitted);
        config_free(config);
    }
}

static void calls_cannot_multiply_without_end(void **state)
{
    (void)state;
    for (unsigned map = 0; map < 10; map++)
        for (unsigned at = 1; at <= 20; at++)
            SAY("route-map M%u permit %u\ncall M%u\non-match next\n", map, at, map + 1);

    struct config *config = load_said();
    struct route_facts facts = {.prefix = prefix_of("10.0.0.0/8")};

    assert_false(route_map_permits(policy_map(config->policy, "M0"), &facts, &(struct route_values){0}));
    assert_true(route_map_permits(policy_map(config->policy, "M8"), &facts, &(struct route_values){0}));
    config_free(config);
}

/* Commands */

static void mistakes_are_errors(void **state)
{
    static const char *const cases[][2] = {
        {"ip prefix-list A permit 10.0.0.0/16 le 8", "no prefix can match"},
        {"ip prefix-list A permit 10.0.0.0/8 ge 24 le 16", "no prefix can match"},
        {"access-list A seq 4294967295 deny any\naccess-list A permit any", "no sequence number left"},
        {"route-map M permit 10\non-match goto 10", "only forwards"},
        {"route-map M permit 10\nset metric 4294967296", "is not a metric"},
        {"route-map M permit 10\nset metric +", "is not a metric"},
        {"route-map M permit 10\nmatch ip adress A", "E:2: "},
        {"route-map M permit 10\nset metrik 5", "E:2: "},
        {"router ospf\nsummary-address 0.0.0.0/0", "no summary"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK(i, !load(cases[i][0]) && strstr(messages, cases[i][1]));
    snprintf(text, sizeof text, "route-map %0129d permit 1", 0);
    assert_true(!load(text) && strstr(messages, "longer than 128 bytes"));
}

static void assert_typing_gives(const char *lines, const char *expected)
{
    struct config *config = load("");
    struct config_place place = {.mode = &config_top_mode};

    for (const char *line = lines; *line; line = strchr(line, '\n') + 1) {
        struct config *next = config_edit(config, &place, line, strcspn(line, "\n"), &logger);

        assert_non_null(next);
        config_free(config);
        config = next;
    }
    assert_string_equal(config->text, expected);
    config_free(config);
}

static void entries_and_clauses_are_edited_as_in_frr(void **state)
{
    (void)state;
    assert_typing_gives(
        "ip prefix-list A permit 10.0.0.1/8\nip prefix-list A seq 7 deny 11.0.0.0/8\n"
        "ip prefix-list A permit any\nip prefix-list A permit any\nip prefix-list AB deny any\n"
        "ip prefix-list A permit 12.0.0.0/8\nno ip prefix-list A deny 11.0.0.0/8\n"
        "no ip prefix-list A seq 17\nno ip prefix-list A deny any\n"
        "access-list A permit any\naccess-list A remark gone\nno access-list A\n",
        "ip prefix-list A seq 5 permit 10.0.0.0/8\nip prefix-list A seq 12 permit any\n"
        "ip prefix-list AB seq 5 deny any\n!\nend\n");
    assert_typing_gives(
        "route-map A permit 10\nmatch ip address X\nmatch ip address prefix-list Y\n"
        "no match ip address\nset metric 1\nset metric 2\nset weight 1\nno set weight\n"
        "route-map B permit 1\nroute-map B deny 2\nroute-map A permit 20\nroute-map A deny 10\n"
        "no route-map B\nno route-map A permit 20\n",
        "route-map A deny 10\n match ip address prefix-list Y\n set metric 2\nexit\n!\nend\n");
    assert_typing_gives("router ospf\ndistance 5\ndistance ospf external 9\nno distance\n"
                        "distribute-list A out bgp\ndistribute-list B out bgp\ndistribute-list A out rip\n"
                        "no distribute-list A out rip\n",
                        "router ospf\n distribute-list B out bgp\n distance ospf external 9\nexit\n!\nend\n");
}

/* Summaries and the cap */

enum {
    UNIVERSE = 64 /* the prefixes of up to 5 bits, numbered as a heap from 1 */
};

static struct prefix numbered(unsigned number)
{
    unsigned length = 31 - __builtin_clz(number);

    return prefix_from_ipv4(length ? number << (32 - length) : 0, length);
}

static void note_metric(void *context, const struct prefix *prefix, const struct export_route *route)
{
    uint64_t bits = (uint64_t)1 << 32 | addr_to_ipv4(&prefix->addr);

    ((uint32_t *)context)[bits >> (32 - prefix->length)] = route ? route->values.metric : 0;
}

struct plain_exports {
    uint32_t routes[UNIVERSE], advertised[UNIVERSE]; /* metrics, 0 for none */
    unsigned summaries[UNIVERSE];                    /* 1 is silent, and more is its metric */
    size_t most;
};

static void set_route(struct exports *exports, const struct plain_exports *plain, unsigned number)
{
    struct prefix prefix = numbered(number);

    exports_set(exports, &prefix,
                plain->routes[number] ? &(struct export_route){.values.metric = plain->routes[number]}
                                      : NULL);
}

static void reconfigure(struct exports *exports, struct plain_exports *plain, uint64_t *random)
{
    struct export_summary summaries[UNIVERSE];
    size_t count = 0;

    for (unsigned i = 2; i < UNIVERSE; i++) {
        plain->summaries[i] = random_below(random, 14) ? 0 : 1 + random_below(random, 3);
        if (plain->summaries[i])
            summaries[count++] = (struct export_summary){
                numbered(i), plain->summaries[i] == 1, {.metric = plain->summaries[i]}};
    }
    plain->most = random_below(random, 25);
    exports_configure(exports, plain->most, summaries, count);
    for (unsigned i = 1; i < UNIVERSE; i++)
        set_route(exports, plain, i);
}

static void check_exports(uint64_t seed, const struct exports *exports, const struct plain_exports *plain)
{
    bool used[UNIVERSE] = {0}, alone[UNIVERSE] = {0};
    size_t wanted = 0, advertised = 0;

    for (unsigned i = 2; i < UNIVERSE; i++) {
        unsigned around = i;

        while (around && !plain->summaries[around])
            around /= 2;
        used[around] |= plain->routes[i] != 0;
        alone[i] = plain->routes[i] && !around;
    }
    for (unsigned i = 2; i < UNIVERSE; i++) {
        wanted += alone[i];
        advertised += alone[i] && plain->advertised[i];
        if (alone[i])
            CHECK(seed, !plain->advertised[i] || plain->advertised[i] == plain->routes[i]);
        else
            CHECK(seed,
                  plain->advertised[i] == (used[i] && plain->summaries[i] > 1 ? plain->summaries[i] : 0));
    }
    CHECK(seed, plain->advertised[1] == plain->routes[1]);
    CHECK(seed, advertised == (plain->most ? MIN(wanted, plain->most) : wanted));
    CHECK(seed, exports->advertised == advertised && exports->withheld == wanted - advertised);
}

static void exports_are_summarized_and_capped(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 50; seed++) {
        uint64_t random = seed;
        struct plain_exports plain = {0};
        struct exports exports;

        exports_init(&exports, note_metric, plain.advertised);
        for (unsigned step = 0; step < 500; step++) {
            unsigned number = 1 + random_below(&random, UNIVERSE - 1);

            plain.routes[number] = random_below(&random, 2) ? 0 : 10 + random_below(&random, 9);
            set_route(&exports, &plain, number);
            if (!random_below(&random, 20))
                reconfigure(&exports, &plain, &random);
            while (exports_can_admit(&exports))
                exports_admit(&exports);
            check_exports(seed, &exports, &plain);
        }
        exports_free(&exports);
    }
}

static void the_best_witness_counts(void **state)
{
    uint32_t metrics[8] = {0}, before = 0;
    uint64_t random = 1;
    struct witnesses witnesses;

    (void)state;
    witnesses_init(&witnesses);
    for (unsigned step = 0; step < 2000; step++) {
        unsigned number = 1 + random_below(&random, COUNT_OF(metrics) - 1);
        struct prefix prefix = numbered(number);
        struct route_values values = {.metric = metrics[number] = sometimes(&random, 4)};
        bool changed = witnesses_set(&witnesses, &prefix, values.metric ? &values : NULL);
        uint32_t least = 0;

        for (size_t i = 0; i < COUNT_OF(metrics); i++)
            if (metrics[i] && (!least || metrics[i] < least))
                least = metrics[i];
        assert_int_equal(witnesses_best(&witnesses) ? witnesses_best(&witnesses)->metric : 0, least);
        assert_true(changed || least == before);
        before = least;
    }
    witnesses_free(&witnesses);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_agree_with_a_walk_through_their_entries),
        cmocka_unit_test(maps_agree_with_a_recursive_reading),
        cmocka_unit_test(maps_in_doubt_let_less_through),
        cmocka_unit_test(calls_cannot_multiply_without_end),
        cmocka_unit_test(mistakes_are_errors),
        cmocka_unit_test(entries_and_clauses_are_edited_as_in_frr),
        cmocka_unit_test(exports_are_summarized_and_capped),
        cmocka_unit_test(the_best_witness_counts),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
