"""Kernel settings that would drop traffic get one warning each, whose remedy works as it is printed."""

import itertools
import re

import pytest
from support import pair

from containerlab.base import wait_equal, wait_for
from containerlab.configs import InterfaceSettings

IP_FORWARD = "sysctl -w net.ipv4.ip_forward=1"
FENCES = itertools.count()


def remedies(router):
    return [remedy for remedy in re.findall(r"; run `(.*)`", router.daemon.log()) if "fence" not in remedy]


def start(network, router):
    router.settings.lines += ["router ospf", " network 10.9.0.0/16 area 0", "exit"]
    network.start([router])


def add_interface(router, name, number):
    router.run("ip", "link", "add", name, "type", "veth")
    router.run("ip", "address", "add", f"10.9.{number}.1/24", "dev", name)


def settled_remedies(router):
    """Provokes a warning of its own. Once that is logged, the daemon has seen all that came before."""
    number = next(FENCES) % 200 + 10
    add_interface(router, f"fence{number}", number)
    router.set_sysctl(f"net.ipv4.conf.fence{number}.rp_filter", 1)
    wait_for(lambda: f"fence{number}: strict" in router.daemon.log(), "the daemon to read the settings")
    return remedies(router)


def test_forwarding(network):
    r1, _ = pair(network)
    r1.set_sysctl("net.ipv4.ip_forward", 0)
    start(network, r1)
    wait_equal(lambda: remedies(r1), [IP_FORWARD], "the remedies")
    r1.reload()
    assert settled_remedies(r1) == [IP_FORWARD]

    r1.run("sh", "-c", IP_FORWARD)
    assert settled_remedies(r1) == [IP_FORWARD]
    r1.set_sysctl("net.ipv4.conf.to-r2.forwarding", 0)
    expected = [IP_FORWARD, "sysctl -w net.ipv4.conf.to-r2.forwarding=1"]
    wait_equal(lambda: remedies(r1), expected, "the remedies")
    r1.set_sysctl("net.ipv4.ip_forward", 0)
    wait_equal(lambda: remedies(r1), [*expected, IP_FORWARD], "the remedies")


def test_forwarding_on_each_interface_is_enough(network):
    r1, _ = pair(network)
    r1.set_sysctl("net.ipv4.ip_forward", 0)
    for name in ("to-r2", "default"):
        r1.set_sysctl(f"net.ipv4.conf.{name}.forwarding", 1)
    start(network, r1)
    assert settled_remedies(r1) == []


def test_rp_filter_counts_as_the_kernel_counts_it(network):
    """The greater of the two values holds. No repair arrives by a passive interface, nor by a foreign one."""
    r1, _ = pair(network)
    r1.settings.lines.append("dataplane kernel")
    network.host(r1)
    r1.ip("link add foreign type veth")
    r1.set_sysctl("net.ipv4.conf.all.rp_filter", 1)
    start(network, r1)
    remedy = "sysctl -w net.ipv4.conf.to-r2.rp_filter=2"
    wait_equal(lambda: remedies(r1), [remedy], "the remedies")
    r1.run("sh", "-c", remedy)
    assert settled_remedies(r1) == [remedy]

    r1.set_sysctl("net.ipv4.conf.all.rp_filter", 0)
    r1.set_sysctl("net.ipv4.conf.to-r2.rp_filter", 1)
    wait_equal(lambda: remedies(r1), [remedy] * 2, "the remedies")

    r1.settings.interfaces["foreign"] = InterfaceSettings()
    r1.set_sysctl("net.ipv4.conf.foreign.rp_filter", 1)
    assert settled_remedies(r1) == [remedy] * 2
    r1.reload()
    wait_equal(lambda: remedies(r1)[2:], [remedy.replace("to-r2", "foreign")], "the remedies")


@pytest.mark.parametrize("name", ["eth1.100", "a'b;$c"])
def test_the_remedy_can_be_pasted(network, name):
    r1 = network.router()
    r1.set_sysctl("net.ipv4.conf.default.rp_filter", 1)
    start(network, r1)
    add_interface(r1, name, 1)
    remedy, = wait_for(lambda: remedies(r1), "a warning")
    r1.run("sh", "-c", remedy)
    assert r1.run("cat", f"/proc/sys/net/ipv4/conf/{name}/rp_filter").stdout == "2\n"
