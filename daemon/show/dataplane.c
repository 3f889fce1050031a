/* show dataplane: the mode in force, what the kernel holds of ours, and the programs' counters; and their
 * verification. */
#include "daemon/dataplane/dataplane.h"
#include "daemon/daemon.h"
#include "daemon/fib/fib.h"
#include "daemon/show/show.h"
#include "daemon/verify/verifier.h"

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

static void put_maps(struct json_object *maps, const struct dataplane *dataplane)
{
    struct map_status status;

    for (size_t i = 0; maps_status(dataplane->maps, i, &status); i++) {
        struct json_object *value = put_object(maps, status.name);

        put_number(value, "limit", status.limit);
        put_number(value, "missing", status.missing);
        if (status.missing)
            put_printf(value, "fallbackReason", "the eBPF map `%s` lacks room for %zu %s: %s", status.name,
                       status.missing, status.missing == 1 ? "entry" : "entries", status.effect);
    }
}

static void dataplane_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value,
           "Dataplane: {mode}\n"
           "  Fell back from {configuredMode}: {fallbackReason}\n");
    render_each(reply->text, member(value, "maps"), "  Fell back: {fallbackReason}\n");
    render(reply->text, value,
           "Kernel: {routes} routes, {nexthopGroups} nexthop groups, {pending} changes pending, "
           "{errors} refused\n"
           "Healed: {healed.routes} routes, {healed.nexthops} nexthops, {healed.attachments} attachments, "
           "{healed.maps} map entries, {healed.mirror} mirrored routes; {audits} audits\n\n"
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
    put_number(value, "audits", verifier_audits(reply->daemon->verifier));

    struct json_object *healed = put_object(value, "healed");
    for (enum drift kind = 0; kind < DRIFT_KINDS; kind++)
        put_number(healed, drift_name(kind), reply->daemon->healed[kind]);

    put_maps(put_object(value, "maps"), dataplane);

    struct json_object *interfaces = put_object(value, "interfaces");
    VEC_EACH (link, &reply->daemon->links->all) {
        const struct port *port = table_find(&dataplane->ports, &link->ifindex);

        if (port)
            put_port(interfaces, dataplane, link, port);
    }
    reply_show(reply, value, dataplane_text);
}

static void verdict_text(struct reply *reply, struct json_object *value)
{
    if (!member(value, "parts"))
        return;
    sprintbuf(reply->text, "Part           Compared  Differences\n");
    json_object_object_foreach (member(value, "parts"), name, part) {
        render_text(reply->text, name, -12);
        render(reply->text, part, " {compared:10} {differences:12}\n");
    }
    if (member_number(value, "differences"))
        sprintbuf(reply->text, "\n");
    render_each(reply->text, member(value, "findings"), "{part:-12} {subject}: {problem}\n");
    render(reply->text, value, "And {unlisted} more\n");
}

static void put_findings(struct json_object *value, const struct findings *findings)
{
    put_number(value, "differences", findings_total(findings));

    struct json_object *parts = put_object(value, "parts"), *list = put_array(value, "findings");

    for (enum drift kind = 0; kind < DRIFT_KINDS; kind++) {
        struct json_object *part = put_object(parts, drift_name(kind));

        put_number(part, "compared", findings->compared[kind]);
        put_number(part, "differences", findings->differences[kind]);
    }
    for (size_t i = 0; i < findings->listed; i++) {
        struct json_object *finding = put_object(list, NULL);

        put_string(finding, "part", drift_name(findings->list[i].kind));
        put_string(finding, "subject", findings->list[i].subject);
        put_string(finding, "problem", findings->list[i].problem);
    }
    if (findings_total(findings) > findings->listed)
        put_number(value, "unlisted", findings_total(findings) - findings->listed);
}

static bool awaits_verdict(struct reply *reply)
{
    const struct verdict *verdict = verifier_verdict(reply->daemon->verifier, reply->ticket);

    if (!verdict)
        return true;

    struct json_object *value = json_object_new_object();
    size_t total = findings_total(&verdict->findings);

    put_bool(value, "settled", verdict->settled);
    if (verdict->settled)
        put_findings(value, &verdict->findings);
    reply_show(reply, value, verdict_text);
    if (!verdict->settled)
        reply_fail(reply, "Changes are still being written, so nothing was compared: try again");
    else if (total)
        reply_fail(reply, "The kernel differs from the RIB in %zu %s", total,
                   total == 1 ? "place" : "places");
    return false;
}

void show_dataplane_verify(void *context, const struct command_line *line)
{
    struct reply *reply = context;

    (void)line;
    reply->ticket = verifier_request(reply->daemon->verifier);
    reply->waits = awaits_verdict;
    reply->advances = true;
}
