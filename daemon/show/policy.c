#include "daemon/show/policy.h"

#include "daemon/show/limits.h"
#include "daemon/show/ospf.h"

static bool is_asked_for(const struct command_line *line, const char *name)
{
    return !command_word(line, "NAME") || strcmp(command_word(line, "NAME"), name) == 0;
}

static void show_or_fail(struct reply *reply, const struct command_line *line, struct json_object *value,
                         reply_text_fn *text, const char *what)
{
    if (json_object_object_length(value) || !command_word(line, "NAME")) {
        reply_show(reply, value, text);
        return;
    }
    json_object_put(value);
    reply_fail(reply, "There is no %s \"%.128s\"", what, command_word(line, "NAME"));
}

static int compare_filters(const void *a, const void *b)
{
    return strcmp((*(const struct filter *const *)a)->name.text,
                  (*(const struct filter *const *)b)->name.text);
}

static int compare_maps(const void *a, const void *b)
{
    return strcmp((*(const struct route_map *const *)a)->name, (*(const struct route_map *const *)b)->name);
}

/* Lists */

static void put_pattern(struct json_object *value, const char *address_key, const char *wildcard_key,
                        const struct filter_pattern *pattern)
{
    put_ipv4(value, address_key, pattern->bits[0] >> 32);
    put_ipv4(value, wildcard_key, ~pattern->mask[0] >> 32);
}

static void put_prefix(struct json_object *value, const struct filter *filter,
                       const struct filter_entry *entry)
{
    const uint64_t *mask = entry->address.mask;
    struct prefix prefix = {filter_address(filter->name.family, entry->address.bits),
                            __builtin_popcountll(mask[0]) + __builtin_popcountll(mask[1])};
    bool exact = entry->longest == prefix.length;

    put_string(value, "prefix", prefix_text(&prefix).s);
    if (filter->name.kind == FILTER_ACCESS_LIST) {
        put_flag(value, "exact-match", exact && prefix.length < 8 * addr_size(&prefix.addr));
    } else if (!exact) {
        put_number(value, "minimumPrefixLength", entry->shortest);
        put_number(value, "maximumPrefixLength", entry->longest);
    }
}

static void put_entry(struct json_object *value, const struct filter *filter,
                      const struct filter_entry *entry)
{
    put_number(value, "sequenceNumber", entry->sequence);
    put_string(value, filter->name.kind == FILTER_PREFIX_LIST ? "type" : "filterType",
               entry->permit ? "permit" : "deny");
    switch (entry->style) {
    case FILTER_ANY:
        put_string(value, "prefix", "any");
        break;
    case FILTER_PREFIX:
        put_prefix(value, filter, entry);
        break;
    case FILTER_WILDCARD:
        put_pattern(value, "address", "mask", &entry->address);
        break;
    case FILTER_EXTENDED:
        put_bool(value, "extended", true);
        put_pattern(value, "sourceAddress", "sourceMask", &entry->address);
        put_pattern(value, "destinationAddress", "destinationMask", &entry->netmask);
        break;
    }
}

static void filters_text(struct reply *reply, struct json_object *value)
{
    json_object_object_foreach (value, name, filter) {
        struct json_object *entries = member(filter, member(filter, "rules") ? "rules" : "entries"), *entry;

        render(reply->text, filter,
               member(filter, "rules") ? "{addressFamily} access list " : "{addressFamily} prefix list ");
        sprintbuf(reply->text, "%s\n", name);
        render(reply->text, filter, "   Description: {description}\n");
        for (size_t i = 0; (entry = element(entries, i)); i++) {
            static const char *const parts[] = {
                "   seq {sequenceNumber}",
                " {type}",
                " {filterType}",
                " {prefix}",
                " ge {minimumPrefixLength} le {maximumPrefixLength}",
                " exact-match{exact-match?}",
                " {address} {mask}",
                " ip {sourceAddress} {sourceMask} {destinationAddress} {destinationMask}",
                "\n",
            };

            for (size_t part = 0; part < COUNT_OF(parts); part++)
                render(reply->text, entry, parts[part]);
        }
    }
}

/* A name as a key, in which any bytes are safe. */
static struct json_object *put_named(struct json_object *parent, const char *name)
{
    struct json_object *safe = new_string(name), *value = put_object(parent, json_object_get_string(safe));

    json_object_put(safe);
    return value;
}

static void show_filters(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct json_object *value = json_object_new_object();
    enum filter_kind kind = command_word(line, "prefix-list") ? FILTER_PREFIX_LIST : FILTER_ACCESS_LIST;
    enum family family = command_word(line, "ipv6") ? FAMILY_IPV6 : FAMILY_IPV4;
    VEC(const struct filter *) filters = {0};

    TABLE_EACH (filter, &reply->daemon->config->policy->filters, struct filter)
        if (filter->name.kind == kind && filter->name.family == family &&
            is_asked_for(line, filter->name.text))
            VEC_PUSH(&filters, filter);
    VEC_SORT(&filters, compare_filters);
    VEC_EACH (filter, &filters) {
        struct json_object *list = put_named(value, (*filter)->name.text);

        put_string(list, "addressFamily", family == FAMILY_IPV6 ? "IPv6" : "IPv4");
        if ((*filter)->remark)
            put_string(list, "description", (*filter)->remark);

        struct json_object *entries = put_array(list, kind == FILTER_PREFIX_LIST ? "entries" : "rules");

        VEC_EACH (entry, &(*filter)->entries)
            put_entry(put_object(entries, NULL), *filter, entry);
    }
    VEC_FREE(&filters);
    show_or_fail(reply, line, value, filters_text,
                 kind == FILTER_PREFIX_LIST ? "prefix list" : "access list");
}

/* Route maps */

static void put_clause(struct json_object *value, const struct route_clause *clause)
{
    put_number(value, "sequenceNumber", clause->sequence);
    put_string(value, "type", clause->permit ? "permit" : "deny");
    if (clause->description)
        put_string(value, "description", clause->description);

    struct json_object *matches = put_array(value, "matchClauses"), *sets = put_array(value, "setClauses");

    VEC_EACH (match, &clause->matches)
        put_string(matches, NULL, match->text);
    VEC_EACH (set, &clause->sets)
        put_string(sets, NULL, set->text);
    if (clause->call[0])
        put_string(value, "callClause", clause->call);
    if (clause->resume > clause->sequence + 1u)
        put_printf(value, "action", "Goto %u", clause->resume);
    else
        put_string(value, "action", clause->resume ? "Continue to next entry" : "Exit routemap");
}

static void maps_text(struct reply *reply, struct json_object *value)
{
    json_object_object_foreach (value, name, map) {
        struct json_object *clause;

        sprintbuf(reply->text, "route-map: %s\n", name);
        for (size_t i = 0; (clause = element(member(map, "rules"), i)); i++) {
            render(reply->text, clause, " {type}, sequence {sequenceNumber}\n  Description: {description}\n");
            render_each(reply->text, member(clause, "matchClauses"), "  match {}\n");
            render_each(reply->text, member(clause, "setClauses"), "  set {}\n");
            render(reply->text, clause, "  call {callClause}\n  Action: {action}\n");
        }
    }
}

static void show_maps(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct json_object *value = json_object_new_object();
    VEC(const struct route_map *) maps = {0};

    TABLE_EACH (map, &reply->daemon->config->policy->maps, struct route_map)
        if (is_asked_for(line, map->name))
            VEC_PUSH(&maps, map);
    VEC_SORT(&maps, compare_maps);
    VEC_EACH (map, &maps) {
        struct json_object *rules = put_array(put_named(value, (*map)->name), "rules");

        VEC_EACH (clause, &(*map)->clauses)
            put_clause(put_object(rules, NULL), clause);
    }
    VEC_FREE(&maps);
    show_or_fail(reply, line, value, maps_text, "route map");
}

/* Summaries and caps */

static void summaries_text(struct reply *reply, struct json_object *value)
{
    sprintbuf(reply->text, "Summary-address     Metric-type     Metric     Tag         Routes  Advertised\n");
    render_each(reply->text, value,
                "{summaryAddress:-19} {metricType:-15} {metric:-10} {tag:-11} {externalRouteCount:-7} "
                "{advertised}\n");
}

static void show_summaries(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct exports *exports = redistribution_exports(reply->daemon->redistribution, 0);

    (void)line;
    if (!show_ospf_instance(reply))
        return;

    struct json_object *value = json_object_new_object();

    VEC_EACH (configured, &reply->daemon->config->ospf.policy.summaries) {
        const struct export_aggregate *aggregate = table_find(&exports->aggregates, &configured->prefix);
        struct json_object *row = put_object(value, prefix_text(&configured->prefix).s);

        put_string(row, "summaryAddress", prefix_text(&configured->prefix).s);
        put_string(row, "metricType", "E2");
        put_number(row, "metric", aggregate->summary.values.metric);
        put_number(row, "tag", aggregate->summary.values.tag);
        put_number(row, "externalRouteCount", aggregate->route_count);
        put_bool(row, "advertised", aggregate->route_count && !aggregate->summary.silent);
    }
    reply_show(reply, value, summaries_text);
}

static void limits_text(struct reply *reply, struct json_object *value)
{
    json_object_object_foreach (value, name, row) {
        sprintbuf(reply->text, "%s\n", name);
        render(reply->text, row,
               "  Redistributed routes: {redistributed.advertised}\n"
               "    Limit {redistributed.limit}, with {redistributed.withheld} waiting for room\n"
               "  Database entries: {database.entries}, {database.state}\n"
               "    Limit {database.limit}, with {database.refused} refused so far\n"
               "    Bytes: {database.bytes}, limit {database.bytesLimit}\n");
    }
}

static void show_limits(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    struct json_object *value = json_object_new_object();
    struct igp_limits all = igp_limits_of(reply->daemon);

    (void)line;
    VEC_EACH (limits, &all) {
        struct json_object *row = put_object(value, limits->name);
        struct json_object *routes = put_object(row, "redistributed"),
                           *database = put_object(row, "database");

        put_number(routes, "advertised", limits->exports->advertised);
        put_number(routes, "withheld", limits->exports->withheld);
        if (limits->exports->most)
            put_number(routes, "limit", limits->exports->most);
        put_number(database, "entries", limits->overflow->database->count);
        put_string(database, "state", overflow_state_name(limits->overflow->state));
        put_number(database, "refused", limits->overflow->refused);
        put_number(database, "limit", limits->overflow->most);
        put_number(database, "bytes", limits->overflow->bytes);
        put_number(database, "bytesLimit", overflow_most_bytes(limits->overflow));
    }
    reply_show(reply, value, limits_text);
}

#define SHOW_HELP "Show the router's state\n"

/* clang-format off */
static const struct command commands[] = {
    {&show_mode, "show <ip|ipv6> <prefix-list|access-list> [NAME] [json]", show_filters,
     SHOW_HELP "IPv4 state\nIPv6 state\nPrefix lists\nAccess lists\nOnly this one\nAs JSON"},
    {&show_mode, "show ip ospf summary-address [json]", show_summaries,
     SHOW_HELP "IPv4 state\nThe OSPF instance\nSummaries of redistributed routes\nAs JSON"},
    {&show_mode, "show limits [json]", show_limits,
     SHOW_HELP "Redistributed routes and database sizes, against their caps\nAs JSON"},
    {&show_mode, "show route-map [NAME] [json]", show_maps,
     SHOW_HELP "Route maps\nOnly this one\nAs JSON"},
};
/* clang-format on */

void show_add_policy_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
