/* The daemon's log, with a pipe for standard error. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/config/config.h"
#include "daemon/log.h"

static struct ev_loop *loop;
static struct logger logger;
static int reading, real_stderr;
static char text[4 * LOG_MAX_BACKLOG];
static size_t text_size;

/* With an offset, JOURNAL_STREAM names another file. */
static void begin(unsigned inode_offset)
{
    struct stat file;
    char stream[48];
    int ends[2];

    assert_int_equal(pipe(ends), 0);
    assert_int_equal(fstat(ends[1], &file), 0);
    snprintf(stream, sizeof stream, "%ju:%ju", (uintmax_t)file.st_dev, (uintmax_t)file.st_ino + inode_offset);
    setenv("JOURNAL_STREAM", stream, true);
    reading = ends[0];
    fcntl(reading, F_SETFL, O_NONBLOCK);
    real_stderr = dup(STDERR_FILENO);
    dup2(ends[1], STDERR_FILENO);
    close(ends[1]);
    text_size = 0;
    loop = ev_loop_new(0);
    logger = log_open(loop);
}

static void read_all(void)
{
    for (ssize_t size; (size = read(reading, text + text_size, sizeof text - 1 - text_size)) > 0;) {
        text_size += (size_t)size;
        ev_run(loop, EVRUN_NOWAIT);
    }
    text[text_size] = '\0';
}

static void end(void)
{
    read_all();
    log_close(&logger);
    read_all();
    dup2(real_stderr, STDERR_FILENO);
    close(real_stderr);
    close(reading);
    ev_loop_destroy(loop);
}

static size_t lines_starting(const char *start)
{
    size_t count = 0;

    for (const char *line = text; *line; line = rawmemchr(line, '\n'), line++)
        count += strncmp(line, start, strlen(start)) == 0;
    return count;
}

static void the_journal_gets_priorities_and_no_time(void **state)
{
    (void)state;
    begin(0);
    log_to(&logger, LEVEL_ERROR, "a");
    log_to(&logger, LEVEL_WARNING, "b");
    log_to(&logger, LEVEL_INFO, "c");
    log_to(&logger, LEVEL_DEBUG, "d");
    end();
    assert_string_equal(text, "<3>a\n<4>b\n<6>c\n<7>d\n");
}

static void an_inherited_variable_does_not_make_a_journal(void **state)
{
    (void)state;
    begin(1);
    log_to(&logger, LEVEL_WARNING, "b");
    end();
    assert_string_equal(text + strlen("2000-01-01 00:00:00.000"), " warning: b\n");
}

static void a_noisy_source_hides_no_other_and_is_heard_again(void **state)
{
    (void)state;
    begin(0);
    for (int i = 0; i < 3000; i++) {
        log_to(&logger, LEVEL_INFO, "neighbor 1.1.1.1 flaps");
        log_to(&logger, LEVEL_WARNING, "refused %d", i);
    }
    log_to(&logger, LEVEL_INFO, "neighbor 2.2.2.2 flaps");
    log_to(&logger, LEVEL_WARNING, "something else");
    read_all();
    ev_run(loop, 0);
    log_to(&logger, LEVEL_INFO, "neighbor 1.1.1.1 flaps");
    end();
    assert_int_equal(lines_starting("<6>neighbor 1.1.1.1"), LOG_MAX_REPEATS + 1);
    assert_int_equal(lines_starting("<4>refused"), LOG_MAX_OF_A_KIND);
    assert_non_null(strstr(text, "<6>neighbor 2.2.2.2 flaps\n"
                                 "<4>something else\n"
                                 "<6>suppressed 2990 lines, the last of them: neighbor 1.1.1.1 flaps\n"
                                 "<4>suppressed 1000 lines, the last of them: refused 2999\n"
                                 "<6>neighbor 1.1.1.1 flaps\n"));
}

static void a_large_start_and_a_broken_file_are_not_cut(void **state)
{
    (void)state;
    begin(0);
    for (int i = 0; i < 64 * 8; i++)
        log_to(&logger, LEVEL_INFO, "interface eth%d: step %d", i / 8, i % 8);
    for (int i = 0; i < 3 * CONFIG_MAX_ERRORS; i++)
        log_to(&logger, LEVEL_ERROR, "file:%d: unknown command", i % CONFIG_MAX_ERRORS);
    end();
    assert_int_equal(lines_starting("<6>interface"), 64 * 8);
    assert_int_equal(lines_starting("<3>file"), 3 * CONFIG_MAX_ERRORS);
}

/* Nothing reads the pipe meanwhile, so a write that waited would never return. */
static void a_stalled_reader_costs_the_least_important_lines(void **state)
{
    char loss[64];

    (void)state;
    begin(0);
    alarm(60);
    for (int i = 0; i < 1000; i++)
        log_to(&logger, LEVEL_DEBUG, "detail %0900d", i);
    log_to(&logger, LEVEL_INFO, "neighbor %0900d", 0);
    log_to(&logger, LEVEL_ERROR, "fault %0900d", 0);
    alarm(0);
    end();
    assert_in_range(lines_starting("<7>detail"), 1, 999);
    snprintf(loss, sizeof loss, "<4>lost %zu lines", 1000 - lines_starting("<7>detail"));
    assert_int_equal(lines_starting(loss), 1);
    assert_int_equal(lines_starting("<6>neighbor"), 1);
    assert_int_equal(lines_starting("<3>fault"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_journal_gets_priorities_and_no_time),
        cmocka_unit_test(an_inherited_variable_does_not_make_a_journal),
        cmocka_unit_test(a_noisy_source_hides_no_other_and_is_heard_again),
        cmocka_unit_test(a_large_start_and_a_broken_file_are_not_cut),
        cmocka_unit_test(a_stalled_reader_costs_the_least_important_lines),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
