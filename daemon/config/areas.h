/* What the configuration says of OSPF's areas, and which address lies in which. Part of struct config. */
#pragma once

#include <net/if.h>

#include "daemon/command/command.h"
#include "proto/ospf/ospf.h"
#include "proto/policy/filter.h"

#define CONFIG_MAX_RANGES 256 /* in all areas together */
#define CONFIG_MAX_NAMED_AREAS 256

enum config_area_list {
    AREA_PREFIXES_IN,
    AREA_PREFIXES_OUT,
    AREA_IMPORTS,
    AREA_EXPORTS,
    AREA_LISTS,
};

struct config_area {
    struct ospf_area_settings settings; /* without the ranges */
    VEC(struct ospf_range) ranges;
    struct {
        char name[POLICY_NAME_SIZE];
        unsigned line; /* 0 without the command */
    } lists[AREA_LISTS];
    unsigned line, type_line, default_cost_line, nssa_range_line;
};

/* `network`, without an interface; or `ip ospf area`, with a prefix of length 0 unless it names an address.
 */
struct config_area_member {
    char interface[IF_NAMESIZE];
    struct prefix prefix;
    uint32_t area_id;
    unsigned line;
};

struct config_areas {
    VEC(struct config_area) named;
    VEC(struct config_area_member) members;
    enum ospf_border_rule border_rule;
    bool rfc1583;
};

/* The line that puts an interface's address into an area, or NULL. One for the interface comes before any
 * `network`, and of either kind the most specific wins. With NULL for `address`: the line for them all. */
const struct config_area_member *config_area_member(const struct config_areas *areas, const char *interface,
                                                    const struct addr *address);
/* NULL if no `area` command names it. */
const struct config_area *config_find_area(const struct config_areas *areas, uint32_t id);

struct statement;

/* For the reader, before a matched line goes into its block: makes one that adds or removes a single option
 * of an area or a range into the line that results. */
void config_amend_area(const struct grammar *grammar, struct statement *block, struct command_line *line);

static inline void config_areas_free(struct config_areas *areas)
{
    VEC_EACH (area, &areas->named)
        VEC_FREE(&area->ranges);
    VEC_FREE(&areas->named);
    VEC_FREE(&areas->members);
}

static inline enum filter_kind config_area_list_kind(enum config_area_list list)
{
    return list == AREA_IMPORTS || list == AREA_EXPORTS ? FILTER_ACCESS_LIST : FILTER_PREFIX_LIST;
}
