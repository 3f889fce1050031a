"""Where marks go and where they must not, and what a router makes of the frames that it gets."""

import socket
import struct
from contextlib import ExitStack

import pytest
from bfd_support import ETH_P_ALL, datagram
from families import each_family, each_igp, send_bursts, transfers, wait_deliveries
from support import (BPF_MODES, BURST, FULL, assert_all_arrived, assert_mode, mac_bytes, pair, protections_of, started,
                     total)

from containerlab.base import wait_equal, wait_for
from containerlab.daemons import Bird, Frr, wait_topologies
from containerlab.link import plug
from containerlab.network import Network, Place, Ring, frozen, in_family
from containerlab.node import DOMAINS

SIGNATURE = 0xD2
PROBE_TYPE = 0x88B5
SO_RCVBUFFORCE = 33


class Capture:
    """Keeps the frames that enter an interface."""

    def __init__(self, stack, link):
        self.sender = mac_bytes(link.far)
        self.socket = stack.enter_context(link.near.node.socket(socket.SOCK_DGRAM, family=socket.AF_PACKET))
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
        self.socket.bind((link.near.name, ETH_P_ALL))
        self.socket.setblocking(False)

    def kinds(self):
        """Which of the far end's own frames, marked packets and probes have come."""
        seen = set()
        while True:
            try:
                _, (_, protocol, direction, _, source) = self.socket.recvfrom(1)
            except BlockingIOError:
                return seen
            if direction != socket.PACKET_OUTGOING:
                seen.add("probe" if protocol == PROBE_TYPE else "own" if source == self.sender else "mark")


@each_igp
def test_beside_stock_routers(lab, igp):
    """Two rings meet at r3: one of Swerve routers, and r3 - FRR - BIRD - r9, where r9 is Swerve's too. BIRD
    has no IS-IS, so there a second FRR takes its place."""
    net = Ring(lab, "tc", size=6, igp=igp)
    r1, r3, h1 = net.r1, net.r3, net.h1
    frr, bird, r9 = net.router(Frr), net.router(Bird if igp == "ospf" else Frr), net.router()
    for a, b in ((r3, frr), (frr, bird), (bird, r9), (r9, r3)):
        net.connect(a, b)
    beyond = net.host(frr)
    with ExitStack() as stack:
        stock = [Capture(stack, link) for link in (frr.links["r3"], bird.links["r9"])]
        capable = Capture(stack, r3.links["r4"])
        net.start()
        net.wait_topologies(7)
        Network.converge(net)
        wait_equal(lambda: len(r3.swerve.show("topology")["links"]), 10, "the links that r3 knows")
        net.wait_topologies(7)

        assert r1.swerve.topologies()["routersWithoutRmrc"] == [frr.shown_name, bird.shown_name]
        assert f"{frr.shown_name} {bird.shown_name}" in r1.swerve.shell("show fast-reroute topologies").stdout
        [unprotected] = r3.swerve.paths(r9.prefix)
        assert unprotected["repair"] == "none" and "backup topology" in unprotected["reason"]
        assert r3.swerve.show("fast-reroute summary")["destinations"]["unprotected"] > 0
        assert protections_of(r1, beyond) == [("rmrc", "node")]
        wait_deliveries(h1, beyond)
        with frozen(net.routers):
            net.fail_r2()
            assert_all_arrived(*send_bursts(h1, beyond, BURST, **FULL))
            transfers(h1, beyond, 1 << 20)

        assert [capture.kinds() for capture in stock] == [{"own"}, {"own"}]
        assert capable.kinds() == {"own", "mark", "probe"}


@each_igp
def test_link_that_drops_unknown_sources_stays_out(lab, igp):
    net = Ring(lab, "tc", size=6, switched=True, igp=igp)
    r1, r2, r3, h1, h3 = net.r1, net.r2, net.r3, net.h1, net.h3
    net.primary.secure()
    net.start()
    wait_for(lambda: "to-r2: marked frames get no answer" in r1.daemon.log(), "r1 to give up probing")
    net.wait_topologies(5)

    for router in net.routers:
        assert router.swerve.topologies()["linksWithoutMarks"] == [{"a": r1.shown_name, "b": r2.shown_name}]
    # Its own failure is repaired over the other links, but it is no way around theirs.
    assert protections_of(r1, h3) == [("rmrc", "node")]
    assert protections_of(r3, net.routers[3]) == [("none", "none")]
    wait_deliveries(h1, h3)
    with frozen(net.routers):
        net.primary.cut()
        assert_all_arrived(*send_bursts(h1, h3, **FULL))

    net.primary.secure(False)
    net.mend()
    net.converge()
    assert protections_of(r3, net.routers[3]) == [("rmrc", "link")]


def marked_frame(link, generation, target, source, destination):
    """A UDP packet that holds its mark's generation, in topology 0."""
    mark = (SIGNATURE << 40 | generation << 20 | target).to_bytes(6, "big")
    return mac_bytes(link.far) + mark + datagram(source, destination[0], destination[1], struct.pack("!H", generation))


@each_family(BPF_MODES)
def test_unknown_generation_is_dropped_and_counted(lab, igp, mode):
    net = Network(lab, mode, igp=igp)
    r1, r2 = pair(net)
    h2, link = net.host(r2), r1.links["r2"]
    started(net).wait_topologies(1)
    wait_deliveries(r1, h2)
    shown = r2.swerve.topologies()
    known, unknown = shown["generation"], min(set(range(32)) - set(shown["generationsHeld"]))
    graph = r2.swerve.show("topology")
    target = [router["id"] for router in graph["routers"]].index(graph["root"])

    for family in net.families:
        with (h2.socket(socket.SOCK_DGRAM, family=DOMAINS[family]) as receiver,
              r1.socket(socket.SOCK_RAW, family=socket.AF_PACKET) as sender):
            receiver.bind((h2.address_in(family), 0))
            for generation in [unknown] * 5 + [known]:
                sender.sendto(marked_frame(link, generation, target, r1.address_in(family), receiver.getsockname()),
                              (link.near.name, 0))
            assert receiver.recv(16) == struct.pack("!H", known)
    wait_equal(lambda: [r2.swerve.counters("to-r1")[name] for name in ("marked", "dropped")],
               [6 * len(net.families), 5 * len(net.families)], "r2's marked and dropped packets")


@pytest.mark.parametrize("igp, mode", [("ospf", "tc"), ("isis", "xdp")])
def test_marks_count_only_beside_a_capable_neighbor(lab, igp, mode):
    """r3 takes no marks. Its frames have a mark that would be dropped, and one that would lead them to r1."""
    net = Network(lab, mode, igp=igp)
    r1, r2 = pair(net)
    r3, h2 = net.router(), net.host(r2)
    r3.settings.lines[:] = ["dataplane kernel"]
    net.connect(r3, r2)
    started(net)
    wait_topologies([r1.swerve, r2.swerve], 1)
    wait_deliveries(r3, h2)
    assert_mode(r2, mode)
    shown = r2.swerve.topologies()
    known, unknown = shown["generation"], min(set(range(32)) - set(shown["generationsHeld"]))

    for family in net.families:
        with (h2.socket(socket.SOCK_DGRAM, family=DOMAINS[family]) as receiver,
              r3.socket(socket.SOCK_RAW, family=socket.AF_PACKET) as sender):
            receiver.bind((h2.address_in(family), 0))
            for generation in unknown, known:
                sender.sendto(marked_frame(r3.links["r2"], generation, 0, r3.address_in(family),
                                           receiver.getsockname()), ("to-r2", 0))
                assert receiver.recv(16) == struct.pack("!H", generation)
    assert [total(net.routers[:2], name) for name in ("marked", "dropped")] == [0, 0]


@each_family(BPF_MODES)
def test_repair_crosses_a_lan_whose_stations_look_like_marks(lab, igp, mode):
    """A ring of six, in which r5, r4 and a plain station share a LAN. All their addresses start as a mark does."""
    net = Network(lab, mode, dead=120, igp=igp)
    r1, r2, r3, r4, r5, r6 = (net.router() for _ in range(6))
    for a, b in ((r1, r2), (r2, r3), (r3, r4), (r5, r6), (r6, r1)):
        net.connect(a, b)
    net.dead = 4  # which in OSPF is also the wait for the election
    subnet = net.lan({r4: 1, r5: 0})
    station = net.place(Place, "station", f"{subnet}.100", f"{subnet}.0/24")
    plug(lab.link(station, "to-lan", lab.nodes["lan"], "to-station").far)
    for number, node in enumerate((r4, r5, station)):
        node.ip(f"link set dev to-lan address d2:00:00:00:00:0{number}")
    for family in net.families:
        station.add_address(in_family(family, f"{station.address}/24"), "to-lan")
        station.ip(f"route add default via {in_family(family, f'{subnet}.4')}")
    h1, h3 = net.host(r1), net.host(r3)
    started(net).wait_topologies(7)

    for source in (station, r5, h1):
        transfers(source, h3, 1 << 16)
    assert [router.swerve.counters("to-lan")["marked"] for router in (r4, r5)] == [0, 0]

    assert protections_of(r1, h3) == [("rmrc", "node")]
    with r1.daemon.frozen():
        transfers(h1, h3, midway=r1.links["r2"].cut)
        assert_all_arrived(*send_bursts(h1, h3, BURST, **FULL))
        assert_all_arrived(*send_bursts(station, h3, BURST, **FULL))
    assert r4.swerve.counters("to-lan")["marked"] >= BURST * len(net.families)


def test_sysctls_are_set_and_restored(network):
    r1, r2 = pair(network)
    network.host(r1)
    before = {"to-r2.accept_local": "0", "to-r2.send_redirects": "1", "all.send_redirects": "1",
              "to-h1.accept_local": "0", "to-h1.send_redirects": "1"}
    during = before | {"to-r2.accept_local": "1", "to-r2.send_redirects": "0", "all.send_redirects": "0"}
    for key, value in before.items():
        r1.set_sysctl(f"net.ipv4.conf.{key}", value)

    def sysctls():
        return {key: r1.sysctl(f"net.ipv4.conf.{key}") for key in before}

    network.start()
    wait_equal(sysctls, during, "r1's sysctls")
    assert r1.daemon.stop() == 0
    assert sysctls() == before
    assert "set net.ipv4.conf.to-r2.accept_local=1" in r1.daemon.log()
