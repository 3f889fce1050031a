"""rMRC on a ring of eight, where r1 has no loop-free alternate and every repair turns the packet round."""

from bfd_support import FREEZABLE, PAST_DETECTION, STEADY
from families import Streams, each_family, each_igp, each_pair, received, send_bursts, transfers, wait_deliveries
from support import (BPF_MODES, BURST, FULL, assert_all_arrived, assert_intact, assert_mode, protections_of, started,
                     total, while_report_is_late)

from containerlab.network import Ring, frozen, set_bfd, wait_bfd

FROZEN_PACKETS = 3000  # 3 s of a `Stream`


def ring(lab, igp, mode, **link):
    """Returns the ring, and the sources whose way to h3 leads over the link r1-r2. The repair passes back through
    the last router."""
    net = Ring(lab, mode, igp=igp, **link)
    for router in net.routers:
        router.set_sysctl("net.ipv4.conf.all.rp_filter", 2)  # as systemd leaves it
    return net, [net.h1, net.r1, net.host(net.last), net.last]


def resolve(net, sources):
    """Has the hosts and their routers find each other, so that no packet of a later burst waits for ARP or ND."""
    for source in sources:
        transfers(source, net.h3, 1 << 16)


@each_pair(BPF_MODES, failure=["link", "router"])
def test_repair_lasts_while_the_others_converge(lab, igp, mode, failure):
    net, sources = ring(lab, igp, mode)
    r1, h1, h3 = started(net).r1, net.h1, net.h3
    others = [router for router in net.routers[1:] if failure == "link" or router is not net.r2]
    assert_mode(r1, mode)
    assert protections_of(r1, h3) == [("rmrc", "node")]
    resolve(net, sources)

    with r1.daemon.frozen():
        with frozen(others):
            by_kernel = net.routers[5].forwarded()
            transfers(h1, h3, midway=net.primary.cut if failure == "link" else net.fail_r2)
            for source in sources:
                assert_all_arrived(*send_bursts(source, h3, BURST, **FULL))
                transfers(source, h3, 1 << 20)
            assert (net.routers[5].forwarded() == by_kernel) == (mode == "xdp")
            streams = Streams(h1, h3, **FULL)
        net.wait_others_rerouted()
        streams.flow(FROZEN_PACKETS)
        assert r1.daemon.is_frozen()
        assert net.last.swerve.counters("to-r1")["marked"] >= FROZEN_PACKETS * len(streams)

    r1.wait_paths(h3, net.last)
    streams.flow()
    assert_all_arrived(*streams.stop())
    assert r1.swerve.counters("to-r2")["repaired"] >= FROZEN_PACKETS * len(streams)


@each_family(BPF_MODES)
def test_late_carrier_report(lab, igp, mode):
    net, sources = ring(lab, igp, mode, slow=True)
    h3 = started(net).h3
    resolve(net, sources)

    def traffic():
        reports = send_bursts(net.h1, h3, **FULL) + send_bursts(net.last, h3, **FULL)
        transfers(net.h1, h3, 1 << 18)
        return reports

    # r2 knows at once, since the cut sets its end down, and would have the others converge.
    def recover():
        net.r2.daemon.thaw()
        net.converge()
        net.r2.daemon.freeze()

    net.r2.daemon.freeze()
    assert_all_arrived(*while_report_is_late(net.r1, net.primary, traffic, recover))


@each_family(BPF_MODES)
def test_silent_failure(lab, igp, mode):
    net = Ring(lab, mode, switched=True, igp=igp)
    r1, h1, h3 = net.r1, net.h1, net.h3
    set_bfd(r1, net.r2, FREEZABLE, STEADY)
    started(net)
    wait_bfd(r1, net.r2)

    streams = Streams(h1, h3, **FULL)
    streams.flow()
    with r1.daemon.frozen():
        net.primary.silence()
        streams.flow(PAST_DETECTION)
        after = Streams(h1, h3, **FULL)
        after.flow()
    r1.wait_paths(h3, net.last)
    after.flow()
    assert_all_arrived(*after.stop())
    assert_intact(*streams.stop())
    assert [event["cause"] for event in r1.swerve.events()] == ["bfd-timeout"]
    assert net.last.swerve.counters("to-r1")["marked"] >= PAST_DETECTION * len(streams)


@each_family(BPF_MODES)
def test_second_failure_drops_and_never_loops(lab, igp, mode):
    """A packet that looped would end by its TTL, which is not counted as dropped."""
    net = started(Ring(lab, mode, igp=igp))
    h1, h3 = net.h1, net.h3
    most_hops = (len(net.r1.swerve.topologies()["topologies"]) + 1) * 4
    wait_deliveries(h1, h3)

    with frozen(net.routers):
        net.primary.cut()
        assert_all_arrived(*send_bursts(h1, h3, 1))
        net.routers[4].links["r4"].cut()
        assert received(send_bursts(h1, h3, BURST)) == {0}
    assert total(net.routers, "dropped") == BURST * len(net.families)
    assert 4 * BURST <= total(net.routers, "marked") / len(net.families) - 6 <= most_hops * BURST


@each_igp
def test_alternates_alone_cannot_repair_it(lab, igp):
    net = Ring(lab, "tc", igp=igp)
    r1, h1, h3 = net.r1, net.h1, net.h3
    for router in net.routers:
        router.settings.lines.append("fast-reroute lfa")
    net.start()
    r1.wait_paths(net.routers[4], net.r2, net.last)
    r1.wait_paths(h3, net.r2)
    wait_deliveries(h1, h3)
    assert protections_of(r1, h3) == [("none", "none")]

    with r1.daemon.frozen():
        net.primary.cut()
        assert received(send_bursts(h1, h3)) == {0}
    wait_deliveries(h1, h3)
