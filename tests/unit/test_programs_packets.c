/* What the eBPF programs make of the packets that are no plain transit traffic. */
#include <bpf/bpf.h>
#include <netinet/icmp6.h>

#include "tests/unit/programs/rig.h"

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

/* In what the verifier has left of the program for the JIT. */
static unsigned fetching_atomics(const struct bpf_program *program)
{
    static struct bpf_insn code[1 << 15];
    struct bpf_prog_info info = {.xlated_prog_len = sizeof code, .xlated_prog_insns = (uintptr_t)code};
    unsigned count = 0;

    assert_int_equal(bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &(uint32_t){sizeof info}), 0);
    assert_in_range(info.xlated_prog_len, 1, sizeof code);
    if (!info.xlated_prog_insns) {
        print_message("this kernel does not show programs\n");
        skip();
    }
    for (const struct bpf_insn *at = code; at < code + info.xlated_prog_len / sizeof *at; at++)
        count += BPF_CLASS(at->code) == BPF_STX && BPF_MODE(at->code) == BPF_ATOMIC && at->imm != BPF_ADD;
    return count;
}

static void the_oldest_vintage_has_no_atomic_but_a_plain_addition(void **state)
{
    (void)state;
    need_root();
    for (enum vintage vintage = VINTAGE_OLDEST; vintage <= VINTAGE_FETCH; vintage++) {
        struct programs programs = programs_load_vintage(DATAPLANE_XDP, vintage);
        struct bpf_program *program;
        unsigned count = 0;

        assert_int_equal(programs.error, 0);
        bpf_object__for_each_program(program, programs.bpf->obj) count += fetching_atomics(program);
        swerve_bpf__destroy(programs.bpf);
        assert_int_equal(count > 0, vintage == VINTAGE_FETCH);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_for_the_link_is_never_diverted),
        cmocka_unit_test(sessions_stay_on_a_dead_link),
        cmocka_unit_test(xdp_passes_unusual_ipv6_up),
        cmocka_unit_test(neighbor_discovery_shows_a_lookalike),
        cmocka_unit_test(redirects_are_dropped_while_marked_packets_pass),
        cmocka_unit_test(bfd_of_either_family_speaks_for_both),
        cmocka_unit_test(the_oldest_vintage_has_no_atomic_but_a_plain_addition),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
