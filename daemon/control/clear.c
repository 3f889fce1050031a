#include "daemon/control/clear.h"

#include "daemon/ospf/driver.h"
#include "daemon/preference.h"
#include "daemon/redistribute.h"
#include "daemon/show/isis.h"
#include "proto/ospf/ospf.h"

static bool ospf_runs(struct reply *reply)
{
    if (!reply->daemon->ospf)
        reply_fail(reply, "OSPF is not running");
    return reply->daemon->ospf != NULL;
}

static void clear_neighbors(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    uint32_t router_id = command_number(line, "id", 0);

    if (!ospf_runs(reply))
        return;
    if (!command_word(line, "id"))
        ospf_clear_neighbors(reply->daemon->ospf, 0);
    else if (!router_id || !ospf_clear_neighbors(reply->daemon->ospf, router_id))
        reply_fail(reply, "No neighbor has the router id %s", ipv4_text(router_id).s);
}

static void clear_process(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct daemon *daemon = reply->daemon;

    (void)line;
    if (!ospf_runs(reply))
        return;
    log_to(&daemon->logger, LEVEL_INFO, "OSPF starts over, for `clear ip ospf process`");
    ospf_driver_restart(daemon->ospf_driver);
    preference_apply(daemon);
    redistribute_all(daemon->redistribution);
}

static void clear_isis_neighbors(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct isis *isis = reply->daemon->isis;
    const char *name = command_word(line, "NAME");
    VEC(isis_system_id) systems = {0};

    if (!isis) {
        reply_fail(reply, "IS-IS is not running");
        return;
    }
    if (!name) {
        isis_clear_adjacencies(isis, NULL);
        return;
    }
    VEC_EACH (circuit, &isis->circuits)
        LIST_EACH (adjacency, &(*circuit)->adjacencies, struct isis_adjacency, link)
            if (isis_is_called(isis, adjacency->system, name))
                VEC_PUSH(&systems, adjacency->system);
    if (!systems.count)
        reply_fail(reply, "No such neighbor: %s", name);
    VEC_EACH (system, &systems)
        isis_clear_adjacencies(isis, system);
    VEC_FREE(&systems);
}

#define CLEAR_OSPF "Start over\nIPv4 state\nThe OSPF instance\n"

static const struct command commands[] = {
    {&show_mode, "clear ip ospf neighbor [A.B.C.D$id]", clear_neighbors,
     CLEAR_OSPF "Form the adjacencies again\nOnly with this router id"},
    {&show_mode, "clear ip ospf process", clear_process, CLEAR_OSPF "Restart it, with an empty database"},
    {&show_mode, "clear isis neighbor [NAME]", clear_isis_neighbors,
     "Start over\nThe IS-IS instance\nForm the adjacencies again\nOnly with this hostname or system id"},
};

void clear_add_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
