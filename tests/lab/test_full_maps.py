"""A full prefix map leaves the switchover to the kernel, says so, and recovers."""

from test_metrics import listen, scrape, wait_served

from containerlab.base import wait_equal, wait_for
from containerlab.daemons import Swerve
from containerlab.network import Triangle
from containerlab.traffic import send_burst, wait_delivery

ROOM = 64
FILLERS = [f"blackhole 198.51.100.{number}/32" for number in range(ROOM)]


class Cramped(Swerve):
    wrapper = ("env", f"SWERVE_BPF_MAP_SIZES=prefixes={ROOM}")


def prefix_map(router):
    return router.swerve.show("dataplane")["maps"]["prefixes"]


def test_full_prefix_map_falls_back_and_recovers(lab):
    net = Triangle(lab, "tc")
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    listen(r1)
    net.start([r2, r3])
    r1.daemon = lab.start(Cramped, r1, r1.config())
    net.converge()
    wait_served(r1)
    assert prefix_map(r1) == {"limit": ROOM, "missing": 0}

    # The map has no room for this route, and without it would take its traffic for ours.
    foreign = f"10.1.2.99/32 via {r1.via(r2).gateway}"
    h2.add_address("10.1.2.99/24", "eth0")
    r1.ip(*(f"route add {route}" for route in FILLERS))
    wait_for(lambda: prefix_map(r1)["missing"], "the map to fill")
    r1.ip(f"route add {foreign}")
    wait_for(lambda: any("10.1.2.99/32: is missing" in each for each in r1.swerve.differences()), "the route's news")
    missing = prefix_map(r1)["missing"]
    assert f"`prefixes` lacks room for {missing} entries" in r1.swerve.shell("show dataplane").stdout
    assert scrape(r1)['dataplane_map_missing_entries{map="prefixes"}'] == missing
    assert r1.daemon.log().count(f"`prefixes` is full at {ROOM} entries") == 1

    wait_delivery(h1, h2, "10.1.2.99")
    with r1.daemon.frozen():
        net.primary.cut()
        r1.wait_way(h2, r3)
        wait_delivery(h1, h2, h2.address)
        assert send_burst(h1, h2, "10.1.2.99").received == 0
    assert r1.swerve.counters("to-r2")["repaired"] == 0

    r1.ip(*(f"route delete {route}" for route in FILLERS))
    wait_for(lambda: "`prefixes` is complete again" in r1.daemon.log(), "the map to recover")
    assert prefix_map(r1) == {"limit": ROOM, "missing": 0}
    wait_equal(r1.swerve.differences, [], "r1's differences")
