"""IS-IS between two Swerve routers, while links, addresses and the configuration change under it."""

import pytest
from support import pair, started, stub

from containerlab.network import Network


@pytest.fixture
def network(lab):
    return Network(lab, igp="isis")


def configure(router, *lines):
    router.swerve.shell("configure terminal", *lines)


def test_changes_that_end_no_adjacency(network):
    r1, r2 = pair(network)
    for router, other in ((r1, r2), (r2, r1)):
        router.settings.isis_lines.append("domain-password hmac-sha-256 key-id 7 the-domain")
        router.settings.interfaces[f"to-{other}"].isis_lines.append("isis password hmac-sha-512 key-id 9 the-link")
    started(network)

    stub(r1, "side", "192.0.2.1/24")
    r1.add_address("2001:db8:5::1/64", "side")
    r1.ip("route add 198.51.100.0/24 via 192.0.2.2", "route add 2001:db8:6::/48 via 2001:db8:5::2")
    for source, prefixes in (("connected", ("192.0.2.0/24", "2001:db8:5::/64")),
                             ("kernel", ("198.51.100.0/24", "2001:db8:6::/48"))):
        assert r2.lacking(prefixes) == prefixes
        configure(r1, "router isis lab", *(f"redistribute ipv{family} {source} level-2" for family in (4, 6)))
        r2.wait_routes(*prefixes)
    configure(r1, "router isis lab", "default-information originate ipv6 level-2 always", "lsp-mtu 600",
              "interface to-r2", "isis metric 77", "isis hello-interval 2", "no isis hello padding")
    r2.wait_routes("::/0")
    assert r2.lacking(["0.0.0.0/0"])

    r1.ip("link set side down")
    r2.wait_no_routes("192.0.2.0/24", "2001:db8:5::/64", "198.51.100.0/24", "2001:db8:6::/48")

    r2.ip(f"address delete {r2.gateway('to-r1', 6)}/64 dev to-r1", "address add fe80::77/64 dev to-r1 nodad",
          "address delete 10.0.1.2/24 dev to-r1", "address add 10.0.1.77/24 dev to-r1")
    r2.addresses["to-r1"], r2.link_locals["to-r1"] = "10.0.1.77", "fe80::77"
    r1.wait_way(r2, r2)
    assert "is down" not in r1.daemon.log() + r2.daemon.log()

    configure(r1, "no router isis lab")
    r1.wait_no_routes(*r2.prefixes)
    r2.wait_no_routes(*r1.prefixes)


def test_a_link_made_anew_with_duplicate_address_detection(network):
    r1, r2 = pair(network)
    started(network)

    r1.links["r2"].delete()
    r1.wait_no_routes(*r2.prefixes)
    for router in (r1, r2):
        router.set_sysctl("net.ipv6.conf.default.accept_dad", 1)
        router.link_locals.clear()
    network.connect(r1, r2)
    r1.wait_way(r2, r2)
    r2.wait_way(r1, r1)
