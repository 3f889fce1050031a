#include "daemon/show/isis.h"

#include <stdio.h>

struct isis *show_isis_instance(struct reply *reply)
{
    if (!reply->daemon->isis)
        reply_not_running(reply, "IS-IS");
    return reply->daemon->isis;
}

struct json_object *put_isis_area(struct json_object *parent, const struct daemon *daemon)
{
    struct json_object *area = put_object(put_array(parent, "areas"), NULL);

    put_string(area, "area", daemon->config->isis.name);
    return area;
}

struct json_object *first_member(struct json_object *value, const char *path)
{
    return element(member(value, path), 0);
}

void put_isis_time(struct json_object *parent, const char *key, usec duration)
{
    long long seconds = MAX(duration, 0) / SECONDS(1), minutes = seconds / 60, hours = minutes / 60;

    if (hours >= 24)
        put_printf(parent, key, "%lldd%lldh%lldm%llds", hours / 24, hours % 24, minutes % 60, seconds % 60);
    else if (hours)
        put_printf(parent, key, "%lldh%lldm%llds", hours, minutes % 60, seconds % 60);
    else if (minutes)
        put_printf(parent, key, "%lldm%llds", minutes, seconds % 60);
    else
        put_printf(parent, key, "%llds", seconds);
}

void put_isis_node(struct json_object *parent, const char *key, const struct isis *isis, isis_node_id node)
{
    put_printf(parent, key, "%s.%02x", isis_name_of(isis, node >> 8).s, (uint8_t)node);
}

const char *isis_levels_name(unsigned levels)
{
    static const char *const names[] = {"none", "L1", "L2", "L1L2"};

    return names[levels & (ISIS_LEVEL_1 | ISIS_LEVEL_2)];
}

const char *isis_families_name(unsigned families)
{
    bool ipv6 = families & ISIS_FAMILY(FAMILY_IPV6);

    if (families & ISIS_FAMILY(FAMILY_IPV4))
        return ipv6 ? "IPv4, IPv6" : "IPv4";
    return ipv6 ? "IPv6" : "none";
}

const char *isis_algorithm_name(enum isis_algorithm algorithm)
{
    static const char *const names[] = {
        [ISIS_NO_KEY] = "none",
        [ISIS_CLEAR_TEXT] = "clear",
        [ISIS_HMAC_MD5] = "hmac-md5",
        [ISIS_HMAC_SHA_1] = "hmac-sha-1",
        [ISIS_HMAC_SHA_224] = "hmac-sha-224",
        [ISIS_HMAC_SHA_256] = "hmac-sha-256",
        [ISIS_HMAC_SHA_384] = "hmac-sha-384",
        [ISIS_HMAC_SHA_512] = "hmac-sha-512",
    };

    return names[algorithm];
}

bool isis_is_called(const struct isis *isis, isis_system_id system, const char *word)
{
    isis_system_id id;

    return (isis_system_parse(word, &id) && id == system) || strcmp(isis_name_of(isis, system).s, word) == 0;
}

unsigned isis_own_fragment_count(const struct isis_level *level)
{
    unsigned count = 0;

    for (unsigned fragment = 0; fragment < ISIS_FRAGMENTS; fragment++) {
        const struct isis_lsp *lsp =
            isis_lsp_find(level, ISIS_LSP(ISIS_NODE(level->isis->system_id, 0), fragment));

        count += lsp && !isis_lsp_is_purge(lsp);
    }
    return count;
}
