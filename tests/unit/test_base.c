#include <setjmp.h>
#include <stdarg.h>

#include "proto/base/addr.h"
#include "proto/base/cursor.h"
#include "proto/base/log.h"
#include "proto/base/scan.h"

#include <cmocka.h>

static void prefixes_parse_and_print(void **state)
{
    static const char *const good[] = {"0.0.0.0/0", "10.1.2.3/24", "255.255.255.255/32", "2001:db8::1/128"};
    static const char *const bad[] = {
        "",         "/",           "10.0.0.0",     "10.0.0.0/", "10.0.0.0/33", "10.0.0.0/-1",
        "10.0.0/8", "10.0.0.0/8x", "10.0.0.0/264", "::/129"};
    struct prefix prefix;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(prefix_parse(good[i], &prefix));
        assert_string_equal(prefix_text(&prefix).s, good[i]);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(prefix_parse(bad[i], &prefix));
}

static void prefixes_mask_at_every_length(void **state)
{
    struct addr ones = addr_from_ipv4(UINT32_MAX), ipv6 = {.family = FAMILY_IPV6};

    (void)state;
    for (unsigned length = 0; length <= 32; length++) {
        struct prefix prefix = prefix_network(&ones, length);
        struct addr below = addr_from_ipv4(ipv4_mask(length) - 1);

        assert_int_equal(addr_to_ipv4(&prefix.addr), ipv4_mask(length));
        assert_int_equal(ipv4_mask_length(ipv4_mask(length)), length);
        assert_true(prefix_contains(&prefix, &ones));
        assert_int_equal(prefix_contains(&prefix, &below), length == 0);
        assert_false(prefix_contains(&prefix, &ipv6));
    }
    assert_int_equal(ipv4_mask_length(0xff00ff00), -1);
}

static void cursors_stop_at_the_end(void **state)
{
    uint8_t buffer[5];
    struct writer writer = writer_of(buffer, sizeof buffer);

    (void)state;
    write_u32(&writer, 0x01020304);
    write_u16(&writer, 0x0506);
    write_u8(&writer, 7);
    assert_true(writer.overrun);
    assert_int_equal(writer.used, 4);

    struct reader reader = reader_of(buffer, 3);
    assert_int_equal(read_u16(&reader), 0x0102);
    assert_int_equal(read_u16(&reader), 0);
    assert_int_equal(read_u8(&reader), 0);
    assert_true(reader.overrun);
}

static void table_equals_an_array(void **state)
{
    struct item {
        bool present;
        uint32_t key;
    } items[500] = {0};
    struct table table = TABLE_OF(struct item, key);
    uint64_t seed = 1;

    (void)state;
    for (int step = 0; step < 20000; step++) {
        uint32_t key = random_below(&seed, COUNT_OF(items));
        struct item *item = &items[key];

        assert_ptr_equal(table_find(&table, &key), item->present ? item : NULL);
        item->key = key;
        item->present ? table_remove(&table, item) : table_insert(&table, item);
        item->present = !item->present;
    }
    TABLE_EACH (item, &table, struct item) {
        assert_true(item->present);
        item->present = false;
        table_remove(&table, item);
    }
    for (size_t i = 0; i < COUNT_OF(items); i++)
        assert_false(items[i].present);
    table_clear(&table);
}

struct scanned {
    uint32_t key;
    bool present, due;
};

static void settle_due(struct scan *scan, void *item)
{
    struct scanned *scanned = item;

    (void)scan;
    assert_true(scanned->present);
    scanned->due = false;
}

/* Between the slices the table grows, shrinks and is renewed, and the scan is asked for again. */
static void a_scan_misses_nothing_while_the_table_changes(void **state)
{
    enum {
        ITEMS = 20 * SCAN_SLICE
    };
    struct scanned *items = NEW_ARRAY(struct scanned, ITEMS);
    struct table table = TABLE_OF(struct scanned, key);
    struct clock clock = {0};
    struct scan scan;
    uint64_t seed = 1;
    size_t ended = 0;

    (void)state;
    scan_init(&scan, &clock, settle_due, NULL);
    for (int turn = 0; turn < 600; turn++) {
        bool growing = turn % 200 < 60;

        if (!scan_running(&scan) || random_below(&seed, 40) == 0) {
            for (size_t i = 0; i < ITEMS; i++)
                items[i].due = items[i].present;
            scan_start(&scan, &table);
        }
        for (int step = 0; step < SCAN_SLICE; step++) {
            uint32_t key = random_below(&seed, ITEMS);
            struct scanned *item = &items[key];
            bool wanted = growing || random_below(&seed, 20) == 0;

            assert_ptr_equal(table_find(&table, &key), item->present ? item : NULL);
            if (wanted == item->present)
                continue;
            *item = (struct scanned){.key = key, .present = wanted};
            wanted ? table_insert(&table, item) : table_remove(&table, item);
        }
        clock_run(&clock, 0);
        ended += !scan_running(&scan);
        for (size_t i = 0; !scan_running(&scan) && i < ITEMS; i++)
            assert_false(items[i].due);
    }
    assert_true(ended > 20);
    scan_stop(&scan);
    table_clear(&table);
    clock_free(&clock);
    free(items);
}

struct alarm {
    struct timer timer;
    usec expected;
};

static void ring(struct timer *timer)
{
    struct alarm *alarm = CONTAINER_OF(timer, struct alarm, timer);

    assert_int_equal(timer->clock->now, alarm->expected);
    alarm->expected = NEVER;
}

static void timers_fire_when_due(void **state)
{
    struct clock clock = {0};
    struct alarm alarms[100];
    uint64_t seed = 2;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(alarms); i++) {
        timer_init(&alarms[i].timer, &clock, ring);
        alarms[i].expected = NEVER;
    }
    for (int step = 0; step < 5000; step++) {
        struct alarm *alarm = &alarms[random_below(&seed, COUNT_OF(alarms))];
        usec delay = (usec)random_below(&seed, 1000), first = NEVER;

        if (step % 4 == 0)
            timer_stop(&alarm->timer);
        else
            timer_start(&alarm->timer, delay);
        alarm->expected = step % 4 ? clock.now + delay : NEVER;
        for (size_t i = 0; i < COUNT_OF(alarms); i++)
            first = MIN(first, alarms[i].expected);
        assert_int_equal(clock_deadline(&clock), first);
        if (step % 3 == 0 && first != NEVER)
            clock_run(&clock, first);
    }
    clock_free(&clock);
}

static void expect_clean_line(void *context, enum log_level level, const char *line)
{
    (void)level;
    assert_string_equal(line, "eth??[2J0");
    *(bool *)context = true;
}

static void log_lines_hold_no_control_characters(void **state)
{
    bool written = false;

    (void)state;
    log_to(&(struct logger){.write = expect_clean_line, .context = &written}, LEVEL_INFO, "%s",
           "eth\n\033[2J0");
    assert_true(written);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(prefixes_parse_and_print),
        cmocka_unit_test(prefixes_mask_at_every_length),
        cmocka_unit_test(cursors_stop_at_the_end),
        cmocka_unit_test(table_equals_an_array),
        cmocka_unit_test(a_scan_misses_nothing_while_the_table_changes),
        cmocka_unit_test(timers_fire_when_due),
        cmocka_unit_test(log_lines_hold_no_control_characters),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
