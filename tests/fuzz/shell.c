#include "tests/fuzz/shell.h"

#include <ctype.h>

#include "daemon/control/protocol.h"
#include "daemon/control/request.h"
#include "daemon/kernel/links.h"
#include "tests/fuzz/fuzz.h"

static void check_json(struct printbuf *out)
{
    struct json_tokener *tokener = json_tokener_new();

    json_tokener_set_flags(tokener, JSON_TOKENER_STRICT | JSON_TOKENER_VALIDATE_UTF8);

    struct json_object *value = json_tokener_parse_ex(tokener, out->buf, printbuf_length(out));

    FUZZ_ASSERT(value);
    json_object_put(value);
    json_tokener_free(tokener);
}

static void check_text(struct printbuf *out)
{
    for (int i = 0; i < printbuf_length(out); i++)
        FUZZ_ASSERT(out->buf[i] == '\n' || !iscntrl((unsigned char)out->buf[i]));
}

void shell_show(struct daemon *daemon, const char *what, bool json)
{
    static struct grammar grammar;
    static struct links links;
    static struct config_place place;
    struct printbuf *out = printbuf_new();
    struct reply *reply = reply_new(daemon);
    char request[128];
    int size = snprintf(request, sizeof request, CONTROL_RUN "show %s%s", what, json ? " json" : "");

    if (!grammar.forms.count)
        request_add_commands(&grammar);
    daemon->config = config_parse("", "empty", false, &daemon->logger);
    daemon->links = &links;
    RIB_EACH_SCOPE (scope, daemon->rib)
        scope->name = "simulated";
    reply->place = &place;
    FUZZ_ASSERT(request_answer(&grammar, request, size, reply) && !member(reply->trailer, "error"));
    while (reply_read(reply, out))
        continue;
    (json ? check_json : check_text)(out);
    reply_free(reply);
    printbuf_free(out);
    config_free(daemon->config);
}
