/* The eBPF programs decide as the planner's walk does. One router of a random network gets real ports in a
 * network namespace, and maps filled by the daemon's own code. Under each set of failures beside it, every
 * packet that it could meet is run through both, the programs by BPF_PROG_TEST_RUN. */
#include <linux/pkt_cls.h>
#include <netinet/ip.h>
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
#include "tests/unit/networks.h"

#include <cmocka.h>
#include <swerve.skel.h>

#define TRIALS 12
#define FAILURE_SETS 8
#define SENDER 0x2b
#define FAR_END 1000 /* plus a port's interface index: that of its veth's other end */
#define FRAME_SIZE 64

struct rig {
    uint64_t seed, random;
    struct network network;
    struct model *model;
    struct failures failures;
    uint32_t router;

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

static struct frame frame_of(uint64_t to, uint64_t from, uint32_t address)
{
    struct frame frame = {0};
    struct writer writer = writer_of(frame.bytes, FRAME_SIZE);
    const uint16_t header[] = {0x4500, FRAME_SIZE - ETH_HLEN, 0,      0, 64 << 8 | IPPROTO_UDP, 0, 0x0d00,
                               1,      address >> 16,         address};
    uint32_t sum = 0;

    for (size_t i = 0; i < COUNT_OF(header); i++)
        sum += header[i];
    write_mac(&writer, to);
    write_mac(&writer, from);
    write_u16(&writer, ETH_P_IP);
    for (size_t i = 0; i < COUNT_OF(header); i++)
        write_u16(&writer, i == offsetof(struct iphdr, check) / 2 ? 0xffff - sum % 0xffff : header[i]);
    return frame;
}

/* Building the rig */

static void make_ports(const struct rig *rig)
{
    int ifindex = 0;

    assert_int_equal(unshare(CLONE_NEWNET), 0);

    FILE *forwarding = fopen("/proc/sys/net/ipv4/ip_forward", "w");
    assert_non_null(forwarding);
    fputs("1", forwarding);
    assert_int_equal(fclose(forwarding), 0);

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
        fprintf(ip, "neighbor add %s lladdr 02:00:00:00:%x:%x dev p%d\n", addr_text(&via.gateway).s, ifindex,
                (unsigned)via.neighbor, ifindex);
        fprintf(ip, "route add %s/24 via %s dev p%d onlink\n", ipv4_text(address_of(&via, 0)).s,
                addr_text(&via.gateway).s, ifindex);
    }
    assert_int_equal(pclose(ip), 0);
}

static void fill_maps(struct rig *rig)
{
    struct tables *tables = rig->dataplane->tables;

    VEC_EACH (hop, &rig->rib->scopes->graph->hops) {
        dataplane_set_port(rig->dataplane, links_find(rig->links, hop->ifindex));
        dataplane_accept_marks(rig->dataplane, hop->ifindex, true, SENDER);
    }
    tables_set_neighbors(tables, rig->rib);
    tables_set_generations(tables, rig->rib);
    for (uint32_t node = 0; node < rig->network.nodes.count; node++) {
        struct prefix prefix = model_prefix_of(node);
        const struct rib_destination *destination = rib_find(rig->rib, &prefix)->destination;

        tables_set_destination(tables, destination);
        for (size_t i = 0; i < destination->path_count; i++) {
            prefix = prefix_from_ipv4(address_of(&destination->paths[i].primary, node), 32);
            tables_set_prefix(tables, &prefix, destination->id);
        }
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
    return rig->model->routers[rig->router].generation && rig->router != first->a &&
           rig->router != first->b && (!with_both_backups || has_both_backups(rig));
}

static void rig_open(struct rig *rig)
{
    rig->failures = failures_new(&rig->network);
    rig->rib = model_run_router(&rig->network, rig->router, REPAIR_RMRC, NULL, 0, NULL, &rig->clock);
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
        struct frame hello = {0};

        /* It leads the programs to the device. */
        run_tc(rig->dataplane->bpf->progs.swerve_egress, hop->ifindex, &hello);
        set_carrier(hop->ifindex, !cut && (hop->lan_id || !dead));
        if (hop->lan_id)
            tables_set_session(rig->dataplane->tables, hop->ifindex, &hop->gateway, &hop->gateway,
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
    return frame_of(mac_of(ifindex, network_id(rig->router)), mark.set ? mac_of_mark(mark) : mac_of(0, 0),
                    address);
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
    if (redirected)
        expect_step(rig, &frame, &step);
    if (packet.mark.set) {
        seen->arrived++;
        return;
    }

    frame = frame_of(mac_of(primary->ifindex, primary->neighbor),
                     mac_of(primary->ifindex, network_id(rig->router)), address);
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
           forwarded ? TC_ACT_UNSPEC : TC_ACT_SHOT);
    expect(rig, "XDP's verdict", run_xdp(rig, in, &frame), forwarded ? XDP_REDIRECT : XDP_PASS);
    if (forwarded)
        expect_step(rig, &frame, &step);
    ++*(!forwarded ? &seen->stranded : step.mark.topology > mark.topology ? &seen->risen : &seen->relayed);
}

static void compare_all(const struct rig *rig, struct seen *seen)
{
    const struct model_router *router = &rig->model->routers[rig->router];
    struct mark mark = {true, .generation = router->generation->id, .target = rig->rib->scopes->graph->root};

    for (uint32_t node = 0; node < rig->network.nodes.count; node++)
        for (size_t flow = 0; flow < router->routes[node].path_count; flow++) {
            compare_routed(rig, (struct packet){node, .flow = flow}, seen);
            compare_routed(rig, (struct packet){node, flow, mark}, seen);
        }
    for (mark.topology = 0; mark.topology <= router->generation->topology_count + 1; mark.topology++)
        for (mark.target = 0; mark.target < router->generation->target_count; mark.target++)
            if (mark.target != rig->rib->scopes->graph->root)
                compare_marked(rig, mark, seen);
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

static void programs_decide_as_the_walk_does(void **state)
{
    struct seen seen = {0};

    (void)state;
    if (geteuid() != 0) {
        print_message("loading eBPF programs needs root\n");
        skip();
    }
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

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(programs_decide_as_the_walk_does)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
