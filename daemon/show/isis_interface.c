/* show isis interface */
#include "daemon/show/isis.h"

static void put_lane(struct json_object *value, const struct isis_lane *lane)
{
    static const char *const paddings[] = {[ISIS_PAD_ALWAYS] = "yes",
                                           [ISIS_PAD_UNTIL_UP] = "during-adjacency-formation",
                                           [ISIS_PAD_NEVER] = "no"};
    const struct isis_circuit *circuit = lane->circuit;
    const struct isis_lane_settings *settings = isis_lane_settings(lane);

    put_string(value, "level", isis_levels_name(isis_lane_level(lane)));
    put_number(value, "metric", settings->metric);
    if (circuit->settings.passive)
        return;
    put_number(value, "active-neighbors", lane->up_count);
    put_number(value, "hello-interval", settings->hello_interval);

    struct json_object *holddown = put_object(value, "holddown");
    put_number(holddown, "count", settings->hello_multiplier);
    put_string(holddown, "pad", paddings[circuit->settings.padding]);
    put_number(value, "cnsp-interval", settings->csnp_interval); /* as FRR spells it */
    if (circuit->settings.point_to_point)
        return;

    struct json_object *lan = put_object(value, "lan");
    put_number(lan, "priority", settings->priority);
    put_string(lan, "is-dis", lane->is_dis ? "yes" : "no");
    if (lane->lan_id)
        put_isis_node(lan, "id", circuit->isis, lane->lan_id);
}

/* FRR's objects have room for one address of each kind, so all are in an array as well. */
static void put_addresses(struct json_object *value, const struct isis_circuit_settings *settings)
{
    struct json_object *all = put_array(value, "addresses");

    for (size_t i = 0; i < settings->address_count; i++) {
        struct addr_text text = prefix_text(&settings->addresses[i]);
        bool ipv4 = settings->addresses[i].addr.family == FAMILY_IPV4;
        const char *key = ipv4 ? "ip-prefix" : "ipv6-prefixes";

        put_string(all, NULL, text.s);
        if (!member(value, key))
            put_string(put_object(value, key), ipv4 ? "ip" : "ipv6", text.s);
    }
    if (settings->link_local.family && settings->families & ISIS_FAMILY(FAMILY_IPV6))
        put_string(put_object(value, "ipv6-link-locals"), "ipv6", addr_text(&settings->link_local).s);
}

static void put_pdus(struct json_object *value, const uint64_t *counts)
{
    put_number(value, "iih", counts[ISIS_LAN_HELLO] + counts[ISIS_P2P_HELLO]);
    put_number(value, "lsp", counts[ISIS_LSP_PDU]);
    put_number(value, "csnp", counts[ISIS_CSNP]);
    put_number(value, "psnp", counts[ISIS_PSNP]);
}

static void put_detail(struct json_object *value, const struct isis_circuit *circuit)
{
    const struct isis_circuit_settings *settings = &circuit->settings;

    put_string(value, "is-passive", settings->passive ? "passive" : "active");
    put_string(value, "speaks", isis_families_name(settings->families));
    if (!settings->passive) {
        put_string(value, "snpa", isis_system_text(settings->mac).s);
        put_number(value, "largest-pdu", settings->mtu);
        put_string(value, "authentication", isis_algorithm_name(settings->key.algorithm));
        put_bool(value, "bfd", settings->bfd);
        put_pdus(put_object(value, "sent"), circuit->sent);
        put_pdus(put_object(value, "received"), circuit->received);
    }

    struct json_object *levels = put_array(value, "levels");
    ISIS_EACH_LANE (lane, circuit)
        if (settings->levels & isis_lane_level(lane))
            put_lane(put_object(levels, NULL), lane);
    put_addresses(value, settings);
}

static void put_circuit(struct json_object *entry, const struct isis_circuit *circuit, bool detail)
{
    static const char *const states[] = {[ISIS_CIRCUIT_DOWN] = "Down",
                                         [ISIS_CIRCUIT_PASSIVE] = "Up",
                                         [ISIS_CIRCUIT_FAULTY] = "Faulty",
                                         [ISIS_CIRCUIT_UP] = "Up"};
    const struct isis_circuit_settings *settings = &circuit->settings;

    put_number(entry, "circuit", circuit->pseudonode);

    struct json_object *value = put_object(entry, "interface");
    put_string(value, "name", settings->name);
    put_printf(value, "circuit-id", "0x%x", circuit->pseudonode);
    put_string(value, "state", states[circuit->state]);
    put_string(value, "type",
               settings->point_to_point            ? "p2p"
               : strcmp(settings->name, "lo") == 0 ? "loopback"
                                                   : "lan");
    put_string(value, "level", isis_levels_name(settings->levels));
    if (circuit->state == ISIS_CIRCUIT_FAULTY)
        put_string(value, "fault", circuit->fault);
    if (detail)
        put_detail(value, circuit);
}

static void brief_text(struct reply *reply, struct json_object *value)
{
    struct json_object *area = first_member(value, "areas");

    render(reply->text, area, "Area {area}:\n  Interface       CircId   State    Type     Level\n");
    render_each(reply->text, member(area, "circuits"),
                "  {interface.name:-15} {interface.circuit-id:-8} {interface.state:-8} {interface.type:-8} "
                "{interface.level}\n"
                "    Forms no adjacency: {interface.fault}\n");
}

static void detail_text(struct reply *reply, struct json_object *value)
{
    struct json_object *area = first_member(value, "areas"), *entry;

    render(reply->text, area, "Area {area}:\n");
    for (size_t i = 0; (entry = element(member(area, "circuits"), i)); i++) {
        struct json_object *circuit = member(entry, "interface");

        render(reply->text, circuit,
               "  Interface: {name}, State: {state}, {is-passive}, Circuit Id: {circuit-id}\n"
               "    Forms no adjacency: {fault}\n"
               "    Type: {type}, Level: {level}, Speaks: {speaks}\n"
               "    SNPA: {snpa}, Largest PDU: {largest-pdu}, Authentication: {authentication}\n"
               "    Sent: {sent.iih} Hellos, {sent.lsp} LSPs, {sent.csnp} CSNPs, {sent.psnp} PSNPs\n"
               "    Received: {received.iih} Hellos, {received.lsp} LSPs, {received.csnp} CSNPs, "
               "{received.psnp} PSNPs\n");
        if (member_is(circuit, "bfd", "true"))
            printbuf_strappend(reply->text, "    BFD is configured\n");
        render_each(reply->text, member(circuit, "levels"),
                    "    {level} Information:\n"
                    "      Metric: {metric}\n"
                    "      Active neighbors: {active-neighbors}\n"
                    "      Hello interval: {hello-interval}, Holddown count: {holddown.count}, Padding: "
                    "{holddown.pad}\n"
                    "      CSNP interval: {cnsp-interval}\n"
                    "      LAN Priority: {lan.priority}, Is DIS: {lan.is-dis}\n"
                    "      LAN id: {lan.id}\n");
        render_each(reply->text, member(circuit, "addresses"), "    Address: {}\n");
        render(reply->text, circuit, "    IPv6 Link-Local: {ipv6-link-locals.ipv6}\n\n");
    }
}

void show_isis_interface(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct isis *isis = show_isis_instance(reply);
    const char *name = command_word(line, "IFNAME");
    bool detail = name || command_word(line, "detail");

    if (!isis)
        return;

    struct json_object *value = json_object_new_object();
    struct json_object *circuits = put_array(put_isis_area(value, reply->daemon), "circuits");
    VEC_EACH (circuit, &isis->circuits)
        if (!name || strcmp((*circuit)->settings.name, name) == 0)
            put_circuit(put_object(circuits, NULL), *circuit, detail);
    if (name && !element(circuits, 0)) {
        reply_fail(reply, "No IS-IS interface is called %s", name);
        json_object_put(value);
        return;
    }
    reply_show(reply, value, detail ? detail_text : brief_text);
}
