"""The show commands: what they say about a known network, and that text and JSON say the same."""

import os
import re
import subprocess

import pytest

from containerlab.base import wait_equal, wait_for
from containerlab.daemons import Swerve
from containerlab.network import Triangle

SUBJECTS = ["ip ospf", "ip ospf neighbor", "ip ospf neighbor detail", "ip ospf interface", "ip ospf interface lo",
            "ip ospf database", "ip ospf database router", "ip ospf database network", "ip ospf database external",
            "ip ospf database opaque-area", "ip ospf route", "ip route", "ip route ospf", "ip route 10.1.2.2",
            "ip route summary", "fast-reroute", "fast-reroute 10.1.2.0/24", "fast-reroute summary", "dataplane",
            "version"]
ADDRESS = re.compile(r"\d+\.\d+\.\d+\.\d+")


@pytest.fixture
def triangle(lab):
    network = Triangle(lab)
    network.externals(network.r2, network.h2, 300)
    network.start()
    network.converge()
    wait_equal(lambda: len(network.r1.routes("proto ospf root 100.64.0.0/10")), 300, "r1's externals")
    return network


def test_text_agrees_with_json(triangle):
    def addresses(command):
        return set(ADDRESS.findall(triangle.r1.swerve.shell(command).stdout))

    for subject in SUBJECTS:
        assert triangle.r1.swerve.show(subject)
        wait_equal(lambda: addresses(f"show {subject}") ^ addresses(f"show {subject} json"), set(),
                   f"the addresses in only one form of {subject}")


def test_routes_and_backups(triangle):
    r1, r2, r3 = triangle.routers
    swerve, primary, backup = r1.swerve, r1.via(r2).gateway, r1.via(r3).gateway
    r1.ip(f"route add 192.0.2.0/24 via {primary} proto static metric 7", "route add blackhole 198.51.100.0/24")
    wait_for(lambda: swerve.show("ip route 198.51.100.1"), "the kernel's routes")

    [route] = swerve.show("ip route 10.1.2.2")["10.1.2.0/24"]
    assert (route["protocol"], route["metric"], route["installed"]) == ("ospf", 20, True)
    assert [hop["ip"] for hop in route["nexthops"] + route["backupNexthops"]] == [primary, backup]
    assert swerve.show("ip route 10.1.2.0/25") == {}
    text = swerve.shell("show ip route").stdout
    for line in (f"O>* 10.1.2.0/24 [110/20] via {primary}, to-r2", "C>* 10.1.1.0/24 is directly connected, to-h1",
                 f"S>* 192.0.2.0/24 [0/7] via {primary}, to-r2", "K>* 198.51.100.0/24 [0/0] unreachable"):
        assert line in text
    assert {row["type"]: row["fib"] for row in swerve.show("ip route summary")["routes"]}["ospf"] == len(
        r1.routes("proto ospf"))

    # The cost of the external is that of its forwarding address, the host.
    routes = swerve.show("ip ospf route")
    assert routes["100.64.0.9/32"] == {"routeType": "N E2", "cost": 20, "type2cost": 20, "tag": 0,
                                       "nexthops": [{"ip": primary, "via": "to-r2"}]}
    assert routes[r2.address]["routerType"] == "asbr"
    assert routes["10.1.1.0/24"]["nexthops"][0]["directlyAttachedTo"] == "to-h1"

    [destination] = swerve.show("fast-reroute 100.64.0.9")["destinations"]
    assert destination["routers"] == [r2.address] and destination["prefixes"][0] == "100.64.0.9/32"
    assert f"nhid {destination['nexthopGroup']} " in r1.run("ip", "route", "show", "100.64.0.9").stdout
    count = len(r1.routes("proto ospf"))
    assert swerve.show("fast-reroute summary")["prefixes"] == {"total": count, "protected": count, "unprotected": 0}

    database = swerve.show("ip ospf database")
    assert len(database["asExternalLinkStates"]) == database["asExternalLinkStatesCount"] == 300


def test_a_rejected_neighbor_is_shown_with_the_reason(network):
    r1, r2 = network.router(), network.router()
    network.connect(r1, r2)
    r2.settings.interfaces["to-r1"].hello = 2
    network.start()
    [rejected] = wait_for(lambda: r1.swerve.show("ip ospf neighbor")["rejected"], "the rejection")
    assert (rejected["routerId"], rejected["reason"]) == (r2.address, "helloInterval")
    assert rejected["detail"] in r1.swerve.shell("show ip ospf neighbor").stdout


def test_every_show_answers_without_ospf(lab):
    daemon = lab.start(Swerve, lab.node("r1"), "")
    for subject in SUBJECTS:
        assert isinstance(daemon.show(subject), dict) and daemon.shell(f"show {subject}").stdout


def test_an_interface_name_may_hold_any_bytes(lab):
    node, name = lab.node("r1"), os.fsdecode(b'e"\\\xff\x1b{a}')
    lab.link(node, "e1", lab.node("r2"), "e1")
    node.ip("address add 10.0.0.1/24 dev e1", "link set e1 down")
    subprocess.run(node.command("ip", "link", "set", "e1", "name", name, "up"), check=True)
    daemon = lab.start(Swerve, node, "router ospf\n network 10.0.0.0/8 area 0\n")
    for subject in ("ip ospf interface", "dataplane"):
        wait_equal(lambda: list(daemon.show(subject)["interfaces"]), ['e"\\\\xff\x1b{a}'], "the name")
        assert 'e"\\\\xff\\x1b{a}' in daemon.shell(f"show {subject}").stdout
