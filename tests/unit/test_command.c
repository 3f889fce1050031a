/* The command grammar, and the rendering of a command's output. */
#include <arpa/inet.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "daemon/command/command.h"
#include "daemon/show/reply.h"

#include <cmocka.h>

static const struct command_mode top = {.name = "top"}, inner = {"inner", .parent = &top};

static const struct command table[] = {
    {&top, "show ip route [A.B.C.D$to|A.B.C.D/M$to] [json]", NULL, "s\ni\nr\na\np\nj"},
    {&top, "show ip rip peers", NULL, "s\ni\nr\np"},
    {&top, "show ipv6 route", NULL, "s\ni\nr"},
    {&top, "show link [IFNAME] [json]", NULL, "s\nl\nn\nj"},
    {&top, "[no] set {cost (1-65535)$cost|always|id (0-4294967295)$id}", NULL, "n\ns\nc\nv\na\ni\nv"},
    {&top, "note TEXT...", NULL, "n\nt"},
    {&inner, "mode <fast|far away>", NULL, "m\nf\nf\na"},
};

static struct grammar grammar;
static struct command_line line;

static enum command_status match(const struct command_mode *mode, const char *text)
{
    assert_true(command_split(&line, text, strlen(text)));
    return command_match(&grammar, mode, &line);
}

static void assert_row(const char *text, size_t row)
{
    assert_int_equal(match(table[row].mode, text), COMMAND_MATCHED);
    assert_ptr_equal(line.form->command, &table[row]);
}

static void test_abbreviations(void **state)
{
    (void)state;
    assert_row(" sh \t ip  ro ", 0);
    assert_row("sh ip r", 0); /* the only reading that is a whole command */
    assert_row("sh ip r p", 1);
    assert_row("sh ipv r", 2);
    assert_int_equal(match(&top, "sh i ro"), COMMAND_AMBIGUOUS);
    assert_int_equal(match(&inner, "mode far"), COMMAND_INCOMPLETE);
    assert_int_equal(match(&top, "sh i"), COMMAND_AMBIGUOUS);
    assert_int_equal(match(&top, "sh ip"), COMMAND_INCOMPLETE);
    assert_int_equal(match(&top, "mode fast"), COMMAND_UNKNOWN);
    assert_int_equal(match(&top, "show ip routes"), COMMAND_UNKNOWN);
    assert_int_equal(line.accepted, 2);
}

static void test_keyword_beats_name(void **state)
{
    (void)state;
    assert_row("show link j", 3);
    assert_string_equal(command_word(&line, "json"), "json");
    assert_null(command_word(&line, "IFNAME"));
    assert_row("show link j j", 3);
    assert_string_equal(command_word(&line, "IFNAME"), "j");
}

static void test_values(void **state)
{
    static const char *const refused[] = {
        "set cost 0",
        "set cost 65536",
        "set cost -1",
        "set cost +1",
        "set cost 1x",
        "set id 4294967296",
        "set id 18446744073709551617",
        "set always always",
        "show ip route 10.0.0",
        "show ip route 10.0.0.0/33",
        "show ip route ::/0",
    };
    struct prefix prefix;

    (void)state;
    assert_row("no set id 4294967295 always cost 010", 4);
    assert_int_equal(command_number(&line, "id", 0), UINT32_MAX);
    assert_int_equal(command_number(&line, "cost", 0), 10);
    assert_row("set", 4);
    assert_int_equal(command_number(&line, "cost", 7), 7);
    assert_row("show ip route 10.1.2.3/16", 0);
    assert_true(command_prefix(&line, "to", &prefix));
    assert_string_equal(prefix_text(&prefix).s, "10.1.0.0/16");
    assert_row("note a b c d e f g h i j k l m n o p q r s t u v w x y z 1 2 3 4 5 6 7 8 9 0", 5);
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_int_equal(match(&top, refused[i]), COMMAND_UNKNOWN);
}

static void assert_next(const char *text, const char *partial, const char *expected)
{
    token_list tokens = {0};
    struct printbuf *words = printbuf_new();

    assert_true(command_split(&line, text, strlen(text)));
    if (command_next_tokens(&grammar, &top, &line, line.count, partial, &tokens))
        printbuf_strappend(words, "<cr> ");
    VEC_EACH (token, &tokens)
        sprintbuf(words, "%s ", (*token)->text);
    assert_string_equal(words->buf, expected);
    printbuf_free(words);
    VEC_FREE(&tokens);
}

static void test_completion(void **state)
{
    (void)state;
    assert_next("", "", "no note set show ");
    assert_next("sh", "i", "ip ipv6 ");
    assert_next("sh ip", "", "rip route ");
    assert_next("sh ip route", "10.0.0.0/", "<cr> A.B.C.D/M ");
    assert_next("set always", "", "<cr> cost id ");
    assert_next("show link json", "", "<cr> ");
    assert_next("nonsense", "", "");
}

static void test_templates(void **state)
{
    struct json_object *value = json_object_new_object();
    struct printbuf *out = printbuf_new();

    (void)state;
    put_string(value, "name", "\xc3\xa9{n}%s");
    put_string(value, "odd", "\033[\xff\xc2\x9b\xed\xa0\x80\xe2\x82");
    put_number(put_object(value, "in"), "n", 42);
    render(out, value, "{name:-8}|{in.n:4}|\nno {absent}\n{in?}{odd}");
    assert_string_equal(out->buf, "\xc3\xa9{n}%s  |  42|\n\\x1b[\\xff\\xc2\\x9b\\xed\\xa0\\x80\\xe2\\x82");
    printbuf_free(out);
    json_object_put(value);
}

/* Odd numbers stand for rows that went away after the keys were taken. */
static void even_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    (void)daemon;
    if (ntohl(key->words[0]) % 2 == 0)
        put_number(parent, NULL, ntohl(key->words[0]));
}

static void test_lazy_rows_are_sorted_unique_and_sliced(void **state)
{
    enum {
        KEYS = 10007
    };
    struct reply *reply = reply_new(NULL);
    struct json_object *value = json_object_new_object(), *rows = lazy_new(json_type_array, even_row);
    struct printbuf *out = printbuf_new();

    (void)state;
    for (uint32_t i = 0; i < 2 * KEYS; i++)
        lazy_add(rows, (union row_key){.words = {htonl(i * 7919 % KEYS)}});
    put(value, "empty", lazy_new(json_type_object, even_row));
    put(put_object(value, "outer"), "rows", rows);
    put_number(value, "after", 1);
    reply->json = true;
    reply_show(reply, value, NULL);
    for (int size = 0; reply_read(reply, out); size = printbuf_length(out))
        assert_true(printbuf_length(out) - size < 4096);

    struct json_object *parsed = json_tokener_parse(out->buf);
    assert_int_equal(member_number(parsed, "after"), 1);
    assert_int_equal(json_object_object_length(member(parsed, "empty")), 0);
    rows = member(parsed, "outer.rows");
    assert_int_equal(json_object_array_length(rows), (KEYS + 1) / 2);
    for (size_t i = 0; element(rows, i); i++)
        assert_int_equal(json_object_get_int(element(rows, i)), 2 * i);
    json_object_put(parsed);
    printbuf_free(out);
    reply_free(reply);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_abbreviations), cmocka_unit_test(test_keyword_beats_name),
        cmocka_unit_test(test_values),        cmocka_unit_test(test_completion),
        cmocka_unit_test(test_templates),     cmocka_unit_test(test_lazy_rows_are_sorted_unique_and_sliced),
    };

    grammar_add(&grammar, table, COUNT_OF(table));

    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    grammar_free(&grammar);
    return failed;
}
