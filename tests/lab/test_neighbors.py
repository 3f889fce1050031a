"""A neighbour that does not come up shows why, and a malformed packet is counted."""

import socket
import struct
from collections import Counter

import pytest
from support import pair, started, stub

from containerlab.base import wait_for
from containerlab.configs import InterfaceSettings
from containerlab.daemons import Frr

OSPF = 89
HELLO = 1


@pytest.mark.parametrize("reason, values", [
    ("helloInterval", ["1", "2"]),
    ("deadInterval", ["4", "9"]),
    ("area", ["0.0.0.0", "0.0.0.5"]),
    ("mask", ["24", "25"]),
    ("mtu", ["1400", "9500"]),
    ("duplicateRouterId", ["10.255.0.1"]),
])
def test_reason_is_shown(network, reason, values):
    r1, r2 = network.router(), network.router(Frr)
    network.lan({r1: 0, r2: 1})
    matching = r2.config()
    if reason == "helloInterval":
        r2.settings.interfaces["to-lan"].hello = 2
    elif reason == "deadInterval":
        r2.settings.interfaces["to-lan"].dead = 9
    elif reason == "area":
        r2.settings.area = "0.0.0.5"
    elif reason == "mask":
        r2.ip("address flush dev to-lan", "address add 10.0.1.2/25 dev to-lan")
    elif reason == "mtu":
        r1.ip("link set to-lan mtu 1400")
    else:
        r2.settings.router_id = r1.address
    network.start()

    [rejected] = wait_for(lambda: r1.swerve.show("ip ospf neighbor").get("rejected"), "a rejected neighbour")
    assert (rejected["reason"], rejected["ifaceName"], rejected["address"]) == (reason, "to-lan", "10.0.1.2")
    assert rejected["routerId"] == r2.settings.router_id
    detail = rejected["detail"].replace("255.255.255.128", "25").replace("255.255.255.0", "24")
    assert all(value in detail for value in values), detail
    assert rejected["detail"] in r1.swerve.shell("show ip ospf neighbor").stdout
    assert not r1.routes()

    r2.daemon.stop()
    r2.daemon.config_path.write_text(matching)
    r2.ip("address flush dev to-lan", "address add 10.0.1.2/24 dev to-lan")
    r1.ip("link set to-lan mtu 9500")
    r2.daemon.start()
    r1.wait_neighbors({r2: "Full/DR"})
    wait_for(lambda: not r1.swerve.show("ip ospf neighbor").get("rejected"), "the reason to go")


def test_silent_neighbor_dies(network):
    r1, r2 = pair(network)
    started(network)

    with r2.daemon.frozen():
        r1.wait_neighbors({})
        r1.wait_no_routes(r2.prefix)
    network.converge()


def checksum(data):
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    return 0xffff - total % 0xffff


def packet(body, version=2, kind=HELLO, extra_length=0, authentication=0, damage=0):
    """RFC 2328 A.3.1, from router 9.9.9.9 in area 0."""
    def header(check):
        return struct.pack("!BBH4B4xHH8x", version, kind, 24 + len(body) + extra_length, 9, 9, 9, 9, check,
                           authentication)
    return header(checksum(header(0) + body) ^ damage) + body


def test_malformed_packets_are_counted_by_reason(network):
    r1, r2 = pair(network)
    sender = stub(r1, "open", "10.9.0.1/24").far.node
    sender.ip("address add 10.9.0.2/24 dev eth0")
    r1.settings.interfaces["open"] = InterfaceSettings(point_to_point=False, dead=120)
    started(network)

    hello = struct.pack("!4BHBBI8x", 255, 255, 255, 0, 1, 0x02, 1, 120)
    distinct = {
        "short header": packet(hello)[:10],
        "version": packet(hello, version=3),
        "checksum": packet(hello, damage=0x0100),
        "type": packet(hello, kind=9),
        "authentication": packet(hello, authentication=1),
    }
    lengths = {
        "length beyond the datagram": packet(hello, extra_length=400),
        "length below the header": packet(hello, extra_length=-30),
        "short Hello": packet(hello[:8]),
    }

    def drops():
        return Counter(r1.swerve.show("ip ospf")["drops"])

    reasons = {}
    with sender.socket(socket.SOCK_RAW, OSPF) as raw:
        for name, data in (distinct | lengths).items():
            before = drops()
            raw.sendto(data, ("10.9.0.1", 0))
            [(reasons[name], count)] = wait_for(lambda: drops() - before, f"a drop for: {name}").items()
            assert count == 1, name
        assert len({reasons[name] for name in distinct}) == len(distinct), reasons
        assert r1.daemon.neighbors() == {r2.address: ["Full/-"]}

        # Only their faults kept those packets out.
        raw.sendto(packet(hello), ("10.9.0.1", 0))
        wait_for(lambda: "9.9.9.9" in r1.daemon.neighbors(), "the sound Hello to be taken")
