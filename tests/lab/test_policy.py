"""Policy. Where FRR has the feature, it runs the same lines as Swerve, and must give the same result."""

import re
from functools import partial

import pytest
from ospf_support import Capture
from support import pair, started, stub
from test_metrics import listen, scrape

from containerlab.base import wait_equal, wait_for
from containerlab.daemons import Bird, Frr, Swerve
from containerlab.network import Network
from containerlab.node import family_of

KERNEL = ["192.0.2.0/24 via 172.16.0.2", "192.0.2.128/25 via 172.16.0.2", "192.0.2.7/32 via 172.16.0.2",
          "198.51.100.0/24 via 172.17.0.2", "198.18.0.0/16 via 172.16.0.9", "198.19.1.0/24 via 172.16.0.2",
          "198.19.2.0/24 via 172.16.0.2", "203.0.113.0/26 via 172.16.0.2", "203.0.113.64/26 via 172.16.0.2",
          "2001:db8:aa::/48 dev left", "2001:db8:aa:1::/64 dev left", "2001:db8:bb::/48 dev left"]
LISTS = """
ip prefix-list DOC deny 192.0.2.7/32
ip prefix-list DOC permit 192.0.2.0/24 le 32
ip prefix-list SMALL seq 9 permit 203.0.0.0/8 ge 26 le 26
ip prefix-list SMALL seq 3 deny 203.0.113.64/26
ipv6 prefix-list DOC permit 2001:db8:aa::/48 ge 49
access-list ODD permit 198.19.1.0 0.0.254.0
access-list GATEWAY permit 172.16.0.9/32
access-list MOST remark all but one
access-list MOST deny 192.0.2.0/24 exact-match
access-list MOST permit any
ipv6 access-list B permit 2001:db8:bb::/48
"""
OSPF_CASES = {
    "maps": ("""
route-map K permit 10
 match ip address prefix-list DOC
 set metric 7
 set tag 70
 on-match goto 30
route-map K permit 20
 match interface right
 set metric +5
route-map K permit 30
 match tag 70
 set metric-type type-1
route-map K deny 35
 match ip address prefix-list UNDEFINED
route-map K permit 40
 match ip next-hop GATEWAY
 call INNER
route-map K permit 50
 match ip address ODD
 set local-preference 5
route-map K permit 60
 match ip address prefix-list SMALL
route-map INNER permit 10
 set tag 4000000000
route-map C deny 10
 match interface left
route-map C permit 20
route-map D permit 10
 set metric 44
""", ["redistribute kernel route-map K", "redistribute connected route-map C metric 3 metric-type 1",
      "default-information originate always route-map D"],
        {"192.0.2.0/24": (1, 7, 70), "192.0.2.128/25": (1, 7, 70), "198.51.100.0/24": (2, 25, 0),
         "198.18.0.0/16": (2, 20, 4000000000), "198.19.1.0/24": (2, 20, 0), "203.0.113.0/26": (2, 20, 0),
         "172.17.0.0/24": (1, 3, 0), "0.0.0.0/0": (2, 44, 0)}),
    "summaries": ("""
route-map D permit 10
 match ip address prefix-list SMALL
""", ["default-metric 9", "summary-address 198.18.0.0/15 tag 5", "summary-address 198.19.2.0/24",
      "summary-address 203.0.113.0/24 no-advertise", "summary-address 100.64.0.0/10",
      "distribute-list MOST out kernel", "redistribute kernel", "redistribute connected route-map UNDEFINED",
      "default-information originate always route-map D"],
        {"192.0.2.128/25": (2, 9, 0), "192.0.2.7/32": (2, 9, 0), "198.51.100.0/24": (2, 9, 0),
         "198.18.0.0/15": (2, 9, 5), "198.19.2.0/24": (2, 9, 0), "0.0.0.0/0": (2, 1, 0)}),
}


def boundary(network, kind, maps):
    """A router with the kernel's routes above, and its FRR neighbour."""
    router, neighbor = network.router(kind), network.router(Frr)
    network.connect(router, neighbor)
    stub(router, "left", "172.16.0.1/24")
    stub(router, "right", "172.17.0.1/24")
    router.ip(*(f"route add {route}" for route in KERNEL))
    router.settings.lines += (LISTS + maps).splitlines()
    return router, neighbor


def externals(frr):
    """The type, metric and tag of each."""
    return {prefix: (int(route["routeType"][-1]), route.get("type2cost", route["cost"] - 10), route["tag"] % 2**32)
            for prefix, route in frr.daemon.show("ip ospf route").items() if " E" in route["routeType"]}


def bird_externals(bird):
    rows = re.findall(r"^(\S+/\d+) .* E([12]) \(\d+/(\d+)(?:/(\d+))?\)(?: \[([0-9a-f]+)\])?",
                      bird.daemon.command("show route"), re.MULTILINE)
    return {prefix: (int(kind), int(metric or int(cost) - 10), int(tag or "0", 16))
            for prefix, kind, cost, metric, tag in rows}


def isis_externals(frr, router):
    """The metric of each prefix in the router's LSP, other than the lab's own."""
    text = frr.daemon.commands("show isis database detail", daemon="isisd")
    lsps = "".join(re.findall(rf"^{router}\.00-.*?\n\n", text + "\n", re.MULTILINE | re.DOTALL))
    found = re.findall(r"IP(?:v6)? Reachability: (\S+) \(Metric: (\d+)", lsps)
    return {prefix: int(metric) for prefix, metric in found if not router.query(
        f"-{family_of(prefix)} route show exact {prefix} dev to-{frr} proto kernel") and prefix not in router.prefixes}


def configure(router, *lines):
    if isinstance(router.daemon, Frr):
        router.daemon.commands("configure terminal", *lines, "end")
    else:
        router.daemon.shell("configure terminal", *lines)


@pytest.mark.parametrize("case", OSPF_CASES)
def test_ospf_advertises_what_frr_does(network, case):
    maps, lines, expected = OSPF_CASES[case]
    pairs = [boundary(network, kind, maps) for kind in (Swerve, Frr)]
    ours, bird = pairs[0][0], network.router(Bird)
    network.connect(ours, bird)
    for router, _ in pairs:
        router.settings.ospf_lines += lines
    network.start()
    for router, neighbor in reversed(pairs):
        wait_equal(partial(externals, neighbor), expected, f"the externals of {router.daemon.program}")
    wait_equal(partial(bird_externals, bird), expected, "the externals at BIRD")

    # The one route that SMALL permits: by a line typed, and by the kernel.
    if case == "maps":
        gone = {"203.0.113.0/26"}
        assert ours.daemon.show("route-map K")["K"]["rules"][0] == {
            "sequenceNumber": 10, "type": "permit", "matchClauses": ["ip address prefix-list DOC"],
            "setClauses": ["metric 7", "tag 70"], "action": "Goto 30"}
        for router, _ in pairs:
            configure(router, "no ip prefix-list SMALL seq 9 permit 203.0.0.0/8 ge 26 le 26")
    else:
        gone = {"0.0.0.0/0", "198.19.2.0/24"}
        assert {prefix: row["externalRouteCount"] for prefix, row in ours.daemon.show("ip ospf summary-address").items()
                } == {"198.18.0.0/15": 2, "198.19.2.0/24": 1, "203.0.113.0/24": 2, "100.64.0.0/10": 0}
        for router, _ in pairs:
            router.ip("route delete 203.0.113.0/26", "route delete 198.19.2.0/24", "route delete 198.19.1.0/24")
    for router, neighbor in reversed(pairs):
        wait_equal(lambda at=neighbor: set(externals(at)), set(expected) - gone, f"what {router.daemon.program} keeps")


def test_isis_advertises_what_frr_does(lab):
    network = Network(lab, igp="isis", families=(4, 6))
    maps = """
route-map K permit 10
 match ip address prefix-list DOC
 set metric 7
route-map K permit 20
 match ipv6 address prefix-list DOC
 set metric 8
route-map K permit 30
 match ip address ODD
route-map K permit 40
 match ipv6 address B
route-map D permit 10
 set metric 44
"""
    pairs = [boundary(network, kind, maps) for kind in (Swerve, Frr)]
    for router, _ in pairs:
        router.settings.isis_lines += [
            "redistribute ipv4 kernel level-2 metric 3 route-map K", "redistribute ipv6 kernel level-2 route-map K",
            "redistribute ipv4 connected level-2 route-map UNDEFINED",
            "default-information originate ipv4 level-2 always route-map D",
            "default-information originate ipv6 level-2 always route-map UNDEFINED"]
    network.start()
    expected = {"192.0.2.0/24": 7, "192.0.2.128/25": 7, "198.19.1.0/24": 3, "2001:db8:aa:1::/64": 8,
                "2001:db8:bb::/48": 0, "0.0.0.0/0": 44}
    for router, neighbor in reversed(pairs):
        wait_equal(partial(isis_externals, neighbor, router), expected, f"the prefixes of {router.daemon.program}")

    # FRR sets no tags, but must take prefixes that have them. tshark reads them.
    ours, neighbor = pairs[0]
    capture = Capture(ours, f"to-{neighbor}", "not ip and not ip6 and not arp")
    configure(ours, "route-map K permit 10", "set tag 77", "set metric 9", "route-map K permit 20", "set tag 88")
    wait_equal(partial(isis_externals, neighbor, ours), expected | {"192.0.2.0/24": 9, "192.0.2.128/25": 9}, "the LSP")
    for tag in 77, 88:
        wait_for(partial(capture.decode, f"isis.lsp.32_bit_administrative_tag == {tag}"), f"tag {tag} on the wire")
    capture.stop()

    shell = ours.daemon.shell
    assert shell("show ip prefix-list SMALL", "show ip access-list", "show route-map D").stdout == """\
IPv4 prefix list SMALL
   seq 3 deny 203.0.113.64/26
   seq 9 permit 203.0.0.0/8 ge 26 le 26
IPv4 access list GATEWAY
   seq 5 permit 172.16.0.9/32
IPv4 access list MOST
   Description: all but one
   seq 5 deny 192.0.2.0/24 exact-match
   seq 10 permit any
IPv4 access list ODD
   seq 5 permit 198.19.1.0 0.0.254.0
route-map: D
 permit, sequence 10
  set metric 44
  Action: Exit routemap
"""
    assert shell("show ipv6 access-list ODD", check=False).returncode


def test_other_sources_and_the_cap(network):
    router, neighbor = boundary(network, Swerve, """
ip route 100.64.1.0/24 172.16.0.2 tag 5
ip route 100.64.2.0/24 172.16.0.2 tag 6
route-map S permit 10
 match tag 5
""")
    router.settings.ospf_lines += ["redistribute bgp metric 2", "redistribute static route-map S"]
    learnt = [f"100.65.{number}.0/24" for number in range(10)]
    router.ip(*(f"route add {prefix} via 172.16.0.2 proto bgp metric 20" for prefix in learnt),
              "route add 100.66.0.0/24 via 172.16.0.2 proto rip")
    listen(router)
    started(network)
    everything = {"100.64.1.0/24": (2, 20, 5)} | dict.fromkeys(learnt, (2, 2, 0))
    wait_equal(partial(externals, neighbor), everything, "the externals")

    def wait_counts(advertised, withheld):
        wait_equal(lambda: router.daemon.show("limits")["ospf"]["redistributed"],
                   {"advertised": advertised, "withheld": withheld, "limit": 6}, "the counts")
        wait_equal(lambda: len(externals(neighbor)), advertised, "the number of externals")

    configure(router, "router ospf", "no redistribute static", "redistribute maximum-prefix 6")
    wait_counts(6, 4)
    assert [scrape(router)[f'redistributed_{name}{{protocol="ospf"}}']
            for name in ("routes", "limit_routes", "withheld_routes")] == [6, 6, 4]
    wait_for(lambda: '"redistribute maximum-prefix 6" is reached' in router.daemon.log(), "the warning")
    gone = set(externals(neighbor)) & set(learnt)
    router.ip(*(f"route delete {prefix}" for prefix in gone))
    wait_equal(lambda: set(externals(neighbor)), set(learnt) - gone, "the routes that waited")
    wait_for(lambda: "no redistributed route waits" in router.daemon.log(), "the all-clear")


def test_each_igp_takes_the_others_routes(lab):
    network = Network(lab, igp="ospf+isis")
    middle, left = pair(network, Frr)
    right = network.router(Frr)
    link = network.connect(middle, right)
    left.settings.igps, right.settings.igps = ("ospf",), ("isis",)
    middle.settings.ospf_lines.append("redistribute isis metric 5")
    middle.settings.isis_lines.append("redistribute ipv4 ospf level-2 metric 6")
    network.start()
    wait_equal(partial(externals, left), {right.prefix: (2, 5, 0)}, "the externals")
    right.wait_routes(left.prefix)
    assert [route["protocol"] for router in (left, right)
            for route in middle.query(f"route show exact {router.prefix}")] == ["ospf", "isis"]
    link.cut()
    wait_equal(partial(externals, left), {}, "the externals")
    configure(middle, "router isis lab", "no redistribute ipv4 ospf level-2")
    wait_equal(lambda: middle.daemon.show("limits")["isis level-2"]["redistributed"]["advertised"], 0, "the count")


@pytest.mark.parametrize("kind", [Swerve, Frr])
def test_distance_and_maximum_paths(lab, kind):
    network = Network(lab, igp="ospf+isis")
    router, near, other, far = network.router(kind), network.router(), network.router(), network.router()
    for between in near, other:
        network.connect(router, between)
        network.connect(between, far)
    network.start()

    def wait_route(protocol, paths):
        def route():
            return [(found["protocol"], len(found.get("nexthops", [found])))
                    for found in router.query(f"route show exact {far.prefix}")]
        wait_equal(route, [(protocol, paths)], "the route")

    wait_route("ospf", 2)
    configure(router, "router ospf", "distance 120")
    wait_route("isis", 2)
    # FRR installs its routes again only for the plain command.
    configure(router, "router ospf", "distance ospf intra-area 100 external 200", "distance 130")
    wait_route("ospf", 2)
    configure(router, "router ospf", "maximum-paths 1")
    if kind is Swerve:
        wait_equal(lambda: len(router.daemon.paths(far.prefix)), 1, "the number of paths")
    else:
        wait_route("ospf", 1)


def test_a_full_database_recovers_beside_frr(lab):
    network = Network(lab, igp="ospf+isis")
    router, source = pair(network, Frr)
    router.settings.ospf_lines.append("max-lsa 40")
    router.settings.isis_lines.append("max-lsp 3")
    source.settings.ospf_lines.append("redistribute kernel")
    source.settings.isis_lines.append("redistribute ipv4 kernel level-2")
    source.ip(*(f"route add blackhole 100.64.{number // 250}.{number % 250}/32" for number in range(500)))
    listen(router)
    network.start()

    def states():
        return [row["database"]["state"] for row in router.daemon.show("limits").values()]

    def overloaded():
        return re.search(r"^r1\.00-00 .* 0/0/1$", source.daemon.commands("show isis database", daemon="isisd"), re.M)

    wait_equal(states, ["incomplete"] * 2, "the databases")
    metrics = scrape(router)
    for labels, limit in ('{protocol="ospf"}', 40), ('{protocol="isis",level="2"}', 3):
        assert (metrics[f"database_limit_entries{labels}"], metrics[f"database_incomplete{labels}"]) == (limit, 1)
        assert metrics[f"database_refused_entries_total{labels}"]
    wait_for(overloaded, "the overload bit")
    source.wait_neighbors({router: "Full/-"})
    assert len(router.routes("root 100.64.0.0/16 proto ospf")) < 40
    assert "Limit 40, with" in router.daemon.shell("show limits").stdout

    configure(router, "router ospf", "no max-lsa", "router isis lab", "max-lsp 100")
    wait_equal(states, ["complete"] * 2, "the databases")
    wait_equal(lambda: len(router.routes("root 100.64.0.0/16 proto ospf")), 500, "OSPF's routes")
    configure(router, "no router ospf")
    wait_equal(lambda: len(router.routes("root 100.64.0.0/16 proto isis")), 500, "IS-IS's routes")
    wait_for(lambda: not overloaded(), "the overload bit to go")
