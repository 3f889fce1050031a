"""What the daemon leaves in the kernel and in its neighbours when it ends, and what its successor does."""

import re
import signal

import pytest
from support import MODES, footprint, pair, started

from containerlab.base import wait_equal
from containerlab.daemons import Frr
from containerlab.network import Triangle
from containerlab.traffic import send_burst, wait_delivery


@pytest.mark.parametrize("mode", MODES)
def test_sigterm_removes_everything(lab, mode):
    net = Triangle(lab, mode)
    r1 = net.r1
    before = footprint(r1)
    started(net)
    assert footprint(r1)["routes"] and footprint(r1)["nexthops"]

    assert r1.daemon.stop() == 0
    assert footprint(r1) == before
    assert not r1.swerve.socket_path.exists()
    # Well within the dead interval, so the neighbours must have been told.
    net.r2.wait_no_routes(net.h1.prefix)


@pytest.mark.parametrize("mode, successor", [(mode, mode) for mode in MODES] + [("xdp", "tc"), ("xdp", "kernel")])
def test_start_after_sigkill_cleans_up(lab, mode, successor):
    net = Triangle(lab, mode)
    r1, r2, h1, h2 = net.r1, net.r2, net.h1, net.h2
    r2.ip("address add 192.0.2.1/32 dev lo")
    started(net)
    r1.wait_routes("192.0.2.1/32")
    wait_delivery(h1, h2, h2.address)
    first = footprint(r1)

    r1.daemon.stop(signal.SIGKILL)
    assert send_burst(h1, h2, h2.address).lost == 0
    r2.ip("address delete 192.0.2.1/32 dev lo")
    r1.daemon.config_path.write_text(r1.config().replace(f"dataplane {mode}", f"dataplane {successor}"))
    r1.daemon.start()
    r1.wait_neighbors({r2: "Full/-", net.r3: "Full/-"})
    r1.wait_no_routes("192.0.2.1/32")
    net.converge()
    wait_delivery(h1, h2, h2.address)

    def unused_groups():
        groups = {nexthop["id"] for nexthop in r1.query("nexthop show groups")}
        return len(groups) - r1.swerve.show("dataplane")["nexthopGroups"]

    wait_equal(unused_groups, 0, "the groups that are not the new daemon's")
    second = footprint(r1)
    assert second["xdp"] == (first["xdp"] if successor == "xdp" else [])
    assert second["tc"] == (first["tc"] if successor != "kernel" else [])

    assert r1.daemon.stop() == 0
    last = footprint(r1)
    assert not any(last[kind] for kind in ("routes", "nexthops", "xdp", "tc")), last


def test_stale_lsas_are_flushed_after_a_restart(network):
    r1, r2 = pair(network, Frr)
    network.externals(r1, network.host(r1), 2)
    started(network)

    def live_externals():
        rows = re.findall(rf"^(100\.64\S+) +{r1.address} +(\d+) ", r2.daemon.commands("show ip ospf database"), re.M)
        return {address for address, age in rows if int(age) < 3600}

    wait_equal(live_externals, {"100.64.0.0", "100.64.0.1"}, "our externals in FRR")
    r1.daemon.stop(signal.SIGKILL)
    r1.ip("route delete 100.64.0.1", "address add 192.0.2.1/32 dev lo")
    r1.daemon.start()

    wait_equal(live_externals, {"100.64.0.0"}, "our externals in FRR")
    # The new router-LSA counts only if its sequence number has overtaken the old one's.
    r2.wait_routes("192.0.2.1/32", "100.64.0.0/32")


def test_kernel_protocol_and_metric(network):
    r1, r2 = pair(network)
    r1.settings.lines += ["kernel protocol 99", "kernel metric 7"]
    started(network)

    [route] = r1.query(f"-Numeric route show {r2.prefix}")
    assert (route["protocol"], route["metric"]) == ("99", 7)
    assert {nexthop["protocol"] for nexthop in r1.query("-Numeric nexthop show")} == {"99"}
