#include "tests/unit/ospf_sim.h"

#define LOOPBACK_IFINDEX 1

struct sim *sim_new(uint64_t seed)
{
    struct sim *sim = NEW(struct sim);

    sim->seed = sim->random = seed;
    list_init(&sim->packets);
    return sim;
}

static void free_packet(struct sim_packet *packet)
{
    timer_stop(&packet->timer);
    list_remove(&packet->link);
    free(packet->bytes);
    free(packet);
}

void sim_free(struct sim *sim)
{
    LIST_EACH (packet, &sim->packets, struct sim_packet, link)
        free_packet(packet);
    VEC_EACH (each, &sim->routers) {
        struct sim_router *router = *each;

        sim_stop(router);
        VEC_EACH (port, &router->ports)
            free(*port);
        VEC_FREE(&router->ports);
        sim_log_free(&router->log);
        free(router);
    }
    VEC_EACH (link, &sim->links) {
        VEC_FREE(&(*link)->ports);
        free(*link);
    }
    SIM_ASSERT(sim, clock_deadline(&sim->clock) == NEVER);
    VEC_FREE(&sim->routers);
    VEC_FREE(&sim->links);
    clock_free(&sim->clock);
    free(sim);
}

/* Building */

struct sim_router *sim_add_router(struct sim *sim)
{
    struct sim_router *router = NEW(struct sim_router);

    VEC_PUSH(&sim->routers, router);
    router->sim = sim;
    router->id = IP(10, 255, 0, 0) + (uint32_t)sim->routers.count;
    return router;
}

struct sim_link *sim_add_link(struct sim *sim, enum ospf_network_type type)
{
    struct sim_link *link = NEW(struct sim_link);

    VEC_PUSH(&sim->links, link);
    link->type = type;
    link->subnet = IP(10, 0, 0, 0) + 256 * (uint32_t)sim->links.count;
    return link;
}

struct sim_port *sim_attach(struct sim_router *router, struct sim_link *link)
{
    struct sim_port *port = NEW(struct sim_port);

    VEC_PUSH(&router->ports, port);
    VEC_PUSH(&link->ports, port);
    port->router = router;
    port->link = link;
    port->addresses[0] = (struct prefix){addr_from_ipv4(link->subnet + (uint32_t)link->ports.count), 24};
    port->settings = (struct ospf_interface_settings){
        .ifindex = LOOPBACK_IFINDEX + (int)router->ports.count,
        .name = "eth",
        .up = true,
        .mtu = 1500,
        .addresses = port->addresses,
        .address_count = 1,
        .type = link->type,
        .cost = 10,
        .priority = 1,
        .hello_interval = 1,
        .dead_interval = 4,
        .retransmit_interval = 5,
        .transmit_delay = 1,
    };
    sim_apply(port);
    return port;
}

struct sim_link *sim_connect(struct sim_router *a, struct sim_router *b)
{
    struct sim_link *link = sim_add_link(a->sim, OSPF_POINT_TO_POINT);

    sim_attach(a, link);
    sim_attach(b, link);
    return link;
}

struct sim *sim_new_chain(uint64_t seed, size_t count)
{
    struct sim *sim = sim_new(seed);

    sim_add_router(sim);
    for (size_t i = 1; i < count; i++)
        sim_connect(sim_router(sim, i), sim_add_router(sim));
    return sim;
}

struct sim *sim_new_lan(uint64_t seed, size_t count)
{
    struct sim *sim = sim_new(seed);
    struct sim_link *lan = sim_add_link(sim, OSPF_BROADCAST);

    for (size_t i = 0; i < count; i++)
        sim_attach(sim_add_router(sim), lan);
    return sim;
}

/* The wire */

void sim_serve(struct sim_router *router)
{
    while (ospf_serve(router->ospf))
        continue;
}

void sim_receive(const struct sim_port *to, uint32_t source, uint32_t destination, const uint8_t *bytes,
                 size_t size)
{
    ospf_receive(to->router->ospf, to->settings.ifindex, source, destination, bytes, size);
    if (!to->router->busy)
        sim_serve(to->router);
}

static void deliver(struct timer *timer)
{
    struct sim_packet *packet = CONTAINER_OF(timer, struct sim_packet, timer);
    const struct sim_port *to = packet->to;

    if (to->router->ospf && to->settings.up)
        sim_receive(to, packet->source, packet->destination, packet->bytes, packet->size);
    free_packet(packet);
}

static void transmit(struct sim *sim, const struct sim_packet *model, const struct ospf_packet *decoded)
{
    struct sim_packet *packet = xmemdup(model, sizeof *model);

    packet->bytes = xmemdup(model->bytes, model->size);
    packet->delay = SIM_LATENCY + (usec)sim_random(sim, sim->jitter + 1);
    timer_init(&packet->timer, &sim->clock, deliver);
    list_append(&sim->packets, &packet->link);
    if (sim_random(sim, 100) < sim->loss || (sim->filter && !sim->filter(packet, decoded)))
        free_packet(packet);
    else
        timer_start(&packet->timer, packet->delay);
}

static void send_packet(void *context, int ifindex, uint32_t source, uint32_t destination,
                        const uint8_t *bytes, size_t size, enum pace_urgency urgency)
{
    struct sim_router *router = context;
    struct sim *sim = router->sim;
    struct sim_port *from = router->ports.items[ifindex - LOOPBACK_IFINDEX - 1];
    struct sim_packet model = {from, NULL, source, destination, (uint8_t *)bytes, size, urgency, .delay = 0};
    struct ospf_packet decoded;

    SIM_ASSERT(sim, ospf_packet_decode(bytes, size, &decoded) == OSPF_ACCEPTED);
    SIM_ASSERT(sim, size + OSPF_IP_HEADER_SIZE <= from->settings.mtu || decoded.type == OSPF_DESCRIPTION ||
                        (decoded.type == OSPF_UPDATE && decoded.update.count == 1));
    VEC_EACH (to, &from->link->ports) {
        bool multicast = destination == OSPF_ALL_SPF_ROUTERS || destination == OSPF_ALL_D_ROUTERS;

        /* IP fragments what is too long for the sender. What is too long for the receiver is lost. */
        if (*to == from || (!multicast && destination != sim_address(*to)) ||
            MIN(size + OSPF_IP_HEADER_SIZE, from->settings.mtu) > (*to)->settings.mtu)
            continue;
        model.to = *to;
        transmit(sim, &model, &decoded);
        if (sim_random(sim, 100) < sim->duplication)
            transmit(sim, &model, &decoded);
    }
}

static void keep_log(void *context, enum log_level level, const char *line)
{
    struct sim_router *router = context;

    sim_log_keep(&router->log, router->sim->clock.now, ipv4_text(router->id).s, level, line);
}

/* Running */

void sim_start(struct sim_router *router)
{
    struct sim *sim = router->sim;
    struct prefix address = {addr_from_ipv4(router->id), 24};
    struct ospf_interface_settings loopback = {.ifindex = LOOPBACK_IFINDEX,
                                               .name = "lo",
                                               .up = true,
                                               .mtu = 65536,
                                               .addresses = &address,
                                               .address_count = 1,
                                               .area_id = router->area,
                                               .type = OSPF_LOOPBACK};

    router->rib = rib_new(&sim->clock);

    struct ospf_host host = {
        .clock = &sim->clock,
        .rib = router->rib,
        .logger = {.write = keep_log, .context = router},
        .seed = sim_random(sim, UINT64_MAX),
        .context = router,
        .send = send_packet,
        .bfd = sim->bfd,
    };

    router->ospf = ospf_new(&host, router->id);
    ospf_set_areas(router->ospf, &router->areas);
    if (router->grace_left)
        ospf_resume(router->ospf, router->grace_left);
    router->grace_left = 0;
    ospf_interface_set(router->ospf, &loopback);
    VEC_EACH (port, &router->ports)
        sim_apply(*port);
}

void sim_start_all(struct sim *sim)
{
    VEC_EACH (router, &sim->routers)
        if (!(*router)->ospf)
            sim_start(*router);
}

void sim_stop(struct sim_router *router)
{
    if (!router->ospf)
        return;
    ospf_free(router->ospf);
    sim_rib_free(router->rib);
    router->ospf = NULL;
    router->rib = NULL;
}

void sim_apply(struct sim_port *port)
{
    if (port->router->ospf)
        ospf_interface_set(port->router->ospf, &port->settings);
}

void sim_set_link(struct sim_link *link, bool up)
{
    VEC_EACH (port, &link->ports) {
        (*port)->settings.up = up;
        sim_apply(*port);
    }
}

static bool is_live(const struct sim_port *port)
{
    return port->router->ospf && port->settings.up && !port->settings.passive;
}

static bool is_port_settled(const struct sim_port *port)
{
    const struct ospf_interface *interface = sim_interface(port);
    size_t others = 0;

    if (interface->state == OSPF_INTERFACE_WAITING || interface->scheduled_events)
        return false;
    VEC_EACH (other, &port->link->ports) {
        if (*other == port || !is_live(*other))
            continue;

        const struct ospf_interface *far = sim_interface(*other);
        const struct ospf_neighbor *neighbor = sim_neighbor(port, *other);
        bool adjacent = interface->state != OSPF_INTERFACE_DR_OTHER || far->state != OSPF_INTERFACE_DR_OTHER;

        if (!neighbor || neighbor->state != (adjacent ? OSPF_NEIGHBOR_FULL : OSPF_NEIGHBOR_TWO_WAY) ||
            ospf_neighbor_retransmission_count(neighbor) ||
            far->designated.address != interface->designated.address ||
            far->backup.address != interface->backup.address)
            return false;
        others++;
    }
    return others == interface->neighbor_count;
}

static bool is_settled(const struct sim *sim)
{
    VEC_EACH (router, &sim->routers) {
        const struct ospf *ospf = (*router)->ospf;

        if (!ospf)
            continue;
        if (timer_running(&ospf->origination.timer) || ospf->origination.held.count ||
            timer_running(&ospf->routes.graph_timer) || timer_running(&ospf->routes.boundary_timer) ||
            scan_running(&ospf->routes.summary_review) || scan_running(&ospf->externals.translation) ||
            scan_running(&ospf->externals.review) || ospf->database.removable.count)
            return false;
        VEC_EACH (port, &(*router)->ports)
            if (is_live(*port) && !is_port_settled(*port))
                return false;
    }
    return true;
}

static bool has_all_of(const struct ospf_area *area, const struct ospf *other)
{
    const struct ospf *ospf = area->ospf;

    TABLE_EACH (lsa, &other->database.lsas, struct ospf_lsa) {
        const struct ospf_lsa *copy = ospf_database_find(ospf, &lsa->header.key);

        if (!ospf_lsa_is_opaque(lsa->header.key.type) && ospf_area_carries(area, lsa->header.key.type) &&
            (lsa->header.key.type == OSPF_LSA_EXTERNAL || lsa->header.key.scope == area->id) &&
            (!copy || copy->header.sequence != lsa->header.sequence ||
             copy->header.length != lsa->header.length || ospf_lsa_is_flushed(copy) ||
             memcmp(copy->body, lsa->body, ospf_lsa_body(lsa).left) != 0))
            return false;
    }
    return true;
}

void sim_settle(struct sim *sim, usec limit)
{
    usec deadline = sim->clock.now + limit;

    do {
        SIM_ASSERT(sim, sim->clock.now < deadline);
        sim_run(sim, MILLISECONDS(50));
    } while (!is_settled(sim));
    VEC_EACH (router, &sim->routers)
        VEC_EACH (port, &(*router)->ports)
            VEC_EACH (other, &(*port)->link->ports)
                if (is_live(*port) && is_live(*other) && sim_state(*port, *other) == OSPF_NEIGHBOR_FULL)
                    SIM_ASSERT(sim, has_all_of(sim_interface(*port)->area, (*other)->router->ospf));
}

/* Looking */

struct sim_router *sim_router(const struct sim *sim, size_t number)
{
    return sim->routers.items[number - 1];
}

struct sim_port *sim_port(const struct sim *sim, size_t router_number, size_t port_number)
{
    return sim_router(sim, router_number)->ports.items[port_number - 1];
}

uint32_t sim_address(const struct sim_port *port)
{
    return addr_to_ipv4(&port->settings.addresses[0].addr);
}

struct ospf_interface *sim_interface(const struct sim_port *port)
{
    return ospf_interface_find(port->router->ospf, port->settings.ifindex);
}

struct ospf_neighbor *sim_neighbor(const struct sim_port *port, const struct sim_port *other)
{
    return ospf_interface_neighbor(sim_interface(port), other->router->id, sim_address(other));
}

enum ospf_neighbor_state sim_state(const struct sim_port *port, const struct sim_port *other)
{
    const struct ospf_neighbor *neighbor = sim_neighbor(port, other);

    return neighbor ? neighbor->state : OSPF_NEIGHBOR_DOWN;
}

struct ospf_lsa *sim_lsa(const struct sim_router *router, enum ospf_lsa_type type, uint32_t id,
                         uint32_t origin)
{
    struct ospf_lsa_key key = {type, id, origin, ospf_lsa_scope(type) == OSPF_SCOPE_AREA ? router->area : 0};

    return ospf_database_find(router->ospf, &key);
}

const struct rib_route *sim_route(const struct sim_router *router, uint32_t address, unsigned length)
{
    return sim_rib_route(router->rib, prefix_from_ipv4(address, length));
}

distance sim_cost(const struct sim_router *router, uint32_t address, unsigned length)
{
    return sim_rib_cost(router->rib, prefix_from_ipv4(address, length));
}

/* Meddling */

void sim_set_external(struct sim_router *router, uint32_t address, unsigned length,
                      const struct ospf_external *external)
{
    struct prefix prefix = prefix_from_ipv4(address, length);

    ospf_external_set(router->ospf, &prefix, external);
}

void sim_inject(const struct sim_port *from, const struct sim_port *to, enum ospf_packet_type type,
                const void *body, size_t size)
{
    struct writer packet = writer_of(xcalloc(1, OSPF_HEADER_SIZE + size), OSPF_HEADER_SIZE + size);

    ospf_packet_write_header(&packet, type, from->router->id, from->settings.area_id);
    write_bytes(&packet, body, size);
    ospf_packet_seal(&packet);
    sim_receive(to, sim_address(from), OSPF_ALL_SPF_ROUTERS, packet.start, packet.used);
    free(packet.start);
}

void sim_inject_lsa(const struct sim_port *from, const struct sim_port *to, struct ospf_lsa_header header,
                    const void *body, size_t size)
{
    size_t capacity = 4 + OSPF_LSA_HEADER_SIZE + size;
    struct writer update = writer_of(xcalloc(1, capacity), capacity);

    header.length = (uint16_t)(OSPF_LSA_HEADER_SIZE + size);
    header.checksum = ospf_lsa_checksum(&header, body);
    write_u32(&update, 1);
    ospf_lsa_header_write(&update, &header);
    write_bytes(&update, body, size);
    sim_inject(from, to, OSPF_UPDATE, update.start, update.used);
    free(update.start);
}

void sim_reseal(uint8_t *packet, size_t size)
{
    ospf_packet_seal(&(struct writer){.start = packet, .used = size, .capacity = size});
}
