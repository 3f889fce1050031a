/* show dataplane: the mode in force, what the kernel holds of ours, and the programs' counters. */
#include "daemon/dataplane/dataplane.h"
#include "daemon/daemon.h"
#include "daemon/fib.h"
#include "daemon/show/show.h"

static void put_port(struct json_object *interfaces, const struct dataplane *dataplane,
                     const struct link *link, const struct port *port)
{
    struct port_counters counters = dataplane_counters(dataplane, port->ifindex);
    struct json_object *value = put_object(interfaces, link->name);

    put_string(value, "mode", dataplane_mode_name(port->mode));
    if (port->fallback_reason[0])
        put_string(value, "fallbackReason", port->fallback_reason);
    put_number(value, "forwarded", counters.forwarded);
    put_number(value, "repaired", counters.repaired);
    put_number(value, "passed", counters.passed);
    put_number(value, "dropped", counters.dropped);
    put_number(value, "marked", counters.marked);
}

static void dataplane_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value,
           "Dataplane: {mode}\n"
           "  Fell back from {configuredMode}: {fallbackReason}\n"
           "Kernel: {routes} routes, {nexthopGroups} nexthop groups, {pending} changes pending, "
           "{errors} refused\n\n"
           "Interface       Mode        Forwarded       Repaired         Passed        Dropped         "
           "Marked\n");
    json_object_object_foreach (member(value, "interfaces"), name, port) {
        render_text(reply->text, name, -15);
        render(reply->text, port,
               " {mode:-6} {forwarded:14} {repaired:14} {passed:14} {dropped:14} {marked:14}\n"
               "  Fell back: {fallbackReason}\n");
    }
}

void show_dataplane(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct dataplane *dataplane = reply->daemon->dataplane;
    struct fib_status status = fib_status(reply->daemon->fib);
    struct json_object *value = json_object_new_object();

    (void)line;
    put_string(value, "configuredMode", dataplane_mode_name(dataplane->configured_mode));
    put_string(value, "mode", dataplane_mode_name(dataplane->mode));
    if (dataplane->fallback_reason[0])
        put_string(value, "fallbackReason", dataplane->fallback_reason);
    put_number(value, "routes", status.routes);
    put_number(value, "nexthopGroups", status.groups);
    put_number(value, "pending", status.pending);
    put_number(value, "errors", status.errors);

    struct json_object *interfaces = put_object(value, "interfaces");
    VEC_EACH (link, &reply->daemon->links->all) {
        const struct port *port = table_find(&dataplane->ports, &link->ifindex);

        if (port)
            put_port(interfaces, dataplane, link, port);
    }
    reply_show(reply, value, dataplane_text);
}
