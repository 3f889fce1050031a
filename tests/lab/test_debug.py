"""`debug` and `clear`, on running routers."""

import re

import pytest

from containerlab.base import wait_for
from containerlab.configs import Bfd
from containerlab.network import FIRST_EXTERNAL, Triangle, set_bfd, wait_bfd

EXTERNAL = f"{FIRST_EXTERNAL}/32"
TOPICS = {
    "ospf packet hello": r"Hello received from 10\.0\.1\.2 on to-r2: router 10\.255\.0\.2, .* dead 120 s",
    "ospf packet dd send": r"Database Description sent to \S+ on to-r2: .* MTU \d+, .*init",
    "ospf packet ls-request": r"  asks for type 1, id 10\.255\.0\.2",
    "ospf packet ls-update recv": r"  carries type 1, id 10\.255\.0\.2, .* sequence 0x8",
    "ospf packet ls-ack": r"  acknowledges type 1",
    "ospf event": r"SPF runs: nodes 3, edges 6",
    "ospf ism": r"interface to-r2: InterfaceUp in state Down",
    "ospf nsm": r"on to-r2: ExStart -> Exchange \(NegotiationDone\)",
    "ospf lsa": rf"LSA installed: type 5, id {FIRST_EXTERNAL}, router 10\.255\.0\.1",
    "bfd peer": r"peer 10\.0\.1\.2 on to-r2: Up here .* the peer says Up, transmit 300 ms",
    "fast-reroute": r"via 10\.0\.1\.2 on to-r2: backup by lfa via 10\.0\.2\.3 on to-r3",
    "kernel": r"route 10\.1\.2\.0/24 uses group [1-9]",
}


@pytest.fixture
def triangle(lab):
    network = Triangle(lab, "kernel")
    network.externals(network.r1, network.h1, 1)
    network.start()
    network.converge()
    network.r2.wait_routes(EXTERNAL)
    return network


def debug_lines(daemon, since=0):
    return "\n".join(line for line in daemon.log()[since:].splitlines() if " debug: " in line)


def wait_log(daemon, pattern, since=0):
    wait_for(lambda: re.search(pattern, daemon.log()[since:]), f"{pattern} in the log")


def wait_adjacent(router, neighbor, since):
    wait_log(router.daemon, rf"neighbor {neighbor.address} .*-> Full", since)


def test_each_topic_logs_while_it_is_on(triangle):
    r1, r2, daemon = triangle.r1, triangle.r2, triangle.r1.swerve
    assert daemon.show("debugging") == {"debugging": []} and not debug_lines(daemon)
    daemon.shell(*(f"debug {topic}" for topic in TOPICS))
    assert daemon.show("debugging") == {"debugging": list(TOPICS)}
    assert daemon.shell("show debugging").stdout == "".join(f"debug {topic}\n" for topic in TOPICS)

    set_bfd(r1, r2, Bfd(300, 300), Bfd(300, 300))
    r1.reload()
    r2.reload()
    wait_bfd(r1, r2)
    daemon.shell("clear ip ospf process")
    for pattern in TOPICS.values():
        wait_log(daemon, f" debug: .*{pattern}")
    assert not re.search("Description received|Update sent", debug_lines(daemon))
    triangle.converge()
    triangle.primary.cut()
    wait_log(daemon, r"converged \d+ ms after the switchover on to-r2")

    daemon.shell("no debug ospf packet all send", "no debug kernel")
    assert daemon.show("debugging")["debugging"][:2] == ["ospf packet hello recv", "ospf packet ls-request recv"]
    daemon.shell("no debug ospf")
    assert daemon.show("debugging") == {"debugging": ["bfd peer", "fast-reroute"]}
    for command in ("undebug all", "no debug all"):
        assert daemon.shell("debug ospf packet all", command, "show debugging").stdout == "Debugging is off\n"
    since = len(daemon.log())
    daemon.shell("clear ip ospf neighbor")
    wait_adjacent(r1, triangle.r3, since)
    assert not debug_lines(daemon, since)


def test_adjacencies_and_routes_return_after_a_clear(triangle):
    r1, r2, r3 = triangle.routers
    for unknown in ("10.255.0.9", "0.0.0.0"):
        result = r1.swerve.shell(f"clear ip ospf neighbor {unknown}", check=False)
        assert (result.returncode, result.stderr) == (1, f"% No neighbor has the router id {unknown}\n")
    assert "Full -> " not in r1.daemon.log()

    for command, cleared in ((f"neighbor {r2.address}", [r2]), ("neighbor", [r2, r3]), ("process", [r2, r3])):
        since = {router: len(router.daemon.log()) for router in triangle.routers}
        r1.swerve.shell(f"clear ip ospf {command}")
        for router in cleared:
            wait_adjacent(r1, router, since[r1])
            wait_adjacent(router, r1, since[router])
        triangle.converge()
        r2.wait_next_hop(str(FIRST_EXTERNAL), r2.via(r1))
        assert (r3.address in r1.daemon.log()[since[r1]:]) == (r3 in cleared)

    r1.swerve.shell("configure terminal", "no router ospf")
    assert r1.swerve.shell("clear ip ospf process", check=False).stderr == "% OSPF is not running\n"
