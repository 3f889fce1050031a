/* show ip ospf */
#include "daemon/show/authentication.h"
#include "daemon/show/drain.h"
#include "daemon/show/ospf.h"

static void put_area_type(struct json_object *value, const struct ospf_area *area)
{
    static const char *const types[] = {
        [OSPF_AREA_NORMAL] = "normal", [OSPF_AREA_STUB] = "stub", [OSPF_AREA_NSSA] = "nssa"};
    const struct ospf_area_settings *settings = &area->settings;

    put_string(value, "areaType", types[settings->type]);
    if (settings->type == OSPF_AREA_NORMAL)
        return;
    put_flag(value, settings->type == OSPF_AREA_STUB ? "stubNoSummary" : "nssaNoSummary",
             settings->no_summaries);
    if (area->ospf->border)
        put_number(value, "defaultCost", settings->default_cost);
    if (settings->type == OSPF_AREA_STUB)
        return;
    put_bool(value, "nssa", true);
    put_bool(value, "abr", area->ospf->border);
    put_bool(value, "nssaTranslatorElected", area->translator == OSPF_TRANSLATOR_ELECTED);
    put_flag(value, "nssaTranslatorAlways", settings->translator == OSPF_TRANSLATE_ALWAYS);
    put_flag(value, "nssaTranslatorNever", settings->translator == OSPF_TRANSLATE_NEVER);
    put_string(value, "nssaTranslatorState",
               area->translator == OSPF_TRANSLATOR_ELECTED   ? "elected"
               : area->translator == OSPF_TRANSLATOR_ENABLED ? "enabled"
               : timer_running(&area->stability_timer)       ? "deposed"
                                                             : "disabled");
}

static void put_ranges(struct json_object *ranges, const struct ospf_area *area)
{
    VEC_EACH (each, &area->ranges) {
        const struct ospf_range *range = &each->range;
        struct json_object *value = put_object(ranges, NULL);

        put_string(value, "prefix", prefix_text(&range->prefix).s);
        put_string(value, "covers", range->externals ? "externals" : "networks");
        put_string(value, "state", !each->active ? "empty" : range->hidden ? "hidden" : "advertised");
    }
}

static void put_area(struct json_object *areas, const struct ospf_area *of)
{
    const struct ospf *ospf = of->ospf;
    static const struct {
        enum ospf_lsa_type type;
        const char *key;
    } counts[] = {
        {OSPF_LSA_ROUTER, "lsaRouterNumber"},
        {OSPF_LSA_NETWORK, "lsaNetworkNumber"},
        {OSPF_LSA_SUMMARY, "lsaSummaryNumber"},
        {OSPF_LSA_ASBR_SUMMARY, "lsaAsbrNumber"},
        {OSPF_LSA_NSSA, "lsaNssaNumber"},
        {OSPF_LSA_OPAQUE_LINK, "lsaOpaqueLinkNumber"},
        {OSPF_LSA_OPAQUE_AREA, "lsaOpaqueAreaNumber"},
    };
    struct json_object *area = put_object(areas, ipv4_text(of->id).s);
    uint64_t total = 0, active = 0, full = 0, lsas = 0;

    VEC_EACH (interface, &ospf->interfaces) {
        if ((*interface)->area != of)
            continue;
        total++;
        active += (*interface)->state != OSPF_INTERFACE_DOWN;
        full += ospf_full_neighbor_count(*interface);
    }
    put_flag(area, "backbone", of->id == OSPF_BACKBONE);
    put_area_type(area, of);
    put_ranges(put_array(area, "ranges"), of);
    put_number(area, "areaIfTotalCounter", total);
    put_number(area, "areaIfActiveCounter", active);
    put_number(area, "nbrFullAdjacentCounter", full);
    put_number(area, "spfExecutedCounter", of->graph_count);
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        put_number(area, counts[i].key, of->counts[counts[i].type]);
        lsas += member_number(area, counts[i].key);
    }
    put_number(area, "lsaNumber", lsas);
}

static void ospf_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value,
           " OSPF Routing Process, Router ID: {routerId}\n"
           " Initial SPF scheduling delay {spfScheduleDelayMsecs} millisec(s)\n"
           " Minimum hold time between consecutive SPFs {holdtimeMinMsecs} millisec(s)\n"
           " Maximum hold time between consecutive SPFs {holdtimeMaxMsecs} millisec(s)\n"
           " SPF algorithm last executed {spfLastExecutedMsecs} msecs ago\n"
           " LSA minimum arrival {lsaMinArrivalMsecs} msecs\n"
           " Maximum multiple paths(ECMP) supported {maximumPaths}\n"
           " Stub router for {postStartEnabledSecs} s after start-up\n"
           " Stub router for {preShutdownEnabledSecs} s before shutdown\n"
           " RFC1583Compatibility flag is enabled{rfc1583Compatibility?}\n"
           " This router is an ABR, ABR type is: {abrType}\n"
           " This router is an ASBR{asbrRouter?}\n"
           " Number of external LSA {lsaExternalCounter}\n"
           " Number of opaque AS LSA {lsaAsopaqueCounter}\n"
           " Number of areas attached to this router: {attachedAreaCounter}\n");
    draining_text(reply->text, value, 1);
    json_object_object_foreach (member(value, "areas"), id, area) {
        sprintbuf(reply->text, " Area ID: %s%s\n", id, member(area, "backbone") ? " (Backbone)" : "");
        if (!member_is(area, "areaType", "normal"))
            render(reply->text, area,
                   "   Type: {areaType}\n"
                   "   No summaries but the default{stubNoSummary?}\n"
                   "   No summaries but the default{nssaNoSummary?}\n"
                   "   Cost of the default: {defaultCost}\n"
                   "   NSSA translator: {nssaTranslatorState}\n");
        render_each(reply->text, member(area, "ranges"), "   Range {prefix} of {covers}: {state}\n");
        area_authentication_text(reply->text, area);
        render(reply->text, area,
               "   Number of interfaces in this area: Total: {areaIfTotalCounter}, "
               "Active: {areaIfActiveCounter}\n"
               "   Number of fully adjacent neighbors in this area: {nbrFullAdjacentCounter}\n"
               "   SPF algorithm executed {spfExecutedCounter} times\n"
               "   Number of LSA {lsaNumber}\n"
               "   Number of router LSA {lsaRouterNumber}\n"
               "   Number of network LSA {lsaNetworkNumber}\n"
               "   Number of summary LSA {lsaSummaryNumber}\n"
               "   Number of ASBR summary LSA {lsaAsbrNumber}\n"
               "   Number of NSSA LSA {lsaNssaNumber}\n"
               "   Number of opaque link LSA {lsaOpaqueLinkNumber}\n"
               "   Number of opaque area LSA {lsaOpaqueAreaNumber}\n");
    }
    nonzero_text(reply->text, member(value, "drops"), " Dropped packets and LSAs, by reason:\n", 3);
}

void show_ospf(void *context, const struct command_line *line)
{
    static const char *const border_rules[] = {[OSPF_BORDER_CISCO] = "Alternative Cisco",
                                               [OSPF_BORDER_IBM] = "Alternative IBM",
                                               [OSPF_BORDER_STANDARD] = "Standard (RFC2328)"};
    const struct daemon *daemon = ((struct reply *)context)->daemon;
    struct ospf *ospf = show_ospf_instance(context);

    (void)line;
    if (!ospf)
        return;

    struct json_object *value = json_object_new_object();
    put_ipv4(value, "routerId", ospf->router_id);
    put_bool(value, "opaqueCapable", true);
    put_number(value, "spfScheduleDelayMsecs", ospf->pace.spf.throttle.delay / 1000);
    put_number(value, "holdtimeMinMsecs", ospf->pace.spf.throttle.hold / 1000);
    put_number(value, "holdtimeMaxMsecs", ospf->pace.spf.throttle.longest_hold / 1000);
    if (ospf->routes.graph_count)
        put_number(value, "spfLastExecutedMsecs", (ospf_now(ospf) - ospf->routes.spf.ran) / 1000);
    put_number(value, "lsaMinIntervalMsecs", ospf->pace.origination.hold / 1000);
    put_number(value, "lsaMinArrivalMsecs", ospf->pace.min_arrival / 1000);
    put_number(value, "maximumPaths", MAX_PATHS);
    put_flag(value, "rfc1583Compatibility", ospf->area_settings.rfc1583);
    if (ospf->border)
        put_string(value, "abrType", border_rules[ospf->area_settings.border_rule]);
    if (ospf_is_boundary_router(ospf))
        put_string(value, "asbrRouter", "injectingExternalRoutingInformation");
    put_number(value, "lsaExternalCounter", ospf->database.counts[OSPF_LSA_EXTERNAL]);
    put_number(value, "lsaAsopaqueCounter", ospf->database.counts[OSPF_LSA_OPAQUE_AS]);

    struct json_object *areas = put_object(value, "areas");
    OSPF_EACH_AREA (area, ospf) {
        put_area(areas, area);
        put_area_authentication(json_object_object_get(areas, ipv4_text(area->id).s), daemon, area->id);
        put_stub_router(value, json_object_object_get(areas, ipv4_text(area->id).s), daemon);
    }
    put_draining(value, daemon, DRAIN_OSPF);
    put_number(value, "attachedAreaCounter", json_object_object_length(areas));

    struct json_object *drops = put_object(value, "drops");
    for (enum ospf_drop reason = OSPF_ACCEPTED + 1; reason < OSPF_DROP_COUNT; reason++)
        put_number(drops, ospf_drop_name(reason), ospf->drops[reason]);
    reply_show(context, value, ospf_text);
}
