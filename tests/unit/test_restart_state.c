/* The file that one daemon leaves for the next. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/restart/state.h"

#include <cmocka.h>

#define NOW SECONDS(100)

/* As release 0.1.0 writes it. Every later one must go on reading these bytes. */
static const char version_1[] =
    "{\"version\":1,\"bootId\":\"0e5f1c1e-7a52-4c0b-9d55-3f6d0c8a21b4\",\"namespace\":4097,"
    "\"preparedUsec\":90000000,\"gracePeriod\":120,\"routerId\":184483841,\"systemId\":1109527625729,"
    "\"kernelProtocol\":99,\"allSendRedirects\":1,"
    "\"links\":[{\"ifindex\":2,\"acceptLocal\":0,\"sendRedirects\":-1}],"
    "\"bfdSessions\":[{\"ifindex\":3,\"peer\":\"fe80::2\",\"discriminator\":4294966272,"
    "\"remoteDiscriminator\":7}]}\n";

static const struct restart_place here = {"0e5f1c1e-7a52-4c0b-9d55-3f6d0c8a21b4", 4097};

static void assert_is_version_1(struct restart_state *state)
{
    assert_int_equal(state->prepared, SECONDS(90));
    assert_int_equal(state->grace_period, 120);
    assert_int_equal(state->router_id, 0x0aff0001);
    assert_int_equal(state->system_id, 0x010255000001);
    assert_int_equal(state->kernel_protocol, 99);
    assert_int_equal(state->all_send_redirects, 1);
    assert_int_equal(state->links.count, 1);
    assert_memory_equal(state->links.items, (&(struct restart_link){2, 0, SYSCTL_UNTOUCHED}),
                        sizeof(struct restart_link));
    assert_int_equal(state->sessions.count, 1);
    assert_int_equal(state->sessions.items[0].ifindex, 3);
    assert_string_equal(addr_text(&state->sessions.items[0].peer).s, "fe80::2");
    assert_int_equal(state->sessions.items[0].discriminator, 0xfffffc00);
    assert_int_equal(state->sessions.items[0].remote_discriminator, 7);
}

static void version_1_loads(void **unused)
{
    struct restart_state state;

    (void)unused;
    assert_null(restart_state_parse(version_1, &here, NOW, &state));
    assert_is_version_1(&state);
    restart_state_free(&state);
}

static void assert_refused(const char *text, const char *why)
{
    struct restart_state state;
    const char *fault = restart_state_parse(text, &here, NOW, &state);

    assert_non_null(fault);
    assert_non_null(strstr(fault, why));
    assert_false(state.prepared || state.links.count || state.sessions.count);
    assert_int_equal(state.all_send_redirects, SYSCTL_UNTOUCHED);
}

static void what_does_not_fit_is_refused(void **unused)
{
    static const char *const changes[][3] = {
        {"\"version\":1", "\"version\":2", "later version"},
        {"\"version\":1", "\"version\":0", "malformed"},
        {"0e5f", "1e5f", "another boot"},
        {"4097", "4098", "another network namespace"},
        {"90000000", "100000001", "future"},
        {":120", ":1801", "malformed"},
        {":99", ":256", "malformed"},
        {":99", ":\"99\"", "malformed"},
        {":-1", ":-2", "malformed"},
        {"\"links\":[", "\"links\":[null,", "malformed"},
        {"fe80::2", "fe80:2", "malformed"},
        {":7}", ":0}", "malformed"},
    };
    char text[2 * sizeof version_1];

    (void)unused;
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        const char *at = strstr(version_1, changes[i][0]);

        snprintf(text, sizeof text, "%.*s%s%s", (int)(at - version_1), version_1, changes[i][1],
                 at + strlen(changes[i][0]));
        assert_refused(text, changes[i][2]);
    }
    for (int size = 0; size < (int)strlen(version_1) - 1; size++) {
        snprintf(text, sizeof text, "%.*s", size, version_1);
        assert_refused(text, "malformed");
    }
}

static void what_is_written_is_read(void **unused)
{
    char folder[] = "/tmp/swerve-XXXXXX", path[64];
    struct restart_state state;

    (void)unused;
    assert_non_null(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/state", folder);
    assert_null(restart_state_read(path, &here, NOW, &state));
    assert_false(state.prepared);

    restart_state_parse(version_1, &here, NOW, &state);
    assert_int_equal(restart_state_write(path, &state), 0);
    restart_state_free(&state);
    assert_null(restart_state_read(path, &here, NOW, &state));
    assert_is_version_1(&state);
    restart_state_free(&state);

    assert_int_equal(unlink(path), 0);
    assert_int_equal(mkfifo(path, 0600), 0);
    assert_string_equal(restart_state_read(path, &here, NOW, &state), "it is not a small file");
    assert_int_equal(unlink(path), 0);
    assert_int_equal(rmdir(folder), 0);
    assert_int_not_equal(restart_state_write(path, &state), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_1_loads),
        cmocka_unit_test(what_does_not_fit_is_refused),
        cmocka_unit_test(what_is_written_is_read),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
