"""rMRC on a ring of eight, where r1 has no loop-free alternate and every repair turns the packet round."""

import pytest
from bfd_support import FREEZABLE, PAST_DETECTION, STEADY
from support import (BPF_MODES, BURST, FULL, assert_all_arrived, assert_intact, assert_mode, protections, started,
                     total, while_report_is_late)

from containerlab.network import Ring, frozen, set_bfd, wait_bfd
from containerlab.traffic import Stream, send_burst, transfer, wait_delivery

FROZEN_PACKETS = 3000  # 3 s of a `Stream`

each_mode = pytest.mark.parametrize("mode", BPF_MODES)


def ring(lab, mode, **link):
    """Returns the ring, and the sources whose way to h3 leads over the link r1-r2. The repair passes back through
    the last router."""
    net = Ring(lab, mode, **link)
    for router in net.routers:
        router.set_sysctl("net.ipv4.conf.all.rp_filter", 2)  # as systemd leaves it
    return net, [net.h1, net.r1, net.host(net.last), net.last]


def resolve(net, sources):
    """Has the hosts and their routers find each other, so that no packet of a later burst waits for ARP."""
    for source in sources:
        transfer(source, net.h3, net.h3.address, 1 << 16, origin=source.address)


@each_mode
@pytest.mark.parametrize("failure", ["link", "router"])
def test_repair_lasts_while_the_others_converge(lab, mode, failure):
    net, sources = ring(lab, mode)
    r1, h1, h3 = started(net).r1, net.h1, net.h3
    others = [router for router in net.routers[1:] if failure == "link" or router is not net.r2]
    assert_mode(r1, mode)
    assert protections(r1, h3.prefix) == [("rmrc", "node")]
    resolve(net, sources)

    with r1.daemon.frozen():
        with frozen(others):
            by_kernel = net.routers[5].forwarded()
            transfer(h1, h3, h3.address, midway=net.primary.cut if failure == "link" else net.fail_r2)
            for source in sources:
                assert_all_arrived(send_burst(source, h3, h3.address, BURST, **FULL))
                transfer(source, h3, h3.address, 1 << 20, origin=source.address)
            assert (net.routers[5].forwarded() == by_kernel) == (mode == "xdp")
            stream = Stream(h1, h3, h3.address, **FULL)
        net.wait_others_rerouted()
        stream.flow(FROZEN_PACKETS)
        assert r1.daemon.is_frozen()
        assert net.last.swerve.counters("to-r1")["marked"] >= FROZEN_PACKETS

    r1.wait_group(h3.prefix, r1.via(net.last))
    stream.flow()
    assert_all_arrived(stream.stop())
    assert r1.swerve.counters("to-r2")["repaired"] >= FROZEN_PACKETS


@each_mode
def test_late_carrier_report(lab, mode):
    net, sources = ring(lab, mode, slow=True)
    h3 = started(net).h3
    resolve(net, sources)

    def traffic():
        reports = [send_burst(source, h3, h3.address, **FULL) for source in (net.h1, net.last)]
        transfer(net.h1, h3, h3.address, 1 << 18)
        return reports

    # r2 knows at once, since the cut sets its end down, and would have the others converge.
    def recover():
        net.r2.daemon.thaw()
        net.converge()
        net.r2.daemon.freeze()

    net.r2.daemon.freeze()
    for report in while_report_is_late(net.r1, net.primary, traffic, recover):
        assert_all_arrived(report)


@each_mode
def test_silent_failure(lab, mode):
    net = Ring(lab, mode, switched=True)
    r1, h1, h3 = net.r1, net.h1, net.h3
    set_bfd(r1, net.r2, FREEZABLE, STEADY)
    started(net)
    wait_bfd(r1, net.r2)

    stream = Stream(h1, h3, h3.address, **FULL)
    stream.flow()
    with r1.daemon.frozen():
        net.primary.silence()
        stream.flow(PAST_DETECTION)
        after = Stream(h1, h3, h3.address, **FULL)
        after.flow()
    r1.wait_group(h3.prefix, r1.via(net.last))
    after.flow()
    assert_all_arrived(after.stop())
    assert_intact(stream.stop())
    assert [event["cause"] for event in r1.swerve.events()] == ["bfd-timeout"]
    assert net.last.swerve.counters("to-r1")["marked"] >= PAST_DETECTION


@each_mode
def test_second_failure_drops_and_never_loops(lab, mode):
    """A packet that looped would end by its TTL, which is not counted as dropped."""
    net = started(Ring(lab, mode))
    h1, h3 = net.h1, net.h3
    most_hops = (len(net.r1.swerve.topologies()["topologies"]) + 1) * 4
    wait_delivery(h1, h3, h3.address)

    with frozen(net.routers):
        net.primary.cut()
        assert_all_arrived(send_burst(h1, h3, h3.address, 1))
        net.routers[4].links["r4"].cut()
        assert send_burst(h1, h3, h3.address, BURST).received == 0
    assert total(net.routers, "dropped") == BURST
    assert 4 * BURST <= total(net.routers, "marked") - 6 <= most_hops * BURST


def test_alternates_alone_cannot_repair_it(lab):
    net = Ring(lab, "tc")
    r1, h1, h3 = net.r1, net.h1, net.h3
    for router in net.routers:
        router.settings.lines.append("fast-reroute lfa")
    net.start()
    r1.wait_group(net.routers[4].prefix, r1.via(net.r2), r1.via(net.last))
    r1.wait_group(h3.prefix, r1.via(net.r2))
    wait_delivery(h1, h3, h3.address)
    assert protections(r1, h3.prefix) == [("none", "none")]

    with r1.daemon.frozen():
        net.primary.cut()
        assert send_burst(h1, h3, h3.address).received == 0
    wait_delivery(h1, h3, h3.address)
