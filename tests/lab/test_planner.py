"""swerve-plan, given a live router's topology, foretells what the live network does."""

import json
from collections import Counter

from support import BURST, received_packets, started

from containerlab.base import built
from containerlab.network import Network, frozen
from containerlab.node import run
from containerlab.traffic import send_burst, wait_delivery


def plan(topology, command, *arguments):
    return json.loads(run(built("swerve-plan"), command, "-", *arguments, "--json", stdin=topology, check=False).stdout)


def crossings(net):
    """The packets that have gone from each router to each neighbour."""
    return Counter({(link.far.node.address, router.address): received_packets(link.near)
                    for router in net.routers for link in router.links.values()})


def test_coverage_and_trace_agree_with_the_network(lab):
    """A ring of seven with a chord, and r8 hanging off it. No two paths cost the same."""
    net = Network(lab, "tc", dead=120)
    r1, r2, r3, r4, r5, r6, r7, r8 = (net.router() for _ in range(8))
    links = ((r1, r2), (r2, r3), (r3, r4), (r4, r5), (r5, r6), (r6, r7), (r7, r1), (r3, r6), (r4, r8))
    for number, (a, b) in enumerate(links):
        net.connect(a, b, cost=1000 + 2 ** number)
    started(net).wait_topologies(len(links))
    topology = r5.swerve.shell("show topology json").stdout

    coverage = plan(topology, "coverage")
    paths = [path for router in net.routers for other in net.routers if other is not router
             for path in router.swerve.paths(other.prefix)]
    assert coverage["topologies"] == len(r1.swerve.topologies()["topologies"])
    assert coverage["link"]["cases"] == len(paths) > coverage["link"]["repairable"]
    assert coverage["link"]["repaired"] == sum(path["repair"] != "none" for path in paths)
    assert coverage["node"]["repaired"] == sum(path["protects"] == "node" for path in paths)

    def assert_same_walk(source, sink, failures):
        trace = plan(topology, "trace", source.address, sink.address, *failures)
        before = crossings(net)
        report = send_burst(source, sink, sink.address, BURST)
        walked = Counter({hop: count // BURST for hop, count in (crossings(net) - before).items()})
        assert +walked == Counter(zip(trace["path"], trace["path"][1:])), trace
        assert report.received == (BURST if trace["delivered"] else 0), trace

    flows, failures = ((r1, r2), (r7, r2), (r1, r8), (r2, r7)), []
    for source, sink in flows:
        wait_delivery(source, sink, sink.address)
    with frozen(net.routers):
        for a, b in ((r1, r2), (r3, r6), (r4, r5)):
            a.links[b.name].cut()
            failures += ["--fail-link", f"{a.address},{b.address}"]
            for source, sink in flows:
                assert_same_walk(source, sink, failures)
