"""A real daemon in overload: the signal on the wire, its neighbours, full sockets and a slow link."""

import json
import struct
import time

import pytest
from ospf_support import (HELLO, STRANGER, UPDATE, Capture, acknowledgment, congestion, listen, next_type, send_as,
                          update, wait_acknowledged)
from support import pair, started

from containerlab.base import wait_equal, wait_for
from containerlab.configs import RETRANSMIT_INTERVAL, Redistribution
from containerlab.daemons import Bird, Frr
from containerlab.network import EXTERNAL_RANGE, Network

LEVEL_HOLD = 15
NONE, HIGH = 0, 2
ENTERPRISE = 32473


def levels(router):
    shown = congestion(router)
    return shown["localLevel"], shown["overallLevel"]


def stretch(router):
    """By how much the timers in force exceed the configured ones."""
    timers = congestion(router)["timers"]
    return {timers["originationHoldMsecs"] / 1000, timers["originationMaxHoldMsecs"] / 5000,
            *(interface["retransmitMsecs"] / 1000 / RETRANSMIT_INTERVAL for interface in timers["interfaces"])}


def is_full(router, other):
    return [state.partition("/")[0] for state in router.daemon.neighbors().get(other.address, [])] == ["Full"]


def signals(capture, router):
    """The time and level of each of the router's Hellos. tshark decodes the block, but cannot know our TLV's value."""
    found = []
    for hello in capture.decode(f"ospf.msg.hello && ospf.srcrouter == {router.address}"):
        shown = {field.get("name"): field.get("show") for field in hello.iter("field")}
        assert [shown[f"ospf.{name}"] for name in ("v2.options.l", "lls.data_length", "tlv_type", "tlv_length")] == [
            "1", "16", "32768", "8"]
        value = hello.find(".//field[@name='ospf.tlv_type']/..").get("value")
        enterprise, level = struct.unpack("!4x2I", bytes.fromhex(value))
        assert enterprise == ENTERPRISE
        found.append((float(shown["frame.time_epoch"]), level))
    return found


@pytest.mark.parametrize("medium", ["point-to-point", "lan"])
def test_overload_is_signalled_and_no_neighbor_minds(lab, medium):
    net = Network(lab, "kernel", dead=6)
    r1, swerve, frr, bird = net.router(), net.router(), net.router(Frr), net.router(Bird)
    peers, lan = net.routers[1:], "lan" if medium == "lan" else None
    if lan:
        net.lan({r1: 1, swerve: 0, frr: 0, bird: 0})
        r1.settings.ospf_lines.append("queue-depth 300")
    else:
        for peer in peers:
            net.connect(r1, peer)
    started(net)
    wait_for(lambda: all(is_full(r1, peer) and is_full(peer, r1) for peer in peers), "the adjacencies")
    capture = Capture(r1)
    wait_for(lambda: signals(capture, r1), "the capture to have a Hello")
    assert (levels(r1), levels(swerve), stretch(swerve)) == (("none", "none"), ("none", "none"), {1})
    lost = congestion(r1)["adjacenciesLost"]

    # One turn of the loop reads 512 packets from a socket, so three links fill two thirds of the default queue.
    bursts = {peer: [update([1000 * peer.number + offset]) for offset in range(600)] for peer in peers}
    start = time.time()
    with r1.daemon.frozen():
        for peer, burst in bursts.items():
            send_as(peer, peer.via(r1, lan).gateway, burst)
    wait_equal(lambda: levels(swerve), ("none", "high"), "the neighbour's levels")
    assert (levels(r1), stretch(r1), stretch(swerve)) == (("high", "high"), {4}, {4})
    assert {neighbor["routerId"]: neighbor.get("level") for neighbor in congestion(r1)["neighbors"]} == {
        swerve.address: "none", frr.address: None, bird.address: None}
    assert congestion(r1)["queue"]["depth"] == (300 if lan else 2000)

    wait_equal(lambda: levels(swerve), ("none", "none"), "the neighbour's levels")
    assert (levels(r1), stretch(r1), stretch(swerve)) == (("none", "none"), {1}, {1})
    wait_acknowledged(r1)
    assert all(is_full(r1, peer) and is_full(peer, r1) for peer in peers)
    assert congestion(r1)["adjacenciesLost"] == lost
    wait_for(lambda: signals(capture, r1)[-1][1] == NONE, "the capture to have the fall")
    capture.stop()

    assert not capture.decode("_ws.malformed || _ws.expert.severity >= warning")
    assert capture.decode(f"ospf.msg.lsupdate && ospf.advrouter == {STRANGER} && ospf.srcrouter == {r1.address}")
    hellos = signals(capture, r1)
    rise = next(at for at, (_, level) in enumerate(hellos) if level == HIGH)
    fall = next(moment for moment, level in hellos[rise:] if level != HIGH)
    assert all(level == NONE for moment, level in hellos if moment < start) and hellos[0][0] < start
    assert fall - start >= LEVEL_HOLD
    assert {level for _, level in signals(capture, swerve)} == {NONE}


def test_a_full_update_socket_drops_no_hello_or_acknowledgment(network):
    network.dead = 20
    r1, r2 = pair(network)
    started(network)
    address, before = r2.via(r1).gateway, congestion(r1)
    acknowledgments = [acknowledgment(number) for number in range(200)]

    with r1.daemon.frozen():
        send_as(r2, address, [update(range(250))] * 2000)  # 18 MB
        send_as(r2, address, acknowledgments)
        with listen(r1) as listener:
            wait_for(lambda: next_type(listener) == HELLO, "a Hello")

    def served(kind):
        return congestion(r1)["queue"][kind]["served"] - before["queue"][kind]["served"]

    wait_for(lambda: served("ack") >= len(acknowledgments) and served("hello") and served("update"), "the queue")
    wait_equal(lambda: congestion(r1)["queue"]["length"], 0, "the queue's length")
    after = congestion(r1)
    # A kernel may charge a full socket with packets that its filter would have refused.
    assert after["queue"]["update"]["socketDrops"] > 2 * len(acknowledgments)
    assert [after["queue"][kind][key] for kind in ("hello", "ack") for key in ("dropped", "socketDrops")] == [0] * 4
    assert after["adjacenciesLost"] == 0 and is_full(r1, r2) and is_full(r2, r1)


def test_hellos_and_topology_overtake_externals_on_a_slow_link(network):
    r1, r2 = pair(network, mtu=1500)
    network.externals(r1, network.host(r1), 2000)
    r1.settings.redistribute = None
    started(network)

    def shape(verb, rate):
        r1.run("tc", "qdisc", verb, *f"dev to-r2 root handle 1: tbf rate {rate} burst 1600 limit 1000000".split())

    def backlog():
        qdiscs = json.loads(r1.run("tc", "-json", "-stats", "qdisc", "show", "dev", "to-r2", "root").stdout)
        return qdiscs[0]["qlen"]

    # A full packet takes a second, so the window's worth takes far longer than the dead interval.
    shape("add", "12kbit")
    r1.run("tc", "qdisc", "add", "dev", "to-r2", "parent", "1:1", "pfifo_fast")
    r1.settings.redistribute = Redistribution()
    r1.reload()
    wait_for(lambda: backlog() >= 12, "a backlog")
    with listen(r2) as listener:
        queued, heard = backlog(), []
        r1.ip("address add 10.9.0.1/32 dev lo")
        while heard.count(HELLO) < 5:
            heard.append(next_type(listener))
    assert heard.count(UPDATE) < queued
    r2.wait_routes("10.9.0.1/32")
    assert r2.swerve.show("ip ospf")["lsaExternalCounter"] < 2000

    shape("change", "100mbit")
    wait_equal(lambda: r2.count_routes(EXTERNAL_RANGE), 2000, "the externals at r2")
    assert [congestion(router)["adjacenciesLost"] for router in (r1, r2)] == [0, 0]
