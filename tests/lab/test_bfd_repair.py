"""Failures that leave the carrier up are repaired, and what is no failure is not."""

import time
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pytest
from bfd_support import (DOWN, FREEZABLE, PAST_DETECTION, STEADY, Impostor, assert_flows_over, guarded_triangle,
                         has_carrier)
from families import Streams, each_family, each_igp, each_pair, wait_deliveries
from support import BPF_MODES, MODES, assert_all_arrived, assert_intact, assert_mode, received_packets, started

from containerlab.base import PATIENCE, wait_for
from containerlab.daemons import Bird, Swerve
from containerlab.network import Network, set_bfd, wait_bfd
from containerlab.node import family_of

MULTIPOINT, AUTHENTICATED = 0x01, 0x04


def transit(net):
    wait_deliveries(net.h1, net.h2)
    return Streams(net.h1, net.h2)


def entrance(router, neighbor):
    """Where a neighbour's packets enter a router."""
    return router.links[neighbor.name].near


def causes(router):
    return [event["cause"] for event in router.swerve.events()]


def assert_lost_some(*reports):
    """A silent failure costs the detection time. Without a loss, the traffic was not on the link."""
    assert all(report.lost > 0 for report in reports), reports
    assert_intact(*reports)


@each_pair(BPF_MODES)
def test_silent_cut_with_the_daemon_frozen(lab, igp, mode):
    """Where there are two families, one session over IPv6 speaks for both."""
    net = guarded_triangle(lab, mode, at_r1=FREEZABLE, igp=igp)
    r1, r2, r3 = net.routers
    assert [family_of(peer) for peer in r1.daemon.bfd_sessions()] == [max(net.families)]
    streams = transit(net)

    with r1.daemon.frozen():
        assert_flows_over(streams, entrance(r2, r1))
        net.primary.silence()
        assert_flows_over(streams, entrance(r3, r1), 500)
        assert r1.daemon.is_frozen() and has_carrier(net.primary.near)
        peer = r2.swerve.bfd_peer(r1.bfd_address("to-r2"))
        assert (peer["status"], peer["session-down"]) == ("up", 0)

    r1.wait_paths(net.h2, r3)
    assert r1.swerve.counters("to-r2")["repaired"] >= 500
    [event] = r1.swerve.events()
    assert event["cause"] == "bfd-timeout" and event["packetsRepaired"] >= 500

    net.primary.restore()
    wait_bfd(r1, r2)
    net.converge()
    assert_flows_over(streams, entrance(r2, r1), 500)
    assert_lost_some(*streams.stop())


@each_igp
def test_kernel_mode_repairs_a_silent_cut(lab, igp):
    net = guarded_triangle(lab, "kernel", at_r1=FREEZABLE, igp=igp)
    r1, r2, r3 = net.routers
    streams = transit(net)
    assert_flows_over(streams, entrance(r2, r1), 500)

    net.primary.silence()
    assert_flows_over(streams, entrance(r3, r1), 500)
    assert causes(r1) == ["bfd-timeout"] and has_carrier(net.primary.near)

    net.primary.restore()
    wait_bfd(r1, r2)
    net.converge()
    assert_flows_over(streams, entrance(r2, r1), 500)
    assert_lost_some(*streams.stop())


@each_pair(MODES)
def test_only_valid_packets_keep_a_neighbor_alive(lab, igp, mode):
    net = guarded_triangle(lab, mode, at_r1=FREEZABLE, igp=igp)
    r1 = net.r1
    impostor = Impostor(net.primary, net.r2.bfd_address("to-r1"))
    invalid = [impostor.frame(**fault) for fault in (
        {"wrong_discriminator": True}, {"version": 0}, {"version": 2}, {"bad_udp_checksum": True},
        {"multiplier": 0}, {"length": 23}, {"length": 25}, {"flags": MULTIPOINT}, {"flags": AUTHENTICATED},
        *([] if 6 in net.families else [{"bad_ip_checksum": True}]))]
    streams = transit(net)

    def repeat(frames, until, what):
        deadline = time.monotonic() + PATIENCE
        while not all(map(until, streams.progress())):
            assert time.monotonic() < deadline, f"waited for {what}"
            impostor.send(*frames)
            impostor.send_from_off_the_link(r1.links["h1"])
            time.sleep(0.05)

    if mode != "kernel":
        r1.daemon.freeze()
    net.primary.silence()
    # The same packet without a fault does keep the traffic on the dead link.
    repeat([impostor.frame()], lambda now: now.lost >= PAST_DETECTION + 500, "valid packets to prevent the repair")
    stalled = max(report.received for report in streams.progress())
    repeat(invalid, lambda now: now.received >= stalled + 500, "the repair, in spite of invalid packets")
    assert_lost_some(*streams.stop())


@each_family(BPF_MODES)
def test_dead_neighbor_on_a_lan_diverts_only_its_own_traffic(lab, igp, mode):
    net = Network(lab, mode, dead=120, igp=igp)
    # BIRD can be elected without waiting out OSPF's long dead interval.
    r1, r2, r3, r4 = net.router(), net.router(), net.router(), net.router(Bird if igp == "ospf" else Swerve)
    net.lan({r1: 0, r2: 0, r4: 1})
    r4.settings.interfaces["to-lan"].wait = 2
    for router, timers in ((r1, FREEZABLE), (r2, STEADY), (r4, STEADY)):
        router.settings.interfaces["to-lan"].bfd = timers
        net.connect(router, r3)
    h1, h2, h4 = net.host(r1), net.host(r2), net.host(r4)
    started(net)
    assert_mode(r1, mode)
    for router, host in ((r2, h2), (r4, h4)):
        wait_bfd(r1, router, "lan")
        r1.wait_paths(host, router, backup=r3)
        r3.wait_way(host, router)
        wait_deliveries(h1, host)
    r1.wait_settled()

    to_dead, to_living = (Streams(h1, host) for host in (h2, h4))
    with r1.daemon.frozen():
        detoured = received_packets(entrance(r4, r3))
        assert_flows_over(to_dead, r2.links["lan"].near, 500)
        r2.links["lan"].silence()
        assert_flows_over(to_dead, entrance(r2, r3), 500)
        assert_flows_over(to_living, r4.links["lan"].near, 500)
        assert received_packets(entrance(r4, r3)) - detoured < 200
        assert_all_arrived(*to_living.stop())
        assert_lost_some(*to_dead.stop())


@each_family(["kernel", "tc"])
def test_one_way_failure_is_repaired_at_both_ends(lab, igp, mode):
    # r2 goes on hearing r1, and would wait for two minutes if it did not.
    net = guarded_triangle(lab, mode, at_r1=FREEZABLE, igp=igp)
    r1, r2, r3 = net.routers
    there, back = transit(net), Streams(net.h2, net.h1)
    back.flow()

    net.primary.deafen()
    assert_flows_over(back, entrance(r3, r2), 500)
    assert_flows_over(there, entrance(r3, r1), 500)
    assert (causes(r1), causes(r2)) == (["bfd-timeout"], ["bfd-neighbor-down"])
    assert_lost_some(*back.stop())


@each_family(BPF_MODES)
def test_neighbors_down_repairs_with_the_daemon_frozen(lab, igp, mode):
    net = guarded_triangle(lab, mode, FREEZABLE, FREEZABLE, igp=igp)
    r1, r2, r3 = net.routers
    impostor = Impostor(net.primary, r2.bfd_address("to-r1"))
    streams = transit(net)

    with r1.daemon.frozen(), r2.daemon.frozen():
        assert_flows_over(streams, entrance(r2, r1), 500)
        impostor.send_from_off_the_link(r1.links["h1"], state=DOWN, multiplier=FREEZABLE.multiplier)
        assert_flows_over(streams, entrance(r2, r1), 300)
        impostor.send(impostor.frame(DOWN, multiplier=FREEZABLE.multiplier))
        assert_flows_over(streams, entrance(r3, r1), 500)
        assert_all_arrived(*streams.stop())


def adjacency_age(router, neighbor):
    if "isis" in router.settings.igps:
        [shown] = [circuit for circuit in router.swerve.show("isis neighbor")["areas"][0]["circuits"]
                   if circuit.get("adj") == neighbor.name]
        assert shown["state"] == "Up"
        return shown["last-change-msecs"] / 1000
    [shown] = router.swerve.show("ip ospf neighbor")["neighbors"][neighbor.address]
    assert shown["nbrState"] == "Full/-"
    return shown["upTimeInMsec"] / 1000


def assert_undisturbed(net, since):
    for router, other in ((net.r1, net.r2), (net.r2, net.r1)):
        assert time.monotonic() - since <= adjacency_age(router, other)
        assert router.swerve.events() == []
        assert router.swerve.counters(f"to-{other}")["repaired"] == 0


@pytest.mark.parametrize("igp, mode, ending", [("ospf", "kernel", "removed"), ("ospf", "tc", "shutdown"),
                                               ("isis", "tc", "removed"), ("isis", "xdp", "shutdown")])
def test_ending_bfd_is_no_failure(lab, igp, mode, ending):
    net = guarded_triangle(lab, mode, igp=igp)
    r1, r2 = net.r1, net.r2
    since = time.monotonic()
    there, back = transit(net), Streams(net.h2, net.h1)

    set_bfd(r1, r2, STEADY, replace(STEADY, shutdown=True) if ending == "shutdown" else None)
    r2.reload()
    r1.wait_bfd_state(r2.bfd_address("to-r1"), "down")
    assert_flows_over(there, entrance(r2, r1))
    assert_flows_over(back, entrance(r1, r2), 500)
    assert_undisturbed(net, since)
    assert_all_arrived(*there.stop(), *back.stop())


@each_family(BPF_MODES)
def test_admin_down_is_no_failure_with_the_daemon_frozen(lab, igp, mode):
    net = guarded_triangle(lab, mode, at_r1=FREEZABLE, igp=igp)
    r1, r2 = net.r1, net.r2
    since = time.monotonic()
    streams = transit(net)

    with r1.daemon.frozen():
        set_bfd(r1, r2, FREEZABLE, None)
        r2.reload()
        wait_for(lambda: r2.bfd_state(r1.bfd_address("to-r2")) != "up", "r2 to end its session")
        assert_flows_over(streams, entrance(r2, r1), 2 * PAST_DETECTION)
    r1.wait_bfd_state(r2.bfd_address("to-r1"), "down")
    assert_undisturbed(net, since)
    assert_all_arrived(*streams.stop())


@each_igp
def test_neighbor_that_never_ran_bfd_is_no_failure(lab, igp):
    net = guarded_triangle(lab, "tc", at_r2=None, igp=igp)
    since = time.monotonic()
    streams = transit(net)

    assert_flows_over(streams, entrance(net.r2, net.r1), 2 * PAST_DETECTION)
    assert net.r1.bfd_state(net.r2.bfd_address("to-r1")) == "down"
    assert_undisturbed(net, since)
    assert_all_arrived(*streams.stop())


@each_igp
def test_events(lab, igp):
    net = guarded_triangle(lab, "tc", at_r1=FREEZABLE, igp=igp)
    r1, r2, r3 = net.routers
    assert r1.swerve.events() == []
    streams = transit(net)

    def switch_over(fail):
        earlier, start = len(r1.swerve.events()), datetime.now(timezone.utc)
        # Frozen, so that there are packets to repair before the routes move.
        with r1.daemon.frozen():
            fail()
            assert_flows_over(streams, entrance(r3, r1), 300)
        r1.wait_paths(net.h2, r3)
        wait_for(lambda: any("convergenceMsec" in event for event in r1.swerve.events()[earlier:]), "convergence")
        [event] = r1.swerve.events()[earlier:]
        end = datetime.now(timezone.utc)
        assert start - timedelta(seconds=1) <= datetime.fromisoformat(event["time"]) <= end
        assert 0 <= event["convergenceMsec"] <= (end - start) / timedelta(milliseconds=1)
        assert event["interfaceName"] == "to-r2" and event["packetsRepaired"] >= 300
        return event

    timeout = switch_over(net.primary.silence)
    assert (timeout["cause"], timeout["neighborAddress"]) == ("bfd-timeout", r2.bfd_address("to-r1"))
    net.primary.restore()
    wait_bfd(r1, r2)
    net.converge()
    carrier = switch_over(net.primary.cut)
    assert carrier["cause"] == "carrier" and "neighborAddress" not in carrier

    repaired = sum(event["packetsRepaired"] for event in r1.swerve.events())
    assert repaired <= r1.swerve.counters("to-r2")["repaired"]
    text = r1.swerve.shell("show fast-reroute events").stdout
    assert all(word in text for word in ("carrier", "to-r2", timeout["neighborAddress"]))
