/* Three IS-IS routers in a triangle, for scripts. Router 1 has a point-to-point link to router 2, and a LAN
 * with router 3. */
#include "tests/fuzz/script.h"
#include "tests/unit/isis_sim.h"

#define COMMON_HEADER_SIZE 8
/* In the argument of a PDU. */
#define STRANGER 0x08

enum setup {
    PLAIN,
    TWO_LEVELS,
    TWO_AREAS,
    SIGNED,
    SMALL,
    SETUPS
};
enum event {
    EXTERNAL,
    METRIC,
    CLEAR,
    FLAP,
    CRASH,
    GRACEFUL_RESTART,
    GOODBYE,
    BUSY,
    OVERLOAD,
    EVENTS
};

static const struct isis_key key = {ISIS_HMAC_MD5, 0, 6, "secret"};

static struct net *net;
static enum setup setup;

static bool overhear(struct net_frame *frame, const struct isis_pdu *pdu)
{
    (void)pdu;
    if (frame->to->router == net_router(net, 1))
        script_overhear(frame->to != net_port(net, 1, 1), frame->bytes, frame->size);
    return true;
}

static void set_up_port(struct net_port *port)
{
    struct isis_circuit_settings *settings = &port->settings;

    for (size_t i = 0; i < ISIS_LEVELS; i++) {
        settings->lanes[i].hello_interval = 3;
        if (setup == SMALL && port->router->id == 1)
            settings->lanes[i].priority++;
    }
    settings->markable = true;
    if (setup == SIGNED)
        settings->key = key;
    if (setup == SMALL) {
        settings->mtu = ISIS_MIN_LSP_SIZE;
        settings->no_three_way = true;
    }
}

static void set_up_router(struct net_router *router)
{
    struct isis_settings *settings = &router->settings;

    settings->capable = true;
    snprintf(settings->hostname, sizeof settings->hostname, "r%d", (int)router->id);
    if (setup == TWO_LEVELS)
        net_place(router, BOTH_LEVELS, 1);
    if (setup == TWO_AREAS) {
        net_place(router, router->id == 3 ? ISIS_LEVEL_1 : BOTH_LEVELS, router->id == 2 ? 2 : 1);
        settings->leak_down = ISIS_FAMILY(FAMILY_IPV4) | ISIS_FAMILY(FAMILY_IPV6);
    }
    if (setup == SIGNED) {
        settings->levels[1].key = key;
        settings->levels[1].snp = ISIS_SNP_VALIDATE;
    }
    if (setup == SMALL) {
        settings->lsp_size = ISIS_MIN_LSP_SIZE;
        settings->pace.queue.depth = 4;
    }
    VEC_EACH (port, &router->ports)
        set_up_port(*port);
}

static struct clock *start(uint8_t number)
{
    setup = number;
    net = net_new_chain(1, SCRIPT_ROUTERS);
    net->filter = overhear;

    struct net_link *lan = net_add_link(net, true);

    net_attach(net_router(net, 1), lan);
    net_attach(net_router(net, 3), lan);
    VEC_EACH (router, &net->routers) {
        set_up_router(*router);
        net_start(*router);
    }
    sim_run(net, SECONDS(9));
    FUZZ_ASSERT(net_levels_up(net_port(net, 1, 1), net_port(net, 2, 1)));
    FUZZ_ASSERT(net_levels_up(net_port(net, 1, 2), net_port(net, 3, 2)));
    return &net->clock;
}

/* The last TLV is cut to what there is of it. */
static void mend(struct writer *pdu)
{
    enum isis_pdu_kind kind = isis_pdu_peek(pdu->start, pdu->used);
    struct isis_pdu decoded;

    if (kind == ISIS_PDU_KINDS || pdu->start[1] < COMMON_HEADER_SIZE || pdu->used < pdu->start[1])
        return;
    for (size_t at = pdu->start[1]; at < pdu->used; at += 2 + pdu->start[at + 1]) {
        pdu->used = MAX(pdu->used, at + 2);
        pdu->start[at + 1] = MIN(pdu->start[at + 1], pdu->used - at - 2);
    }
    isis_pdu_set_length(pdu);
    if (kind == ISIS_LSP_PDU && pdu->used >= ISIS_LSP_HEADER_SIZE)
        isis_lsp_set_checksum(pdu);
    if (setup != SIGNED || isis_pdu_decode(pdu->start, pdu->used, &decoded) ||
        decoded.tlvs.left < isis_authentication_size(&key))
        return;

    struct writer first = writer_of(pdu->start + pdu->start[1], decoded.tlvs.left);

    isis_authentication_write(&first, &key);
    if (isis_pdu_decode(pdu->start, pdu->used, &decoded) == ISIS_DROP_MALFORMED)
        return;
    isis_authentication_sign(pdu, &key);
    if (kind == ISIS_LSP_PDU)
        isis_lsp_set_checksum(pdu);
}

static void receive(uint8_t argument, struct writer *pdu)
{
    size_t link = 1 + (argument & SCRIPT_SENDER) % 2;
    struct net_port from = *net_port(net, link + 1, link);

    if (!(argument & SCRIPT_RAW))
        mend(pdu);
    if (argument & STRANGER)
        from.settings.mac += 1 + (argument >> 4 & 7);
    net_receive(&from, net_port(net, 1, link), pdu->start, pdu->used);
}

static void happen(unsigned event, size_t number)
{
    struct net_router *router = net_router(net, number);
    struct net_port *port = net_port(net, number, 2);
    struct prefix tagged = net_external(0, FAMILY_IPV6);

    switch (event) {
    case EXTERNAL:
        net_set_externals(router, number, setup == SMALL ? 60 : 2, FAMILY_IPV4, true);
        isis_external_set(router->isis, MIN(router->levels, 2), &tagged, &(struct isis_external){.tag = 7});
        break;
    case METRIC:
        port->settings.groups = (struct link_groups){.count = 1};
        net_set_metric(port, port->settings.lanes[0].metric + 100);
        break;
    case CLEAR:
        isis_clear_adjacencies(router->isis, NULL);
        break;
    case FLAP:
        net_set_link(port->link, !port->settings.up);
        break;
    case BUSY:
        router->busy = !router->busy;
        break;
    case OVERLOAD:
        router->settings.overload = !router->settings.overload;
        net_configure(router);
        break;
    default:
        if (event == GRACEFUL_RESTART) {
            isis_prepare_restart(router->isis, 30);
            sim_run(net, MILLISECONDS(10));
            router->grace_left = SECONDS(30);
        } else if (event == GOODBYE) {
            isis_say_goodbye(router->isis);
        }
        net_stop(router);
        net_start(router);
    }
}

static void lend(struct daemon *daemon)
{
    daemon->isis = net_router(net, 1)->isis;
    daemon->rib = net_router(net, 1)->rib;
    daemon->clock.now = net->clock.now;
}

static void stop(void)
{
    net_free(net);
}

static const char *const shows[] = {"isis database",
                                    "isis database detail",
                                    "isis hostname",
                                    "isis interface detail",
                                    "isis neighbor",
                                    "isis neighbor detail",
                                    "isis route",
                                    "topology",
                                    NULL};

const struct script_network isis_network = {SETUPS, EVENTS, start, receive, happen, lend, shows, stop};
