"""Addresses, interface state, forwarding and static routes: what zebra and staticd do for an FRR user."""

import signal

from support import started, wait_restarted

from containerlab.base import wait_equal, wait_for
from containerlab.daemons import Frr, Swerve
from containerlab.network import Triangle
from containerlab.traffic import wait_delivery

STATIC, DISCARD = "proto 211", "proto 212"

SHARED = """\
ip forwarding
no ipv6 forwarding
interface e1
 ip address 10.0.1.1/24
 ipv6 address 2001:db8:1::1/64
interface e2
 ip address 10.0.2.1/24
 ip address 10.0.9.1 peer 10.0.9.2/32
 ipv6 address 2001:db8:2::1/64
interface e3
 shutdown
interface e4
 ip address 10.0.4.1/24 label e4:a
interface lo
 ip address 10.255.0.1/32
!
ip route 0.0.0.0/0 10.0.1.254
ip route 20.0.1.0/24 10.0.1.2
ip route 20.0.2.0 255.255.255.0 10.0.2.2 tag 5 7
ip route 20.0.3.0/24 e2
ip route 20.0.4.0/24 10.0.2.2 e2
ip route 20.0.5.0/24 192.0.2.1 e2 onlink
ip route 20.0.6.0/24 blackhole
ip route 20.0.7.0/24 Null0 200
ip route 20.0.8.0/24 reject
ip route 20.0.9.0/24 10.0.1.2
ip route 20.0.9.0/24 10.0.2.2
ip route 20.0.10.0/24 10.0.1.2 5
ip route 20.0.10.0/24 10.0.2.2 10
ip route 20.0.11.0/24 20.0.9.1
ip route 20.0.12.0/24 198.51.100.1
ip route 20.0.13.0/24 20.0.13.1
ip route 20.0.14.0/24 20.0.6.1
ip route 20.0.15.0/24 e3
ip route 20.0.15.0/24 10.0.2.2 50
ip route 20.0.16.0/24 10.0.1.2
ip route 20.0.17.0/24 10.0.1.2 255
ip route 20.0.18.0/24 10.0.9.2
ip route 10.0.2.0/24 10.0.1.2
ipv6 route 2001:db8:a::/48 2001:db8:1::2
ipv6 route 2001:db8:b::/48 fe80::2 e2
ipv6 route 2001:db8:c::/48 2001:db8:1::2
ipv6 route 2001:db8:c::/48 2001:db8:2::2
ipv6 route 2001:db8:d::/48 blackhole
ipv6 route 2001:db8:e::/48 2001:db8:a::1
ipv6 route 2001:db8:f::/48 e2
ipv6 route 2001:db8:2::/64 2001:db8:1::2
"""


class FrrWithStaticd(Frr):
    SECTIONS = {"staticd": "ip route"}


def table(node, selector=""):
    """For each prefix, the type and the next hops of the route that the kernel prefers."""
    routes = [route for family in (4, 6) for route in node.query(f"-{family} route show {selector}")]
    return {route["dst"]: route.get("type") or sorted((hop["dev"], hop.get("gateway", ""))
                                                      for hop in route.get("nexthops", [route]))
            for route in sorted(routes, key=lambda route: -route.get("metric", 0)) if route["dst"] != "fe80::/64"}


def addresses(node, name):
    return {(each["local"], each["prefixlen"], each.get("address"), each.get("label"),
             each["prefixlen"] < 32 and each.get("broadcast"))
            for link in node.query(f"address show dev {name}") for each in link["addr_info"]
            if each["scope"] == "global"}


def locals_of(node, name):
    return {address[0] for address in addresses(node, name)}


def is_up(node, name):
    return "UP" in node.query(f"link show dev {name}")[0]["flags"]


def state(node):
    return (table(node), {name: (is_up(node, name), addresses(node, name)) for name in ("lo", "e1", "e2", "e3", "e4")},
            node.sysctl("net.ipv4.ip_forward"), node.sysctl("net.ipv6.conf.all.forwarding"))


def wired(lab, name):
    node, far = lab.node(name), lab.node(f"{name}-far")
    node.enable_ipv6()
    return node, [lab.link(node, each, far, each) for each in ("e1", "e2", "e3", "e4")]


def test_the_same_lines_give_the_same_kernel_as_frr(lab):
    (ours, our_links), (theirs, their_links) = wired(lab, "ours"), wired(lab, "theirs")
    for node in (ours, theirs):
        node.set_sysctl("net.ipv6.conf.all.forwarding", 1)
        node.ip("route add unreachable 20.0.16.0/24 metric 500")
    swerve = lab.start(Swerve, ours, SHARED)
    lab.start(FrrWithStaticd, theirs, SHARED)

    def agree():
        wait_equal(lambda: [(a, b) for a, b in zip(state(ours), state(theirs)) if a != b], [], "the differences")

    wait_equal(lambda: table(ours).get("20.0.11.0/24"), [("e1", "10.0.1.2"), ("e2", "10.0.2.2")], "a recursive route")
    agree()
    assert state(ours)[2:] == ("1", "0") and not is_up(ours, "e3")
    for links in (our_links, their_links):
        links[0].cut()
    wait_equal(lambda: table(ours).get("20.0.10.0/24"), [("e2", "10.0.2.2")], "the floating route")
    agree()
    assert swerve.differences() == []


def test_addresses_are_kept_and_only_ours_are_removed(lab):
    node, _ = wired(lab, "r1")
    node.ip("address add 10.0.2.1/24 dev e2", "link set e1 down")
    daemon = lab.start(Swerve, node, "interface e1\n ip address 10.0.1.1/24\n ipv6 address 2001:db8:1::1/64\n"
                                     "interface e2\n ip address 10.0.2.1/24\n ip address 10.0.3.1/24\n"
                                     "interface late\n ip address 10.0.4.1/24\nip route 20.0.0.0/8 10.0.4.2\n")

    def configure(interface, *lines):
        daemon.shell("configure terminal", f"interface {interface}", *lines)

    wait_equal(lambda: locals_of(node, "e1"), {"10.0.1.1", "2001:db8:1::1"}, "the addresses")
    assert is_up(node, "e1")
    lab.link(node, "late", lab.node("later"), "eth0")
    wait_equal(lambda: table(node, STATIC), {"20.0.0.0/8": [("late", "10.0.4.2")]}, "the route over a new link")
    node.ip("address flush dev e1 scope global")
    wait_equal(lambda: locals_of(node, "e1"), {"10.0.1.1", "2001:db8:1::1"}, "the addresses")

    node.ip("address add 10.0.1.77/24 dev e1")
    configure("e1", "no ip address 10.0.1.1/24", "ipv6 address 2001:db8:1::1/80", "no ipv6 address 2001:db8:1::1/64")
    wait_equal(lambda: {each[:2] for each in addresses(node, "e1")}, {("10.0.1.77", 24), ("2001:db8:1::1", 80)},
               "the addresses")
    configure("e3", "shutdown")
    assert not is_up(node, "e3")
    configure("e3", "no shutdown")
    assert is_up(node, "e3")

    assert daemon.stop() == 0
    assert locals_of(node, "e2") == {"10.0.2.1", "10.0.3.1"} and not table(node, STATIC)
    daemon.config_path.write_text("")
    daemon.start()
    wait_equal(lambda: locals_of(node, "e2"), {"10.0.2.1"}, "the addresses")


def test_static_routes_heal_and_leave_others_alone(lab):
    node, _ = wired(lab, "r1")
    base = "interface e1\n ip address 10.0.1.1/24\n ipv6 address 2001:db8:1::1/64\nip route 20.1.0.0/16 10.0.1.2\n"
    daemon = lab.start(Swerve, node, base + "ipv6 route 2001:db8:a::/48 2001:db8:1::2\n"
                                            "ip route 20.2.0.0/16 10.0.1.2 table 1000\n")
    wanted = {"20.1.0.0/16": [("e1", "10.0.1.2")], "20.2.0.0/16": [("e1", "10.0.1.2")],
              "2001:db8:a::/48": [("e1", "2001:db8:1::2")]}

    def wait_table(expected):
        wait_equal(lambda: table(node, f"table all {STATIC}"), expected, "our static routes")

    wait_table(wanted)
    assert node.routes("table 1000") == {"20.2.0.0/16"}
    for damage in (["route delete 20.1.0.0/16"], ["route delete 2001:db8:a::/48"], ["route flush table 1000"],
                   [f"route replace 20.1.0.0/16 via 10.0.1.3 metric 1 {STATIC}"],
                   [f"route add blackhole 9.0.0.0/8 {STATIC}"],
                   ["link set e1 down", "link set e1 up"]):
        with daemon.frozen():
            node.ip(*damage)
        wait_table(wanted)
    assert daemon.differences() == [] and daemon.show("dataplane")["healed"]["routes"] >= 4

    node.ip("route replace 20.2.0.0/16 via 10.0.1.3 metric 1 table 1000")
    wait_for(lambda: any("20.2.0.0/16" in each for each in daemon.differences()), "the report of a taken place")
    node.ip("route delete 20.2.0.0/16 via 10.0.1.3 table 1000")
    wait_table(wanted)

    daemon.stop(signal.SIGKILL)
    daemon.config_path.write_text(base)
    daemon.start()
    wait_table({"20.1.0.0/16": wanted["20.1.0.0/16"]})


def test_static_routes_among_the_igps(lab):
    net = Triangle(lab, igp="ospf+isis")
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    r1.settings.lines += [f"ip route {h2.prefix} {h1.address} 200",
                          f"ipv6 route {h2.prefix_in(6)} {h1.address_in(6)} 200",
                          f"ip route {r3.prefix} {h1.address} 110",
                          f"ipv6 route {r3.prefix_in(6)} {h1.address_in(6)} 114",
                          f"ip route 20.0.0.0/8 {r2.address} tag 7", f"ipv6 route 2001:db8:a::/48 {r2.address_in(6)}",
                          f"ip route 30.0.0.0/8 {h1.address} 200"]
    r1.settings.ospf_lines.append("redistribute static")
    r2.settings.ospf_lines.append("redistribute static")
    started(net)
    recursive = ("20.0.0.1", "2001:db8:a::1")

    def wait_recursive(neighbor):
        for family, address in zip((4, 6), recursive):
            r1.wait_next_hop(address, r1.via(neighbor, family=family))

    def wait_interface(addresses, name):
        wait_equal(lambda: {getattr(r1.next_hop(address), "interface", None) for address in addresses}, {name},
                   f"the way to {addresses}")

    wait_recursive(r2)
    wait_delivery(h1, h2, h2.address)
    wait_interface([h2.address, h2.address_in(6)], "to-r2")
    wait_interface([r3.address, r3.address_in(6)], "to-h1")
    r3.wait_routes("20.0.0.0/8", "30.0.0.0/8")
    shown = {route["protocol"]: route for route in r1.swerve.show(f"ip route {h2.prefix}")[h2.prefix]}
    assert shown["ospf"]["selected"] and shown["static"]["distance"] == 200 and not shown["static"]["installed"]
    [shown] = r1.swerve.show("ip route static")["20.0.0.0/8"]
    assert (shown["tag"], shown["selected"]) == (7, True)
    assert [hop["ip"] for hop in shown["nexthops"]] == [r2.address, r1.via(r2).gateway]

    # A floating route that we advertise ourselves yields to another router's external, and comes back.
    r2.swerve.shell("configure terminal", "ip route 30.0.0.0/8 blackhole")
    wait_interface(["30.0.0.1"], "to-r2")
    r2.swerve.shell("configure terminal", "no ip route 30.0.0.0/8 blackhole")
    wait_interface(["30.0.0.1"], "to-h1")

    before = table(r1, STATIC)
    r1.swerve.shell("graceful-restart prepare")
    r1.daemon.stop()
    assert table(r1, STATIC) == before
    watch = r1.spawn("ip", "monitor", "route")
    r1.daemon.start()
    wait_restarted(r1)
    assert r1.swerve.differences() == []
    watch.terminate()
    assert STATIC not in watch.communicate()[0]

    net.primary.cut()
    wait_recursive(r3)
    r2.daemon.stop()
    wait_interface([h2.address, h2.address_in(6)], "to-h1")
    wait_interface(recursive, None)
    r3.wait_no_routes("20.0.0.0/8")


def test_an_active_range_has_a_discard_route(lab):
    node, links = wired(lab, "r1")
    daemon = lab.start(Swerve, node, "interface e1\n ip address 10.1.1.1/24\n ip ospf area 1\n ip ospf passive\n"
                                     "interface e2\n ip address 10.0.2.1/24\n ip ospf area 0\n ip ospf passive\n"
                                     "ip route 20.0.0.0/8 10.0.2.2\n"
                                     "router ospf\n area 1 range 10.1.0.0/16\n"
                                     " redistribute kernel\n redistribute static\n")

    def externals():
        return daemon.shell("show ip ospf database external").stdout

    wait_equal(lambda: table(node, DISCARD), {"10.1.0.0/16": "blackhole"}, "the discard route")
    wait_for(lambda: "20.0.0.0" in externals(), "the static route's LSA")
    assert daemon.differences() == [] and "10.1.0.0" not in externals()
    links[0].cut()
    wait_equal(lambda: table(node, DISCARD), {}, "the discard routes")
