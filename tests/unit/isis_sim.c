#include "tests/unit/isis_sim.h"

#define LOOPBACK_IFINDEX 1
#define BOTH_FAMILIES (ISIS_FAMILY(FAMILY_IPV4) | ISIS_FAMILY(FAMILY_IPV6))
#define QUIET_TIME MILLISECONDS(1200) /* longer than from one Hello to the next */

struct net *net_new(uint64_t seed)
{
    struct net *net = NEW(struct net);

    net->seed = net->random = seed;
    list_init(&net->frames);
    return net;
}

static void free_frame(struct net_frame *frame)
{
    timer_stop(&frame->timer);
    list_remove(&frame->link);
    free(frame->bytes);
    free(frame);
}

void net_free(struct net *net)
{
    VEC_EACH (router, &net->routers) {
        net_stop(*router);
        VEC_EACH (port, &(*router)->ports)
            free(*port);
        VEC_FREE(&(*router)->ports);
        sim_log_free(&(*router)->log);
        free(*router);
    }
    VEC_FREE(&net->routers);
    VEC_EACH (link, &net->links) {
        VEC_FREE(&(*link)->ports);
        free(*link);
    }
    VEC_FREE(&net->links);
    LIST_EACH (frame, &net->frames, struct net_frame, link)
        free_frame(frame);
    SIM_ASSERT(net, clock_deadline(&net->clock) == NEVER);
    clock_free(&net->clock);
    free(net);
}

/* Addresses */

/* The IPv6 one is that behind 2001:db8::/96. */
static struct prefix prefix_of(enum family family, uint32_t address, unsigned length)
{
    struct prefix ipv4 = {addr_from_ipv4(address), length},
                  ipv6 = {{FAMILY_IPV6, {0x20, 0x01, 0x0d, 0xb8}}, 96 + length};

    memcpy(ipv6.addr.bytes + 12, ipv4.addr.bytes, 4);
    return family == FAMILY_IPV4 ? ipv4 : ipv6;
}

struct prefix net_loopback(size_t router, enum family family)
{
    return prefix_of(family, IP(10, 255, 0, 0) + router, 32);
}

struct prefix net_subnet(size_t link, enum family family)
{
    return prefix_of(family, IP(10, 0, 0, 0) + 256 * link, 24);
}

struct prefix net_external(uint32_t number, enum family family)
{
    return prefix_of(family, IP(100, 64, 0, 0) + number, 32);
}

/* Building */

void net_place(struct net_router *router, uint8_t levels, uint8_t area)
{
    router->levels = levels;
    router->settings.areas = (struct isis_areas){1, {{3, {0x49, 0, area}}}};
}

struct net_router *net_add_router(struct net *net)
{
    struct net_router *router = NEW(struct net_router);

    VEC_PUSH(&net->routers, router);
    *router = (struct net_router){net, net->routers.count, .settings = isis_default_settings()};
    net_place(router, ISIS_LEVEL_2, 1);
    return router;
}

struct net_link *net_add_link(struct net *net, bool lan)
{
    VEC_PUSH(&net->links,
             xmemdup(&(struct net_link){net->links.count + 1, .lan = lan}, sizeof(struct net_link)));
    return net->links.items[net->links.count - 1];
}

struct net_port *net_attach(struct net_router *router, struct net_link *link)
{
    const struct isis_lane_settings lane = {
        .metric = 10, .hello_interval = 1, .hello_multiplier = 4, .csnp_interval = 10, .priority = 64};
    struct net_port *port = NEW(struct net_port);
    uint8_t host = link->ports.count + 1;

    VEC_PUSH(&router->ports, port);
    VEC_PUSH(&link->ports, port);
    *port = (struct net_port){
        router,
        link,
        {
            .ifindex = LOOPBACK_IFINDEX + (int)router->ports.count,
            .name = "eth",
            .up = true,
            .mtu = 1497,
            .mac = 0x020000000000 | link->number << 8 | host,
            .families = BOTH_FAMILIES,
            .addresses = port->addresses,
            .address_count = 2,
            .link_local = {FAMILY_IPV6, {0xfe, 0x80, [15] = host}},
            .levels = BOTH_LEVELS,
            .point_to_point = !link->lan,
            .lanes = {lane, lane},
            .retransmit_interval = 5,
            .padding = ISIS_PAD_NEVER,
        },
        {net_subnet(link->number, FAMILY_IPV4), net_subnet(link->number, FAMILY_IPV6)},
    };
    port->addresses[0].addr.bytes[3] = port->addresses[1].addr.bytes[15] = host;
    net_apply(port);
    return port;
}

struct net_link *net_connect(struct net *net, size_t a, size_t b)
{
    struct net_link *link = net_add_link(net, false);

    net_attach(net_router(net, a), link);
    net_attach(net_router(net, b), link);
    return link;
}

struct net *net_new_chain(uint64_t seed, size_t count)
{
    struct net *net = net_new(seed);

    while (net_add_router(net)->id < count)
        continue;
    for (size_t i = 1; i < count; i++)
        net_connect(net, i, i + 1);
    return net;
}

struct net *net_new_lan(uint64_t seed, size_t count)
{
    struct net *net = net_new(seed);

    for (struct net_link *lan = net_add_link(net, true); lan->ports.count < count;)
        net_attach(net_add_router(net), lan);
    return net;
}

/* The wire */

void net_serve(struct net_router *router)
{
    while (isis_serve(router->isis))
        continue;
}

void net_receive(const struct net_port *from, const struct net_port *to, const uint8_t *bytes, size_t size)
{
    isis_receive(to->router->isis, to->settings.ifindex, from->settings.mac, bytes, size);
    if (!to->router->busy)
        net_serve(to->router);
}

static void deliver(struct timer *timer)
{
    struct net_frame *frame = CONTAINER_OF(timer, struct net_frame, timer);

    if (frame->to->router->isis && frame->to->settings.up)
        net_receive(frame->from, frame->to, frame->bytes, frame->size);
    free_frame(frame);
}

static void transmit(struct net *net, struct net_frame model, const struct isis_pdu *pdu)
{
    bool spared = net->spares_hellos && isis_is_hello(pdu->kind);

    for (int copies = 1 + (!spared && sim_random(net, 100) < net->duplication); copies; copies--) {
        struct net_frame *frame = xmemdup(&model, sizeof model);

        frame->bytes = xmemdup(pdu->whole.at, frame->size);
        list_append(&net->frames, &frame->link);
        timer_init(&frame->timer, &net->clock, deliver);
        timer_start(&frame->timer, SIM_LATENCY + (usec)sim_random(net, net->jitter + 1));
        if ((!spared && sim_random(net, 100) < net->loss) || (net->filter && !net->filter(frame, pdu)))
            free_frame(frame);
    }
}

static void send_pdu(void *context, int ifindex, isis_mac destination, const uint8_t *bytes, size_t size,
                     enum pace_urgency urgency)
{
    struct net_router *router = context;
    struct net *net = router->net;
    struct net_port *from = router->ports.items[ifindex - LOOPBACK_IFINDEX - 1];
    struct isis_pdu pdu;

    SIM_ASSERT(net, isis_pdu_decode(bytes, size, &pdu) == ISIS_ACCEPTED && pdu.whole.left == size);
    SIM_ASSERT(net, size <= isis_circuit_find(router->isis, ifindex)->settings.mtu);
    SIM_ASSERT(net, destination == ISIS_ALL_ISS || destination == ISIS_ALL_L1_ISS + pdu.level - 1);
    VEC_EACH (to, &from->link->ports)
        if (*to != from && size <= (*to)->settings.mtu)
            transmit(net, (struct net_frame){from, *to, .size = size, .urgency = urgency}, &pdu);
}

void net_inject(const struct net_port *from, const struct net_port *to, struct isis_pdu header,
                const void *tlvs, size_t size)
{
    uint8_t bytes[ISIS_MAX_LSP_SIZE];
    struct writer pdu = writer_of(bytes, sizeof bytes);

    header.source = header.source ? header.source : from->router->id;
    isis_pdu_begin(&pdu, &header);
    write_bytes(&pdu, tlvs, size);
    isis_pdu_set_length(&pdu);
    if (header.kind == ISIS_LSP_PDU)
        isis_lsp_set_checksum(&pdu);
    net_receive(from, to, bytes, pdu.used);
}

void net_inject_lsp(const struct net_port *from, const struct net_port *to, struct isis_lsp_entry entry,
                    const void *tlvs, size_t size)
{
    net_inject(from, to, (struct isis_pdu){ISIS_LSP_PDU, 2, .lsp = {entry, BOTH_LEVELS}}, tlvs, size);
}

/* Running */

static void keep_log(void *context, enum log_level level, const char *line)
{
    struct net_router *router = context;

    sim_log_keep(&router->log, router->net->clock.now, isis_system_text(router->id).s, level, line);
}

void net_start(struct net_router *router)
{
    struct net *net = router->net;
    const struct prefix addresses[] = {net_loopback(router->id, FAMILY_IPV4),
                                       net_loopback(router->id, FAMILY_IPV6)};

    router->rib = rib_new(&net->clock);

    struct isis_host host = {
        .clock = &net->clock,
        .scopes = {&router->rib->scopes[1], &router->rib->scopes[2]},
        .logger = {keep_log, router, getenv("SIM_LOG") ? DEBUG_ISIS_EVENTS | DEBUG_ISIS_LSPS : 0},
        .seed = sim_random(net, UINT64_MAX),
        .context = router,
        .send = send_pdu,
        .bfd = net->bfd,
    };

    router->isis = isis_new(&host, router->id, router->levels, &router->settings);
    if (router->grace_left)
        isis_resume(router->isis, router->grace_left);
    router->grace_left = 0;
    isis_circuit_set(router->isis, &(struct isis_circuit_settings){.ifindex = LOOPBACK_IFINDEX,
                                                                   .name = "lo",
                                                                   .up = true,
                                                                   .families = BOTH_FAMILIES,
                                                                   .addresses = addresses,
                                                                   .address_count = 2,
                                                                   .levels = BOTH_LEVELS,
                                                                   .passive = true});
    VEC_EACH (port, &router->ports)
        net_apply(*port);
}

void net_start_all(struct net *net)
{
    VEC_EACH (router, &net->routers)
        if (!(*router)->isis)
            net_start(*router);
    net_settle(net);
}

void net_stop(struct net_router *router)
{
    if (!router->isis)
        return;
    isis_free(router->isis);
    sim_rib_free(router->rib);
    router->isis = NULL;
    router->rib = NULL;
}

void net_configure(struct net_router *router)
{
    isis_configure(router->isis, &router->settings);
}

void net_apply(struct net_port *port)
{
    if (port->router->isis)
        isis_circuit_set(port->router->isis, &port->settings);
}

void net_set_link(struct net_link *link, bool up)
{
    VEC_EACH (port, &link->ports) {
        (*port)->settings.up = up;
        net_apply(*port);
    }
}

void net_set_metric(struct net_port *port, uint32_t metric)
{
    port->settings.lanes[0].metric = port->settings.lanes[1].metric = metric;
    net_apply(port);
}

void net_set_externals(struct net_router *router, uint32_t first, uint32_t count, enum family family,
                       bool wanted)
{
    for (uint32_t i = first; i < first + count; i++) {
        struct prefix prefix = net_external(i, family);

        isis_external_set(router->isis, MIN(router->levels, 2), &prefix,
                          wanted ? &(struct isis_external){.metric = 0} : NULL);
    }
}

static bool has_all_of(const struct isis_level *level, const struct isis_level *other)
{
    TABLE_EACH (lsp, &other->lsps, struct isis_lsp) {
        const struct isis_lsp *copy = isis_lsp_find(level, lsp->id);
        size_t size = lsp->pdu.whole.left, from = ISIS_LSP_LIFETIME_OFFSET + 2;

        if (!isis_lsp_is_purge(lsp) && (!copy || isis_lsp_is_purge(copy) || copy->pdu.whole.left != size ||
                                        memcmp(copy->bytes + from, lsp->bytes + from, size - from) != 0))
            return false;
    }
    return true;
}

static bool is_lane_settled(const struct net_port *port, const struct isis_lane *lane)
{
    unsigned number = isis_lane_level(lane);
    size_t alive = 0;

    VEC_EACH (other, &port->link->ports) {
        if (!(net_levels_up(port, *other) & number) || !(net_levels_up(*other, port) & number))
            continue;

        const struct isis_lane *far = &net_circuit(*other)->lanes[number - 1];

        if (far->lan_id != lane->lan_id || !lane->lan_id != port->settings.point_to_point ||
            !has_all_of(lane->level, far->level))
            return false;
        alive++;
    }
    return alive == lane->up_count && !lane->flooding.flags.count;
}

static bool is_idle(const struct isis *isis)
{
    ISIS_EACH_LEVEL (level, isis)
        if (timer_running(&level->head_timer) || timer_running(&level->prefix_timer) ||
            timer_running(&level->graph_timer) || scan_running(&level->leak_review) ||
            isis_origins_pending(level))
            return false;
    return true;
}

static bool is_settled(const struct net *net)
{
    VEC_EACH (router, &net->routers)
        if ((*router)->isis && !is_idle((*router)->isis))
            return false;
    VEC_EACH (router, &net->routers)
        for (size_t i = 0; (*router)->isis && i < (*router)->ports.count; i++)
            ISIS_EACH_LANE (lane, net_circuit((*router)->ports.items[i]))
                if (!is_lane_settled((*router)->ports.items[i], lane))
                    return false;
    return true;
}

static uint64_t count_work(const struct net *net)
{
    uint64_t work = 0;

    VEC_EACH (router, &net->routers)
        for (size_t i = 0; (*router)->isis && i < ISIS_LEVELS; i++)
            work += (*router)->isis->levels[i].graph_count + (*router)->isis->levels[i].originated;
    return work;
}

void net_settle(struct net *net)
{
    usec deadline = net->clock.now + SECONDS(300);
    uint64_t before;

    do {
        SIM_ASSERT(net, net->clock.now < deadline);
        before = count_work(net);
        sim_run(net, QUIET_TIME);
    } while (count_work(net) != before || !is_settled(net));
}

/* Looking */

struct net_router *net_router(const struct net *net, size_t number)
{
    return net->routers.items[number - 1];
}

struct net_port *net_port(const struct net *net, size_t router, size_t port)
{
    return net_router(net, router)->ports.items[port - 1];
}

struct isis_circuit *net_circuit(const struct net_port *port)
{
    return isis_circuit_find(port->router->isis, port->settings.ifindex);
}

unsigned net_levels_up(const struct net_port *port, const struct net_port *other)
{
    unsigned levels = 0;

    if (port->router->isis)
        LIST_EACH (adjacency, &net_circuit(port)->adjacencies, struct isis_adjacency, link)
            if (adjacency->mac == other->settings.mac && adjacency->state == ISIS_UP)
                levels |= adjacency->levels;
    return levels;
}

struct isis_lsp *net_lsp(const struct net_router *router, unsigned level, isis_system_id system,
                         uint8_t fragment)
{
    return isis_lsp_find(&router->isis->levels[level - 1], net_lsp_id(system, fragment));
}

distance net_cost(const struct net *net, size_t from, size_t to)
{
    return sim_rib_cost(net_router(net, from)->rib, net_loopback(to, FAMILY_IPV4));
}
