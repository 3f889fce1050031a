/* `ip route` and `ipv6 route`. Their options come in any order, which is too many forms for the grammar. So
 * it has the usual ones, for help and for `no`, and the handler reads the words by itself. */
#include <linux/rtnetlink.h>
#include <stdio.h>
#include <strings.h>

#include "daemon/config/parser.h"

struct route_line {
    struct config_parser *parser;
    const struct command_line *line;
    size_t at;
    struct config_static route;
    const char *unsupported; /* what keeps the route out */
};

/* NULL at the end. */
static const char *peek(const struct route_line *words)
{
    const char *word = words->at < words->line->count ? words->line->words[words->at] : NULL;

    return word && !command_is_comment(word) ? word : NULL;
}

static const char *take(struct route_line *words)
{
    const char *word = peek(words);

    words->at += word != NULL;
    return word;
}

static bool take_if(struct route_line *words, const char *keyword)
{
    return peek(words) && strcasecmp(peek(words), keyword) == 0 && take(words);
}

static bool expected(const struct route_line *words, const char *what)
{
    if (peek(words))
        config_report(words->parser, LEVEL_ERROR, "unexpected \"%.64s\" in a static route: expected %s",
                      peek(words), what);
    else
        config_report(words->parser, LEVEL_ERROR, "incomplete static route: expected %s", what);
    return false;
}

static bool is_made_of(const char *word, const char *characters)
{
    return word && !word[strspn(word, characters)];
}

static bool take_number(struct route_line *words, uint32_t most, const char *what, uint32_t *number)
{
    unsigned long long value = is_made_of(peek(words), "0123456789") ? strtoull(peek(words), NULL, 10) : 0;

    if (!value || value > most)
        return expected(words, what);
    *number = (uint32_t)value;
    return take(words);
}

static bool read_destination(struct route_line *words)
{
    struct prefix *prefix = &words->route.prefix;
    struct addr mask;

    if (!prefix_parse(peek(words), prefix)) {
        addr_parse(take(words), &prefix->addr);
        if (!addr_parse(peek(words), &mask) || ipv4_mask_length(addr_to_ipv4(&mask)) < 0)
            return expected(words, "a mask without holes");
        prefix->length = ipv4_mask_length(addr_to_ipv4(&mask));
    }
    *prefix = prefix_network(&prefix->addr, prefix->length);
    take(words);
    if (prefix->addr.family == FAMILY_IPV4 || !take_if(words, "from"))
        return true;
    words->unsupported = "routes by source address are";
    return take(words) || expected(words, "a prefix");
}

static bool is_option(const char *word)
{
    static const char *const options[] = {"tag",   "table", "onlink", "vrf",     "nexthop-vrf",
                                          "label", "color", "bfd",    "segments"};

    for (size_t i = 0; i < COUNT_OF(options); i++)
        if (strcmp(word, options[i]) == 0)
            return true;
    return is_made_of(word, "0123456789");
}

/* As in Quagga, a word for discarding may follow a gateway or an interface, and then overrides it. */
static bool read_next_hop(struct route_line *words)
{
    struct config_static *route = &words->route;
    struct addr gateway;

    if (peek(words) && addr_parse(peek(words), &gateway)) {
        if (gateway.family != route->prefix.addr.family)
            return expected(words, "a gateway of the prefix's family");
        if (!addr_equal(&gateway, &(struct addr){.family = gateway.family}))
            route->gateway = gateway;
        take(words);
    }
    while (peek(words) && !is_option(peek(words)) && route->type == RTN_UNICAST) {
        if (take_if(words, "blackhole") || take_if(words, "Null0"))
            route->type = RTN_BLACKHOLE;
        else if (take_if(words, "reject"))
            route->type = RTN_UNREACHABLE;
        else if (route->interface[0])
            break;
        else if (is_made_of(peek(words), "0123456789./"))
            return expected(words, "a gateway or an interface");
        else if (!config_check_interface_name(words->parser, peek(words)))
            return false;
        else
            snprintf(route->interface, sizeof route->interface, "%s", take(words));
    }
    if (route->type == RTN_UNICAST)
        return route->gateway.family || route->interface[0] ||
               expected(words, "a gateway, an interface, blackhole or reject");
    route->gateway = (struct addr){0};
    memset(route->interface, 0, sizeof route->interface);
    return true;
}

static void skip_bfd_options(struct route_line *words)
{
    for (bool more = true; more;)
        more = take_if(words, "multi-hop") ||
               ((take_if(words, "source") || take_if(words, "profile")) && take(words));
}

static bool read_option(struct route_line *words)
{
    struct config_static *route = &words->route;
    uint32_t number = 0;

    if (take_if(words, "tag"))
        return take_number(words, UINT32_MAX, "a tag from 1 to 4294967295", &route->tag);
    if (take_if(words, "table"))
        return take_number(words, UINT32_MAX, "a table from 1 to 4294967295", &route->table);
    if (route->gateway.family && route->interface[0] && take_if(words, "onlink")) {
        route->onlink = true;
        return true;
    }
    if (take_if(words, "vrf") || take_if(words, "nexthop-vrf")) {
        if (peek(words) && strcmp(peek(words), "default") != 0)
            words->unsupported = "VRFs are";
        return take(words) || expected(words, "a VRF's name");
    }
    if (take_if(words, "label") || take_if(words, "segments")) {
        words->unsupported = "MPLS and segment routing are";
        return take(words) || expected(words, "labels or segments");
    }
    if (take_if(words, "color")) {
        config_report(words->parser, LEVEL_WARNING, "\"color\" has no effect: there are no SR policies");
        return take_number(words, UINT32_MAX, "a color from 1 to 4294967295", &number);
    }
    if (take_if(words, "bfd")) {
        config_report(words->parser, LEVEL_WARNING,
                      "\"bfd\" has no effect on a static route: it stays while its next hop resolves");
        skip_bfd_options(words);
        return true;
    }
    if (!take_number(words, UINT8_MAX, "a distance from 1 to 255, tag or table", &number))
        return false;
    route->distance = number;
    return true;
}

static void add_route(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct route_line words = {
        .parser = parser,
        .line = line,
        .at = 2,
        .route = {.table = RT_TABLE_MAIN, .type = RTN_UNICAST, .distance = 1, .line = parser->line},
    };
    bool sound = read_destination(&words) && read_next_hop(&words);

    while (sound && peek(&words))
        sound = read_option(&words);
    if (!sound)
        return;
    if (words.unsupported)
        config_report(parser, LEVEL_WARNING, "this route is not installed: %s not supported",
                      words.unsupported);
    else if (addr_is_link_local(&words.route.gateway) && !words.route.interface[0])
        config_report(parser, LEVEL_WARNING, "this route is not installed: its gateway needs an interface");
    else if (words.route.table == RT_TABLE_LOCAL)
        config_report(parser, LEVEL_ERROR, "table %d is the kernel's own", RT_TABLE_LOCAL);
    else
        VEC_PUSH(&parser->config->system.statics, words.route);
}

/* The whole file */

static int compare_destinations(const struct config_static *a, const struct config_static *b)
{
    return a->table != b->table ? COMPARE(a->table, b->table) : prefix_compare(&a->prefix, &b->prefix);
}

static int compare_next_hops(const struct config_static *a, const struct config_static *b)
{
    int order = compare_destinations(a, b);

    order = order ? order : COMPARE(a->type, b->type);
    order = order ? order : addr_compare(&a->gateway, &b->gateway);
    return order ? order : strcmp(a->interface, b->interface);
}

static int latest_first(const void *left, const void *right)
{
    const struct config_static *a = left, *b = right;

    return compare_next_hops(a, b) ? compare_next_hops(a, b) : COMPARE(b->line, a->line);
}

static int best_first(const void *left, const void *right)
{
    const struct config_static *a = left, *b = right;

    return compare_destinations(a, b) || a->distance == b->distance ? compare_next_hops(a, b)
                                                                    : COMPARE(a->distance, b->distance);
}

/* As in FRR, a later line for the same next hop replaces the distance and the tag. */
void config_finish_static_routes(struct config_parser *parser)
{
    struct config_system *system = &parser->config->system;
    size_t kept = 0, hops = 0;

    VEC_SORT(&system->statics, latest_first);
    VEC_EACH (route, &system->statics) {
        const struct config_static *last = kept ? &system->statics.items[kept - 1] : NULL;

        if (last && !compare_next_hops(last, route))
            continue;
        hops = last && !compare_destinations(last, route) ? hops + 1 : 1;
        if (hops == CONFIG_MAX_STATIC_HOPS + 1) {
            parser->line = route->line;
            config_report(parser, LEVEL_ERROR, "%s has more than %d next hops", prefix_text(&route->prefix).s,
                          CONFIG_MAX_STATIC_HOPS);
        }
        system->statics.items[kept++] = *route;
    }
    system->statics.count = kept;
    VEC_SORT(&system->statics, best_first);
}

struct config_statics config_statics_of(const struct config_system *config, uint32_t table,
                                        const struct prefix *prefix)
{
    const struct config_static key = {.prefix = *prefix, .table = table}, *all = config->statics.items;
    size_t first = 0, end = config->statics.count;

    while (first < end) {
        size_t middle = first + (end - first) / 2;

        if (compare_destinations(&all[middle], &key) < 0)
            first = middle + 1;
        else
            end = middle;
    }
    while (end < config->statics.count && !compare_destinations(&all[end], &key))
        end++;
    return (struct config_statics){end > first ? &all[first] : NULL, end - first};
}

#define IPV4 "ip route <A.B.C.D/M|A.B.C.D A.B.C.D> "
#define IPV4_HELP "IP settings\nA static route\nIts prefix\nIts network\nIts mask\n"
#define IPV6 "ipv6 route X:X::X:X/M "
#define IPV6_HELP "IPv6 settings\nA static route\nIts prefix\n"
#define HOP(gateway) "<" gateway " IFNAME|" gateway "|IFNAME> "
#define HOP_HELP "The gateway\nIts interface\nThe gateway\nThe interface; or blackhole, Null0 or reject\n"
#define USUAL "; {tag (1-4294967295)|(1-255)|onlink}"
#define USUAL_HELP                                                                                           \
    "A tag for route maps and OSPF\nTag\nThe distance, 1 unless given\nThe gateway is on the interface, "    \
    "whatever its subnet"
#define RARE "<table|vrf|nexthop-vrf|label|color> TEXT..."
#define RARE_HELP                                                                                            \
    "Another of the kernel's tables\nOnly default\nOnly default\nNot supported\nIgnored\nThe value, and "    \
    "other options"
#define OTHER_HELP "The next hop, with options in any other order"

/* clang-format off */
static const struct command commands[] = {
    {&config_top_mode, IPV4 HOP("A.B.C.D") USUAL, add_route, IPV4_HELP HOP_HELP USUAL_HELP},
    {&config_top_mode, IPV4 HOP("A.B.C.D") RARE, add_route, IPV4_HELP HOP_HELP RARE_HELP},
    {&config_top_mode, IPV4 "TEXT...", add_route, IPV4_HELP OTHER_HELP},
    {&config_top_mode, IPV6 HOP("X:X::X:X") USUAL, add_route, IPV6_HELP HOP_HELP USUAL_HELP},
    {&config_top_mode, IPV6 HOP("X:X::X:X") RARE, add_route, IPV6_HELP HOP_HELP RARE_HELP},
    {&config_top_mode, IPV6 "TEXT...", add_route, IPV6_HELP OTHER_HELP},
};
/* clang-format on */

void config_add_static_route_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
