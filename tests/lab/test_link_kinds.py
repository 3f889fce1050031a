"""OSPF, BFD and repairs on unnumbered links, tunnels, bridges and point-to-multipoint networks."""

from collections import Counter

import pytest
from bfd_support import FREEZABLE, STEADY
from link_kinds import MTU, bridge, join, switched, tun, veth, vxlan
from support import assert_all_arrived, assert_intact, received_packets, started

from containerlab.base import wait_equal
from containerlab.configs import Bfd
from containerlab.daemons import Bird, Frr, Swerve
from containerlab.network import FIRST_EXTERNAL, Network, frozen
from containerlab.node import Hop
from containerlab.traffic import Stream, send_burst, transfer, wait_delivery

# r2 finds no failure of its own while r1 is frozen.
GUARDED = (FREEZABLE, Bfd(receive=1000, transmit=200))


def kernel_hops(router, prefix):
    return {Hop(hop["dev"], hop.get("gateway")) for route in router.query(f"route show exact {prefix}")
            for hop in route.get("nexthops", [route])}


def wait_sessions(router, count):
    wait_equal(lambda: [peer["status"] for peer in router.swerve.show("bfd peers")], ["up"] * count,
               f"{router}'s BFD sessions")


def wait_detection(router):
    wait_equal(lambda: {(peer["status"], peer.get("remote-transmit-interval"), peer.get("remote-detect-multiplier"))
                        for peer in router.swerve.show("bfd peers")}, {("up", 200, 3)}, f"{router}'s BFD sessions")


def assert_flows(source, sink, address, over):
    """Of full size, and from some time on without loss."""
    before = received_packets(over)
    stream = Stream(source, sink, address, size=MTU, seconds=30)
    stream.flow(200)
    assert_intact(stream.stop())
    assert received_packets(over) - before >= 200


@pytest.mark.parametrize("peer", [Frr, Bird])
def test_every_kind_at_once(network, peer):
    r1, r2 = network.router(), network.router(peer)
    kinds = [(veth, "peer"), (veth, "/31"), (tun, "peer"), (tun, "subnet"), (vxlan, "subnet"), (bridge, "subnet")]
    if peer is Frr:
        # BIRD runs OSPF on no /32 without a peer.
        kinds += [(veth, "unnumbered"), (veth, "unnumbered"), (tun, "unnumbered")]
    else:
        kinds += [(veth, "borrowed peer")]
    joints = [join(network, r1, r2, *kind, suffix=f"-{n}", bfd=(STEADY, STEADY)) for n, kind in enumerate(kinds)]
    h1, h2 = network.host(r1), network.host(r2)
    network.externals(r2, h2, 200)
    started(network)

    wait_equal(r1.daemon.neighbors, {r2.address: ["Full/-"] * len(joints)}, "the adjacencies")
    wait_sessions(r1, len(joints))
    r1.wait_group(h2.prefix, *(joint.onward for joint in joints))
    r1.wait_group(f"{FIRST_EXTERNAL + 199}/32", *(joint.onward for joint in joints))
    wait_equal(lambda: kernel_hops(r2, h1.prefix), {joint.back for joint in joints}, "the peer's next hops")
    r1.wait_settled()
    assert r1.swerve.differences() == []

    assert_all_arrived(send_burst(h1, h2, str(FIRST_EXTERNAL), 400, count=200, size=MTU))
    transfer(h1, h2, h2.address, 1 << 18)

    def link_data(router):
        shown = r1.swerve.show(f"ip ospf database router {router.address}")["routerLinkStates"]["areas"]["0.0.0.0"]
        return Counter(link["routerInterfaceAddress"] for link in shown[0]["routerLinks"].values()
                       if "neighborRouterId" in link)

    for router in (r1, r2) if peer is Frr else (r1,):
        ends = [joint.near if router is r1 else joint.far for joint in joints]
        wait_equal(lambda: link_data(router), Counter(
            router.addresses[end.name] if addressing in ("subnet", "/31") else f"0.0.0.{end.index}"
            for end, (_, addressing) in zip(ends, kinds)), f"the link data in {router}'s router-LSA")


@pytest.mark.parametrize("mode, primary, backup, addressing", [
    ("tc", tun, veth, "peer"), ("xdp", switched, tun, "unnumbered"), ("tc", tun, tun, "unnumbered"),
    ("xdp", vxlan, vxlan, "subnet")])
def test_repair_while_frozen(lab, mode, primary, backup, addressing):
    net = Network(lab, mode, dead=120)
    r1, r2, r3 = net.router(), net.router(), net.router()
    direct = join(net, r1, r2, primary, addressing, bfd=GUARDED)
    detour = join(net, r1, r3, backup, addressing)
    last = join(net, r3, r2, veth, addressing)
    h1, h2 = net.host(r1), net.host(r2)
    started(net)
    wait_detection(r1)
    r3.wait_next_hop(h2.address, last.onward)
    for prefix in (h2.prefix, r2.prefix):
        r1.wait_group(prefix, direct.onward, backup=detour.onward)
    r1.wait_settled()
    assert_flows(h1, h2, h2.address, direct.far)
    assert r1.swerve.counters("to-r2")["repaired"] == 0
    assert r1.swerve.counters("to-r2")["mode"] == (mode if primary is switched else "tc")
    assert r1.swerve.differences() == []

    with r1.daemon.frozen():
        for fail in (direct.silence, direct.cut):
            fail()
            assert_flows(h1, h2, h2.address, detour.far)
            assert_flows(r1, r2, r2.address, detour.far)
        # The tunnel of a VXLAN has failed for r2 as well, but nothing has told it.
        if primary is not vxlan:
            transfer(h1, h2, h2.address, 1 << 20)


def test_marks_cross_every_ethernet_kind(lab):
    """A ring of six has no loop-free alternate for a neighbour."""
    net = Network(lab, dead=120)
    r1, r2, r3, r4, r5, r6 = (net.router() for _ in range(6))
    primary = join(net, r1, r2, veth, "unnumbered")
    last = join(net, r3, r2, veth, "peer")
    join(net, r4, r3, bridge)
    join(net, r5, r4, vxlan, "unnumbered")
    parallel = [join(net, r6, r5, veth, "unnumbered", suffix=f"-{n}", cost=10 + n) for n in range(2)]
    first = join(net, r1, r6, vxlan, "/31")
    h1, h2 = net.host(r1), net.host(r2)
    started(net)
    net.wait_topologies(7)
    r1.wait_group(h2.prefix, primary.onward, backup=first.onward)
    r1.wait_settled()
    wait_delivery(h1, h2, h2.address)

    with frozen(net.routers):
        primary.cut()
        assert_flows(h1, h2, h2.address, last.far)
        assert_flows(r1, r2, r2.address, parallel[0].far)
        parallel[0].cut()
        assert_flows(r6, r5, r5.address, parallel[1].far)
    assert r4.swerve.counters("to-r5")["marked"] >= 400


def test_point_to_multipoint(network):
    """Swerve is the hub and one of the spokes, which cannot hear each other."""
    network.dead = 120
    hub, spoke, frr, bird = (network.router(kind) for kind in (Swerve, Swerve, Frr, Bird))
    subnet = network.lan(dict.fromkeys(network.routers, 1))
    for router in network.routers:
        settings = router.settings.interfaces["to-lan"]
        settings.bfd = FREEZABLE if router is hub else GUARDED[1]
        settings.ospf_lines = [f"type ptmp; neighbors {{ {subnet}.1; }};" if router is bird else
                               "ip ospf network point-to-multipoint"]
        if router is not hub:
            router.links["lan"].far.node.ip(f"link set to-{router} type bridge_slave isolated on")
    hub.set_sysctl("net.ipv4.conf.all.send_redirects", 0)
    hub.set_sysctl("net.ipv4.conf.to-lan.send_redirects", 0)
    detour = join(network, hub, spoke, cost=15)
    hosts = [network.host(router) for router in network.routers]
    started(network)

    wait_equal(hub.daemon.neighbors, {spoke.address: ["Full/-"] * 2, frr.address: ["Full/-"],
                                      bird.address: ["Full/-"]}, "the hub's adjacencies")
    wait_detection(hub)
    wait_sessions(hub, 3)
    for router, host in zip(network.routers[1:], hosts[1:]):
        hub.wait_next_hop(host.address, hub.via(router, "lan"))
        for other in set(network.routers) - {hub, router}:
            router.wait_next_hop(other.addresses["to-lan"], router.via(hub, "lan"))
    for host in hosts[2:]:
        transfer(hosts[1], host, host.address, 1 << 16)

    hub.wait_group(hosts[1].prefix, hub.via(spoke, "lan"), backup=detour.onward)
    hub.wait_settled()
    with hub.daemon.frozen():
        spoke.links["lan"].silence()
        assert_flows(hosts[0], hosts[1], hosts[1].address, detour.far)
        assert_flows(hosts[0], hosts[2], hosts[2].address, frr.links["lan"].near)


FRR_FILE = """frr version 8.4.4
interface lo
 ip address 10.255.1.{own}/32
interface to-r{other}
 ip ospf network point-to-point
 ip ospf dead-interval minimal hello-multiplier 4
 ip ospf mtu-ignore
 ip ospf cost 77 10.0.1.{own}
 no ip ospf passive
interface to-r{other}-bridge
 bandwidth 700
router ospf
 auto-cost reference-bandwidth 40000
 passive-interface default
 network 10.0.0.0/8 area 0
"""


def test_a_file_means_what_it_means_to_frr(network):
    r1, r2 = network.router(), network.router(Frr)
    join(network, r1, r2)
    for medium in (veth, tun, vxlan, bridge):
        join(network, r1, r2, medium, suffix=f"-{medium.__name__}")
    tun(r1, r2, "to-r2-spare", "to-r1-spare")
    r1.ip("link set to-r2 mtu 1300")
    for router, other in ((r1, r2), (r2, r1)):
        router.ip(f"address add 192.0.2.{router.number} peer 10.9.0.{other.number}/32 dev to-{other}-spare")
        router.daemon = network.lab.start(router.kind, router, FRR_FILE.format(own=router.number, other=other.number))

    def interfaces(router, other):
        keys = ("cost", "networkType", "timerMsecs", "timerDeadSecs", "timerPassiveIface", "mtuMismatchDetect")
        return {name.replace(other.name, ""): {key: shown.get(key) for key in keys}
                for name, shown in router.daemon.show("ip ospf interface")["interfaces"].items() if name != "lo"}

    wait_equal(r1.daemon.neighbors, {"10.255.1.2": ["Full/-"]}, "r1's adjacencies")
    wait_equal(r2.daemon.neighbors, {"10.255.1.1": ["Full/-"]}, "r2's adjacencies")
    assert interfaces(r1, r2) == interfaces(r2, r1)
    assert interfaces(r1, r2)["to--spare"]["networkType"] == "POINTOPOINT"
    assert [interfaces(r1, r2)[name]["cost"] for name in ("to-", "to--veth", "to--bridge")] == [77, 4, 57]
