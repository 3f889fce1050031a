"""Traffic carries on over the backup while the daemon is frozen, so that only the repair can explain it."""

import pytest
from bfd_support import assert_flows_over
from families import (Externals, Streams, each_family, each_igp, each_pair, received, send_bursts, transfers,
                      wait_deliveries)
from support import (BPF_MODES, BURST, FULL, MODES, assert_all_arrived, assert_intact, assert_mode, pair,
                     protections_of, received_packets, started, while_report_is_late)

from containerlab.base import wait_equal
from containerlab.daemons import Bird, Frr, Swerve
from containerlab.network import EXTERNAL_RANGES, Network, Triangle, frozen
from containerlab.traffic import send_burst

ORIGINS = ["transit", "local"]


@each_pair(MODES, origin=ORIGINS)
def test_cut_and_heal(lab, igp, mode, origin):
    net = started(Triangle(lab, mode, igp=igp))
    r1, r2, r3, h2 = net.r1, net.r2, net.r3, net.h2
    source = net.h1 if origin == "transit" else r1
    assert_mode(r1, mode)

    def assert_paths_shown():
        for family in net.families:
            [path] = r1.swerve.paths(h2.prefix_in(family))
            assert (path["primary"]["ip"], path["backup"]["ip"], path["repair"]) \
                == (r1.hop(r2, family).gateway, r1.hop(r3, family).gateway, "lfa")

    assert_paths_shown()
    transfers(source, h2, 1 << 16)

    streams = Streams(source, h2, **FULL)
    streams.flow()
    with r1.daemon.frozen():
        by_kernel = r1.forwarded()
        transfers(source, h2, midway=net.primary.cut)
        streams.flow()
        assert r1.daemon.is_frozen()
        assert (r1.forwarded() == by_kernel) == (mode == "xdp" or origin == "local")

    r1.wait_paths(h2, r3)
    streams.flow()
    net.primary.heal()
    net.converge()
    assert_paths_shown()
    assert_flows_over(streams, net.primary.far, 500)

    with r1.daemon.frozen():
        net.primary.cut()
        streams.flow()
    assert_intact(*streams.stop())


@each_pair(BPF_MODES, origin=ORIGINS)
def test_late_carrier_report(lab, igp, mode, origin):
    net = started(Triangle(lab, mode, slow=True, igp=igp))
    r1, h2 = net.r1, net.h2
    source = net.h1 if origin == "transit" else r1
    transfers(source, h2, 1 << 16)
    assert r1.swerve.counters("to-r2")["repaired"] == 0

    def traffic():
        by_kernel = r1.forwarded()
        reports = send_bursts(source, h2, BURST, **FULL)
        transfers(source, h2, 1 << 18)
        return reports, r1.forwarded() - by_kernel

    reports, by_kernel = while_report_is_late(r1, net.primary, traffic, net.converge)
    assert_all_arrived(*reports)
    assert r1.swerve.counters("to-r2")["repaired"] >= BURST * len(reports)
    assert (by_kernel == 0) == (mode == "xdp" or origin == "local")


@each_family(BPF_MODES)
def test_too_big_for_the_backup_is_dropped_and_counted(lab, igp, mode):
    net = Triangle(lab, mode, slow=True, igp=igp)
    r1, h1, h2 = net.r1, net.h1, net.h2
    r1.ip("link set to-r3 mtu 1500")
    net.r3.ip("link set to-r1 mtu 1500")
    started(net)
    wait_deliveries(h1, h2)

    def traffic():
        return [received(send_bursts(h1, h2, 20, size=size)) for size in (1500, 1501)]

    assert while_report_is_late(r1, net.primary, traffic, net.converge) == [{20}, {0}]
    assert r1.swerve.counters("to-r2")["dropped"] >= 20 * len(net.families)


@each_igp
def test_kernel_mode_must_wait_for_a_late_report(lab, igp):
    """This is what the other modes save, and the proof that the report is late indeed."""
    net = started(Triangle(lab, "kernel", slow=True, igp=igp))
    h1, h2 = net.h1, net.h2
    wait_deliveries(h1, h2)

    assert received(while_report_is_late(net.r1, net.primary, lambda: send_bursts(h1, h2), net.converge)) == {0}
    wait_deliveries(h1, h2)


@pytest.mark.parametrize("igp, mode, peers", [
    ("ospf", "kernel", Swerve), ("ospf", "tc", Frr), ("ospf", "xdp", Bird),
    ("isis", "kernel", Swerve), ("isis", "tc", Swerve), ("isis", "xdp", Frr)])
def test_externals(lab, igp, mode, peers):
    net = Triangle(lab, mode, slow=mode != "kernel", peers=peers, igp=igp)
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    net.externals(r2, h2, BURST)
    started(net)
    externals = Externals(h2)
    externals.wait_known((r1, r3), BURST)
    r3.wait_way(externals, r2)
    # A stock router moves its externals off r1 one by one, and some time after its other routes.
    for family in net.families if peers is not Swerve else ():
        listing = f"-{family} route show root {EXTERNAL_RANGES[family]}"
        wait_equal(lambda: {route.get("dev") for route in r3.query(listing)}, {"to-r2"}, "r3's ways to the externals")
    r1.wait_paths(externals, r2, backup=r3)
    r1.wait_settled()
    for family in net.families:
        assert len({route["nhid"] for route in r1.query(f"-{family} route show root {EXTERNAL_RANGES[family]}")}) == 1
    wait_deliveries(h1, externals)

    def burst():
        return send_bursts(h1, externals, BURST, count=BURST, **FULL)

    if mode == "kernel":
        r1.daemon.freeze()
        net.primary.cut()
        r1.wait_way(externals, r3)
        assert_all_arrived(*burst())
    else:
        assert_all_arrived(*while_report_is_late(r1, net.primary, burst, net.converge))


@each_pair(MODES, on_lan=["primary", "backup"])
def test_across_a_lan(lab, igp, mode, on_lan):
    net = Network(lab, mode, igp=igp)
    r1, r2, r3, r4 = (net.router() for _ in range(4))
    net.connect(r3, r2)
    if on_lan == "primary":
        # r4 would be the cheaper alternate, but it is behind the same port.
        net.lan({r1: 0, r2: 1, r4: 0}, slow=True)
        net.connect(r1, r3, cost=15)
        link = r1.links["lan"]
    else:
        net.lan({r1: 0, r3: 1, r4: 0})
        link = net.connect(r1, r2, slow=True)
    h1, h2 = net.host(r1), net.host(r2)
    started(net)
    r1.wait_paths(h2, r2, backup=r3)
    r3.wait_way(h2, r2)

    streams = Streams(h1, h2, **FULL)
    streams.flow()
    # In OSPF a LAN's dead interval is also its wait for the election. So it is short, and no router may run
    # into it.
    with frozen(net.routers):
        link.cut()
        streams.flow()
    assert_intact(*streams.stop())


def square(lab, igp, mode, cost):
    """r1 reaches r4 through r2 at a cost of 20, and through r3 at 10 + `cost`."""
    net = Network(lab, mode, dead=120, igp=igp)
    r1, r2, r3, r4 = (net.router() for _ in range(4))
    net.connect(r1, r2, slow=mode != "kernel")
    net.connect(r2, r4)
    net.connect(r1, r3)
    net.connect(r3, r4, cost=cost)
    net.host(r1)
    net.externals(r4, net.host(r4), BURST)
    started(net)
    externals = Externals(net.hosts[1])
    externals.wait_known((r1, r2, r3), BURST)
    for router in (r2, r3):
        router.wait_way(externals, r4)
    return net


@each_family(MODES)
def test_equal_cost_paths(lab, igp, mode):
    net = square(lab, igp, mode, cost=10)
    (r1, r2, r3, _), (h1, h4) = net.routers, net.hosts
    externals = Externals(h4)

    def converge():
        r1.wait_paths(externals, r2, r3)
        r1.wait_settled()

    def burst():
        return send_bursts(h1, externals, 2 * BURST, count=BURST, **FULL)

    converge()
    assert protections_of(r1, externals) == [("ecmp", "node")] * 2
    wait_deliveries(h1, externals)
    ends = [r1.links[name].far for name in ("r2", "r3")]
    for family in net.families:
        before = [received_packets(end) for end in ends]
        assert_all_arrived(send_burst(h1, h4, externals.address_in(family), 2 * BURST, count=BURST, **FULL))
        assert all(received_packets(end) - count >= BURST // 4 for end, count in zip(ends, before))

    if mode == "kernel":
        r1.daemon.freeze()
        r1.links["r2"].cut()
        r1.wait_paths(externals, r3)
        assert_all_arrived(*burst())
    else:
        assert_all_arrived(*while_report_is_late(r1, r1.links["r2"], burst, converge))


@each_igp
def test_backup_avoids_the_neighbor(lab, igp):
    net = square(lab, igp, "tc", cost=15)
    (r1, r2, r3, _), (h1, h4) = net.routers, net.hosts
    r1.wait_paths(h4, r2, backup=r3)
    assert protections_of(r1, h4) == [("lfa", "node")]

    streams = Streams(h1, h4, **FULL)
    streams.flow()
    with r1.daemon.frozen(), r2.daemon.frozen():
        r2.ip("link set to-r1 down", "link set to-r4 down")
        streams.flow()
    assert_intact(*streams.stop())


@each_igp
def test_no_alternate_has_a_reason(lab, igp):
    net = Network(lab, igp=igp)
    r1, r2 = pair(net)
    started(net)

    for prefix in r2.prefixes:
        [path] = r1.swerve.paths(prefix)
        assert path["repair"] == "none" and "backup" not in path
        assert path["reason"]
    destinations = r1.swerve.show("fast-reroute summary")["destinations"]
    assert destinations["protected"] == 0 < destinations["unprotected"]


@each_igp
def test_fast_reroute_off(lab, igp):
    net = Triangle(lab, igp=igp)
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    r1.settings.lines.append("fast-reroute off")
    net.start()
    # r2 has its backup only once all of the triangle is known.
    r2.wait_paths(h1, r1, backup=r3)
    r1.wait_way(r3, r3)
    r1.wait_paths(h2, r2)
    assert r1.swerve.show("fast-reroute")["mode"] == "off"
    wait_deliveries(h1, h2)

    with r1.daemon.frozen():
        net.primary.cut()
        assert received(send_bursts(h1, h2)) == {0}
    r1.wait_way(h2, r3)
    wait_deliveries(h1, h2)
