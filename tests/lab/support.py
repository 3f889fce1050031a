"""What several test files need: common topologies, a late carrier report, and BPF programs of other owners."""

import json
import socket
from contextlib import contextmanager

import pytest

from containerlab.base import wait_equal
from containerlab.daemons import Swerve
from containerlab.link import MTU, CarrierWatch, hold_carrier_reports
from containerlab.node import run
from containerlab.traffic import EXPEDITED_FORWARDING

MODES = ["kernel", "tc", "xdp"]
BPF_MODES = ["tc", "xdp"]
LATE_ATTEMPTS = 8
FULL = {"size": MTU, "dscp": EXPEDITED_FORWARDING}
BURST = 64
SO_RCVBUFFORCE = 33


def started(network):
    network.start()
    network.converge()
    return network


def pair(network, peer=Swerve, **link):
    """Swerve as r1 and a peer as r2, on a point-to-point link."""
    r1, r2 = network.router(), network.router(peer)
    network.connect(r1, r2, **link)
    return r1, r2


def stub(router, name, address, **link):
    """A link to a node that runs nothing. The router's configuration does not mention it."""
    made = router.lab.link(router, name, router.lab.node(f"{router}-{name}"), "eth0", **link)
    router.ip(f"address add {address} dev {name}")
    return made


def assert_mode(router, mode):
    """So that no test of a mode passes by falling back to another."""
    shown = router.swerve.show("dataplane")
    assert shown["mode"] == mode, shown
    assert all(interface["mode"] == mode for name, interface in shown["interfaces"].items() if name != "lo"), shown


def assert_intact(*reports):
    assert {(report.duplicates, report.altered) for report in reports} == {(0, 0)}


def assert_all_arrived(*reports):
    assert all(report.received == report.sent > 0 for report in reports), reports
    assert_intact(*reports)


def wait_restarted(router):
    """Waits until the daemon has taken over from the one before, and returns its account of that."""
    wait_equal(lambda: router.swerve.show("graceful-restart")["state"], "idle", f"the state of {router}'s restart")
    return router.swerve.show("graceful-restart")


def protections(router, prefix):
    return [(path["repair"], path["protects"]) for path in router.swerve.paths(prefix)]


def protections_of(router, place):
    """`protections`, which must be the same in every family."""
    first, *others = (protections(router, prefix) for prefix in place.prefixes)
    assert all(other == first for other in others)
    return first


def total(routers, counter):
    """Of a dataplane counter, over all their interfaces."""
    return sum(interface[counter] for router in routers
               for interface in router.swerve.show("dataplane")["interfaces"].values())


def while_report_is_late(router, link, action, recover):
    """Freezes the router's daemon, cuts a slow link, and returns the result of `action`, which ran wholly before
    the kernel reported the cut. A busy machine may miss that second: then it heals, waits with `recover`, and
    tries again."""
    unrelated = router.lab.unrelated_link()
    for _ in range(LATE_ATTEMPTS):
        with router.daemon.frozen(), CarrierWatch(link.near) as watch:
            hold_carrier_reports(unrelated)
            link.cut()
            result = action()
            if not watch.reported(carrier=False):
                return result
        link.heal()
        recover()
    pytest.fail(f"in {LATE_ATTEMPTS} attempts the traffic never finished before the carrier report")


@contextmanager
def small_netlink_buffers(router):
    """For the sockets on which a frozen daemon hears of changes. It takes 150,000 routes to fill the real ones."""
    def resize(size_of):
        sizes = {}
        for opened in router.daemon.sockets():
            if opened.family == socket.AF_NETLINK:
                port = opened.getsockname()[0], opened.proto
                sizes[port] = opened.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) // 2
                opened.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, size_of(port))
        return sizes

    before = resize(lambda port: 65536)
    yield
    resize(before.get)


def netlink_drops(router):
    return {row[0]: int(row[8]) for row in router.proc_net("netlink")[1:]}


def overflow_netlink(router, interface):
    """Fills the three sockets on which a frozen daemon hears of links, routes and filters. They drop all that
    follows, until it has emptied them."""
    before = netlink_drops(router)
    with small_netlink_buffers(router):
        router.ip(*(f"link set {interface} txqueuelen {1000 + count}" for count in range(300)),
                  *["route add blackhole 203.0.113.0/24 table 9", "route delete 203.0.113.0/24 table 9"] * 300)
    assert len(netlink_drops(router).items() - before.items()) >= 3


def received_packets(end):
    return end.node.query(f"-stats link show dev {end.name}")[0]["stats64"]["rx"]["packets"]


def mac_bytes(end):
    return bytes.fromhex(end.mac().replace(":", ""))


def compile_bpf(node, section, body):
    """A program whose `context` points at the 32-bit fields of its hook's context."""
    path = node.folder / f"{section}.o"
    source = f'__attribute__((section("{section}"))) int foreign(unsigned *context) {{ {body} }}'
    run("clang", "-target", "bpf", "-O2", "-c", "-x", "c", "-o", path, "-", stdin=source)
    return path


def xdp_program(node, interface):
    """Its id, or None."""
    return node.query(f"link show dev {interface}")[0].get("xdp", {}).get("prog", {}).get("id")


def tc_filters(node, interface):
    return [(hook, entry) for hook in ("ingress", "egress")
            for entry in json.loads(node.run("tc", "-json", "filter", "show", "dev", interface, hook).stdout or "[]")
            if "options" in entry]


def footprint(router):
    """What a daemon can leave in the kernel of a triangle's r1."""
    interfaces = ("to-r2", "to-r3", "to-h1")
    return {
        "routes": router.routes("proto ospf") | router.routes("proto isis") | router.routes("proto isis", 6),
        "nexthops": router.query("nexthop show"),
        "xdp": [name for name in interfaces if xdp_program(router, name)],
        "tc": [name for name in interfaces for _ in tc_filters(router, name)],
        "sysctls": [router.sysctl(f"net.ipv4.{key}") for key in (
            "nexthop_compat_mode", "conf.to-r2.accept_local", "conf.to-r2.send_redirects", "conf.all.send_redirects")],
    }


def maps_of(router):
    """Their ids by name."""
    # A shell client's descriptor may close between the listing and the reading.
    held = run("sh", "-c", f"grep -hs ^map_id /proc/{router.daemon.processes[0].pid}/fdinfo/*",
               check=False).stdout.split()[1::2]
    return {json.loads(run("bpftool", "-j", "map", "show", "id", number).stdout)["name"]: number for number in held}
