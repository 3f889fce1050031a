/* The short way through tc egress hides no failure, not even from the very next packet. */
#include <bpf/bpf.h>

#include "daemon/dataplane/attach.h"
#include "daemon/dataplane/counters.h"
#include "tests/unit/programs/rig.h"

/* A tick closes the lanes anyway, but cannot fall into each of so many rounds. */
#define ROUNDS 20

static bool is_open(const struct bench *bench)
{
    size_t count = libbpf_num_possible_cpus();
    struct dp_lane *lanes = NEW_ARRAY(struct dp_lane, count);
    bool open = false;

    assert_int_equal(bpf_map_lookup_elem(bpf_map__fd(bench->rig.dataplane->bpf->maps.lanes),
                                         &(uint32_t){bench->primary.ifindex % DP_LANES}, lanes),
                     0);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < DP_LANE_STATIONS; j++)
            open |= lanes[i].stations[j] != 0;
    free(lanes);
    return open;
}

static void set_watch(const struct bench *bench, const struct datagram *bfd, enum dp_watch watch)
{
    tables_set_session(bench->rig.dataplane->tables, bench->primary.ifindex, &bfd->source, &bfd->destination,
                       &(struct dp_session){.discriminator = 2, .watch = watch});
}

static void fail_in_every_way(const struct bench *bench)
{
    const struct datagram ip = datagram_to(FAMILY_IPV4, bench->address),
                          bfd = {bench->primary.gateway, ip.source, IPPROTO_UDP, 255, 32};

    assert_false(diverts(bench, ip));
    set_carrier(bench->primary.ifindex, false);
    assert_true(diverts(bench, ip));
    set_carrier(bench->primary.ifindex, true);

    assert_false(diverts(bench, ip));
    set_watch(bench, &bfd, DP_WATCH_FAILED);
    assert_true(diverts(bench, ip));

    set_watch(bench, &bfd, DP_WATCH_UP);
    assert_false(hear(bench, bfd_frame(bfd, BFD_UP)));
    assert_true(hear(bench, bfd_frame(bfd, BFD_DOWN)));

    /* Another station on the link is alive, and does not speak for this one. */
    struct frame other = leaving(&bench->rig, &bench->primary, ip);

    other.bytes[0] ^= 4;
    assert_false(is_diverted(bench, other));
    assert_true(diverts(bench, ip));
    tables_remove_session(bench->rig.dataplane->tables, bench->primary.ifindex, &bfd.source);
}

static void the_next_packet_sees_each_failure(void **state)
{
    (void)state;
    for (enum vintage vintage = VINTAGE_XDP_FRAGS; vintage <= VINTAGE_CASTS; vintage++) {
        struct bench bench;

        bench_open_as(&bench, vintage);
        for (unsigned round = 0; round < ROUNDS; round++)
            fail_in_every_way(&bench);
        bench_close(&bench);
    }
}

static void each_packet_counts_once_with_or_without_a_lane(void **state)
{
    struct bench bench;

    (void)state;
    bench_open(&bench);

    struct dataplane *dataplane = bench.rig.dataplane;
    int ifindex = bench.primary.ifindex;

    for (int taken = false; taken <= true; taken++) {
        struct frame frame = leaving(&bench.rig, &bench.primary, datagram_to(FAMILY_IPV4, bench.address));

        dataplane_remove_port(dataplane, ifindex);
        if (taken)
            counters_add(dataplane->bpf, ifindex + DP_LANES);
        dataplane_set_port(dataplane, links_find(bench.rig.links, ifindex));
        /* Or the kernel's own Neighbour Discovery would be counted too. */
        detach_all(dataplane, ifindex);

        uint64_t before = dataplane_counters(dataplane, ifindex).passed;

        for (unsigned i = 0; i < ROUNDS; i++)
            assert_false(is_diverted(&bench, frame));
        assert_int_equal(is_open(&bench), !taken);
        assert_int_equal(dataplane_counters(dataplane, ifindex).passed - before, ROUNDS);
        assert_int_equal(dataplane_counters(dataplane, ifindex + DP_LANES).passed, 0);
    }
    bench_close(&bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_next_packet_sees_each_failure),
        cmocka_unit_test(each_packet_counts_once_with_or_without_a_lane),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
