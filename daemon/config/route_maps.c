/* The `route-map` block. Most maps in a router's file serve BGP, so what only BGP understands is read without
 * a word, and reported once one of our IGPs uses the map. */
#include <stdio.h>

#include "daemon/config/policy.h"

static const struct command_mode map_mode = {"route-map", &config_top_mode, "config-route-map"};

static void enter_clause(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    char name[POLICY_NAME_SIZE];

    config_policy_name(parser, line, "NAME", name);
    parser->clause =
        route_map_clause(policy_add_map(parser->config->policy, name), command_number(line, "seq", 0));
    parser->clause->permit = command_word(line, "permit") != NULL;
}

void config_turn_clause(struct statement *block, const struct command_line *line)
{
    if (line->form->command->run != enter_clause || line->form->negated)
        return;

    struct command_text other;

    snprintf(other.s, sizeof other.s, "route-map %s %s %u", command_word(line, "NAME"),
             command_word(line, "permit") ? "deny" : "permit", command_number(line, "seq", 0));
    VEC_EACH (child, &block->children)
        if (strcmp((*child)->text, other.s) == 0)
            document_reword(block, *child, line);
}

static struct route_clause *clause_of(void *context)
{
    return ((struct config_parser *)context)->clause;
}

static void describe(void *context, const struct command_line *line)
{
    free(clause_of(context)->description);
    clause_of(context)->description = config_words_from(line, 1);
}

/* match */

static void add_match(struct config_parser *parser, const struct command_line *line, struct route_match match)
{
    match.name.family = command_word(line, "ip") ? FAMILY_IPV4 : command_word(line, "ipv6") ? FAMILY_IPV6 : 0;
    match.line = parser->line;
    match.text = config_words_from(line, 1);
    config_policy_name(parser, line, "NAME", match.name.text);
    route_clause_match(parser->clause, &match);
}

static void match_list(void *context, const struct command_line *line)
{
    struct route_match match = {
        .kind = command_word(line, "address") ? MATCH_ADDRESS : MATCH_NEXT_HOP,
        .name.kind = command_word(line, "prefix-list") ? FILTER_PREFIX_LIST : FILTER_ACCESS_LIST,
    };

    add_match(context, line, match);
}

static void match_gateway(void *context, const struct command_line *line)
{
    struct prefix gateway = {0};
    enum match_kind kind = command_prefix(line, "gateway", &gateway) ? MATCH_GATEWAY : MATCH_BLACKHOLE;

    add_match(context, line, (struct route_match){.kind = kind, .gateway = gateway.addr});
}

static void match_interface(void *context, const struct command_line *line)
{
    struct route_match match = {.kind = MATCH_INTERFACE};

    snprintf(match.name.text, sizeof match.name.text, "%s", command_word(line, "IFNAME"));
    add_match(context, line, match);
}

static void match_number(void *context, const struct command_line *line)
{
    enum match_kind kind = command_word(line, "tag")      ? MATCH_TAG
                           : command_word(line, "metric") ? MATCH_METRIC
                                                          : MATCH_LENGTH;

    add_match(context, line, (struct route_match){.kind = kind, .number = command_number(line, "value", 0)});
}

static void match_source(void *context, const struct command_line *line)
{
    enum route_source source = config_route_source(line);

    add_match(context, line,
              (struct route_match){.kind = source == SOURCE_COUNT ? MATCH_FOREIGN : MATCH_SOURCE,
                                   .number = source});
}

static void match_foreign(void *context, const struct command_line *line)
{
    add_match(context, line, (struct route_match){.kind = MATCH_FOREIGN});
}

/* set */

static void add_set(struct config_parser *parser, const struct command_line *line, enum set_kind kind,
                    uint32_t number)
{
    route_clause_set(parser->clause,
                     &(struct route_set){kind, number, parser->line, config_words_from(line, 1)});
}

static void set_foreign(void *context, const struct command_line *line)
{
    add_set(context, line, SET_FOREIGN, 0);
}

static void set_metric(void *context, const struct command_line *line)
{
    const char *word = command_word(line, "METRIC"), *digits = word + (*word == '+' || *word == '-');
    enum set_kind kind = *word == '+' ? SET_ADD_METRIC : *word == '-' ? SET_SUBTRACT_METRIC : SET_METRIC;
    unsigned long long number = strtoull(digits, NULL, 10);

    if (!strcmp(digits, "rtt") || !strcmp(word, "igp") || !strcmp(word, "aigp"))
        set_foreign(context, line);
    else if (!*digits || digits[strspn(digits, "0123456789")] || number > UINT32_MAX)
        config_report(context, LEVEL_ERROR, "\"%.64s\" is not a metric up to %u, with or without + or -",
                      word, UINT32_MAX);
    else
        add_set(context, line, kind, number);
}

static void set_number(void *context, const struct command_line *line)
{
    enum set_kind kind = command_word(line, "tag")          ? SET_TAG
                         : command_word(line, "min-metric") ? SET_MIN_METRIC
                                                            : SET_MAX_METRIC;

    add_set(context, line, kind, command_number(line, "value", 0));
}

static void set_type(void *context, const struct command_line *line)
{
    add_set(context, line, SET_TYPE, command_word(line, "type-1") ? 1 : 2);
}

/* What follows a match */

static void call(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    config_policy_name(parser, line, "NAME", parser->clause->call);
    parser->clause->call_line = parser->line;
}

static void resume(void *context, const struct command_line *line)
{
    struct route_clause *clause = clause_of(context);

    clause->resume = command_number(line, "seq", clause->sequence + 1u);
    if (clause->resume <= clause->sequence)
        config_report(context, LEVEL_ERROR, "a route map goes only forwards: %u is not after %u",
                      clause->resume, clause->sequence);
}

#define MATCH "A condition; all of a clause's must hold\n"
#define MATCH_FAMILY MATCH "Of an IPv4 route\nOf an IPv6 route\n"
#define PARTS_HELP "Its prefix\nIts gateway\n"
#define SET "A change to what the clause permits\n"
#define THEIRS "Another protocol's\n"
#define THEIRS_4 THEIRS THEIRS THEIRS THEIRS
#define THEIRS_8 THEIRS_4 THEIRS_4

/* A last `;` keeps the negation of an access list's line from taking the prefix list's along. */
/* clang-format off */
static const struct command commands[] = {
    {&config_top_mode, "route-map NAME <deny|permit> (1-65535)$seq", enter_clause,
     "Choose and change routes\nThe map's name\nReject what matches this clause\nAccept it\n"
     "The clause's place in the map"},
    {&config_top_mode, "[no] route-map NAME optimization", config_policy_without_meaning,
     "Negate\nChoose and change routes\nThe map's name\nFRR's switch, which changes no result"},
    CONFIG_LEAVE(&map_mode),
    {&map_mode, "description ; TEXT...", describe,
     "A note for the reader\nAny text"},
    {&map_mode, "match <ip|ipv6> <address|next-hop> ; NAME ;", match_list,
     MATCH_FAMILY PARTS_HELP "An access list that permits it"},
    {&map_mode, "match <ip|ipv6> <address|next-hop> prefix-list ; NAME", match_list,
     MATCH_FAMILY PARTS_HELP "A prefix list permits it\nIts name"},
    {&map_mode, "match <ip|ipv6> address prefix-len ; (0-128)$value", match_number,
     MATCH_FAMILY "Its prefix\nThe length\nBits"},
    {&map_mode, "match <ip|ipv6> next-hop <address ; <A.B.C.D$gateway|X:X::X:X$gateway>|type ; blackhole>",
     match_gateway,
     MATCH_FAMILY "Its gateway\nExactly this\nAddress\nAddress\nIts kind\nThe route discards"},
    {&map_mode, "match interface ; IFNAME", match_interface,
     MATCH "The interface of the route's first next hop\nIts name"},
    {&map_mode, "match <metric ; (0-4294967295)$value|tag ; <(0-4294967295)$value|untagged>>", match_number,
     MATCH "The route's metric in the kernel\nMetric\nThe route's tag\nTag\nIt has none"},
    {&map_mode, "match source-protocol ; PROTOCOL$source", match_source,
     MATCH "Where the route comes from\nAs redistribute names it"},
    {&map_mode, "match <alias|as-path|as-path-count|community|community-limit|evpn|extcommunity|"
     "extcommunity-limit|large-community|local-preference|mac|multicast-interface|origin|peer|probability|rpki|"
     "rpki-extcommunity|script|source-instance|source-vrf|src-peer|vpn|"
     "<ip|ipv6> <route-source|multicast-group|multicast-source|next-hop prefix-len>> TEXT...", match_foreign,
     MATCH THEIRS_8 THEIRS_8 THEIRS_4 THEIRS THEIRS "Of an IPv4 route\nOf an IPv6 route\n" THEIRS THEIRS THEIRS
     "Its gateway\n" THEIRS "Its arguments"},
    {&map_mode, "set metric ; METRIC", set_metric,
     SET "The metric\nA number; with + or -, a change"},
    {&map_mode, "set <<min-metric|max-metric> ; (0-4294967295)$value|tag ; <(0-4294967295)$value|untagged>>",
     set_number,
     SET "Raise a lower metric to this\nLower a higher metric to this\nMetric\nThe tag\nTag\nNone"},
    {&map_mode, "set metric-type ; <type-1|type-2>", set_type,
     SET "How OSPF counts the metric\nAdded to the distance to this router\nAlone"},
    {&map_mode, "set <aggregator|aigp-metric|aigp|as-path|atomic-aggregate|comm-list|community|distance|evpn|"
     "extcommunity|extended-comm-list|forwarding-address|ip|ipv4|ipv6|l3vpn|label-index|large-comm-list|"
     "large-community|local-preference|origin|originator-id|sr-te|src|table|vpnv4|vpnv6|weight> {TEXT...}",
     set_foreign,
     SET THEIRS_8 THEIRS_8 THEIRS_8 THEIRS_4 "Its arguments"},
    {&map_mode, "call ; NAME", call,
     "After a match, apply another map, which may deny\nIts name"},
    {&map_mode, "<on-match ; <next|goto (1-65535)$seq>|continue ; [(1-65535)$seq]>", resume,
     "After a match, go on\nWith the next clause\nWith a later one\nIts number\nAs on-match\nThe later clause"},
};

static const struct command removal =
    {&config_top_mode, "no route-map NAME", enter_clause, "Negate\nRemove all its clauses\nThe map's name"};
/* clang-format on */

void config_add_route_map_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
    grammar_add(grammar, &removal, 1);
    grammar->forms.items[grammar->forms.count - 1].negated = true;
}
