/* show ip ospf database: a line for each LSA, or the LSAs of one type in full. */
#include <arpa/inet.h>
#include <stdio.h>

#include "daemon/show/ospf.h"

static const struct lsa_kind {
    enum ospf_lsa_type type;
    const char *keyword, *key, *name, *title, *last_column;
} kinds[] = {
    {OSPF_LSA_ROUTER, "router", "routerLinkStates", "router-LSA", "Router Link States", "  Link count"},
    {OSPF_LSA_NETWORK, "network", "networkLinkStates", "network-LSA", "Net Link States", ""},
    {OSPF_LSA_SUMMARY, "summary", "summaryLinkStates", "summary-LSA", "Summary Link States", "  Route"},
    {OSPF_LSA_ASBR_SUMMARY, "asbr-summary", "asbrSummaryLinkStates", "summary-LSA",
     "ASBR-Summary Link States", ""},
    {OSPF_LSA_NSSA, "nssa-external", "nssaExternalLinkStates", "NSSA-LSA", "NSSA-external Link States",
     "  Route"},
    {OSPF_LSA_OPAQUE_LINK, "opaque-link", "linkLocalOpaqueLsa", "Link-Local Opaque-LSA",
     "Link-Local Opaque-LSA", ""},
    {OSPF_LSA_OPAQUE_AREA, "opaque-area", "areaLocalOpaqueLsa", "Area-Local Opaque-LSA",
     "Area-Local Opaque-LSA", ""},
    {OSPF_LSA_EXTERNAL, "external", "asExternalLinkStates", "AS-external-LSA", "AS External Link States",
     "  Route"},
    {OSPF_LSA_OPAQUE_AS, "opaque-as", "asExternalOpaqueLsa", "AS-external Opaque-LSA",
     "AS-external Opaque-LSA", ""},
};

static bool in_area(const struct lsa_kind *kind)
{
    return ospf_lsa_scope(kind->type) != OSPF_SCOPE_AS;
}

static union row_key key_of(const struct ospf_lsa *lsa)
{
    const struct ospf_lsa_key *key = &lsa->header.key;

    return (union row_key){
        .words = {htonl(key->type), htonl(key->id), htonl(key->router), htonl(key->scope)}};
}

static const struct ospf_lsa *lsa_of(const struct daemon *daemon, const union row_key *row)
{
    struct ospf_lsa_key key = {ntohl(row->words[0]), ntohl(row->words[1]), ntohl(row->words[2]),
                               ntohl(row->words[3])};

    return daemon->ospf ? ospf_database_find(daemon->ospf, &key) : NULL;
}

static bool lies_in(const struct ospf *ospf, const struct ospf_lsa *lsa, uint32_t area_id)
{
    const struct ospf_area *area = ospf_area_of(ospf, &lsa->header.key);

    return !area || area->id == area_id;
}

/* The filter is the LS type, whether only one Link State ID is wanted, that id, and the area. */
static bool gather_lsas(struct daemon *daemon, const union row_key *filter, size_t *position,
                        struct json_object *rows)
{
    size_t count = daemon->ospf ? daemon->ospf->database.slots.count : 0;

    for (size_t end = MIN(*position + LAZY_GATHER_SLICE, count); *position < end; (*position)++) {
        const struct ospf_lsa *lsa = daemon->ospf->database.slots.items[*position];

        if (lsa && lsa->header.key.type == filter->words[0] &&
            (!filter->words[1] || lsa->header.key.id == filter->words[2]) &&
            lies_in(daemon->ospf, lsa, filter->words[3]))
            lazy_add(rows, key_of(lsa));
    }
    return *position < count;
}

/* A line each */

static void put_route(struct json_object *value, const char *key, const struct ospf_lsa *lsa, uint32_t mask)
{
    put_printf(value, key, "%s/%d", ipv4_text(lsa->header.key.id & mask).s, __builtin_popcount(mask));
}

static void brief_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    const struct ospf_lsa *lsa = lsa_of(daemon, key);
    struct ospf_router_lsa router;
    struct ospf_summary_lsa summary;
    struct ospf_external_lsa external;

    if (!lsa)
        return;

    struct json_object *value = put_object(parent, NULL);
    uint32_t type = lsa->header.key.type;
    put_ipv4(value, "lsId", lsa->header.key.id);
    put_ipv4(value, "advertisedRouter", lsa->header.key.router);
    put_number(value, "lsaAge", ospf_lsa_age(lsa, ospf_now(daemon->ospf)));
    put_printf(value, "sequenceNumber", "%08x", (uint32_t)lsa->header.sequence);
    put_printf(value, "checksum", "%x", lsa->header.checksum);
    if (type == OSPF_LSA_ROUTER && ospf_router_lsa_decode(ospf_lsa_body(lsa), &router))
        put_number(value, "numOfRouterLinks", router.link_count);
    if (type == OSPF_LSA_SUMMARY && ospf_summary_lsa_decode(ospf_lsa_body(lsa), &summary))
        put_route(value, "summaryAddress", lsa, summary.mask);
    if (ospf_lsa_is_external(type) && ospf_external_lsa_decode(ospf_lsa_body(lsa), &external)) {
        put_string(value, "metricType", external.type2 ? "E2" : "E1");
        put_route(value, "route", lsa, external.mask);
        put_number(value, "tag", external.tag);
    }
}

static unsigned long checksum_of(struct json_object *row)
{
    return strtoul(json_object_get_string(member(row, "checksum")), NULL, 16);
}

static void brief_row_text(struct printbuf *out, const char *name, struct json_object *row)
{
    (void)name;
    render(out, row, "{lsId:-15} {advertisedRouter:-15} {lsaAge:4} 0x{sequenceNumber}");
    sprintbuf(out, " 0x%04lx", checksum_of(row));
    render(out, row, " {numOfRouterLinks}");
    render(out, row, " {summaryAddress}");
    render(out, row, " {metricType} {route}");
    if (member(row, "tag"))
        sprintbuf(out, " [0x%x]", (unsigned)member_number(row, "tag"));
    printbuf_strappend(out, "\n");
}

static void title_text(struct reply *reply, const struct lsa_kind *kind, const char *area)
{
    sprintbuf(reply->text, "\n                %s", kind->title);
    if (area)
        sprintbuf(reply->text, " (Area %s)", area);
    printbuf_strappend(reply->text, "\n");
}

static void scope_text(struct reply *reply, struct json_object *scope, const char *area)
{
    for (const struct lsa_kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++) {
        if (!member(scope, kind->key))
            continue;
        title_text(reply, kind, area);
        sprintbuf(reply->text, "\nLink ID         ADV Router      Age  Seq#       CkSum%s\n",
                  kind->last_column);
        reply_rows(reply, member(scope, kind->key), brief_row_text);
    }
}

static void database_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value, "\n       OSPF Router with ID ({routerId})\n");
    json_object_object_foreach (member(value, "areas"), id, area)
        scope_text(reply, area, id);
    scope_text(reply, value, NULL);
}

/* The kinds of an area, or else those of the AS. */
static void put_scope(struct json_object *value, const struct ospf *ospf, const struct ospf_area *area)
{
    const size_t *counts = area ? area->counts : ospf->database.counts;

    for (const struct lsa_kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++) {
        char count_key[64];

        if (!counts[kind->type] || in_area(kind) != (area != NULL))
            continue;
        lazy_gather(put(value, kind->key, lazy_new(json_type_array, brief_row)), gather_lsas,
                    (union row_key){.words = {kind->type, false, 0, area ? area->id : 0}});
        snprintf(count_key, sizeof count_key, "%sCount", kind->key);
        put_number(value, count_key, counts[kind->type]);
    }
}

void show_ospf_database(void *context, const struct command_line *line)
{
    struct ospf *ospf = show_ospf_instance(context);

    (void)line;
    if (!ospf)
        return;

    struct json_object *value = json_object_new_object();
    put_ipv4(value, "routerId", ospf->router_id);

    struct json_object *areas = put_object(value, "areas");
    OSPF_EACH_AREA (area, ospf)
        put_scope(put_object(areas, ipv4_text(area->id).s), ospf, area);
    put_scope(value, ospf, NULL);
    reply_show(context, value, database_text);
}

/* In full */

static void full_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    const struct ospf_lsa *lsa = lsa_of(daemon, key);

    if (!lsa)
        return;

    struct json_object *value = put_object(parent, NULL);
    uint32_t type = lsa->header.key.type;
    put_number(value, "lsaAge", ospf_lsa_age(lsa, ospf_now(daemon->ospf)));
    put_ospf_options(value, "options", lsa->header.options);
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i].type == type)
            put_string(value, "lsaType", kinds[i].name);
    put_ipv4(value, "linkStateId", lsa->header.key.id);
    put_ipv4(value, "advertisingRouter", lsa->header.key.router);
    put_printf(value, "lsaSeqNumber", "%08x", (uint32_t)lsa->header.sequence);
    put_printf(value, "checksum", "%x", lsa->header.checksum);
    put_number(value, "length", lsa->header.length);
    if (ospf_lsa_scope(type) == OSPF_SCOPE_LINK)
        put_interface_name(value, "interfaceName", daemon, (int)lsa->header.key.scope);
    put_ospf_lsa_body(value, lsa);
}

static void full_row_text(struct printbuf *out, const char *name, struct json_object *row)
{
    (void)name;
    render(out, row,
           "\n  LS age: {lsaAge}\n"
           "  Options: {options}\n"
           "  LS Type: {lsaType}\n"
           "  Link State ID: {linkStateId}\n"
           "  Advertising Router: {advertisingRouter}\n"
           "  LS Seq Number: {lsaSeqNumber}\n"
           "  Checksum: 0x{checksum}\n"
           "  Length: {length}\n"
           "  Interface: {interfaceName}\n"
           "  Area border router{abr?}\n"
           "  AS boundary router{asbr?}\n"
           "  Always translates NSSA-LSAs{nssaTranslator?}\n"
           "   Number of Links: {numOfLinks}\n"
           "  Network Mask: /{networkMask}\n"
           "        Metric Type: {metricType}\n"
           "        Metric: {metric}\n"
           "        Metric: {tos0Metric}\n"
           "        Forward Address: {forwardAddress}\n"
           "        NSSA: Forward Address: {nssaForwardAddress}\n"
           "        External Route Tag: {externalRouteTag}\n"
           "  Opaque-Type {opaqueTypeNumber}\n"
           "  Opaque-ID   {opaqueId}\n"
           "  Opaque-Info: {opaqueDataLength} octets: {opaqueData}\n");
    render_each(out, member(row, "attchedRouters"), "        Attached Router: {attachedRouterId}\n");
    render_each(out, member(row, "routerLinks"),
                "\n    Link connected to: {linkType}\n"
                "     (Link ID) Neighboring Router ID: {neighborRouterId}\n"
                "     (Link ID) Designated Router address: {designatedRouterAddress}\n"
                "     (Link ID) Net: {networkAddress}\n"
                "     (Link ID) {linkId}\n"
                "     (Link Data) Router Interface address: {routerInterfaceAddress}\n"
                "     (Link Data) Network Mask: {networkMask}\n"
                "     (Link Data) {linkData}\n"
                "       TOS 0 Metric: {tos0Metric}\n");
}

static void lsas_text(struct reply *reply, struct json_object *value)
{
    render(reply->text, value, "\n       OSPF Router with ID ({routerId})\n");
    for (const struct lsa_kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++) {
        struct json_object *lsas = member(value, kind->key);

        if (lsas && in_area(kind)) {
            json_object_object_foreach (member(lsas, "areas"), id, rows) {
                title_text(reply, kind, id);
                reply_rows(reply, rows, full_row_text);
            }
        } else if (lsas) {
            title_text(reply, kind, NULL);
            reply_rows(reply, lsas, full_row_text);
        }
    }
}

void show_ospf_lsas(void *context, const struct command_line *line)
{
    struct ospf *ospf = show_ospf_instance(context);
    const struct lsa_kind *kind = kinds;
    bool one_id = command_word(line, "A.B.C.D") != NULL;
    uint32_t id = command_number(line, "A.B.C.D", 0);

    if (!ospf)
        return;
    while (!command_word(line, kind->keyword))
        kind++;

    struct json_object *value = json_object_new_object();
    put_ipv4(value, "routerId", ospf->router_id);
    if (in_area(kind)) {
        struct json_object *areas = put_object(put_object(value, kind->key), "areas");

        OSPF_EACH_AREA (area, ospf)
            lazy_gather(put(areas, ipv4_text(area->id).s, lazy_new(json_type_array, full_row)), gather_lsas,
                        (union row_key){.words = {kind->type, one_id, id, area->id}});
    } else {
        lazy_gather(put(value, kind->key, lazy_new(json_type_array, full_row)), gather_lsas,
                    (union row_key){.words = {kind->type, one_id, id}});
    }
    reply_show(context, value, lsas_text);
}
