#include "daemon/ospf/link.h"

#include <stdio.h>

#include "daemon/carrier.h"
#include "daemon/marking.h"

/* FRR compares a `network` with an address's peer. A line that names the interface goes by our end. */
const struct config_area_member *ospf_link_member(const struct config *config, const struct link *link,
                                                  const struct prefix *address)
{
    const struct config_areas *areas = &config->ospf.areas;
    const struct config_area_member *own = config_area_member(areas, link->name, &address->addr);
    const struct prefix *subnet = link_subnet_of(link, address);

    if (subnet == address || (own && own->interface[0]))
        return own;

    const struct config_area_member *peer = config_area_member(areas, link->name, &subnet->addr);

    return peer ? peer : own;
}

static enum ospf_network_type network_type(const struct config_interface *config, const struct link *link)
{
    if (link->loopback)
        return OSPF_LOOPBACK;
    if (config->network == NETWORK_POINT_TO_MULTIPOINT)
        return OSPF_POINT_TO_MULTIPOINT;
    if (config->network == NETWORK_BY_LINK)
        return link->point_to_point ? OSPF_POINT_TO_POINT : OSPF_BROADCAST;
    return config->network == NETWORK_POINT_TO_POINT ? OSPF_POINT_TO_POINT : OSPF_BROADCAST;
}

/* One that is not passive comes first. Otherwise the address in use stays first for as long as it exists, so
 * that others come and go without a flap. */
static size_t enabled_addresses(const struct config *config, const struct link *link,
                                const struct prefix *in_use, struct prefix *addresses)
{
    size_t count = 0;
    int best = 0;

    VEC_EACH (address, &link->addresses) {
        if (!ospf_link_member(config, link, address))
            continue;

        bool passive = config_ospf_interface(config, link->name, addr_to_ipv4(&address->addr), 0).passive;
        int merit = 2 * !passive + prefix_equal(address, in_use);

        addresses[count] = *address;
        if (merit > best) {
            best = merit;
            addresses[count] = addresses[0];
            addresses[0] = *address;
        }
        count++;
    }
    return count;
}

static bool is_borrowed(const struct links *links, const struct prefix *address)
{
    if (address->length != 32)
        return false;
    VEC_EACH (link, &links->all)
        for (size_t i = 0; link->loopback && i < link->addresses.count; i++)
            if (addr_equal(&link->addresses.items[i].addr, &address->addr))
                return true;
    return false;
}

struct ospf_interface_settings ospf_link_describe(const struct daemon *daemon, const struct link *link,
                                                  struct ospf_link_memory *memory, struct prefix *addresses)
{
    size_t count = enabled_addresses(daemon->config, link, &memory->address, addresses);

    memory->address = count ? addresses[0] : (struct prefix){0};
    if (link->up && daemon->config->ospf.interfaces.by_speed)
        memory->speed = links_speed(daemon->links, link);

    const struct prefix *subnet = link_subnet_of(link, &memory->address);
    struct config_interface config =
        config_ospf_interface(daemon->config, link->name, addr_to_ipv4(&memory->address.addr), memory->speed);
    struct ospf_interface_settings settings = {
        .ifindex = link->ifindex,
        .up = carrier_counts_as_up(daemon->carrier, link),
        .mtu = link->mtu,
        .addresses = addresses,
        .address_count = count,
        .peer = subnet == &memory->address ? (struct prefix){.length = 0} : *subnet,
        .borrowed = is_borrowed(daemon->links, &memory->address),
        .type = network_type(&config, link),
        .always_numbered = config.always_numbered,
        .passive = config.passive,
        .ignores_mtu = config.ignores_mtu,
        .cost = link->loopback && !config.cost_given ? 0 : config.cost,
        .priority = config.priority,
        .hello_interval = config.hello_interval,
        .retransmit_interval = config.retransmit_interval,
        .transmit_delay = config.transmit_delay,
        .dead_interval = config.dead_interval,
        .hello_multiplier = config.hello_multiplier,
        .markable = marking_crosses(daemon->marking, link->ifindex),
        .groups = config.groups,
        .backup_weights = config.backup_weights,
        .bfd = config.bfd,
        .bfd_strict = config.bfd_strict,
    };

    snprintf(settings.name, sizeof settings.name, "%s", link->name);
    return settings;
}
