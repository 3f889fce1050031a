#include "daemon/control/restart.h"

#include "daemon/restart/restart.h"
#include "daemon/show/show.h"

/* Longer than OSPF's default retransmission interval, so that one lost packet does no harm. */
#define PATIENCE SECONDS(7)

/* The restart stays prepared even if a neighbour is silent: all the others still help. */
static bool is_unacknowledged(struct reply *reply)
{
    const struct restarter *restart = reply->daemon->restart;
    const char *awaited = restart_awaited(restart);

    if (!restart->prepared) {
        reply_fail(reply, "The restart has been called off");
        return false;
    }
    if (awaited && reply->daemon->clock.now < restart->prepared + PATIENCE)
        return true;
    if (awaited)
        sprintbuf(reply->text, "Warning: still waiting for %s, so the restart may lose traffic\n", awaited);
    sprintbuf(reply->text, "Prepared: restart swerved within %u s\n", restart_seconds_left(restart));
    return false;
}

static void prepare(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const char *obstacle = restart_prepare(reply->daemon->restart);

    (void)line;
    if (obstacle)
        reply_fail(reply, "Cannot prepare a restart: %s", obstacle);
    else
        reply->waits = is_unacknowledged;
}

/* Scripts say it to be sure. */
static void cancel(void *context, const struct command_line *line)
{
    struct daemon *daemon = ((struct reply *)context)->daemon;

    (void)line;
    if (!restart_is_prepared(daemon))
        return;
    log_to(&daemon->logger, LEVEL_INFO, "restart: called off from the shell");
    restart_cancel(daemon->restart);
}

#define RESTART "Restarts that lose no traffic\n"

static const struct command commands[] = {
    {&show_mode, "graceful-restart prepare [ip ospf]", prepare,
     RESTART
     "Announce one: the next stop leaves all forwarding in place\nFRR's spelling\nIt covers IS-IS too"},
    {&show_mode, "graceful-restart cancel", cancel, RESTART "Call off the one that was prepared, if any"},
};

void restart_add_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
