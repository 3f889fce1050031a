/* show isis neighbor: the adjacencies, what will not work over them, and who is refused one. */
#include <arpa/inet.h>

#include "daemon/show/drain.h"
#include "daemon/show/isis.h"

static void put_warning(struct json_object *list, const char *reason, const char *detail)
{
    struct json_object *value = put_object(list, NULL);

    put_string(value, "reason", reason);
    put_string(value, "detail", detail);
}

static void put_warnings(struct json_object *list, const struct isis_adjacency *adjacency)
{
    unsigned needs = isis_needs_of(adjacency), families = adjacency->circuit->settings.families;

    if (needs & ISIS_NEEDS_NARROW_METRICS)
        put_warning(list, "narrowMetrics",
                    "it uses only narrow metrics, so no route leads to it or through it");
    if (needs & ISIS_NEEDS_MULTI_TOPOLOGY)
        put_warning(list, "multiTopology",
                    "it uses multi-topology, and only the standard topology is routed");
    if (needs & ISIS_NEEDS_SEGMENT_ROUTING)
        put_warning(list, "segmentRouting", "it uses segment routing, whose labels are not forwarded here");
    if (families & ISIS_FAMILY(FAMILY_IPV4) && !adjacency->ipv4.family)
        put_warning(list, "noIpv4", "we route IPv4 on this circuit, and it does not, or has no address");
    if (families & ISIS_FAMILY(FAMILY_IPV6) && !adjacency->ipv6.family)
        put_warning(list, "noIpv6", "we route IPv6 on this circuit, and it does not, or has no address");
    if (isis_adjacency_is_held(adjacency))
        put_warning(list, "bfdHeldDown", "its BFD session flaps, and is held down");
}

static void put_lan(struct json_object *value, const struct isis_adjacency *adjacency)
{
    const struct isis_lane *lane = &adjacency->circuit->lanes[adjacency->levels - 1];
    struct json_object *election = put_object(value, "dis-flaps");

    if (adjacency->lan_id)
        put_isis_node(value, "lan-id", adjacency->circuit->isis, adjacency->lan_id);
    put_number(value, "lan-prio", adjacency->priority);
    put_string(election, "dis-record",
               lane->lan_id && lane->lan_id >> 8 == adjacency->system ? "is DIS" : "is not DIS");
    put_number(election, "last", lane->dis_changes);
}

/* FRR's objects have room for one address, so the areas are an array as well. */
static void put_detail(struct json_object *value, const struct isis_adjacency *adjacency)
{
    static const char *const verdicts[] = {[BFD_PATH_UNPROVEN] = "Down",
                                           [BFD_PATH_UP] = "Up",
                                           [BFD_PATH_HELD_DOWN] = "Held down",
                                           [BFD_PATH_EXEMPT] = "Shut down"};
    const struct isis_circuit *circuit = adjacency->circuit;
    struct json_object *areas = put_array(value, "area-addresses");

    put_string(value, "name", circuit->settings.name);
    put_string(value, "state", isis_adjacency_state_name(adjacency->state));
    put_number(value, "adj-flaps", adjacency->flaps);
    put_isis_time(value, "last-ago", isis_now(circuit->isis) - adjacency->changed);
    put_string(value, "circuit-type", isis_levels_name(adjacency->circuit_type));
    put_string(value, "speaks", isis_families_name(adjacency->families));
    put_string(value, "snpa", isis_system_text(adjacency->mac).s);
    if (!circuit->settings.point_to_point)
        put_lan(value, adjacency);
    put_string(put_object(value, "area-address"), "isonet", isis_area_text(adjacency->areas.items).s);
    for (size_t i = 0; i < adjacency->areas.count; i++)
        put_string(areas, NULL, isis_area_text(&adjacency->areas.items[i]).s);
    if (adjacency->ipv4.family)
        put_string(put_object(value, "ipv4-address"), "ipv4", addr_text(&adjacency->ipv4).s);
    if (adjacency->ipv6.family)
        put_string(put_object(value, "ipv6-link-local"), "ipv6", addr_text(&adjacency->ipv6).s);
    if (adjacency->bfd.session)
        put_string(value, "bfd", verdicts[adjacency->bfd.verdict]);
}

static union row_key key_of(const struct isis_adjacency *adjacency, bool detail)
{
    return (union row_key){.words = {htonl(adjacency->circuit->settings.ifindex), htonl(adjacency->levels),
                                     htonl(adjacency->mac >> 32), htonl(adjacency->mac), detail}};
}

static void adjacency_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    const struct isis *isis = daemon->isis;
    const struct isis_circuit *circuit = isis ? isis_circuit_find(isis, (int)ntohl(key->words[0])) : NULL;
    isis_mac mac = (isis_mac)ntohl(key->words[2]) << 32 | ntohl(key->words[3]);
    const struct isis_adjacency *adjacency =
        circuit ? isis_adjacency_find(circuit, mac, ntohl(key->words[1])) : NULL;

    if (!adjacency)
        return;

    struct json_object *value = put_object(parent, NULL);
    put_number(value, "circuit", circuit->pseudonode);
    put_string(value, "adj", isis_name_of(isis, adjacency->system).s);
    put_string(value, "system-id", isis_system_text(adjacency->system).s);
    if (key->words[4])
        put_detail(put_object(value, "interface"), adjacency);
    else
        put_string(value, "interface", circuit->settings.name);
    put_number(value, "level", adjacency->levels);
    put_string(value, "state", isis_adjacency_state_name(adjacency->state));
    put_isis_time(value, "expires-in", adjacency->hold_timer.due - isis_now(isis));
    put_string(value, "snpa", isis_system_text(adjacency->mac).s);
    put_number(value, "last-change-msecs", (isis_now(isis) - adjacency->changed) / MILLISECONDS(1));
    put_waiting(value, &adjacency->ready);
    put_warnings(put_array(value, "warnings"), adjacency);
}

static void put_rejection(struct json_object *list, const struct isis_circuit *circuit,
                          const struct isis_rejection *rejection)
{
    struct json_object *value = put_object(list, NULL);

    put_string(value, "interface", circuit->settings.name);
    put_string(value, "system-id", isis_system_text(rejection->system).s);
    put_string(value, "snpa", isis_system_text(rejection->mac).s);
    put_string(value, "reason", isis_drop_name(rejection->reason));
    put_string(value, "detail", rejection->text);
}

static void brief_row_text(struct printbuf *out, const char *name, struct json_object *row)
{
    (void)name;
    render(out, row,
           " {adj:-19} {interface:-11} {level:-2} {state:-13} {expires-in:-8} {snpa}\n"
           "   Carries no traffic: waiting for {waitingDetail}\n");
    render_each(out, member(row, "warnings"), "   Warning: {detail}\n");
}

static void detail_row_text(struct printbuf *out, const char *name, struct json_object *row)
{
    struct json_object *detail = member(row, "interface");

    (void)name;
    render(out, row,
           " {adj}\n"
           "    Interface: {interface.name}, Level: {level}, State: {state}, Expires in {expires-in}\n"
           "    System Id: {system-id}\n"
           "    Carries no traffic: waiting for {waitingDetail}\n");
    render(out, detail,
           "    Adjacency flaps: {adj-flaps}, Last: {last-ago} ago\n"
           "    Circuit type: {circuit-type}, Speaks: {speaks}\n"
           "    SNPA: {snpa}\n"
           "    LAN id: {lan-id}\n"
           "    LAN Priority: {lan-prio}, {dis-flaps.dis-record}, DIS flaps: {dis-flaps.last}\n"
           "    Area Address(es):\n");
    render_each(out, member(detail, "area-addresses"), "      {}\n");
    render(out, detail,
           "    IPv4 Address: {ipv4-address.ipv4}\n"
           "    IPv6 Address: {ipv6-link-local.ipv6}\n"
           "    BFD is active, status {bfd}\n");
    render_each(out, member(row, "warnings"), "    Warning: {detail}\n");
    printbuf_strappend(out, "\n");
}

static void neighbors_text(struct reply *reply, struct json_object *value, const char *heading,
                           row_text_fn *row_text)
{
    struct json_object *area = first_member(value, "areas");

    render(reply->text, area, "Area {area}:\n");
    render(reply->text, area, heading);
    reply_rows(reply, member(area, "circuits"), row_text);
    if (first_member(value, "rejected"))
        render(reply->text, value, "\nRejected:\n System Id       SNPA            Interface   Reason\n");
    render_each(reply->text, member(value, "rejected"),
                " {system-id:-15} {snpa:-15} {interface:-11} {reason}: {detail}\n");
    render_each(reply->text, member(value, "faults"), "\n{interface} forms no adjacency: {detail}\n");
}

static void brief_text(struct reply *reply, struct json_object *value)
{
    neighbors_text(reply, value, " System Id           Interface   L  State         Holdtime SNPA\n",
                   brief_row_text);
}

static void detail_text(struct reply *reply, struct json_object *value)
{
    neighbors_text(reply, value, "", detail_row_text);
}

void show_isis_neighbor(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct isis *isis = show_isis_instance(reply);
    const char *name = command_word(line, "NAME");
    bool detail = name || command_word(line, "detail"), found = false;

    if (!isis)
        return;

    struct json_object *value = json_object_new_object();
    struct json_object *rows =
        put(put_isis_area(value, reply->daemon), "circuits", lazy_new(json_type_array, adjacency_row));
    struct json_object *rejected = put_array(value, "rejected"), *faults = put_array(value, "faults");
    VEC_EACH (each, &isis->circuits) {
        const struct isis_circuit *circuit = *each;

        LIST_EACH (adjacency, &circuit->adjacencies, struct isis_adjacency, link) {
            if (name && !isis_is_called(isis, adjacency->system, name))
                continue;
            lazy_add(rows, key_of(adjacency, detail));
            found = true;
        }
        VEC_EACH (rejection, &circuit->rejections)
            if (rejection->expires > isis_now(isis) &&
                (!name || isis_is_called(isis, rejection->system, name)))
                put_rejection(rejected, circuit, rejection);
        if (circuit->state == ISIS_CIRCUIT_FAULTY && !name) {
            struct json_object *fault = put_object(faults, NULL);

            put_string(fault, "interface", circuit->settings.name);
            put_string(fault, "detail", circuit->fault);
        }
    }
    if (name && !found && !element(rejected, 0)) {
        reply_fail(reply, "No such neighbor: %s", name);
        json_object_put(value);
        return;
    }
    reply_show(reply, value, detail ? detail_text : brief_text);
}
