/* show ip ospf graceful-restart helper */
#include "daemon/show/ospf.h"

static void put_helped(struct json_object *neighbors, const struct ospf *ospf,
                       const struct ospf_neighbor *neighbor)
{
    const struct ospf_help *help = &neighbor->help;
    struct json_object *value = put_object(neighbors, ipv4_text(neighbor->address).s);

    put_ipv4(value, "srcAddr", neighbor->address);
    put_ipv4(value, "routerid", neighbor->router_id);
    put_string(value, "ifaceName", neighbor->interface->settings.name);
    put_number(value, "recvdGraceInterval", help->grace.period);
    put_number(value, "actualGraceInterval", MIN(help->grace.period, ospf->helping.settings.longest_grace));
    put_number(value, "remainGracetime", MAX(help->timer.due - ospf_now(ospf), 0) / SECONDS(1));
    put_string(value, "restartReason", ospf_restart_reason_name(help->grace.reason));
}

static void helper_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value,
           "OSPF router {routerId}\n"
           "  Helping every neighbor: {helperSupport}\n");
    render_each(reply->text, member(value, "enabledRouterIds"), "  Helping {} in any case\n");
    render(reply->text, value,
           "  Strict LSA check: {strictLsaCheck}\n"
           "  For: {restartSupport}\n"
           "  Longest grace period: {supportedGracePeriod} s\n"
           "  The last help, for {lastExitRouterId}, ended or was refused: {lastExitReason}\n"
           "  Neighbors that are restarting: {activeRestarterCnt}\n");
    render_each(reply->text, member(value, "neighbors"),
                "    {routerid} at {srcAddr} on {ifaceName}: {restartReason}, {remainGracetime} of "
                "{actualGraceInterval} s left\n");
}

void show_ospf_helper(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct ospf *ospf = show_ospf_instance(reply);

    (void)line;
    if (!ospf)
        return;

    const struct ospf_helping_settings *settings = &ospf->helping.settings;
    struct json_object *value = json_object_new_object();

    put_ipv4(value, "routerId", ospf->router_id);
    put_string(value, "helperSupport", settings->enabled ? "Enabled" : "Disabled");
    put_string(value, "strictLsaCheck", settings->strict ? "Enabled" : "Disabled");
    put_string(value, "restartSupport",
               settings->planned_only ? "Planned Restart only" : "Planned and Unplanned Restarts");
    put_number(value, "supportedGracePeriod", settings->longest_grace);
    if (ospf->helping.outcome) {
        put_string(value, "lastExitReason", restart_outcome_text(ospf->helping.outcome));
        put_ipv4(value, "lastExitRouterId", ospf->helping.router_id);
    }
    put_number(value, "activeRestarterCnt", ospf->helping.count);

    struct json_object *routers = put_array(value, "enabledRouterIds");
    struct json_object *neighbors = put_object(value, "neighbors");

    for (size_t i = 0; i < settings->router_count; i++)
        put_ipv4(routers, NULL, settings->routers[i]);
    VEC_EACH (interface, &ospf->interfaces)
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
            if (neighbor->help.active)
                put_helped(neighbors, ospf, neighbor);
    reply_show(reply, value, helper_text);
}
