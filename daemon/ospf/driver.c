#include "daemon/ospf/driver.h"

#include <errno.h>

#include "daemon/bfd/bfd.h"
#include "daemon/drain.h"
#include "daemon/igp_driver.h"
#include "daemon/keyring.h"
#include "daemon/marking.h"
#include "daemon/ospf/areas.h"
#include "daemon/ospf/link.h"
#include "daemon/ospf/socket.h"
#include "daemon/readiness.h"
#include "daemon/restart/restart.h"
#include "daemon/system/system.h"
#include "proto/ospf/ospf.h"

struct ospf_driver {
    struct daemon *daemon;
    uint32_t router_id;
    const struct config *areas_from; /* the one whose areas the engine has */
    struct ospf_annexes annexes;
    struct keyring *keyring;
    struct table interfaces; /* struct attachment, by ifindex */
    bool told_no_router_id;
    uint64_t closed_socket_drops[PACE_CLASSES];
    struct igp_stopwatch spf;
};

struct attachment {
    struct igp_port port;
    struct ospf_driver *driver;
    struct ospf_socket socket;
    struct ospf_link_memory memory;
};

bool ospf_covers_address(const struct config *config, const struct link *link, const struct prefix *address)
{
    return config->ospf.enabled && ospf_link_member(config, link, address);
}

bool ospf_covers_link(const struct config *config, const struct link *link)
{
    VEC_EACH (address, &link->addresses)
        if (ospf_covers_address(config, link, address))
            return true;
    return config->ospf.enabled && config_area_member(&config->ospf.areas, link->name, NULL);
}

/* Packets */

static void send_packet(void *context, int ifindex, uint32_t source, uint32_t destination,
                        const uint8_t *packet, size_t size, enum pace_urgency urgency)
{
    struct ospf_driver *driver = context;
    struct attachment *attachment = table_find(&driver->interfaces, &ifindex);

    if (attachment && attachment->socket.all.loop && attachment->port.has_carrier)
        igp_port_report(driver->daemon, &attachment->port, "send an OSPF packet",
                        ospf_socket_send(&attachment->socket, source, destination, packet, size, urgency));
}

static bool is_backlogged(void *context, int ifindex)
{
    const struct attachment *attachment = table_find(&((struct ospf_driver *)context)->interfaces, &ifindex);

    return attachment && ospf_socket_is_backlogged(&attachment->socket);
}

static void receive_packet(struct ospf_socket *socket, uint32_t source, uint32_t destination,
                           const uint8_t *packet, size_t size)
{
    struct attachment *attachment = CONTAINER_OF(socket, struct attachment, socket);

    ospf_receive(attachment->driver->daemon->ospf, attachment->port.ifindex, source, destination, packet,
                 size);
}

/* Past its time it still serves every Hello, so that no neighbour times out while its Hello waits. */
bool ospf_driver_serve(struct ospf_driver *driver)
{
    struct ospf *ospf = driver->daemon->ospf;
    usec end = monotonic_now() + SERVING_SLICE;

    for (const struct ospf_packet *next; ospf && (next = ospf_next_packet(ospf)); ospf_serve(ospf))
        if (next->type != OSPF_HELLO && monotonic_now() >= end)
            return true;
    return false;
}

uint64_t ospf_driver_socket_drops(const struct ospf_driver *driver, enum pace_class kind)
{
    uint64_t drops = driver->closed_socket_drops[kind];

    TABLE_EACH (attachment, &driver->interfaces, struct attachment)
        drops += class_sockets_drops(&attachment->socket.all, kind);
    return drops;
}

static void close_socket(struct attachment *attachment)
{
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        attachment->driver->closed_socket_drops[kind] += class_sockets_drops(&attachment->socket.all, kind);
    ospf_socket_close(&attachment->socket);
}

/* Interfaces */

static void set_interface(struct ospf_driver *driver, const struct link *link)
{
    struct daemon *daemon = driver->daemon;
    struct attachment *attachment = table_find(&driver->interfaces, &link->ifindex);
    struct prefix *addresses = NEW_ARRAY(struct prefix, link->addresses.count);

    if (!attachment) {
        attachment = NEW(struct attachment);
        *attachment = (struct attachment){.port.ifindex = link->ifindex, .driver = driver};
        table_insert(&driver->interfaces, attachment);
    }

    struct ospf_interface_settings settings =
        ospf_link_describe(daemon, link, &attachment->memory, addresses);

    attachment->port.has_carrier = link->up;
    if (settings.up && settings.address_count && !settings.passive && !link->loopback &&
        !attachment->socket.all.loop)
        igp_port_report(driver->daemon, &attachment->port, "open an OSPF socket",
                        ospf_socket_open(&attachment->socket, daemon->loop, link->ifindex, receive_packet));
    settings.area_id = ospf_areas_place(daemon, &settings);
    keyring_fill(driver->keyring, &settings);
    ospf_areas_set_interface(daemon, &driver->annexes, &settings);
    if (!settings.up || settings.passive)
        close_socket(attachment);
    free(addresses);
}

static void remove_interface(struct ospf_driver *driver, struct attachment *attachment)
{
    ospf_areas_remove_interface(driver->daemon, &driver->annexes, attachment->port.ifindex);
    close_socket(attachment);
    table_remove(&driver->interfaces, attachment);
    free(attachment);
}

/* The engine */

/* The highest address of a loopback, or else of any interface. One that is in use is kept. */
static uint32_t choose_router_id(const struct ospf_driver *driver)
{
    const struct daemon *daemon = driver->daemon;
    uint64_t best = 0;

    if (daemon->config->ospf.router_id)
        return daemon->config->ospf.router_id;
    if (daemon->ospf)
        return driver->router_id;
    if (restart_router_id(daemon->restart))
        return restart_router_id(daemon->restart);
    VEC_EACH (link, &daemon->links->all) {
        uint64_t rank = (uint64_t)link->loopback << 32;

        VEC_EACH (address, &link->addresses)
            best = MAX(best, rank | addr_to_ipv4(&address->addr));
        /* The kernel may not have told us yet of those that we have just added. */
        VEC_EACH (address, &daemon->config->system.addresses)
            if (address->local.addr.family == FAMILY_IPV4 && address->local.addr.bytes[0] != 127 &&
                strcmp(address->interface, link->name) == 0)
                best = MAX(best, rank | addr_to_ipv4(&address->local.addr));
    }
    return (uint32_t)best;
}

static void stop_engine(struct ospf_driver *driver)
{
    struct daemon *daemon = driver->daemon;

    if (!daemon->ospf)
        return;
    if (!daemon->leaving)
        ospf_say_goodbye(daemon->ospf);
    ospf_free(daemon->ospf);
    daemon->ospf = NULL;
    TABLE_EACH (attachment, &driver->interfaces, struct attachment)
        remove_interface(driver, attachment);
}

static void time_spf(void *context, bool begins)
{
    struct ospf_driver *driver = context;

    igp_stopwatch_press(&driver->spf, begins);
}

static bool permits_summary(void *context, const struct prefix *prefix, uint32_t from_area,
                            uint32_t into_area)
{
    struct ospf_driver *driver = context;

    return ospf_areas_permit_summary(driver->daemon->config, prefix, from_area, into_area);
}

static void discard(void *context, const struct prefix *range, bool needed)
{
    struct ospf_driver *driver = context;

    system_discard(driver->daemon->system, range, needed);
}

static void start_engine(struct ospf_driver *driver, uint32_t router_id)
{
    struct daemon *daemon = driver->daemon;
    struct ospf_host host = {
        .clock = &daemon->clock,
        .rib = daemon->rib,
        .logger = daemon->logger,
        .seed = igp_seed(router_id),
        .context = driver,
        .send = send_packet,
        .backlogged = is_backlogged,
        .computing = time_spf,
        .permits_summary = permits_summary,
        .discard = discard,
        .bfd = bfd_service_of(daemon->bfd),
        .ready = readiness_service_of(daemon),
    };

    driver->router_id = router_id;
    daemon->ospf = ospf_new(&host, router_id);
    restart_ospf_started(daemon->restart, router_id);
    log_to(&daemon->logger, LEVEL_INFO, "OSPF runs with router id %s", ipv4_text(router_id).s);
}

static bool redistributes(const struct config_ospf *config)
{
    for (enum route_source source = 0; source < SOURCE_COUNT; source++)
        if (config->redistribute[source].enabled)
            return true;
    return config->default_route.enabled;
}

static void set_helping(struct ospf *ospf, const struct config_helping *config)
{
    struct ospf_helping_settings settings = {
        .enabled =
            config->everybody == SWITCH_ON || (config->everybody == SWITCH_UNSET && !config->routers.count),
        .routers = config->routers.items,
        .router_count = config->routers.count,
        .strict = !config->lenient,
        .planned_only = config->planned_only,
        .longest_grace = config->longest_grace ? config->longest_grace : ospf_helping_defaults.longest_grace,
    };

    ospf_set_helping(ospf, &settings);
}

bool ospf_driver_update(struct ospf_driver *driver)
{
    struct daemon *daemon = driver->daemon;
    const struct config *config = daemon->config;
    uint32_t router_id = config->ospf.enabled ? choose_router_id(driver) : 0;
    bool fresh = !daemon->ospf || router_id != driver->router_id;

    if (fresh)
        stop_engine(driver);
    if (!router_id) {
        if (config->ospf.enabled && !driver->told_no_router_id)
            log_to(&daemon->logger, LEVEL_WARNING, "OSPF waits for an address, or for `ospf router-id`");
        driver->told_no_router_id = config->ospf.enabled;
        return false;
    }
    if (fresh)
        start_engine(driver, router_id);
    if (fresh || config != driver->areas_from)
        ospf_areas_configure(daemon);
    driver->areas_from = config;
    set_helping(daemon->ospf, &config->ospf.helping);
    ospf_set_pace(daemon->ospf, &config->ospf.pace);
    ospf_set_redistributing(daemon->ospf, redistributes(&config->ospf));
    ospf_set_stub_router(daemon->ospf, drain_is_on(daemon->drain, DRAIN_OSPF));
    ospf_set_capable(daemon->ospf, marking_is_on(daemon->marking));
    ospf_set_converging_alone(daemon->ospf, !config->loop_free_convergence);
    TABLE_EACH (attachment, &driver->interfaces, struct attachment) {
        const struct link *link = links_find(daemon->links, attachment->port.ifindex);

        if (!link || !ospf_covers_link(config, link))
            remove_interface(driver, attachment);
    }
    VEC_EACH (link, &daemon->links->all)
        if (ospf_covers_link(config, link))
            set_interface(driver, link);
    return fresh;
}

void ospf_driver_restart(struct ospf_driver *driver)
{
    stop_engine(driver);
    ospf_driver_update(driver);
}

static void on_keys_changed(struct daemon *daemon)
{
    ospf_driver_update(daemon->ospf_driver);
}

struct ospf_driver *ospf_driver_new(struct daemon *daemon)
{
    struct ospf_driver *driver = NEW(struct ospf_driver);

    driver->daemon = daemon;
    driver->spf.durations = &daemon->durations.spf;
    driver->keyring = keyring_new(daemon, on_keys_changed);
    driver->interfaces = TABLE_OF(struct attachment, port.ifindex);
    return driver;
}

void ospf_driver_free(struct ospf_driver *driver)
{
    if (!driver)
        return;
    stop_engine(driver);
    keyring_free(driver->keyring);
    table_clear(&driver->interfaces);
    free(driver);
}
