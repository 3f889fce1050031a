"""The backup topologies of live routers: what is shown of them, and how the configuration changes them."""

import re

from families import each_family, send_bursts, wait_deliveries
from support import BPF_MODES, BURST, FULL, assert_all_arrived, protections, started

from containerlab.base import wait_equal
from containerlab.network import Network, Ring, frozen
from containerlab.traffic import send_burst, wait_delivery


def test_all_routers_show_the_same(lab):
    net = Ring(lab, "tc")
    r1, r2 = net.r1, net.r2
    r2.settings.interfaces["to-r1"].cost = 11
    addresses = [router.address for router in started(net).routers]

    graph, shown = r1.swerve.show("topology"), r1.swerve.topologies()
    assert graph["routers"] == [{"id": address, "rmrc": True, "overloaded": False} for address in addresses]
    assert {"a": r1.address, "b": r2.address, "metric": 10, "metricBack": 11, "marks": True, "srlg": []} \
        in graph["links"]
    assert [topology["id"] for topology in shown["topologies"]] == [1, 2, 3, 4]
    assert sorted(address for topology in shown["topologies"] for address in topology["isolated"]) == addresses
    for router in net.routers:
        assert router.swerve.show("topology") == graph | {"root": router.address}
        assert router.swerve.topologies()["topologies"] == shown["topologies"]
        summary = router.swerve.show("fast-reroute summary")
        assert summary["destinations"]["unprotected"] == 0 < summary["paths"]["rmrcNode"]

    text = r1.swerve.shell("show fast-reroute topologies").stdout
    assert "active" in text and str(shown["generation"]) in text
    assert all(" ".join(topology["isolated"]) in text for topology in shown["topologies"])
    text = r1.swerve.shell("show topology").stdout
    assert re.search(rf"^{r1.address} +yes +no$", text, re.MULTILINE), text
    assert re.search(rf"^{r1.address} +{r2.address} +10 +11 +yes$", text, re.MULTILINE), text


@each_family(BPF_MODES)
def test_shared_risk_groups(lab, igp, mode):
    """From r1 to r2 there is a link, a way through r3, and a longer one through r4 and r5."""
    net = Network(lab, mode, dead=120, igp=igp)
    r1, r2, r3, r4, r5 = (net.router() for _ in range(5))
    for a, b in ((r1, r2), (r1, r3), (r3, r2), (r1, r4), (r4, r5), (r5, r2)):
        net.connect(a, b)
    h1, h2 = net.host(r1), net.host(r2)
    started(net).wait_topologies(6)
    r1.wait_paths(h2, r2, backup=r3)

    # r1 can know of these only by flooding. Group 20 is all that r4 has.
    for router, interface, group in ((r2, "to-r1", 10), (r3, "to-r2", 10), (r4, "to-r1", 20), (r5, "to-r4", 20)):
        router.settings.interfaces[interface].srlg = (group,)
        router.reload()
    wait_equal(lambda: sorted(group for link in r1.swerve.show("topology")["links"] for group in link["srlg"]),
               [10, 10, 20, 20], "the groups that r1 knows")
    net.wait_topologies(6)
    r1.wait_paths(h2, r2, backup=r4)
    shown = r1.swerve.topologies()
    assert [group for topology in shown["topologies"] for group in topology["srlg"]] == [10]
    assert [group["srlg"] for group in shown["unprotectedGroups"]] == [20]
    assert "group 20 cannot be protected" in r1.swerve.shell("show fast-reroute topologies").stdout

    wait_deliveries(h1, h2)
    with frozen(net.routers):
        r1.links["r2"].cut()
        r3.links["r2"].cut()
        assert_all_arrived(*send_bursts(h1, h2, BURST, **FULL))


def test_reload_selects_how_much_is_used(lab):
    """In a ring of five, r1 has an alternate towards r3 but not towards r2."""
    net = started(Ring(lab, "tc", size=5))
    r1, r2, r3, r5 = net.r1, net.r2, net.r3, net.last

    for mode, to_r2, to_r3 in (("lfa", "none", "lfa"), ("off", "none", "none"), ("rmrc", "rmrc", "lfa")):
        r1.settings.lines[1:] = [f"fast-reroute {mode}"]
        r1.reload()
        for router, repair in ((r2, to_r2), (r3, to_r3)):
            r1.wait_group(router.prefix, r1.via(r2), backup=None if repair == "none" else r1.via(r5))
            assert protections(r1, router.prefix)[0][0] == repair
        assert r1.swerve.show("fast-reroute")["mode"] == mode
        if mode != "rmrc":
            shown = r1.swerve.topologies()
            assert shown["state"] == "off" and "fast-reroute rmrc" in shown["reason"]
            assert "mark" not in r1.swerve.paths(r3.prefix)[0].get("backup", {})
            # The others must not count on it any more.
            wait_equal(lambda: r3.swerve.topologies()["routersWithoutRmrc"], [r1.address], "the routers without rMRC")
            r2.wait_group(r3.prefix, r2.via(r3))

    net.converge()
    wait_delivery(net.h1, r2, r2.address)
    with frozen(net.routers):
        net.primary.cut()
        assert_all_arrived(send_burst(net.h1, r2, r2.address, **FULL))
