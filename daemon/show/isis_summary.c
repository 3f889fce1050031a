/* show isis summary */
#include <unistd.h>

#include "daemon/show/drain.h"
#include "daemon/show/isis.h"

static void put_pdus(struct json_object *value, const uint64_t *level_1, const uint64_t *level_2)
{
    static const char *const keys[ISIS_PDU_KINDS][ISIS_LEVELS] = {[ISIS_LAN_HELLO] = {"l1-iih", "l2-iih"},
                                                                  [ISIS_LSP_PDU] = {"l1-lsp", "l2-lsp"},
                                                                  [ISIS_CSNP] = {"l1-csnp", "l2-csnp"},
                                                                  [ISIS_PSNP] = {"l1-psnp", "l2-psnp"}};

    for (enum isis_pdu_kind kind = 0; kind < ISIS_PDU_KINDS; kind++) {
        if (kind == ISIS_P2P_HELLO) {
            put_number(value, "p2p-iih", level_1[kind] + level_2[kind]);
        } else {
            put_number(value, keys[kind][0], level_1[kind]);
            put_number(value, keys[kind][1], level_2[kind]);
        }
    }
}

static void put_counters(struct json_object *area, const struct isis *isis)
{
    struct json_object *tx = put_object(area, "tx-pdu-type");

    put_pdus(tx, isis->levels[0].sent, isis->levels[1].sent);
    put_pdus(put_object(area, "rx-pdu-type"), isis->levels[0].received, isis->levels[1].received);
    put_number(tx, "lsp-rxmt", isis->retransmissions);

    struct json_object *drops = put_object(area, "drops");
    for (enum isis_drop reason = ISIS_ACCEPTED + 1; reason < ISIS_DROP_COUNT; reason++)
        put_number(drops, isis_drop_name(reason), isis->drops[reason]);
}

static void put_level(struct json_object *value, const struct isis_level *level)
{
    const struct isis *isis = level->isis;
    const struct pace_spf_settings *spf = &isis->settings.pace.spf;
    const struct isis_level_settings *settings = isis_level_settings(level);

    put_number(value, "id", level->number);
    put_number(value, "lsps", level->lsps.count);
    put_number(value, "lsp0-regenerated", level->originated);
    put_number(value, "lsp-purged", level->purged);
    put_number(value, "lsp-lifetime", settings->lifetime);
    put_number(value, "lsp-refresh-interval", settings->refresh_interval);
    put_string(value, "authentication", isis_algorithm_name(settings->key.algorithm));
    put_number(value, "fragments", isis_own_fragment_count(level));
    put_number(value, "prefixes-left-out", level->left_out_count + level->subnets_left_out);
    put_string(value, "spf", timer_running(&level->graph_timer) ? "pending" : "no pending");
    if (spf->use_ietf)
        put_string(value, "ietf-spf-delay-state",
                   pace_ietf_state_name(pace_spf_ietf_state(&level->spf, &spf->ietf, isis_now(isis))));
    if (level->graph_count)
        put_isis_time(value, "last-run-elapsed", isis_now(isis) - level->spf.ran);
    put_number(value, "last-run-count", level->graph_count);
}

static void level_text(struct printbuf *out, struct json_object *level)
{
    render(out, level,
           "  Level-{id}:\n"
           "    LSPs: {lsps}, Authentication: {authentication}\n"
           "    Own LSPs: {lsp0-regenerated} issued, with a lifetime of {lsp-lifetime} s, refreshed after "
           "{lsp-refresh-interval} s\n"
           "    LSPs purged: {lsp-purged}\n"
           "    Fragments: {fragments} of 256\n");
    if (member_number(level, "prefixes-left-out"))
        render(out, level, "    Warning: {prefixes-left-out} prefixes do not fit, and are not advertised\n");
    render(out, level,
           "    SPF: {spf}, run count {last-run-count}\n"
           "      last run elapsed: {last-run-elapsed}\n"
           "      RFC 8405 state: {ietf-spf-delay-state}\n");
}

static void summary_text(struct reply *reply, struct json_object *value)
{
    struct printbuf *out = reply->text;
    struct json_object *area = first_member(value, "areas");

    render(out, value,
           "Process Id      : {process-id}\n"
           "System Id       : {system-id}\n"
           "Up time         : {up-time} ago\n");
    render(out, area, "Area {area}:\n");
    render_each(out, member(area, "nets"), "  Net: {}\n");
    render(out, area,
           "  IS type: {is-type}, LSP MTU: {lsp-mtu}\n"
           "  The overload bit is set{overload?}\n"
           "  Level 2 reaches another area{attached?}\n");
    draining_text(out, area, 2);
    nonzero_text(out, member(area, "tx-pdu-type"), "  TX counters per PDU type:\n", 4);
    nonzero_text(out, member(area, "rx-pdu-type"), "  RX counters per PDU type:\n", 4);
    nonzero_text(out, member(area, "drops"), "  Dropped PDUs, by reason:\n", 4);
    for (size_t i = 0; element(member(area, "levels"), i); i++)
        level_text(out, element(member(area, "levels"), i));
}

void show_isis_summary(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct isis *isis = show_isis_instance(reply);

    (void)line;
    if (!isis)
        return;

    struct json_object *value = json_object_new_object();
    put_string(value, "vrf", "default");
    put_number(value, "process-id", getpid());
    put_string(value, "system-id", isis_system_text(isis->system_id).s);
    put_isis_time(value, "up-time", isis_now(isis) - isis->started);
    put_number(value, "number-areas", 1);

    struct json_object *area = put_isis_area(value, reply->daemon), *nets = put_array(area, "nets");
    for (size_t i = 0; i < isis->settings.areas.count; i++)
        put_printf(nets, NULL, "%s.%s.00", isis_area_text(&isis->settings.areas.items[i]).s,
                   isis_system_text(isis->system_id).s);
    put(area, "net", json_object_get(element(nets, 0)));
    put_string(area, "is-type", isis_levels_name(isis->level_set));
    put_number(area, "lsp-mtu", isis->settings.lsp_size);
    put_flag(area, "overload", isis->settings.overload);
    put_draining(area, reply->daemon, DRAIN_ISIS);
    put_flag(area, "attached", isis->attached);
    put_counters(area, isis);

    struct json_object *levels = put_array(area, "levels");
    ISIS_EACH_LEVEL (level, isis)
        put_level(put_object(levels, NULL), level);
    reply_show(reply, value, summary_text);
}
