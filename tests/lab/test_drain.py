"""Draining a router for maintenance, and keeping traffic off a link that is not ready for it.

The routers run both IGPs, so IPv4 shows what OSPF does, and IPv6 what IS-IS does.
"""

import signal
import socket
from contextlib import contextmanager

from bfd_support import PORT, STEADY, assert_flows_over
from families import Streams, wait_deliveries
from support import assert_all_arrived, compile_bpf, started

from containerlab.base import PATIENCE, wait_equal, wait_for
from containerlab.daemons import Bird, Frr, Swerve
from containerlab.network import Network, Triangle, set_bfd

# A protocol, an offset in the frame, and the 16 bits there.
ARP, ND = ("arp", 12, 0x0806), ("ipv6", 20, socket.IPPROTO_ICMPV6 << 8 | 255)
BFD_IPV4, BFD_IPV6 = ("ip", 36, PORT), ("ipv6", 56, PORT)
BOTH_WAYS = ("ingress", "egress")
UNRESOLVED = "carries no traffic: waiting for its link-layer address"


@contextmanager
def blocked(port, hooks, *kinds):
    """A switch's port drops these kinds of frame."""
    filters = []
    port.node.run("tc", "qdisc", "replace", "dev", port.name, "clsact")
    for protocol, offset, value in kinds:
        program = compile_bpf(port.node, "tc", f"""
            unsigned char *at = (unsigned char *)(long)context[19] + {offset}, *end = (void *)(long)context[20];
            return at + 2 <= end && (at[0] << 8 | at[1]) == {value} ? 2 : -1;""")
        for hook in hooks:
            filters.append(("dev", port.name, hook, "protocol", protocol, "priority", str(offset)))
            port.node.run("tc", "filter", "add", *filters[-1], "bpf", "da", "object-file", program, "section", "tc")
    yield
    for place in filters:
        port.node.run("tc", "filter", "delete", *place)


def waits(router):
    """What neighbours wait for, in OSPF and in IS-IS."""
    ospf = [row for rows in router.swerve.show("ip ospf neighbor")["neighbors"].values() for row in rows]
    isis = router.swerve.show("isis neighbor")["areas"][0]["circuits"]
    return [[row["waitingFor"] for row in rows if "waitingFor" in row] for rows in (ospf, isis)]


def wait_logged(router, text):
    wait_for(lambda: text in router.daemon.log(), f"{router} to log '{text}'")


def configure(router, ospf, isis):
    router.swerve.shell("configure terminal", "router ospf", ospf, "router isis lab", isis)


def draining(router):
    """The reasons, which must be the same in both IGPs."""
    ospf, [isis] = router.swerve.show("ip ospf"), router.swerve.show("isis summary")["areas"]
    assert set(ospf.get("draining", ())) == set(isis.get("draining", ()))
    return set(ospf.get("draining", ()))


def test_stock_routers_go_round_a_draining_router(lab):
    """FRR reaches BIRD by OSPF, and another Swerve by IS-IS: through r1, or else over a costly link."""
    net = Network(lab, igp="ospf+isis", dead=120)
    r1, frr, bird, r4 = net.router(), net.router(Frr), net.router(Bird), net.router()
    bird.settings.igps, r4.settings.igps = ("ospf",), ("isis",)
    net.connect(r1, frr)
    for far in (bird, r4):
        net.connect(r1, far)
        net.connect(frr, far, cost=50)
    r1.settings.ospf_lines += ["max-metric router-lsa on-startup 600", "max-metric router-lsa on-shutdown 100"]
    r1.settings.isis_lines += ["set-overload-bit on-startup 600", "set-overload-bit on-shutdown 100"]

    def wait_transit(transit):
        for near, far, family in ((frr, bird, 4), (bird, frr, 4), (frr, r4, 6), (r4, frr, 6)):
            near.wait_next_hop(r1.address_in(family), near.hop(r1, family))
            near.wait_next_hop(far.address_in(family), near.hop(r1 if transit else far, family))

    net.start()
    wait_transit(False)
    assert draining(r1) == {"startupSecsLeft"}
    shown = r1.swerve.show("ip ospf")
    assert (shown["postStartEnabledSecs"], shown["preShutdownEnabledSecs"]) == (600, 100)
    assert 0 < shown["areas"]["0.0.0.0"]["activeStartupRemainderMsecs"] < 600_000
    configure(r1, "max-metric router-lsa on-startup 5", "set-overload-bit on-startup 5")
    wait_transit(True)
    configure(r1, "max-metric router-lsa on-startup 600", "set-overload-bit on-startup 600")
    assert not draining(r1)

    configure(r1, "max-metric router-lsa administrative", "set-overload-bit")
    assert draining(r1) == {"administrative"}
    assert r1.swerve.show("ip ospf")["areas"]["0.0.0.0"]["indefiniteActiveAdmin"]
    configure(r1, "no max-metric router-lsa", "no set-overload-bit")
    assert not draining(r1)

    wait_transit(True)
    streams = Streams(frr, r4)
    streams.flow()
    r1.daemon.send_signal(signal.SIGTERM)
    wait_transit(False)
    assert draining(r1) == {"shutdownSecsLeft"}
    assert "Draining before shutdown, which is in" in r1.swerve.shell("show isis summary").stdout
    assert r1.daemon.stop() == 0
    streams.flow()
    assert_all_arrived(*streams.stop())


def test_a_drain_ends_in_a_stop_and_systemd_is_told(network):
    router = network.router()
    router.settings.ospf_lines.append("max-metric router-lsa on-shutdown 5")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(router.folder / "notify"))
        manager.settimeout(PATIENCE)
        daemon = network.lab.daemon(Swerve, router, router.config())
        daemon.wrapper = ["env", f"NOTIFY_SOCKET={manager.getsockname()}"]
        daemon.start()
        assert manager.recv(200) == b"READY=1"
        daemon.send_signal(signal.SIGTERM)
        told = dict(line.split("=") for line in manager.recv(200).decode().splitlines())
        assert told["STOPPING"] == "1" and int(told["EXTEND_TIMEOUT_USEC"]) > 5_000_000
        assert daemon.processes.pop().wait(PATIENCE) == 0


def test_a_healed_link_waits_for_resolution_and_then_for_bfd(lab):
    """r2 hears no BFD, and so gives up waiting, as a stock router never waits. r1 alone holds both ways back."""
    net = Triangle(lab, switched=True, igp="ospf+isis")
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    set_bfd(r1, r2, STEADY, STEADY)
    net.primary.cut()
    net.start()
    Network.converge(net)
    wait_deliveries(h1, h2)
    ways = [(Streams(h1, h2), r1, r2), (Streams(h2, h1), r2, r1)]

    def assert_long_way():
        for streams, near, _ in ways:
            assert_flows_over(streams, r3.links[near.name].near, 200)
        r1.wait_paths(h2, r3)
        r2.wait_paths(h1, r3)

    with blocked(net.primary.far, ["ingress"], BFD_IPV4, BFD_IPV6):
        with blocked(net.primary.far, BOTH_WAYS, ARP, ND):
            net.primary.heal()
            wait_logged(r1, UNRESOLVED)
            wait_equal(lambda: waits(r1), [["resolution"]] * 2, "what r1 waits for")
            assert_long_way()
        wait_equal(lambda: r2.daemon.log().count("does not answer in BFD"), 2, "how often r2 has given up")
        wait_equal(lambda: waits(r1), [["bfd"]] * 2, "what r1 waits for")
        assert_long_way()
    net.converge()
    for streams, near, far in ways:
        assert_flows_over(streams, far.links[near.name].near, 200)
        assert_all_arrived(*streams.stop())


def test_a_newcomer_to_a_lan_gets_no_traffic_until_it_is_resolved(lab):
    """FRR joins the LAN of r1 and r2, and does not wait for anything itself."""
    net = Network(lab, igp="ospf+isis", dead=2)
    r1, r2, frr = net.router(), net.router(), net.router(Frr)
    net.lan({r1: 100, r2: 1, frr: 0})
    net.connect(r2, frr, cost=50)
    frr.links["lan"].cut()
    started(net)
    r1.wait_way(frr, r2)
    wait_deliveries(r1, frr)
    everyone = [Streams(r1, r2), Streams(r1, frr), Streams(frr, r1)]
    port = frr.links["lan"].far
    with blocked(port, BOTH_WAYS, ND):
        with blocked(port, BOTH_WAYS, ARP):
            frr.links["lan"].heal()
            wait_logged(r1, UNRESOLVED)
            wait_equal(lambda: waits(r1) + waits(r2), [["resolution"]] * 4, "what r1 and r2 wait for")
            for streams in everyone:
                streams.flow()
                assert_all_arrived(*streams.stop())
        r1.wait_next_hop(frr.address, r1.hop(frr, 4))
        assert waits(r1) == [[], ["resolution"]]
    r1.wait_way(frr, frr)
    frr.wait_way(r1, r1)
