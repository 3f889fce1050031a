/* show fast-reroute events: the last switchovers. */
#include <time.h>

#include "daemon/failover.h"
#include "daemon/show/show.h"

static void put_switchover(struct json_object *events, const struct switchover *switchover)
{
    struct json_object *value = put_object(events, NULL);
    time_t seconds = switchover->wall_time / SECONDS(1);
    struct tm utc;
    char stamp[32];

    strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &utc));
    put_printf(value, "time", "%s.%03dZ", stamp, (int)(switchover->wall_time / MILLISECONDS(1) % 1000));
    put_string(value, "cause", switchover_cause_name(switchover->cause));
    put_string(value, "interfaceName", switchover->interface);
    if (switchover->neighbor.family != FAMILY_NONE)
        put_string(value, "neighborAddress", addr_text(&switchover->neighbor).s);
    put_number(value, "packetsRepaired", switchover->repaired);
    if (switchover->convergence != NEVER)
        put_number(value, "convergenceMsec", switchover->convergence / MILLISECONDS(1));
}

static void events_text(struct reply *reply, struct json_object *value)
{
    struct printbuf *out = reply->text;
    struct json_object *event;
    int width = sizeof "255.255.255.255" - 1;

    for (size_t i = 0; (event = element(member(value, "events"), i)); i++)
        width = MAX(width, json_object_get_string_len(member(event, "neighborAddress")));
    sprintbuf(out,
              "Time                      Cause              Interface        %-*s    Repaired  Convergence\n",
              width, "Neighbor");
    for (size_t i = 0; (event = element(member(value, "events"), i)); i++) {
        render(out, event, "{time}  {cause:-17}  {interfaceName:-15}  ");
        render_text(
            out,
            member(event, "neighborAddress") ? json_object_get_string(member(event, "neighborAddress")) : "-",
            -width);
        render(out, event, "  {packetsRepaired:10}  ");
        render(out, event, member(event, "convergenceMsec") ? "{convergenceMsec:8} ms\n" : "  under way\n");
    }
}

void show_fast_reroute_events(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct json_object *value = json_object_new_object(), *events = put_array(value, "events");
    struct switchover switchovers[MAX_SWITCHOVERS];
    size_t count = failover_switchovers(reply->daemon->failover, switchovers);

    (void)line;
    for (size_t i = 0; i < count; i++)
        put_switchover(events, &switchovers[i]);
    reply_show(reply, value, events_text);
}
