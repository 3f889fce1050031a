"""Externals follow the kernel's routes. FRR is the witness."""

import pytest
from support import pair, started, stub

from containerlab.base import wait_equal
from containerlab.daemons import Frr

CONNECTED, GATEWAY = "172.16.0.0/24", "172.16.0.2"
STATIC, BOOT, DEFAULT = "192.0.2.0/24", "198.51.100.0/24", "0.0.0.0/0"


def boundary(network, *lines):
    """r1 has a link outside OSPF."""
    r1, r2 = pair(network, Frr)
    r1.settings.ospf_lines += lines
    return r1, r2, stub(r1, "outside", "172.16.0.1/24")


def externals(router):
    return {prefix: route for prefix, route in router.daemon.show("ip ospf route").items()
            if " E" in route["routeType"]}


def wait_externals(router, *prefixes):
    wait_equal(lambda: set(externals(router)), set(prefixes), f"{router}'s externals")


@pytest.mark.parametrize("source, expected", [("kernel", [STATIC, BOOT]), ("static", [STATIC]),
                                              ("connected", [CONNECTED])])
def test_source_follows_the_link(network, source, expected):
    r1, r2, link = boundary(network, f"redistribute {source}")
    routes = (f"route add {STATIC} via {GATEWAY} proto static", f"route add {BOOT} via {GATEWAY}",
              f"route add default via {GATEWAY} proto static", f"route add 203.0.113.0/24 via {GATEWAY} table 100")
    r1.ip(*routes)
    started(network)
    wait_externals(r2, *expected)
    assert {(route["routeType"], route["type2cost"]) for route in externals(r2).values()} == {("N E2", 20)}

    # The kernel keeps these routes without carrier, and deletes them without a word when the link is set down.
    link.cut()
    wait_externals(r2)
    link.heal()
    wait_externals(r2, *expected)
    r1.ip("link set outside down")
    wait_externals(r2)
    r1.ip("link set outside up", *routes)
    wait_externals(r2, *expected)
    r1.ip("address flush dev outside")
    wait_externals(r2)


def test_routes_come_and_go(network):
    r1, r2, _ = boundary(network, "redistribute kernel metric 33 metric-type 1")
    started(network)

    # These three have one address, yet each needs a Link State ID of its own (RFC 2328 E).
    nested = ["192.0.0.0/24", "192.0.0.0/16", "192.0.0.0/8"]
    r1.ip(*(f"route add {prefix} via {GATEWAY}" for prefix in nested), f"route add blackhole {BOOT}",
          f"route add {nested[0]} via {GATEWAY} metric 5")
    wait_externals(r2, *nested, BOOT)
    assert {(route["routeType"], route["cost"]) for route in externals(r2).values()} == {("N E1", 43)}

    r1.ip(f"route delete {nested[0]} metric 5", f"route delete {nested[1]}", f"route delete {BOOT}")
    wait_externals(r2, nested[0], nested[2])


def test_default_follows_the_kernel(network):
    r1, r2, link = boundary(network, "default-information originate metric 5")
    started(network)
    wait_externals(r2)

    r1.ip(f"route add default via {GATEWAY}")
    wait_externals(r2, DEFAULT)
    assert externals(r2)[DEFAULT]["type2cost"] == 5
    r1.ip("route delete default")
    wait_externals(r2)

    r1.ip(f"route add default via {GATEWAY}")
    wait_externals(r2, DEFAULT)
    r1.ip(f"link set {link.near.name} down")
    wait_externals(r2)


def test_default_always(network):
    r1, r2, _ = boundary(network, "default-information originate always metric 5 metric-type 1")
    started(network)

    r2.wait_next_hop("203.0.113.1", r2.via(r1))
    assert (externals(r2)[DEFAULT]["routeType"], externals(r2)[DEFAULT]["cost"]) == ("N E1", 15)
