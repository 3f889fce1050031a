"""Traffic carries on over the backup while the daemon is frozen, so that only the repair can explain it."""

import pytest
from support import (BPF_MODES, BURST, FULL, MODES, assert_all_arrived, assert_intact, assert_mode, pair, protections,
                     received_packets, started, while_report_is_late)

from containerlab.base import wait_equal
from containerlab.daemons import Bird, Frr, Swerve
from containerlab.network import EXTERNAL_RANGE, FIRST_EXTERNAL, Network, Triangle, frozen
from containerlab.traffic import Stream, send_burst, transfer, wait_delivery

EXTERNAL, EXTERNAL_PREFIX = str(FIRST_EXTERNAL), f"{FIRST_EXTERNAL}/32"

each_origin = pytest.mark.parametrize("origin", ["transit", "local"])


@each_origin
@pytest.mark.parametrize("mode", MODES)
def test_cut_and_heal(lab, mode, origin):
    net = started(Triangle(lab, mode))
    r1, r2, r3, h2 = net.r1, net.r2, net.r3, net.h2
    source = net.h1 if origin == "transit" else r1
    assert_mode(r1, mode)
    [path] = r1.swerve.paths(h2.prefix)
    assert (path["primary"]["ip"], path["backup"]["ip"]) == (r1.via(r2).gateway, r1.via(r3).gateway)
    transfer(source, h2, h2.address, 1 << 16, origin=source.address)

    stream = Stream(source, h2, h2.address, **FULL)
    stream.flow()
    with r1.daemon.frozen():
        by_kernel = r1.forwarded()
        transfer(source, h2, h2.address, origin=source.address, midway=net.primary.cut)
        stream.flow()
        assert r1.daemon.is_frozen()
        assert (r1.forwarded() == by_kernel) == (mode == "xdp" or origin == "local")

    r1.wait_group(h2.prefix, r1.via(r3))
    stream.flow()
    net.primary.heal()
    net.converge()
    assert r1.swerve.paths(h2.prefix) == [path]
    on_primary = received_packets(net.primary.far)
    stream.flow(500)
    assert received_packets(net.primary.far) - on_primary >= 500

    with r1.daemon.frozen():
        net.primary.cut()
        stream.flow()
    assert_intact(stream.stop())


@each_origin
@pytest.mark.parametrize("mode", BPF_MODES)
def test_late_carrier_report(lab, mode, origin):
    net = started(Triangle(lab, mode, slow=True))
    r1, h2 = net.r1, net.h2
    source = net.h1 if origin == "transit" else r1
    transfer(source, h2, h2.address, 1 << 16, origin=source.address)
    assert r1.swerve.counters("to-r2")["repaired"] == 0

    def traffic():
        by_kernel = r1.forwarded()
        report = send_burst(source, h2, h2.address, BURST, **FULL)
        transfer(source, h2, h2.address, 1 << 18, origin=source.address)
        return report, r1.forwarded() - by_kernel

    report, by_kernel = while_report_is_late(r1, net.primary, traffic, net.converge)
    assert_all_arrived(report)
    assert r1.swerve.counters("to-r2")["repaired"] >= BURST
    assert (by_kernel == 0) == (mode == "xdp" or origin == "local")


@pytest.mark.parametrize("mode", BPF_MODES)
def test_too_big_for_the_backup_is_dropped_and_counted(lab, mode):
    net = Triangle(lab, mode, slow=True)
    r1, h1, h2 = net.r1, net.h1, net.h2
    r1.ip("link set to-r3 mtu 1500")
    net.r3.ip("link set to-r1 mtu 1500")
    started(net)
    wait_delivery(h1, h2, h2.address)

    def traffic():
        return [send_burst(h1, h2, h2.address, 20, size=size).received for size in (1500, 1501)]

    assert while_report_is_late(r1, net.primary, traffic, net.converge) == [20, 0]
    assert r1.swerve.counters("to-r2")["dropped"] >= 20


def test_kernel_mode_must_wait_for_a_late_report(lab):
    """This is what the other modes save, and the proof that the report is late indeed."""
    net = started(Triangle(lab, "kernel", slow=True))
    h1, h2 = net.h1, net.h2
    wait_delivery(h1, h2, h2.address)

    report = while_report_is_late(net.r1, net.primary, lambda: send_burst(h1, h2, h2.address), net.converge)
    assert report.received == 0
    wait_delivery(h1, h2, h2.address)


@pytest.mark.parametrize("mode, peers", [(mode, Swerve) for mode in MODES] + [("tc", Frr), ("xdp", Bird)])
def test_externals(lab, mode, peers):
    net = Triangle(lab, mode, slow=mode != "kernel", peers=peers)
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    net.externals(r2, h2, BURST)
    started(net)
    for router in (r1, r3):
        wait_equal(lambda: router.count_routes(EXTERNAL_RANGE), BURST, f"{router}'s externals")
    r1.wait_group(EXTERNAL_PREFIX, r1.via(r2), backup=r1.via(r3))
    r1.wait_settled()
    assert len({route["nhid"] for route in r1.query(f"route show root {EXTERNAL_RANGE}")}) == 1
    wait_delivery(h1, h2, EXTERNAL)

    def burst():
        return send_burst(h1, h2, EXTERNAL, BURST, count=BURST, **FULL)

    if mode == "kernel":
        r1.daemon.freeze()
        net.primary.cut()
        r1.wait_next_hop(EXTERNAL, r1.via(r3))
        assert_all_arrived(burst())
    else:
        assert_all_arrived(while_report_is_late(r1, net.primary, burst, net.converge))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("on_lan", ["primary", "backup"])
def test_across_a_lan(lab, mode, on_lan):
    net = Network(lab, mode)
    r1, r2, r3, r4 = (net.router() for _ in range(4))
    net.connect(r3, r2)
    if on_lan == "primary":
        # r4 would be the cheaper alternate, but it is behind the same port.
        net.lan({r1: 0, r2: 1, r4: 0}, slow=True)
        net.connect(r1, r3, cost=15)
        primary, backup, link = r1.via(r2, "lan"), r1.via(r3), r1.links["lan"]
    else:
        net.lan({r1: 0, r3: 1, r4: 0})
        link = net.connect(r1, r2, slow=True)
        primary, backup = r1.via(r2), r1.via(r3, "lan")
    h1, h2 = net.host(r1), net.host(r2)
    started(net)
    r1.wait_group(h2.prefix, primary, backup=backup)
    r3.wait_next_hop(h2.address, r3.via(r2))

    stream = Stream(h1, h2, h2.address, **FULL)
    stream.flow()
    # A LAN's dead interval is also its wait for the election. So it is short, and no router may run into it.
    with frozen(net.routers):
        link.cut()
        stream.flow()
    assert_intact(stream.stop())


def square(lab, mode, cost):
    """r1 reaches r4 through r2 at a cost of 20, and through r3 at 10 + `cost`."""
    net = Network(lab, mode, dead=120)
    r1, r2, r3, r4 = (net.router() for _ in range(4))
    net.connect(r1, r2, slow=mode != "kernel")
    net.connect(r2, r4)
    net.connect(r1, r3)
    net.connect(r3, r4, cost=cost)
    net.host(r1)
    net.externals(r4, net.host(r4), BURST)
    started(net)
    for router in (r1, r2, r3):
        wait_equal(lambda: router.count_routes(EXTERNAL_RANGE), BURST, f"{router}'s externals")
    for router in (r2, r3):
        router.wait_next_hop(EXTERNAL, router.via(r4))
    return net


@pytest.mark.parametrize("mode", MODES)
def test_equal_cost_paths(lab, mode):
    net = square(lab, mode, cost=10)
    (r1, r2, r3, _), (h1, h4) = net.routers, net.hosts

    def converge():
        r1.wait_group(EXTERNAL_PREFIX, r1.via(r2), r1.via(r3))
        r1.wait_settled()

    def burst():
        return send_burst(h1, h4, EXTERNAL, 2 * BURST, count=BURST, **FULL)

    converge()
    assert protections(r1, EXTERNAL_PREFIX) == [("ecmp", "node")] * 2
    wait_delivery(h1, h4, EXTERNAL)
    ends = [r1.links[name].far for name in ("r2", "r3")]
    before = [received_packets(end) for end in ends]
    assert_all_arrived(burst())
    assert all(received_packets(end) - count >= BURST // 4 for end, count in zip(ends, before))

    if mode == "kernel":
        r1.daemon.freeze()
        r1.links["r2"].cut()
        r1.wait_group(EXTERNAL_PREFIX, r1.via(r3))
        assert_all_arrived(burst())
    else:
        assert_all_arrived(while_report_is_late(r1, r1.links["r2"], burst, converge))


def test_backup_avoids_the_neighbor(lab):
    net = square(lab, "tc", cost=15)
    (r1, r2, r3, _), (h1, h4) = net.routers, net.hosts
    r1.wait_group(h4.prefix, r1.via(r2), backup=r1.via(r3))
    assert protections(r1, h4.prefix) == [("lfa", "node")]

    stream = Stream(h1, h4, h4.address, **FULL)
    stream.flow()
    with r1.daemon.frozen(), r2.daemon.frozen():
        r2.ip("link set to-r1 down", "link set to-r4 down")
        stream.flow()
    assert_intact(stream.stop())


def test_no_alternate_has_a_reason(network):
    r1, r2 = pair(network)
    started(network)

    [path] = r1.swerve.paths(r2.prefix)
    assert path["repair"] == "none" and "backup" not in path
    assert path["reason"]
    destinations = r1.swerve.show("fast-reroute summary")["destinations"]
    assert destinations["protected"] == 0 < destinations["unprotected"]


def test_fast_reroute_off(lab):
    net = Triangle(lab)
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    r1.settings.lines.append("fast-reroute off")
    net.start()
    # r2 has its backup only once all of the triangle is known.
    r2.wait_group(h1.prefix, r2.via(r1), backup=r2.via(r3))
    r1.wait_next_hop(r3.address, r1.via(r3))
    r1.wait_group(h2.prefix, r1.via(r2))
    assert r1.swerve.show("fast-reroute")["mode"] == "off"
    wait_delivery(h1, h2, h2.address)

    with r1.daemon.frozen():
        net.primary.cut()
        assert send_burst(h1, h2, h2.address).received == 0
    r1.wait_next_hop(h2.address, r1.via(r3))
    wait_delivery(h1, h2, h2.address)
