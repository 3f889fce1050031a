#include "daemon/isis/driver.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "daemon/bfd/bfd.h"
#include "daemon/carrier.h"
#include "daemon/drain.h"
#include "daemon/igp_driver.h"
#include "daemon/isis/socket.h"
#include "daemon/marking.h"
#include "daemon/readiness.h"
#include "daemon/restart/restart.h"

struct isis_driver {
    struct daemon *daemon;
    isis_system_id system_id;
    uint8_t levels;
    struct table circuits;     /* struct attachment, by ifindex */
    struct isis_socket socket; /* open from the first engine on */
    int socket_error;          /* the last one logged */
    struct igp_stopwatch spf;
};

struct attachment {
    struct igp_port port;
    bool listens;
};

static bool is_configured(const struct config *config)
{
    return config->isis.enabled && config->isis.settings.areas.count;
}

unsigned isis_covers_link(const struct config *config, const struct link *link)
{
    return is_configured(config) ? config_interface_of(config, link->name).isis.families : 0;
}

/* PDUs */

static void send_pdu(void *context, int ifindex, isis_mac destination, const uint8_t *pdu, size_t size,
                     enum pace_urgency urgency)
{
    struct isis_driver *driver = context;
    struct attachment *attachment = table_find(&driver->circuits, &ifindex);

    if (attachment && attachment->port.has_carrier)
        igp_port_report(driver->daemon, &attachment->port, "send an IS-IS PDU",
                        isis_socket_send(&driver->socket, ifindex, destination, pdu, size, urgency));
}

static void receive_pdu(struct isis_socket *socket, int ifindex, isis_mac source, const uint8_t *pdu,
                        size_t size)
{
    struct isis_driver *driver = CONTAINER_OF(socket, struct isis_driver, socket);

    if (table_find(&driver->circuits, &ifindex))
        isis_receive(driver->daemon->isis, ifindex, source, pdu, size);
}

/* Past its time it still serves every Hello, so that no neighbour times out while its Hello waits. */
bool isis_driver_serve(struct isis_driver *driver)
{
    struct isis *isis = driver->daemon->isis;
    usec end = monotonic_now() + SERVING_SLICE;

    for (const struct isis_pdu *next; isis && (next = isis_next_pdu(isis)); isis_serve(isis))
        if (!isis_is_hello(next->kind) && monotonic_now() >= end)
            return true;
    return false;
}

uint64_t isis_driver_socket_drops(const struct isis_driver *driver, enum pace_class kind)
{
    return isis_socket_drops(&driver->socket, kind);
}

/* Circuits */

static void add_addresses(struct prefix *addresses, size_t *count, const struct prefix *more,
                          size_t more_count)
{
    for (size_t i = 0; i < more_count; i++)
        if (prefix_is_routable(&more[i]))
            addresses[(*count)++] = more[i];
}

static void listen_on(struct isis_driver *driver, struct attachment *attachment, bool listens)
{
    int error = listens == attachment->listens
                    ? 0
                    : isis_socket_listen(&driver->socket, attachment->port.ifindex, listens);

    attachment->listens = listens && !error;
    if (listens)
        igp_port_report(driver->daemon, &attachment->port, "join IS-IS's multicast groups", error);
}

static void set_circuit(struct isis_driver *driver, const struct link *link)
{
    struct daemon *daemon = driver->daemon;
    struct attachment *attachment = table_find(&driver->circuits, &link->ifindex);
    struct config_interface config = config_interface_of(daemon->config, link->name);
    struct prefix *addresses = NEW_ARRAY(struct prefix, link->addresses.count + link->addresses6.count);
    struct reader mac = reader_of(link->mac, sizeof link->mac);
    struct isis_circuit_settings settings = {
        .ifindex = link->ifindex,
        .up = carrier_counts_as_up(daemon->carrier, link),
        .mtu = link->mtu - MIN(link->mtu, ISIS_LLC_SIZE),
        .mac = isis_read_id(&mac, sizeof link->mac),
        .families = config.isis.families,
        .addresses = addresses,
        .link_local = link->link_local,
        .levels = config.isis.levels,
        .point_to_point = config.isis.network == NETWORK_POINT_TO_POINT,
        .passive = config.isis.passive || link->loopback || !link->ethernet,
        .lanes = {config.isis.lanes[0], config.isis.lanes[1]},
        .retransmit_interval = config.isis.retransmit_interval,
        .padding = config.isis.padding,
        .no_three_way = config.isis.no_three_way,
        .key = config.isis.key,
        .markable = marking_crosses(daemon->marking, link->ifindex),
        .groups = config.groups,
        .backup_weights = config.backup_weights,
        .bfd = config.isis.bfd,
    };

    if (!attachment) {
        attachment = xmemdup(&(struct attachment){.port.ifindex = link->ifindex}, sizeof *attachment);
        table_insert(&driver->circuits, attachment);
    }
    if (!link->ethernet && !link->loopback && !config.isis.passive)
        igp_port_report(driver->daemon, &attachment->port,
                        "run IS-IS, which needs Ethernet frames, so the interface is passive",
                        EPROTONOSUPPORT);
    if (settings.families & ISIS_FAMILY(FAMILY_IPV4))
        add_addresses(addresses, &settings.address_count, link->addresses.items, link->addresses.count);
    if (settings.families & ISIS_FAMILY(FAMILY_IPV6))
        add_addresses(addresses, &settings.address_count, link->addresses6.items, link->addresses6.count);
    snprintf(settings.name, sizeof settings.name, "%s", link->name);
    attachment->port.has_carrier = link->up;
    listen_on(driver, attachment, !settings.passive);
    isis_circuit_set(daemon->isis, &settings);
    free(addresses);
}

static void remove_circuit(struct isis_driver *driver, struct attachment *attachment)
{
    if (driver->daemon->isis)
        isis_circuit_remove(driver->daemon->isis, attachment->port.ifindex);
    listen_on(driver, attachment, false);
    table_remove(&driver->circuits, attachment);
    free(attachment);
}

/* The engine */

static void stop_engine(struct isis_driver *driver)
{
    struct daemon *daemon = driver->daemon;

    if (!daemon->isis)
        return;
    if (!daemon->leaving)
        isis_say_goodbye(daemon->isis);
    isis_free(daemon->isis);
    daemon->isis = NULL;
    TABLE_EACH (attachment, &driver->circuits, struct attachment)
        remove_circuit(driver, attachment);
}

static void time_spf(void *context, bool begins)
{
    struct isis_driver *driver = context;

    igp_stopwatch_press(&driver->spf, begins);
}

static void start_engine(struct isis_driver *driver, const struct isis_settings *settings)
{
    struct daemon *daemon = driver->daemon;
    struct isis_host host = {
        .clock = &daemon->clock,
        .scopes = {&daemon->rib->scopes[SCOPE_ISIS_1], &daemon->rib->scopes[SCOPE_ISIS_2]},
        .logger = daemon->logger,
        .seed = igp_seed(daemon->config->isis.system_id),
        .context = driver,
        .send = send_pdu,
        .computing = time_spf,
        .bfd = bfd_service_of(daemon->bfd),
        .ready = readiness_service_of(daemon),
    };

    driver->system_id = daemon->config->isis.system_id;
    driver->levels = daemon->config->isis.levels;
    daemon->isis = isis_new(&host, driver->system_id, driver->levels, settings);
    restart_isis_started(daemon->restart, driver->system_id);
    log_to(&daemon->logger, LEVEL_INFO, "IS-IS runs with system id %s",
           isis_system_text(driver->system_id).s);
}

static bool has_socket(struct isis_driver *driver)
{
    int error =
        driver->socket.plain.loop ? 0 : isis_socket_open(&driver->socket, driver->daemon->loop, receive_pdu);

    if (error && error != driver->socket_error)
        log_to(&driver->daemon->logger, LEVEL_ERROR, "IS-IS cannot open its packet sockets: %s",
               strerror(error));
    driver->socket_error = error;
    return !error;
}

static struct isis_settings settings_of(const struct daemon *daemon)
{
    const struct config *config = daemon->config;
    struct isis_settings settings = config->isis.settings;

    settings.overload = drain_is_on(daemon->drain, DRAIN_ISIS);
    settings.capable = marking_is_on(daemon->marking);
    settings.converges_alone = !config->loop_free_convergence;
    if (config->isis.dynamic_hostname && config->hostname[0])
        snprintf(settings.hostname, sizeof settings.hostname, "%s", config->hostname);
    else if (config->isis.dynamic_hostname)
        gethostname(settings.hostname, sizeof settings.hostname - 1);
    return settings;
}

bool isis_driver_update(struct isis_driver *driver)
{
    struct daemon *daemon = driver->daemon;
    const struct config *config = daemon->config;
    bool fresh =
        !daemon->isis || config->isis.system_id != driver->system_id || config->isis.levels != driver->levels;

    if (fresh || !is_configured(config))
        stop_engine(driver);
    if (!is_configured(config) || !has_socket(driver))
        return false;

    struct isis_settings settings = settings_of(daemon);

    if (fresh)
        start_engine(driver, &settings);
    isis_configure(daemon->isis, &settings);
    TABLE_EACH (attachment, &driver->circuits, struct attachment) {
        const struct link *link = links_find(daemon->links, attachment->port.ifindex);

        if (!link || !isis_covers_link(config, link))
            remove_circuit(driver, attachment);
    }
    VEC_EACH (link, &daemon->links->all)
        if (isis_covers_link(config, link))
            set_circuit(driver, link);
    return fresh;
}

struct isis_driver *isis_driver_new(struct daemon *daemon)
{
    struct isis_driver *driver = NEW(struct isis_driver);

    driver->daemon = daemon;
    driver->spf.durations = &daemon->durations.isis_spf;
    driver->circuits = TABLE_OF(struct attachment, port.ifindex);
    return driver;
}

void isis_driver_free(struct isis_driver *driver)
{
    if (!driver)
        return;
    stop_engine(driver);
    isis_socket_close(&driver->socket);
    table_clear(&driver->circuits);
    free(driver);
}
