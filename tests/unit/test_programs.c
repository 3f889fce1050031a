/* The eBPF programs decide as the planner's walk does. Under each set of failures beside the rig's router,
 * every packet that it could meet, IPv4 and IPv6, is run through both. */
#include "tests/unit/programs/rig.h"

#define TRIALS 12
#define FAILURE_SETS 8

/* How often each kind of decision was compared. */
struct seen {
    unsigned primary, repaired[REPAIR_BY_RMRC + 1], unrepaired, relayed, risen, stranded, arrived;
};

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

/* The packet is as it came, but for one hop. */
static void expect_one_hop(const struct rig *rig, const struct frame *frame, uint32_t address)
{
    struct datagram ip = datagram_to(rig->family, address);

    ip.hop_limit--;

    struct frame wanted = frame_with(0, 0, ip);
    assert_memory_equal(frame->bytes + ETH_HLEN, wanted.bytes + ETH_HLEN, FRAME_SIZE - ETH_HLEN);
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

static void programs_decide_as_the_walk_does(void **state)
{
    struct seen seen = {0};

    (void)state;
    need_root();
    for (uint64_t seed = 1, trials = 0; trials < TRIALS; seed++) {
        struct rig rig = {seed, seed, .network = network_random(seed, seed % (WITH_GROUPS + WITH_STOCK + 1))};

        rig.vintage = trials % 2 ? VINTAGE_OLDEST : VINTAGE_CASTS;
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
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(programs_decide_as_the_walk_does),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
