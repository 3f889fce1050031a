/* show graceful-restart: the restart that is prepared, and the course of the last one. */
#include "daemon/restart/restart.h"
#include "daemon/restart/adoption.h"
#include "daemon/show/show.h"

static void put_adoption(struct json_object *value, const struct adoption_status *status)
{
    static const char *const outcomes[] = {
        [ADOPTION_PENDING] = "pending",
        [ADOPTION_CONVERGED] = "converged",
        [ADOPTION_TIMED_OUT] = "timed out",
    };

    put_string(value, "outcome", outcomes[status->outcome]);
    if (status->outcome != ADOPTION_CONVERGED)
        put_string(value, "waitingFor", status->awaited);
    put_number(value, "durationMsec", status->lasted / MILLISECONDS(1));
    put_number(value, "routes", status->counts.routes);
    put_number(value, "routesKept", status->counts.routes_kept);
    put_number(value, "routesMoved", status->counts.routes_moved);
    put_number(value, "routesRemoved", status->counts.routes_removed);
    put_number(value, "groups", status->counts.groups);
    put_number(value, "groupsKept", status->counts.groups_kept);
    put_number(value, "interfaces", status->interfaces);
}

static void restart_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value,
           "Graceful restart: {state}, with a grace period of {gracePeriod} s\n"
           "  It lapses in {secondsLeft} s\n"
           "Last start: {lastStart}\n"
           "  The state file was not followed: {stateFileFault}\n"
           "  OSPF's restart: {ospf}\n"
           "  IS-IS's restart: {isis}\n"
           "  Adoption: {adoption.outcome}, after {adoption.durationMsec} ms\n"
           "    Waiting for {adoption.waitingFor}\n"
           "    Routes: {adoption.routes} found, {adoption.routesKept} kept, {adoption.routesMoved} moved to "
           "another group, {adoption.routesRemoved} removed\n"
           "    Nexthop groups: {adoption.groups} found, {adoption.groupsKept} kept\n"
           "    Interfaces with programs: {adoption.interfaces}\n");
}

void show_graceful_restart(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct daemon *daemon = reply->daemon;
    const struct restarter *restart = daemon->restart;
    struct adoption_status status = adoption_status(daemon->adoption);
    bool restarting = status.outcome == ADOPTION_PENDING || igps_are_restarting(daemon);
    struct json_object *value = json_object_new_object();

    (void)line;
    put_string(value, "state", restart->prepared ? "prepared" : restarting ? "restarting" : "idle");
    put_number(value, "gracePeriod",
               restart->prepared ? restart->grace_period : restart_grace_period(daemon));
    if (restart->prepared)
        put_number(value, "secondsLeft", restart_seconds_left(restart));
    put_string(value, "lastStart",
               restart->planned                      ? "planned"
               : status.outcome == ADOPTION_NEEDLESS ? "fresh"
                                                     : "unplanned");
    if (restart->fault)
        put_string(value, "stateFileFault", restart->fault);
    put_igp_restarts(value, daemon);
    if (status.outcome != ADOPTION_NEEDLESS)
        put_adoption(put_object(value, "adoption"), &status);
    reply_show(reply, value, restart_text);
}
