/* What an LSP says, for show isis database detail. Each TLV is shown as far as it is well-formed. */
#include "daemon/show/isis.h"

static struct json_object *list_at(struct json_object *parent, const char *key)
{
    return member(parent, key) ? member(parent, key) : put_array(parent, key);
}

static bool put_links(struct json_object *lsp, const struct isis *isis, struct reader value)
{
    for (struct isis_link link; value.left;) {
        if (!isis_link_next(&value, &isis->settings.code_points, &link))
            return false;

        struct json_object *item = put_object(list_at(lsp, "extReach"), NULL);
        put_string(item, "mtId", "Extended");
        put_string(item, "id", isis_node_text(link.neighbor).s);
        put_number(item, "metric", link.metric);
        put_flag(item, "marks", link.markable);
    }
    return true;
}

static bool put_prefixes(struct json_object *lsp, uint8_t type, struct reader value)
{
    bool ipv4 = type == ISIS_TLV_IPV4_PREFIXES;

    for (struct isis_reach reach; value.left;) {
        if (!isis_reach_next(&value, type, &reach))
            return false;

        struct json_object *item = put_object(list_at(lsp, ipv4 ? "extIpReach" : "ipv6Reach"), NULL);
        put_string(item, "mtId", ipv4 ? "Extended" : "");
        put_string(item, ipv4 ? "ipReach" : "prefix", prefix_text(&reach.prefix).s);
        put_number(item, ipv4 ? "ipReachMetric" : "metric", reach.metric);
        put_bool(item, "down", reach.down);
        if (reach.tag)
            put_number(item, "tag", reach.tag);
        if (!ipv4)
            put_bool(item, "external", reach.external);
    }
    return true;
}

/* FRR's key has room for one, so all are in an array as well. */
static bool put_addresses(struct json_object *lsp, const char *key, enum family family, struct reader value)
{
    size_t size = family == FAMILY_IPV4 ? 4 : 16;

    while (value.left >= size) {
        struct addr address = addr_from_bytes(family, read_bytes(&value, size));

        put_string(lsp, key, addr_text(&address).s);
        put_string(list_at(lsp, "addresses"), NULL, addr_text(&address).s);
    }
    return !value.left;
}

static bool put_groups(struct json_object *lsp, struct reader value)
{
    struct isis_srlg srlg;

    if (!isis_srlg_decode(value, &srlg))
        return false;

    struct json_object *item = put_object(list_at(lsp, "srlg"), NULL), *groups = put_array(item, "groups");
    put_string(item, "id", isis_node_text(srlg.neighbor).s);
    while (srlg.groups.left)
        put_number(groups, NULL, read_u32(&srlg.groups));
    return true;
}

static bool put_capability(struct json_object *lsp, struct reader value)
{
    uint32_t router_id = read_u32(&value);
    uint8_t flags = read_u8(&value);

    if (value.overrun)
        return false;

    struct json_object *item = put_object(lsp, "routerCapability");
    put_ipv4(item, "id", router_id);
    put_bool(item, "flagD", flags & 2);
    put_bool(item, "flagS", flags & 1);
    return true;
}

static bool put_hostname(struct json_object *lsp, struct reader value)
{
    char name[ISIS_MAX_TLV_SIZE + 1] = "";

    for (size_t i = 0; i < value.left; i++)
        name[i] = (char)(value.at[i] >= ' ' && value.at[i] <= '~' ? value.at[i] : '?');
    put_string(lsp, "hostname", name);
    return value.left > 0;
}

/* Only the kind: the rest is a password, or serves to guess one. */
static bool put_authentication(struct json_object *lsp, struct reader value)
{
    enum isis_algorithm algorithm = isis_authentication_kind(value);

    put_string(lsp, "authentication", algorithm == ISIS_NO_KEY ? "unknown" : isis_algorithm_name(algorithm));
    return true;
}

static void put_undecoded(struct json_object *lsp, const char *key, uint8_t type, struct reader value)
{
    struct json_object *item = put_object(list_at(lsp, key), NULL);

    put_number(item, "type", type);
    put_number(item, "length", value.left);
}

/* False if it is malformed. */
static bool put_tlv(struct json_object *lsp, const struct isis *isis, uint8_t type, struct reader value)
{
    switch (type) {
    case ISIS_TLV_AREAS:
    case ISIS_TLV_PROTOCOLS:
        return true; /* those of one LSP are decoded together */
    case ISIS_TLV_AUTHENTICATION:
        return put_authentication(lsp, value);
    case ISIS_TLV_NEIGHBORS:
        return put_links(lsp, isis, value);
    case ISIS_TLV_IPV4_PREFIXES:
    case ISIS_TLV_IPV6_PREFIXES:
        return put_prefixes(lsp, type, value);
    case ISIS_TLV_IPV4_ADDRESSES:
        return put_addresses(lsp, "ipv4", FAMILY_IPV4, value);
    case ISIS_TLV_IPV6_ADDRESSES:
        return put_addresses(lsp, "ipv6", FAMILY_IPV6, value);
    case ISIS_TLV_TE_ROUTER_ID:
        if (value.left != 4)
            return false;
        put_ipv4(lsp, "teRouterId", read_u32(&value));
        return true;
    case ISIS_TLV_HOSTNAME:
        return put_hostname(lsp, value);
    case ISIS_TLV_SRLG:
        return put_groups(lsp, value);
    case ISIS_TLV_CAPABILITY:
        return put_capability(lsp, value);
    default:
        put_undecoded(lsp, "unknownTlvs", type, value);
        return true;
    }
}

static void put_protocols(struct json_object *lsp, unsigned families)
{
    bool ipv4 = families & ISIS_FAMILY(FAMILY_IPV4);

    if (!families)
        return;

    struct json_object *protocols = put_object(lsp, "supportedProtocols");
    if (ipv4)
        put_string(protocols, "0", "IPv4");
    if (families & ISIS_FAMILY(FAMILY_IPV6))
        put_string(protocols, ipv4 ? "1" : "0", "IPv6");
}

void put_isis_tlvs(struct json_object *lsp, const struct isis *isis, struct reader tlvs)
{
    unsigned rmrc = isis_rmrc_version(tlvs, &isis->settings.code_points);
    struct isis_areas areas;
    bool areas_decode = isis_areas_decode(tlvs, &areas);
    uint8_t type;

    put_protocols(lsp, isis_families_decode(tlvs));
    for (size_t i = 0; i < areas.count; i++) {
        put_string(lsp, "areaAddr", isis_area_text(&areas.items[i]).s);
        put_string(list_at(lsp, "areaAddresses"), NULL, isis_area_text(&areas.items[i]).s);
    }
    if (rmrc)
        put_number(lsp, "rmrcVersion", rmrc);
    for (struct reader value; isis_tlv_next(&tlvs, &type, &value);)
        if (!put_tlv(lsp, isis, type, value) || (type == ISIS_TLV_AREAS && !areas_decode))
            put_undecoded(lsp, "malformedTlvs", type, value);
}

/* A line for each item, which ends in the words for those of its members that are true. */
static void items_text(struct printbuf *out, struct json_object *items, const char *template)
{
    static const char *const words[][2] = {{"down", " Down"}, {"external", " External"}, {"marks", " Marks"}};
    struct json_object *item;

    for (size_t i = 0; (item = element(items, i)); i++) {
        render(out, item, template);
        render_each(out, member(item, "groups"), " {}");
        render(out, item, " Tag {tag}");
        for (size_t j = 0; j < COUNT_OF(words); j++)
            if (member_is(item, words[j][0], "true"))
                render_text(out, words[j][1], 0);
        printbuf_strappend(out, "\n");
    }
}

void isis_tlvs_text(struct printbuf *out, struct json_object *lsp)
{
    render(out, lsp, "  Authentication: {authentication}\n");
    render_each(out, member(lsp, "supportedProtocols"), "  Protocol Supported: {}\n");
    render_each(out, member(lsp, "areaAddresses"), "  Area Address: {}\n");
    render(out, lsp,
           "  Hostname: {hostname}\n"
           "  TE Router ID: {teRouterId}\n"
           "  Router Capability: {routerCapability.id}\n"
           "    rMRC version {rmrcVersion}\n");
    items_text(out, member(lsp, "extReach"), "  Extended Reachability: {id} (Metric: {metric})");
    items_text(out, member(lsp, "srlg"), "  Shared Risk Groups towards {id}:");
    render_each(out, member(lsp, "addresses"), "  Interface Address: {}\n");
    items_text(out, member(lsp, "extIpReach"),
               "  Extended IP Reachability: {ipReach} (Metric: {ipReachMetric})");
    items_text(out, member(lsp, "ipv6Reach"), "  IPv6 Reachability: {prefix} (Metric: {metric})");
    render_each(out, member(lsp, "unknownTlvs"), "  Unknown TLV: type {type}, length {length}\n");
    render_each(out, member(lsp, "malformedTlvs"), "  Malformed TLV: type {type}, length {length}\n");
    printbuf_strappend(out, "\n");
}
