/* The eBPF programs decide as the planner's walk does. One router of a random network gets real ports in a
 * network namespace, and maps filled by the daemon's own code. Under each set of failures beside it, every
 * packet that it could meet, IPv4 and IPv6, is run through both, the programs by BPF_PROG_TEST_RUN. */
#include <linux/pkt_cls.h>
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <bpf/bpf.h>

#include "daemon/dataplane/tables.h"
#include "planner/walk.h"
#include "proto/base/codepoints.h"
#include "proto/base/cursor.h"
#include "proto/bfd/packet.h"
#include "tests/unit/networks.h"

#include <cmocka.h>
#include <swerve.skel.h>

#define TRIALS 12
#define FAILURE_SETS 8
#define SENDER 0x2b
#define FAR_END 1000  /* plus a port's interface index: that of its veth's other end */
#define FRAME_SIZE 86 /* fits a BFD packet in IPv6 */
#define HOP_LIMIT 64

struct rig {
    uint64_t seed, random;
    struct network network;
    struct model *model;
    struct failures failures;
    uint32_t router;
    enum family family; /* of the packets */

    struct clock clock;
    struct logger logger;
    struct rib *rib;
    struct ev_loop *loop;
    struct links *links;
    struct dataplane *dataplane;
};

struct frame {
    uint8_t bytes[FRAME_SIZE];
};

/* How often each kind of decision was compared. */
struct seen {
    unsigned primary, repaired[REPAIR_BY_RMRC + 1], unrepaired, relayed, risen, stranded, arrived;
};

/* The rig's addresses */

/* That of a node on a link, as the 48 bits of a number. */
static uint64_t mac_of(int ifindex, graph_id node)
{
    return 0x020000000000 | ifindex << 8 | node;
}

/* Written out from docs/marks.md, and not from the programs' own code. */
static uint64_t mac_of_mark(struct mark mark)
{
    return (uint64_t)MARK_SIGNATURE << 40 | (uint64_t)SENDER << 34 | (uint64_t)mark.generation << 20 |
           mark.topology << 12 | mark.target;
}

/* The kernel routes each /24 to one next hop, so an address picks among a destination's equal-cost paths. */
static uint32_t address_of(const struct next_hop *hop, uint32_t destination)
{
    return 12 << 24 | hop->ifindex << 16 | hop->neighbor << 8 | destination;
}

/* Its twin in IPv6, or itself. */
static struct addr in_family(enum family family, uint32_t address)
{
    struct addr twin = {FAMILY_IPV6,
                        {0x20, 0x01, 0x0d, 0xb8, [12] = address >> 24, address >> 16, address >> 8, address}};

    return family == FAMILY_IPV4 ? addr_from_ipv4(address) : twin;
}

static struct addr link_local_of(const struct addr *gateway)
{
    struct addr twin = {FAMILY_IPV6, {0xfe, 0x80}};

    memcpy(twin.bytes + 12, gateway->bytes, 4);
    return twin;
}

static uint64_t read_mac(struct reader *reader)
{
    uint64_t high = read_u16(reader);

    return high << 32 | read_u32(reader);
}

static void write_mac(struct writer *writer, uint64_t mac)
{
    write_u16(writer, mac >> 32);
    write_u32(writer, mac);
}

static uint16_t checksum(const uint8_t *bytes, size_t size, uint32_t sum)
{
    for (struct reader reader = reader_of(bytes, size); reader.left;)
        sum += read_u16(&reader);
    return 0xffff - sum % 0xffff;
}

static size_t header_size(enum family family)
{
    return family == FAMILY_IPV4 ? 20 : 40;
}

static size_t hop_limit_at(enum family family)
{
    return ETH_HLEN + (family == FAMILY_IPV4 ? 8 : 7);
}

struct datagram {
    struct addr source, destination;
    uint8_t protocol, hop_limit;
    uint16_t length; /* of the payload, which is left zero */
};

static struct frame frame_with(uint64_t to, uint64_t from, struct datagram ip)
{
    struct frame frame = {0};
    struct writer writer = writer_of(frame.bytes, FRAME_SIZE);
    bool ipv4 = ip.source.family == FAMILY_IPV4;

    write_mac(&writer, to);
    write_mac(&writer, from);
    write_u16(&writer, ipv4 ? ETH_P_IP : ETH_P_IPV6);
    write_u32(&writer, ipv4 ? 0x45000014u + ip.length : 0x60012345u);
    write_u32(&writer, ipv4 ? 0 : ip.length << 16 | ip.protocol << 8 | ip.hop_limit);
    if (ipv4)
        write_u32(&writer, (uint32_t)ip.hop_limit << 24 | ip.protocol << 16);
    write_bytes(&writer, ip.source.bytes, addr_size(&ip.source));
    write_bytes(&writer, ip.destination.bytes, addr_size(&ip.destination));
    writer = writer_of(frame.bytes + ETH_HLEN + offsetof(struct iphdr, check), 2);
    if (ipv4)
        write_u16(&writer, checksum(frame.bytes + ETH_HLEN, sizeof(struct iphdr), 0));
    return frame;
}

static struct datagram datagram_to(enum family family, uint32_t address)
{
    return (struct datagram){in_family(family, 0x0d000001), in_family(family, address), IPPROTO_UDP,
                             HOP_LIMIT, 32};
}

/* Building the rig */

static void switch_on(const char *path)
{
    FILE *setting = fopen(path, "w");

    assert_non_null(setting);
    fputs("1", setting);
    assert_int_equal(fclose(setting), 0);
}

static void make_ports(const struct rig *rig)
{
    int ifindex = 0;

    assert_int_equal(unshare(CLONE_NEWNET), 0);

    switch_on("/proc/sys/net/ipv4/ip_forward");
    switch_on("/proc/sys/net/ipv6/conf/all/forwarding");

    FILE *ip = popen("ip -batch -", "w"); // NOLINT(cert-env33-c): the command is fixed
    assert_non_null(ip);
    fputs("link set lo up\n", ip);
    VEC_EACH (hop, &rig->rib->scopes->graph->hops) {
        const struct next_hop via = next_hop_of(hop, FAMILY_IPV4);

        if (ifindex != hop->ifindex) {
            ifindex = hop->ifindex;
            fprintf(ip, "link add p%d index %d address 02:00:00:00:%x:%x up type veth peer p%d index %d\n",
                    ifindex, ifindex, ifindex, (unsigned)network_id(rig->router), FAR_END + ifindex,
                    FAR_END + ifindex);
            fprintf(ip, "link set p%d up\n", FAR_END + ifindex);
        }
        for (enum family family = FAMILY_IPV4; family <= FAMILY_IPV6; family++) {
            struct addr gateway = next_hop_of(hop, family).gateway,
                        subnet = in_family(family, address_of(&via, 0));

            fprintf(ip, "neighbor add %s lladdr 02:00:00:00:%x:%x dev p%d\n", addr_text(&gateway).s, ifindex,
                    (unsigned)via.neighbor, ifindex);
            fprintf(ip, "route add %s/%zu via %s dev p%d onlink\n", addr_text(&subnet).s,
                    8 * addr_size(&subnet) - 8, addr_text(&gateway).s, ifindex);
        }
    }
    assert_int_equal(pclose(ip), 0);
}

static void set_destination(struct tables *tables, const struct rib_destination *destination, uint32_t node)
{
    tables_set_destination(tables, destination);
    for (size_t i = 0; i < destination->path_count; i++) {
        struct addr address =
            in_family(destination->family, address_of(&destination->paths[i].primary, node));

        tables_set_prefix(tables, &(struct prefix){address, 8 * addr_size(&address)}, destination->id);
    }
}

/* The model speaks IPv4 alone. The twin has the same paths, by link-local gateways. */
static void set_ipv6_twin(struct tables *tables, const struct rib_destination *destination, uint32_t node)
{
    struct path *paths = NEW_ARRAY(struct path, MAX_PATHS);
    struct rib_destination twin = {
        .id = ~destination->id, .family = FAMILY_IPV6, .paths = paths, .path_count = destination->path_count};

    for (size_t i = 0; i < twin.path_count; i++) {
        paths[i] = destination->paths[i];
        paths[i].primary.gateway = link_local_of(&paths[i].primary.gateway);
        paths[i].backup.via.gateway = link_local_of(&paths[i].backup.via.gateway);
        paths[i].lan_backup.via.gateway = link_local_of(&paths[i].lan_backup.via.gateway);
    }
    set_destination(tables, &twin, node);
    free(paths);
}

static void fill_maps(struct rig *rig)
{
    struct tables *tables = rig->dataplane->tables;

    VEC_EACH (hop, &rig->rib->scopes->graph->hops) {
        dataplane_set_port(rig->dataplane, links_find(rig->links, hop->ifindex));
        dataplane_accept_marks(rig->dataplane, hop->ifindex, true, SENDER);
        /* Whichever of the two has a session speaks for the other. */
        tables_set_alias(tables, hop->ifindex, &hop->gateway, &hop->gateway6);
        tables_set_alias(tables, hop->ifindex, &hop->gateway6, &hop->gateway);
    }
    tables_set_neighbors(tables, rig->rib);
    tables_set_generations(tables, rig->rib);
    for (uint32_t node = 0; node < rig->network.nodes.count; node++) {
        struct prefix prefix = model_prefix_of(node);
        const struct rib_destination *destination = rib_find(rig->rib, &prefix)->destination;

        set_destination(tables, destination, node);
        set_ipv6_twin(tables, destination, node);
    }
    tables_commit(tables);
}

static bool has_both_backups(const struct rig *rig)
{
    const struct model_route *routes = rig->model->routers[rig->router].routes;

    for (uint32_t node = 0; node < rig->network.nodes.count; node++)
        if (routes[node].path_count && routes[node].paths->backup.kind && routes[node].paths->lan_backup.kind)
            return true;
    return false;
}

/* Link 0 would take the loopback's interface index. A path with two backups is too rare to leave to luck. */
static bool pick_router(struct rig *rig, bool with_both_backups)
{
    const struct network_link *first = &rig->network.links.items[0];

    rig->router = random_below(&rig->random, rig->network.nodes.count);
    return rig->model->routers[rig->router].generation_count && rig->router != first->a &&
           rig->router != first->b && (!with_both_backups || has_both_backups(rig));
}

static void rig_open(struct rig *rig)
{
    rig->failures = failures_new(&rig->network);
    rig->rib = model_run_router(&rig->network, rig->router, REPAIR_RMRC, NULL, 0, NULL, &rig->clock);
    VEC_EACH (hop, &rig->rib->scopes->graph->hops)
        hop->gateway6 = link_local_of(&hop->gateway);
    make_ports(rig);
    rig->loop = ev_loop_new(0);
    rig->links = links_open(rig->loop, &rig->logger, (struct links_events){0});
    assert_non_null(rig->links);
    rig->dataplane = dataplane_open(programs_load(DATAPLANE_XDP), rig->links, &rig->clock, &rig->logger);
    assert_non_null(rig->dataplane);
    assert_string_equal(rig->dataplane->fallback_reason, "");
    fill_maps(rig);
}

static void rig_close(struct rig *rig)
{
    dataplane_close(rig->dataplane);
    links_close(rig->links);
    ev_loop_destroy(rig->loop);
    rib_free(rig->rib);
    clock_free(&rig->clock);
    failures_free(&rig->failures);
}

/* Running the programs */

static int run(const struct bpf_program *program, struct frame *frame, const void *context, size_t size)
{
    LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame, .data_size_in = FRAME_SIZE, .data_out = frame,
                .data_size_out = FRAME_SIZE, .ctx_in = context, .ctx_size_in = size);

    assert_int_equal(bpf_prog_test_run_opts(bpf_program__fd(program), &options), 0);
    return (int)options.retval;
}

static int run_tc(const struct bpf_program *program, int ifindex, struct frame *frame)
{
    return run(program, frame, &(struct __sk_buff){.ifindex = ifindex}, sizeof(struct __sk_buff));
}

static int run_xdp(const struct rig *rig, int ifindex, struct frame *frame)
{
    return run(rig->dataplane->bpf->progs.swerve_xdp, frame,
               &(struct xdp_md){.data_end = FRAME_SIZE, .ingress_ifindex = ifindex}, sizeof(struct xdp_md));
}

/* Failures */

static void set_carrier(int ifindex, bool up)
{
    struct ifreq request = {.ifr_flags = up ? IFF_UP : 0};
    int fd = socket(AF_INET, SOCK_DGRAM, 0);

    assert_true(fd >= 0);
    snprintf(request.ifr_name, sizeof request.ifr_name, "p%u", (uint16_t)(FAR_END + ifindex));
    assert_int_equal(ioctl(fd, SIOCSIFFLAGS, &request), 0);
    close(fd);
}

/* Fails or heals one link or neighbour, as the router's kernel and BFD would see it. */
static void toggle_failure(struct rig *rig, const struct graph_hop *chosen, bool neighbor)
{
    if (neighbor)
        rig->failures.nodes[network_node_of(chosen->neighbor_id)] ^= true;
    else
        rig->failures.links[network_link_of(chosen->ifindex)] ^= true;
    VEC_EACH (hop, &rig->rib->scopes->graph->hops) {
        bool cut = rig->failures.links[network_link_of(hop->ifindex)];
        bool dead = rig->failures.nodes[network_node_of(hop->neighbor_id)];
        const struct addr *peer = hop->neighbor_id % 2 ? &hop->gateway : &hop->gateway6;
        struct frame hello = {0};

        /* It leads the programs to the device. */
        run_tc(rig->dataplane->bpf->progs.swerve_egress, hop->ifindex, &hello);
        set_carrier(hop->ifindex, !cut && (hop->lan_id || !dead));
        if (hop->lan_id)
            tables_set_session(rig->dataplane->tables, hop->ifindex, peer, peer,
                               &(struct dp_session){.watch = dead ? DP_WATCH_FAILED : DP_WATCH_UP});
    }
}

/* Comparing */

static void expect(const struct rig *rig, const char *what, uint64_t got, uint64_t wanted)
{
    if (got != wanted)
        fail_msg("seed %lu, router %u: %s is %lx, not %lx", (unsigned long)rig->seed, rig->router, what,
                 (unsigned long)got, (unsigned long)wanted);
}

/* Each neighbour has an address of its own on each link, so the destination tells the port too. */
static void expect_step(const struct rig *rig, const struct frame *frame, const struct step *step)
{
    struct reader reader = reader_of(frame->bytes, FRAME_SIZE);

    expect(rig, "the destination", read_mac(&reader), mac_of(step->via.ifindex, step->via.neighbor));
    expect(rig, "the source", read_mac(&reader),
           step->mark.set ? mac_of_mark(step->mark) : mac_of(step->via.ifindex, network_id(rig->router)));
}

static struct frame arriving(const struct rig *rig, int ifindex, struct mark mark, uint32_t address)
{
    return frame_with(mac_of(ifindex, network_id(rig->router)), mark.set ? mac_of_mark(mark) : mac_of(0, 0),
                      datagram_to(rig->family, address));
}

static struct frame leaving(const struct rig *rig, const struct next_hop *hop, struct datagram ip)
{
    return frame_with(mac_of(hop->ifindex, hop->neighbor), mac_of(hop->ifindex, network_id(rig->router)), ip);
}

/* The packet is as it came, but for one hop. */
static void expect_one_hop(const struct rig *rig, const struct frame *frame, uint32_t address)
{
    struct datagram ip = datagram_to(rig->family, address);

    ip.hop_limit--;

    struct frame wanted = frame_with(0, 0, ip);
    assert_memory_equal(frame->bytes + ETH_HLEN, wanted.bytes + ETH_HLEN, FRAME_SIZE - ETH_HLEN);
}

/* XDP passes up what would turn round, so a packet comes in through another port where there is one. */
static int port_other_than(const struct rig *rig, int ifindex)
{
    VEC_EACH (hop, &rig->rib->scopes->graph->hops)
        if (hop->ifindex != ifindex)
            return hop->ifindex;
    return ifindex;
}

/* A packet that the router routes: an unmarked one, or one whose repair ends here. */
static void compare_routed(const struct rig *rig, struct packet packet, struct seen *seen)
{
    const struct next_hop *primary =
        &rig->model->routers[rig->router].routes[packet.destination].paths[packet.flow].primary;
    struct step step = walk_step(rig->model, &rig->failures, rig->router, &packet);
    uint32_t address = address_of(primary, packet.destination);
    int in = port_other_than(rig, primary->ifindex);
    struct frame frame = arriving(rig, in, packet.mark, address);
    bool forwarded = step.verdict == VERDICT_FORWARDED;
    bool redirected = forwarded && (step.repair || in != primary->ifindex);

    expect(rig, "XDP's verdict", run_xdp(rig, in, &frame), redirected ? XDP_REDIRECT : XDP_PASS);
    if (redirected) {
        expect_step(rig, &frame, &step);
        expect_one_hop(rig, &frame, address);
    }
    if (packet.mark.set) {
        seen->arrived++;
        return;
    }

    frame = leaving(rig, primary, datagram_to(rig->family, address));
    expect(rig, "egress's verdict",
           run_tc(rig->dataplane->bpf->progs.swerve_egress, primary->ifindex, &frame),
           forwarded && step.via.ifindex != primary->ifindex ? TC_ACT_REDIRECT : TC_ACT_UNSPEC);
    /* With every way dead, the packet is left to the kernel. */
    expect_step(rig, &frame, forwarded ? &step : &(struct step){.via = *primary});
    ++*(!forwarded ? &seen->unrepaired : step.repair ? &seen->repaired[step.repair] : &seen->primary);
}

/* A test run cannot hand tc_index from ingress to egress, so of tc this sees only what ingress admits. */
static void compare_marked(const struct rig *rig, struct mark mark, struct seen *seen)
{
    struct step step = walk_step(rig->model, &rig->failures, rig->router, &(struct packet){.mark = mark});
    int in = rig->rib->scopes->graph->hops.items[0].ifindex;
    struct frame frame = arriving(rig, in, mark, 0x0e000001);
    bool forwarded = step.verdict == VERDICT_FORWARDED;

    expect(rig, "ingress's verdict", run_tc(rig->dataplane->bpf->progs.swerve_ingress, in, &frame),
           forwarded ? TC_ACT_OK : TC_ACT_SHOT);
    expect(rig, "XDP's verdict", run_xdp(rig, in, &frame), forwarded ? XDP_REDIRECT : XDP_PASS);
    if (forwarded)
        expect_step(rig, &frame, &step);
    ++*(!forwarded ? &seen->stranded : step.mark.topology > mark.topology ? &seen->risen : &seen->relayed);
}

static void compare_family(const struct rig *rig, struct seen *seen)
{
    const struct model_router *router = &rig->model->routers[rig->router];
    struct mark mark = {true, .generation = router->generations[0]->id,
                        .target = rig->rib->scopes->graph->root};

    for (uint32_t node = 0; node < rig->network.nodes.count; node++)
        for (size_t flow = 0; flow < router->routes[node].path_count; flow++) {
            compare_routed(rig, (struct packet){node, .flow = flow}, seen);
            compare_routed(rig, (struct packet){node, flow, mark}, seen);
        }
    for (mark.topology = 0; mark.topology <= router->generations[0]->topology_count + 1; mark.topology++)
        for (mark.target = 0; mark.target < router->generations[0]->target_count; mark.target++)
            if (mark.target != rig->rib->scopes->graph->root)
                compare_marked(rig, mark, seen);
    compare_marked(rig, (struct mark){true, .generation = mark.generation ^ 1}, seen);
}

static void compare_all(struct rig *rig, struct seen *seen)
{
    for (rig->family = FAMILY_IPV4; rig->family <= FAMILY_IPV6; rig->family++)
        compare_family(rig, seen);
}

/* Each neighbour alone, and then any failures together. */
static void compare_under_failures(struct rig *rig, struct seen *seen)
{
    const struct graph *graph = rig->rib->scopes->graph;

    VEC_EACH (hop, &graph->hops) {
        toggle_failure(rig, hop, true);
        compare_all(rig, seen);
        toggle_failure(rig, hop, true);
    }
    for (unsigned i = 0; i < FAILURE_SETS; i++) {
        const struct graph_hop *hop = &graph->hops.items[random_below(&rig->random, graph->hops.count)];

        toggle_failure(rig, hop, !random_below(&rig->random, 3));
        compare_all(rig, seen);
    }
}

static void need_root(void)
{
    if (geteuid() != 0) {
        print_message("loading eBPF programs needs root\n");
        skip();
    }
}

static void programs_decide_as_the_walk_does(void **state)
{
    struct seen seen = {0};

    (void)state;
    need_root();
    for (uint64_t seed = 1, trials = 0; trials < TRIALS; seed++) {
        struct rig rig = {seed, seed, .network = network_random(seed, seed % (WITH_GROUPS + WITH_STOCK + 1))};

        rig.model = model_new(&rig.network, REPAIR_RMRC, NULL, 0);
        if (pick_router(&rig, trials % 4 == 0)) {
            rig_open(&rig);
            compare_under_failures(&rig, &seen);
            rig_close(&rig);
            trials++;
        }
        model_free(rig.model);
        network_free(&rig.network);
    }
    assert_true(seen.primary && seen.unrepaired && seen.relayed && seen.risen && seen.stranded &&
                seen.arrived);
    assert_true(seen.repaired[REPAIR_BY_ECMP] && seen.repaired[REPAIR_BY_LFA] &&
                seen.repaired[REPAIR_BY_RMRC]);
}

/* Single packets */

/* A router, and a primary of its whose backup leaves through another port. */
struct bench {
    struct rig rig;
    struct next_hop primary;
    const struct graph_hop *hop;
    uint32_t address;
};

static void bench_open(struct bench *bench)
{
    struct rig *rig = &bench->rig;

    need_root();
    for (uint64_t seed = 1;; seed++) {
        *rig = (struct rig){seed, seed, .network = network_random(seed, 0), .family = FAMILY_IPV6};
        rig->model = model_new(&rig->network, REPAIR_RMRC, NULL, 0);

        const struct model_route *route =
            pick_router(rig, false) ? rig->model->routers[rig->router].routes : NULL;

        if (route && route->path_count && route->paths->backup.kind &&
            route->paths->backup.via.ifindex != route->paths->primary.ifindex) {
            bench->primary = route->paths->primary;
            break;
        }
        model_free(rig->model);
        network_free(&rig->network);
    }
    rig_open(rig);
    bench->hop = rib_find_hop(rig->rib, bench->primary.ifindex, &bench->primary.gateway);
    bench->address = address_of(&bench->primary, 0);
}

static void bench_close(struct bench *bench)
{
    rig_close(&bench->rig);
    model_free(bench->rig.model);
    network_free(&bench->rig.network);
}

static bool is_diverted(const struct bench *bench, struct frame frame)
{
    return run_tc(bench->rig.dataplane->bpf->progs.swerve_egress, bench->primary.ifindex, &frame) ==
           TC_ACT_REDIRECT;
}

static bool diverts(const struct bench *bench, struct datagram ip)
{
    return is_diverted(bench, leaving(&bench->rig, &bench->primary, ip));
}

static struct frame with_icmp_type(struct frame frame, uint8_t type)
{
    frame.bytes[ETH_HLEN + offsetof(struct ip6_hdr, ip6_nxt)] = IPPROTO_ICMPV6;
    frame.bytes[hop_limit_at(FAMILY_IPV6)] = 255;
    frame.bytes[ETH_HLEN + header_size(FAMILY_IPV6)] = type;
    return frame;
}

static void what_is_for_the_link_is_never_diverted(void **state)
{
    struct bench bench;

    (void)state;
    bench_open(&bench);
    toggle_failure(&bench.rig, bench.hop, false);

    struct tables *tables = bench.rig.dataplane->tables;
    const struct prefix first = model_prefix_of(0);
    struct datagram ip = datagram_to(FAMILY_IPV6, bench.address), changed = ip;
    struct frame frame = leaving(&bench.rig, &bench.primary, ip);

    /* A default route covers every address. */
    tables_set_prefix(tables, &(struct prefix){.addr.family = FAMILY_IPV6},
                      ~rib_find(bench.rig.rib, &first)->destination->id);
    tables_commit(tables);
    assert_true(addr_parse("fd00::1", &changed.destination) && diverts(&bench, changed));
    assert_true(addr_parse("fe80::1", &changed.destination) && !diverts(&bench, changed));
    assert_true(addr_parse("ff05::2", &changed.destination) && !diverts(&bench, changed));
    assert_true(addr_parse("fe80::1", &ip.source) && !diverts(&bench, ip));
    assert_true(is_diverted(&bench, with_icmp_type(frame, ICMP6_ECHO_REQUEST)));
    assert_false(is_diverted(&bench, with_icmp_type(frame, ND_NEIGHBOR_ADVERT)));
    /* A length in place of the type, as IS-IS has. */
    frame.bytes[12] = 0;
    frame.bytes[13] = FRAME_SIZE - ETH_HLEN;
    assert_false(is_diverted(&bench, frame));
    bench_close(&bench);
}

static void sessions_stay_on_a_dead_link(void **state)
{
    struct bench bench;

    (void)state;
    bench_open(&bench);
    toggle_failure(&bench.rig, bench.hop, false);

    struct datagram ip = datagram_to(FAMILY_IPV4, bench.address);
    struct frame frame = leaving(&bench.rig, &bench.primary, ip);
    struct writer ports = writer_of(frame.bytes + ETH_HLEN + header_size(FAMILY_IPV4), 4);

    /* Of a station that is no known gateway: the model's own have addresses that are not routed. */
    frame.bytes[0] ^= 4;
    assert_true(is_diverted(&bench, frame));
    write_u32(&ports, 3784);
    assert_false(is_diverted(&bench, frame));
    ip.protocol = 89;
    frame = leaving(&bench.rig, &bench.primary, ip);
    assert_true(is_diverted(&bench, frame));
    frame.bytes[0] ^= 4;
    assert_false(is_diverted(&bench, frame));
    bench_close(&bench);
}

static int xdp_verdict(const struct bench *bench, struct datagram ip)
{
    int in = port_other_than(&bench->rig, bench->primary.ifindex);
    struct frame frame = frame_with(mac_of(in, network_id(bench->rig.router)), mac_of(0, 0), ip);

    return run_xdp(&bench->rig, in, &frame);
}

static void xdp_passes_unusual_ipv6_up(void **state)
{
    static const uint8_t extensions[] = {IPPROTO_HOPOPTS, IPPROTO_ROUTING, IPPROTO_FRAGMENT, IPPROTO_DSTOPTS};
    struct bench bench;

    (void)state;
    bench_open(&bench);

    const struct datagram ip = datagram_to(FAMILY_IPV6, bench.address);
    struct datagram changed = ip;

    assert_int_equal(xdp_verdict(&bench, ip), XDP_REDIRECT);
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        changed.protocol = extensions[i];
        assert_int_equal(xdp_verdict(&bench, changed), XDP_PASS);
    }
    changed = ip;
    changed.hop_limit = 1;
    assert_int_equal(xdp_verdict(&bench, changed), XDP_PASS);
    changed = ip;
    changed.length++;
    assert_int_equal(xdp_verdict(&bench, changed), XDP_PASS);
    bench_close(&bench);
}

static void neighbor_discovery_shows_a_lookalike(void **state)
{
    struct bench bench;

    (void)state;
    bench_open(&bench);

    const struct bpf_program *ingress = bench.rig.dataplane->bpf->progs.swerve_ingress;
    int in = bench.primary.ifindex;
    struct frame frame = arriving(&bench.rig, in, (struct mark){true, .topology = 200}, bench.address);
    struct frame advertisement = with_icmp_type(frame, ND_NEIGHBOR_ADVERT);

    assert_int_equal(run_tc(ingress, in, &frame), TC_ACT_SHOT);
    assert_int_equal(run_tc(ingress, in, &advertisement), TC_ACT_UNSPEC);
    assert_int_equal(run_tc(ingress, in, &frame), TC_ACT_UNSPEC);
    bench_close(&bench);
}

static void redirects_are_dropped_while_marked_packets_pass(void **state)
{
    struct bench bench;

    (void)state;
    bench_open(&bench);

    const struct rig *rig = &bench.rig;
    const struct bpf_program *egress = rig->dataplane->bpf->progs.swerve_egress;
    int port = bench.primary.ifindex;
    struct mark mark = {true, .generation = rig->model->routers[rig->router].generations[0]->id};
    struct frame marked = arriving(rig, port, mark, bench.address);
    struct frame plain = leaving(rig, &bench.primary, datagram_to(FAMILY_IPV6, bench.address));
    struct frame redirect = with_icmp_type(plain, ND_REDIRECT),
                 advertisement = with_icmp_type(plain, ND_NEIGHBOR_ADVERT);

    assert_int_equal(run_tc(egress, port, &redirect), TC_ACT_UNSPEC);
    assert_int_equal(run_tc(rig->dataplane->bpf->progs.swerve_ingress, port, &marked), TC_ACT_OK);
    assert_int_equal(run_tc(egress, port, &redirect), TC_ACT_SHOT);
    assert_int_equal(run_tc(egress, port, &advertisement), TC_ACT_UNSPEC);
    bench_close(&bench);
}

/* With a detection time of over a minute. */
static struct frame bfd_frame(struct datagram ip, enum bfd_state state)
{
    struct frame frame = frame_with(0, mac_of(0, 0), ip);
    uint8_t *udp = frame.bytes + ETH_HLEN + header_size(ip.source.family);
    struct writer writer = writer_of(udp, ip.length);
    size_t addresses = 2 * addr_size(&ip.source);

    write_u16(&writer, 49152);
    write_u16(&writer, BFD_PORT);
    write_u32(&writer, ip.length << 16);
    bfd_encode(&(struct bfd_packet){.state = state,
                                    .detect_multiplier = 100,
                                    .my_discriminator = 1,
                                    .your_discriminator = 2,
                                    .desired_min_tx = SECONDS(1)},
               &writer);
    writer = writer_of(udp + 6, 2);
    write_u16(&writer, checksum(udp - addresses, addresses + ip.length, IPPROTO_UDP + ip.length));
    return frame;
}

/* Returns whether that makes traffic of both families leave the neighbour. */
static bool hear(const struct bench *bench, struct frame frame)
{
    const struct rig *rig = &bench->rig;
    struct writer writer = writer_of(frame.bytes, ETH_ALEN);

    write_mac(&writer, mac_of(bench->primary.ifindex, network_id(rig->router)));
    run_tc(rig->dataplane->bpf->progs.swerve_ingress, bench->primary.ifindex, &frame);

    bool diverted = diverts(bench, datagram_to(FAMILY_IPV4, bench->address));

    assert_int_equal(diverts(bench, datagram_to(FAMILY_IPV6, bench->address)), diverted);
    return diverted;
}

static void bfd_of_either_family_speaks_for_both(void **state)
{
    struct bench bench;

    (void)state;
    bench_open(&bench);
    for (enum family family = FAMILY_IPV4; family <= FAMILY_IPV6; family++) {
        struct tables *tables = bench.rig.dataplane->tables;
        const struct datagram ip = {next_hop_of(bench.hop, family).gateway, in_family(family, 0x0d000001),
                                    IPPROTO_UDP, 255, 32};
        struct datagram far = ip, astray = ip;
        struct frame damaged = bfd_frame(ip, BFD_DOWN);

        far.hop_limit--;
        astray.destination.bytes[addr_size(&ip.source) - 1]++;
        damaged.bytes[ETH_HLEN + header_size(family) + ip.length - 1]++;
        tables_set_session(tables, bench.primary.ifindex, &ip.source, &ip.destination,
                           &(struct dp_session){.discriminator = 2, .watch = DP_WATCH_UP});
        assert_false(hear(&bench, bfd_frame(ip, BFD_UP)));
        assert_false(hear(&bench, bfd_frame(far, BFD_DOWN)));
        assert_false(hear(&bench, bfd_frame(astray, BFD_DOWN)));
        assert_false(hear(&bench, damaged));
        assert_true(hear(&bench, bfd_frame(ip, BFD_DOWN)));

        /* A next hop's own session comes first. */
        enum family other = family == FAMILY_IPV4 ? FAMILY_IPV6 : FAMILY_IPV4;
        struct addr twin = next_hop_of(bench.hop, other).gateway;

        tables_set_session(tables, bench.primary.ifindex, &twin, &twin,
                           &(struct dp_session){.watch = DP_WATCH_UP});
        assert_false(diverts(&bench, datagram_to(other, bench.address)));
        tables_remove_session(tables, bench.primary.ifindex, &twin);
        tables_remove_session(tables, bench.primary.ifindex, &ip.source);
    }
    bench_close(&bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(programs_decide_as_the_walk_does),
        cmocka_unit_test(what_is_for_the_link_is_never_diverted),
        cmocka_unit_test(sessions_stay_on_a_dead_link),
        cmocka_unit_test(xdp_passes_unusual_ipv6_up),
        cmocka_unit_test(neighbor_discovery_shows_a_lookalike),
        cmocka_unit_test(redirects_are_dropped_while_marked_packets_pass),
        cmocka_unit_test(bfd_of_either_family_speaks_for_both),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
