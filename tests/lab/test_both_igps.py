"""OSPF and IS-IS in one daemon: which of them has a route, and what is left in the kernel afterwards."""

import signal
from functools import partial

import pytest
from bfd_support import assert_flows_over
from families import Streams, send_bursts, wait_deliveries
from support import assert_all_arrived, footprint

from containerlab.base import wait_equal
from containerlab.network import Network, Triangle
from containerlab.node import family_of

STALE = ("192.0.2.1/32", "2001:db8:dead::1/128")


def protocols(router, place):
    """Of each kernel route to a place, IPv4 first."""
    return [route["protocol"] for prefix in place.prefixes
            for route in router.query(f"-{family_of(prefix)} route show exact {prefix}")]


def test_ospf_wins_and_isis_takes_over_without_loss(lab):
    """IS-IS shuns the link r1-r2, so a packet's way tells whose route it took."""
    net = Triangle(lab, "tc", igp="ospf+isis")
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    r1.settings.interfaces["to-r2"].isis_lines.append("isis metric 50")
    net.start()
    Network.converge(net)
    r1.wait_group(h2.prefix, r1.via(r2), backup=r1.via(r3))
    r1.wait_group(h2.prefix_in(6), r1.hop(r3, 6), backup=r1.hop(r2, 6))
    r3.wait_way(h2, r2)
    assert protocols(r1, h2) == ["ospf", "isis"]
    wait_deliveries(h1, h2)
    streams = Streams(h1, h2)
    streams.flow()

    r1.settings.igps = ("isis",)
    r1.reload()
    wait_equal(partial(protocols, r1, h2), ["isis", "isis"], "the protocols of r1's routes")
    wait_equal(partial(protocols, r2, h1), ["isis", "isis"], "the protocols of r2's routes")
    r1.wait_paths(h2, r3, backup=r2)
    assert_flows_over(streams, r3.links["r1"].near, 200)
    assert not r1.routes("proto ospf")

    r1.settings.igps = net.igps
    r1.reload()
    wait_equal(partial(protocols, r1, h2), ["ospf", "isis"], "the protocols of r1's routes")
    r1.wait_next_hop(h2.address, r1.via(r2))
    streams.flow()
    assert_all_arrived(*streams.stop())


@pytest.mark.parametrize("mode", ["kernel", "xdp"])
def test_nothing_is_left_after_sigterm_or_a_start_after_sigkill(lab, mode):
    net = Triangle(lab, mode, igp="ospf+isis")
    r1, r2, h1, h2 = net.r1, net.r2, net.h1, net.h2
    for address in STALE:
        r2.add_address(address, "lo")
    before = footprint(r1)

    def converge():
        net.converge()
        wait_equal(partial(protocols, r1, h2), ["ospf", "isis"], "the protocols of r1's routes")
        wait_deliveries(h1, h2)

    net.start()
    converge()
    r1.wait_routes(*STALE)
    assert set(STALE) < footprint(r1)["routes"]
    assert r1.daemon.stop() == 0
    assert footprint(r1) == before
    # Well within the hold time, so the neighbours must have been told.
    r2.wait_no_routes(*h1.prefixes)

    r1.daemon.start()
    converge()
    r1.wait_routes(*STALE)
    r1.daemon.stop(signal.SIGKILL)
    assert_all_arrived(*send_bursts(h1, h2))
    r2.ip(*(f"address delete {address} dev lo" for address in STALE))
    r1.daemon.start()
    r1.wait_adjacencies({"to-r2": 1, "to-r3": 1})
    r1.wait_no_routes(*STALE)
    converge()
    assert r1.daemon.stop() == 0
    assert footprint(r1) == before
