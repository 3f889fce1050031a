"""Swerve's IS-IS beside FRR's, for IPv4 and IPv6."""

import re
import signal

import pytest
from ospf_support import Capture
from support import pair, started

from containerlab.base import wait_equal, wait_for
from containerlab.configs import Bfd, Redistribution
from containerlab.daemons import Frr
from containerlab.network import EXTERNAL_RANGES, Network, set_bfd, wait_bfd
from containerlab.traffic import transfer

DEFAULTS = ("0.0.0.0/0", "::/0")
# tshark takes a frame of more than 1500 bytes for IS-IS too, but the capture filter `isis` does not.
NOT_IP = "not ip and not ip6 and not arp"


@pytest.fixture
def network(lab):
    return Network(lab, igp="isis")


def frr_database(router):
    """The sequence number and checksum of each live LSP, by level and name."""
    found = {}
    for level, text in re.findall(r"Level-(\d) link-state database:(.*?)LSPs",
                                  router.daemon.commands("show isis database", daemon="isisd"), re.DOTALL):
        rows = re.findall(r"^(\S+-[0-9a-f]{2}) +\*? +\d+ +(0x\w+) +(0x\w+) +\d", text, re.MULTILINE)
        found |= {(int(level), name): (sequence, checksum) for name, sequence, checksum in rows}
    return found


def assert_well_formed(capture, router, kinds):
    """What the router has sent includes these kinds of PDU, and tshark objects only to our own code point."""
    ours = " or ".join(f"eth.src == {link.near.mac()}" for link in router.links.values())
    for kind in kinds:
        wait_for(lambda: capture.decode(f"({ours}) and isis.{kind}"), f"a captured {kind}")
    capture.stop()
    faults = capture.decode(f"({ours}) and (_ws.malformed or _ws.expert.severity >= warning)")
    remarks = {field.get("show") for packet in faults for field in packet.iterfind(".//*[@name='_ws.expert.message']")}
    assert {remark for remark in remarks if not re.match("Unknown.*249", remark)} == set()


def exchange_traffic(a, b):
    for family in a.families:
        transfer(a, b, b.address_in(family), 1 << 16)


@pytest.mark.parametrize("is_type, families, mtu", [
    ("level-1", (4,), 1500), ("level-2-only", (6,), 1500), ("level-1-2", (4, 6), 9500)])
def test_point_to_point(lab, is_type, families, mtu):
    network = Network(lab, igp="isis", families=families)
    r1, r2 = pair(network, Frr, mtu=mtu)
    h1, h2 = network.host(r1), network.host(r2)
    r1.settings.is_type = r2.settings.is_type = is_type
    r1.settings.interfaces["to-r2"].srlg = (7, 8)
    capture = Capture(r1, "to-r2", NOT_IP)
    started(network)

    r1.wait_adjacencies({"to-r2": 1})
    r2.wait_adjacencies({"to-r1": 1})
    exchange_traffic(h1, h2)
    levels = {"level-1": {1}, "level-2-only": {2}, "level-1-2": {1, 2}}[is_type]
    wait_equal(lambda: {(level, name[:2]) for level, name in frr_database(r2)},
               {(level, router.name) for level in levels for router in (r1, r2)}, "FRR's database, with our hostname")
    assert_well_formed(capture, r1, ["hello", "lsp", "csnp", "psnp"])

    r1.links["h1"].cut()
    r2.links["h2"].cut()
    r1.wait_no_routes(*h2.prefixes)
    r2.wait_no_routes(*h1.prefixes)

    r1.daemon.stop()
    r2.wait_no_routes(*r1.prefixes)


@pytest.mark.parametrize("we_are_dis", [True, False])
def test_lan_and_the_failure_of_its_dis(network, we_are_dis):
    us, r2, r3 = network.router(), network.router(Frr), network.router(Frr)
    network.lan({us: 90 if we_are_dis else 50, r2: 70, r3: 10})
    hosts = {router: network.host(router) for router in network.routers}
    for router in network.routers:
        router.settings.is_type = "level-1-2"
    capture = Capture(us, "to-lan", NOT_IP)
    started(network)

    def wait_dis(router):
        wait_equal(lambda: {(level, name[:2]) for level, name in frr_database(r3)
                            if ".00-" not in name and name.startswith(("r1", router.name))},
                   {(1, router.name), (2, router.name)}, "the pseudonodes")

    dis, successor = (us, r2) if we_are_dis else (r2, us)
    wait_dis(dis)
    for router in network.routers:
        router.wait_adjacencies({"to-lan": 4})
    us.wait_way(hosts[r3], r3)
    r3.wait_way(hosts[us], us)
    exchange_traffic(hosts[us], hosts[r3])
    assert_well_formed(capture, us, ["hello", "lsp", "csnp"] if we_are_dis else ["hello", "lsp"])

    # Not by cutting its link: isisd 8.4 can crash when a LAN circuit of both levels goes down.
    dis.daemon.stop(signal.SIGKILL)
    for router, other in ((successor, r3), (r3, successor)):
        router.wait_no_routes(*dis.prefixes)
        router.wait_routes(*other.prefixes)
    wait_for(lambda: any(name.startswith(f"{successor}.") and ".00-" not in name for _, name in frr_database(r3)),
             "the successor's pseudonode")


def test_between_areas(network):
    """FRR in area 1, Swerve on its border, FRR on the border of area 2, and Swerve inside that."""
    inner, border, far_border, far = network.router(Frr), network.router(), network.router(Frr), network.router()
    for a, b in ((inner, border), (border, far_border), (far_border, far)):
        network.connect(a, b)
    inner.settings.is_type = far.settings.is_type = "level-1"
    border.settings.is_type = far_border.settings.is_type = "level-1-2"
    far_border.settings.isis_area = far.settings.isis_area = "49.0002"
    network.start()

    inner.wait_routes(*DEFAULTS)
    far.wait_routes(*DEFAULTS)
    far_border.wait_routes(*inner.prefixes)
    border.wait_routes(*far_border.prefixes)
    assert inner.lacking(far_border.prefixes) == tuple(far_border.prefixes)

    border.settings.isis_lines += [f"redistribute ipv{family} level-2 into level-1" for family in (4, 6)]
    border.reload()
    inner.wait_routes(*far_border.prefixes)

    border.links[far_border.name].cut()
    inner.wait_no_routes(*DEFAULTS, *far_border.prefixes)


def test_overload_bit_both_ways(network):
    r1, r2, r3, r4 = network.router(Frr), network.router(), network.router(Frr), network.router(Frr)
    for a, b in ((r1, r2), (r2, r3), (r3, r4)):
        network.connect(a, b)
    started(network)

    r3.daemon.commands("configure terminal", "router isis lab", "set-overload-bit", "end", daemon="isisd")
    r2.wait_no_routes(*r4.prefixes)
    r2.swerve.shell("configure terminal", "router isis lab", "set-overload-bit")
    r1.wait_no_routes(*r3.prefixes)
    r1.wait_routes(*r2.prefixes)
    r2.wait_routes(*r1.prefixes, *r3.prefixes)
    wait_for(lambda: [router["overloaded"] for router in r2.swerve.show("topology")["routers"]]
             == [False, True, True, False], "the topology to show both bits")


@pytest.mark.parametrize("kind", ["clear", "md5"])
def test_authentication(network, kind):
    us, good, bad = network.router(), network.router(Frr), network.router(Frr)
    for other in (good, bad):
        network.connect(us, other, mtu=1500)
    for router in network.routers:
        router.settings.is_type = "level-1-2"
        router.settings.isis_lines += [f"{name}-password {kind} the-{name} authenticate snp validate"
                                       for name in ("area", "domain")]
        for interface in router.settings.interfaces.values():
            if not interface.passive:
                interface.isis_lines.append(f"isis password {kind} {'wrong' if router is bad else 'the-link'}")
    network.externals(us, network.host(us), 1)
    capture = Capture(us, "to-r2", NOT_IP)
    network.start()

    us.wait_routes(*good.prefixes)
    good.wait_routes(*us.prefixes)
    wait_for(lambda: "its key is not ours" in us.daemon.log(), "the wrong key to be named")
    us.wait_adjacencies({"to-r2": 1})

    def our_fragments():
        return {name for level, name in frr_database(good) if level == 1 and name.startswith("r1")}

    wait_equal(our_fragments, {"r1.00-00", "r1.00-01"}, "our LSPs")
    us.settings.redistribute = None
    us.reload()
    wait_equal(our_fragments, {"r1.00-00"}, "our LSPs after the signed purge")
    assert_well_formed(capture, us, ["hello", "lsp", "csnp", "psnp"])
    assert not re.search("the-(link|area|domain)", us.daemon.log())


def test_many_fragments_pass_through_and_outlast_a_restart(network):
    r1, us, r3 = network.router(Frr), network.router(), network.router(Frr)
    network.connect(r1, us, mtu=1500)
    network.connect(us, r3, mtu=1500)
    network.externals(us, network.host(us), 1000)
    h1 = network.host(r1)
    r1.ip(*(f"route add 172.16.{n // 256}.{n % 256} via {h1.address}" for n in range(600)))
    r1.settings.redistribute = Redistribution()
    r1.settings.isis_lines += ["mpls-te on", f"mpls-te router-address {r1.address}"]  # TLVs that we do not know
    started(network)

    def wait_externals(count):
        for within in EXTERNAL_RANGES.values():
            wait_equal(lambda: r3.count_routes(within), count, "our externals")
        for router in (us, r3):
            wait_equal(lambda: router.count_routes("172.16.0.0/16"), 600, "their externals")
        wait_for(lambda: frr_database(r1) == frr_database(r3), "the same LSPs on both sides of us")

    wait_externals(1000)
    us.daemon.stop(signal.SIGKILL)
    us.settings.redistribute = None
    network.start([us])
    wait_externals(0)


@pytest.mark.parametrize("families", [(4,), (4, 6)])
def test_bfd(lab, families):
    network = Network(lab, igp="isis", families=families, dead=100)
    r1, r2 = pair(network, Frr, switched=True)
    set_bfd(r1, r2, Bfd(100, 100), Bfd(100, 100))
    started(network)
    wait_bfd(r1, r2)

    r1.links["r2"].silence()
    r1.wait_no_routes(*r2.prefixes)
    r2.wait_no_routes(*r1.prefixes)


def test_what_we_lack_is_named(network):
    us, narrow, topologies = network.router(), network.router(Frr), network.router(Frr)
    for other in (narrow, topologies):
        network.connect(us, other)
    narrow.settings.isis_lines.append("metric-style narrow")
    topologies.settings.isis_lines.append("topology ipv6-unicast")
    network.start()

    for router, need in ((narrow, "narrow"), (topologies, "multi-topology")):
        # The command fails until that neighbour's first Hello has come.
        wait_for(lambda: need in us.swerve.shell(f"show isis neighbor {router.settings.system_id}", check=False).stdout,
                 f"`show` to name what {router} needs")
