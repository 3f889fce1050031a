/* Three OSPF routers in a triangle, for scripts. Router 1 has a point-to-point link to router 2, and a LAN
 * with router 3. */
#include "proto/ospf/lls.h"
#include "tests/fuzz/script.h"
#include "tests/unit/ospf_sim.h"

/* In the argument of a packet. */
#define UNICAST 0x04
#define STRANGER 0x08

enum setup {
    PLAIN,
    TWO_AREAS,
    NSSA,
    STUB,
    SIGNED,
    UNNUMBERED,
    SMALL,
    SETUPS
};
enum event {
    EXTERNAL,
    COST,
    CLEAR,
    FLAP,
    CRASH,
    GRACEFUL_RESTART,
    GOODBYE,
    BUSY,
    EVENTS
};

static const struct ospf_key key = {1, HASH_MD5, true, true, "secret"};
static const struct ospf_range ranges[] = {{.prefix = {{FAMILY_IPV4, {10, 0}}, 16}},
                                           {.prefix = {{FAMILY_IPV4, {100, 64}}, 16}, .externals = true}};

static struct sim *sim;
static enum setup setup;
static struct ospf_area_settings area;
static struct ospf_sequences sequences;

static bool overhear(struct sim_packet *packet, const struct ospf_packet *decoded)
{
    (void)decoded;
    if (packet->to->router == sim_router(sim, 1))
        script_overhear(packet->to != sim_port(sim, 1, 1), packet->bytes, packet->size);
    return true;
}

static void set_up_port(struct sim_port *port)
{
    struct ospf_interface_settings *settings = &port->settings;

    settings->hello_interval = 4;
    settings->dead_interval = 9;
    settings->markable = true;
    if (setup >= TWO_AREAS && setup <= STUB && port->link != sim->links.items[0])
        settings->area_id = area.id;
    if (setup == SIGNED)
        settings->keyring = (struct ospf_keyring){OSPF_AUTHENTICATION_CRYPTOGRAPHIC, &key, 1, &sequences};
    if (setup == UNNUMBERED && settings->type == OSPF_BROADCAST)
        settings->type = OSPF_POINT_TO_MULTIPOINT;
    else if (setup == UNNUMBERED)
        port->addresses[0].length = 32;
    if (setup == SMALL)
        settings->mtu = 576;
}

static void start_router(struct sim_router *router)
{
    struct pace_settings pace = pace_defaults;

    if (setup == SMALL)
        pace.queue.depth = 4;
    sim_start(router);
    ospf_set_pace(router->ospf, &pace);
    ospf_set_capable(router->ospf, true);
    sim_set_external(router, IP(100, 64, router->id & 0xff, 0), 24, &(struct ospf_external){.metric = 20});
    /* More than one Database Description holds. */
    for (unsigned i = 0; setup == SMALL && router == sim_router(sim, 1) && i < 30; i++)
        sim_set_external(router, IP(100, 65, i, 0), 24, &(struct ospf_external){.metric = i});
}

static struct clock *start(uint8_t number)
{
    setup = number;
    sequences = (struct ospf_sequences){0};
    area = ospf_area_defaults(1);
    area.type = setup == NSSA ? OSPF_AREA_NSSA : setup == STUB ? OSPF_AREA_STUB : OSPF_AREA_NORMAL;
    area.ranges = ranges;
    area.range_count = setup == NSSA ? 2 : setup == STUB;
    sim = sim_new_chain(1, SCRIPT_ROUTERS);
    sim->filter = overhear;

    struct sim_link *lan = sim_add_link(sim, OSPF_BROADCAST);

    sim_attach(sim_router(sim, 1), lan);
    sim_attach(sim_router(sim, 3), lan);
    VEC_EACH (router, &sim->routers) {
        VEC_EACH (port, &(*router)->ports)
            set_up_port(*port);
        (*router)->areas = (struct ospf_areas_settings){.areas = &area, .count = 1};
        (*router)->area = (*router)->ports.items[0]->settings.area_id;
        start_router(*router);
    }
    sim_run(sim, SECONDS(16));
    FUZZ_ASSERT(sim_state(sim_port(sim, 1, 1), sim_port(sim, 2, 1)) == OSPF_NEIGHBOR_FULL);
    FUZZ_ASSERT(sim_state(sim_port(sim, 1, 2), sim_port(sim, 3, 2)) == OSPF_NEIGHBOR_FULL);
    return &sim->clock;
}

/* Gives each LSA a length that fits and its checksum, and the update their number. */
static void mend_update(struct writer *packet)
{
    size_t at = OSPF_HEADER_SIZE + 4;
    uint16_t count = 0;

    for (; at + OSPF_LSA_HEADER_SIZE <= packet->used; count++) {
        struct reader rest = reader_of(packet->start + at, packet->used - at);
        struct ospf_lsa_header header = ospf_lsa_header_read(&rest);

        if (header.length < OSPF_LSA_HEADER_SIZE || header.length > packet->used - at)
            header.length = (packet->used - at) & ~3u;
        rewrite_u16(packet, at + 16, ospf_lsa_checksum(&header, rest.at));
        rewrite_u16(packet, at + 18, header.length);
        at += header.length;
    }
    packet->used = MIN(packet->used, at);
    rewrite_u16(packet, OSPF_HEADER_SIZE, 0);
    rewrite_u16(packet, OSPF_HEADER_SIZE + 2, count);
}

/* What follows a Hello's own length stays, as its LLS block. */
static void mend(struct writer *packet, const struct sim_port *from)
{
    struct reader header = reader_of(packet->start, packet->used);
    enum ospf_packet_type type = read_u16(&header) & 0xff;
    size_t length = read_u16(&header), size = packet->used;

    if (length >= OSPF_HEADER_SIZE && length < size && (type == OSPF_HELLO || setup == SIGNED))
        packet->used = length;
    size -= packet->used;
    if (type == OSPF_UPDATE)
        mend_update(packet);
    if (setup == SIGNED) {
        ospf_packet_sign(packet, &key, sim_interface(from)->sequence);
        return;
    }
    ospf_packet_seal(packet);
    length = packet->used;
    packet->used += size;
    if (size >= 4) {
        rewrite_u16(packet, length, 0);
        rewrite_u16(packet, length + 2, size / 4);
        rewrite_u16(packet, length, ospf_ip_checksum(packet->start + length, size & ~3u));
    }
}

static void receive(uint8_t argument, struct writer *packet)
{
    size_t link = 1 + (argument & SCRIPT_SENDER) % 2;
    const struct sim_port *to = sim_port(sim, 1, link), *from = sim_port(sim, link + 1, link);

    if (!(argument & SCRIPT_RAW) && packet->used >= OSPF_HEADER_SIZE)
        mend(packet, from);
    sim_receive(to, sim_address(from) + (argument & STRANGER ? 1 + (argument >> 4 & 7) : 0),
                argument & UNICAST ? sim_address(to) : OSPF_ALL_SPF_ROUTERS, packet->start, packet->used);
}

static void happen(unsigned event, size_t number)
{
    struct sim_router *router = sim_router(sim, number);
    struct sim_port *port = sim_port(sim, number, 2);

    switch (event) {
    case EXTERNAL:
        sim_set_external(router, IP(100, 64, number, 0), 24, NULL);
        sim_set_external(router, IP(100, 64, 0, 0), 24 - number,
                         &(struct ospf_external){.type2 = true, .tag = 7, .gateway = sim_address(port) + 9});
        break;
    case COST:
        port->settings.cost += 100;
        port->settings.groups = (struct link_groups){.count = 1};
        sim_apply(port);
        break;
    case CLEAR:
        ospf_clear_neighbors(router->ospf, 0);
        break;
    case FLAP:
        sim_set_link(port->link, !port->settings.up);
        break;
    case BUSY:
        router->busy = !router->busy;
        break;
    default:
        if (event == GRACEFUL_RESTART) {
            ospf_prepare_restart(router->ospf, 30);
            sim_run(sim, MILLISECONDS(10));
            router->grace_left = SECONDS(30);
        } else if (event == GOODBYE) {
            ospf_say_goodbye(router->ospf);
        }
        sim_stop(router);
        start_router(router);
    }
}

static void lend(struct daemon *daemon)
{
    daemon->ospf = sim_router(sim, 1)->ospf;
    daemon->rib = sim_router(sim, 1)->rib;
    daemon->clock.now = sim->clock.now;
}

static void stop(void)
{
    sim_free(sim);
}

static const char *const shows[] = {"ip ospf border-routers",
                                    "ip ospf database",
                                    "ip ospf database router",
                                    "ip ospf database network",
                                    "ip ospf database summary",
                                    "ip ospf database asbr-summary",
                                    "ip ospf database external",
                                    "ip ospf database nssa-external",
                                    "ip ospf database opaque-link",
                                    "ip ospf database opaque-area",
                                    "ip ospf database opaque-as",
                                    "ip ospf graceful-restart helper detail",
                                    "ip ospf interface",
                                    "ip ospf neighbor",
                                    "ip ospf neighbor detail",
                                    "ip ospf route",
                                    "topology",
                                    NULL};

const struct script_network ospf_network = {SETUPS, EVENTS, start, receive, happen, lend, shows, stop};
