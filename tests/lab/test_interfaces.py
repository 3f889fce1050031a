"""Which interfaces run OSPF and what they advertise, also while they come, go and change."""

import socket

import pytest
from support import assert_mode, pair, started, stub, tc_filters, xdp_program

from containerlab.base import wait_equal, wait_for
from containerlab.configs import InterfaceSettings
from containerlab.daemons import Frr
from containerlab.network import Network
from containerlab.node import Hop
from containerlab.traffic import send_burst, wait_delivery

OSPF = 89


@pytest.fixture
def network(lab):
    """In the mode that has the most to keep up with."""
    return Network(lab, "xdp")


def test_appears_and_is_recreated(lab, network):
    r1, r2 = network.router(), network.router()
    h1, h2 = network.host(r1), network.host(r2)
    for router in (r1, r2):
        router.settings.interfaces["e1"] = InterfaceSettings()
    network.start()

    for _ in range(2):
        link = lab.link(r1, "e1", r2, "e1")
        for router in (r1, r2):
            router.ip(f"address add 10.0.0.{router.number}/24 dev e1")
        network.converge()
        wait_delivery(h1, h2, h2.address)
        assert xdp_program(r1, "e1") and r1.swerve.counters("e1")["mode"] == "xdp"

        link.delete()
        r1.wait_neighbors({})
        r1.wait_no_routes(h2.prefix)
        wait_for(lambda: "e1" not in r1.swerve.show("dataplane")["interfaces"], "the dataplane to forget e1")


def test_renamed(network):
    r1, r2 = pair(network)
    r1.settings.interfaces["uplink"] = InterfaceSettings()
    started(network)

    def rename(old, new):
        r1.ip(f"link set {old} down", f"link set {old} name {new}", f"link set {new} up")

    rename("to-r2", "unknown")
    r1.wait_neighbors({})
    wait_for(lambda: not xdp_program(r1, "unknown") and not tc_filters(r1, "unknown"), "the programs to go")

    rename("unknown", "uplink")
    r1.wait_next_hop(r2.address, Hop("uplink", r2.addresses["to-r1"]))
    assert r1.swerve.counters("uplink")["mode"] == "xdp"


def test_down_and_up_before_the_daemon_notices(network):
    """The kernel deletes the link's routes without a word, and the link looks the same afterwards."""
    r1, r2 = pair(network)
    for router, interface in ((r1, "to-r2"), (r2, "to-r1")):
        router.settings.interfaces[interface].dead = 120
    started(network)

    with r1.daemon.frozen(), r2.daemon.frozen():
        r1.ip("link set to-r2 down", "link set to-r2 up")
        assert not r1.routes()
    network.converge()


def test_address_changes(network):
    """Not with FRR, which goes on using a point-to-point neighbour's old address."""
    r1, r2 = pair(network)
    started(network)

    r1.ip("address flush dev to-r2", "address add 10.0.1.77/24 dev to-r2")
    r2.wait_next_hop(r1.address, Hop("to-r1", "10.0.1.77"))
    r1.wait_next_hop(r2.address, r1.via(r2))

    r2.ip("address flush dev to-r1", "address add 10.0.1.88/24 dev to-r1")
    r1.wait_next_hop(r2.address, Hop("to-r2", "10.0.1.88"))


def test_mac_address_changes(network):
    r1, r2 = pair(network)
    h1, h2 = network.host(r1), network.host(r2)
    started(network)
    wait_delivery(h1, h2, h2.address)

    r2.set_sysctl("net.ipv4.conf.to-r1.arp_notify", 1)
    r2.ip("link set to-r1 address 02:00:00:00:00:22")
    wait_delivery(h1, h2, h2.address)


def test_mtu_changes(network):
    r1, r2 = pair(network, mtu=1500)
    h1, h2 = network.host(r1), network.host(r2)
    started(network)

    for mtu in (9500, 1280):
        r1.ip(f"link set to-r2 mtu {mtu}")
        r2.ip(f"link set to-r1 mtu {mtu}")
        wait_equal(lambda: r1.swerve.show("ip ospf interface")["interfaces"]["to-r2"]["mtuBytes"], mtu, "the MTU")
        # A fresh r2 announces the new MTU, and an r1 that kept the old one would differ.
        r2.daemon.stop()
        r2.daemon.start()
        network.converge()
        wait_delivery(h1, h2, h2.address)
        assert send_burst(h1, h2, h2.address, size=mtu).lost == 0
        assert_mode(r1, "xdp")


def test_every_subnet_is_advertised_but_127(network):
    r1, r2 = pair(network, Frr)
    network.host(r1)
    r1.ip("address add 192.0.2.1/24 dev to-r2", "address add 198.51.100.1/25 dev to-h1",
          "address add 203.0.113.1/32 dev lo", "address add 127.1.0.1/16 dev lo")
    started(network)
    r2.wait_routes("192.0.2.0/24", "198.51.100.0/25", "203.0.113.1/32")
    advertised = r2.daemon.commands(f"show ip ospf database router {r1.address}")
    assert "203.0.113.1" in advertised and " 127." not in advertised

    r1.ip("address delete 192.0.2.1/24 dev to-r2", "address add 172.16.0.1/24 dev to-r2")
    r2.wait_routes("172.16.0.0/24")
    r2.wait_no_routes("192.0.2.0/24")


def test_64_interfaces(lab):
    """More than one socket may join multicast groups on, by the default igmp_max_memberships."""
    net = Network(lab, "xdp", dead=20)
    r1, r2 = net.router(), net.router()
    for number in range(64):
        lab.link(r1, f"e{number}", r2, f"e{number}")
        for router in (r1, r2):
            net.enable(router, f"e{number}", f"10.0.{number}.{router.number}/24",
                       InterfaceSettings(cost=10 + number, dead=20))
    assert int(r1.sysctl("net.ipv4.igmp_max_memberships")) < 64
    started(net)

    wait_equal(r1.daemon.neighbors, {r2.address: ["Full/-"] * 64}, "r1's neighbours")
    r1.wait_group(r2.prefix, Hop("e0", "10.0.0.2"), backup=Hop("e1", "10.0.1.2"))
    assert_mode(r1, "xdp")


def test_network_statement(network):
    r1, r2 = pair(network, Frr)
    r2.settings.area = "0.0.0.7"
    stub(r1, "inside", "10.0.9.1/24")
    stub(r1, "outside", "10.9.0.1/24")
    network.start([r2])
    r1.daemon = network.lab.start(r1.kind, r1, f"""
        interface to-r2
         ip ospf network point-to-point
         ip ospf hello-interval 1
         ip ospf dead-interval 4
        exit
        router ospf
         ospf router-id {r1.address}
         network 10.0.0.0/16 area 7
        exit
        """)

    r1.wait_routes(r2.prefix)
    r2.wait_routes("10.0.9.0/24")
    r2.wait_no_routes("10.9.0.0/24", r1.prefix)

    r1.ip("address add 10.0.8.1/24 dev outside")
    r2.wait_routes("10.0.8.0/24")


@pytest.mark.parametrize("command", ["ip ospf passive", "passive-interface"])
def test_passive(network, command):
    r1, r2 = pair(network)
    r3 = network.router()
    network.connect(r1, r3)
    if command == "ip ospf passive":
        r1.settings.interfaces["to-r3"].passive = True
    else:
        r1.settings.ospf_lines.append("passive-interface to-r3")

    with r3.socket(socket.SOCK_RAW, OSPF) as at_r3, r1.socket(socket.SOCK_RAW, OSPF) as at_r1:
        network.start([r3, r1, r2])
        r2.wait_routes("10.0.2.0/24")
        # Three Hellos on the other link take longer than an adjacency needs to begin.
        at_r1.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"to-r2")
        hellos = 0
        while hellos < 3:
            packet, (sender, _) = at_r1.recvfrom(65536)
            hellos += sender == r2.addresses["to-r1"] and packet[21] == 1

        r1.wait_neighbors({r2: "Full/-"})
        at_r3.setblocking(False)
        with pytest.raises(BlockingIOError):
            while at_r3.recvfrom(65536)[1][0] != r1.addresses["to-r3"]:
                pass
