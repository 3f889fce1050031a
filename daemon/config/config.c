/* The configuration value and its defaults, which are FRR's where FRR has the setting. */
#include <linux/rtnetlink.h>
#include <stdio.h>

#include "daemon/config/parser.h"

struct config *config_new(void)
{
    struct config *config = NEW(struct config);

    config->dataplane = DATAPLANE_TC;
    config->fast_reroute = REPAIR_RMRC;
    config->loop_free_convergence = true;
    config->kernel_metric = 110;
    config->policy = policy_new();
    config->ospf.policy.default_metric = CONFIG_DEFAULT_METRIC;
    config->ospf.pace = pace_defaults;
    config->isis.levels = 1 | 2;
    config->isis.dynamic_hostname = true;
    config->isis.settings = isis_default_settings();
    return config;
}

void config_free(struct config *config)
{
    if (!config)
        return;
    VEC_FREE(&config->interfaces);
    VEC_FREE(&config->interface_order);
    config_areas_free(&config->ospf.areas);
    VEC_FREE(&config->ospf.interfaces.by_address);
    VEC_FREE(&config->ospf.helping.routers);
    VEC_FREE(&config->ospf.policy.summaries);
    policy_free(config->policy);
    VEC_FREE(&config->bfd.profiles);
    VEC_FREE(&config->bfd.peers);
    VEC_FREE(&config->system.addresses);
    VEC_FREE(&config->system.link_states);
    VEC_FREE(&config->system.statics);
    VEC_FREE(&config->system.stable_ranges);
    config_authentication_free(&config->authentication);
    VEC_EACH (warning, &config->warnings)
        free(*warning);
    VEC_FREE(&config->warnings);
    free(config->text);
    free(config);
}

static size_t place_by_name(const struct config *config, const char *name)
{
    const uint32_t *order = config->interface_order.items;

    return FIRST_NOT_BEFORE(at, 0, config->interface_order.count,
                            strcmp(config->interfaces.items[order[at]].name, name) < 0);
}

struct config_interface *config_find_interface(const struct config *config, const char *name)
{
    size_t place = place_by_name(config, name);

    if (place == config->interface_order.count)
        return NULL;

    struct config_interface *interface = &config->interfaces.items[config->interface_order.items[place]];

    return strcmp(interface->name, name) == 0 ? interface : NULL;
}

struct config_interface *config_add_interface(struct config *config, const char *name)
{
    size_t place = place_by_name(config, name), index = config->interfaces.count;

    VEC_PUSH(&config->interfaces, config_interface_of(config, name));
    VEC_PUSH(&config->interface_order, 0);
    memmove(&config->interface_order.items[place + 1], &config->interface_order.items[place],
            (index - place) * sizeof(uint32_t));
    config->interface_order.items[place] = index;
    return &config->interfaces.items[index];
}

struct config_interface config_interface_of(const struct config *config, const char *name)
{
    const struct config_interface *named = config_find_interface(config, name);
    const struct isis_lane_settings lane = {
        .metric = 10, .hello_interval = 3, .hello_multiplier = 10, .csnp_interval = 10, .priority = 64};
    struct config_interface defaults = {
        .cost = 10,
        .priority = 1,
        .hello_interval = 10,
        .dead_interval = 40,
        .retransmit_interval = 5,
        .transmit_delay = 1,
        .isis = {.levels = 1 | 2, .lanes = {lane, lane}, .retransmit_interval = 5},
    };

    snprintf(defaults.name, sizeof defaults.name, "%s", name);
    return named ? *named : defaults;
}

const char *dataplane_mode_name(enum dataplane_mode mode)
{
    return mode == DATAPLANE_XDP ? "xdp" : mode == DATAPLANE_TC ? "tc" : "kernel";
}
