/* show ip ospf interface */
#include "daemon/kernel/links.h"
#include "daemon/show/authentication.h"
#include "daemon/show/ospf.h"

/* The first address in each further area. */
static void put_other_areas(struct json_object *others, const struct ospf_interface *interface)
{
    VEC_EACH (annex, &interface->ospf->interfaces) {
        if ((*annex)->settings.annex_of != interface->settings.ifindex)
            continue;

        struct json_object *value = put_object(others, NULL);
        put_ipv4(value, "ipAddress", (*annex)->address);
        put_number(value, "ipAddressPrefixlen", (*annex)->settings.addresses[0].length);
        put_ipv4(value, "area", (*annex)->area->id);
    }
}

static void put_interface(struct json_object *interfaces, const struct daemon *daemon,
                          const struct ospf_interface *interface)
{
    static const char *const types[] = {[OSPF_BROADCAST] = "BROADCAST",
                                        [OSPF_POINT_TO_POINT] = "POINTOPOINT",
                                        [OSPF_LOOPBACK] = "LOOPBACK",
                                        [OSPF_POINT_TO_MULTIPOINT] = "POINTOMULTIPOINT"};
    const struct ospf_interface_settings *settings = &interface->settings;
    struct json_object *value = put_object(interfaces, settings->name);

    put_bool(value, "ifUp", settings->up);
    put_number(value, "ifIndex", settings->ifindex);
    put_number(value, "mtuBytes", settings->mtu);
    put_bool(value, "ospfEnabled", true);
    if (settings->address_count) {
        put_ipv4(value, "ipAddress", interface->address);
        put_number(value, "ipAddressPrefixlen", settings->addresses[0].length);
    }
    put_ipv4(value, "area", interface->area->id);
    put_other_areas(put_array(value, "otherAreas"), interface);
    put_ipv4(value, "routerId", interface->ospf->router_id);
    put_flag(value, "ifUnnumbered", ospf_interface_is_unnumbered(interface));
    put_flag(value, "mtuMismatchDetect", settings->ignores_mtu); /* FRR has this key so */
    put_string(value, "networkType", types[settings->type]);
    put_number(value, "cost", settings->cost);
    put_number(value, "transmitDelaySecs", settings->transmit_delay);
    put_string(value, "state", ospf_interface_state_name(interface->state));
    put_number(value, "priority", settings->priority);
    if (interface->designated.address) {
        put_ipv4(value, "drId", interface->designated.router_id);
        put_ipv4(value, "drAddress", interface->designated.address);
    }
    if (interface->backup.address) {
        put_ipv4(value, "bdrId", interface->backup.router_id);
        put_ipv4(value, "bdrAddress", interface->backup.address);
    }
    put_number(value, "timerMsecs",
               settings->hello_multiplier ? 1000 / settings->hello_multiplier
                                          : (int64_t)settings->hello_interval * 1000);
    put_number(value, "timerDeadSecs", settings->dead_interval);
    put_number(value, "timerWaitSecs", settings->dead_interval);
    put_number(value, "timerRetransmitSecs", settings->retransmit_interval);
    put_flag(value, "timerPassiveIface", settings->passive);
    if (timer_running(&interface->hello_timer))
        put_number(value, "timerHelloInMsecs",
                   MAX(0, interface->hello_timer.due - ospf_now(interface->ospf)) / 1000);
    put_number(value, "nbrCount", interface->neighbor_count);
    put_number(value, "nbrAdjacentCount", ospf_full_neighbor_count(interface));
    put_interface_authentication(value, daemon, interface);
}

static void interfaces_text(struct reply *reply, struct json_object *value)
{
    json_object_object_foreach (member(value, "interfaces"), name, interface) {
        render_text(reply->text, name, 0);
        render(reply->text, interface, member_is(interface, "ifUp", "true") ? " is up\n" : " is down\n");
        if (member_is(interface, "ospfEnabled", "false")) {
            render(reply->text, interface, "  OSPF not enabled on this interface\n");
            continue;
        }
        render(reply->text, interface,
               "  ifindex {ifIndex}, MTU {mtuBytes} bytes\n"
               "  Internet Address {ipAddress}/{ipAddressPrefixlen}, Area {area}\n");
        render_each(reply->text, member(interface, "otherAreas"),
                    "  Internet Address {ipAddress}/{ipAddressPrefixlen}, Area {area}, passive\n");
        render(reply->text, interface,
               "  This interface is UNNUMBERED{ifUnnumbered?}\n"
               "  MTU mismatch detection: disabled{mtuMismatchDetect?}\n"
               "  Router ID {routerId}, Network Type {networkType}, Cost: {cost}\n"
               "  Transmit Delay is {transmitDelaySecs} sec, State {state}, Priority {priority}\n"
               "  Designated Router (ID) {drId} Interface Address {drAddress}\n"
               "  Backup Designated Router (ID) {bdrId}, Interface Address {bdrAddress}\n");
        sprintbuf(reply->text, "  Timer intervals configured, Hello %gs",
                  (double)member_number(interface, "timerMsecs") / 1000);
        render(reply->text, interface,
               ", Dead {timerDeadSecs}s, Wait {timerWaitSecs}s, Retransmit {timerRetransmitSecs}\n"
               "    No Hellos (Passive interface){timerPassiveIface?}\n"
               "    Hello due in {timerHelloInMsecs} msecs\n"
               "  Neighbor Count is {nbrCount}, Adjacent neighbor count is {nbrAdjacentCount}\n");
        interface_authentication_text(reply->text, interface);
    }
}

/* An interface that was asked for by name, and that OSPF does not run on. */
static void put_other_interface(struct reply *reply, struct json_object *interfaces, const char *name)
{
    VEC_EACH (link, &reply->daemon->links->all) {
        if (strcmp(link->name, name) == 0) {
            struct json_object *value = put_object(interfaces, name);

            put_bool(value, "ifUp", link->up);
            put_bool(value, "ospfEnabled", false);
        }
    }
}

void show_ospf_interface(void *context, const struct command_line *line)
{
    struct ospf *ospf = show_ospf_instance(context);
    const char *name = command_word(line, "IFNAME");

    if (!ospf)
        return;

    struct json_object *value = json_object_new_object(), *interfaces = put_object(value, "interfaces");
    VEC_EACH (interface, &ospf->interfaces)
        if (!(*interface)->settings.annex_of && (!name || strcmp((*interface)->settings.name, name) == 0))
            put_interface(interfaces, ((struct reply *)context)->daemon, *interface);
    if (name && !json_object_object_length(interfaces))
        put_other_interface(context, interfaces, name);
    if (name && !json_object_object_length(interfaces)) {
        reply_fail(context, "No such interface: %s", name);
        json_object_put(value);
        return;
    }
    reply_show(context, value, interfaces_text);
}
