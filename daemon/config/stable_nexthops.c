/* `kernel nexthops`: the addresses that get a stable nexthop id, for other programs' routes. */
#include "daemon/config/parser.h"

static uint32_t host_bits(const struct prefix *prefix)
{
    return 8 * addr_size(&prefix->addr) - prefix->length;
}

uint32_t config_stable_count(const struct config_stable_range *range)
{
    return 1u << host_bits(&range->addresses);
}

struct prefix config_stable_host(const struct config_stable_range *range, uint32_t id)
{
    struct prefix host = {range->addresses.addr, 8 * addr_size(&range->addresses.addr)};
    uint8_t *last = &host.addr.bytes[addr_size(&host.addr) - 1];

    last[-1] |= (id - range->first_id) >> 8;
    last[0] |= (id - range->first_id) & 0xff;
    return host;
}

uint32_t config_stable_id(const struct config_system *config, const struct prefix *host)
{
    const uint8_t *last = &host->addr.bytes[addr_size(&host->addr) - 1];

    for (size_t i = 0; i < config->stable_ranges.count && !host_bits(host); i++) {
        const struct config_stable_range *range = &config->stable_ranges.items[i];

        if (prefix_contains(&range->addresses, &host->addr))
            return range->first_id + ((last[-1] << 8 | last[0]) & (config_stable_count(range) - 1));
    }
    return 0;
}

static bool clashes(struct config_parser *parser, const struct config_stable_range *range,
                    const struct config_stable_range *other)
{
    bool addresses = prefix_contains(&range->addresses, &other->addresses.addr) ||
                     prefix_contains(&other->addresses, &range->addresses.addr);
    bool ids = range->first_id < other->first_id + config_stable_count(other) &&
               other->first_id < range->first_id + config_stable_count(range);

    if (addresses || ids)
        config_report(parser, LEVEL_ERROR, "its %s overlap those of %s", addresses ? "addresses" : "ids",
                      prefix_text(&other->addresses).s);
    return addresses || ids;
}

static void add_range(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_system *system = &parser->config->system;
    struct config_stable_range range = {.first_id = command_number(line, "id", 0)}, *same = NULL;

    command_prefix(line, "addresses", &range.addresses);
    if (host_bits(&range.addresses) > CONFIG_MAX_STABLE_BITS) {
        config_report(parser, LEVEL_ERROR, "%s has more than %u addresses", prefix_text(&range.addresses).s,
                      1u << CONFIG_MAX_STABLE_BITS);
        return;
    }
    if (!nexthop_id_is_stable(range.first_id + config_stable_count(&range) - 1)) {
        config_report(parser, LEVEL_ERROR, "its last id would be above %u", STABLE_ID_LAST);
        return;
    }
    VEC_EACH (other, &system->stable_ranges)
        if (prefix_equal(&other->addresses, &range.addresses))
            same = other;
        else if (clashes(parser, &range, other))
            return;
    if (same)
        *same = range;
    else if (system->stable_ranges.count == CONFIG_MAX_STABLE_RANGES)
        config_report(parser, LEVEL_ERROR, "more than %d lines of `kernel nexthops`",
                      CONFIG_MAX_STABLE_RANGES);
    else
        VEC_PUSH(&system->stable_ranges, range);
}

/* clang-format off */
static const struct command commands[] = {
    {&config_top_mode, "kernel nexthops <A.B.C.D/M$addresses|X:X::X:X/M$addresses> ; first-id (1400000000-1400199999)$id",
     add_range,
     "How our routes appear in the kernel\nStable nexthop ids, through which other programs' routes follow an address\n"
     "The addresses, such as all loopbacks\nThe addresses, such as all loopbacks\nNumber them in order\nThe id of the first"},
};
/* clang-format on */

void config_add_stable_nexthop_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
