/* show ip ospf neighbor: those that are, and those that would be but for a mismatch. */
#include <arpa/inet.h>

#include "daemon/show/authentication.h"
#include "daemon/show/drain.h"
#include "daemon/show/ospf.h"

static void put_duration(struct json_object *parent, const char *key, usec duration)
{
    long long seconds = duration / SECONDS(1), minutes = seconds / 60, hours = minutes / 60;

    if (hours >= 24)
        put_printf(parent, key, "%lldd%02lldh%02lldm", hours / 24, hours % 24, minutes % 60);
    else if (hours)
        put_printf(parent, key, "%lldh%02lldm%02llds", hours, minutes % 60, seconds % 60);
    else if (minutes)
        put_printf(parent, key, "%lldm%02llds", minutes, seconds % 60);
    else
        put_printf(parent, key, "%lld.%03ds", seconds, (int)(duration / 1000 % 1000));
}

static void put_neighbor(struct json_object *list, const struct ospf_neighbor *neighbor, bool detail)
{
    const struct ospf_interface *interface = neighbor->interface;
    const char *state = ospf_neighbor_state_name(neighbor->state);
    const char *role = neighbor->address == interface->designated.address ? "DR"
                       : neighbor->address == interface->backup.address   ? "Backup"
                                                                          : "DROther";
    usec now = ospf_now(interface->ospf);
    usec up = now - neighbor->progressed, left = MAX(0, neighbor->inactivity_timer.due - now);
    struct json_object *value = put_object(list, NULL);

    put_printf(value, "nbrState", "%s/%s", state, interface->settings.type == OSPF_BROADCAST ? role : "-");
    put_number(value, "nbrPriority", neighbor->priority);
    put_string(value, "converged", state);
    put_string(value, "role", role);
    put_number(value, "upTimeInMsec", up / 1000);
    put_number(value, "routerDeadIntervalTimerDueMsec", left / 1000);
    put_duration(value, "upTime", up);
    put_duration(value, "deadTime", left);
    put_ipv4(value, "ifaceAddress", neighbor->address);
    if (detail)
        put_string(value, "ifaceName", interface->settings.name);
    else
        put_printf(value, "ifaceName", "%s:%s", interface->settings.name, ipv4_text(interface->address).s);
    put_number(value, "linkStateRetransmissionListCounter", ospf_neighbor_retransmission_count(neighbor));
    put_number(value, "linkStateRequestListCounter", ospf_neighbor_request_count(neighbor));
    put_number(value, "databaseSummaryListCounter", ospf_neighbor_summary_count(neighbor));
    put_waiting(value, &neighbor->ready);
    if (!detail)
        return;
    put_ipv4(value, "areaId", interface->area->id);
    put_ipv4(value, "localIfaceAddress", interface->address);
    put_number(value, "stateChangeCounter", neighbor->state_changes);
    put_number(value, "lastPrgrsvChangeMsec", up / 1000);
    put_ipv4(value, "routerDesignatedId", neighbor->designated);
    put_ipv4(value, "routerDesignatedBackupId", neighbor->backup);
    put_number(value, "optionsCounter", neighbor->options);
    put_ospf_options(value, "optionsList", neighbor->options);
    put_number(value, "lsaRetransmissions", neighbor->retransmissions.resent);
    put_neighbor_authentication(value, neighbor);
}

/* The key is the router id, and whether to give detail. */
static void router_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    uint32_t router_id = ntohl(key->words[0]);
    struct json_object *list = NULL;

    for (size_t i = 0; daemon->ospf && i < daemon->ospf->interfaces.count; i++) {
        LIST_EACH (neighbor, &daemon->ospf->interfaces.items[i]->neighbors, struct ospf_neighbor, link) {
            if (neighbor->router_id != router_id)
                continue;
            if (!list)
                list = put_array(parent, ipv4_text(router_id).s);
            put_neighbor(list, neighbor, key->words[1] != 0);
        }
    }
}

static void put_rejection(struct json_object *list, const struct ospf_interface *interface,
                          const struct ospf_rejection *rejection)
{
    struct json_object *value = put_object(list, NULL);

    put_string(value, "ifaceName", interface->settings.name);
    put_ipv4(value, "address", rejection->address);
    put_ipv4(value, "routerId", rejection->router_id);
    put_string(value, "reason", ospf_drop_name(rejection->reason));
    put_string(value, "detail", ospf_rejection_text(rejection).s);
}

static void put_blocked(struct json_object *list, const struct ospf_neighbor *neighbor)
{
    struct json_object *value = put_object(list, NULL);
    bool held = neighbor->bfd.verdict == BFD_PATH_HELD_DOWN;

    put_string(value, "ifaceName", neighbor->interface->settings.name);
    put_ipv4(value, "address", neighbor->address);
    put_ipv4(value, "routerId", neighbor->router_id);
    put_string(value, "reason", held ? "bfdHeldDown" : "bfdStrict");
    put_string(value, "detail",
               held ? "its BFD session flaps, and is held down" : "waiting for its BFD session to come up");
}

static void brief_row_text(struct printbuf *out, const char *router_id, struct json_object *list)
{
    for (size_t i = 0; element(list, i); i++) {
        render_text(out, router_id, -15);
        render(out, element(list, i),
               " {nbrPriority:3} {nbrState:-15} {upTime:-15} {deadTime:9} {ifaceAddress:-15} {ifaceName:-32} "
               "{linkStateRetransmissionListCounter:5} {linkStateRequestListCounter:5} "
               "{databaseSummaryListCounter:5}\n"
               "  Carries no traffic: waiting for {waitingDetail}\n");
    }
}

static void detail_row_text(struct printbuf *out, const char *router_id, struct json_object *list)
{
    for (size_t i = 0; element(list, i); i++) {
        sprintbuf(out, " Neighbor %s", router_id);
        render(out, element(list, i),
               ", interface address {ifaceAddress}\n"
               "    In the area {areaId} via interface {ifaceName} local interface IP {localIfaceAddress}\n"
               "    Neighbor priority is {nbrPriority}, State is {nbrState}, {stateChangeCounter} state "
               "changes\n"
               "    Carries no traffic: waiting for {waitingDetail}\n"
               "    Progressive change {upTime} ago\n"
               "    DR is {routerDesignatedId}, BDR is {routerDesignatedBackupId}\n"
               "    Options {optionsCounter} {optionsList}\n"
               "    Signs with key {authenticationKeyId}, cryptographic sequence number "
               "{cryptographicSequence}\n"
               "    Dead timer due in {deadTime}\n"
               "    Database Summary List {databaseSummaryListCounter}\n"
               "    Link State Request List {linkStateRequestListCounter}\n"
               "    Link State Retransmission List {linkStateRetransmissionListCounter}\n"
               "    LSAs retransmitted {lsaRetransmissions}\n\n");
    }
}

static void rejected_text(struct reply *reply, struct json_object *value)
{
    if (element(member(value, "rejected"), 0))
        render(reply->text, value, "\nRejected:\nRouter ID       Address         Interface       Reason\n");
    render_each(reply->text, member(value, "rejected"),
                "{routerId:-15} {address:-15} {ifaceName:-15} {reason}: {detail}\n");
}

static void brief_text(struct reply *reply, struct json_object *value)
{
    sprintbuf(reply->text, "\n%-15s %3s %-15s %-15s %9s %-15s %-32s RXmtL RqstL DBsmL\n", "Neighbor ID",
              "Pri", "State", "Up Time", "Dead Time", "Address", "Interface");
    reply_rows(reply, member(value, "neighbors"), brief_row_text);
    rejected_text(reply, value);
}

static void detail_text(struct reply *reply, struct json_object *value)
{
    reply_rows(reply, member(value, "neighbors"), detail_row_text);
    rejected_text(reply, value);
}

void show_ospf_neighbor(void *context, const struct command_line *line)
{
    struct ospf *ospf = show_ospf_instance(context);
    bool detail = command_word(line, "detail") != NULL;

    if (!ospf)
        return;

    struct json_object *value = json_object_new_object();
    struct json_object *routers = put(value, "neighbors", lazy_new(json_type_object, router_row));
    struct json_object *rejected = put_array(value, "rejected");
    VEC_EACH (interface, &ospf->interfaces) {
        LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link) {
            lazy_add(routers, (union row_key){.words = {htonl(neighbor->router_id), detail}});
            if (ospf_liveness_blocks(neighbor))
                put_blocked(rejected, neighbor);
        }
        VEC_EACH (rejection, &(*interface)->rejections)
            put_rejection(rejected, *interface, rejection);
    }
    reply_show(context, value, detail ? detail_text : brief_text);
}
