"""Swerve beside FRR and BIRD."""

import re

import pytest
from support import pair, started

from containerlab.base import wait_equal, wait_for
from containerlab.configs import Redistribution
from containerlab.daemons import Bird, Frr, Swerve
from containerlab.link import plug
from containerlab.network import EXTERNAL_RANGE
from containerlab.node import Hop
from containerlab.traffic import transfer, wait_delivery

each_peer = pytest.mark.parametrize("peer", [Frr, Bird])
OURS, THEIRS = "192.0.2.0/24", "198.51.100.0/24"


def external(router, prefix):
    """The type and metric with which a router knows an external route. A type 1 metric includes the path."""
    if router.kind is Bird:
        found = re.search(r"E(\d) \(150/(\d+)(?:/(\d+))?\)", router.daemon.command(f"show route {prefix}"))
        return found and (int(found[1]), int(found[3] or found[2]))
    route = router.daemon.show("ip ospf route").get(prefix)
    return route and (int(route["routeType"][-1]), route.get("type2cost", route["cost"]))


@each_peer
def test_point_to_point(network, peer):
    r1, r2 = pair(network, peer)
    h1, h2 = network.host(r1), network.host(r2)
    started(network)

    r1.wait_neighbors({r2: "Full/-"})
    r2.wait_neighbors({r1: "Full/-"})
    transfer(h1, h2, h2.address)

    r1.links["h1"].cut()
    r2.links["h2"].cut()
    r1.wait_no_routes(h2.prefix)
    r2.wait_no_routes(h1.prefix)


@each_peer
@pytest.mark.parametrize("role", ["DR", "Backup", "DROther"])
def test_lan(network, peer, role):
    priorities = {"DR": 10, "Backup": 5, "DROther": 0}
    roles = {network.router(Swerve if each == role else peer): each for each in priorities}
    network.lan({router: priorities[each] for router, each in roles.items()})
    hosts = {router: network.host(router) for router in roles}
    started(network)

    for router in roles:
        router.wait_neighbors({other: f"Full/{roles[other]}" for other in roles if other is not router})
    us = next(router for router in roles if router.kind is Swerve)
    for other in set(roles) - {us}:
        us.wait_next_hop(hosts[other].address, us.via(other, "lan"))
        other.wait_next_hop(hosts[us].address, other.via(us, "lan"))
        transfer(hosts[us], hosts[other], hosts[other].address, 1 << 16)


@each_peer
def test_takes_over_from_a_failed_dr(network, peer):
    dr, us, other = network.router(peer), network.router(), network.router(peer)
    network.lan({dr: 10, us: 5, other: 0})
    started(network)
    other.wait_neighbors({dr: "Full/DR", us: "Full/Backup"})

    dr.links["lan"].cut()
    other.wait_neighbors({us: "Full/DR"})
    for router, reachable in ((us, other), (other, us)):
        router.wait_no_routes(dr.prefix)
        router.wait_routes(reachable.prefix)


@each_peer
@pytest.mark.parametrize("metric_type", [1, 2])
def test_externals_both_ways(network, peer, metric_type):
    r1, r2 = pair(network, peer, cost=7)
    for router, prefix, metric in ((r1, OURS, 100), (r2, THEIRS, 200)):
        router.ip(f"route add {prefix} dev to-{network.host(router)}")
        router.settings.redistribute = Redistribution(metric, metric_type)
    started(network)

    path = 7 if metric_type == 1 else 0
    wait_equal(lambda: external(r2, OURS), (metric_type, 100 + path), "our external")
    wait_equal(lambda: external(r1, THEIRS), (metric_type, 200 + path), "their external")
    r1.wait_next_hop("198.51.100.1", r1.via(r2))
    r2.wait_next_hop("192.0.2.1", r2.via(r1))

    r1.ip(f"route delete {OURS}")
    r2.ip(f"route delete {THEIRS}")
    r1.wait_no_routes(THEIRS)
    r2.wait_no_routes(OURS)


def test_type_1_beats_type_2(network):
    r1, r2, r3 = network.router(), network.router(Frr), network.router(Bird)
    for router, settings in ((r2, Redistribution(1, 2)), (r3, Redistribution(5000, 1))):
        network.connect(r1, router)
        network.host(router)
        router.ip(f"route add {THEIRS} dev to-h{router.number}")
        router.settings.redistribute = settings
    started(network)

    r1.wait_next_hop("198.51.100.1", r1.via(r3))
    r3.ip(f"route delete {THEIRS}")
    r1.wait_next_hop("198.51.100.1", r1.via(r2))


@each_peer
def test_forwarding_address_both_ways(lab, network, peer):
    r1, r2 = network.router(), network.router(peer)
    gateway = f"{network.lan({r1: 1, r2: 1})}.200"
    outside = lab.node("outside")
    plug(lab.link(outside, "eth0", lab.nodes["lan"], "to-outside").far)
    outside.ip(f"address add {gateway}/24 dev eth0")
    for router, prefix in ((r1, OURS), (r2, THEIRS)):
        outside.ip(f"route add local {prefix} dev lo")
        router.ip(f"route add {prefix} via {gateway}")
        router.settings.redistribute = Redistribution()
    started(network)

    for router, address in ((r1, "198.51.100.1"), (r2, "192.0.2.1")):
        router.wait_next_hop(address, Hop("to-lan", gateway))
        wait_delivery(router, outside, address)


@each_peer
def test_database_of_many_packets(network, peer):
    r1, r2 = pair(network, peer, mtu=1500)
    network.externals(r1, network.host(r1), 2000)
    h2 = network.host(r2)
    r2.ip(*(f"route add 172.16.{n // 256}.{n % 256} via {h2.address}" for n in range(2000)))
    r2.settings.redistribute = Redistribution()
    started(network)

    wait_equal(lambda: r1.count_routes("172.16.0.0/16"), 2000, "their externals")
    wait_equal(lambda: r2.count_routes(EXTERNAL_RANGE), 2000, "our externals")


@pytest.mark.parametrize("scope", ["area", "as"])
def test_opaque_lsas_pass_through(network, scope):
    r1, r2, r3 = network.router(Frr), network.router(), network.router(Frr)
    network.connect(r1, r2)
    network.connect(r2, r3)
    r1.settings.ospf_lines += ["capability opaque", f"router-info {scope}"]
    r3.settings.ospf_lines += ["capability opaque"]
    started(network)

    def r3_has_it():
        shown = r3.daemon.commands(f"show ip ospf database opaque-{scope} adv-router {r1.address}")
        return any(int(age) < 3600 for age in re.findall(r"LS age: (\d+)", shown))

    wait_for(r3_has_it, "the LSA to be flooded")

    # With its originator out of the picture, a fresh r3 can get it only from our database.
    r3.daemon.stop()
    r1.links["r2"].cut()
    r3.daemon.start()
    wait_for(r3_has_it, "the LSA to come in the database exchange")
