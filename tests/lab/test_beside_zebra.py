"""Swerve runs the IGP on a router where FRR's zebra and bgpd run iBGP over the loopbacks."""

import json
import signal

import pytest
from support import wait_restarted

from containerlab.base import wait_equal, wait_for
from containerlab.daemons import Frr
from containerlab.network import Triangle
from containerlab.traffic import wait_delivery

BEHIND = {4: "20.0.0.0/24", 6: "2001:db8:a::/64"}
TARGETS = {4: "20.0.0.1", 6: "2001:db8:a::1"}
COPIES = "proto 213"


class Bgp(Frr):
    SECTIONS = {"staticd": "ip route", "bgpd": "router bgp"}


def bgp_block(router, peer, networks):
    lines = ["router bgp 65000", f" bgp router-id {router.address}", " no bgp default ipv4-unicast",
             " no bgp network import-check"]
    for family in (4, 6):
        lines += [f" neighbor {peer.address_in(family)} {setting}" for setting in (
            "remote-as 65000", f"update-source {router.address_in(family)}", "timers connect 1")]
    for family in (4, 6):
        lines += [f" address-family ipv{family} unicast", f"  neighbor {peer.address_in(family)} activate",
                  *([f"  network {networks[family]}"] if networks else []), " exit-address-family"]
    return "\n".join([*lines, ""])


def own_routes(router):
    return router.routes("proto ospf") | router.routes("proto isis", 6) | router.routes("proto 211")


def bgp_hops(router):
    return [sorted(hop["dev"] for route in router.query(f"-{family} route show proto bgp exact {prefix}")
                   for hop in route.get("nexthops", [route])) for family, prefix in BEHIND.items()]


def known_to_zebra(frr, prefix):
    routes = json.loads(frr.commands(f"show ip route {prefix} json", daemon="zebra")).get(prefix, [])
    return {(route["distance"], route["metric"], route.get("selected", False)) for route in routes}


def wait_bgp(router, *interfaces):
    wait_equal(lambda: bgp_hops(router), [list(interfaces)] * 2, f"the interfaces of {router}'s BGP routes")


@pytest.mark.parametrize("first", ["swerve", "zebra"])
def test_bgp_resolves_through_our_routes(lab, first):
    net = Triangle(lab, igp="ospf+isis")
    r1, r2, h1, h2 = net.r1, net.r2, net.h1, net.h2
    r1.settings.lines.append(f"ip route 30.0.0.0/8 {h1.address}")
    for family, target in TARGETS.items():
        h2.add_address(f"{target}/{32 if family == 4 else 128}", "lo")
        r2.ip(f"route add {BEHIND[family]} via {h2.address_in(family)}")
    # One file serves both, and so both take up its static routes.
    r1.settings.lines += [f"ip route {h2.prefix} {h1.address} 200", bgp_block(r1, r2, None)]
    r1.settings.ospf_lines.append("redistribute static")
    frr = lab.daemon(Bgp, r1, r1.config())
    lab.start(Bgp, r2, bgp_block(r2, r1, BEHIND))
    if first == "zebra":
        frr.start()
    net.start()
    net.converge()
    r1.wait_paths(r2, r2, backup=net.r3)
    ours = own_routes(r1)
    if first == "swerve":
        assert not r1.routes(COPIES)
        frr.start()

    # The backup is no next hop for BGP, and zebra knows our distance and cost.
    wait_bgp(r1, "to-r2")
    for target in TARGETS.values():
        wait_delivery(h1, h2, target)
    wait_equal(lambda: known_to_zebra(frr, h2.prefix), {(110, 20, True), (200, 0, False)}, "zebra's routes")

    for cost, interfaces in ((20, ["to-r2", "to-r3"]), (30, ["to-r3"]), (10, ["to-r2"])):
        r1.settings.interfaces["to-r2"].cost = cost
        r1.reload()
        wait_bgp(r1, *interfaces)
    net.primary.cut()
    wait_bgp(r1, "to-r3")
    net.primary.heal()
    wait_bgp(r1, "to-r2")

    # zebra sees a flap that is over by the time that we look.
    with r1.daemon.frozen():
        net.primary.cut()
        wait_for(lambda: "10.0.1.0/24" not in frr.commands("show ip route connected", daemon="zebra"), "the loss")
        net.primary.heal()
        wait_for(lambda: "10.0.1.0/24" in frr.commands("show ip route connected", daemon="zebra"), "the link")
    wait_bgp(r1, "to-r2")

    if first == "swerve":
        restart_frr(r1, frr, ours)
    else:
        restart_swerve(r1)
    assert r1.swerve.differences() == []
    r1.daemon.stop()
    assert not own_routes(r1) | r1.routes(COPIES) | r1.routes(COPIES, 6)
    assert any(nexthop.get("protocol") == "zebra" for nexthop in r1.query("nexthop show"))
    wait_bgp(r1)


def restart_frr(router, frr, ours):
    """zebra sweeps what it takes for its own when it ends, and when it starts."""
    healed = router.swerve.show("dataplane")["healed"]
    for number in (signal.SIGTERM, signal.SIGKILL):
        frr.stop(number)
        assert own_routes(router) == ours
        frr.start()
        wait_for(lambda: BEHIND[4] in frr.commands("show ip route bgp", daemon="zebra")
                 and BEHIND[4] in frr.commands("show ip bgp", daemon="bgpd"), "BGP to learn its route")
        wait_bgp(router, "to-r2")
    assert router.swerve.differences() == []
    assert (own_routes(router), router.swerve.show("dataplane")["healed"]) == (ours, healed)


def restart_swerve(router):
    watch = router.spawn("ip", "monitor", "route")
    router.swerve.shell("graceful-restart prepare")
    router.daemon.stop()
    router.daemon.start()
    wait_restarted(router)
    assert router.swerve.differences() == []
    watch.terminate()
    assert "proto bgp" not in watch.communicate()[0]
    router.daemon.stop(signal.SIGKILL)
    assert bgp_hops(router) == [["to-r2"]] * 2
    router.daemon.start()
    wait_restarted(router)
    wait_bgp(router, "to-r2")
